//! Checks nodes, and tells them what the names around them mean.

use std::sync::Arc;

use hemiola_clocks::{Argument, Callee, Host, Node};
use hemiola_diagnostics::{FileId, Span};
use hemiola_syntax::{Expr, ExprId, NodeId};

use super::{Evaluator, ScopeId};
use crate::Result;
use crate::primitive::Primitive;
use crate::term::{Term, TermId};

/// The prover's steps that take about as long as one of the evaluator's.
const PROVER_STEPS: usize = 8;

struct Surroundings<'e, 'a> {
    evaluator: &'e mut Evaluator<'a>,
    scope: ScopeId,
    at: ExprId,
}

impl Evaluator<'_> {
    pub(super) fn node(&mut self, node: NodeId, scope: ScopeId, at: ExprId) -> Result<TermId> {
        let (syntax, precision) = (Arc::clone(&self.library.tree[node]), self.precision);
        let node =
            hemiola_clocks::check(&syntax, precision, &mut Surroundings { evaluator: self, scope, at })?;
        self.budget.spend(node.steps() / PROVER_STEPS)?;
        self.terms.nodes.push(Arc::new(node));
        Ok(self.terms.add(Term::Node(self.terms.nodes.len() as u32 - 1), at))
    }

    /// The nodes of the program's own file are checked, used or not.
    pub(super) fn check_nodes(&mut self, scope: ScopeId) -> Result<()> {
        for id in self.library.tree[self.library.block(FileId::PROGRAM)].definitions.clone() {
            let body = self.library.clause(id)?.body;
            if let Expr::Node(_) = self.library.tree[body] {
                self.look_up(self.library.tree[id].name, scope, body)?;
            }
        }
        Ok(())
    }

    pub(crate) fn nodes(&self) -> Vec<Arc<Node>> {
        self.terms.nodes.clone()
    }
}

impl Surroundings<'_, '_> {
    /// A fault in the name itself is placed at `span`, and not at the node.
    fn term(&mut self, path: &str, span: Span) -> Result<TermId> {
        let (own, this) = (self.evaluator.library.tree.span(self.at), &mut *self.evaluator);
        let (mut scope, mut term) = (Some(self.scope), None);
        for part in path.split('.') {
            let name = this.library.tree.names.intern(part);
            let members = scope.ok_or_else(|| this.not_an_environment(self.at));
            let found =
                members.and_then(|members| this.look_up(name, members, self.at)).map_err(|mut error| {
                    error
                        .labels
                        .iter_mut()
                        .filter(|label| label.span == own)
                        .for_each(|label| label.span = span);
                    error
                })?;
            (scope, term) = (this.scope_of(found), Some(found));
        }
        Ok(term.expect("a path has a part"))
    }
}

impl Host for Surroundings<'_, '_> {
    fn callee(&mut self, path: &str, arguments: &[Argument], span: Span) -> Result<Callee> {
        let (mut term, at) = (self.term(path, span)?, self.at);
        let mut given = Vec::new();
        for argument in arguments {
            given.push(match argument {
                Argument::Number(value) => Some(self.evaluator.terms.add(Term::Number(*value), at)),
                Argument::Named(path) => Some(self.term(path, span)?),
                Argument::Stream => None,
            });
        }
        let this = &mut *self.evaluator;
        // A Faust function may make a node from its first arguments.
        let mut used = 0;
        while let (Term::Function { .. } | Term::Partial { .. }, Some(&Some(next))) =
            (this.terms[term], given.get(used))
        {
            (term, used) = (this.apply(term, &[next], at)?, used + 1);
        }
        match (this.terms[term], given.len()) {
            (Term::Node(node), _) => {
                return Ok(Callee::Node { node: Arc::clone(&this.terms.nodes[node as usize]), used });
            }
            (Term::Primitive(Primitive::Unary(op)), 1) if used == 0 => return Ok(Callee::Unary(op)),
            (Term::Primitive(Primitive::Binary(op)), 2) if used == 0 => return Ok(Callee::Binary(op)),
            _ => {}
        }
        let known = given.iter().flatten().chain([&term]);
        let first = known.map(|&term| this.terms.facts(term).free.next()).fold(1, u32::max);
        let mut slots = first..first;
        let mut stream = || {
            slots.end += 1;
            this.terms.add(Term::Slot(slots.end - 1), at)
        };
        let rest: Vec<TermId> = given[used..].iter().map(|term| term.unwrap_or_else(&mut stream)).collect();
        let applied = this.apply(term, &rest, at)?;
        if let Some(value) = this.as_number(applied)? {
            return Ok(Callee::Number(value));
        }
        let body = this.lower(applied)?;
        let arity = this.terms.arity(body);
        let block = slots.rev().fold(body, |body, slot| this.terms.add(Term::Bind { slot, body }, at));
        Ok(Callee::Block { id: block.as_u32(), open_inputs: arity.inputs, outputs: arity.outputs })
    }

    fn is_stream(&mut self, path: &str, span: Span) -> Result<bool> {
        let term = self.term(path, span)?;
        let is_function = matches!(self.evaluator.terms[term], Term::Function { .. } | Term::Partial { .. });
        Ok(!is_function && self.evaluator.arity(term).is_ok_and(|it| it.inputs == 0 && it.outputs == 1))
    }
}
