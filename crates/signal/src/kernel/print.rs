//! Kernels as text.

use std::fmt::{Display, Formatter, Result};

use super::{Affine, Expr, Kernel, Role, Statement};
use crate::Range;

impl Display for Affine {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        self.terms.iter().try_for_each(|&(register, stride)| match stride {
            1 => write!(f, "{register} + "),
            _ => write!(f, "{stride} {register} + "),
        })?;
        write!(f, "{}", self.constant)
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        match self {
            Self::Constant(value) => write!(f, "{value}"),
            Self::Affine(affine) => write!(f, "{affine}"),
            Self::Unary(op, a) => write!(f, "{}({a})", op.name()),
            Self::Binary(op, a, b) => write!(f, "{}({a}, {b})", op.name()),
            Self::Select { selector, zero, other } => write!(f, "select2({selector}, {zero}, {other})"),
            Self::Load(array, index) => write!(f, "{array}[{index}]"),
            Self::Within(a, bounds) => write!(f, "{a}, proved in {}..={}", bounds.low, bounds.high),
        }
    }
}

impl Display for Kernel {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        for (id, array) in self.arrays.iter().filter(|(_, array)| array.cells > 0) {
            let role = match array.role {
                Role::Operand => "operand",
                Role::Constant(_) => "constant",
                Role::Written if self.results.contains(&id) => "result",
                Role::Written => "temporary",
            };
            write!(f, "  {role} {id}: [{}]{:?}", array.cells, array.scalar)?;
            match (array.role == Role::Operand).then(|| self.range_of_cells(id)) {
                Some(range) if range != Range::full(array.scalar) => writeln!(f, ", from {range}")?,
                _ => writeln!(f)?,
            }
        }
        statements(f, &self.body, 1)
    }
}

fn statements(f: &mut Formatter<'_>, all: &[Statement], depth: usize) -> Result {
    let indent = "  ".repeat(depth);
    all.iter().try_for_each(|statement| match statement {
        Statement::Let(register, expr) => writeln!(f, "{indent}{register} = {expr}"),
        Statement::Store(array, index, value) => writeln!(f, "{indent}{array}[{index}] = {value}"),
        Statement::Transform { transform, from, to } => {
            writeln!(f, "{indent}{to} = transform {:?} {from}", transform.direction)
        }
        Statement::Loop(inner) => {
            write!(f, "{indent}for {} in {:?}", inner.counter, inner.range)?;
            for it in &inner.carried {
                write!(f, " ({} = {} then {}, at last {})", it.value, it.first, it.next, it.last)?;
            }
            writeln!(f)?;
            statements(f, &inner.body, depth + 1)
        }
    })
}
