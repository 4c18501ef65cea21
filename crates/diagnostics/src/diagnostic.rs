//! What a stage reports about a program.

use crate::Span;

/// The family that a diagnostic belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The text is not a program.
    Syntax,
    /// A name has no definition, or too many.
    Name,
    /// Inputs and outputs do not match up.
    Arity,
    /// A value is of the wrong sort.
    Type,
    /// Signals that must share a rate do not.
    Rate,
    /// Vectors that must share a size do not.
    Size,
    /// An index or a delay may be out of range.
    Bounds,
    /// Streams that must be present together may not be, or nothing says when one is.
    Clock,
    /// Equations wait for one another.
    Causality,
    /// A `where` clause may be false.
    Refinement,
    /// The program needs more than a stated limit allows.
    Limit,
    /// A file cannot be found or read.
    Io,
}

impl Kind {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Name => "name",
            Self::Arity => "arity",
            Self::Type => "type",
            Self::Rate => "rate",
            Self::Size => "size",
            Self::Bounds => "bounds",
            Self::Clock => "clock",
            Self::Causality => "causality",
            Self::Refinement => "refinement",
            Self::Limit => "limit",
            Self::Io => "io",
        }
    }
}

/// Whether a diagnostic stops compilation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    /// The program is refused.
    Error,
    /// The program runs, but perhaps not as meant.
    Warning,
}

impl Severity {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

/// An entry of the [catalogue](crate::catalogue).
#[derive(Debug, PartialEq, Eq)]
pub struct Code {
    /// The stable identifier, such as `E0201`.
    pub id: &'static str,
    /// Its family.
    pub kind: Kind,
    /// A few words that name the fault.
    pub title: &'static str,
    /// Markdown that explains the fault, with an example and a remedy.
    pub page: &'static str,
}

impl Code {
    /// The [page](Self::page), without the space that starts each line of a doc comment.
    pub fn explanation(&self) -> String {
        self.page.lines().flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
    }
}

/// A place, and what it has to do with the fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// The place.
    pub span: Span,
    /// The text beside it; may be empty.
    pub text: String,
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// Whether it stops compilation.
    pub severity: Severity,
    /// Its entry in the catalogue.
    pub code: &'static Code,
    /// One sentence, in the user's own names.
    pub message: String,
    /// The places involved. The first is where the fault is reported.
    pub labels: Vec<Label>,
    /// Remedies and background.
    pub help: Vec<String>,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(code: &'static Code, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message: message.into(),
            labels: Vec::new(),
            help: Vec::new(),
        }
    }

    /// A warning with no place yet.
    pub fn warning(code: &'static Code, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message) }
    }

    /// Adds a place.
    pub fn at(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    /// Adds a remedy.
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }
}
