//! Solves equations between sizes, without ever choosing among solutions.

use cranelift_entity::PrimaryMap;
use hemiola_diagnostics::Span;

use crate::polynomial::{Polynomial, Variable};
use crate::print::Printer;
use crate::types::Size;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// To be inferred.
    Unknown,
    /// Likewise, and written as `_`.
    Hole,
    /// Named by a signature: it stands for any size.
    Named(String),
    /// Named by a `let size`.
    Local(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) kind: Kind,
    pub(crate) origin: Span,
    /// In variables that have no solution themselves.
    solution: Option<Size>,
}

/// That `found`, at `span`, is what was `expected`.
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) found: Size,
    pub(crate) expected: Size,
    pub(crate) span: Span,
}

/// Size variables, and what is known of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sizes {
    pub(crate) entries: PrimaryMap<Variable, Entry>,
}

type Strategy = fn(&Sizes, &Polynomial) -> Option<(Variable, Polynomial)>;

impl Sizes {
    pub(crate) fn fresh(&mut self, kind: Kind, origin: Span) -> Variable {
        self.entries.push(Entry { kind, origin, solution: None })
    }

    pub(crate) fn solution(&self, variable: Variable) -> Option<&Polynomial> {
        self.entries[variable].solution.as_ref().map(|size| &size.value)
    }

    pub(crate) fn is_unknown(&self, variable: Variable) -> bool {
        matches!(self.entries[variable].kind, Kind::Unknown | Kind::Hole)
    }

    pub(crate) fn is_local(&self, variable: Variable) -> bool {
        matches!(self.entries[variable].kind, Kind::Local(_))
    }

    pub(crate) fn name(&self, variable: Variable) -> Option<String> {
        match &self.entries[variable].kind {
            Kind::Named(name) | Kind::Local(name) => Some(name.clone()),
            Kind::Unknown | Kind::Hole => None,
        }
    }

    pub(crate) fn printer(&self) -> Printer {
        Printer::new(self.entries.keys().filter_map(|variable| Some((variable, self.name(variable)?))))
    }

    pub(crate) fn value(&self, size: &Polynomial) -> Polynomial {
        size.substitute(|variable| self.solution(variable))
    }

    /// A variable that has been solved comes from where its solution does.
    pub(crate) fn resolve(&self, size: &Size) -> Size {
        let solved = size.value.as_variable().and_then(|variable| self.entries[variable].solution.clone());
        solved.unwrap_or_else(|| Size::new(self.value(&size.value), size.origin))
    }

    pub(crate) fn difference(&self, equation: &Equation) -> Polynomial {
        self.value(&(&equation.found.value - &equation.expected.value))
    }

    /// Gives back the equations that are left, in order. A bolder strategy is tried only when the safer
    /// ones can do no more.
    pub(crate) fn solve(&mut self, mut equations: Vec<Equation>) -> Vec<Equation> {
        const STRATEGIES: [Strategy; 4] =
            [Sizes::isolated, Sizes::similar, Sizes::only_root, Sizes::common_factor];
        let mut boldness = 0;
        while let Some(strategy) = STRATEGIES.get(boldness) {
            let mut has_advanced = false;
            equations.retain(|equation| {
                let difference = self.difference(equation);
                let may_try = boldness == 0 || !has_advanced;
                let Some((variable, value)) = may_try.then(|| strategy(self, &difference)).flatten() else {
                    return !difference.is_zero();
                };
                let [found, expected] = [&equation.found, &equation.expected].map(|size| self.resolve(size));
                let origin = if found.value.mentions(variable) { expected.origin } else { found.origin };
                self.bind(variable, Size { value, origin });
                has_advanced = true;
                false
            });
            boldness = if has_advanced { 0 } else { boldness + 1 };
        }
        equations
    }

    /// Lets a coercion fix a size that nothing else has, unless that would take a local size out of its scope.
    pub(crate) fn suggest(&mut self, equation: &Equation) -> bool {
        let solution = self.isolated(&self.difference(equation)).filter(|(variable, value)| {
            value.variables().iter().all(|&other| !self.is_local(other) || other < *variable)
        });
        solution.map(|(variable, value)| self.bind(variable, Size::new(value, equation.span))).is_some()
    }

    fn bind(&mut self, variable: Variable, size: Size) {
        for solution in self.entries.values_mut().filter_map(|entry| entry.solution.as_mut()) {
            if solution.value.mentions(variable) {
                let is_alias = solution.value.as_variable().is_some();
                solution.value = solution.value.with(variable, &size.value);
                solution.origin = if is_alias { size.origin } else { solution.origin };
            }
        }
        self.entries[variable].solution = Some(size);
    }

    /// Each unknown `v` for which `zero` is `a * (v - solution)`, with `a`, oldest first.
    fn roots(&self, zero: &Polynomial) -> impl Iterator<Item = (Variable, Polynomial, Polynomial)> {
        zero.variables().into_iter().filter(|&variable| self.is_unknown(variable)).filter_map(|variable| {
            let (factor, rest) = zero.linear_in(variable)?;
            Some((variable, (&Polynomial::default() - &rest).quotient(&factor)?, factor))
        })
    }

    /// The elimination of an isolated variable. Of several, it takes one that leaves the least to subtract,
    /// so that schemes read `[n + k - 1]T -> [n]T`.
    fn isolated(&self, zero: &Polynomial) -> Option<(Variable, Polynomial)> {
        let subtracted = |value: &Polynomial| -> usize {
            value.terms().filter(|term| term.1 < 0).map(|term| 1 + 2 * term.0.len()).sum()
        };
        let isolated = self.roots(zero).filter(|(.., factor)| factor.as_constant().is_some());
        let best = isolated.max_by_key(|(_, value, _)| std::cmp::Reverse(subtracted(value)));
        best.map(|(variable, value, _)| (variable, value))
    }

    /// The unification of similar polynomials: those that differ in the name of one variable, and no other.
    fn similar(&self, zero: &Polynomial) -> Option<(Variable, Polynomial)> {
        let variables = zero.variables();
        let pairs = variables.iter().flat_map(|&a| variables.iter().map(move |&b| (a, b)));
        let mut renamings = pairs.filter(|&(a, b)| {
            let is_oriented = self.is_unknown(a) && (b < a || !self.is_unknown(b));
            is_oriented && zero.with(a, &b.into()).is_zero()
        });
        let (variable, image) = renamings.next()?;
        renamings.next().is_none().then(|| (variable, image.into()))
    }

    /// `v * v = 9` gives `v = 3`: what grows with its one variable has at most one root among the sizes.
    fn only_root(&self, zero: &Polynomial) -> Option<(Variable, Polynomial)> {
        let variable =
            *zero.variables().first().filter(|&&it| zero.variables().len() == 1 && self.is_unknown(it))?;
        let rising = [zero.clone(), &Polynomial::default() - zero].into_iter().find(|side| {
            side.terms().all(|(monomial, coefficient)| monomial.is_empty() || coefficient > 0)
        })?;
        let at = |size: i64| rising.evaluate(|_| Some(size)).unwrap_or(i64::MAX);
        let root =
            (0..31).rev().fold(0, |low, bit| if at(low + (1 << bit)) <= 0 { low + (1 << bit) } else { low });
        (at(root) == 0).then(|| (variable, root.into()))
    }

    /// `v * k = p * k` gives `v = p` when `k` is known to the caller: any other solution has `k = 0`.
    fn common_factor(&self, zero: &Polynomial) -> Option<(Variable, Polynomial)> {
        let is_known = |factor: &Polynomial| factor.variables().iter().all(|&it| !self.is_unknown(it));
        self.roots(zero).find(|(.., factor)| is_known(factor)).map(|(variable, value, _)| (variable, value))
    }
}
