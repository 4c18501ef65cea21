//! Decides how much of each line's past lies just before its buffer. That is read without wrapping, but is
//! copied once a chunk.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::each_leaf;
use crate::flow::{Flow, Lag, LineId, Op};
use crate::plan::{Loop, Pace, Plan, Step};

/// The longest delay that is always read from history.
pub(super) const SHORT_HISTORY: u64 = 32;
/// History is cheaper than a ring if a line has a tap for every so many cells.
const CELLS_PER_TAP: u64 = 16;
/// The same for a tap that a frame loop would have to wrap at each tick.
const CELLS_PER_WRAPPED_TAP: u64 = 256;

/// The longest delay that each line serves from history.
pub(super) fn limits(flow: &Flow, plan: &Plan) -> SecondaryMap<LineId, u64> {
    let mut in_frame_loops = EntitySet::new();
    for step in &plan.steps {
        each_leaf(step, &mut |leaf| {
            if let Step::Loop(Loop { pace: Pace::Frame, terms, .. }) = leaf {
                let views = terms.iter().flat_map(|&id| &flow[id].operands).filter(|&&id| plan.is_view(id));
                in_frame_loops.extend(terms.iter().chain(views).copied());
            }
        });
    }
    let mut limits: SecondaryMap<LineId, u64> = SecondaryMap::with_default(SHORT_HISTORY);
    let mut repaid: SecondaryMap<LineId, u64> = SecondaryMap::new();
    for (id, term) in &flow.terms {
        let (Op::Tap(tap), Some(domain)) = (term.op, term.domain()) else { continue };
        repaid[tap.line] += match tap.lag {
            Lag::Fixed(_) => CELLS_PER_TAP.max(flow.domains[domain].width),
            Lag::Variable { .. } if in_frame_loops.contains(id) => CELLS_PER_WRAPPED_TAP,
            Lag::Variable { .. } | Lag::Across { .. } => 0,
        };
        limits[tap.line] = SHORT_HISTORY.max(repaid[tap.line]);
    }
    limits
}
