//! Turns each sum into a chain of fused multiply-adds, in which the last operand to arrive enters last.

use cranelift_entity::SecondaryMap;

use crate::cost;
use crate::flow::components::Components;
use crate::flow::rewrite::Rewrite;
use crate::flow::{Flow, Op, TermId};
use crate::ir::Prim;

/// A long sum is added in groups of so many, which do not wait for each other.
const CHAIN: usize = 8;
/// A recurrence waits for its sums, so theirs are shorter.
const RECURRENT_CHAIN: usize = 3;
/// How much earlier a tap is for each further tick that it looks back.
const TICK_CYCLES: f32 = 1000.0;

#[derive(Clone, Copy)]
struct Addend {
    negative: bool,
    value: TermId,
    times: Option<TermId>,
    arrival: f32,
}

pub(crate) fn fuse(flow: &Flow) -> Flow {
    let components = Components::tight(flow);
    let uses = components.uses(flow);
    let mut rewrite = Rewrite::new(flow);
    // When each term of a recurrence is ready, in cycles since its tick began.
    let mut arrivals = SecondaryMap::with_default(f32::NEG_INFINITY);
    for members in components.iter() {
        for &id in members {
            let term = &flow[id];
            let arrival = |&operand: &TermId| match components.together(operand, id) {
                true => arrivals[operand],
                false => f32::NEG_INFINITY,
            };
            if term.op == Op::Sum {
                let addend = |operand: &TermId| {
                    let negative = flow[*operand].op == Op::Prim(Prim::Neg);
                    let value = if negative { flow[*operand].operands[0] } else { *operand };
                    let fuses =
                        flow[value].op == Op::Prim(Prim::MUL) && flow[value].loose && uses[value] == 1;
                    let (value, times) = match fuses && uses[*operand] == 1 {
                        true => (flow[value].operands[1], Some(rewrite.image(flow[value].operands[0]))),
                        false => (value, None),
                    };
                    Addend { negative, value: rewrite.image(value), times, arrival: arrival(operand) }
                };
                let mut addends: Vec<Addend> = term.operands.iter().map(addend).collect();
                addends.sort_by(|a, b| a.arrival.total_cmp(&b.arrival));
                let group = if members.len() > 1 { RECURRENT_CHAIN } else { CHAIN };
                let image = sum(&mut rewrite.new, &mut addends, group);
                rewrite.set(id, image);
            } else {
                rewrite.keep(id);
            }
            arrivals[id] = match term.op {
                Op::Tap(tap) => cost::latency(term) - TICK_CYCLES * tap.least().clamp(1, 8) as f32,
                _ => {
                    cost::latency(term) + term.operands.iter().map(arrival).fold(f32::NEG_INFINITY, f32::max)
                }
            };
        }
    }
    rewrite.new
}

fn sum(flow: &mut Flow, addends: &mut [Addend], group: usize) -> TermId {
    let groups = addends.len().div_ceil(group + 1);
    let mut total = None;
    for group in addends.chunks_mut(addends.len().div_ceil(groups)) {
        let part = chain(flow, group);
        total = Some(total.map_or(part, |total| flow.prim(Prim::ADD, &[total, part])));
    }
    total.expect("a sum has operands")
}

fn chain(flow: &mut Flow, addends: &mut [Addend]) -> TermId {
    // A chain that starts on a plain number needs no separate product.
    let earliest = addends[0].arrival;
    let plain = |addend: &Addend| addend.arrival == earliest && addend.times.is_none();
    if let Some(start) = addends.iter().position(plain) {
        addends[..=start].rotate_right(1);
    }
    let Addend { mut negative, value, times, .. } = addends[0];
    let mut total = times.map_or(value, |times| flow.prim(Prim::MUL, &[times, value]));
    for addend in &addends[1..] {
        let same_sign = negative == addend.negative;
        total = match (addend.times, same_sign, negative) {
            (Some(times), true, _) => flow.prim(Prim::MulAdd, &[times, addend.value, total]),
            (Some(times), false, true) => flow.prim(Prim::MulSub, &[times, addend.value, total]),
            (Some(times), false, false) => flow.prim(Prim::NegMulAdd, &[times, addend.value, total]),
            (None, true, _) => flow.prim(Prim::ADD, &[total, addend.value]),
            (None, false, true) => flow.prim(Prim::SUB, &[addend.value, total]),
            (None, false, false) => flow.prim(Prim::SUB, &[total, addend.value]),
        };
        negative &= same_sign;
    }
    if negative { flow.prim(Prim::Neg, &[total]) } else { total }
}
