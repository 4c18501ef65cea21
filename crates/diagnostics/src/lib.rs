//! Source positions, and the one catalogue of errors and warnings.

pub mod catalogue;
mod diagnostic;
mod span;

pub use diagnostic::{Code, Diagnostic, Kind, Label, Severity};
pub use span::{FileId, Span};
