//! The names that a file or a block defines, with those that it imports.

use std::sync::Arc;

use cranelift_entity::entity_impl;
use hemiola_diagnostics::catalogue::reading::UNREADABLE;
use hemiola_diagnostics::{Diagnostic, FileId, Span};
use hemiola_signal::Precision;
use hemiola_syntax::{BlockId, DefinitionId, Name, Variants, same_tokens};
use indexmap::map::Entry;
use smallvec::{SmallVec, smallvec};

use super::{Evaluator, RulesId};
use crate::budget::{BYTES_PER_STEP, STEPS_PER_DEFINITION, STEPS_PER_LOAD};
use crate::{FxIndexMap, Result};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct TableId(u32);
entity_impl!(TableId, "table");

#[derive(Default)]
pub(super) struct Table {
    pub members: FxIndexMap<Name, Member>,
    /// The imports that make a scope around this one.
    pub shadowable: Vec<FileId>,
    /// The array functions and the nodes, until they first have a scope.
    pub unchecked: Vec<DefinitionId>,
}

pub(super) struct Member {
    /// One, unless they are the rules of a function.
    pub definitions: SmallVec<[DefinitionId; 2]>,
    /// Those rules, once they are needed.
    pub rules: Option<RulesId>,
}

impl Evaluator<'_> {
    pub(super) fn table(&mut self, block: BlockId) -> Result<TableId> {
        if let Some(&known) = self.memory.table_of_block.get(&block) {
            return Ok(known);
        }
        let mut table = Table::default();
        let mut blocks = vec![block];
        let mut next = 0;
        while let Some(&block) = blocks.get(next) {
            next += 1;
            self.add_definitions(&mut table, block)?;
            for import in self.library.tree[block].imports.clone() {
                if !self.counts(import.variants) {
                    continue;
                }
                let (file, shadowable) = self.load(import.file, import.span)?;
                if shadowable {
                    table.shadowable.push(file);
                } else if !blocks.contains(&self.library.block(file)) {
                    blocks.push(self.library.block(file));
                }
            }
        }
        let id = self.memory.tables.push(table);
        self.memory.table_of_block.insert(block, id);
        Ok(id)
    }

    /// The file that is named at `at`, and whether its names can be shadowed.
    pub(super) fn load(&mut self, name: Name, at: Span) -> Result<(FileId, bool)> {
        self.budget.spend(STEPS_PER_LOAD)?;
        let importer = &self.library.file(at.file).path;
        let source = self.loader.source(&self.library.tree[name], importer).map_err(|fault| {
            let mut error = Diagnostic::error(&UNREADABLE, fault.message).at(at, "");
            error.help.extend(fault.help);
            error
        })?;
        self.memory.loads.entry((at.file, name)).or_insert_with(|| Arc::clone(&source.file));
        let length = source.file.text.len();
        let file = self.library.admit(source.file)?;
        if !self.memory.files.contains_key(&file) {
            self.budget.spend(length / BYTES_PER_STEP)?;
        }
        self.memory.files.entry(file).or_default();
        if !source.shadowable && file != FileId::PROGRAM {
            let import = self.typed.imports.get(&at.file).copied().unwrap_or(at);
            self.typed.imports.entry(file).or_insert(import);
        }
        Ok((file, source.shadowable && file != at.file))
    }

    fn counts(&self, variants: Variants) -> bool {
        match self.precision {
            Precision::Single => variants.single,
            Precision::Double => variants.double,
        }
    }

    fn add_definitions(&mut self, table: &mut Table, block: BlockId) -> Result<()> {
        let count = self.library.tree[block].definitions.len();
        self.budget.spend(count * STEPS_PER_DEFINITION)?;
        table.members.reserve(count);
        for index in 0..count {
            let id = self.library.tree[block].definitions[index];
            let definition = self.library.tree[id];
            if !self.counts(definition.variants) {
                continue;
            }
            if (definition.is_function || definition.is_node) && self.typed.covers(definition.span.file) {
                table.unchecked.push(id);
            }
            match table.members.entry(definition.name) {
                Entry::Vacant(new) => drop(new.insert(Member { definitions: smallvec![id], rules: None })),
                Entry::Occupied(known) => self.add_another(known.into_mut(), id)?,
            }
        }
        Ok(())
    }

    /// A second definition of a name is a further rule, or else another file's copy of the first.
    fn add_another(&mut self, member: &mut Member, id: DefinitionId) -> Result<()> {
        let first = member.definitions[0];
        let (tree, sources) = (&self.library.tree, &self.library.sources);
        let (span, first_span) = (tree[id].span, tree[first].span);
        if span.file != first_span.file {
            let is_copy =
                |&known: &DefinitionId| same_tokens(sources.text(tree[known].span), sources.text(span));
            return if member.definitions.iter().any(is_copy) {
                Ok(())
            } else {
                Err(self.redefined(first, id))
            };
        }
        member.definitions.push(id);
        // A library's rules are compared when they are needed, which spares parsing them now.
        if span.file == FileId::PROGRAM { self.further_rule(first, id).map(drop) } else { Ok(()) }
    }
}
