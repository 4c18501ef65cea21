//! The MIDI messages that the engine acts on.

use midly::MidiMessage;
use midly::live::{LiveEvent, SystemRealtime};

/// A well-formed MIDI message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Midi(pub(crate) Message);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Message {
    /// A message for one channel, counted from 0.
    Channel(u8, Voiced),
    Clock,
    Start,
    Stop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Voiced {
    NoteOn { key: u8, velocity: u8 },
    NoteOff { key: u8, velocity: u8 },
    KeyPressure { key: u8, pressure: u8 },
    Control { number: u8, value: u8 },
    Program(u8),
    ChannelPressure(u8),
    PitchBend(i16),
}

impl Midi {
    /// Reads one message, if it is of a kind that the engine acts on. Does not allocate.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        match LiveEvent::parse(bytes).ok()? {
            LiveEvent::Midi { channel, message } => Some(Self::from_midly(channel.into(), message)),
            LiveEvent::Realtime(SystemRealtime::TimingClock) => Some(Self(Message::Clock)),
            LiveEvent::Realtime(SystemRealtime::Start | SystemRealtime::Continue) => {
                Some(Self(Message::Start))
            }
            LiveEvent::Realtime(SystemRealtime::Stop) => Some(Self(Message::Stop)),
            _ => None,
        }
    }

    fn from_midly(channel: u8, message: MidiMessage) -> Self {
        let voiced = match message {
            MidiMessage::NoteOn { key, vel } if vel > 0 => {
                Voiced::NoteOn { key: key.into(), velocity: vel.into() }
            }
            MidiMessage::NoteOn { key, vel } | MidiMessage::NoteOff { key, vel } => {
                Voiced::NoteOff { key: key.into(), velocity: vel.into() }
            }
            MidiMessage::Aftertouch { key, vel } => {
                Voiced::KeyPressure { key: key.into(), pressure: vel.into() }
            }
            MidiMessage::Controller { controller, value } => {
                Voiced::Control { number: controller.into(), value: value.into() }
            }
            MidiMessage::ProgramChange { program } => Voiced::Program(program.into()),
            MidiMessage::ChannelAftertouch { vel } => Voiced::ChannelPressure(vel.into()),
            MidiMessage::PitchBend { bend } => Voiced::PitchBend(bend.as_int()),
        };
        Self(Message::Channel(channel, voiced))
    }
}

/// A pitch bend, from -1 to 1 with its centre exactly at 0.
pub(crate) fn bend_amount(bend: i16) -> f64 {
    f64::from(bend) / if bend < 0 { 8192.0 } else { 8191.0 }
}
