//! Types whose sizes are numbers.

use std::rc::Rc;

use hemiola_diagnostics::catalogue::sizing::{FUNCTION_TOO_LARGE, SIZE_INVALID};
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::Scalar;
use hemiola_signal::circuit::Type;
use hemiola_signal::kernel::Wire;
use smallvec::{SmallVec, smallvec};

use crate::Result;
use crate::polynomial::{Polynomial, Variable};
use crate::term::Solution;
use crate::types::{Sort, Ty, TypeVariable};

/// The most elements in an array, and the most cells in one that is stored.
pub(crate) const LONGEST: u32 = 1 << 24;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Number(Sort),
    /// An integer from 0 to below this.
    Index(i64),
    Array(u32, Rc<Shape>),
    Tuple(Rc<[Shape]>),
    Function,
}

/// The runs of cells that hold a value. An array of tuples is stored as a tuple of arrays.
pub(crate) type Runs = SmallVec<[(Scalar, u64); 2]>;

impl Shape {
    pub(crate) const INT: Self = Self::Number(Sort::Int);

    pub(crate) fn of_wire(Wire { ty, is_complex }: &Wire) -> Self {
        let sort = match ty.scalar {
            _ if *is_complex => Sort::Complex,
            Scalar::Int => Sort::Int,
            Scalar::Real => Sort::Float,
        };
        let lengths = ty.shape.iter().rev().skip(usize::from(*is_complex));
        lengths.fold(Self::Number(sort), |element, &length| Self::Array(length, element.into()))
    }

    /// What it is as a signal, if it can be one.
    pub(crate) fn wire(&self) -> Option<Wire> {
        if let Self::Array(length, element) = self {
            let mut wire = element.wire()?;
            wire.ty.shape.insert(0, *length);
            return Some(wire);
        }
        let (scalar, shape) = match self.sort()? {
            Sort::Int => (Scalar::Int, smallvec![]),
            Sort::Float => (Scalar::Real, smallvec![]),
            Sort::Complex => (Scalar::Real, smallvec![2]),
        };
        Some(Wire { is_complex: !shape.is_empty(), ty: Type { scalar, shape } })
    }

    /// The greatest of the indices that it is made of, if it is.
    pub(crate) fn last_index(&self) -> Option<i32> {
        match self {
            Self::Index(bound) => (bound - 1).try_into().ok(),
            Self::Array(_, element) => element.last_index(),
            _ => None,
        }
    }

    pub(crate) fn sort(&self) -> Option<Sort> {
        match self {
            Self::Number(sort) => Some(*sort),
            Self::Index(_) => Some(Sort::Int),
            _ => None,
        }
    }

    /// `None` if it holds a function.
    pub(crate) fn runs(&self) -> Option<Runs> {
        Some(match self {
            Self::Number(Sort::Int) | Self::Index(_) => smallvec![(Scalar::Int, 1)],
            Self::Number(Sort::Float) => smallvec![(Scalar::Real, 1)],
            Self::Number(Sort::Complex) => smallvec![(Scalar::Real, 2)],
            Self::Array(length, element) => {
                let repeated =
                    |(scalar, cells): (Scalar, u64)| (scalar, cells.saturating_mul((*length).into()));
                element.runs()?.into_iter().map(repeated).collect()
            }
            Self::Tuple(parts) => {
                parts.iter().map(Self::runs).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect()
            }
            Self::Function => return None,
        })
    }

    /// Whether it is made of numbers alone, so that registers can hold it.
    pub(crate) fn is_flat(&self) -> bool {
        match self {
            Self::Tuple(parts) => parts.iter().all(Self::is_flat),
            _ => self.sort().is_some(),
        }
    }

    /// The least shape to which both promote.
    pub(crate) fn join(&self, other: &Self) -> Option<Self> {
        match (self, other) {
            (Self::Array(n, a), Self::Array(m, b)) if n == m => Some(Self::Array(*n, a.join(b)?.into())),
            _ => Some(Self::Number(self.sort()?.max(other.sort()?))),
        }
    }

    /// The same, as a type for an error.
    pub(crate) fn describe(&self) -> String {
        match self {
            Self::Array(length, element) => format!("[{length}]{}", element.describe()),
            Self::Number(Sort::Float) => "float".to_owned(),
            Self::Number(Sort::Complex) => "complex".to_owned(),
            _ => "int".to_owned(),
        }
    }
}

/// What the variables of a function's scheme stand for at one use.
pub(crate) trait Valuation {
    fn solution(&self) -> &Solution;

    fn size_variable(&self, variable: Variable) -> Option<i64>;

    fn type_variable(&self, variable: TypeVariable) -> Option<Shape>;

    fn size(&self, size: &Polynomial, span: Span) -> Result<i64> {
        let value = |variable| match self.solution().sizes.solution(variable) {
            Some(solution) => solution.evaluate(|free| self.size_variable(free)),
            None => self.size_variable(variable),
        };
        size.evaluate(value).ok_or_else(|| {
            Diagnostic::error(&FUNCTION_TOO_LARGE, "this size is too large, or is not known here")
                .at(span, "")
                .into()
        })
    }

    fn shape(&self, ty: &Ty, span: Span) -> Result<Shape> {
        Ok(match self.solution().head(ty) {
            Ty::Variable(variable) => self.type_variable(*variable).unwrap_or(Shape::INT),
            Ty::Number(sort) => Shape::Number(*sort),
            Ty::Size(_) => Shape::INT,
            Ty::Bool => Shape::Index(2),
            Ty::Index(bound) => Shape::Index(self.size(&bound.value, span)?),
            Ty::Array(length, element) => Shape::Array(
                checked_length(self.size(&length.value, span)?, span)?,
                self.shape(element, span)?.into(),
            ),
            Ty::Tuple(parts) => {
                Shape::Tuple(parts.iter().map(|part| self.shape(part, span)).collect::<Result<_>>()?)
            }
            Ty::Function(..) => Shape::Function,
        })
    }
}

pub(crate) fn checked_length(length: i64, span: Span) -> Result<u32> {
    let error = match u32::try_from(length) {
        Ok(length @ ..=LONGEST) => return Ok(length),
        _ if length < 0 => Diagnostic::error(&SIZE_INVALID, format!("an array's size would be {length}")),
        _ => Diagnostic::error(
            &FUNCTION_TOO_LARGE,
            format!("an array holds {length} numbers, and the limit is {LONGEST}"),
        ),
    };
    Err(error.at(span, "").into())
}
