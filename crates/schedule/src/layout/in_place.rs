//! Finds the copies that need not be made. A move writes straight into the buffer of the line that records it,
//! and reads that buffer, or a short delay from its history. A kernel writes each result into that result's buffer.
//! So a vector in a loop stays where it is built.

use cranelift_entity::{EntitySet, SecondaryMap};
use hemiola_signal::kernel::ArrayId;

use crate::flow::{Flow, Lag, LineId, Move, Op, Tap, TermId};
use crate::plan::Plan;

#[derive(Default)]
pub(super) struct InPlace {
    /// For a term without a buffer of its own, the record whose buffer it uses, and how many cells back.
    pub(super) hosts: SecondaryMap<TermId, Option<(TermId, u64)>>,
    /// The terms that then have nothing to do.
    pub(super) idle: EntitySet<TermId>,
    /// For a kernel, each result that is used, and the term that stands for it.
    pub(super) results: SecondaryMap<TermId, Vec<(ArrayId, TermId)>>,
}

pub(super) fn find(flow: &Flow, plan: &Plan, history_limits: &SecondaryMap<LineId, u64>) -> InPlace {
    let mut found = InPlace::default();
    let in_history = |tap: Tap| match tap.lag {
        Lag::Fixed(cells) if cells <= history_limits[tap.line] => Some(cells),
        _ => None,
    };
    let taps =
        flow.terms.values().filter_map(|term| if let Op::Tap(tap) = term.op { Some(tap) } else { None });
    let mut has_ring = EntitySet::new();
    has_ring.extend(taps.filter(|&tap| in_history(tap).is_none()).map(|tap| tap.line));
    for (id, term) in flow.terms.iter().filter(|&(id, _)| plan.uses[id] > 0) {
        match term.op {
            Op::Move(Move::Kernel(call)) if let [only] = flow.calls[call].kernel.results[..] => {
                found.results[id].push((only, id));
            }
            Op::Move(Move::Result(array)) => {
                found.results[term.operands[0]].push((array, id));
                found.idle.insert(id);
            }
            _ => {}
        }
    }
    for (id, term) in flow.terms.iter().filter(|(_, term)| !term.laned) {
        let &[source] = &term.operands[..] else { continue };
        match (term.op, flow[source].op) {
            (Op::Record(line), Op::Move(_)) if !has_ring.contains(line) && found.hosts[source].is_none() => {
                found.hosts[source] = Some((id, 0));
            }
            (Op::Copy, Op::Tap(tap)) if let Some(cells) = in_history(tap) => {
                found.hosts[id] = Some((flow.record(tap), cells))
            }
            (Op::Copy, Op::Record(_)) => found.hosts[id] = Some((source, 0)),
            _ => continue,
        }
        found.idle.insert(id);
    }
    found
}
