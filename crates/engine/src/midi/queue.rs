//! Carrying MIDI from a device's thread to the audio thread, with its timing.
//!
//! A message is played one block after it arrived, so the gaps between messages stay as they were.

use std::time::{Duration, Instant};

use rtrb::{Consumer, Producer, RingBuffer};

use super::Midi;
use crate::{Action, Event};

const CAPACITY: usize = 4096;

/// The device's end. It neither allocates nor blocks.
pub struct MidiSender(Producer<(Instant, Midi)>);

/// The audio thread's end. It neither allocates nor blocks.
pub struct MidiReceiver {
    queues: Vec<Consumer<(Instant, Midi)>>,
    events: Vec<Event>,
    sample_rate: f64,
    /// When the next block should begin, free of the jitter in the callbacks' timing.
    expected: Option<Instant>,
}

/// Makes a receiver that merges what `N` senders send.
pub fn midi_queue<const N: usize>(sample_rate: u32) -> ([MidiSender; N], MidiReceiver) {
    let mut queues = Vec::new();
    let senders = std::array::from_fn(|_| {
        let (producer, consumer) = RingBuffer::new(CAPACITY);
        queues.push(consumer);
        MidiSender(producer)
    });
    let events = Vec::with_capacity(CAPACITY);
    (senders, MidiReceiver { queues, events, sample_rate: sample_rate.into(), expected: None })
}

impl MidiSender {
    /// Sends a message that happened at `time`. It is lost if thousands are waiting already.
    pub fn send(&mut self, time: Instant, bytes: &[u8]) {
        if let Some(midi) = Midi::parse(bytes) {
            let _ = self.0.push((time, midi));
        }
    }
}

impl MidiReceiver {
    /// The events, in order, for a block of `frames` that is being computed `now`.
    pub fn receive(&mut self, now: Instant, frames: usize) -> &[Event] {
        let length = Duration::from_secs_f64(frames as f64 / self.sample_rate);
        let end = self.steadied(now, length);
        self.expected = Some(end + length);

        self.events.clear();
        while self.events.len() < CAPACITY {
            let due = |queue: &Consumer<(Instant, Midi)>| {
                queue.peek().ok().map(|next| next.0).filter(|&at| at < end)
            };
            let earliest =
                self.queues.iter_mut().filter(|queue| due(queue).is_some()).min_by_key(|queue| due(queue));
            let Some((time, midi)) = earliest.and_then(|queue| queue.pop().ok()) else { break };
            let frame = (length.saturating_sub(end - time).as_secs_f64() * self.sample_rate).round() as usize;
            self.events.push(Event { frame, action: Action::Midi(midi) });
        }
        &self.events
    }

    fn steadied(&self, now: Instant, length: Duration) -> Instant {
        const INERTIA: u32 = 64;
        match self.expected {
            Some(expected) if now >= expected && now - expected < 2 * length => {
                expected + (now - expected) / INERTIA
            }
            Some(expected) if now < expected && expected - now < 2 * length => {
                expected - (expected - now) / INERTIA
            }
            _ => now,
        }
    }
}
