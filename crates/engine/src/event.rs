//! What can be asked of a playing patch.

use crate::{Midi, ParameterKey};

/// Something that happens between two frames.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Action {
    /// Moves a control, if the patch has it.
    Set(ParameterKey, f64),
    /// Plays a note or moves the controls that listen to the message.
    Midi(Midi),
    /// Shapes the newest note on a key, and no other.
    Express {
        /// Counted from 0.
        channel: u8,
        /// Its MIDI number.
        key: u8,
        /// What changes.
        expression: Expression,
    },
    /// Sets the beats a minute.
    Tempo(f64),
    /// Sets the length of a bar.
    BeatsPerBar(f64),
    /// Starts or stops the transport.
    Play(bool),
    /// Moves the transport to a beat.
    Locate(f64),
    /// Fades the output out, or back in. A muted patch does not run.
    Mute(bool),
    /// Ends every note and clears all state but the controls. A patch that was too slow gets another try.
    Panic,
}

/// A change to one note, which lasts until its voice plays another.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Expression {
    /// Semitones from its key, on top of any bend.
    Tuning(f64),
    /// A factor on its `gain`.
    Volume(f64),
    /// A position from 0 to 1, for the controls with `[midi:chanpress]`.
    Pressure(f64),
    /// A number N and a position from 0 to 1, for the controls with `[midi:ctrl N]`.
    Control(u8, f64),
    /// Ends it at once, with its tail.
    Choke,
}

/// An action, and the frame of a block before which it happens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    /// Counted from the block's start. Any frame past its end means the end.
    pub frame: usize,
    /// What happens.
    pub action: Action,
}
