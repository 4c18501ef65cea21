//! A compiled program.

use crate::compiler::Settings;
use crate::{Analysis, Diagnostics};

/// A compiled program. Clones share it.
#[derive(Clone, Debug)]
pub struct Program {
    analysis: Analysis,
}

impl Program {
    pub(crate) fn new(analysis: Analysis, _settings: &Settings) -> Result<Self, Diagnostics> {
        Ok(Self { analysis })
    }

    /// Its channels, controls and the rest of what checking found.
    pub fn analysis(&self) -> &Analysis {
        &self.analysis
    }
}
