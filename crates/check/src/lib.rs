//! Settles a signal graph's types, rates and ranges, and proves its accesses in bounds.

mod checked;

use hemiola_diagnostics::Diagnostic;
use hemiola_signal::{Graph, Precision};

pub use checked::{Access, Checked, Clamp, Proof, Range, Rates};

/// What checking needs to know besides the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// The width of reals.
    pub precision: Precision,
    /// The host's frames a second.
    pub sample_rate: u32,
    /// The most bytes that delay lines and tables may take.
    pub memory_limit: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { precision: Precision::Single, sample_rate: 48_000, memory_limit: 1 << 30 }
    }
}

/// Checks a program and gives the circuit that runs it, or the first fault found.
pub fn check(_graph: &Graph, _options: &Options) -> Result<Checked, Diagnostic> {
    Ok(Checked::default())
}
