//! Checks nodes, and tells them what the names around them mean.

use std::sync::Arc;

use hemiola_clocks::{Argument, Callee, Host, Node};
use hemiola_diagnostics::Span;
use hemiola_signal::circuit::Type;
use hemiola_signal::kernel::{self, Matching, Template, Wire};
use hemiola_signal::{Scalar, Value};
use hemiola_sizes::{Key, PreludeName};
use hemiola_syntax::{Composition, ExprId, NodeId};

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

    /// The size of each output of `call` that is an array. Only the sizes that a `fn` gives are known here.
    fn result_sizes(
        &self,
        callee: TermId,
        call: TermId,
        arguments: &[Argument],
        span: Span,
    ) -> Result<Vec<Option<u32>>> {
        let last =
            if let Term::Compose(Composition::Sequential, _, last) = self.terms[call] { last } else { call };
        let (Term::ArrayFunction(_), Term::Call { function, arity }, 0) =
            (self.terms[callee], self.terms[last], self.terms.arity(call).inputs)
        else {
            return Ok(vec![None; self.terms.arity(call).outputs as usize]);
        };
        // An integer goes wherever a number can.
        let wire = |scalar, shape: &[u32], constant: Option<&Value>| kernel::Argument {
            wire: Wire { ty: Type { scalar, shape: shape.into() }, is_complex: false },
            constant: constant.map(|value| [value.real()].into()),
        };
        let data = arguments.iter().filter_map(|argument| match argument {
            Argument::Number(value) => Some(wire(value.scalar(), &[], Some(value))),
            Argument::Stream => Some(wire(Scalar::Int, &[], None)),
            Argument::Array(size) => Some(wire(Scalar::Int, &[*size], None)),
            Argument::Named(_) | Argument::Operator(_) => None,
        });
        // The signals that its function arguments name come first.
        let named = (arity.inputs as usize).saturating_sub(data.clone().count());
        let wires: Vec<_> = (0..named).map(|_| wire(Scalar::Int, &[], None)).chain(data).collect();
        let results = self.terms.functions[function].1.results(&wires, Matching::Final, span)?;
        Ok(results.iter().map(|result| result.wire.ty.shape.first().copied()).collect())
    }

    /// A block with an output for each element of those of its outputs that have a size.
    fn element_by_element(&mut self, block: TermId, sizes: &[Option<u32>], at: ExprId) -> Result<TermId> {
        if sizes.iter().all(Option::is_none) {
            return Ok(block);
        }
        self.budget.spend(sizes.iter().flatten().map(|&size| 4 * size as usize).sum())?;
        let (terms, mut parts) = (&mut self.terms, Vec::new());
        let wire = terms.add(Term::Wire, at);
        for size in sizes {
            let element = |index| {
                let index = terms.add(Term::Number(Value::Int(index as i32)), at);
                terms.infix(Primitive::Element, wire, index, at)
            };
            let elements: Vec<TermId> = size.map_or(vec![wire], |size| (0..size).map(element).collect());
            let elements = terms.parallel(&elements, at);
            parts.push(terms.compose(Composition::Split, wire, elements, at));
        }
        let parts = terms.parallel(&parts, at);
        let whole = terms.compose(Composition::Sequential, block, parts, at);
        self.lower(whole)
    }

    pub(crate) fn nodes(&self) -> Vec<Arc<Node>> {
        self.terms.nodes.clone()
    }
}

impl Surroundings<'_, '_> {
    /// A fault in the name itself is placed at `span`, and not at the node.
    fn term(&mut self, path: &str, span: Span) -> Result<TermId> {
        let (own, this) = (self.evaluator.library.tree.span(self.at), &mut *self.evaluator);
        let name = this.library.tree.names.intern(path);
        if let Some(known) = PreludeName::find(path).filter(|_| this.is_available(name, self.scope).is_none())
        {
            return Ok(this.terms.add(Term::ArrayFunction(Key::Prelude(known)), self.at));
        }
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
                Argument::Operator(operator) => {
                    Some(self.evaluator.terms.add(Term::Primitive((*operator).into()), at))
                }
                Argument::Stream | Argument::Array(_) => None,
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
        let (open_inputs, results) =
            (this.terms.arity(body).inputs, this.result_sizes(term, body, &arguments[used..], span)?);
        let body = this.element_by_element(body, &results, at)?;
        let block = slots.rev().fold(body, |body, slot| this.terms.add(Term::Bind { slot, body }, at));
        Ok(Callee::Block { id: block.as_u32(), open_inputs, results })
    }

    fn is_stream(&mut self, path: &str, span: Span) -> Result<bool> {
        let term = self.term(path, span)?;
        let is_function = matches!(
            self.evaluator.terms[term],
            Term::Function { .. } | Term::Partial { .. } | Term::ArrayFunction(_)
        );
        Ok(!is_function && self.evaluator.arity(term).is_ok_and(|it| it.inputs == 0 && it.outputs == 1))
    }
}
