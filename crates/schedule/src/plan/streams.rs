//! Cuts a list of terms without feedback into stream loops.

use rustc_hash::FxHashMap;

use super::{Loop, Pace, Scope};
use crate::cost;
use crate::flow::{Flow, Lag, Op, TermId};

/// Terms are reordered only so many at a time, which bounds the buffers that are alive together.
const WINDOW: usize = 256;
/// A loop ends after so much work, if few values cross the cut.
const ENOUGH_WORK: f32 = 40.0;
/// Each further value that would cross the cut puts it off by so much work.
const WORK_PER_VALUE: f32 = 16.0;
/// A longer loop would spill its pointers, and touch more runs of memory than the processor can follow.
const MOST_WORK: f32 = 100.0;
/// Stores to many of a host's buffers in turn are slow, so a loop ends after so many if no value crosses the cut.
const ENOUGH_OUTPUTS: usize = 4;

/// The cycles of a chain of terms after which the processor can no longer overlap enough of a loop's rounds.
const LONGEST_CHAIN: u32 = 14;
const SLOW: u32 = 16;

/// When a term is ready: in which wave of loops, and how far into a round.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    wave: u32,
    cycles: u32,
}

impl Place {
    fn in_next_wave(self) -> Self {
        Self { wave: self.wave + 1, cycles: 0 }
    }
}

pub(super) fn loops(scope: Scope<'_>, terms: &[TermId]) -> Vec<Loop> {
    let Scope { flow, views, reach, .. } = scope;
    // Where loops can run abreast, every other wave does.
    let is_abreast = |place: Place| scope.abreast.is_some() && place.wave % 2 == 1;
    let mut loops = Vec::new();
    for window in terms.chunks(WINDOW) {
        let mut places: FxHashMap<TermId, Place> = FxHashMap::default();
        for &id in window {
            let after = |before: TermId| {
                let place = *places.get(&before)?;
                Some(if needs_memory(flow, id, before) { place.in_next_wave() } else { place })
            };
            let ready = reach.dependencies(flow, id).filter_map(after).max().unwrap_or_default();
            let latency = cost::latency(&flow[id]) as u32;
            // A chain is best cut before a slow term, where one value crosses.
            let patience = if latency >= SLOW { 1 } else { 2 } * LONGEST_CHAIN;
            let mut start = if ready.cycles > patience && latency > 0 { ready.in_next_wave() } else { ready };
            if !views[id] && scope.is_abreast(id) != is_abreast(start) {
                start = start.in_next_wave();
            }
            places.insert(id, Place { cycles: start.cycles + latency, ..start });
        }
        let matrix = |id: TermId| {
            let row = match flow[id].op {
                Op::Output(_) => Some(flow[id].operands[0]).filter(|row| places.contains_key(row))?,
                _ => id,
            };
            flow[row].sources()
        };
        let key = |id: &TermId| (places[id].wave, flow[*id].domain(), matrix(*id));
        let mut window = window.to_vec();
        window.sort_by_cached_key(key);
        for wave in window.chunk_by(|a, b| key(a) == key(b)) {
            match key(&wave[0]) {
                (_, Some(domain), Some(_)) => {
                    loops.push(Loop { pace: Pace::Mix, domain, is_abreast: false, terms: wave.to_vec() })
                }
                _ => cut(scope, wave, is_abreast(places[&wave[0]]), &mut loops),
            }
        }
    }
    loops
}

fn needs_memory(flow: &Flow, user: TermId, before: TermId) -> bool {
    match flow[user].op {
        _ if flow[user].domain() != flow[before].domain() => true,
        Op::Output(_) => false,
        _ if flow[user].sources().or(flow[before].sources()).is_some() => true,
        Op::Tap(tap) if flow.record(tap) == before => {
            !matches!(tap.lag, Lag::Fixed(cells) if cells <= flow.lanes() as u64)
        }
        _ => false,
    }
}

fn cut(Scope { flow, views, .. }: Scope<'_>, wave: &[TermId], is_abreast: bool, loops: &mut Vec<Loop>) {
    let Some(domain) = flow[wave[0]].domain() else { return };
    let pace = if is_abreast { Pace::Frame } else { Pace::Stream };
    let mut close = |terms: Vec<TermId>| {
        loops.extend((!terms.is_empty()).then_some(Loop { pace, domain, is_abreast, terms }))
    };
    let mut last_use: FxHashMap<TermId, usize> = FxHashMap::default();
    for (at, &id) in wave.iter().enumerate() {
        last_use.extend(flow[id].operands.iter().map(|&operand| (operand, at)));
    }
    let mut terms: Vec<TermId> = Vec::new();
    let (mut work, mut outputs) = (0.0, 0);
    for (at, &id) in wave.iter().enumerate() {
        let is_output = matches!(flow[id].op, Op::Output(_));
        let is_store = is_output || matches!(flow[id].op, Op::Record(_));
        let crossing =
            || terms.iter().filter(|term| last_use.get(term).is_some_and(|&last| last >= at)).count();
        let patience = || MOST_WORK.min(ENOUGH_WORK + WORK_PER_VALUE * crossing().saturating_sub(1) as f32);
        if work > ENOUGH_WORK && !is_store && work > patience()
            || outputs >= ENOUGH_OUTPUTS && crossing() == 0
        {
            close(std::mem::take(&mut terms));
            (work, outputs) = (0.0, 0);
        }
        outputs += usize::from(is_output);
        work += cost::work(&flow[id]);
        terms.extend((!views[id]).then_some(id));
    }
    close(terms);
}
