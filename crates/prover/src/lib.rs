//! Reasons about the arithmetic that really runs: integers wrap, reals round and overflow, and NaN spreads.
//!
//! A [`Range`](hemiola_signal::Range) bounds one value. Where that is not enough, [`prove`] decides a [`Claim`] about [`Terms`].
//! A SAT solver picks the cases, and a theory of linear constraints on integers refutes each. A real takes
//! part through its rank among all reals of its precision, so comparing reals is exact. What is not
//! linear, arithmetic on reals included, is bounded by the ranges of its operands.
//!
//! The prover is sound but not complete, and it counts its steps, so it gives the same answer everywhere.

mod eliminate;
mod encode;
mod linear;
mod query;
mod rank;
mod smt;
mod terms;
mod theory;

pub use query::{Budget, Claim, Example, Verdict, prove};
pub use smt::smt_lib;
pub use terms::{Term, TermId, Terms};
