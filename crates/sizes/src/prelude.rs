//! The functions that every program has. Each is parsed and checked only when it is named.

use std::sync::Arc;

use hemiola_diagnostics::FileId;
use hemiola_signal::kernel::Direction;
use hemiola_signal::{BinaryOp, UnaryOp};
use hemiola_syntax::{Expr, Function, Tree};

const SOURCE: &str = include_str!("prelude.lib");

/// A function of the prelude.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PreludeName(u8);

impl PreludeName {
    /// The one with this name.
    pub fn find(name: &str) -> Option<Self> {
        let defines = |line: &str| line.split(['(', ' ']).take(2).eq(["fn", name]);
        SOURCE.lines().position(defines).map(|line| Self(line as u8))
    }

    pub(crate) fn all() -> impl Iterator<Item = &'static str> {
        SOURCE.lines().filter_map(|line| line.strip_prefix("fn ")?.split('(').next())
    }

    pub(crate) fn parse(self) -> Arc<Function> {
        let line = SOURCE.lines().nth(self.0.into()).unwrap_or_default();
        let mut tree = Tree::default();
        let (block, _) = tree.parse(FileId::PROGRAM, line);
        let clause = tree[block].definitions.first().copied().and_then(|it| tree.clause(it, line).ok());
        match clause.map(|clause| tree[clause.body]) {
            Some(Expr::Function(function)) => Arc::clone(&tree[function]),
            _ => unreachable!("each line of the prelude is a function"),
        }
    }
}

/// A function of the prelude that the language cannot express.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    Fold,
    Scan,
    Filter,
    Flatten,
    Wrap,
    Clip,
    Complex,
    Re,
    Im,
    Transform(Direction),
}

impl Builtin {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "fold" => Self::Fold,
            "scan" => Self::Scan,
            "filter" => Self::Filter,
            "flatten" => Self::Flatten,
            "wrap" => Self::Wrap,
            "clip" => Self::Clip,
            "complex" => Self::Complex,
            "re" => Self::Re,
            "im" => Self::Im,
            "rfft" => Self::Transform(Direction::FromReal),
            "irfft" => Self::Transform(Direction::ToReal),
            "fft" => Self::Transform(Direction::Forward),
            "ifft" => Self::Transform(Direction::Inverse),
            _ => return None,
        })
    }
}

/// One of Faust's functions of numbers, or of C's.
#[derive(Clone, Copy, Debug)]
pub enum Maths {
    /// Of one number.
    Unary(UnaryOp),
    /// Of two.
    Binary(BinaryOp),
    /// The remainder of two reals.
    Fmod,
}

impl Maths {
    /// The one with this name.
    pub fn named(name: &str) -> Option<Self> {
        let unary = UnaryOp::ALL.iter().find(|op| op.name() == name).map(|&op| Self::Unary(op));
        let binary = || BinaryOp::ALL.iter().find(|op| op.name() == name).map(|&op| Self::Binary(op));
        match name {
            "pow" => Some(Self::Binary(BinaryOp::Pow)),
            "fmod" => Some(Self::Fmod),
            _ => unary.or_else(binary),
        }
    }
}
