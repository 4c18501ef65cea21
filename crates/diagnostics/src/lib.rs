//! Source positions, the one catalogue of errors and warnings, and how they are shown.

pub mod catalogue;
mod diagnostic;
mod render;
mod sources;
mod span;

pub use diagnostic::{Code, Diagnostic, Kind, Label, Severity};
pub use sources::{Place, SourceFile, SourceMap};
pub use span::{FileId, Span};
