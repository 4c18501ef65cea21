//! Asks the prover about an index that intervals cannot bound, such as one under a disjunction of guards.

use hemiola_prover::{Budget, Claim, Range, TermId, Terms, Verdict, prove};
use hemiola_signal::kernel::{Bounds, Expr, Guard, Register, Registers};
use hemiola_signal::{BinaryOp, Precision, Scalar, Value};
use rustc_hash::FxHashMap;

use super::builder::Builder;

/// How many definitions deep the prover looks. Of registers further back it knows only the bounds.
const DEPTH: usize = 12;
/// A failure ends the compilation, so only proofs that succeed add up.
const STEPS: usize = 50_000;

struct Translation<'a> {
    builder: &'a Builder,
    terms: Terms,
    known: FxHashMap<Register, TermId>,
}

impl Builder {
    /// Whether an integer is within `wanted` wherever the guards hold.
    pub(super) fn is_proved_within(&self, index: Register, wanted: Bounds, guards: &[Guard]) -> bool {
        // Only integers are translated, so the precision does not matter.
        let mut translation =
            Translation { builder: self, terms: Terms::new(Precision::Double), known: FxHashMap::default() };
        let mut claim = |register: Register, op: BinaryOp, number: i64| {
            let (term, number) = (translation.term(register, DEPTH), translation.int(number));
            translation.terms.binary(op, term, number)
        };
        let ends = [claim(index, BinaryOp::Ge, wanted.low), claim(index, BinaryOp::Le, wanted.high)];
        let guards = guards.iter().filter(|&&(condition, _)| self.scalar(condition) == Scalar::Int);
        let given = guards
            .map(|&(condition, truth)| claim(condition, if truth { BinaryOp::Ne } else { BinaryOp::Eq }, 0));
        let given = given.collect();
        let goal = translation.terms.all(ends);
        prove(&translation.terms, &Claim { given, goal }, &mut Budget(STEPS)) == Verdict::Valid
    }
}

impl Translation<'_> {
    /// The low 32 bits, which are all that a sum that fits an integer depends on.
    fn int(&mut self, number: i64) -> TermId {
        self.terms.constant(Value::Int(number as i32))
    }

    fn term(&mut self, register: Register, depth: usize) -> TermId {
        if let Some(&term) = self.known.get(&register) {
            return term;
        }
        let builder = self.builder;
        let is_on_ints =
            |expr: &&Expr| expr.operands().iter().all(|&operand| builder.scalar(operand) == Scalar::Int);
        let term = match builder.expr(register).filter(|_| depth > 0).filter(is_on_ints) {
            Some(&Expr::Constant(value)) => self.terms.constant(value),
            Some(Expr::Affine(sum)) => {
                sum.terms.iter().fold(self.int(sum.constant), |total, &(part, factor)| {
                    let (part, factor) = (self.term(part, depth - 1), self.int(factor));
                    let product = self.terms.binary(BinaryOp::Mul, part, factor);
                    self.terms.binary(BinaryOp::Add, total, product)
                })
            }
            Some(&Expr::Unary(op, a)) => {
                let a = self.term(a, depth - 1);
                self.terms.unary(op, a)
            }
            Some(&Expr::Binary(op, a, b)) => {
                let [a, b] = [a, b].map(|operand| self.term(operand, depth - 1));
                self.terms.binary(op, a, b)
            }
            Some(&Expr::Select { selector, zero, other }) => {
                let [selector, zero, other] =
                    [selector, zero, other].map(|operand| self.term(operand, depth - 1));
                self.terms.choose(selector, other, zero)
            }
            Some(Expr::Load(..)) | None => {
                let Bounds { low, high } = builder.bounds(register);
                self.terms.unknown(Scalar::Int, Range::new(low as f64, high as f64))
            }
        };
        self.known.insert(register, term);
        term
    }
}
