//! What checking asks of an array function, whose sizes only checking can tell it.

use std::fmt::Debug;
use std::sync::Arc;

use hemiola_diagnostics::{Diagnostic, Span};

use super::{Cancel, Kernel};
use crate::Range;
use crate::circuit::Type;

/// What an input or an output of an array function carries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wire {
    /// Its type as a signal.
    pub ty: Type,
    /// Whether its innermost vectors, of two reals, are complex numbers.
    pub is_complex: bool,
}

/// An output of an array function.
#[derive(Clone, Debug)]
pub struct Output {
    /// What it carries.
    pub wire: Wire,
    /// If its numbers are indices or truth values, the greatest that their type allows.
    pub last: Option<i32>,
}

/// An input of an array function.
#[derive(Clone, Debug)]
pub struct Argument {
    /// What it carries.
    pub wire: Wire,
    /// Its cells, if they never change.
    pub constant: Option<Arc<[f64]>>,
}

/// How far the types of the inputs are to be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matching {
    /// An input that is not yet a vector may be feedback, whose shape is still to be found.
    Provisional,
    /// They are settled.
    Final,
}

/// An array function as a processor. `site` is the place in the user's file to blame.
pub trait Template: Debug + Send + Sync {
    /// What its outputs carry.
    fn results(
        &self,
        arguments: &[Argument],
        matching: Matching,
        site: Span,
    ) -> Result<Vec<Output>, Diagnostic>;

    /// Its kernel, whose operands are the arguments that are not constant. It fails soon after `cancel` is set.
    ///
    /// It may assume that the operands lie in `ranges`, which has one for each, or none.
    fn specialise(
        &self,
        arguments: &[Argument],
        ranges: &[Range],
        site: Span,
        cancel: &Cancel,
    ) -> Result<Kernel, Diagnostic>;
}
