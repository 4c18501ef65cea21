//! The text being edited, and its file.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use hemiola_engine::Source;

use crate::code::Buffer;
use crate::store::{Draft, Durability, replace};

/// A file's time and length, if it exists.
type Stamp = Option<(SystemTime, u64)>;

fn stamp(path: &Path) -> Stamp {
    let found = path.metadata().ok()?;
    Some((found.modified().ok()?, found.len()))
}

/// What another program has done to the file.
pub(crate) enum Outside {
    /// It changed text that had no edits here, which has followed.
    Followed,
    /// It wrote this, while there were edits here.
    Conflict(String),
}

pub(crate) struct Document {
    pub buffer: Buffer,
    /// The file, or only the name that the text goes by and the place to look for its imports.
    pub path: PathBuf,
    pub is_file: bool,
    /// The text as it was last read or saved.
    base: String,
    /// The stamp at the last look, and that of the last version to be dealt with.
    glimpsed: Stamp,
    settled: Stamp,
}

impl Document {
    pub(crate) fn unsaved(path: impl Into<PathBuf>, text: &str) -> Self {
        let buffer = Buffer::new(text);
        let base = buffer.text().to_owned();
        Self { buffer, path: path.into(), is_file: false, base, glimpsed: None, settled: None }
    }

    /// A file that does not exist yet starts with `fresh`.
    pub(crate) fn open(path: &Path, fresh: &str) -> io::Result<Self> {
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        if path.metadata().is_ok_and(|found| !found.is_file()) {
            return Err(io::Error::other("it is not a file"));
        }
        let text = match hemiola::read_source(&path) {
            Ok(text) if text.contains('\0') => return Err(io::Error::other("it is not text")),
            Err(error) if error.kind() == io::ErrorKind::NotFound => fresh.to_owned(),
            read => read?,
        };
        Ok(Self { is_file: true, ..Self::unsaved(path, &text) })
    }

    /// A file with the text that it once had. What it holds now counts as seen.
    pub(crate) fn reopen(path: &Path, text: &str, is_edited: bool) -> Self {
        let settled = stamp(path);
        let mut document = Self { is_file: true, glimpsed: settled, settled, ..Self::unsaved(path, text) };
        if is_edited {
            document.base = Self::open(path, "").map(|found| found.base).unwrap_or_default();
        }
        document
    }

    /// Undo leads back to the saved text.
    pub(crate) fn recover(draft: &Draft) -> Self {
        let mut document = Self { is_file: draft.is_file, ..Self::unsaved(&draft.path, &draft.base) };
        document.buffer.set_text(&draft.text);
        document
    }

    pub(crate) fn draft(&self) -> Draft {
        Draft {
            path: self.path.to_string_lossy().into_owned(),
            is_file: self.is_file,
            text: self.buffer.text().to_owned(),
            base: self.base.clone(),
        }
    }

    pub(crate) fn source(&self) -> Source {
        Source::text(self.path.to_string_lossy(), self.buffer.text())
    }

    pub(crate) fn title(&self) -> String {
        file_name(&self.path)
    }

    pub(crate) fn is_edited(&self) -> bool {
        self.buffer.text() != self.base
    }

    /// Undo brings the edits back.
    pub(crate) fn revert(&mut self) {
        self.buffer.set_text(&self.base);
    }

    /// Takes note that the file holds `text`, which settles a conflict.
    pub(crate) fn acknowledge(&mut self, text: String) {
        self.base = text;
    }

    /// What another program has written to the file, unless the editor knows it.
    pub(crate) fn unseen_text(&self) -> Option<String> {
        let text = self.is_file.then(|| hemiola::read_source(&self.path).ok())??;
        (text != self.base && text != self.buffer.text()).then_some(text)
    }

    /// A file that had Windows line ends keeps them.
    pub(crate) fn save_as(&mut self, path: &Path) -> io::Result<()> {
        let old = path.is_file().then(|| std::fs::read(path).ok()).flatten().unwrap_or_default();
        let line_end = if old.windows(2).any(|pair| pair == b"\r\n") { "\r\n" } else { "\n" };
        replace(path, self.buffer.text().replace('\n', line_end).as_bytes(), Durability::Power)?;
        (self.path, self.is_file) = (path.canonicalize()?, true);
        self.base = self.buffer.text().to_owned();
        Ok(())
    }

    /// Looks at the file. A change counts once two looks agree, since a save can take several steps.
    pub(crate) fn look_outside(&mut self) -> Option<Outside> {
        let now = self.is_file.then(|| stamp(&self.path))?;
        if std::mem::replace(&mut self.glimpsed, now) != now || self.settled == now {
            return None;
        }
        self.settled = now;
        let text = hemiola::read_source(&self.path).ok().filter(|text| *text != self.base)?;
        if self.is_edited() && text != self.buffer.text() {
            return Some(Outside::Conflict(text));
        }
        self.base = text;
        self.revert();
        Some(Outside::Followed)
    }
}

pub(crate) fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The path and the text of a source.
pub(crate) fn contents(source: &Source) -> (PathBuf, String) {
    match source {
        Source::Text { name, text } => (name.into(), text.clone()),
        Source::File(path) => (path.clone(), hemiola::read_source(path).unwrap_or_default()),
    }
}
