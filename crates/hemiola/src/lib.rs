//! Hemiola compiles Faust programs, with rates and vectors, to machine code while your application runs.
//!
//! A [`Compiler`] turns source into a [`Program`], or stops at its [`Analysis`].
//!
//! ```
//! let source = r#"process = *(hslider("gain [unit:%]", 50, 0, 100, 1) / 100);"#;
//! let analysis = hemiola::Compiler::new().analyse_source("fader.dsp", source)?;
//! assert_eq!((analysis.inputs(), analysis.outputs()), (1, 1));
//! let gain = &analysis.controls()[0];
//! assert_eq!((gain.address.as_str(), gain.meta("unit")), ("/fader/gain", Some("%")));
//! # Ok::<(), hemiola::Diagnostics>(())
//! ```

mod analysis;
mod compiler;
mod control;
mod diagnostics;
mod files;
mod program;
mod search;
mod text;

pub use analysis::Analysis;
pub use compiler::Compiler;
pub use control::{Control, ControlGroup};
pub use diagnostics::{Diagnostics, Report};
pub use hemiola_diagnostics::{Code, Kind, Place, Severity, catalogue};
pub use hemiola_signal::circuit::Rate;
pub use hemiola_signal::{GroupKind, HostValue, Precision, WidgetId as ControlId, WidgetKind as ControlKind};
pub use program::Program;
pub use search::{default_search_path, library_folder};
pub use text::read_source;
