//! Maths functions in single precision, as vector instructions with no branch and no call.
//!
//! Each reduces its argument to a short interval and evaluates a minimax polynomial there. NaN gives NaN.
//! The errors are stated in `docs/performance.md`, and tested.

use std::f64::consts::{FRAC_PI_2, LN_2, LN_10, PI};

use hemiola_signal::{BinaryOp, Scalar, UnaryOp, Value};

use crate::ir::builder::Builder;
use crate::ir::{Function, Prim, Relation, ValueId};

/// Sine and cosine keep their accuracy up to this angle, with or without fused multiply-adds.
pub(crate) const WIDEST_ANGLE: f64 = 8192.0;

/// Up to this, a quotient found through a reciprocal is off by far less than a half.
pub(crate) const SMALL_QUOTIENT: f64 = 1_048_576.0;

/// Adding it rounds a real to a whole number, which is then the low bits of the sum.
const ROUNDER: f64 = 12_582_912.0;
const MANTISSA_BITS: u8 = 23;
const EXPONENT_BIAS: f64 = 127.0;

// Each table is the polynomial that follows the terms which the comment shows, lowest power first.
/// `e^r = 1 + r + r² (…)` for `|r| <= ln(2) / 2`
const EXP: [f64; 5] =
    [0.499_999_934_1, 0.166_665_201_1, 0.041_668_394_22, 0.008_368_780_429, 0.001_381_446_674];
/// `ln(1 + f) = f + f² (…)` for `1 + f` between `√½` and `√2`
const LOG: [f64; 8] = [
    -0.499_999_916_1,
    0.333_339_502_2,
    -0.250_017_552_4,
    0.199_620_720_7,
    -0.165_705_085_9,
    0.149_179_747_2,
    -0.143_075_189_7,
    0.087_348_363_43,
];
/// `sin r = r + r³ (…)`, in `r²`, for `|r| <= π / 2`
const SIN: [f64; 4] = [-0.166_666_592_5, 8.333_057_988e-3, -1.980_895_907e-4, 2.604_282_005e-6];
/// `cos r`, in `r²`, for `|r| <= π / 2`
const COS: [f64; 6] = [1.0, -0.5, 0.041_666_655_33, -1.388_855_957e-3, 2.476_866_437e-5, -2.618_047_683e-7];
/// `tan r = r + r³ (…)`, in `r²`, for `|r| <= π / 4`
const TAN: [f64; 6] =
    [0.333_331_250_4, 0.133_395_726_2, 0.053_350_491_59, 0.024_637_988_2, 2.798_273_828e-3, 9.570_080_043e-3];
/// `atan r = r + r³ (…)`, in `r²`, for `|r| <= 1`
const ATAN: [f64; 8] = [
    -0.333_331_527_3,
    0.199_937_728_1,
    -0.142_110_550_7,
    0.106_660_037_2,
    -0.075_522_123_17,
    0.043_211_837_57,
    -0.016_367_913_72,
    2.920_688_667e-3,
];
/// `tanh x = x P / Q`, both in `x²`, for `|x| <= 9`
const TANH_P: [f64; 5] = [1.0, 0.133_839_779_5, 3.498_993_382e-3, 2.066_122_131e-5, 1.341_977_099e-8];
const TANH_Q: [f64; 5] = [1.0, 0.467_172_994_3, 0.025_890_195_95, 3.291_034_094e-4, 7.804_707_194e-7];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Approximation {
    Exp,
    /// A constant base to the power of the one operand.
    PowerOf(Value),
    Pow,
    Log,
    Log2,
    Log10,
    Sin,
    Cos,
    Tan,
    Atan,
    Tanh,
    /// Needs fused multiply-adds.
    Fmod,
    /// The same, on positive operands with a small quotient. The third operand is the second's reciprocal.
    SmallFmod,
}

impl Approximation {
    /// The approximation of a function whose first operand is the constant `first`, if it is one.
    pub(crate) fn of(function: Function, first: Option<f64>) -> Option<Self> {
        let base = first.filter(|&base| (1e-30..1e30).contains(&base) && base.ln().abs() > 0.01);
        Some(match function {
            Function::Binary(BinaryOp::Pow, Scalar::Real) => {
                base.map_or(Self::Pow, |base| Self::PowerOf(Value::Real(base)))
            }
            _ => *[
                Self::Exp,
                Self::Log,
                Self::Log2,
                Self::Log10,
                Self::Sin,
                Self::Cos,
                Self::Tan,
                Self::Atan,
                Self::Tanh,
                Self::Fmod,
            ]
            .iter()
            .find(|approximation| approximation.function() == function)?,
        })
    }

    pub(crate) fn function(self) -> Function {
        Function::Unary(match self {
            Self::PowerOf(_) | Self::Pow => return Function::Binary(BinaryOp::Pow, Scalar::Real),
            Self::Fmod | Self::SmallFmod => return Function::Binary(BinaryOp::Rem, Scalar::Real),
            Self::Exp => UnaryOp::Exp,
            Self::Log => UnaryOp::Log,
            Self::Log2 => UnaryOp::Log2,
            Self::Log10 => UnaryOp::Log10,
            Self::Sin => UnaryOp::Sin,
            Self::Cos => UnaryOp::Cos,
            Self::Tan => UnaryOp::Tan,
            Self::Atan => UnaryOp::Atan,
            Self::Tanh => UnaryOp::Tanh,
        })
    }

    pub(crate) fn write(self, builder: &mut Builder, operands: &[ValueId]) -> ValueId {
        let (mut m, x) = (Maths(builder), operands[0]);
        match self {
            Self::Exp => m.power(1.0, x),
            Self::PowerOf(base) => m.power(base.real().ln(), x),
            Self::Pow => m.pow(x, operands[1]),
            Self::Log => m.logarithm(1.0, x),
            Self::Log2 => m.logarithm(LN_2, x),
            Self::Log10 => m.logarithm(LN_10, x),
            Self::Sin | Self::Cos => m.sinusoid(self == Self::Sin, x),
            Self::Tan => m.tan(x),
            Self::Atan => m.atan(x),
            Self::Tanh => m.tanh(x),
            Self::Fmod => m.fmod(x, operands[1]),
            Self::SmallFmod => m.small_fmod(x, operands[1], operands[2]),
        }
    }
}

/// A value, or a constant that becomes one where it is used.
#[derive(Clone, Copy)]
enum Operand {
    Value(ValueId),
    Constant(Value),
}

impl From<ValueId> for Operand {
    fn from(value: ValueId) -> Self {
        Self::Value(value)
    }
}

impl From<f64> for Operand {
    fn from(real: f64) -> Self {
        Self::Constant(Value::Real(real))
    }
}

impl From<i32> for Operand {
    fn from(int: i32) -> Self {
        Self::Constant(Value::Int(int))
    }
}

/// An instruction, on values and constants alike.
macro_rules! op {
    ($maths:ident, $prim:expr, $($operand:expr),+) => {{
        let operands = [$(Operand::from($operand)),+];
        $maths.op($prim, operands)
    }};
}

const ABS: Prim = Prim::Abs(Scalar::Real);
/// `MIN` and `MAX` give their second operand if either is NaN, so limits go first.
const MIN: Prim = Prim::Min(Scalar::Real);
const MAX: Prim = Prim::Max(Scalar::Real);
const LESS: Prim = Prim::Compare(Scalar::Real, Relation::Less);
const EQUAL: Prim = Prim::Compare(Scalar::Real, Relation::Equal);
const INT_SUB: Prim = Prim::Sub(Scalar::Int);
const SIGN: i32 = i32::MIN;

struct Maths<'a>(&'a mut Builder);

impl Maths<'_> {
    fn op<const N: usize>(&mut self, prim: Prim, operands: [Operand; N]) -> ValueId {
        let values = operands.map(|operand| match operand {
            Operand::Value(value) => value,
            Operand::Constant(constant) => self.0.vector(|_| constant),
        });
        self.0.prim(prim, values)
    }

    fn polynomial(&mut self, x: ValueId, coefficients: &[f64]) -> ValueId {
        let (&highest, rest) = coefficients.split_last().expect("a polynomial has coefficients");
        rest.iter()
            .rev()
            .fold(self.0.real(highest), |sum, &coefficient| op!(self, Prim::MulAdd, sum, x, coefficient))
    }

    /// `r + r³ P(r²)`
    fn odd_polynomial(&mut self, r: ValueId, coefficients: &[f64]) -> ValueId {
        let square = op!(self, Prim::MUL, r, r);
        op!(self, Prim::MulAdd, self.polynomial(square, coefficients), op!(self, Prim::MUL, square, r), r)
    }

    fn clamp(&mut self, x: ValueId, low: f64, high: f64) -> ValueId {
        op!(self, MIN, high, op!(self, MAX, low, x))
    }

    /// Splits `x` into `n period + r`, with `|r| <= period / 2`. Gives `r`, and `n + bias` in the low bits.
    ///
    /// The period is subtracted in `parts`, all but the last short enough for an exact product (Cody and Waite).
    fn reduce(&mut self, x: ValueId, period: f64, parts: usize, bias: f64) -> (ValueId, ValueId) {
        let count = op!(self, Prim::MulAdd, x, 1.0 / period, ROUNDER + bias);
        let n = op!(self, Prim::SUB, count, ROUNDER + bias);
        let (mut r, mut rest) = (x, period);
        for left in (0..parts).rev() {
            let kept_bits = if left == 0 { !0 } else { !0x1fff };
            let part = f64::from(f32::from_bits((rest as f32).to_bits() & kept_bits));
            rest -= part;
            if part != 0.0 {
                r = op!(self, Prim::NegMulAdd, n, part, r);
            }
        }
        (r, count)
    }

    /// `e^(log_base x)`. The scale is `2^(n - 1)`, so that it overflows only when the result does.
    fn power(&mut self, log_base: f64, x: ValueId) -> ValueId {
        let doubling = LN_2 / log_base;
        let (lowest, highest) = (-126.0 * doubling, 129.0 * doubling);
        let x = self.clamp(x, lowest.min(highest), lowest.max(highest));
        let (r, count) = self.reduce(x, doubling, 2, EXPONENT_BIAS - 1.0);
        let series = [1.0, 1.0].iter().chain(&EXP).zip(0..).map(|(term, k)| 2.0 * term * log_base.powi(k));
        let fraction = self.polynomial(r, &series.collect::<Vec<f64>>());
        op!(self, Prim::MUL, fraction, op!(self, Prim::ShiftLeft(MANTISSA_BITS), count))
    }

    /// `ln(x) / log_base`, for a positive and finite `x`.
    fn finite_logarithm(&mut self, log_base: f64, x: ValueId) -> ValueId {
        let from_low_end = op!(self, INT_SUB, x, std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32);
        let exponent = op!(self, Prim::ShiftRight(MANTISSA_BITS), from_low_end);
        let mantissa = op!(self, INT_SUB, x, op!(self, Prim::ShiftLeft(MANTISSA_BITS), exponent));
        let f = op!(self, Prim::SUB, mantissa, 1.0);
        let series: Vec<f64> = [1.0].iter().chain(&LOG).map(|term| term / log_base).collect();
        let octaves = op!(self, Prim::MUL, op!(self, Prim::ToReal, exponent), LN_2 / log_base);
        op!(self, Prim::MulAdd, self.polynomial(f, &series), f, octaves)
    }

    /// The same, for any `x` that is not negative.
    fn unsigned_logarithm(&mut self, log_base: f64, x: ValueId) -> ValueId {
        let finite = self.finite_logarithm(log_base, x);
        let positive = op!(self, Prim::Select, op!(self, LESS, x, f64::INFINITY), finite, x);
        op!(self, Prim::Select, op!(self, EQUAL, x, 0.0), f64::NEG_INFINITY, positive)
    }

    fn logarithm(&mut self, log_base: f64, x: ValueId) -> ValueId {
        // A full mask is a NaN.
        op!(self, Prim::Or, self.unsigned_logarithm(log_base, x), op!(self, LESS, x, 0.0))
    }

    fn pow(&mut self, x: ValueId, y: ValueId) -> ValueId {
        let size = op!(self, ABS, x);
        let octaves = op!(self, Prim::MUL, self.unsigned_logarithm(LN_2, size), y);
        let magnitude = self.power(LN_2, octaves);

        let half = op!(self, Prim::MUL, y, 0.5);
        let is_whole = op!(self, EQUAL, op!(self, Prim::Trunc, y), y);
        let is_even = op!(self, EQUAL, op!(self, Prim::Trunc, half), half);
        let sign =
            op!(self, Prim::And, op!(self, Prim::Xor, is_whole, is_even), op!(self, Prim::And, x, SIGN));
        let is_negative =
            op!(self, Prim::And, op!(self, LESS, x, 0.0), op!(self, LESS, f64::NEG_INFINITY, x));
        let is_complex = op!(self, Prim::And, is_negative, op!(self, Prim::Not, is_whole));
        let is_one = op!(self, Prim::Or, op!(self, EQUAL, y, 0.0), op!(self, EQUAL, size, 1.0));
        let magnitude = op!(self, Prim::Select, is_one, 1.0, magnitude);
        op!(self, Prim::Or, op!(self, Prim::Or, magnitude, sign), is_complex)
    }

    fn sinusoid(&mut self, is_sine: bool, x: ValueId) -> ValueId {
        let (r, half_turns) = self.reduce(x, PI, 3, 0.0);
        let wave = match is_sine {
            true => self.odd_polynomial(r, &SIN),
            false => {
                let square = op!(self, Prim::MUL, r, r);
                self.polynomial(square, &COS)
            }
        };
        op!(self, Prim::Xor, self.clamp(wave, -1.0, 1.0), op!(self, Prim::ShiftLeft(31), half_turns))
    }

    fn tan(&mut self, x: ValueId) -> ValueId {
        let (r, quarter_turns) = self.reduce(x, FRAC_PI_2, 3, 0.0);
        let near = self.odd_polynomial(r, &TAN);
        let is_odd = op!(self, Prim::ShiftRight(31), op!(self, Prim::ShiftLeft(31), quarter_turns));
        op!(self, Prim::Select, is_odd, op!(self, Prim::Div, -1.0, near), near)
    }

    fn atan(&mut self, x: ValueId) -> ValueId {
        let size = op!(self, ABS, x);
        let ratio = op!(self, Prim::Div, op!(self, MIN, 1.0, size), op!(self, MAX, 1.0, size));
        let near = self.odd_polynomial(ratio, &ATAN);
        let angle =
            op!(self, Prim::Select, op!(self, LESS, 1.0, size), op!(self, Prim::SUB, FRAC_PI_2, near), near);
        op!(self, Prim::Or, angle, op!(self, Prim::And, x, SIGN))
    }

    fn tanh(&mut self, x: ValueId) -> ValueId {
        let x = self.clamp(x, -9.0, 9.0);
        let square = op!(self, Prim::MUL, x, x);
        let above = op!(self, Prim::MUL, self.polynomial(square, &TANH_P), x);
        let ratio = op!(self, Prim::Div, above, self.polynomial(square, &TANH_Q));
        self.clamp(ratio, -1.0, 1.0)
    }

    /// The nearest multiple of `y` leaves an exact rest, and so does the one below it.
    fn small_fmod(&mut self, x: ValueId, y: ValueId, inverse: ValueId) -> ValueId {
        let nearest = op!(self, Prim::SUB, op!(self, Prim::MulAdd, x, inverse, ROUNDER), ROUNDER);
        let rest = op!(self, Prim::NegMulAdd, nearest, y, x);
        op!(self, Prim::Select, op!(self, LESS, rest, 0.0), op!(self, Prim::ADD, rest, y), rest)
    }

    /// Exact while the quotient is below 2²⁴ and no step is denormal. Otherwise it is still a possible remainder.
    fn fmod(&mut self, x: ValueId, y: ValueId) -> ValueId {
        let (a, b) = (op!(self, ABS, x), op!(self, ABS, y));
        let quotient = op!(self, Prim::Floor, op!(self, Prim::Div, a, b));
        let rest = op!(self, Prim::NegMulAdd, quotient, op!(self, MIN, f64::from(f32::MAX), b), a);
        // The quotient may have been rounded up to a whole number.
        let rest = op!(self, Prim::Select, op!(self, LESS, rest, 0.0), op!(self, Prim::ADD, rest, b), rest);
        let rest = op!(self, MIN, op!(self, INT_SUB, b, 1), op!(self, MAX, 0.0, rest));
        op!(self, Prim::Or, rest, op!(self, Prim::And, x, SIGN))
    }
}
