//! The audio thread's half of a player.

use std::sync::Arc;

use hemiola_engine::{Action, Event, Processor, Settings};
use rtrb::{Consumer, Producer, RingBuffer};

use super::feed::Loop;
use super::recorder::Tape;

/// A looped input reaches so many of a program's inputs, however few the host has.
pub(super) const FED_CHANNELS: usize = 16;
const ORDERS: usize = 16;
const HEARD_FRAMES: usize = 1 << 14;
const CONTROL_CHANGES: usize = 1024;

/// Something to swap for what the deck holds. The old one comes back in the same form, to be freed.
pub(super) enum Order {
    Feed(Option<Arc<Loop>>),
    Record(Option<Tape>),
}

/// The player's end of the queues to and from a deck.
pub(super) struct Remote {
    pub orders: Producer<Order>,
    pub returns: Consumer<Order>,
    pub heard: Consumer<[f32; 2]>,
    pub control_changes: Consumer<(u8, u8, u8)>,
}

/// Makes a [`Player`](super::Player)'s sound. No method allocates, frees, locks or does I/O; drop it off
/// the audio thread.
pub struct Deck {
    processor: Processor,
    orders: Consumer<Order>,
    returns: Producer<Order>,
    heard: Producer<[f32; 2]>,
    control_changes: Producer<(u8, u8, u8)>,
    feed: Option<Arc<Loop>>,
    position: usize,
    tape: Option<Tape>,
    inputs: Vec<Vec<f32>>,
}

impl Deck {
    pub(super) fn new(processor: Processor, settings: &Settings) -> (Self, Remote) {
        let (orders, returns) = (RingBuffer::new(ORDERS), RingBuffer::new(ORDERS));
        let (heard, control_changes) = (RingBuffer::new(HEARD_FRAMES), RingBuffer::new(CONTROL_CHANGES));
        let deck = Self {
            processor,
            orders: orders.1,
            returns: returns.0,
            heard: heard.0,
            control_changes: control_changes.0,
            feed: None,
            position: 0,
            tape: None,
            inputs: vec![vec![0.0; settings.longest_block]; settings.inputs.max(FED_CHANNELS)],
        };
        (
            deck,
            Remote {
                orders: orders.0,
                returns: returns.1,
                heard: heard.1,
                control_changes: control_changes.1,
            },
        )
    }

    /// Computes a block. A single input feeds all of a program's. The events must be in order.
    ///
    /// # Panics
    ///
    /// If the block is longer, or the outputs are more or fewer, than the player's settings say, or if a
    /// channel is shorter than `frames`.
    pub fn process(
        &mut self,
        frames: usize,
        inputs: &[impl AsRef<[f32]>],
        outputs: &mut [impl AsMut<[f32]>],
        events: &[Event],
    ) {
        self.obey();
        self.fill_inputs(frames, inputs);
        self.processor.process(frames, &self.inputs, outputs, events);

        for event in events {
            if let Action::Midi(midi) = event.action
                && let Some(change) = midi.control_change()
            {
                let _ = self.control_changes.push(change);
            }
        }
        if let Some(tape) = &mut self.tape {
            tape.write(frames, outputs);
        }
        if let (Some(last), Ok(room)) = (outputs.len().checked_sub(1), self.heard.write_chunk_uninit(frames))
        {
            room.fill_from_iter(
                (0..frames).map(|frame| [0, last.min(1)].map(|side| outputs[side].as_mut()[frame])),
            );
        }
    }

    /// The engine, to be told of the host's transport and of how long a block took.
    pub fn processor(&mut self) -> &mut Processor {
        &mut self.processor
    }

    fn obey(&mut self) {
        while !self.returns.is_full()
            && let Ok(mut order) = self.orders.pop()
        {
            match &mut order {
                Order::Feed(feed) => {
                    std::mem::swap(feed, &mut self.feed);
                    self.position = 0;
                }
                Order::Record(tape) => std::mem::swap(tape, &mut self.tape),
            }
            let _ = self.returns.push(order);
        }
    }

    fn fill_inputs(&mut self, frames: usize, given: &[impl AsRef<[f32]>]) {
        for (channel, input) in self.inputs.iter_mut().enumerate() {
            let input = &mut input[..frames];
            match (&self.feed, given.get(if given.len() == 1 { 0 } else { channel })) {
                (Some(feed), _) => feed.read(channel, self.position, input),
                (None, Some(given)) => input.copy_from_slice(&given.as_ref()[..frames]),
                (None, None) => input.fill(0.0),
            }
        }
        self.position = self.feed.as_ref().map_or(0, |feed| (self.position + frames) % feed.frames());
    }
}
