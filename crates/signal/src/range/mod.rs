//! Ranges as a lattice, and what each operator makes of them.

mod operators;
#[cfg(test)]
mod tests;

use std::fmt;

use crate::{Precision, Scalar};

pub use operators::{binary, compared, fraction, unary};

/// The values that a number can take: those in `low..=high`, and perhaps NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Range {
    /// The least value; may be infinite.
    pub low: f64,
    /// The greatest value; may be infinite.
    pub high: f64,
    /// Whether it can also be NaN.
    pub nan: bool,
}

impl Range {
    /// Just 0.
    pub const ZERO: Self = Self::new(0.0, 0.0);
    /// 0 and 1.
    pub const BOOLEAN: Self = Self::new(0.0, 1.0);
    /// Every integer.
    pub const INTS: Self = Self::new(i32::MIN as f64, i32::MAX as f64);
    /// Every real, and NaN.
    pub const REALS: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY).or_nan(true);

    /// The numbers between two, without NaN.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high, nan: false }
    }

    /// Every value of a sort.
    pub fn full(scalar: Scalar) -> Self {
        if scalar == Scalar::Int { Self::INTS } else { Self::REALS }
    }

    /// The least range that has `value`.
    pub fn point(value: f64) -> Self {
        if value.is_nan() { Self::ZERO.or_nan(true) } else { Self::new(value, value) }
    }

    /// The least range that has each of some numbers; `None` if there are none.
    pub fn spanning(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        values.into_iter().map(Self::point).reduce(Self::hull)
    }

    /// The same, with NaN too if `nan`.
    pub const fn or_nan(self, nan: bool) -> Self {
        Self { nan: self.nan || nan, ..self }
    }

    /// Whether `value` is one of its values.
    pub fn contains(self, value: f64) -> bool {
        if value.is_nan() { self.nan } else { self.low <= value && value <= self.high }
    }

    /// Whether all the values of `other` are among its own.
    pub fn covers(self, other: Self) -> bool {
        self.hull(other) == self
    }

    /// The least range that covers both.
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high), nan: self.nan || other.nan }
    }

    /// The values that both have, if there are any.
    pub fn meet(self, other: Self) -> Option<Self> {
        let (low, high, nan) = (self.low.max(other.low), self.high.min(other.high), self.nan && other.nan);
        if low <= high { Some(Self { low, high, nan }) } else { nan.then_some(Self::point(f64::NAN)) }
    }

    /// Its only value, if it has but one.
    pub fn single(self) -> Option<f64> {
        (self.low == self.high && !self.nan).then_some(self.low)
    }

    /// Whether it has an infinity.
    pub fn is_unbounded(self) -> bool {
        self.low.is_infinite() || self.high.is_infinite()
    }

    /// The absolute values.
    pub fn magnitude(self) -> Self {
        Self { low: self.low.max(-self.high).max(0.0), high: self.high.max(-self.low), ..self }
    }

    /// What the machine makes of exact results. Rounding keeps order, so the bounds round likewise.
    pub fn rounded(self, precision: Precision) -> Self {
        Self { low: precision.round(self.low), high: precision.round(self.high), ..self }
            .or_flushed(precision)
    }

    /// Allows for denormals, which may or may not count as zero.
    pub fn or_flushed(self, precision: Precision) -> Self {
        let (low, high, tiny) = (self.low, self.high, precision.least_normal());
        let low = if low <= tiny { low.min(0.0) } else { low };
        let high = if high >= -tiny { high.max(0.0) } else { high };
        Self { low, high, ..self }
    }

    /// What the machine makes of exact results that are integers: anything, if one of them wraps.
    pub fn wrapped(self) -> Self {
        if Self::INTS.covers(self) { self } else { Self::INTS }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Adding zero drops the sign of a negative zero.
        write!(f, "{} to {}{}", self.low + 0.0, self.high + 0.0, if self.nan { ", or NaN" } else { "" })
    }
}

/// The greatest number of a sort and precision below `bound`, or `bound` itself where denormals blur that.
pub fn below(bound: f64, scalar: Scalar, precision: Precision) -> f64 {
    match (scalar, precision) {
        (Scalar::Int, _) => bound - 1.0,
        _ if bound.abs() <= precision.least_normal() => bound,
        (_, Precision::Single) => (bound as f32).next_down().into(),
        (_, Precision::Double) => bound.next_down(),
    }
}
