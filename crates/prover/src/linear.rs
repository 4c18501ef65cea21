//! Sums of whole multiples of integer variables.

use smallvec::{SmallVec, smallvec};

pub(crate) type Variable = usize;
pub(crate) type Factors = SmallVec<[(Variable, i128); 3]>;

/// Below these, one more combination of two sums cannot overflow.
const LARGEST_FACTOR: i128 = 1 << 36;
const LARGEST_CONSTANT: i128 = 1 << 84;

/// As a constraint, it says that the sum is at most 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    /// In the order of the variables. No factor is 0.
    pub(crate) factors: Factors,
    pub(crate) constant: i128,
}

impl Linear {
    pub(crate) fn number(constant: i128) -> Self {
        Self { factors: Factors::new(), constant }
    }

    pub(crate) fn variable(variable: Variable) -> Self {
        Self { factors: smallvec![(variable, 1)], constant: 0 }
    }

    pub(crate) fn factor(&self, variable: Variable) -> i128 {
        self.factors.iter().find(|it| it.0 == variable).map_or(0, |it| it.1)
    }

    /// `own * self + theirs * other`
    pub(crate) fn combined(&self, own: i128, other: &Self, theirs: i128) -> Self {
        let mut factors: Factors = self.factors.iter().map(|&(it, factor)| (it, factor * own)).collect();
        for &(variable, factor) in &other.factors {
            match factors.binary_search_by_key(&variable, |it| it.0) {
                Ok(at) => factors[at].1 += factor * theirs,
                Err(at) => factors.insert(at, (variable, factor * theirs)),
            }
        }
        factors.retain(|it| it.1 != 0);
        Self { factors, constant: self.constant * own + other.constant * theirs }
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        self.combined(1, other, -1)
    }

    pub(crate) fn times(&self, factor: i128) -> Self {
        self.combined(factor, &Self::default(), 0)
    }

    pub(crate) fn plus(mut self, number: i128) -> Self {
        self.constant += number;
        self
    }

    /// The constraint that holds just when this one does not.
    pub(crate) fn negated(&self) -> Self {
        self.times(-1).plus(1)
    }

    pub(crate) fn is_moderate(&self) -> bool {
        self.constant.abs() < LARGEST_CONSTANT && self.factors.iter().all(|it| it.1.abs() < LARGEST_FACTOR)
    }

    /// The same constraint on integers, with factors that have no common divisor.
    pub(crate) fn tightened(mut self) -> Self {
        let gcd = |mut a: u64, mut b: u64| {
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a
        };
        let divisor = self.factors.iter().fold(0, |all, it| gcd(all, it.1.unsigned_abs() as u64));
        if divisor > 1 {
            self.factors.iter_mut().for_each(|it| it.1 /= i128::from(divisor));
            self.constant = -(-self.constant).div_euclid(divisor.into());
        }
        self
    }

    /// Its least value, or its greatest, given the least and the greatest of each variable.
    pub(crate) fn extreme(&self, greatest: bool, bounds: &[[i128; 2]]) -> i128 {
        let part =
            |&(it, factor): &(Variable, i128)| factor * bounds[it][usize::from((factor > 0) == greatest)];
        self.factors.iter().map(part).sum::<i128>() + self.constant
    }
}

/// What `factor * x + rest <= 0` says of `x`: which end it bounds, 0 or 1, and where.
pub(crate) fn solved(factor: i128, rest: i128) -> (usize, i128) {
    match factor {
        1 => (1, -rest),
        -1 => (0, rest),
        2.. => (1, (-rest).div_euclid(factor)),
        _ => (0, -(-rest).div_euclid(-factor)),
    }
}
