//! Checks each `fn` and each `node` whose scope comes into being, whether it is used or not.

use hemiola_diagnostics::{FileId, Label, Span};
use hemiola_syntax::DefinitionId;
use rustc_hash::FxHashMap;

use super::{Evaluator, ScopeId};
use crate::Result;
use crate::term::Term;

#[derive(Default)]
pub(super) struct Typed {
    /// Those that have a scope and are not yet checked.
    pub waiting: Vec<(DefinitionId, ScopeId)>,
    /// For each file of the user's, the place in the program that leads to it.
    pub imports: FxHashMap<FileId, Span>,
    /// The name and the scheme of each `fn` of the program's own file.
    pub schemes: Vec<(String, String)>,
}

impl Typed {
    /// The built-in library is left to its own tests.
    pub(super) fn covers(&self, file: FileId) -> bool {
        file == FileId::PROGRAM || self.imports.contains_key(&file)
    }
}

impl Evaluator<'_> {
    /// Checks those that wait in the files that pass `is_due`.
    pub(super) fn check_typed(&mut self, is_due: fn(FileId) -> bool) -> Result<()> {
        loop {
            let tree = &self.library.tree;
            let due: Vec<_> = self.typed.waiting.extract_if(.., |it| is_due(tree[it.0].span.file)).collect();
            if due.is_empty() {
                return Ok(());
            }
            for (id, scope) in due {
                self.check_definition(id, scope).map_err(|mut error| {
                    if let Some(&span) = self.typed.imports.get(&self.library.tree[id].span.file)
                        && error.labels.first().is_none_or(|first| first.span.file != FileId::PROGRAM)
                    {
                        error
                            .labels
                            .insert(0, Label { span, text: "the fault is in what this brings in".into() });
                    }
                    error
                })?;
            }
        }
    }

    fn check_definition(&mut self, id: DefinitionId, scope: ScopeId) -> Result<()> {
        let (definition, body) = (self.library.tree[id], self.library.clause(id)?.body);
        let term = self.look_up(definition.name, scope, body)?;
        if let Term::ArrayFunction(key) = self.memory.terms[term] {
            let checked = self.checked(key, self.library.tree.span(body))?;
            if definition.span.file == FileId::PROGRAM {
                self.typed.schemes.push((checked.name().to_owned(), checked.to_string()));
            }
        }
        Ok(())
    }
}
