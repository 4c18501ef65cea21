//! What the targets share: a compiler, and a mutator that knows what programs look like.

mod mutate;

// The generators of the property tests, of which each target needs only a part.
#[allow(dead_code)]
#[path = "../../crates/hemiola/tests/generated"]
mod generated {
    pub(crate) mod program;
    pub(crate) mod templates;
}

use std::sync::LazyLock;

use generated::{program, templates};
use hemiola::{Analysis, Compiler, Precision, Rate};
pub use mutate::mutate;

/// The program in an input. There is none if it may name a file outside the search path, on which a
/// finding would then depend.
pub fn source(input: &[u8]) -> Option<&str> {
    str::from_utf8(input).ok().filter(|text| !text.contains("\"/") && !text.contains("../"))
}

/// A compiler that keeps its libraries from one input to the next, as an editor's does.
pub fn compiler(source: &str) -> Compiler {
    static KEPT: LazyLock<Compiler> = LazyLock::new(|| Compiler::new().memory_limit(16 << 20));
    let precision = if source.len().is_multiple_of(3) { Precision::Double } else { Precision::Single };
    KEPT.clone().precision(precision)
}

/// Whether blocks can be fed to a program, and are little work. It may well ask for hours of that.
pub fn is_playable(analysis: &Analysis) -> bool {
    analysis.checked().circuit().work() < 3000.0
        && analysis.input_rates().iter().all(|&rate| rate == Rate::ONE)
        && analysis.output_rates().windows(2).all(|pair| pair[0] == pair[1])
}
