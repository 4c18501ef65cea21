//! What editors ask of a compiler.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hemiola_diagnostics::SourceFile;
use hemiola_eval::{LONGEST_SOURCE, Library, Loader};

use super::Compiler;
use crate::default_search_path;
use crate::diagram::Diagram;
use crate::files::{Files, Shelf};
use crate::text::normalise;

/// These leave the parsed libraries alone, so that they cannot slow a compilation that overlaps them.
impl Compiler {
    /// The block diagram of a program, as if its text were in a file at `path`. There is none if it cannot
    /// be evaluated; [`analyse_source`](Self::analyse_source) tells why.
    pub fn diagram(&self, path: impl AsRef<Path>, text: &str) -> Option<Diagram> {
        let settings = &self.settings;
        let text = (text.len() <= LONGEST_SOURCE).then(|| normalise(text.to_owned()))?;
        let program = Arc::new(SourceFile { path: path.as_ref().to_owned(), text });
        let options = settings.evaluating();
        let sketch = self.with_files(Some(Arc::clone(&program)), |files| {
            hemiola_eval::sketch(program, options, &mut Library::default(), files)
        })?;
        Some(Diagram::new(options.entry, sketch, &settings.check))
    }

    /// The path and the text of the file that `import(name)` reads in the file at `importer`.
    pub fn find_import(&self, name: &str, importer: impl AsRef<Path>) -> Option<(PathBuf, String)> {
        let found = self.with_files(None, |files| files.source(name, importer.as_ref())).ok()?;
        Some((found.file.path.clone(), found.file.text.clone()))
    }

    fn with_files<T>(&self, program: Option<Arc<SourceFile>>, task: impl FnOnce(&mut Files<'_>) -> T) -> T {
        let search_path = [self.settings.include.clone(), default_search_path()].concat();
        let in_memory: Vec<_> = self.settings.in_memory.iter().cloned().chain(program).collect();
        task(&mut Files::new(&search_path, &in_memory, &self.settings.sounds, &mut Shelf::default()))
    }
}
