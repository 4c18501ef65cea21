//! The settings of a compilation, and its stages in order.

mod tools;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hemiola_diagnostics::catalogue::reading::UNREADABLE;
use hemiola_diagnostics::{Diagnostic, SourceFile, SourceMap};
use hemiola_eval::{Evaluated, Library, Loader};

use crate::backend::{Backend, Form};
use crate::files::{Files, Shelf, Sounds, unreadable};
use crate::text::normalise;
use crate::{Analysis, Diagnostics, Precision, Program, default_search_path, read_source};

/// Compiles programs. It keeps the libraries that it has evaluated and the code that it has made, and its clones
/// share them, so compiling again is quicker. A file that has changed is read again.
///
/// Compiling allocates, reads files and takes milliseconds: keep it off the audio thread.
#[derive(Clone, Default)]
pub struct Compiler {
    settings: Settings,
    kept: Arc<Mutex<Kept>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    include: Vec<PathBuf>,
    in_memory: Vec<Arc<SourceFile>>,
    sounds: Sounds,
    entry: Option<String>,
    pub check: hemiola_check::Options,
    pub checked: bool,
    pub exact: bool,
    pub baseline: bool,
    pub polyphonic: bool,
    pub cache: hemiola_jit::Cache,
}

impl Settings {
    fn evaluating(&self) -> hemiola_eval::Options<'_> {
        hemiola_eval::Options {
            entry: self.entry.as_deref().unwrap_or("process"),
            precision: self.check.precision,
            cancel: self.check.cancel.0.as_deref(),
        }
    }
}

type Evaluation = fn(
    Arc<SourceFile>,
    hemiola_eval::Options<'_>,
    &mut Library,
    &mut dyn Loader,
) -> (Result<Evaluated, Vec<Diagnostic>>, SourceMap);

#[derive(Default)]
struct Kept {
    shelf: Shelf,
    library: Library,
}

impl Compiler {
    /// A compiler for `process`, in single precision, at 48 kHz.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a folder in which to look for imports, after the importing file's own and before the
    /// [default ones](default_search_path).
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.settings.include.push(folder.into());
        self
    }

    /// Gives the text of a file, which is used in place of what is on disk at that path.
    pub fn source(mut self, path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        let file = SourceFile { path: path.into(), text: normalise(text.into()) };
        self.settings.in_memory.retain(|known| known.path != file.path);
        self.settings.in_memory.push(Arc::new(file));
        self
    }

    /// Gives the bytes of a sound file, which are used in place of what is on disk at that path.
    pub fn sound(mut self, path: impl Into<PathBuf>, bytes: impl Into<Arc<[u8]>>) -> Self {
        self.settings.sounds.insert(path.into(), bytes.into());
        self
    }

    /// Compiles another definition than `process`, such as `effect`.
    pub fn entry(mut self, name: impl Into<String>) -> Self {
        self.settings.entry = Some(name.into());
        self
    }

    /// Sets the width of the numbers inside. Audio goes in and out as `f32` either way.
    pub fn precision(mut self, precision: Precision) -> Self {
        self.settings.check.precision = precision;
        self
    }

    /// Sets the host's frames a second, which the code is made for.
    pub fn sample_rate(mut self, hertz: u32) -> Self {
        self.settings.check.sample_rate = hertz;
        self
    }

    /// Sets the most bytes of state that a program can have. The default is 1 GiB.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.settings.check.memory_limit = bytes;
        self
    }

    /// What [`memory_limit`](Self::memory_limit) is set to.
    pub fn allowed_memory(&self) -> u64 {
        self.settings.check.memory_limit
    }

    /// Makes a compilation stop, with an error, soon after the flag is set.
    pub fn cancel(mut self, flag: Arc<AtomicBool>) -> Self {
        self.settings.check.cancel.0 = Some(flag);
        self
    }

    /// Makes the code test each access that was proved in bounds, so that tests can find a wrong proof.
    pub fn checked(mut self, checked: bool) -> Self {
        self.settings.checked = checked;
        self
    }

    /// Makes the code round as written: nothing is fused, reassociated or approximated.
    pub fn exact(mut self, exact: bool) -> Self {
        self.settings.exact = exact;
        self
    }

    /// Makes the code use none of the processor's optional instructions, such as AVX and FMA.
    pub fn baseline(mut self, baseline: bool) -> Self {
        self.settings.baseline = baseline;
        self
    }

    /// Makes the code quickest for many instances that [run together](crate::Ensemble), and not for one.
    pub fn polyphonic(mut self, polyphonic: bool) -> Self {
        self.settings.polyphonic = polyphonic;
        self
    }

    /// One of the forms that a checked program takes on its way to machine code, as text.
    pub fn print(&self, analysis: &Analysis, form: Form) -> Result<String, Diagnostics> {
        Backend::new(analysis, &self.settings)?.print(form)
    }

    /// Makes the code of a program that has been checked.
    pub fn compile(&self, analysis: Analysis) -> Result<Program, Diagnostics> {
        Program::new(analysis, &self.settings)
    }

    /// Compiles the program in a file.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Program, Diagnostics> {
        self.compile(self.analyse_file(path)?)
    }

    /// Compiles a program, as if its text were in a file at `path`.
    pub fn compile_source(&self, path: impl AsRef<Path>, text: &str) -> Result<Program, Diagnostics> {
        self.compile(self.analyse_source(path, text)?)
    }

    /// Checks the program in a file, and makes no code.
    pub fn analyse_file(&self, path: impl AsRef<Path>) -> Result<Analysis, Diagnostics> {
        let path = path.as_ref();
        if let Some(file) = self.settings.in_memory.iter().find(|file| file.path == path) {
            return self.analyse(Arc::clone(file), Vec::new());
        }
        let files = vec![path.to_owned()];
        match read_source(path) {
            Ok(text) => self.analyse(Arc::new(SourceFile { path: path.to_owned(), text }), files),
            Err(error) => {
                let list = vec![Diagnostic::error(&UNREADABLE, unreadable(path, &error).message)];
                Err(Diagnostics { list, files, ..Diagnostics::default() })
            }
        }
    }

    /// Checks a program, as if its text were in a file at `path`, and makes no code.
    pub fn analyse_source(&self, path: impl AsRef<Path>, text: &str) -> Result<Analysis, Diagnostics> {
        let file = SourceFile { path: path.as_ref().to_owned(), text: normalise(text.to_owned()) };
        self.analyse(Arc::new(file), Vec::new())
    }

    fn analyse(&self, program: Arc<SourceFile>, files: Vec<PathBuf>) -> Result<Analysis, Diagnostics> {
        // A compilation that overlaps this one starts from nothing, and never waits for it.
        let mut kept = std::mem::take(&mut *self.kept());
        let again: Evaluation = |program, options, library, loader| {
            let found = hemiola_eval::evaluate_again(program, options, library, loader);
            found.map_or((Err(Vec::new()), SourceMap::default()), |(evaluated, sources)| {
                (Ok(evaluated), sources)
            })
        };
        let mut attempt = |evaluate| self.analyse_by(evaluate, &program, files.clone(), &mut kept);
        let analysis = attempt(again).or_else(|_| attempt(hemiola_eval::evaluate));
        *self.kept() = kept;
        analysis
    }

    fn analyse_by(
        &self,
        evaluate: Evaluation,
        program: &Arc<SourceFile>,
        mut files: Vec<PathBuf>,
        kept: &mut Kept,
    ) -> Result<Analysis, Diagnostics> {
        let settings = &self.settings;
        let search_path = [settings.include.clone(), default_search_path()].concat();
        let in_memory = [settings.in_memory.as_slice(), &[Arc::clone(program)]].concat();
        let mut loader = Files::new(&search_path, &in_memory, &settings.sounds, &mut kept.shelf);
        let (evaluated, sources) =
            evaluate(Arc::clone(program), settings.evaluating(), &mut kept.library, &mut loader);
        files.append(&mut loader.used);

        let report = |list| Diagnostics { list, sources: sources.clone(), files: files.clone() };
        let evaluated = evaluated.map_err(report)?;
        let checked =
            hemiola_check::check(&evaluated.graph, &settings.check).map_err(|error| report(vec![error]))?;
        let rate = settings.check.sample_rate;
        Ok(Analysis::new(&program.path, rate, evaluated, checked, loader.given, report(Vec::new())))
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Compiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler").field("settings", &self.settings).finish_non_exhaustive()
    }
}
