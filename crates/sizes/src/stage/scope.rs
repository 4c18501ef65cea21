//! What the names around a term stand for: values, sizes and types.

use hemiola_diagnostics::Span;

use super::{Staged, Stager, Value};
use crate::polynomial::Variable;
use crate::shape::{Shape, Valuation};
use crate::term::{Binding, Group, Local, Solution, TermId};
use crate::types::TypeVariable;

pub(super) enum Bound {
    Value(Local, Value),
    Size(Variable, i64),
    Type(TypeVariable, Shape),
}

pub(super) struct Link {
    bound: Bound,
    outer: Option<usize>,
}

/// The function that a term belongs to, and what is bound around the term.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub(super) group: &'a Group,
    pub(super) link: Option<usize>,
    /// Where the user's code named the function.
    pub(super) site: Span,
}

/// A scope, with the links that it refers to.
pub(super) struct Lookup<'a>(&'a [Link], Scope<'a>);

impl Lookup<'_> {
    fn find<T>(&self, pick: impl Fn(&Bound) -> Option<T>) -> Option<T> {
        let links = std::iter::successors(self.1.link, |&link| self.0[link].outer);
        links.map(|link| &self.0[link].bound).find_map(pick)
    }

    pub(super) fn value(&self, wanted: Local) -> Value {
        let value = self.find(|bound| match bound {
            Bound::Value(local, value) if *local == wanted => Some(value.clone()),
            _ => None,
        });
        value.expect("a local is bound before it is used")
    }
}

impl Valuation for Lookup<'_> {
    fn solution(&self) -> &Solution {
        &self.1.group.solution
    }

    fn size_variable(&self, wanted: Variable) -> Option<i64> {
        self.find(|bound| match *bound {
            Bound::Size(variable, size) if variable == wanted => Some(size),
            _ => None,
        })
    }

    fn type_variable(&self, wanted: TypeVariable) -> Option<Shape> {
        self.find(|bound| match bound {
            Bound::Type(variable, shape) if *variable == wanted => Some(shape.clone()),
            _ => None,
        })
    }
}

impl Scope<'_> {
    /// Where to report a fault of a term.
    pub(super) fn span(self, term: TermId) -> Span {
        if self.group.is_prelude { self.site } else { self.group.nodes[term].span }
    }
}

impl<'a> Stager<'a> {
    pub(super) fn extend(&mut self, scope: Scope<'a>, bound: Bound) -> Scope<'a> {
        self.links.push(Link { bound, outer: scope.link });
        Scope { link: Some(self.links.len() - 1), ..scope }
    }

    pub(super) fn lookup(&self, scope: Scope<'a>) -> Lookup<'_> {
        Lookup(&self.links, scope)
    }

    pub(super) fn bind(
        &mut self,
        binding: &Binding,
        value: Value,
        scope: Scope<'a>,
        span: Span,
    ) -> Staged<Scope<'a>> {
        match binding {
            Binding::Whole(local, ty) => {
                let value = self.convert(value, &self.lookup(scope).shape(ty, span)?, span)?;
                Ok(self.extend(scope, Bound::Value(*local, value)))
            }
            Binding::Parts(parts) => self.bind_all(parts, value.parts().to_vec(), scope, span),
        }
    }

    pub(super) fn bind_all(
        &mut self,
        bindings: &[Binding],
        values: Vec<Value>,
        scope: Scope<'a>,
        span: Span,
    ) -> Staged<Scope<'a>> {
        bindings
            .iter()
            .zip(values)
            .try_fold(scope, |scope, (binding, value)| self.bind(binding, value, scope, span))
    }
}
