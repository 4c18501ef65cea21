//! Finds what a block would give for some inputs, without moving its state on.
//!
//! The block is run once on stand-ins. What depends on those at the same tick is copied for each rehearsal and
//! for the one performance. All the copies read the same past, which the performance alone writes.

use std::ops::Range;

use cranelift_entity::EntityRef;
use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::clocking::DEADLOCK;
use hemiola_signal::graph::{LoopId, Signal, SignalId};
use hemiola_signal::{BinaryOp, Graph, UnaryOp, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::Result;

type Copies = FxHashMap<SignalId, SignalId>;

pub(super) struct Script {
    stand_ins: Vec<SignalId>,
    /// The signals that depend on those at the same tick, in order.
    steps: Vec<SignalId>,
    outputs: Vec<SignalId>,
    /// The loops of the block, and those through which rehearsals read the past of a step.
    loops: Range<usize>,
    pasts: FxHashMap<SignalId, LoopId>,
}

impl Lowering<'_> {
    pub(super) fn rehearse(
        &mut self,
        call: usize,
        is_on_subclock: bool,
        inputs: &[SignalId],
    ) -> Result<Vec<SignalId>> {
        let mut script = match self.scripts.remove(&call) {
            Some(script) => script,
            None => self.script(call, is_on_subclock)?,
        };
        let outputs = script.rehearse(inputs, self.wiring.graph());
        self.scripts.insert(call, script);
        Ok(outputs)
    }

    fn script(&mut self, number: usize, is_on_subclock: bool) -> Result<Script> {
        let call = &self.node.network.calls[number];
        let stand_ins: Vec<SignalId> = call.inputs.iter().map(|_| self.open_loop().1).collect();
        let graph = self.wiring.graph();
        let (first_signal, first_loop) = (graph.signals().len(), graph.loops.len());
        let outputs = self.wiring.run(call.block, None, &stand_ins)?;
        let graph = &*self.wiring.graph();
        let mut dependent: FxHashSet<SignalId> = stand_ins.iter().copied().collect();
        let made = (first_signal..graph.signals().len()).map(SignalId::new);
        let steps: Vec<SignalId> = made
            .filter(|&id| {
                graph[id].operands().iter().any(|it| dependent.contains(it)) && dependent.insert(id)
            })
            .collect();
        let fault = if !steps.iter().all(|&id| can_rehearse(graph, graph[id])) {
            "writes a table, looks back with `recent`, or has rates or clocks of its own"
        } else if is_on_subclock && has_memory(graph, &outputs, &stand_ins) {
            "has memory and runs on some ticks only"
        } else {
            return Ok(Script {
                stand_ins,
                steps,
                outputs,
                loops: first_loop..graph.loops.len(),
                pasts: <_>::default(),
            });
        };
        let message = format!("`{}` can change places with another call, and it {fault}", call.name);
        let error = Diagnostic::error(&DEADLOCK, message).at(self.node.network[call.clock].span, "");
        Err(error.help("call it once for each place, or use `pre` on the cycle").into())
    }
}

fn can_rehearse(graph: &Graph, signal: Signal) -> bool {
    use Signal::{
        Argument, Attach, Binary, Call, Complex, Concat, Delay, Element, Latency, Meter, Part, Prefix,
    };
    match signal {
        Signal::Vectorize { size, .. } => graph[size] == Signal::Constant(Value::Int(1)),
        Signal::Unary(..) | Binary(..) | Signal::Select { .. } | Delay { .. } | Prefix { .. } => true,
        Signal::ReadTable { table, .. } => matches!(graph[table], Signal::Table { .. }),
        Meter(..) | Attach { .. } | Latency { .. } | Signal::Require { .. } => true,
        Concat(..) | Element { .. } | Part { .. } | Complex(_) | Argument { .. } | Call { .. } => true,
        _ => false,
    }
}

fn has_memory(graph: &Graph, outputs: &[SignalId], stand_ins: &[SignalId]) -> bool {
    let (mut pending, mut seen) = (outputs.to_vec(), FxHashSet::from_iter(stand_ins.iter().copied()));
    while let Some(id) = pending.pop() {
        match graph[id] {
            _ if !seen.insert(id) => {}
            Signal::Table { .. } => {}
            Signal::Feedback(_) | Signal::Delay { .. } | Signal::Prefix { .. } | Signal::Waveform(_) => {
                return true;
            }
            Signal::Random | Signal::WriteTable { .. } | Signal::Recent { .. } | Signal::Leave { .. } => {
                return true;
            }
            signal => pending.extend(signal.operands()),
        }
    }
    false
}

fn copied(copies: &Copies, id: SignalId) -> SignalId {
    copies.get(&id).copied().unwrap_or(id)
}

impl Script {
    fn rehearse(&mut self, inputs: &[SignalId], graph: &mut Graph) -> Vec<SignalId> {
        let mut copies: Copies = self.stand_ins.iter().copied().zip(inputs.iter().copied()).collect();
        for &step in &self.steps {
            let (span, original) = (graph.span(step), graph[step]);
            let past = match original {
                Signal::Delay { signal, .. } | Signal::Prefix { signal, .. }
                    if copies.contains_key(&signal) =>
                {
                    let wire = *self.pasts.entry(signal).or_insert_with(|| graph.loops.push(None));
                    Some(graph.add(Signal::Feedback(wire), span))
                }
                _ => None,
            };
            let mut add = |signal| graph.add(signal, span);
            let [zero, one] = [0, 1].map(|int| add(Signal::Constant(Value::Int(int))));
            let copy = match (original.map(|operand| copied(&copies, operand)), past) {
                (Signal::Delay { signal, amount }, Some(past)) => {
                    let amount = add(Signal::Unary(UnaryOp::ToInt, amount));
                    let at_least_one = add(Signal::Binary(BinaryOp::Max, amount, one));
                    let further = add(Signal::Binary(BinaryOp::Sub, at_least_one, one));
                    let selector = add(Signal::Binary(BinaryOp::Gt, amount, zero));
                    let other = add(Signal::Delay { signal: past, amount: further });
                    add(Signal::Select { selector, zero: signal, other })
                }
                (Signal::Prefix { first, .. }, Some(other)) => {
                    let selector = add(Signal::Delay { signal: one, amount: one });
                    add(Signal::Select { selector, zero: first, other })
                }
                (
                    Signal::Meter(_, signal) | Signal::Attach { signal, .. } | Signal::Require { signal, .. },
                    _,
                ) => signal,
                (signal, _) => add(signal),
            };
            copies.insert(step, copy);
        }
        self.outputs.iter().map(|&output| copied(&copies, output)).collect()
    }

    pub(super) fn perform(self, inputs: &[SignalId], graph: &mut Graph) -> Vec<SignalId> {
        let mut copies: Copies = self.stand_ins.into_iter().zip(inputs.iter().copied()).collect();
        for step in self.steps {
            let copy = graph.add(graph[step].map(|operand| copied(&copies, operand)), graph.span(step));
            copies.insert(step, copy);
        }
        for wire in self.loops.map(LoopId::new) {
            graph.loops[wire] = graph.loops[wire].map(|definition| copied(&copies, definition));
        }
        self.pasts.into_iter().for_each(|(step, wire)| graph.loops[wire] = Some(copies[&step]));
        self.outputs.into_iter().map(|output| copied(&copies, output)).collect()
    }
}
