//! `hemiola diagram`

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use hemiola_diagram::Picture;

use crate::arguments::{Compiling, DEFAULT_SAMPLE_RATE, sample_rate};
use crate::output::protect;
use crate::terminal::{Misuse, cannot, print};

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    compiling: Compiling,
    /// The SVG file to write [default: standard output]
    #[arg(short, long, value_name = "OUT.svg")]
    output: Option<PathBuf>,
    /// Draw the inside of the box with this name
    #[arg(long, value_name = "NAME")]
    enter: Option<String>,
    /// The host's rate
    #[arg(long, value_name = "HZ", default_value_t = DEFAULT_SAMPLE_RATE, value_parser = sample_rate())]
    sample_rate: u32,
}

pub(crate) fn main(arguments: &Arguments) -> Result<()> {
    let (file, compiler) = (&arguments.compiling.file, arguments.compiling.compiler(arguments.sample_rate));
    // Once only, since it may be a pipe.
    let text = match crate::examples::in_place_of(file) {
        Some(example) => example.text.to_owned(),
        None => hemiola::read_source(file).with_context(|| cannot("read", file))?,
    };
    let analysis = compiler.analyse_source(file, &text)?;
    let diagram = compiler.diagram(file, &text).context("the program is too large to draw")?;
    let block = match &arguments.enter {
        Some(name) => diagram.find(name).ok_or_else(|| Misuse(format!("no box is named `{name}`")))?,
        None => diagram.root(),
    };
    let svg = Picture::of(&diagram, block).svg();
    let Some(output) = &arguments.output else { return print(svg) };
    protect(analysis.files().iter().chain([file]), output)?;
    fs::write(output, svg).with_context(|| cannot("write", output))
}
