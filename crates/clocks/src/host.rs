//! What a node needs from the program around it.

use std::sync::Arc;

use hemiola_diagnostics::Span;
use hemiola_signal::graph::SignalId;
use hemiola_signal::{BinaryOp, Graph, UnaryOp, Value};
use hemiola_syntax::{Function, Operator};

use crate::{Node, Result};

/// The name by which a node passes a plain wire.
pub const WIRE: &str = "_";

/// How the numbers of one value are arranged. The default is one plain number.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// The sizes of nested arrays, outermost first.
    pub sizes: Vec<u32>,
    /// Whether each element is two numbers: a real and an imaginary part.
    pub is_complex: bool,
}

impl Shape {
    /// The sizes of the nested vectors that carry it in a diagram.
    pub fn vectors(&self) -> Vec<u32> {
        self.sizes.iter().copied().chain(self.is_complex.then_some(2)).collect()
    }

    pub(crate) fn numbers(&self) -> usize {
        self.vectors().into_iter().fold(1, |all: usize, size| all.saturating_mul(size as usize))
    }

    pub(crate) fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// As a type, given the name of its numbers' type.
    pub(crate) fn describe(&self, number: &str) -> String {
        let sizes: String = self.sizes.iter().map(|size| format!("[{size}]")).collect();
        sizes + if self.is_complex { "complex" } else { number }
    }
}

/// An output of a call.
#[derive(Clone, Debug, Default)]
pub struct Output {
    /// How its numbers are arranged.
    pub shape: Shape,
    /// `None` if nothing is known of them.
    pub integers: Option<Integers>,
}

/// What the type of a `fn` says of a result that can be whole.
#[derive(Clone, Debug)]
pub struct Integers {
    /// The greatest, if they are indices or truth values.
    pub last: Option<i32>,
    /// The inputs of the call that make them reals, if they are.
    pub promoted_by: Vec<usize>,
}

/// What a call in a node passes.
#[derive(Clone, Debug)]
pub enum Argument {
    /// A constant.
    Number(Value),
    /// A stream, which becomes an input of the block.
    Stream(Shape),
    /// Several, side by side.
    Tuple(Vec<Argument>),
    /// A function or a processor, and the first of its own arguments.
    Function(Head, Vec<Argument>),
}

/// A function that is passed.
#[derive(Clone, Debug)]
pub enum Head {
    /// One that is defined outside.
    Named(String),
    /// An operator.
    Operator(Operator),
    /// One that the node writes out, as a `fn`.
    Written(Arc<Function>),
}

/// What the program around a node defines a name as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defined {
    /// One signal.
    Signal,
    /// Something to apply or to pass on.
    Other,
    /// Nothing that a node could use, so the name is the language's own, or a mistake.
    Not,
}

/// What a name turns out to be, with its arguments.
#[derive(Clone, Debug)]
pub enum Callee {
    /// A constant.
    Number(Value),
    /// An operator on the one argument.
    Unary(UnaryOp),
    /// An operator on the two arguments.
    Binary(BinaryOp),
    /// A node, which takes the arguments after those that were used to make it.
    Node {
        /// The node.
        node: Arc<Node>,
        /// How many were used.
        used: usize,
    },
    /// A Faust processor or a `fn`, with an input for each stream among the arguments.
    Block {
        /// The host's number for it.
        id: u32,
        /// What each of its outputs carries.
        results: Vec<Output>,
    },
    /// Something that needs more arguments.
    Incomplete,
}

/// The definitions around a node.
pub trait Host {
    /// What a name, or a path such as `fi.lowpass`, means with these arguments.
    fn callee(&mut self, path: &str, arguments: &[Argument], span: Span) -> Result<Callee>;

    /// What sort of thing it names.
    fn defined(&mut self, path: &str, span: Span) -> Result<Defined>;
}

/// The diagram in which a node is used.
pub trait Wiring {
    /// The signals so far.
    fn graph(&mut self) -> &mut Graph;

    /// The outputs of a [block](Callee::Block), which runs only `when` a signal is 1, or else always.
    fn run(&mut self, block: u32, when: Option<SignalId>, inputs: &[SignalId]) -> Result<Vec<SignalId>>;
}
