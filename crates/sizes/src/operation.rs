//! What each infix operator of the syntax computes, in a diagram, a `fn` and a node alike.

use hemiola_signal::BinaryOp;
use hemiola_syntax::Operator;

/// The operation on numbers, unless the operator works on whole signals.
pub fn operation(operator: Operator) -> Option<BinaryOp> {
    Some(match operator {
        Operator::Add => BinaryOp::Add,
        Operator::Subtract => BinaryOp::Sub,
        Operator::Multiply => BinaryOp::Mul,
        Operator::Divide => BinaryOp::Div,
        Operator::Remainder => BinaryOp::Rem,
        Operator::Power => BinaryOp::Pow,
        Operator::And => BinaryOp::And,
        Operator::Or => BinaryOp::Or,
        Operator::Xor => BinaryOp::Xor,
        Operator::ShiftLeft => BinaryOp::Shl,
        Operator::ShiftRight => BinaryOp::Shr,
        Operator::Less => BinaryOp::Lt,
        Operator::LessOrEqual => BinaryOp::Le,
        Operator::Greater => BinaryOp::Gt,
        Operator::GreaterOrEqual => BinaryOp::Ge,
        Operator::Equal => BinaryOp::Eq,
        Operator::NotEqual => BinaryOp::Ne,
        Operator::Delay | Operator::Concatenate => return None,
    })
}
