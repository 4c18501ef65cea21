//! `hemiola examples`, and using an example's name in place of a file.

use std::path::Path;

use anyhow::Result;
use clap::Args;
use clap::builder::PossibleValuesParser;
use hemiola_assets::{EXAMPLES, Example};

use crate::terminal::{print, table};

#[derive(Args)]
pub(crate) struct Arguments {
    /// Print this one's source
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|example| example.name)))]
    #[arg(hide_possible_values = true)]
    name: Option<String>,
}

pub(crate) fn main(arguments: &Arguments) -> Result<()> {
    if let Some(example) = arguments.name.as_deref().and_then(Example::named) {
        return print(example.text);
    }
    let rows = EXAMPLES.iter().map(|example| vec![example.name.into(), example.summary().into()]);
    print(format_args!(
        "{}\n`hemiola run NAME` plays one, and `hemiola examples NAME > NAME.dsp` makes a copy to edit.\n",
        table(0, rows)
    ))
}

/// The example of this name, unless a file has it.
pub(crate) fn in_place_of(file: &Path) -> Option<Example> {
    Example::named(file.to_str()?).filter(|_| !file.is_file())
}
