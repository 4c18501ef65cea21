//! The numbers that signals carry.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The width of a program's floating-point numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Precision {
    /// `f32`.
    #[default]
    Single,
    /// `f64`.
    Double,
}

impl Precision {
    /// The nearest number of this width.
    pub fn round(self, real: f64) -> f64 {
        match self {
            Self::Single => f64::from(real as f32),
            Self::Double => real,
        }
    }

    /// The least positive number of this width that is not denormal.
    pub fn least_normal(self) -> f64 {
        match self {
            Self::Single => f64::from(f32::MIN_POSITIVE),
            Self::Double => f64::MIN_POSITIVE,
        }
    }

    /// The result of machine arithmetic: rounded, and zero if denormal.
    pub fn flush(self, real: f64) -> f64 {
        let rounded = self.round(real);
        if rounded.abs() < self.least_normal() { 0f64.copysign(rounded) } else { rounded }
    }

    /// The bytes that a number takes.
    pub fn bytes(self, scalar: Scalar) -> u64 {
        if (self, scalar) == (Self::Double, Scalar::Real) { 8 } else { 4 }
    }
}

/// The sort of a number. An `Int` promotes to a `Real`, so `max` gives the sort of a mixture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Scalar {
    /// 32 bits, wrapping.
    Int,
    /// Floating point, of the program's [`Precision`].
    Real,
}

/// A number. Equality is of sort and bits, so that values can be keys.
#[derive(Clone, Copy, Debug)]
pub enum Value {
    /// An integer.
    Int(i32),
    /// A floating-point number.
    Real(f64),
}

impl Value {
    /// The zero of a sort.
    pub fn zero(scalar: Scalar) -> Self {
        Self::Int(0).to(scalar)
    }

    /// Its sort.
    pub fn scalar(self) -> Scalar {
        match self {
            Self::Int(_) => Scalar::Int,
            Self::Real(_) => Scalar::Real,
        }
    }

    /// Truncates towards zero, saturates, and maps NaN to 0.
    pub fn int(self) -> i32 {
        match self {
            Self::Int(int) => int,
            Self::Real(real) => real as i32,
        }
    }

    /// The same number, exactly.
    pub fn real(self) -> f64 {
        match self {
            Self::Int(int) => f64::from(int),
            Self::Real(real) => real,
        }
    }

    /// Converts to a sort.
    pub fn to(self, scalar: Scalar) -> Self {
        match scalar {
            Scalar::Int => Self::Int(self.int()),
            Scalar::Real => Self::Real(self.real()),
        }
    }

    /// Rounds a real to a precision, and leaves an integer alone.
    pub fn round(self, precision: Precision) -> Self {
        match self {
            Self::Int(_) => self,
            Self::Real(real) => Self::Real(precision.round(real)),
        }
    }

    /// What the machine takes it for: a real is [flushed](Precision::flush), and an integer left alone.
    #[inline]
    pub fn flush(self, precision: Precision) -> Self {
        match self {
            Self::Int(_) => self,
            Self::Real(real) => Self::Real(precision.flush(real)),
        }
    }

    fn key(self) -> (Scalar, u64) {
        (self.scalar(), self.real().to_bits())
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(int) => write!(f, "{int}"),
            Self::Real(real) => write!(f, "{real:?}"),
        }
    }
}

/// A non-empty list of numbers of one sort: a `waveform`, or a channel of a sound file.
#[derive(Clone, Debug, PartialEq)]
pub enum Samples {
    /// Integers.
    Int(Arc<[i32]>),
    /// Reals, not yet rounded to the program's precision.
    Real(Arc<[f64]>),
}

impl Samples {
    /// Their sort.
    pub fn scalar(&self) -> Scalar {
        match self {
            Self::Int(_) => Scalar::Int,
            Self::Real(_) => Scalar::Real,
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        match self {
            Self::Int(ints) => ints.len(),
            Self::Real(reals) => reals.len(),
        }
    }

    /// The number at `index`, counting round and round.
    pub fn cyclic(&self, index: usize) -> Value {
        match self {
            Self::Int(ints) => Value::Int(ints[index % ints.len()]),
            Self::Real(reals) => Value::Real(reals[index % reals.len()]),
        }
    }
}

/// A number that the host supplies for each block. Nothing is known about its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HostValue {
    /// Beats a minute.
    Tempo,
    /// 1 while the transport runs, else 0.
    Playing,
    /// The whole beats that have passed when the block starts.
    Beat,
    /// The fraction of a beat on top of [`Beat`](Self::Beat), apart so that `f32` keeps it precise.
    BeatFraction,
    /// Beats in a bar.
    BeatsPerBar,
}
