//! Array functions, after Colaço, Pauget and Pouzet's *Polymorphic Types with Polynomial Sizes* and
//! *Inférer et vérifier les tailles de tableaux*.
//!
//! | When | Module | Gives |
//! |---|---|---|
//! | once, at the definition | `infer` | a typed `term` and a scheme, in `types` whose sizes are `polynomial`s |
//! | | `prove` | the indices and coercions that hold for all sizes |
//! | at each use in a diagram | `processor` | the sizes and types that the wires ask for |
//! | | `stage` | a proof of the remaining obligations, and a kernel of fused loops |
//!
//! The names that a function does not bind are looked up through a [`Host`], and then in `prelude.lib`.

mod definitions;
mod equations;
mod infer;
mod operation;
mod polynomial;
mod prelude;
mod print;
mod processor;
mod prove;
mod shape;
mod stage;
mod term;
mod types;

use hemiola_diagnostics::Diagnostic;

pub use definitions::{Definitions, Host, Key, Named, check};
pub use operation::operation;
pub use prelude::{Maths, PreludeName};
pub use term::Definition;

type Result<T> = std::result::Result<T, Box<Diagnostic>>;
