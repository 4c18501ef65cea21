//! A file that appears whole or not at all.

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Until it is [published](Self::publish), what is at its path is untouched. Dropping it leaves nothing.
pub(crate) struct Draft {
    file: NamedTempFile,
    destination: Destination,
}

enum Destination {
    New(PathBuf),
    Replaced(PathBuf),
    /// A pipe, or a device such as `/dev/null`, which renaming would replace.
    Stream(File),
}

impl Draft {
    pub(crate) fn new(path: &Path) -> io::Result<Self> {
        let beside = |path: &Path| {
            let mut builder = tempfile::Builder::new();
            let folder = path.parent().unwrap_or(Path::new("."));
            builder.prefix(".hemiola-").suffix(".part").make_in(folder, |draft| File::create_new(draft))
        };
        let (file, destination) = match path.metadata() {
            Err(_) => (beside(path)?, Destination::New(path.to_owned())),
            Ok(old) if !old.is_file() => {
                (NamedTempFile::new()?, Destination::Stream(File::options().write(true).open(path)?))
            }
            Ok(old) if old.permissions().readonly() => return Err(io::Error::other("it is read-only")),
            Ok(old) => {
                // Renaming would replace a link rather than its target.
                let path = path.canonicalize()?;
                let file = beside(&path)?;
                // Not every file system has permissions.
                let _ = file.as_file().set_permissions(old.permissions());
                (file, Destination::Replaced(path))
            }
        };
        Ok(Self { file, destination })
    }

    /// A handle to write through.
    pub(crate) fn handle(&self) -> io::Result<File> {
        self.file.as_file().try_clone()
    }

    pub(crate) fn publish(mut self) -> io::Result<()> {
        let path = match self.destination {
            Destination::New(path) => path,
            // A power cut must not leave the new name on data that never reached the disk.
            Destination::Replaced(path) => self.file.as_file().sync_data().map(|()| path)?,
            Destination::Stream(mut stream) => {
                self.file.rewind()?;
                return io::copy(&mut self.file, &mut stream).map(drop);
            }
        };
        Ok(self.file.into_temp_path().persist(path)?)
    }
}
