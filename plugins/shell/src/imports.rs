//! The user's own imported files, which travel with a project.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use hemiola::{Analysis, Compiler, default_search_path, read_source};
use hemiola_engine::{Patch, Source};

use crate::project::Program;

/// A patch's source, with every file that it read but the libraries that any machine can install.
pub(crate) fn gather(patch: &Patch, source: &Source, copies: &Copies) -> Option<Program> {
    let Source::Text { name, text } = source else { return None };
    let (standard, own): (Vec<_>, Vec<_>) =
        default_search_path().into_iter().partition(|folder| folder.join("stdfaust.lib").is_file());
    let is_own =
        |path: &Path| path != Path::new(name) && !standard.iter().any(|folder| path.starts_with(folder));
    let sources = patch.analyses().flat_map(Analysis::imports);
    // JSON has no way to write a path that is not Unicode.
    let sources = sources.filter(|(path, _)| is_own(path) && path.to_str().is_some());
    let imports: BTreeMap<_, _> = sources.map(|(path, text)| (path.to_owned(), text.to_owned())).collect();
    let mut folders = Vec::new();
    for folder in copies.folders.iter().chain(&own) {
        if !folders.contains(folder) && imports.keys().any(|path| path.starts_with(folder)) {
            folders.push(folder.clone());
        }
    }
    Some(Program { path: name.clone(), text: text.clone(), imports, folders })
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|found| found.modified()).ok()
}

struct Copy {
    path: PathBuf,
    text: String,
    /// When the file on disk was last saved, if there is one.
    original: Option<SystemTime>,
}

/// A project's copies of the imports that are missing or different on disk. Each stands in for its file
/// until that is saved again, so a project opens sounding as it was left.
#[derive(Default)]
pub(crate) struct Copies {
    files: Vec<Copy>,
    folders: Vec<PathBuf>,
}

impl Copies {
    pub(crate) fn of(program: &Program) -> Self {
        let copy = |(path, text): (&PathBuf, &String)| {
            let original = modified(path);
            let is_same = path.is_file() && read_source(path).is_ok_and(|found| found == *text);
            (!is_same).then(|| Copy { path: path.clone(), text: text.clone(), original })
        };
        Self { files: program.imports.iter().filter_map(copy).collect(), folders: program.folders.clone() }
    }

    pub(crate) fn given_to(&self, compiler: &Compiler) -> Compiler {
        let compiler = self.folders.iter().fold(compiler.clone(), Compiler::include);
        self.files.iter().fold(compiler, |compiler, copy| compiler.source(&copy.path, &copy.text))
    }

    /// The files that are on disk, with other text.
    pub(crate) fn overruled(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter(|copy| copy.original.is_some()).map(|copy| copy.path.as_path())
    }

    /// Lets go of those whose file has been saved since, and tells whether there were any.
    pub(crate) fn give_way(&mut self) -> bool {
        let before = self.files.len();
        self.files.retain(|copy| modified(&copy.path).is_none_or(|time| Some(time) == copy.original));
        self.files.len() != before
    }
}
