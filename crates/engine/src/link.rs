//! What passes between the controller and the processor. Nothing here can block.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};

use rtrb::{Consumer, Producer, RingBuffer};

use crate::Action;
use crate::handover::Handover;

const ACTIONS: usize = 4096;

/// The controller offers one handover at a time, and the next only once it has read what became of
/// that one. So at most three messages wait in either direction, and these queues are never full.
const HANDOVER_MESSAGES: usize = 8;

/// A number that one thread writes and others read.
#[derive(Default)]
pub(crate) struct Reading(AtomicU64);

impl Reading {
    pub(crate) fn new(value: f64) -> Self {
        Self(value.to_bits().into())
    }

    pub(crate) fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Ordering::Relaxed))
    }

    pub(crate) fn set(&self, value: f64) {
        self.0.store(value.to_bits(), Ordering::Relaxed);
    }
}

pub(crate) enum Offer {
    Take(Box<Handover>),
    /// Asks for the last offer back, if it has not taken over yet.
    Withdraw,
}

pub(crate) enum Reply {
    Switched,
    Withdrawn(#[expect(dead_code, reason = "it comes back to be freed")] Box<Handover>),
    Retired(#[expect(dead_code, reason = "it comes back to be freed")] Box<Handover>),
}

/// How the processor is doing.
#[derive(Default)]
pub(crate) struct Status {
    pub(crate) poisoned: AtomicBool,
    pub(crate) too_slow: AtomicBool,
    pub(crate) out_of_bounds: AtomicBool,
    pub(crate) awake_voices: AtomicUsize,
    pub(crate) load: Reading,
    pub(crate) beat: Reading,
}

pub(crate) struct ControlEnd {
    pub(crate) actions: Producer<Action>,
    pub(crate) offers: Producer<Offer>,
    pub(crate) replies: Consumer<Reply>,
    pub(crate) status: Arc<Status>,
}

pub(crate) struct AudioEnd {
    pub(crate) actions: Consumer<Action>,
    pub(crate) offers: Consumer<Offer>,
    replies: Producer<Reply>,
    pub(crate) status: Arc<Status>,
}

impl ControlEnd {
    pub(crate) fn offer(&mut self, offer: Offer) {
        let sent = self.offers.push(offer);
        debug_assert!(sent.is_ok());
    }
}

impl AudioEnd {
    pub(crate) fn reply(&mut self, reply: Reply) {
        let sent = self.replies.push(reply);
        debug_assert!(sent.is_ok());
    }
}

pub(crate) fn link() -> (ControlEnd, AudioEnd) {
    let (actions, offers, replies) =
        (RingBuffer::new(ACTIONS), RingBuffer::new(HANDOVER_MESSAGES), RingBuffer::new(HANDOVER_MESSAGES));
    let status = Arc::<Status>::default();
    (
        ControlEnd { actions: actions.0, offers: offers.0, replies: replies.1, status: status.clone() },
        AudioEnd { actions: actions.1, offers: offers.1, replies: replies.0, status },
    )
}
