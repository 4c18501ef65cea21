//! The signal that each primitive makes of its inputs.

use hemiola_signal::graph::{Signal, SignalId};
use hemiola_signal::{BinaryOp, UnaryOp, Value};
use hemiola_syntax::ExprId;
use smallvec::SmallVec;

use super::{Propagator, Purpose};
use crate::primitive::Primitive;

/// The Faust libraries define `SR` as `min(192000.0, max(1.0, fSamplingFreq))`.
const SAMPLE_RATE_CLAMP: [f64; 2] = [1.0, 192_000.0];

impl Propagator<'_, '_> {
    #[inline(never)]
    pub(super) fn primitive(&mut self, primitive: Primitive, from: usize, site: ExprId) -> SignalId {
        let inputs =
            SmallVec::<[_; 5]>::from_slice(&self.signals.wires[from..][..primitive.inputs() as usize]);
        self.operation(primitive, &inputs, site)
    }

    pub(super) fn operation(&mut self, primitive: Primitive, inputs: &[SignalId], site: ExprId) -> SignalId {
        let constant = |signal| self.signals.constant(signal);
        let folded = match *inputs {
            [x] => constant(x).and_then(|x| primitive.fold(&[x])),
            [a, b] => constant(a).and_then(|a| primitive.fold(&[a, constant(b)?])),
            _ => None,
        };
        if let Some(value) = folded {
            return self.add(Signal::Constant(value), site);
        }
        if self.signals.purpose == Purpose::FindConstants
            && let Some(simpler) = self.simplify(primitive, inputs, site)
        {
            return simpler;
        }

        let signal = match (primitive, inputs) {
            (Primitive::Generator(generator), _) => generator.into(),
            (Primitive::Unary(operator), &[x]) => Signal::Unary(operator, x),
            (Primitive::Binary(BinaryOp::Min), &[cap, x]) if self.clamps_sample_rate(cap, x) => {
                Signal::SampleRate
            }
            (Primitive::Binary(BinaryOp::Pow), &[base, exponent]) => {
                let is_negative =
                    self.signals.constant(exponent).is_some_and(|exponent| exponent.real() < 0.0);
                Signal::Binary(
                    BinaryOp::Pow,
                    base,
                    if is_negative { self.real(exponent, site) } else { exponent },
                )
            }
            (Primitive::Binary(operator), &[a, b]) => Signal::Binary(operator, a, b),
            (Primitive::Fmod, &[a, b]) => {
                Signal::Binary(BinaryOp::Rem, self.real(a, site), self.real(b, site))
            }
            (Primitive::Mem, &[signal]) => Signal::Delay { signal, amount: self.int(1, site) },
            (Primitive::Delay, &[signal, amount]) => Signal::Delay { signal, amount },
            (Primitive::Prefix, &[first, signal]) => Signal::Prefix { first, signal },
            (Primitive::Select2, &[selector, zero, other]) => Signal::Select { selector, zero, other },
            (Primitive::Select3, &[selector, zero, one, other]) => {
                return [(1, one), (0, zero)].into_iter().fold(other, |other, (case, chosen)| {
                    let case = self.int(case, site);
                    let is_case = self.operation(Primitive::Binary(BinaryOp::Eq), &[selector, case], site);
                    self.operation(Primitive::Select2, &[is_case, other, chosen], site)
                });
            }
            (Primitive::ReadTable, &[size, contents, index]) => {
                Signal::ReadTable { table: self.add(Signal::Table { size, contents }, site), index }
            }
            (Primitive::ReadWriteTable, &[size, contents, index, value, read]) => {
                let table = self.add(Signal::Table { size, contents }, site);
                Signal::ReadTable {
                    table: self.add(Signal::WriteTable { table, index, value }, site),
                    index: read,
                }
            }
            (Primitive::Attach, &[signal, kept]) => Signal::Attach { signal, kept },
            (Primitive::Enable, &[_, condition]) => Signal::Gate {
                signal: self.operation(Primitive::Binary(BinaryOp::Mul), inputs, site),
                condition,
            },
            (Primitive::Control, &[signal, condition]) => Signal::Gate { signal, condition },
            (Primitive::Latency, &[ticks, signal]) => Signal::Latency { signal, ticks },
            (Primitive::Vectorize, &[size, signal]) => Signal::Vectorize { signal, size },
            (Primitive::Recent, &[size, signal]) => Signal::Recent { signal, size },
            (Primitive::Tabulate, &[size, contents]) => {
                Signal::Tabulate(self.add(Signal::Table { size, contents }, site))
            }
            (Primitive::Upsample, &[factor, signal]) => Signal::Upsample { signal, factor },
            (Primitive::Downsample, &[factor, signal]) => Signal::Downsample { signal, factor },
            (Primitive::Lowest, &[signal]) => Signal::Lowest(signal),
            (Primitive::Highest, &[signal]) => Signal::Highest(signal),
            (Primitive::Serialize, &[vector]) => Signal::Serialize(vector),
            (Primitive::Hold, &[signal]) => Signal::Hold(signal),
            (Primitive::Concatenate, &[a, b]) => Signal::Concat(a, b),
            (Primitive::Element, &[vector, index]) => Signal::Element { vector, index },
            _ => unreachable!("a primitive gets as many signals as it has inputs"),
        };
        self.add(signal, site)
    }

    fn real(&mut self, signal: SignalId, site: ExprId) -> SignalId {
        self.operation(Primitive::Unary(UnaryOp::ToReal), &[signal], site)
    }

    /// Faust needs that clamp to bound delay lines. Here the rate is known, and the clamp would put oversampled
    /// filters out of tune. A program's own `min(192000, ma.SR)` has another shape, and stays.
    fn clamps_sample_rate(&self, cap: SignalId, floored: SignalId) -> bool {
        let Signal::Binary(BinaryOp::Max, floor, rate) = self.signals.graph[floored] else { return false };
        let ends = [floor, cap].map(|end| self.signals.constant(end).map(Value::real));
        self.signals.graph[rate] == Signal::SampleRate && ends == SAMPLE_RATE_CLAMP.map(Some)
    }

    /// The identities by which an operation on unknown signals can still be a number.
    fn simplify(&mut self, primitive: Primitive, inputs: &[SignalId], site: ExprId) -> Option<SignalId> {
        use BinaryOp::{And, Div, Eq, Ge, Gt, Le, Lt, Mul, Ne, Pow, Sub};
        let is_zero = |signal| self.signals.constant(signal).is_some_and(|value| value.real() == 0.0);
        match (primitive, inputs) {
            (Primitive::Binary(Mul | And | Div) | Primitive::Delay | Primitive::Mem, &[zero, ..])
                if is_zero(zero) =>
            {
                Some(zero)
            }
            (Primitive::Binary(Mul | And), &[_, zero]) if is_zero(zero) => Some(zero),
            (Primitive::Binary(Pow), &[_, zero]) if is_zero(zero) => Some(self.int(1, site)),
            (Primitive::Binary(Sub | Lt | Gt | Ne), &[a, b]) if a == b => Some(self.int(0, site)),
            (Primitive::Binary(Div | Le | Ge | Eq), &[a, b]) if a == b => Some(self.int(1, site)),
            (Primitive::Delay, &[signal, zero]) if is_zero(zero) => Some(signal),
            (Primitive::Select2, &[_, zero, other]) if zero == other => Some(zero),
            (Primitive::Select2, &[selector, zero, other]) => {
                Some(if self.signals.constant(selector)?.int() == 0 { zero } else { other })
            }
            _ => None,
        }
    }
}
