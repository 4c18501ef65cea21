//! Compiles the loop IR to machine code with Cranelift, and runs it.
//!
//! This is the one crate of the compiler that holds `unsafe`. Its safe interface rests on the
//! [`Schedule`](hemiola_schedule::Schedule), which cannot be forged, and on [`Machine`] and [`Transfer`],
//! which let nothing into an instance's memory that breaks the schedule's contract.
//!
//! Compiling, and making or dropping a machine, allocate. Nothing else does, or locks, or blocks.

mod arena;
mod cache;
mod code;
mod denormals;
mod generate;
mod link;
mod listing;
mod machine;
mod mixing;
mod modulus;
mod relocate;
mod runtime;
mod services;
mod target;
mod transfer;
mod translate;

pub use cache::Cache;
pub use code::{Code, Error, Options};
pub use listing::{print_assembly, print_clif};
pub use machine::{Ensemble, Machine};
pub use target::Target;
pub use transfer::Transfer;
