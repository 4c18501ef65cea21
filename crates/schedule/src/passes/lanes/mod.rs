//! Packs terms of one shape into the lanes of a vector.
//!
//! Recurrences that are alike and independent are the seeds: channels, the bands of a bank, the points of a
//! mesh. Packs then grow through the arithmetic around them while that saves transposing, after Larsen and
//! Amarasinghe, "Exploiting Superword Level Parallelism with Multimedia Instruction Sets".

mod cohorts;
mod grow;
mod merge;

use crate::flow::components::Components;
use crate::flow::{Flow, Operands};

/// The terms that become one, by lane. It may have fewer than a vector has lanes.
type Pack = Operands;

pub(crate) fn pack_lanes(flow: Flow) -> Flow {
    let components = Components::tight(&flow);
    let cohorts = cohorts::Cohorts::find(&flow, &components);
    let packs = grow::grow(&flow, &components, &cohorts);
    if packs.is_empty() { flow } else { merge::merge(&flow, &components, &cohorts.ranks, &packs) }
}
