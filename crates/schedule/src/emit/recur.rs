//! Writes a linear recurrence as a prefix sum within each vector, plus a response to the vector before.

use hemiola_signal::{Scalar, Value};

use super::body::Body;
use crate::flow::{Recurrence, TermId};
use crate::ir::{Prim, ValueId};

impl Body<'_, '_> {
    pub(super) fn recur(&mut self, id: TermId, recurrence: Recurrence) -> ValueId {
        let operands = &self.emitter.flow[id].operands;
        let (x, before, lanes) = (self.value(operands[0]), self.trail(id), self.b.lanes());
        let last = self.b.shuffle(before, before, |_| lanes - 1);
        match recurrence {
            Recurrence::Varying(scalar) => {
                let (mut sum, mut gain) = (x, self.value(operands[1]));
                for ticks in (0..lanes.ilog2()).map(|step| 1 << step) {
                    let earlier = self.delayed(sum, ticks, Value::zero(scalar));
                    sum = self.multiply_add(scalar, gain, earlier, sum);
                    let earlier = self.delayed(gain, ticks, Value::Int(1).to(scalar));
                    gain = self.b.prim(Prim::Mul(scalar), [gain, earlier]);
                }
                self.multiply_add(scalar, gain, last, sum)
            }
            Recurrence::First(scalar) => {
                let mut sum = x;
                for (step, &power) in operands[2..].iter().enumerate() {
                    let earlier = self.delayed(sum, 1 << step, Value::zero(scalar));
                    sum = self.weighted(scalar, power, earlier, sum);
                }
                self.weighted(scalar, operands[1], last, sum)
            }
            Recurrence::Second => {
                let mut sum = x;
                for (k, &response) in operands[3..].iter().enumerate() {
                    let earlier = self.delayed(x, k + 1, Value::Real(0.0));
                    sum = self.weighted(Scalar::Real, response, earlier, sum);
                }
                let older = self.b.shuffle(before, before, |_| lanes - 2);
                let fall = self.b.prim(Prim::SUB, [older, last]);
                let level = self.weighted(Scalar::Real, operands[1], last, sum);
                self.weighted(Scalar::Real, operands[2], fall, level)
            }
        }
    }

    /// A vector's lanes moved later by some ticks, with `fill` in the first.
    fn delayed(&mut self, vector: ValueId, ticks: usize, fill: Value) -> ValueId {
        let (fill, lanes) = (self.b.vector(|_| fill), self.b.lanes());
        self.b.shuffle(fill, vector, |lane| lanes - ticks + lane)
    }

    fn weighted(&mut self, scalar: Scalar, weight: TermId, value: ValueId, sum: ValueId) -> ValueId {
        if self.emitter.flow.value(weight) == Some(Value::Int(1).to(scalar)) {
            return self.b.prim(Prim::Add(scalar), [value, sum]);
        }
        let weight = self.value(weight);
        self.multiply_add(scalar, value, weight, sum)
    }

    fn multiply_add(&mut self, scalar: Scalar, a: ValueId, b: ValueId, sum: ValueId) -> ValueId {
        if scalar == Scalar::Real {
            return self.b.prim(Prim::MulAdd, [a, b, sum]);
        }
        let product = self.b.prim(Prim::Mul(scalar), [a, b]);
        self.b.prim(Prim::Add(scalar), [product, sum])
    }
}
