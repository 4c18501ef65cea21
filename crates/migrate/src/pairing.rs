//! Pairs stores whose descriptions are equal, trying the most telling first.

use std::collections::VecDeque;

use hemiola_signal::circuit::Type;
use rustc_hash::FxHashMap;

use crate::StateKind;
use crate::describe::{Detail, Program, hash};

/// A store at least this long is rare enough to be known by its taps alone.
const LONG: u32 = 32;

/// One way to describe a store.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Clue {
    /// All that feeds it.
    Upstream(Detail),
    /// What feeds it, back to the stores that are already paired.
    SincePaired(Detail),
    /// Its own loop. A store that has none gives no such clue.
    OwnLoop(Detail),
    /// How it is read.
    Taps(Detail),
    /// All that it feeds.
    Downstream,
    /// That it is long. A short store gives no such clue.
    Long,
}

/// The clues that must agree in each round.
const ROUNDS: &[&[Clue]] = {
    use Clue::{Downstream, Long, OwnLoop, SincePaired, Taps, Upstream};
    use Detail::{Exact, Outline};
    &[
        // The same signal as before.
        &[Upstream(Exact), Taps(Exact)],
        &[Upstream(Exact)],
        // The same part, with something changed before it.
        &[OwnLoop(Exact), Upstream(Outline), Downstream],
        &[OwnLoop(Exact), Upstream(Outline)],
        &[OwnLoop(Exact), Downstream],
        &[OwnLoop(Exact)],
        &[SincePaired(Exact)],
        &[Long, Taps(Exact), Upstream(Outline)],
        // The same part, with other numbers.
        &[SincePaired(Outline), Downstream],
        &[SincePaired(Outline)],
        &[Upstream(Outline)],
        // Changes both in it and around it.
        &[Long, Taps(Exact), Downstream],
        &[Long, Taps(Exact)],
        &[OwnLoop(Outline), Downstream],
        &[OwnLoop(Outline)],
        &[Taps(Outline), Downstream],
        &[Long, Taps(Outline)],
        &[SincePaired(Outline)],
    ]
};

/// What is known about the stores of one program.
struct Side<'a> {
    program: &'a Program<'a>,
    /// For each store that is paired, the index of the old one of the pair.
    paired: Vec<Option<usize>>,
    clues: Vec<(Clue, Vec<Option<u64>>)>,
}

impl<'a> Side<'a> {
    fn new(program: &'a Program<'a>) -> Self {
        Self { program, paired: vec![None; program.stores.len()], clues: Vec::new() }
    }

    fn is_done(&self) -> bool {
        self.paired.iter().all(Option::is_some)
    }

    /// The clue that each store gives.
    fn gather(&self, clue: Clue) -> Vec<Option<u64>> {
        let Program { stores, .. } = self.program;
        let nothing = FxHashMap::default();
        let settings = |detail| (detail == Detail::Exact).then(|| self.program.upstream(detail, &nothing));
        let hashes = match clue {
            Clue::Upstream(detail) => self.program.upstream(detail, &nothing),
            Clue::SincePaired(detail) => {
                let names = stores
                    .iter()
                    .zip(&self.paired)
                    .filter_map(|(store, &pair)| Some((store.node, hash(pair?))));
                self.program.upstream(detail, &names.collect())
            }
            Clue::Downstream => self.program.downstream(),
            Clue::OwnLoop(detail) => {
                let settings = settings(detail);
                return stores.iter().map(|store| self.program.own_loop(store, settings.as_ref())).collect();
            }
            Clue::Taps(detail) => {
                let settings = settings(detail);
                return stores
                    .iter()
                    .map(|store| Some(self.program.taps(store, settings.as_ref())))
                    .collect();
            }
            Clue::Long => {
                return stores.iter().map(|store| (store.state.length >= LONG).then_some(0)).collect();
            }
        };
        stores.iter().map(|store| Some(hashes[store.node])).collect()
    }

    /// The stores that are not paired and give all these clues, each with a hash of them.
    fn describe(&mut self, round: &[Clue]) -> Vec<(usize, u64)> {
        self.clues.retain(|(clue, _)| !matches!(clue, Clue::SincePaired(_)));
        let mut keys: Vec<_> = self.paired.iter().map(|pair| pair.is_none().then_some(0)).collect();
        for &clue in round {
            let at = self.clues.iter().position(|known| known.0 == clue).unwrap_or_else(|| {
                self.clues.push((clue, self.gather(clue)));
                self.clues.len() - 1
            });
            for (key, &value) in keys.iter_mut().zip(&self.clues[at].1) {
                *key = key.zip(value).map(hash);
            }
        }
        keys.into_iter().enumerate().filter_map(|(store, key)| Some((store, key?))).collect()
    }

    /// What two stores must share for one to be copied to the other.
    fn form(&self, store: usize) -> (&'a Type, bool) {
        let store = &self.program.stores[store];
        (&self.program.circuit.nodes[store.node].ty, store.state.kind == StateKind::Table)
    }
}

/// For each store of `new`, the index of the store of `old` that it continues.
pub(crate) fn pair(old: &Program<'_>, new: &Program<'_>) -> Vec<Option<usize>> {
    let (mut old, mut new) = (Side::new(old), Side::new(new));
    for round in ROUNDS {
        if old.is_done() || new.is_done() {
            break;
        }
        let mut waiting: FxHashMap<_, VecDeque<usize>> = FxHashMap::default();
        for (store, key) in old.describe(round) {
            waiting.entry((key, old.form(store))).or_default().push_back(store);
        }
        for (store, key) in new.describe(round) {
            if let Some(source) = waiting.get_mut(&(key, new.form(store))).and_then(VecDeque::pop_front) {
                (old.paired[source], new.paired[store]) = (Some(source), Some(source));
            }
        }
    }
    new.paired
}
