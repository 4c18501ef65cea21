//! Which control has which of the host's parameters.

use serde::{Deserialize, Serialize};

/// The parameters that controls can borrow.
pub const SLOTS: usize = 128;

/// The ways in which two addresses can name one control, the surest first. The root is the program's name,
/// except that a group around all controls takes its place.
const LIKENESSES: [fn(&str, &str) -> bool; 3] = [
    |old, new| old == new,
    |old, new| rootless(old) == new || old == rootless(new),
    |old, new| rootless(old) == rootless(new),
];

fn rootless(address: &str) -> &str {
    address.match_indices('/').nth(1).map_or(address, |(start, _)| &address[start..])
}

/// Who has or had each slot, from the first up to the last that was ever used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Leases(Vec<Lease>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Lease {
    address: String,
    /// Once the control is gone: greater for slots that were freed later.
    freed: Option<u32>,
}

impl Leases {
    pub(crate) fn fit(&self) -> bool {
        self.0.len() <= SLOTS
    }

    /// Gives each address the slot that it has or had, else one that was never used, else the one that has
    /// been free the longest: old automation is then the least likely to reach it.
    pub fn renew(&mut self, addresses: &[&str]) -> Vec<Option<usize>> {
        let held: Vec<_> = self.0.iter().map(|lease| lease.address.as_str()).collect();
        let mut slots = pair(&held, addresses);
        let now =
            self.0.iter().filter_map(|lease| lease.freed).max().map_or(0, |last| last.saturating_add(1));
        for (slot, lease) in self.0.iter_mut().enumerate() {
            lease.freed = if slots.contains(&Some(slot)) { None } else { lease.freed.or(Some(now)) };
        }
        let mut freed: Vec<_> = (0..self.0.len()).filter(|&slot| self.0[slot].freed.is_some()).collect();
        freed.sort_by_key(|&slot| self.0[slot].freed);
        let mut vacant = (self.0.len()..SLOTS).chain(freed);

        for (slot, &address) in slots.iter_mut().zip(addresses) {
            *slot = slot.or_else(|| vacant.next());
            let lease = Lease { address: address.to_owned(), freed: None };
            match *slot {
                Some(slot) if slot < self.0.len() => self.0[slot] = lease,
                Some(_) => self.0.push(lease),
                None => {}
            }
        }
        slots
    }
}

/// For each new address, the index of the old one that names the same control. None is given twice.
pub fn pair(old: &[&str], new: &[&str]) -> Vec<Option<usize>> {
    let (mut pairs, mut is_taken) = (vec![None; new.len()], vec![false; old.len()]);
    for is_like in LIKENESSES {
        for (pair, new) in pairs.iter_mut().zip(new).filter(|(pair, _)| pair.is_none()) {
            *pair = (0..old.len()).find(|&index| !is_taken[index] && is_like(old[index], new));
            pair.iter().for_each(|&index| is_taken[index] = true);
        }
    }
    pairs
}
