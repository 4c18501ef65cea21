//! Checked functions: formulas whose names are resolved and whose types are known.

use std::fmt;
use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use hemiola_diagnostics::Span;
use hemiola_signal::{BinaryOp, UnaryOp, Value};

use crate::equations::Sizes;
use crate::polynomial::{Polynomial, Variable};
use crate::prelude::Builtin;
use crate::print::Printer;
use crate::types::{Scheme, Ty, TypeVariable};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct TermId(u32);
entity_impl!(TermId, "term");

/// A parameter, or a name that a `let` or a comprehension binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Local(pub(crate) u32);

#[derive(Clone, Debug)]
pub(crate) enum Binding {
    /// A value is promoted to the type as it is bound.
    Whole(Local, Ty),
    Parts(Vec<Binding>),
}

#[derive(Clone, Debug)]
pub(crate) enum Callee {
    Checked(Definition),
    /// A member of the caller's own group. It inherits the variables that are not given.
    Recursive(usize),
}

/// A function, and what its variables stand for at one use.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub(crate) callee: Callee,
    pub(crate) types: Vec<(TypeVariable, Ty)>,
    pub(crate) sizes: Vec<(Variable, Polynomial)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Term {
    Number(Value),
    Size(Polynomial),
    Local(Local),
    Function(Instance),
    /// The operands are promoted to the type first.
    Unary(UnaryOp, Ty, TermId),
    Binary(BinaryOp, Ty, TermId, TermId),
    If {
        condition: TermId,
        yes: TermId,
        no: TermId,
    },
    Let {
        binding: Binding,
        value: TermId,
        body: TermId,
    },
    LetSize {
        variable: Variable,
        value: TermId,
        body: TermId,
    },
    Lambda {
        parameters: Vec<Binding>,
        body: TermId,
    },
    /// With too few arguments, it gives a function of the rest.
    Call {
        function: TermId,
        arguments: Vec<TermId>,
    },
    Tuple(Vec<TermId>),
    Array(Vec<TermId>),
    /// Its size is that of its type.
    Comprehension {
        index: Local,
        body: TermId,
    },
    Element {
        array: TermId,
        index: TermId,
    },
    /// To its own type.
    Coerce(TermId),
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) term: Term,
    pub(crate) ty: Ty,
    pub(crate) span: Span,
    /// Whether all obligations in it, and in what it names, hold for all sizes.
    pub(crate) is_proved: bool,
    /// Whether it only picks elements and works out where they are, so that doing it again costs nothing.
    pub(crate) is_view: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Body {
    Term(TermId),
    Builtin(Builtin),
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub(crate) name: String,
    pub(crate) span: Span,
    pub(crate) parameters: Vec<Binding>,
    pub(crate) body: Body,
    pub(crate) scheme: Scheme,
}

/// What inference has found the variables of a group to be.
#[derive(Clone, Debug, Default)]
pub(crate) struct Solution {
    pub(crate) types: PrimaryMap<TypeVariable, Option<Ty>>,
    pub(crate) sizes: Sizes,
}

impl Solution {
    /// The type itself, unless it is a variable that has a solution.
    pub(crate) fn head<'a>(&'a self, mut ty: &'a Ty) -> &'a Ty {
        while let Ty::Variable(variable) = ty
            && let Some(solution) = &self.types[*variable]
        {
            ty = solution;
        }
        ty
    }

    /// The type with no solved variable left in it.
    pub(crate) fn resolve(&self, ty: &Ty) -> Ty {
        self.head(ty).map(|part| self.resolve(part), |size| self.sizes.resolve(size))
    }
}

/// Functions that call one another, and so are checked together. Most have one member.
#[derive(Debug)]
pub(crate) struct Group {
    pub(crate) nodes: PrimaryMap<TermId, Node>,
    pub(crate) members: Vec<Member>,
    pub(crate) solution: Solution,
    /// Whether nothing is left to prove once sizes are known.
    pub(crate) is_proved: bool,
    /// The prelude's spans mean nothing to the user.
    pub(crate) is_prelude: bool,
    /// The longest chain of groups that it names.
    pub(crate) height: u32,
}

/// A checked `fn`. It displays as its type scheme.
#[derive(Clone)]
pub struct Definition {
    pub(crate) group: Arc<Group>,
    pub(crate) position: usize,
}

impl Definition {
    pub(crate) fn member(&self) -> &Member {
        &self.group.members[self.position]
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.member().name
    }

    /// For each parameter, how many arguments it takes if it is a function.
    pub fn parameters(&self) -> Vec<Option<usize>> {
        let arity =
            |ty: &Ty| if let Ty::Function(parameters, _) = ty { Some(parameters.len()) } else { None };
        self.member().scheme.parameters.iter().map(arity).collect()
    }

    /// Its inputs and its outputs as a processor.
    pub fn wires(&self) -> [usize; 2] {
        let scheme = &self.member().scheme;
        [scheme.parameters.iter().flat_map(Ty::wires).count(), scheme.result.wires().len()]
    }
}

impl fmt::Display for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = &self.member().scheme;
        f.write_str(&Printer::of(scheme).scheme(scheme))
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {self}", self.name())
    }
}
