//! The obligations that had to wait for the sizes.
//!
//! An index is proved by intervals, with the comparisons that guard it; or, if it depends on counters alone,
//! by trying them all; or else by the prover. A mistake here could let a wrong program pass, but never an access
//! go astray: the kernel's own rules see to that.

use hemiola_diagnostics::catalogue::sizing::{INDEX_OUT_OF_BOUNDS, SIZES_UNEQUAL};
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::kernel::{Bounds, Guard, Register, Registers};

use super::arrays::ArrayRef;
use super::builder::Builder;
use super::loops::Effect;
use super::scope::Scope;
use super::{Staged, Stager, Stop, Value};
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

    pub(super) fn audit_index(&mut self, index: Register, length: i64, span: Span) -> Staged<()> {
        let (wanted, b) = (Bounds::new(0, length - 1), &mut self.builder);
        let mut found = b.bounds_under(index, &self.guards);
        if !found.is_within(wanted) {
            found = b.tried(index, &self.guards).filter(|_| length > 0).unwrap_or(found);
        }
        if found.is_within(wanted) || found.is_empty() || b.is_proved_within(index, wanted, &self.guards) {
            return Ok(());
        }
        let values = match found {
            Bounds::ANY => "can be any number".to_owned(),
            Bounds { low, high } if low == high => format!("is {low}"),
            Bounds { low, high } => format!("can be from {low} to {high}"),
        };
        let message = format!("this index {values}, and must be at least 0 and below {length}");
        let error = Diagnostic::error(&INDEX_OUT_OF_BOUNDS, message).at(span, "");
        Err(Stop::Fault(error.help("guard it with `if`, or use `wrap(i, n)` or `clip(i, n)`").into()))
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
        let value = value.filter(|_| self.builder.is_audit);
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

impl Builder {
    /// The bounds of an integer that depends on counters alone, with 0 for the rounds in which a guard fails.
    fn tried(&mut self, index: Register, guards: &[Guard]) -> Option<Bounds> {
        let known: Vec<Guard> =
            guards.iter().copied().filter(|it| self.facts[it.0].needs.state == 0).collect();
        let guarded = self.zero_unless(index, &known);
        let needs = self.facts[guarded].needs;
        let (table, _) = (needs.state == 0 && needs.levels != 0).then(|| self.table(guarded))??;
        self.arrays[table].bounds
    }
}
