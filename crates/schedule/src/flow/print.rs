//! The flow graph as text.

use std::fmt::{self, Display, Formatter};

use super::{Lag, Op, Term};

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.op {
            Op::Constant(value) => write!(f, "{value}"),
            Op::Prim(prim) => write!(f, "{prim:?}"),
            Op::Exact(function) => write!(f, "{function}"),
            Op::Approximate(approximation) => write!(f, "~{approximation:?}"),
            Op::Tap(tap) => match tap.lag {
                Lag::Fixed(cells) | Lag::Across { cells, .. } => write!(f, "{}@{cells}", tap.line),
                Lag::Variable { least, most, .. } => write!(f, "{}@{least}..={most}", tap.line),
            },
            Op::ReadTable(table, _) => write!(f, "Read({table})"),
            Op::WriteTable(table, _) => write!(f, "Write({table})"),
            Op::Pick(_) => write!(f, "Pick"),
            op => write!(f, "{op:?}"),
        }?;
        self.operands.iter().try_for_each(|operand| write!(f, " {operand}"))?;
        if self.laned { write!(f, "  (laned)") } else { Ok(()) }
    }
}
