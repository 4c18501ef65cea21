//! Numbers as integers in the same order. Zeros and denormals have rank 0, and NaN lies just past infinity.

use hemiola_signal::{Precision, Range, Scalar, Value};

/// The numbers of one sort and precision.
#[derive(Clone, Copy)]
pub(crate) struct Ranks(pub(crate) Scalar, pub(crate) Precision);

impl Ranks {
    fn bits(self, magnitude: f64) -> i128 {
        match self.1 {
            Precision::Single => (magnitude as f32).to_bits().into(),
            Precision::Double => magnitude.to_bits().into(),
        }
    }

    fn denormals(self) -> i128 {
        self.bits(self.1.least_normal()) - 1
    }

    pub(crate) fn nan(self) -> i128 {
        self.of(f64::INFINITY) + 1
    }

    pub(crate) fn of(self, number: f64) -> i128 {
        match self.0 {
            Scalar::Int => number as i128,
            Scalar::Real if number.is_nan() => self.nan(),
            Scalar::Real => (self.bits(number.abs()) - self.denormals()).max(0) * number.signum() as i128,
        }
    }

    pub(crate) fn value(self, rank: i128) -> Value {
        let bits = rank.abs() + self.denormals();
        let magnitude = match (self.0, self.1) {
            (Scalar::Int, _) => return Value::Int(rank.clamp(i32::MIN.into(), i32::MAX.into()) as i32),
            _ if rank == 0 => 0.0,
            _ if rank.abs() >= self.nan() => f64::NAN,
            (_, Precision::Single) => f32::from_bits(bits as u32).into(),
            (_, Precision::Double) => f64::from_bits(bits as u64),
        };
        Value::Real(if rank < 0 { -magnitude } else { magnitude })
    }

    /// The least and the greatest rank in a range.
    pub(crate) fn bounds(self, range: Range) -> [i128; 2] {
        [self.of(range.low), if range.nan { self.nan() } else { self.of(range.high) }]
    }

    /// A range that holds all the ranks between two.
    pub(crate) fn range(self, [low, high]: [i128; 2]) -> Range {
        let [low, high] = [low, high].map(|rank| self.value(rank).real());
        Range::new(low.min(f64::INFINITY), high.min(f64::INFINITY)).or_nan(high.is_nan())
    }
}
