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

/// An action, and the frame of a block before which it happens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    /// Counted from the block's start. Any frame past its end means the end.
    pub frame: usize,
    /// What happens.
    pub action: Action,
}
