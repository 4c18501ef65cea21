//! Inference, in the papers' phases. Constraints are collected from a whole function, then solved:
//!
//! 1. `structure`: arrays, tuples and functions are matched as they come, which leaves equations between sizes
//!    and *flows* from one number's type to another's.
//! 2. `sorts`: the refinements that are needed are chosen, then the sorts, or the variables that stand for them.
//! 3. [`equations`](crate::equations): the sizes are solved.
//! 4. `sorts` again: refinements are propagated where that is free.
//!
//! `generalise` then refuses ghost sizes and makes the scheme.

mod annotation;
mod formula;
mod generalise;
mod names;
mod operators;
mod sorts;
mod structure;

use std::ops::Range;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use hemiola_diagnostics::catalogue::sizing::FUNCTION_TOO_LARGE;
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_syntax::{Binder, Formula, Function, with_stack};

use crate::equations::{Equation, Kind};
use crate::polynomial::{Polynomial, Variable};
use crate::prelude::Builtin;
use crate::term::{Binding, Body, Group, Local, Node, Solution, Term, TermId};
use crate::types::{Size, Ty, TypeVariable};
use crate::{Host, Key, Result};
use operators::Deferred;
pub(crate) use operators::on_sizes;
use structure::{Cause, Flow, Slot};

const MOST_STEPS: usize = 1_000_000;
/// What even the shortest one costs.
const STEPS_PER_FUNCTION: usize = 32;
/// Solving takes time in proportion to the square of their number.
const MOST_SIZES: usize = 5_000;

/// What a name means inside a function.
#[derive(Clone)]
enum Meaning<'a> {
    Value(Local, Ty),
    Size(Variable),
    Type(TypeVariable),
    /// A polymorphic `let`, which is inferred anew at each use, in the scope of its definition.
    Generic {
        binder: &'a Binder,
        value: &'a Formula,
        outer: usize,
    },
}

/// A member of the group, as its recursive uses see it.
struct Signature<'a> {
    function: &'a Function,
    key: Key,
    scope: Vec<(&'a str, Meaning<'a>)>,
    bindings: Vec<Binding>,
    parameters: Arc<[Ty]>,
    result: Ty,
    named: Vec<Variable>,
    requirements: Vec<Polynomial>,
    /// The size variables that its body makes.
    made: Range<usize>,
}

/// A `let size`, the variables that were made inside it, and its type.
struct LocalSize {
    variable: Variable,
    inside: Range<usize>,
    ty: Ty,
    span: Span,
}

struct Inference<'a> {
    host: &'a mut dyn Host,
    /// The function whose names are being resolved.
    key: Key,
    signatures: Vec<Signature<'a>>,
    scope: Vec<(&'a str, Meaning<'a>)>,
    nodes: PrimaryMap<TermId, Node>,
    locals: u32,
    steps: usize,
    height: u32,

    solution: Solution,
    slots: SecondaryMap<TypeVariable, Slot>,
    causes: Vec<Cause>,
    /// `None` once it is resolved.
    flows: Vec<Option<Flow>>,
    deferred: Vec<Deferred>,
    equations: Vec<Equation>,
    /// Those of coercions, which need not be solved.
    coercions: Vec<Equation>,
    /// The sizes that are used as indices, and their bounds.
    indices: Vec<Equation>,
    local_sizes: Vec<LocalSize>,
    /// The size variables of `let`s that nothing uses, which need no value.
    unused: Vec<Range<usize>>,
}

/// Checks functions that call one another.
pub(crate) fn group(host: &mut dyn Host, keys: &[Key]) -> Result<Group> {
    let syntax = |key: &Key| match *key {
        Key::Host(number) => host.function(number),
        Key::Prelude(name) => name.parse(),
    };
    let functions: Vec<Arc<Function>> = keys.iter().map(syntax).collect();
    host.spend(STEPS_PER_FUNCTION * keys.len())?;
    let mut inference = Inference::new(host, keys[0]);
    for (&key, function) in keys.iter().zip(&functions) {
        inference.key = key;
        let signature = inference.signature(function)?;
        inference.signatures.push(signature);
    }
    let bodies = (0..keys.len()).map(|member| inference.body(member)).collect::<Result<Vec<_>>>()?;
    with_stack(0, || {
        inference.choose_refinements()?;
        let classes = inference.choose_sorts()?;
        inference.solve_sizes()?;
        inference.propagate_refinements(&classes)?;
        inference.generalise(&bodies, &classes)
    })
}

impl<'a> Inference<'a> {
    fn new(host: &'a mut dyn Host, key: Key) -> Self {
        Self {
            host,
            key,
            signatures: Vec::new(),
            scope: Vec::new(),
            nodes: PrimaryMap::new(),
            locals: 0,
            steps: 0,
            height: 0,
            solution: Solution::default(),
            slots: SecondaryMap::new(),
            causes: Vec::new(),
            flows: Vec::new(),
            deferred: Vec::new(),
            equations: Vec::new(),
            coercions: Vec::new(),
            indices: Vec::new(),
            local_sizes: Vec::new(),
            unused: Vec::new(),
        }
    }

    fn body(&mut self, member: usize) -> Result<Body> {
        let Signature { function, key, ref scope, ref result, .. } = self.signatures[member];
        if let (Key::Prelude(_), Some(builtin)) = (key, Builtin::named(&function.name)) {
            return Ok(Body::Builtin(builtin));
        }
        let (first, result) = (self.size_count(), result.clone());
        (self.key, self.scope) = (key, scope.clone());
        let body = self.expecting(&function.body, &result)?;
        self.signatures[member].made = first..self.size_count();
        Ok(Body::Term(body))
    }

    fn spend(&mut self, steps: usize, span: Span) -> Result<()> {
        self.steps += steps;
        if self.steps <= MOST_STEPS && self.size_count() <= MOST_SIZES {
            return self.host.spend(steps);
        }
        let message =
            format!("this function passes the limit of {MOST_STEPS} types or {MOST_SIZES} sizes to infer");
        let error = Diagnostic::error(&FUNCTION_TOO_LARGE, message);
        Err(error.at(span, "").help("divide it into smaller ones").into())
    }

    fn size_count(&self) -> usize {
        self.solution.sizes.entries.len()
    }

    fn fresh_size(&mut self, origin: Span) -> Size {
        Size::new(self.solution.sizes.fresh(Kind::Unknown, origin), origin)
    }

    fn fresh_type(&mut self) -> Ty {
        Ty::Variable(self.solution.types.push(None))
    }

    fn fresh_local(&mut self) -> Local {
        self.locals += 1;
        Local(self.locals)
    }

    fn add(&mut self, term: Term, ty: Ty, span: Span) -> TermId {
        self.nodes.push(Node { term, ty, span, is_proved: true, is_view: false })
    }

    /// A term's type, as far as its outermost form is known.
    fn type_of(&self, term: TermId) -> Ty {
        self.solution.head(&self.nodes[term].ty).clone()
    }

    /// Runs `inner`, and then forgets the names that it bound.
    fn scoped<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.len();
        let result = inner(self);
        self.scope.truncate(outer);
        result
    }
}
