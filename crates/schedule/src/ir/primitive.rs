//! What a processor does to every lane of a vector at once, and what it needs a function for.

use hemiola_signal::{BinaryOp, Scalar, UnaryOp};

/// A comparison. Only `NotEqual` holds for NaN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `a < b`
    Less,
    /// `a <= b`
    LessOrEqual,
    /// `a == b`
    Equal,
    /// `a != b`
    NotEqual,
}

/// A vector instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prim {
    /// `a + b`
    Add(Scalar),
    /// `a - b`
    Sub(Scalar),
    /// `a * b`
    Mul(Scalar),
    /// `a` if it is less, else `b`.
    Min(Scalar),
    /// `a` if it is greater, else `b`.
    Max(Scalar),
    /// `|a|`
    Abs(Scalar),
    /// The mask of the lanes where a relation holds.
    Compare(Scalar, Relation),
    /// `a / b`
    Div,
    /// `-a`
    Neg,
    /// `a * b + c`, fused if the processor can.
    MulAdd,
    /// `a * b - c`, likewise.
    MulSub,
    /// `c - a * b`, likewise.
    NegMulAdd,
    /// The square root.
    Sqrt,
    /// Rounds down.
    Floor,
    /// Rounds up.
    Ceil,
    /// Rounds towards zero.
    Trunc,
    /// Rounds to the nearest, ties to even.
    Nearest,
    /// An integer as a real.
    ToReal,
    /// Truncates, saturates, and maps NaN to 0.
    ToInt,
    /// Truncates a real that fits; any other gives some integer.
    ToIntInRange,
    /// Bitwise and.
    And,
    /// Bitwise or.
    Or,
    /// Bitwise exclusive or.
    Xor,
    /// Bitwise not.
    Not,
    /// `b` where the mask `a` is set, else `c`.
    Select,
    /// Shifts integers left.
    ShiftLeft(u8),
    /// Shifts integers right, keeping their sign.
    ShiftRight(u8),
}

impl Prim {
    pub(crate) const ADD: Self = Self::Add(Scalar::Real);
    pub(crate) const SUB: Self = Self::Sub(Scalar::Real);
    pub(crate) const MUL: Self = Self::Mul(Scalar::Real);

    /// The instruction of an operator that has one.
    pub(crate) fn of_unary(op: UnaryOp, operand: Scalar) -> Option<Self> {
        Some(match op {
            UnaryOp::ToInt => Self::ToInt,
            UnaryOp::ToReal => Self::ToReal,
            UnaryOp::Abs => Self::Abs(operand),
            UnaryOp::Sqrt => Self::Sqrt,
            UnaryOp::Floor => Self::Floor,
            UnaryOp::Ceil => Self::Ceil,
            UnaryOp::Trunc => Self::Trunc,
            UnaryOp::Rint => Self::Nearest,
            _ => return None,
        })
    }

    /// The same, comparisons aside.
    pub(crate) fn of_binary(op: BinaryOp, operands: Scalar) -> Option<Self> {
        Some(match op {
            BinaryOp::Add => Self::Add(operands),
            BinaryOp::Sub => Self::Sub(operands),
            BinaryOp::Mul => Self::Mul(operands),
            BinaryOp::Div => Self::Div,
            BinaryOp::Min => Self::Min(operands),
            BinaryOp::Max => Self::Max(operands),
            BinaryOp::And => Self::And,
            BinaryOp::Or => Self::Or,
            BinaryOp::Xor => Self::Xor,
            _ => return None,
        })
    }

    pub(crate) fn arity(self) -> usize {
        match self {
            Self::MulAdd | Self::MulSub | Self::NegMulAdd | Self::Select => 3,
            Self::Add(_) | Self::Sub(_) | Self::Mul(_) | Self::Min(_) | Self::Max(_) | Self::Compare(..) => 2,
            Self::Div | Self::And | Self::Or | Self::Xor => 2,
            _ => 1,
        }
    }
}

/// An operator of the language that has no vector instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// A function of a real.
    Unary(UnaryOp),
    /// A function of two numbers of one sort, which is also that of the result.
    Binary(BinaryOp, Scalar),
}

impl Function {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Unary(op) => op.name(),
            Self::Binary(op, _) => op.name(),
        }
    }
}
