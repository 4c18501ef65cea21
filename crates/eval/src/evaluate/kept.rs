//! Carries what an evaluation has worked out about its libraries over to the next.
//!
//! Evaluation is pure, and each version of the program has new syntax and new scopes. So all that is memoised
//! stays true while no library changes, and what belongs to an old version is merely out of reach. A term does
//! remember the place that first made it, which may be gone; only errors show that place.

use std::fmt;
use std::sync::Arc;

use hemiola_diagnostics::{FileId, SourceFile};
use hemiola_signal::Precision;
use hemiola_syntax::Name;

use super::{Evaluator, Memory};
use crate::term::Term;

/// Once evaluations have taken so many steps together, their leftovers are dropped.
const MOST_STEPS: usize = 6_000_000;

/// The memory of an [`Evaluator`] that has finished.
pub(crate) struct Kept {
    precision: Precision,
    pub(crate) steps: usize,
    memory: Memory,
}

impl fmt::Debug for Kept {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kept").field("steps", &self.steps).finish_non_exhaustive()
    }
}

impl Evaluator<'_> {
    /// Leaves its memory to the library, after a success. A sound file may change unseen, and nodes are reported
    /// as they are made, so a program with either leaves nothing.
    pub(crate) fn retire(self) {
        let (steps, program) = (self.earlier_steps + self.budget.spent(), self.library.file(FileId::PROGRAM));
        let is_imported = self.memory.loads.values().any(|file| file.path == program.path);
        let is_reusable =
            steps <= MOST_STEPS && !is_imported && !self.has_sounds && self.memory.terms.nodes.is_empty();
        self.library.kept =
            is_reusable.then(|| Kept { precision: self.precision, steps, memory: self.memory });
    }

    /// Takes over an earlier memory, if each name still gives the same file. Gives the names that the earlier
    /// program loaded itself: the loader has now been asked for those, needed or not.
    pub(crate) fn resume(self, kept: Kept) -> Option<(Self, Vec<Name>)> {
        let Kept { precision, steps, mut memory } = kept;
        let is_unchanged = |(&(importer, name), known): (&(FileId, Name), &Arc<SourceFile>)| {
            let found = self.loader.source(&self.library.tree[name], &self.library.file(importer).path);
            found.is_ok_and(|found| Arc::ptr_eq(&found.file, known))
        };
        if precision != self.precision || !memory.loads.iter().all(is_unchanged) {
            return None;
        }
        let own = memory.loads.extract_if(.., |&(importer, _), _| importer == FileId::PROGRAM);
        let own = own.map(|((_, name), _)| name).collect();
        memory.files.shift_remove(&FileId::PROGRAM);
        memory.arrays.closed.clear();
        // Lowering again passes the new program's claims on to the blocks.
        memory.terms.forget_claims();
        memory.lowered.retain(|&term, _| matches!(memory.terms[term], Term::ArrayFunction(_)));
        // A failure is found again afresh, so an endless program must not take its whole time twice.
        let budget = self.budget.limited_to(MOST_STEPS);
        Some((Self { earlier_steps: steps, memory, budget, ..self }, own))
    }

    /// Whether the program's own file has loaded a file by this name.
    pub(crate) fn has_loaded(&self, name: Name) -> bool {
        self.memory.loads.contains_key(&(FileId::PROGRAM, name))
    }
}
