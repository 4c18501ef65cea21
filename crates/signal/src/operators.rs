//! The operators, and the one definition of what each computes.

use crate::{Scalar, Value};

macro_rules! operators {
    ($(#[$doc:meta])* $name:ident { $($variant:ident $text:literal)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum $name {
            $(#[doc = concat!("`", $text, "`")] $variant,)*
        }

        impl $name {
            /// Every operator.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in Faust, or else in C.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }
    };
}

operators! {
    /// A function of one number.
    UnaryOp {
        ToInt "int" ToReal "float" Abs "abs" Sqrt "sqrt"
        Floor "floor" Ceil "ceil" Rint "rint" Round "round" Trunc "trunc"
        Sin "sin" Cos "cos" Tan "tan" Asin "asin" Acos "acos" Atan "atan"
        Sinh "sinh" Cosh "cosh" Tanh "tanh" Asinh "asinh" Acosh "acosh" Atanh "atanh"
        Exp "exp" Exp2 "exp2" Exp10 "exp10" Expm1 "expm1"
        Log "log" Log2 "log2" Log10 "log10" Log1p "log1p" Logb "logb" Ilogb "ilogb" Cbrt "cbrt"
        Erf "erf" Erfc "erfc" Gamma "tgamma" LogGamma "lgamma"
        J0 "j0" J1 "j1" Y0 "y0" Y1 "y1" IsNan "isnan" IsInf "isinf"
    }
}

operators! {
    /// A function of two numbers.
    BinaryOp {
        Add "+" Sub "-" Mul "*" Div "/" Rem "%" Pow "^" Min "min" Max "max"
        And "&" Or "|" Xor "xor" Shl "<<" Shr ">>"
        Lt "<" Le "<=" Gt ">" Ge ">=" Eq "==" Ne "!="
        Atan2 "atan2" Remainder "remainder" Hypot "hypot" CopySign "copysign"
        Ldexp "ldexp" NextAfter "nextafter" Jn "jn" Yn "yn"
    }
}

/// A Bessel function takes time in proportion to its order, which must not stall the audio thread.
const HIGHEST_BESSEL_ORDER: f64 = 1000.0;

impl UnaryOp {
    /// The sort that the operand is converted to first.
    pub fn operand(self, given: Scalar) -> Scalar {
        match self {
            Self::ToInt | Self::ToReal | Self::Abs => given,
            _ => Scalar::Real,
        }
    }

    /// The sort of the result.
    pub fn result(self, given: Scalar) -> Scalar {
        match self {
            Self::ToInt | Self::Ilogb | Self::IsNan | Self::IsInf => Scalar::Int,
            Self::Abs => given,
            _ => Scalar::Real,
        }
    }

    /// The result in double precision.
    #[inline]
    pub fn apply(self, operand: Value) -> Value {
        match (self, operand) {
            (Self::Abs, Value::Int(int)) => Value::Int(int.wrapping_abs()),
            _ => Value::Real(self.on_real(operand.real())).to(self.result(operand.scalar())),
        }
    }

    /// The function on reals, before any conversion of its result to an integer.
    #[inline]
    pub fn on_real(self, x: f64) -> f64 {
        match self {
            Self::ToInt | Self::ToReal => x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Rint => x.round_ties_even(),
            Self::Round => x.round(),
            Self::Trunc => x.trunc(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => libm::asinh(x),
            Self::Acosh => libm::acosh(x),
            Self::Atanh => libm::atanh(x),
            Self::Exp => x.exp(),
            Self::Exp2 => x.exp2(),
            Self::Exp10 => 10f64.powf(x),
            Self::Expm1 => x.exp_m1(),
            Self::Log => x.ln(),
            Self::Log2 => x.log2(),
            Self::Log10 => x.log10(),
            Self::Log1p => x.ln_1p(),
            Self::Logb if x == 0.0 => f64::NEG_INFINITY,
            Self::Logb if !x.is_finite() => x.abs(),
            Self::Logb | Self::Ilogb => f64::from(libm::ilogb(x)),
            Self::Cbrt => x.cbrt(),
            Self::Erf => libm::erf(x),
            Self::Erfc => libm::erfc(x),
            Self::Gamma => libm::tgamma(x),
            Self::LogGamma => libm::lgamma(x),
            Self::J0 => libm::j0(x),
            Self::J1 => libm::j1(x),
            Self::Y0 => libm::y0(x),
            Self::Y1 => libm::y1(x),
            Self::IsNan => f64::from(x.is_nan()),
            Self::IsInf => f64::from(x.is_infinite()),
        }
    }
}

impl BinaryOp {
    /// Whether it compares, and so gives the integer 0 or 1.
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Lt | Self::Le | Self::Gt | Self::Ge | Self::Eq | Self::Ne)
    }

    /// The sort that both operands are converted to first.
    pub fn operands(self, left: Scalar, right: Scalar) -> Scalar {
        match self {
            Self::And | Self::Or | Self::Xor | Self::Shl | Self::Shr => Scalar::Int,
            Self::Add | Self::Sub | Self::Mul | Self::Rem | Self::Pow | Self::Min | Self::Max => {
                left.max(right)
            }
            _ if self.is_comparison() => left.max(right),
            _ => Scalar::Real,
        }
    }

    /// The sort of the result.
    pub fn result(self, left: Scalar, right: Scalar) -> Scalar {
        if self.is_comparison() { Scalar::Int } else { self.operands(left, right) }
    }

    /// The result in double precision.
    ///
    /// As in Faust, a power of integers wraps, and is real if the exponent is negative. Where the exponent
    /// varies, the power is an integer signal, and that real is truncated.
    #[inline]
    pub fn apply(self, left: Value, right: Value) -> Value {
        let is_reciprocal = self == Self::Pow && right.real() < 0.0;
        if is_reciprocal || self.operands(left.scalar(), right.scalar()) == Scalar::Real {
            return Value::Real(self.on_reals(left.real(), right.real()))
                .to(self.result(Scalar::Real, Scalar::Real));
        }
        let (a, b) = (left.int(), right.int());
        Value::Int(match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Rem => a.checked_rem(b).unwrap_or(0),
            Self::Pow => a.wrapping_pow(b as u32),
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Shl => a.wrapping_shl(b as u32),
            Self::Shr => a.wrapping_shr(b as u32),
            _ => self.on_reals(f64::from(a), f64::from(b)) as i32,
        })
    }

    /// The function on reals. `min` and `max` give their second operand if either is NaN.
    #[inline]
    pub fn on_reals(self, a: f64, b: f64) -> f64 {
        let order = || a.clamp(-HIGHEST_BESSEL_ORDER, HIGHEST_BESSEL_ORDER) as i32;
        let pick = |first: bool| if first { a } else { b };
        match self {
            Self::Add => a + b,
            Self::Sub => a - b,
            Self::Mul => a * b,
            Self::Div => a / b,
            Self::Rem => a % b,
            Self::Pow => a.powf(b),
            Self::Min => pick(a < b),
            Self::Max => pick(a > b),
            Self::And | Self::Or | Self::Xor | Self::Shl | Self::Shr => {
                self.apply(Value::Real(a), Value::Real(b)).real()
            }
            Self::Lt => f64::from(a < b),
            Self::Le => f64::from(a <= b),
            Self::Gt => f64::from(a > b),
            Self::Ge => f64::from(a >= b),
            Self::Eq => f64::from(a == b),
            Self::Ne => f64::from(a != b),
            Self::Atan2 => a.atan2(b),
            Self::Remainder => libm::remainder(a, b),
            Self::Hypot => a.hypot(b),
            Self::CopySign => a.copysign(b),
            Self::Ldexp => libm::ldexp(a, b as i32),
            Self::NextAfter => libm::nextafter(a, b),
            Self::Jn => libm::jn(order(), b),
            Self::Yn => libm::yn(order(), b),
        }
    }
}
