//! What a host needs to know of a message in order to bind it to a control.

use super::{Message, Midi, Voiced};

impl Midi {
    /// The channel, counted from 0, the number and the value of a control change.
    pub fn control_change(self) -> Option<(u8, u8, u8)> {
        match self.0 {
            Message::Channel(channel, Voiced::Control { number, value }) => Some((channel, number, value)),
            _ => None,
        }
    }
}
