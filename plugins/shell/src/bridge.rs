//! What passes between the session and the audio thread. Nothing here can block.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, fence};

use crossbeam_queue::ArrayQueue;
use hemiola_engine::Parameter;
use hemiola_project::SLOTS;
use hemiola_ui::Deck;

use crate::pool::Pool;

/// It is emptied before each delivery, so it never has to hold more than three things.
const BIN: usize = 4;
pub(crate) const ENDLESS: u32 = u32::MAX;

/// Counts the times that the slots were dealt out.
pub(crate) type Deal = u64;

/// How the host's slots and ports reach the newest patch.
#[derive(Default)]
pub(crate) struct Wiring {
    pub deal: Deal,
    pub wires: Vec<Wire>,
    pub latency: u32,
    /// Whether the patch has two inputs and one output, so that a mono track's sidechain is its second.
    pub is_keyed: bool,
}

pub(crate) struct Wire {
    pub slot: usize,
    pub parameter: Parameter,
    /// When and where the session last put the slot. That is no move of the host's, so the control keeps
    /// its exact value.
    pub placed: (Deal, f32),
}

pub(crate) struct Bridge {
    pub pool: Pool,
    /// Each holds the newest, if the audio thread has not taken it yet.
    decks: ArrayQueue<Box<Deck>>,
    wirings: ArrayQueue<Box<Wiring>>,
    bin: ArrayQueue<Box<dyn Send>>,
    deal: AtomicU64,
    tail: AtomicU32,
    /// Set when the audio thread has dropped its deck after a panic.
    pub has_crashed: AtomicBool,
    /// Set by each block.
    pub has_played: AtomicBool,
}

impl Bridge {
    pub(crate) fn new(first: &[Parameter]) -> Self {
        Self {
            pool: Pool::new(first),
            decks: ArrayQueue::new(1),
            wirings: ArrayQueue::new(1),
            bin: ArrayQueue::new(BIN),
            deal: AtomicU64::new(0),
            tail: AtomicU32::new(ENDLESS),
            has_crashed: AtomicBool::new(false),
            has_played: AtomicBool::new(false),
        }
    }

    /// Has the audio thread ignore the slots until it gets the wiring of this deal.
    pub(crate) fn begin_deal(&self) -> Deal {
        let deal = self.deal.fetch_add(1, SeqCst) + 1;
        fence(SeqCst);
        deal
    }

    /// The slots' modulated positions, unless they may belong to a later deal.
    pub(crate) fn positions(&self, deal: Deal) -> Option<[f32; SLOTS]> {
        let positions = std::array::from_fn(|slot| self.pool.slots[slot].value());
        fence(SeqCst);
        (self.deal.load(SeqCst) == deal).then_some(positions)
    }

    pub(crate) fn send_deck(&self, deck: Deck) {
        self.empty_bin();
        self.decks.force_push(Box::new(deck));
    }

    pub(crate) fn send_wiring(&self, wiring: Wiring) {
        self.empty_bin();
        self.wirings.force_push(Box::new(wiring));
    }

    pub(crate) fn take_deck(&self) -> Option<Box<Deck>> {
        self.decks.pop()
    }

    pub(crate) fn take_wiring(&self) -> Option<Box<Wiring>> {
        self.wirings.pop()
    }

    /// Leaves something for another thread to free.
    pub(crate) fn discard(&self, spent: Box<dyn Send>) {
        let is_binned = self.bin.push(spent).is_ok();
        debug_assert!(is_binned);
    }

    pub(crate) fn empty_bin(&self) {
        while self.bin.pop().is_some() {}
    }

    /// The frames for which the sound outlasts its input, if it ever ends.
    pub(crate) fn tail(&self) -> Option<u32> {
        Some(self.tail.load(Relaxed)).filter(|&frames| frames != ENDLESS)
    }

    pub(crate) fn set_tail(&self, frames: Option<u32>) {
        self.tail.store(frames.unwrap_or(ENDLESS), Relaxed);
    }
}
