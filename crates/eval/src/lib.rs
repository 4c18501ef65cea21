//! From source files to a signal [`Graph`], in three steps:
//!
//! 1. *Evaluation* expands definitions and applies functions, which gives a hash-consed term.
//! 2. *Lowering* turns the functions that are left into blocks and checks each connection, which gives a
//!    block diagram.
//! 3. *Propagation* sends signals through the diagram.
//!
//! Each step memoises, and all share one budget of steps and depth. Files come from a [`Loader`].

mod budget;
mod evaluate;
mod label;
mod library;
mod loader;
mod primitive;
mod propagate;
mod sketch;
mod term;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use hemiola_diagnostics::catalogue::reading::TOO_LARGE;
use hemiola_diagnostics::{Diagnostic, FileId, SourceFile, SourceMap, Span};
use hemiola_signal::{Graph, Precision};
use hemiola_syntax::with_stack;

pub use hemiola_clocks::{Load, Node};
pub use hemiola_syntax::Composition;
pub use label::Label;
pub use library::Library;
pub use loader::{LONGEST_SOURCE, LoadError, Loader, Sound, Source};
pub use sketch::{Block, Shape, Sketch, sketch};

use evaluate::Evaluator;

type Result<T> = std::result::Result<T, Box<Diagnostic>>;
type FxIndexMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
type FxIndexSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// What to evaluate, and how.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// The definition to evaluate, usually `process`.
    pub entry: &'a str,
    /// Chooses between statements marked `singleprecision` and `doubleprecision`.
    pub precision: Precision,
    /// Stops the evaluation soon after it is set.
    pub cancel: Option<&'a AtomicBool>,
}

/// An evaluated program.
#[derive(Clone, Debug)]
pub struct Evaluated {
    /// Its signals.
    pub graph: Graph,
    /// The key and value of each `declare` in its own file, in order.
    pub declarations: Vec<(String, String)>,
    /// The names that its own file defines.
    pub definitions: Vec<String>,
    /// The name and the type scheme of each `fn` in its own file, outermost first.
    pub functions: Vec<(String, String)>,
    /// The nodes that its files define, and those of the built-in library that it uses.
    pub nodes: Vec<Arc<Node>>,
    /// What may not be as meant.
    pub warnings: Vec<Diagnostic>,
}

/// Evaluates a program. Gives the files that spans refer to, also with the errors.
pub fn evaluate(
    program: Arc<SourceFile>,
    options: Options<'_>,
    library: &mut Library,
    loader: &mut dyn Loader,
) -> (std::result::Result<Evaluated, Vec<Diagnostic>>, SourceMap) {
    let result = with_stack(0, || {
        let length = program.text.len();
        library.begin(program);
        if length > LONGEST_SOURCE {
            let message = format!("the source is longer than the limit of {} MiB", LONGEST_SOURCE >> 20);
            return Err(vec![Diagnostic::error(&TOO_LARGE, message).at(Span::default(), "")]);
        }
        library.parse_program()?;
        let mut evaluator = Evaluator::new(library, loader, options);
        let graph = evaluator.program(options.entry).map_err(|error| vec![evaluator.root_cause(*error)])?;
        let functions = evaluator.take_schemes();
        let nodes = evaluator.nodes();
        let warnings = evaluator.into_warnings();

        let tree = &library.tree;
        let block = &tree[library.block(FileId::PROGRAM)];
        let text = |name| tree.names[name].to_owned();
        Ok(Evaluated {
            graph,
            declarations: block.declarations.iter().map(|&(key, value)| (text(key), text(value))).collect(),
            definitions: block.definitions.iter().map(|&definition| text(tree[definition].name)).collect(),
            functions,
            nodes,
            warnings,
        })
    });
    (result, library.sources.clone())
}
