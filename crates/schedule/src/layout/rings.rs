//! Gives a ring its length and its place.

use super::needs::RingNeed;
use crate::flow::{Flow, LineId};
use crate::memory::{self, CACHE_LINE, Memory, Past, Ring, Sweep, Zone};
use crate::plan::Plan;

/// A power of two is quicker to wrap, but writes sweep the whole of a ring through the cache. From so many bytes
/// on, or in a voice that shares the cache with many, it is no longer than it must be.
const LONG_RING: u64 = 1 << 18;

pub(super) fn place(flow: &Flow, plan: &Plan, memory: &mut Memory, line: LineId, need: RingNeed) -> Ring {
    let cell = memory::cell_bytes(flow.precision);
    let domain = flow[flow.lines[line].record].domain().expect("a record ticks");
    // A stream loop runs on to the end of a vector.
    let written = plan.capacity.0[domain] + flow.lanes() as u64;
    let margin = written.max(need.longest_run + flow.lanes() as u64) * cell;
    let needed = ((need.depth + written) * cell).max(margin);
    let is_large = flow.is_polyphonic || needed >= LONG_RING;
    let is_masked = need.writes_wrap || need.has_moving_tap;
    let bytes =
        if is_large && !is_masked { needed.next_multiple_of(CACHE_LINE) } else { needed.next_power_of_two() };
    let region = memory.allocate(Zone::State, bytes + margin, "ring");
    let ring = Ring { region, bytes, margin, writes_wrap: need.writes_wrap };

    let clock = memory.clocks[domain.as_u32() as usize].bytes;
    memory.pasts.push((flow.lines[line].nodes[0], Past::Ring { ring, clock, depth: need.depth }));
    let domain = flow.domains[domain];
    if flow.is_polyphonic && domain.is_in_every_frame() {
        let frame = domain.rate.to_integer() * domain.width * cell;
        let mut lags: Vec<u64> = need.fixed_lags.iter().map(|cells| cells * cell).chain([0]).collect();
        lags.sort_unstable();
        lags.dedup_by(|longer, shorter| *longer - *shorter < margin);
        memory.sweeps.extend(lags.into_iter().map(|lag| Sweep { ring, clock, lag, frame }));
    }
    ring
}
