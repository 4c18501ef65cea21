//! Carries what an evaluation has worked out about its libraries over to the next.
//!
//! Evaluation is pure, and each version of the program has new syntax and new scopes. So all that is memoised
//! stays true while no library changes, and what belongs to an old version is merely out of reach. A term does
//! remember the place that first made it, which may be gone; only errors show that place.

use std::fmt;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use hemiola_diagnostics::{FileId, SourceFile};
use hemiola_signal::{Precision, Value};
use hemiola_syntax::{BlockId, ExprId, Name};
use rustc_hash::FxHashMap;

use super::{ArrayFunctions, Evaluator, Rules, RulesId, ScopeId, Scopes, Table, TableId};
use crate::FxIndexMap;
use crate::propagate::Signals;
use crate::term::{Term, TermId, Terms};

/// Once evaluations have taken so many steps together, their leftovers are dropped.
const MOST_STEPS: usize = 4_000_000;

/// The file that each name gave, by the file in which it stands.
pub(super) type Loads = FxIndexMap<(FileId, Name), Arc<SourceFile>>;

/// The memory of an [`Evaluator`] that has finished.
pub(crate) struct Kept {
    precision: Precision,
    pub(crate) steps: usize,
    loads: Loads,
    terms: Terms,
    scopes: Scopes,
    tables: PrimaryMap<TableId, Table>,
    rules: PrimaryMap<RulesId, Rules>,
    arrays: ArrayFunctions,
    probes: Signals,
    files: FxIndexMap<FileId, Option<ScopeId>>,
    table_of_block: FxHashMap<BlockId, TableId>,
    rules_of_case: FxHashMap<ExprId, RulesId>,
    data: FxHashMap<(ExprId, Option<Name>), TermId>,
    calls: FxHashMap<(TermId, TermId), TermId>,
    lowered: FxHashMap<TermId, TermId>,
    constants: FxHashMap<TermId, Option<Value>>,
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
        let is_imported = self.loads.values().any(|file| file.path == program.path);
        let is_reusable =
            steps <= MOST_STEPS && !is_imported && !self.has_sounds && self.terms.nodes.is_empty();
        self.library.kept = is_reusable.then(|| Kept {
            precision: self.precision,
            steps,
            loads: self.loads,
            terms: self.terms,
            scopes: self.scopes,
            tables: self.tables,
            rules: self.rules,
            arrays: self.arrays,
            probes: self.probes,
            files: self.files,
            table_of_block: self.table_of_block,
            rules_of_case: self.rules_of_case,
            data: self.data,
            calls: self.calls,
            lowered: self.lowered,
            constants: self.constants,
        });
    }

    /// Takes over an earlier memory, if each name still gives the same file. Gives the names that the earlier
    /// program loaded itself: the loader has now been asked for those, needed or not.
    pub(crate) fn resume(self, mut kept: Kept) -> Option<(Self, Vec<Name>)> {
        let is_unchanged = |(&(importer, name), known): (&(FileId, Name), &Arc<SourceFile>)| {
            let found = self.loader.source(&self.library.tree[name], &self.library.file(importer).path);
            found.is_ok_and(|found| Arc::ptr_eq(&found.file, known))
        };
        if kept.precision != self.precision || !kept.loads.iter().all(is_unchanged) {
            return None;
        }
        let own = kept.loads.extract_if(.., |&(importer, _), _| importer == FileId::PROGRAM);
        let own = own.map(|((_, name), _)| name).collect();
        kept.files.shift_remove(&FileId::PROGRAM);
        kept.arrays.closed.clear();
        // Lowering again passes the new program's claims on to the blocks.
        kept.terms.forget_claims();
        kept.lowered.retain(|&term, _| matches!(kept.terms[term], Term::ArrayFunction(_)));
        let resumed = Self {
            earlier_steps: kept.steps,
            loads: kept.loads,
            terms: kept.terms,
            scopes: kept.scopes,
            tables: kept.tables,
            rules: kept.rules,
            arrays: kept.arrays,
            probes: kept.probes,
            files: kept.files,
            table_of_block: kept.table_of_block,
            rules_of_case: kept.rules_of_case,
            data: kept.data,
            calls: kept.calls,
            lowered: kept.lowered,
            constants: kept.constants,
            ..self
        };
        Some((resumed, own))
    }

    /// Whether the program's own file has loaded a file by this name.
    pub(crate) fn has_loaded(&self, name: Name) -> bool {
        self.loads.contains_key(&(FileId::PROGRAM, name))
    }
}
