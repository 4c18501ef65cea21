//! From source to a patch.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use hemiola::{Analysis, Compiler, Diagnostics};

use crate::Patch;
use crate::patch::{Parts, option};

/// Fewer voices cannot fill the lanes of a vector.
const FEWEST_ABREAST: usize = 4;

/// Where a program's text is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// On disk.
    File(PathBuf),
    /// In memory.
    Text {
        /// The file name that it goes by.
        name: String,
        /// The program.
        text: String,
    },
}

impl Source {
    /// A program in memory.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::Text { name: name.into(), text: text.into() }
    }

    fn analyse(&self, compiler: &Compiler) -> Result<Analysis, Diagnostics> {
        match self {
            Self::File(path) => compiler.analyse_file(path),
            Self::Text { name, text } => compiler.analyse_source(name, text),
        }
    }
}

/// How many notes can sound at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Polyphony {
    /// As `declare options "[nvoices:N]"` says; else none.
    #[default]
    Declared,
    /// So many. With 0, `process` runs once and all the time, and `effect` is left out.
    Voices(usize),
}

/// How to make patches.
#[derive(Clone)]
pub struct Recipe {
    /// The compiler, set to the engine's sample rate.
    pub compiler: Compiler,
    /// The number of voices.
    pub polyphony: Polyphony,
}

impl Recipe {
    /// With the polyphony that each program declares.
    pub fn new(compiler: Compiler) -> Self {
        Self { compiler, polyphony: Polyphony::Declared }
    }

    /// Compiles `process` and, for a polyphonic instrument, `effect`.
    pub fn compile(&self, source: &Source) -> Result<Patch, PatchError> {
        self.compile_with(|compiler| source.analyse(compiler))
    }

    fn compile_with(
        &self,
        analyse: impl Fn(&Compiler) -> Result<Analysis, Diagnostics>,
    ) -> Result<Patch, PatchError> {
        // A bug in the compiler must not end the performance, nor the reloads that could avoid it.
        catch_unwind(AssertUnwindSafe(|| self.compile_parts(analyse))).unwrap_or_else(|_| {
            let reason = "the compiler crashed on this program, which is a bug in Hemiola".into();
            Err(PatchError::Unplayable { reason, files: Vec::new() })
        })
    }

    fn compile_parts(
        &self,
        analyse: impl Fn(&Compiler) -> Result<Analysis, Diagnostics>,
    ) -> Result<Patch, PatchError> {
        let analysis = analyse(&self.compiler)?;
        let refuse = |reason: String| PatchError::Unplayable { reason, files: analysis.files().to_vec() };
        let voices = match (self.polyphony, option(&analysis, "nvoices")) {
            (Polyphony::Voices(voices), _) => voices,
            (Polyphony::Declared, None) => 0,
            (Polyphony::Declared, Some(text)) => {
                text.parse().map_err(|_| refuse("`[nvoices:…]` needs a whole number".into()))?
            }
        };
        let voice = self.compiler.clone().polyphonic(voices >= FEWEST_ABREAST).compile(analysis.clone())?;
        let effect = if voices > 0 && analysis.defines("effect") {
            Some(self.compiler.compile(analyse(&self.compiler.clone().entry("effect"))?)?)
        } else {
            None
        };
        let parts = Parts::new(voice, effect, voices);
        parts
            .objection(self.compiler.allowed_memory())
            .map_or_else(|| Ok(Patch(Arc::new(parts))), |reason| Err(refuse(reason)))
    }
}

/// Why there is no patch.
#[derive(Debug, thiserror::Error)]
pub enum PatchError {
    /// The program has errors.
    #[error("{0}")]
    Program(Diagnostics),
    /// The program is valid, but the engine cannot play it.
    #[error("{reason}")]
    Unplayable {
        /// What is in the way.
        reason: String,
        /// The files that were read.
        files: Vec<PathBuf>,
    },
}

impl From<Diagnostics> for PatchError {
    fn from(diagnostics: Diagnostics) -> Self {
        Self::Program(diagnostics)
    }
}

impl PatchError {
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Program(diagnostics) => diagnostics.files().to_vec(),
            Self::Unplayable { files, .. } => files.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_the_compiler_is_an_error_and_the_next_program_compiles() {
        let (recipe, source) = (Recipe::new(Compiler::new()), Source::text("a.dsp", "process = 1, 2;"));
        let error = recipe.compile_with(|_| panic!("a bug")).unwrap_err();
        assert!(error.to_string().contains("the compiler crashed"), "{error}");
        assert_eq!(recipe.compile(&source).unwrap().outputs(), 2);
    }
}
