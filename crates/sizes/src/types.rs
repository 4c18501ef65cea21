//! Types, and the schemes that quantify over their variables.

use std::sync::Arc;

use cranelift_entity::entity_impl;
use hemiola_diagnostics::Span;

use crate::polynomial::{Polynomial, Variable};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TypeVariable(u32);
entity_impl!(TypeVariable, "type");

/// A polynomial, and the place that it came from.
#[derive(Clone, Debug)]
pub(crate) struct Size {
    pub(crate) value: Polynomial,
    pub(crate) origin: Span,
}

impl Size {
    pub(crate) fn new(value: impl Into<Polynomial>, origin: Span) -> Self {
        Self { value: value.into(), origin }
    }
}

/// The sorts of number, each of which promotes to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sort {
    Int,
    Float,
    Complex,
}

#[derive(Clone, Debug)]
pub(crate) enum Ty {
    Variable(TypeVariable),
    Number(Sort),
    /// The three refinements of `int`: 0 or 1, one value, and those from 0 to below a size.
    Bool,
    Size(Size),
    Index(Size),
    Array(Size, Arc<Ty>),
    Tuple(Arc<[Ty]>),
    Function(Arc<[Ty]>, Arc<Ty>),
}

impl Ty {
    pub(crate) const INT: Self = Self::Number(Sort::Int);
    pub(crate) const FLOAT: Self = Self::Number(Sort::Float);
    pub(crate) const COMPLEX: Self = Self::Number(Sort::Complex);

    /// The sort of a number, refined or not.
    pub(crate) fn sort(&self) -> Option<Sort> {
        match self {
            Self::Number(sort) => Some(*sort),
            Self::Bool | Self::Size(_) | Self::Index(_) => Some(Sort::Int),
            _ => None,
        }
    }

    /// What its arrays hold in the end; itself, if it is no array.
    pub(crate) fn innermost(&self) -> &Self {
        if let Self::Array(_, element) = self { element.innermost() } else { self }
    }

    pub(crate) fn is_compound(&self) -> bool {
        matches!(self, Self::Array(..) | Self::Tuple(_) | Self::Function(..))
    }

    /// The same type, with `part` applied to the types directly inside it and `size` to its own size.
    pub(crate) fn map(&self, mut part: impl FnMut(&Self) -> Self, size: impl FnOnce(&Size) -> Size) -> Self {
        match self {
            Self::Variable(_) | Self::Number(_) | Self::Bool => self.clone(),
            Self::Size(value) => Self::Size(size(value)),
            Self::Index(bound) => Self::Index(size(bound)),
            Self::Array(length, element) => Self::Array(size(length), part(element).into()),
            Self::Tuple(parts) => Self::Tuple(parts.iter().map(part).collect()),
            Self::Function(parameters, result) => {
                Self::Function(parameters.iter().map(&mut part).collect(), part(result).into())
            }
        }
    }

    /// Calls `visit` on it and on each type inside it, with whether a caller supplies values of that type.
    pub(crate) fn walk(&self, is_input: bool, visit: &mut impl FnMut(&Self, bool)) {
        visit(self, is_input);
        match self {
            Self::Array(_, element) => element.walk(is_input, visit),
            Self::Tuple(parts) => parts.iter().for_each(|part| part.walk(is_input, visit)),
            Self::Function(parameters, result) => {
                parameters.iter().for_each(|parameter| parameter.walk(!is_input, visit));
                result.walk(is_input, visit);
            }
            _ => {}
        }
    }

    pub(crate) fn own_size(&self) -> Option<&Size> {
        match self {
            Self::Size(size) | Self::Index(size) | Self::Array(size, _) => Some(size),
            _ => None,
        }
    }

    /// Its size variables, in the order in which they first appear.
    pub(crate) fn size_variables(&self) -> Vec<Variable> {
        let mut found = Vec::new();
        self.walk(false, &mut |ty, _| {
            for variable in ty.own_size().iter().flat_map(|size| size.value.variables()) {
                if !found.contains(&variable) {
                    found.push(variable);
                }
            }
        });
        found
    }

    /// The wires that it takes in a diagram: one, unless it is a tuple.
    pub(crate) fn wires(&self) -> Vec<&Self> {
        match self {
            Self::Tuple(parts) => parts.iter().flat_map(Self::wires).collect(),
            _ => vec![self],
        }
    }
}

/// The least and the greatest sort that a type variable can stand for; `None` if it can be any type.
pub(crate) type Class = Option<[Sort; 2]>;

/// The type of a function, for all values of its variables.
#[derive(Clone, Debug)]
pub(crate) struct Scheme {
    pub(crate) types: Vec<(TypeVariable, Class)>,
    /// With the name that the signature gives each, if any.
    pub(crate) sizes: Vec<(Variable, Option<String>)>,
    pub(crate) parameters: Arc<[Ty]>,
    pub(crate) result: Ty,
    /// From its `where`: none of them is negative.
    pub(crate) requirements: Vec<Polynomial>,
}

impl Scheme {
    pub(crate) fn ty(&self) -> Ty {
        Ty::Function(Arc::clone(&self.parameters), self.result.clone().into())
    }
}
