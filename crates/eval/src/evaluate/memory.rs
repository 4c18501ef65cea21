//! What an evaluation makes and memoises, which the next can [take over](super::kept).

use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use hemiola_diagnostics::{FileId, SourceFile};
use hemiola_signal::Value;
use hemiola_syntax::{BlockId, ExprId, Name};
use rustc_hash::FxHashMap;

use super::apply::{Rules, RulesId};
use super::array_function::ArrayFunctions;
use super::scope::{ScopeId, Scopes};
use super::table::{Table, TableId};
use crate::FxIndexMap;
use crate::propagate::Signals;
use crate::term::{TermId, Terms};

#[derive(Default)]
pub(super) struct Memory {
    pub terms: Terms,
    pub scopes: Scopes,
    pub tables: PrimaryMap<TableId, Table>,
    pub rules: PrimaryMap<RulesId, Rules>,
    pub arrays: ArrayFunctions,
    /// The signals of the terms that were tried as numbers.
    pub probes: Signals,

    /// The file that each name gave, by the file in which it stands.
    pub loads: FxIndexMap<(FileId, Name), Arc<SourceFile>>,
    /// The files that have been read, and the scope of each that was used as a library.
    pub files: FxIndexMap<FileId, Option<ScopeId>>,
    pub table_of_block: FxHashMap<BlockId, TableId>,
    pub rules_of_case: FxHashMap<ExprId, RulesId>,
    /// The terms of waveforms and sound files, which are too large to make twice.
    pub data: FxHashMap<(ExprId, Option<Name>), TermId>,
    /// The result of each function with its last argument.
    pub calls: FxHashMap<(TermId, TermId), TermId>,
    pub lowered: FxHashMap<TermId, TermId>,
    pub constants: FxHashMap<TermId, Option<Value>>,
}
