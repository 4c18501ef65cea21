//! Domains whose ticks are counted as the program runs.
//!
//! Their cells lie side by side in their buffers, however far apart in time they are, so their loops are
//! those of any other domain. Each of their terms waits for the term that counts them.

use hemiola_signal::circuit::{ClockId, Rate};

use super::{Domain, DomainId, Flow, TermId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Subclock {
    pub(crate) id: ClockId,
    /// The domain of plain numbers on the clock that it lies within.
    pub(crate) parent: DomainId,
    /// The most ticks in one of that parent's, and in one of the outermost parent's.
    pub(crate) most: u64,
    pub(crate) total: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Crossing {
    /// In the parent: the clock's ticks in the chunk before each of the parent's, and one more cell for all
    /// of them. Operand: the ticks in each, from 0 to the most.
    Count(ClockId),
    /// Each tick of the parent, as often as the clock ticks in it. Operands: a buffer and the count.
    Enter,
    /// In the parent: the clock's latest tick. Operands: a record and the count.
    Leave,
}

impl Domain {
    /// The most ticks in one of its rate, as far as its clocks multiply them.
    pub(crate) fn most_ticks(self) -> u64 {
        self.clock.map_or(1, |clock| clock.total)
    }
}

impl Flow {
    pub(crate) fn count(&self, clock: ClockId) -> TermId {
        self.counts[clock]
    }

    /// The term that counts the ticks of a term on a sub-clock.
    pub(crate) fn count_of(&self, term: TermId) -> Option<TermId> {
        Some(self.counts[self.domains[self[term].domain()?].clock?.id])
    }

    /// That term, the one that counts its ticks in turn, and so on.
    pub(crate) fn counts_above(&self, term: TermId) -> impl Iterator<Item = TermId> {
        std::iter::successors(self.count_of(term), |&count| self.count_of(count))
    }

    /// A domain, its parent, and so on.
    fn ancestry(&self, domain: DomainId) -> impl Iterator<Item = DomainId> {
        std::iter::successors(Some(domain), |&domain| Some(self.domains[domain].clock?.parent))
    }

    /// The sub-clock that all the domains of a recurrence lie within, if there is one.
    pub(crate) fn outermost_clock(&self, domains: &[DomainId]) -> Option<Subclock> {
        self.domains[*domains.iter().min_by_key(|&&domain| self.ancestry(domain).count())?].clock
    }

    /// The domains, with each that lies deeper than `level` replaced by its parent there.
    pub(crate) fn parents_on(&self, level: Option<Subclock>, domains: &[DomainId]) -> Vec<DomainId> {
        let parent = |&domain: &DomainId| self.ancestry(domain).find(|&it| self.domains[it].clock == level);
        let mut parents: Vec<_> = domains.iter().filter_map(parent).collect();
        parents.sort_unstable();
        parents.dedup();
        parents
    }

    /// The most cells of a domain, given the most ticks of its parents on `level`, or on no sub-clock.
    pub(crate) fn most_cells(
        &self,
        domain: DomainId,
        level: Option<Subclock>,
        ticks: &impl Fn(Rate) -> u64,
    ) -> u64 {
        let Domain { rate, width, clock } = self.domains[domain];
        let Some(clock) = clock.filter(|_| clock != level) else { return ticks(rate).saturating_mul(width) };
        let (own, step) = (
            self.most_cells(clock.parent, level, ticks).saturating_mul(clock.most),
            rate / self.domains[clock.parent].rate,
        );
        let all = (u128::from(own) * u128::from(*step.numer())).div_ceil((*step.denom()).into());
        u64::try_from(all).unwrap_or(u64::MAX).saturating_mul(width)
    }

    /// The most cells of a domain in one instant of a recurrence through `all`.
    pub(crate) fn cells_in_instant(&self, domain: DomainId, all: &[DomainId]) -> u64 {
        self.most_cells(domain, self.outermost_clock(all), &|_| 1)
    }
}
