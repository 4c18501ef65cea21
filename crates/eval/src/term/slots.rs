//! The named inputs of the functions around a term.

/// The slots that a term may use without binding them. Slots count from 1.
///
/// A function's slot is the next above all that it can reach. So none is captured, and functions that differ
/// only in their parameters' names lower to one term.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slots {
    /// Which of the first slots. All later ones up to `highest` are taken to be used.
    first: u32,
    highest: u32,
}

impl Slots {
    fn bit(slot: u32) -> u32 {
        1u32.checked_shl(slot - 1).unwrap_or(0)
    }

    pub(super) fn only(slot: u32) -> Self {
        Self { first: Self::bit(slot), highest: slot }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { first: self.first | other.first, highest: self.highest.max(other.highest) }
    }

    pub(crate) fn next(self) -> u32 {
        self.highest + 1
    }

    pub(super) fn without(self, slot: u32) -> Self {
        let first = self.first & !Self::bit(slot);
        let highest = if self.highest == slot { slot - 1 } else { self.highest };
        Self { first, highest: if highest > u32::BITS { highest } else { u32::BITS - first.leading_zeros() } }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = u32> {
        (1..=self.highest).filter(move |&slot| slot > u32::BITS || self.first & Self::bit(slot) != 0)
    }
}
