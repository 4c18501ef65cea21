//! Sizes: polynomials with integer coefficients, in normal form.

use std::collections::BTreeMap;
use std::ops::{Add, Mul, Sub};

use cranelift_entity::entity_impl;
use smallvec::{SmallVec, smallvec};

pub(crate) const MOST_TERMS: usize = 128;
const HIGHEST_DEGREE: usize = 24;

/// A size variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Variable(u32);
entity_impl!(Variable, "size");

/// A product of variables, in order.
pub(crate) type Monomial = SmallVec<[Variable; 2]>;

/// A sum of monomials, none with the coefficient 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Polynomial {
    terms: BTreeMap<Monomial, i64>,
    /// It outgrew the limits. Like a NaN this spreads, and nothing can be told of it.
    is_lost: bool,
}

impl From<i64> for Polynomial {
    fn from(constant: i64) -> Self {
        Self::term(Monomial::new(), constant)
    }
}

impl From<Variable> for Polynomial {
    fn from(variable: Variable) -> Self {
        Self::term(smallvec![variable], 1)
    }
}

impl Polynomial {
    fn term(monomial: Monomial, coefficient: i64) -> Self {
        let mut term = Self::default();
        term.accumulate(monomial, Some(coefficient));
        term
    }

    fn accumulate(&mut self, monomial: Monomial, amount: Option<i64>) {
        let old = self.terms.remove(&monomial).unwrap_or(0);
        let fits = !self.is_lost && monomial.len() <= HIGHEST_DEGREE && self.terms.len() < MOST_TERMS;
        match amount.and_then(|amount| amount.checked_add(old)).filter(|&sum| fits && sum != i64::MIN) {
            Some(0) => {}
            Some(sum) => drop(self.terms.insert(monomial, sum)),
            None => *self = Self { terms: BTreeMap::new(), is_lost: true },
        }
    }

    pub(crate) fn is_lost(&self) -> bool {
        self.is_lost
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = (&Monomial, i64)> {
        self.terms.iter().map(|(monomial, &coefficient)| (monomial, coefficient))
    }

    pub(crate) fn as_constant(&self) -> Option<i64> {
        self.evaluate(|_| None)
    }

    pub(crate) fn as_variable(&self) -> Option<Variable> {
        self.variables().first().copied().filter(|&variable| *self == variable.into())
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.as_constant() == Some(0)
    }

    /// Its variables, in order, each once.
    pub(crate) fn variables(&self) -> SmallVec<[Variable; 4]> {
        let mut variables: SmallVec<_> = self.terms.keys().flatten().copied().collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    pub(crate) fn mentions(&self, variable: Variable) -> bool {
        self.terms.keys().any(|monomial| monomial.contains(&variable))
    }

    /// Whether no coefficient is negative, so that it is not negative for any sizes.
    pub(crate) fn is_never_negative(&self) -> bool {
        !self.is_lost && self.terms.values().all(|&coefficient| coefficient > 0)
    }

    /// Whether it is negative for all sizes.
    pub(crate) fn is_always_negative(&self) -> bool {
        (&Self::from(-1) - self).is_never_negative()
    }

    /// `None` if a variable has no value, or on overflow.
    pub(crate) fn evaluate(&self, value: impl Fn(Variable) -> Option<i64>) -> Option<i64> {
        self.terms().try_fold((!self.is_lost).then_some(0i64)?, |sum, (monomial, coefficient)| {
            let term = monomial.iter().try_fold(coefficient, |product, &it| product.checked_mul(value(it)?));
            sum.checked_add(term?)
        })
    }

    /// Replaces, all at once, each variable for which `image` has a polynomial.
    pub(crate) fn substitute<'a>(&self, image: impl Fn(Variable) -> Option<&'a Self>) -> Self {
        let mut sum = Self { terms: BTreeMap::new(), is_lost: self.is_lost };
        for (monomial, coefficient) in self.terms() {
            let kept = monomial.iter().copied().filter(|&variable| image(variable).is_none()).collect();
            let images = monomial.iter().filter_map(|&variable| image(variable));
            sum = &sum + &images.fold(Self::term(kept, coefficient), |product, factor| &product * factor);
        }
        sum
    }

    pub(crate) fn with(&self, variable: Variable, image: &Self) -> Self {
        self.substitute(|other| (other == variable).then_some(image))
    }

    /// `a` and `b`, if it is `a * variable + b` and they do not mention the variable.
    pub(crate) fn linear_in(&self, variable: Variable) -> Option<(Self, Self)> {
        let rest = self.with(variable, &0.into());
        let factor = (self - &rest).quotient(&variable.into())?;
        (!factor.mentions(variable)).then_some((factor, rest))
    }

    /// `self / divisor`, if that leaves nothing over.
    pub(crate) fn quotient(&self, divisor: &Self) -> Option<Self> {
        let (top, top_coefficient) = divisor.leading()?;
        let (mut quotient, mut rest) = (Self::default(), self.clone());
        while let Some((mut monomial, coefficient)) = rest.leading().filter(|_| !quotient.is_lost) {
            for variable in &top {
                monomial.remove(monomial.iter().position(|it| it == variable)?);
            }
            let step = (coefficient % top_coefficient == 0).then(|| coefficient / top_coefficient)?;
            let step = Self::term(monomial, step);
            (quotient, rest) = (&quotient + &step, &rest - &(&step * divisor));
        }
        (rest.is_zero() && !quotient.is_lost).then_some(quotient)
    }

    /// The greatest term, by an order that multiplication keeps.
    fn leading(&self) -> Option<(Monomial, i64)> {
        let greatest = self.terms().max_by_key(|&(monomial, _)| (monomial.len(), monomial));
        greatest.map(|(monomial, coefficient)| (monomial.clone(), coefficient))
    }

    fn plus(&self, sign: i64, other: &Self) -> Self {
        let mut sum = if other.is_lost { other.clone() } else { self.clone() };
        other.terms().for_each(|(monomial, amount)| sum.accumulate(monomial.clone(), Some(sign * amount)));
        sum
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        self.plus(1, other)
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self.plus(-1, other)
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let mut product = Polynomial { terms: BTreeMap::new(), is_lost: self.is_lost || other.is_lost };
        for (left, a) in self.terms() {
            for (right, b) in other.terms() {
                let mut monomial: Monomial = left.iter().chain(right).copied().collect();
                monomial.sort_unstable();
                product.accumulate(monomial, a.checked_mul(b));
            }
        }
        product
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn variables() -> [Polynomial; 2] {
        [0, 1].map(|number| Variable(number).into())
    }

    #[test]
    fn equal_polynomials_have_one_form() {
        let [n, _] = variables();
        let (one, two) = (1.into(), 2.into());
        assert_eq!(&(&(&n - &one) * &(&n - &one)) - &one, &n * &(&n - &two));
    }

    #[test]
    fn division_is_exact_or_fails() {
        let [n, k] = variables();
        let (sum, difference) = (&n + &k, &n - &k);
        assert_eq!((&sum * &difference).quotient(&difference), Some(sum.clone()));
        assert_eq!(sum.quotient(&n), None);
        assert_eq!(n.quotient(&2.into()), None);
    }

    #[test]
    fn an_overflow_never_cancels() {
        let huge = Polynomial::from(i64::MAX);
        let lost = &huge * &huge;
        assert!(!(&lost - &lost).is_zero() && !(&lost * &0.into()).is_never_negative());
    }
}
