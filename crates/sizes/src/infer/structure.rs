//! Subtyping constraints, taken apart until only numbers and variables are left.

use hemiola_diagnostics::catalogue::sizing::{FUNCTION_TOO_LARGE, TYPES_DIFFER};
use hemiola_diagnostics::{Diagnostic, Span};

use super::Inference;
use crate::Result;
use crate::equations::Equation;
use crate::term::TermId;
use crate::types::{Size, Sort, Ty, TypeVariable};

/// How deeply types nest. One that must contain itself passes any limit.
const DEEPEST: u32 = 32;

/// What the solver knows of a type variable, besides its solution.
#[derive(Clone, Default)]
pub(super) struct Slot {
    /// The flows that mention it.
    watchers: Vec<usize>,
    depth: u32,
    /// Whether it is the type in which an operator computes.
    pub(super) computes: bool,
}

/// A constraint as it was stated, for its error.
pub(super) struct Cause {
    found: Ty,
    expected: Ty,
    span: Span,
}

/// Values of one type are used as another. In the list of flows, neither is compound and one is a variable.
#[derive(Clone)]
pub(super) struct Flow {
    pub(super) from: Ty,
    pub(super) to: Ty,
    cause: usize,
}

impl Inference<'_> {
    /// States that a term's value is used as one of type `expected`.
    pub(super) fn expect(&mut self, term: TermId, expected: &Ty) -> Result<()> {
        self.subtype(&self.type_of(term), expected, self.nodes[term].span)
    }

    pub(super) fn subtype(&mut self, found: &Ty, expected: &Ty, span: Span) -> Result<()> {
        self.causes.push(Cause { found: found.clone(), expected: expected.clone(), span });
        self.settle(vec![Flow { from: found.clone(), to: expected.clone(), cause: self.causes.len() - 1 }])
    }

    /// Gives a variable its solution, and takes up the flows that waited for it.
    pub(super) fn assign(&mut self, variable: TypeVariable, ty: Ty) -> Result<()> {
        let woken = self.bind(variable, ty);
        self.settle(woken)
    }

    /// Pays for a type that was put together from others, so that sharing cannot hide a huge one.
    pub(super) fn weigh(&mut self, ty: Ty, span: Span) -> Result<Ty> {
        let variable = self.fresh_type();
        self.subtype(&ty, &variable, span).map(|()| ty)
    }

    fn bind(&mut self, variable: TypeVariable, ty: Ty) -> Vec<Flow> {
        self.solution.types[variable] = Some(ty);
        let watchers = std::mem::take(&mut self.slots[variable].watchers);
        watchers.into_iter().filter_map(|flow| self.flows[flow].take()).collect()
    }

    fn settle(&mut self, mut pending: Vec<Flow>) -> Result<()> {
        while let Some(Flow { from, to, cause }) = pending.pop() {
            let span = self.causes[cause].span;
            self.spend(1, span)?;
            let (from, to) = (self.solution.head(&from).clone(), self.solution.head(&to).clone());
            let flow = |from: &Ty, to: &Ty| Flow { from: from.clone(), to: to.clone(), cause };
            let equation = |found: &Size, expected: &Size| Equation {
                found: found.clone(),
                expected: expected.clone(),
                span,
            };
            match (&from, &to) {
                (Ty::Variable(a), Ty::Variable(b)) if a == b => {}
                (&Ty::Variable(variable), other) | (other, &Ty::Variable(variable))
                    if other.is_compound() =>
                {
                    let shaped = self.shaped_like(other, self.slots[variable].depth + 1, span)?;
                    pending.extend(self.bind(variable, shaped));
                    pending.push(flow(&from, &to));
                }
                (Ty::Variable(_), _) | (_, Ty::Variable(_)) => {
                    for end in [&from, &to] {
                        if let Ty::Variable(variable) = *end {
                            self.slots[variable].watchers.push(self.flows.len());
                        }
                    }
                    self.flows.push(Some(flow(&from, &to)));
                }
                (Ty::Array(n, a), Ty::Array(m, b)) => {
                    self.equations.push(equation(n, m));
                    pending.push(flow(a, b));
                }
                (Ty::Tuple(a), Ty::Tuple(b)) if a.len() == b.len() => {
                    pending.extend(a.iter().zip(b.iter()).map(|(a, b)| flow(a, b)));
                }
                (Ty::Function(takes, a), Ty::Function(given, b)) if takes.len() == given.len() => {
                    pending.extend(given.iter().zip(takes.iter()).map(|(given, takes)| flow(given, takes)));
                    pending.push(flow(a, b));
                }
                (Ty::Size(n), Ty::Size(m)) | (Ty::Index(n), Ty::Index(m)) => {
                    self.equations.push(equation(n, m))
                }
                (Ty::Size(value), Ty::Index(bound)) => self.indices.push(equation(value, bound)),
                (Ty::Bool, Ty::Bool) => {}
                (_, Ty::Number(wide)) if from.sort().is_some_and(|sort| sort <= *wide) => {}
                _ => return Err(self.mismatch(&from, &to, cause).into()),
            }
        }
        Ok(())
    }

    /// A type of the same outermost form and size, with new variables inside.
    fn shaped_like(&mut self, model: &Ty, depth: u32, span: Span) -> Result<Ty> {
        if depth > DEEPEST {
            let error = Diagnostic::error(&TYPES_DIFFER, "this value's type would have to contain itself");
            let help = format!("or else it nests deeper than the limit of {DEEPEST}");
            return Err(error.at(span, "").help(help).into());
        }
        if self.solution.types.len() > super::MOST_STEPS {
            let message = format!("this type passes the limit of {} parts", super::MOST_STEPS);
            return Err(Diagnostic::error(&FUNCTION_TOO_LARGE, message).at(span, "").into());
        }
        let inner = |_: &Ty| {
            let variable = self.solution.types.push(None);
            self.slots[variable].depth = depth;
            Ty::Variable(variable)
        };
        Ok(model.map(inner, Size::clone))
    }

    fn mismatch(&self, from: &Ty, to: &Ty, cause: usize) -> Diagnostic {
        let Cause { found, expected, span } = &self.causes[cause];
        let mut printer = self.solution.sizes.printer();
        let [inner_found, inner_expected, found, expected] =
            [from, to, found, expected].map(|ty| printer.ty(&self.solution.resolve(ty)));
        let wanted = match to {
            Ty::Number(Sort::Complex) => "a number".to_owned(),
            Ty::Array(..) if from.sort().is_some() => "an array".to_owned(),
            Ty::Size(_) => "a size".to_owned(),
            _ => format!("`{inner_expected}`"),
        };
        let note =
            if found == inner_found { String::new() } else { format!("`{found}` is used as `{expected}`") };
        let error = Diagnostic::error(&TYPES_DIFFER, format!("expected {wanted}, found `{inner_found}`"));
        let remedy = match (from, to) {
            (Ty::Index(_), Ty::Size(_)) => {
                Some("a size cannot depend on an index; go over the whole size, and guard with `if`")
            }
            (_, Ty::Size(_)) if from.sort().is_some() => {
                Some("a size is a polynomial in other sizes; name any other whole number with `let size`")
            }
            (Ty::Number(Sort::Int), Ty::Index(_)) => {
                Some("`wrap(i, n)`, `clip(i, n)` and `i as [n]` make an index")
            }
            (Ty::Number(Sort::Float), Ty::Number(_) | Ty::Index(_)) => Some("`int(x)` drops the fraction"),
            (Ty::Number(Sort::Complex), Ty::Number(_)) => Some("`abs`, `arg`, `re` and `im` give a `float`"),
            (Ty::Array(..), Ty::Number(_)) => Some("`map` and `map2` apply a function to each element"),
            _ => None,
        };
        remedy.into_iter().fold(error.at(*span, note), Diagnostic::help)
    }
}
