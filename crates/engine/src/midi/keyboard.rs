//! What the player's hands and feet are doing. It outlives every program.

use super::Voiced;
use super::message::bend_amount;

pub(crate) const SUSTAIN: u8 = 64;
pub(crate) const TIMBRE: u8 = 74;
pub(crate) const ALL_SOUND_OFF: u8 = 120;
pub(crate) const RESET_CONTROLLERS: u8 = 121;
pub(crate) const ALL_NOTES_OFF: u8 = 123;

const DATA: u8 = 6;
const DATA_FINE: u8 = 38;
const UNREGISTERED: [u8; 2] = [99, 98];
const REGISTERED: [u8; 2] = [101, 100];
const BEND_RANGE: [u8; 2] = [0, 0];
const MPE_ZONE: [u8; 2] = [0, 6];
const NO_PARAMETER: [u8; 2] = [127, 127];

const LOWER_MANAGER: u8 = 0;
const UPPER_MANAGER: u8 = 15;

/// A key that was struck.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Note {
    pub(crate) channel: u8,
    pub(crate) key: u8,
    pub(crate) velocity: u8,
    /// Later notes have greater numbers.
    pub(crate) order: u64,
}

#[derive(Clone, Copy)]
struct Channel {
    /// The channel that speaks for this one's MPE zone, if it is a member of one.
    manager: Option<u8>,
    bend: f64,
    bend_semitones: f64,
    sustain: bool,
    pressure: u8,
    timbre: u8,
    parameter: [u8; 2],
}

impl Channel {
    const AT_REST: Self = Self {
        manager: None,
        bend: 0.0,
        bend_semitones: 2.0,
        sustain: false,
        pressure: 0,
        timbre: 64,
        parameter: NO_PARAMETER,
    };

    fn let_go(&mut self) {
        *self = Self { manager: self.manager, bend_semitones: self.bend_semitones, ..Self::AT_REST };
    }
}

pub(crate) struct Keyboard {
    channels: [Channel; 16],
    down: [Option<Note>; 128],
    struck: u64,
}

impl Keyboard {
    pub(crate) fn new(mpe: bool) -> Self {
        let mut keyboard = Self { channels: [Channel::AT_REST; 16], down: [None; 128], struck: 0 };
        if mpe {
            keyboard.make_zone(LOWER_MANAGER, 15);
        }
        keyboard
    }

    /// Lifts every key and pedal.
    pub(crate) fn let_go(&mut self) {
        self.channels.iter_mut().for_each(Channel::let_go);
        self.down.fill(None);
    }

    pub(crate) fn follow(&mut self, channel: u8, message: Voiced) {
        let state = &mut self.channels[usize::from(channel)];
        match message {
            Voiced::NoteOn { key, velocity } => {
                self.struck += 1;
                self.down[usize::from(key)] = Some(Note { channel, key, velocity, order: self.struck });
            }
            Voiced::NoteOff { key, .. } => self.down[usize::from(key)] = None,
            Voiced::PitchBend(bend) => state.bend = bend_amount(bend),
            Voiced::ChannelPressure(pressure) => state.pressure = pressure,
            Voiced::Control { number, value } => self.follow_control(channel, number, value),
            Voiced::KeyPressure { .. } | Voiced::Program(_) => {}
        }
    }

    fn follow_control(&mut self, channel: u8, number: u8, value: u8) {
        let state = &mut self.channels[usize::from(channel)];
        match (number, state.parameter) {
            (SUSTAIN, _) => state.sustain = value >= 64,
            (TIMBRE, _) => state.timbre = value,
            (RESET_CONTROLLERS, _) => state.let_go(),
            (ALL_SOUND_OFF | ALL_NOTES_OFF, _) => {
                self.down = self.down.map(|note| note.filter(|note| !self.reaches(channel, note.channel)));
            }
            (DATA, BEND_RANGE) => self.set_bend_range(channel, value.into()),
            (DATA_FINE, BEND_RANGE) => {
                let semitones = state.bend_semitones.floor() + f64::from(value.min(99)) / 100.0;
                self.set_bend_range(channel, semitones);
            }
            (DATA, MPE_ZONE) if matches!(channel, LOWER_MANAGER | UPPER_MANAGER) => {
                self.make_zone(channel, value)
            }
            _ if UNREGISTERED.contains(&number) => state.parameter = NO_PARAMETER,
            _ => {
                if let Some(half) = REGISTERED.iter().position(|&registered| registered == number) {
                    state.parameter[half] = value;
                }
            }
        }
    }

    /// The members of a zone share one range.
    fn set_bend_range(&mut self, channel: u8, semitones: f64) {
        let zone = self.manager(channel);
        for (other, state) in (0..).zip(&mut self.channels) {
            if other == channel || zone.is_some() && state.manager == zone {
                state.bend_semitones = semitones;
            }
        }
    }

    fn make_zone(&mut self, manager: u8, members: u8) {
        for (channel, state) in (0u8..).zip(&mut self.channels) {
            if channel != manager && channel.abs_diff(manager) <= members {
                *state = Channel { manager: Some(manager), bend_semitones: 48.0, ..Channel::AT_REST };
            } else if channel == manager || state.manager == Some(manager) {
                *state = Channel::AT_REST;
            }
        }
    }

    /// The manager of the MPE zone that `channel` is a member of.
    pub(crate) fn manager(&self, channel: u8) -> Option<u8> {
        self.channels[usize::from(channel)].manager
    }

    /// Whether a message on `channel` is meant for the notes on `notes`.
    pub(crate) fn reaches(&self, channel: u8, notes: u8) -> bool {
        channel == notes || self.manager(notes) == Some(channel)
    }

    /// Whether the pedal holds the notes on `channel`.
    pub(crate) fn sustains(&self, channel: u8) -> bool {
        [channel]
            .into_iter()
            .chain(self.manager(channel))
            .any(|pedal| self.channels[usize::from(pedal)].sustain)
    }

    /// A channel's own bend, in semitones.
    pub(crate) fn bend(&self, channel: u8) -> f64 {
        let state = &self.channels[usize::from(channel)];
        state.bend * state.bend_semitones
    }

    /// The messages that would restore a channel's pressure and timbre.
    pub(crate) fn expression(&self, channel: u8) -> [Voiced; 2] {
        let state = &self.channels[usize::from(channel)];
        [Voiced::ChannelPressure(state.pressure), Voiced::Control { number: TIMBRE, value: state.timbre }]
    }

    /// The last struck of the keys that are down.
    pub(crate) fn newest(&self) -> Option<Note> {
        self.down.iter().flatten().copied().max_by_key(|note| note.order)
    }
}
