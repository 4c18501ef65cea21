//! Programs, from their source to their sound or their error.

mod arrays;
mod cases;
mod catalogue;
mod circuits;
mod clocks;
mod controls;
mod edits;
mod files;
mod library;
mod limits;
mod manual;
mod maths;
mod messages;
mod migration;
mod proofs;
mod rates;
mod scheduling;
mod soundfiles;

use std::path::{Path, PathBuf};

use hemiola::{Analysis, Compiler, Diagnostics, Report};
use hemiola_signal::Interpreter;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn analyse(source: &str) -> Result<Analysis, Diagnostics> {
    Compiler::new().analyse_source("test.dsp", source)
}

#[track_caller]
fn first_error(result: Result<Analysis, Diagnostics>) -> Report {
    result.expect_err("the program must be refused").iter().next().expect("a refusal has a reason")
}

/// The first frames of each output, for silent inputs.
fn interpret(analysis: &Analysis, frames: usize) -> Vec<Vec<f64>> {
    Interpreter::new(analysis.checked().circuit()).process(frames, &vec![[]; analysis.inputs()])
}
