//! The shapes of what a node's call gives. Types are not known yet, so only wires and `fn`s are followed, and
//! any other block is taken to give plain numbers.

use hemiola_clocks::Shape;
use hemiola_diagnostics::Span;
use hemiola_signal::Scalar;
use hemiola_signal::circuit::Type;
use hemiola_signal::kernel::{Argument, Matching, Template, Wire};
use hemiola_syntax::{Composition, with_stack};
use rustc_hash::FxHashMap;

use super::Evaluator;
use crate::Result;
use crate::term::{Term, TermId, Terms};

const MOST_STEPS: usize = 10_000;

/// What is on a wire, if that is known.
type Carried = Option<Argument>;

struct Walk<'a> {
    terms: &'a Terms,
    slots: FxHashMap<u32, Carried>,
    steps: usize,
    span: Span,
}

/// An integer goes wherever a number can.
fn stream(shape: &Shape) -> Argument {
    let scalar = if shape.is_complex { Scalar::Real } else { Scalar::Int };
    let wire = Wire { ty: Type { scalar, shape: shape.vectors().into() }, is_complex: shape.is_complex };
    Argument { wire, constant: None }
}

impl Evaluator<'_> {
    pub(super) fn result_shapes(&self, block: TermId, fed: &[Shape], span: Span) -> Result<Vec<Shape>> {
        let steps = if self.terms.functions.is_empty() { 0 } else { MOST_STEPS };
        let mut walk = Walk { terms: &self.terms, slots: FxHashMap::default(), steps, span };
        let shape = |Argument { wire: Wire { ty, is_complex }, .. }| Shape {
            sizes: ty.shape[..ty.shape.len() - usize::from(is_complex)].to_vec(),
            is_complex,
        };
        let inputs: Vec<Carried> = fed.iter().map(|shape| Some(stream(shape))).collect();
        Ok(walk.through(block, &inputs)?.into_iter().map(|it| it.map(shape).unwrap_or_default()).collect())
    }
}

impl Walk<'_> {
    fn through(&mut self, block: TermId, inputs: &[Carried]) -> Result<Vec<Carried>> {
        let outputs = self.terms.arity(block).outputs as usize;
        self.steps = self.steps.saturating_sub(1 + (inputs.len() + outputs) / 16);
        with_stack(0, || match self.terms[block] {
            _ if self.steps == 0 => Ok(vec![None; outputs]),
            Term::Wire => Ok(inputs.to_vec()),
            Term::Number(value) => {
                let wire = Wire { ty: Type::plain(value.scalar()), is_complex: false };
                Ok(vec![Some(Argument { wire, constant: Some([value.real()].into()) })])
            }
            Term::Slot(slot) => Ok(vec![self.slots.get(&slot).cloned().flatten()]),
            Term::Bind { slot, body } => {
                let outer = self.slots.insert(slot, inputs[0].clone());
                let results = self.through(body, &inputs[1..]);
                self.slots.insert(slot, outer.flatten());
                results
            }
            Term::Compose(Composition::Sequential, a, b) => {
                self.through(a, inputs).and_then(|it| self.through(b, &it))
            }
            Term::Compose(Composition::Parallel, a, b) => {
                let (left, right) = inputs.split_at(self.terms.arity(a).inputs as usize);
                Ok([self.through(a, left)?, self.through(b, right)?].concat())
            }
            Term::Call { function, .. } => {
                let guessed: Vec<_> =
                    inputs.iter().map(|it| it.clone().unwrap_or_else(|| stream(&Shape::default()))).collect();
                match self.terms.functions[function].1.results(&guessed, Matching::Final, self.span) {
                    Ok(results) => Ok(results
                        .into_iter()
                        .map(|it| Some(Argument { wire: it.wire, constant: None }))
                        .collect()),
                    Err(_) if inputs.iter().any(Option::is_none) => Ok(vec![None; outputs]),
                    Err(error) => Err(error.into()),
                }
            }
            _ => Ok(vec![None; outputs]),
        })
    }
}
