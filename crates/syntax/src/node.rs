//! The syntax of a `node`.
//!
//! Its formulas are those of a `fn`. `a when c`, `a default b` and `a pre k` are held as applications of
//! those three words, which nothing else in a node can be called.

use hemiola_diagnostics::Span;

use crate::{Annotation, Binder, Formula};

/// `node name(inputs) -> (outputs) { statements }`
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// Its name.
    pub name: String,
    /// Where that name stands.
    pub span: Span,
    /// What it reads.
    pub inputs: Vec<Port>,
    /// What it gives.
    pub outputs: Vec<Port>,
    /// What holds at every tick, in no order.
    pub statements: Vec<Statement>,
}

/// `name: annotation where contract`
#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    /// Its name.
    pub name: String,
    /// Where that name stands.
    pub span: Span,
    /// Its type, if that is written.
    pub annotation: Option<Annotation>,
    /// What must hold of it.
    pub contract: Option<Formula>,
}

/// A line of a node.
#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    /// `binder = formula;`
    Equation(Binder, Formula),
    /// `sync(a, b, …);`, and where it stands.
    Sync(Vec<Formula>, Span),
}
