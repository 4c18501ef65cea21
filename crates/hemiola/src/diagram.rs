//! A program as blocks and wires, for tools that draw it. The form is not stable.

pub use hemiola_check::Wire;
pub use hemiola_eval::{Block, Composition, Shape};
pub use hemiola_signal::graph::SignalId;

/// The blocks of a program, from [`Compiler::diagram`](crate::Compiler::diagram).
#[derive(Clone, Debug)]
pub struct Diagram {
    blocks: Vec<Block>,
    wires: Vec<Wire>,
}

impl Diagram {
    pub(crate) fn new(entry: &str, sketch: hemiola_eval::Sketch, options: &hemiola_check::Options) -> Self {
        let hemiola_eval::Sketch { graph, mut blocks } = sketch;
        let known = hemiola_check::wires(&graph, options).unwrap_or_default();
        if let Some(root) = blocks.last_mut() {
            (root.name, root.is_own) = (Some(entry.to_owned()), true);
        }
        Self { blocks, wires: graph.signals().map(|(signal, _)| known[signal].clone()).collect() }
    }

    /// Every block, each after its parts.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The place of the whole program among the blocks.
    pub fn root(&self) -> usize {
        self.blocks.len() - 1
    }

    /// The first use of a definition, the program's own before a library's.
    pub fn find(&self, name: &str) -> Option<usize> {
        let named = self.blocks.iter().enumerate().filter(|(_, block)| block.name.as_deref() == Some(name));
        named.min_by_key(|(_, block)| !block.is_own).map(|(index, _)| index)
    }

    /// The rates and sizes of a block's input or output. They are unknown if the program has a fault.
    pub fn wire(&self, signal: SignalId) -> &Wire {
        &self.wires[signal.as_u32() as usize]
    }
}
