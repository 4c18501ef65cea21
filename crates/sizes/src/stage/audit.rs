//! The obligations that had to wait for the sizes.
//!
//! A mistake here could let a wrong program pass, but never an access go astray: the kernel's own rules see to that.

use hemiola_diagnostics::catalogue::sizing::SIZES_UNEQUAL;
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::kernel::{Register, Registers};

use super::arrays::ArrayRef;
use super::loops::Effect;
use super::scope::Scope;
use super::{Pass, Staged, Stager, Stop, Value};
use crate::shape::{Shape, Valuation};
use crate::types::Ty;

impl<'a> Stager<'a> {
    /// Computes each element where the array stands, under the guards that hold there.
    pub(super) fn audit_elements(&mut self, array: ArrayRef) -> Staged<()> {
        let is_storable =
            |runs: crate::shape::Runs| runs.iter().all(|run| run.1 <= crate::shape::LONGEST.into());
        if self.shape(array).runs().is_some_and(is_storable) {
            return self.store(array).map(drop);
        }
        self.for_each(array, |_, _| Ok(()))
    }

    fn for_each(&mut self, array: ArrayRef, visit: impl Fn(&mut Self, Value) -> Staged<()>) -> Staged<()> {
        let round = |this: &mut Self, index, _: &[Register]| {
            this.element(array, index).and_then(|element| visit(this, element)).map(|()| Vec::new())
        };
        self.repeat(self[array].length, Effect::Writes, &[], round).map(drop)
    }

    /// Checks that a value of shape `from` has type `to`. Without the value, only lengths are compared.
    pub(super) fn audit_coercion(
        &mut self,
        value: Option<&Value>,
        from: &Shape,
        to: &Ty,
        scope: Scope<'a>,
        span: Span,
    ) -> Staged<()> {
        let value = value.filter(|_| self.builder.pass == Pass::Audit);
        let (size, found) = match (scope.group.solution.head(to), from, value) {
            (Ty::Array(size, element), Shape::Array(length, inner), _) => {
                if self.lookup(scope).size(&size.value, span)? != i64::from(*length) {
                    (size, length.to_string())
                } else {
                    self.audit_coercion(None, inner, element, scope, span)?;
                    let each = |this: &mut Self, value: Value| {
                        this.audit_coercion(Some(&value), inner, element, scope, span)
                    };
                    return value.map_or(Ok(()), |array| self.for_each(array.array(), each));
                }
            }
            (Ty::Tuple(parts), Shape::Tuple(shapes), _) => {
                return (0..parts.len()).try_for_each(|at| {
                    self.audit_coercion(value.map(|it| &it.parts()[at]), &shapes[at], &parts[at], scope, span)
                });
            }
            (Ty::Bool, _, Some(value)) => return self.audit_index(value.number(), 2, span),
            (Ty::Index(bound), _, Some(value)) => {
                return self.audit_index(value.number(), self.lookup(scope).size(&bound.value, span)?, span);
            }
            (Ty::Size(size), _, Some(value)) => match self.builder.value(value.number()) {
                Some(found) if i64::from(found.int()) == self.lookup(scope).size(&size.value, span)? => {
                    return Ok(());
                }
                found => (size, found.map_or("not constant".to_owned(), |found| found.to_string())),
            },
            _ => return Ok(()),
        };
        let sizes = &scope.group.solution.sizes;
        let (name, wanted) =
            (sizes.printer().size(&sizes.value(&size.value)), self.lookup(scope).size(&size.value, span)?);
        let message = format!("this coercion fails: the size is {found}, and `{name}` is {wanted}");
        Err(Stop::Fault(Diagnostic::error(&SIZES_UNEQUAL, message).at(span, "").into()))
    }
}
