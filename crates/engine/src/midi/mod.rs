//! MIDI: messages, what they mean for notes and controls, and where they come from.

pub(crate) mod binding;
pub(crate) mod keyboard;
mod learn;
mod message;
mod queue;
mod song;

pub use message::Midi;
pub(crate) use message::{Message, Voiced};
pub use queue::{MidiReceiver, MidiSender, midi_queue};
pub use song::{Song, SongError};
