//! What a node needs from the program around it.

use std::sync::Arc;

use hemiola_diagnostics::Span;
use hemiola_signal::graph::SignalId;
use hemiola_signal::{BinaryOp, Graph, UnaryOp, Value};
use hemiola_syntax::Operator;

use crate::{Node, Result};

/// What a call in a node passes.
#[derive(Clone, Debug)]
pub enum Argument {
    /// A constant.
    Number(Value),
    /// A function or a processor that is defined outside.
    Named(String),
    /// A stream, which becomes an input of the block.
    Stream,
    /// A stream of arrays of this size, likewise.
    Array(u32),
    /// An operator, as a function.
    Operator(Operator),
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
        /// How many further inputs it has, which no argument feeds.
        open_inputs: u32,
        /// For each result, its size if it is an array. The block has an output for each number.
        results: Vec<Option<u32>>,
    },
}

/// The definitions around a node.
pub trait Host {
    /// What a name, or a path such as `fi.lowpass`, means with these arguments.
    fn callee(&mut self, path: &str, arguments: &[Argument], span: Span) -> Result<Callee>;

    /// Whether it names one signal, rather than something to apply.
    fn is_stream(&mut self, path: &str, span: Span) -> Result<bool>;
}

/// The diagram in which a node is used.
pub trait Wiring {
    /// The signals so far.
    fn graph(&mut self) -> &mut Graph;

    /// The outputs of a [block](Callee::Block), which runs only `when` a signal is 1, or else always.
    fn run(&mut self, block: u32, when: Option<SignalId>, inputs: &[SignalId]) -> Result<Vec<SignalId>>;
}
