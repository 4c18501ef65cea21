//! Errors and warnings, together with the files that they point into.

use std::fmt;
use std::path::PathBuf;

use hemiola_diagnostics::{Code, Diagnostic, Place, Severity, SourceMap};

/// Why a program was refused, or what is doubtful about it. It displays with excerpts of the source.
#[derive(Clone, Default)]
pub struct Diagnostics {
    pub(crate) list: Vec<Diagnostic>,
    pub(crate) sources: SourceMap,
    pub(crate) files: Vec<PathBuf>,
}

/// One error or warning, for an editor or another program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Whether it stopped the compilation.
    pub severity: Severity,
    /// Its entry in the [catalogue](crate::catalogue).
    pub code: &'static Code,
    /// One sentence.
    pub message: String,
    /// Where it is. A fault that shows inside a library is placed at the program's call.
    pub place: Option<Place>,
    /// Remedies.
    pub help: Vec<String>,
}

impl Diagnostics {
    /// Each error or warning, in order.
    pub fn iter(&self) -> impl Iterator<Item = Report> {
        self.list.iter().map(|diagnostic| Report {
            severity: diagnostic.severity,
            code: diagnostic.code,
            message: diagnostic.message.clone(),
            place: diagnostic.labels.first().and_then(|label| self.sources.place(label.span)),
            help: diagnostic.help.clone(),
        })
    }

    /// Whether there is nothing to report.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The files that the compilation read or missed: those to watch for a mend.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The text to show, with terminal colours if asked for.
    pub fn render(&self, colour: bool) -> String {
        let texts: Vec<_> =
            self.list.iter().map(|diagnostic| diagnostic.render(&self.sources, colour)).collect();
        texts.join("\n\n")
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

/// As [`Display`](fmt::Display), so that `unwrap` shows the fault and not every library's text.
impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Diagnostics {}
