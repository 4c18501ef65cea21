//! A program's block diagram, with the signal on each wire, for drawing.

use std::sync::Arc;

use hemiola_diagnostics::SourceFile;
use hemiola_signal::Graph;
use hemiola_signal::graph::SignalId;
use hemiola_syntax::{Composition, with_stack};

use crate::evaluate::Evaluator;
use crate::{Library, Loader, Options};

/// The blocks of a program.
#[derive(Clone, Debug)]
pub struct Sketch {
    /// The signals on the wires.
    pub graph: Graph,
    /// Each comes after its parts, and the last is the whole program.
    pub blocks: Vec<Block>,
}

/// One use of a block.
#[derive(Clone, Debug)]
pub struct Block {
    /// What it is made of.
    pub shape: Shape,
    /// The definition that gave it.
    pub name: Option<String>,
    /// Whether the program's own file has that definition.
    pub is_own: bool,
    /// The signals that go in.
    pub inputs: Vec<SignalId>,
    /// The signals that come out.
    pub outputs: Vec<SignalId>,
}

/// What a [`Block`] is made of. Its parts are given by their places in the list of blocks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Wires that pass straight through.
    Bus,
    /// Wires that end.
    Cut,
    /// A constant.
    Number(String),
    /// A built-in block.
    Primitive(String),
    /// A control or a meter.
    Widget(String),
    /// The value of a function's parameter.
    Parameter(String),
    /// Wires that cross, each from an input to an output.
    Route(Vec<(u32, u32)>),
    /// Two blocks, as they are written.
    Composed(Composition, usize, usize),
    /// A built-in block that takes the outputs of two others.
    Infix(String, usize, usize),
    /// A block in a group of controls.
    Group(String, usize),
    /// A block, and a first input that goes by a name inside it.
    Bind(String, usize),
}

/// The blocks of a program, unless it has a fault or is too large.
pub fn sketch(
    program: Arc<SourceFile>,
    options: Options<'_>,
    library: &mut Library,
    loader: &mut dyn Loader,
) -> Option<Sketch> {
    with_stack(0, || {
        library.begin(Arc::clone(&program));
        library.parse_program().ok()?;
        Evaluator::new(library, loader, options).sketch(options.entry, &program.text)
    })
}
