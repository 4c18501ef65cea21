//! Keeps a verb from writing over what it reads.

use std::path::{Path, PathBuf};

use crate::terminal::Misuse;

/// Refuses an output that is one of the inputs, by whatever name or link.
pub(crate) fn protect<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    output: &Path,
) -> Result<(), Misuse> {
    // Comparing opens both, and opening a pipe would wait for its other end.
    let is_same = |input: &&PathBuf| {
        output.is_file() && input.is_file() && same_file::is_same_file(input, output).unwrap_or(false)
    };
    match inputs.into_iter().find(is_same) {
        Some(input) => {
            Err(Misuse(format!("the output would overwrite {}, which is an input", input.display())))
        }
        None => Ok(()),
    }
}
