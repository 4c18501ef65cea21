//! The user's own imports and sound files, which travel with a project.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use hemiola::{Analysis, Compiler, default_search_path, read_source};
use hemiola_engine::{Patch, Source};
use hemiola_project::{Bytes, Program};

/// Of all a project's sound files together. Hosts keep a state for each step of undo.
pub(crate) const MOST_SOUND_MIB: u64 = 32;

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|found| found.modified()).ok()
}

enum Content {
    Text(String),
    Sound(Bytes),
}

impl Content {
    fn is_at(&self, path: &Path) -> bool {
        let Some(file) = path.metadata().ok().filter(fs::Metadata::is_file) else { return false };
        match self {
            Self::Text(text) => read_source(path).is_ok_and(|found| found == *text),
            Self::Sound(Bytes(bytes)) => {
                file.len() == bytes.len() as u64 && fs::read(path).is_ok_and(|found| found == **bytes)
            }
        }
    }
}

struct Copy {
    path: PathBuf,
    content: Content,
    /// When the file on disk was last saved, if there is one.
    original: Option<SystemTime>,
}

/// A project's copies of the files that are missing or different on disk. Each stands in for its file until
/// that is saved again, so a project opens sounding as it was left.
#[derive(Default)]
pub(crate) struct Copies {
    files: Vec<Copy>,
    folders: Vec<PathBuf>,
}

impl Copies {
    pub(crate) fn of(program: &Program) -> Self {
        let texts = program.imports.iter().map(|(path, text)| (path, Content::Text(text.clone())));
        let sounds = program.sounds.iter().map(|(path, bytes)| (path, Content::Sound(bytes.clone())));
        let copies = texts.chain(sounds).map(|(path, content)| Copy {
            path: path.clone(),
            original: modified(path),
            content,
        });
        let files = copies.filter(|copy| !copy.content.is_at(&copy.path)).collect();
        Self { files, folders: program.folders.clone() }
    }

    pub(crate) fn given_to(&self, compiler: &Compiler) -> Compiler {
        let compiler = self.folders.iter().fold(compiler.clone(), Compiler::include);
        self.files.iter().fold(compiler, |compiler, copy| match &copy.content {
            Content::Text(text) => compiler.source(&copy.path, text),
            Content::Sound(Bytes(bytes)) => compiler.sound(&copy.path, bytes.clone()),
        })
    }

    /// The files that are on disk, with other content.
    pub(crate) fn overruled(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter(|copy| copy.original.is_some()).map(|copy| copy.path.as_path())
    }

    /// Lets go of those whose file has been saved since, and tells whether there were any.
    pub(crate) fn give_way(&mut self) -> bool {
        let before = self.files.len();
        self.files.retain(|copy| modified(&copy.path).is_none_or(|time| Some(time) == copy.original));
        self.files.len() != before
    }

    /// A patch's source, with every file that it read but the libraries that any machine can install. Also
    /// gives the sound files that there was no room for.
    pub(crate) fn gather(&self, patch: &Patch, source: &Source) -> Option<(Program, Vec<PathBuf>)> {
        let Source::Text { name, text } = source else { return None };
        let (standard, own): (Vec<_>, Vec<_>) =
            default_search_path().into_iter().partition(|folder| folder.join("stdfaust.lib").is_file());
        // JSON has no way to write a path that is not Unicode.
        let is_own = |path: &Path| {
            path.to_str().is_some_and(|path| path != name)
                && !standard.iter().any(|folder| path.starts_with(folder))
        };
        let imports = patch.analyses().flat_map(Analysis::imports).filter(|(path, _)| is_own(path));
        let imports: BTreeMap<_, _> =
            imports.map(|(path, text)| (path.to_owned(), text.to_owned())).collect();

        let played: BTreeSet<_> = patch.analyses().flat_map(Analysis::sounds).collect();
        let (mut sounds, mut left_out, mut room) = (BTreeMap::new(), Vec::new(), MOST_SOUND_MIB << 20);
        for path in played.into_iter().filter(|path| is_own(path)) {
            match self.sound(path, room) {
                Some(bytes) => {
                    room = room.saturating_sub(bytes.0.len() as u64);
                    sounds.insert(path.clone(), bytes);
                }
                None => left_out.push(path.clone()),
            }
        }

        let mut folders = Vec::new();
        for folder in self.folders.iter().chain(&own) {
            let is_used = imports.keys().chain(sounds.keys()).any(|path| path.starts_with(folder));
            if is_used && !folders.contains(folder) {
                folders.push(folder.clone());
            }
        }
        Some((Program { path: name.clone(), text: text.clone(), imports, sounds, folders }, left_out))
    }

    /// A copy is kept whatever its size, since it may be the only one.
    fn sound(&self, path: &Path, room: u64) -> Option<Bytes> {
        match self.files.iter().find(|copy| copy.path == path) {
            Some(Copy { content: Content::Sound(bytes), .. }) => Some(bytes.clone()),
            _ if path.metadata().ok()?.len() > room => None,
            _ => Some(Bytes(fs::read(path).ok()?.into())),
        }
    }
}
