//! Keeps what a loop that runs abreast reads in each round in [interleaved](crate::memory::Memory::interleaved)
//! memory, where one access serves all voices.

use super::Emitter;
use super::body::Body;
use crate::flow::TermId;
use crate::ir::{Address, RoutineId, VECTOR_BYTES, ValueId, Width};
use crate::memory::{RegionId, Zone};

/// The invariants that one routine gathers. Full routines are alike, and are compiled once.
const GATHERED_AT_ONCE: usize = 8;

impl Emitter<'_> {
    pub(super) fn interleaved(&mut self, vectors: u64, purpose: &'static str) -> RegionId {
        let region = self.memory.allocate(Zone::Scratch, vectors * VECTOR_BYTES, purpose);
        self.memory.interleaved.insert(region);
        region
    }

    /// The routines that fill the interleaved copies of invariants.
    pub(super) fn gather_invariants(&mut self) -> Vec<RoutineId> {
        let pairs: Vec<(RegionId, RegionId)> = std::mem::take(&mut self.gathered).into_iter().collect();
        let routine = |pairs: &[(RegionId, RegionId)]| {
            let mut builder = self.builder();
            for &(copy, slot) in pairs {
                self.copy(&mut builder, Address::of(copy), Address::of(slot), VECTOR_BYTES);
            }
            self.end_routine(&mut builder, true)
        };
        pairs.chunks(GATHERED_AT_ONCE).filter_map(routine).collect()
    }
}

impl Body<'_, '_> {
    pub(super) fn is_abreast(&self) -> bool {
        self.round.is_some_and(|round| round.the_loop.is_abreast)
    }

    pub(super) fn invariant(&mut self, id: TermId) -> ValueId {
        let Some(slot) = self.emitter.slots[id].filter(|_| self.is_abreast()) else {
            return self.b.define(self.emitter.invariant(id));
        };
        let copy =
            self.emitter.copies[slot].unwrap_or_else(|| self.emitter.interleaved(1, "gathered invariant"));
        self.emitter.copies[slot] = Some(copy);
        self.emitter.gathered.insert(copy, slot);
        self.b.load(Width::Vector, Address::of(copy))
    }

    /// Each voice's integer as a word. Going through memory spares the vector units, and the registers.
    pub(super) fn own_index(&mut self, indices: ValueId) -> ValueId {
        let spill = *self.spills.entry(indices).or_insert_with(|| {
            let spill = Address::of(self.emitter.interleaved(1, "indices"));
            self.b.store(Width::Vector, spill, indices);
            spill
        });
        self.b.load(Width::Index, spill)
    }
}
