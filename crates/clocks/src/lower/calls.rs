//! Runs calls, and turns the numbers of an array into a wire of vectors and back.

use hemiola_signal::Value;
use hemiola_signal::graph::{Signal, SignalId};

use super::Lowering;
use crate::network::Bundle;
use crate::{Result, Shape};

impl Lowering<'_> {
    /// The numbers that a run gives.
    pub(super) fn run(&mut self, number: usize) -> Result<&[SignalId]> {
        if !self.results.contains_key(&number) {
            let run = &self.node.tick.runs[number];
            let (call, mut needs) = (&self.node.network.calls[run.call], run.needs.iter().copied());
            let mut inputs = Vec::new();
            for Bundle { streams, shape } in &call.inputs {
                let number = |(&stream, value)| {
                    let signal = self.signal(value, None);
                    let signal = self.refined(stream, signal);
                    self.unconverted.get(&signal).copied().unwrap_or(signal)
                };
                let numbers: Vec<SignalId> = streams.iter().zip(needs.by_ref()).map(number).collect();
                inputs.push(self.wire(&numbers, shape));
            }
            let when = needs.next().and_then(|presence| self.condition(presence));
            let outputs = if run.is_rehearsal {
                self.rehearse(run.call, when.is_some(), &inputs)?
            } else if let Some(script) = self.scripts.remove(&run.call).filter(|_| when.is_none()) {
                script.perform(&inputs, self.wiring.graph())
            } else {
                self.wiring.run(call.block, when, &inputs)?
            };
            let numbers = outputs
                .into_iter()
                .zip(&call.results)
                .flat_map(|(wire, output)| self.numbers(wire, &output.shape))
                .collect();
            self.results.insert(number, numbers);
        }
        Ok(&self.results[&number])
    }

    pub(super) fn numbers(&mut self, wire: SignalId, shape: &Shape) -> Vec<SignalId> {
        shape.vectors().into_iter().fold(vec![wire], |wholes, of| {
            let parts = wholes
                .into_iter()
                .flat_map(|whole| (0..of).map(move |index| Signal::Part { whole, index, of }));
            parts.map(|part| self.add(part)).collect()
        })
    }

    pub(super) fn wire(&mut self, numbers: &[SignalId], shape: &Shape) -> SignalId {
        let gather = |parts: Vec<SignalId>, &size: &u32| {
            parts.chunks(size as usize).map(|it| self.vector(it)).collect()
        };
        let wire = shape.vectors().iter().rev().fold(numbers.to_vec(), gather)[0];
        if shape.is_complex { self.add(Signal::Complex(wire)) } else { wire }
    }

    fn vector(&mut self, elements: &[SignalId]) -> SignalId {
        let (graph, of) = (self.wiring.graph(), elements.len() as u32);
        // What one call gives the next need not be taken apart.
        if let Signal::Part { whole, .. } = graph[elements[0]]
            && (0..).zip(elements).all(|(index, &it)| graph[it] == Signal::Part { whole, index, of })
        {
            return whole;
        }
        let signal = match elements.split_at(elements.len() / 2) {
            ([], &[signal]) => Signal::Vectorize { signal, size: self.add(Signal::Constant(Value::Int(1))) },
            (left, right) => Signal::Concat(self.vector(left), self.vector(right)),
        };
        self.add(signal)
    }
}
