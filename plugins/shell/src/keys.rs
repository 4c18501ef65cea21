//! From a host's notes, which may go by an id or a wildcard, to the engine's, which go by channel and key.

use hemiola_engine::{Action, Expression, Midi};
use nice_plug::midi::{Channel, Key, MidiResult, NoteEvent, VoiceID};

/// As many as a patch can have voices. Beyond them, the oldest is forgotten.
const REMEMBERED: usize = 256;

#[derive(Clone, Copy)]
struct Note {
    id: VoiceID,
    channel: u8,
    key: u8,
    is_down: bool,
}

impl Note {
    fn answers_to(&self, id: VoiceID, channel: Channel, key: Key) -> bool {
        (id.is_wildcard() || self.id.is_wildcard() && !key.is_wildcard() || id == self.id)
            && channel.number().is_none_or(|channel| channel == self.channel)
            && key.number().is_none_or(|key| key == self.key)
    }
}

/// The latest notes, the oldest first. A lifted one stays, since its tail can still be bent.
pub(crate) struct Keys(Vec<Note>);

fn midi(event: NoteEvent<()>) -> Option<Action> {
    let MidiResult::Basic(bytes) = event.as_midi()? else { return None };
    Midi::parse(&bytes).map(Action::Midi)
}

fn expression(event: NoteEvent<()>) -> Option<(VoiceID, Channel, Key, Expression)> {
    use {Expression as To, NoteEvent as From};
    Some(match event {
        From::PolyTuning { voice_id, channel, key, tuning, .. } => {
            (voice_id, channel, key, To::Tuning(tuning.into()))
        }
        From::PolyVolume { voice_id, channel, key, gain, .. } => {
            (voice_id, channel, key, To::Volume(gain.into()))
        }
        From::PolyPressure { voice_id, channel, key, pressure, .. } => {
            (voice_id, channel, key, To::Pressure(pressure.into()))
        }
        From::PolyBrightness { voice_id, channel, key, brightness, .. } => {
            (voice_id, channel, key, To::Control(74, brightness.into()))
        }
        From::PolyVibrato { voice_id, channel, key, vibrato, .. } => {
            (voice_id, channel, key, To::Control(1, vibrato.into()))
        }
        From::PolyPan { voice_id, channel, key, pan, .. } => {
            (voice_id, channel, key, To::Control(10, pan.midpoint(1.0).into()))
        }
        From::PolyExpression { voice_id, channel, key, expression, .. } => {
            (voice_id, channel, key, To::Control(11, expression.into()))
        }
        From::Choke { voice_id, channel, key, .. } => (voice_id, channel, key, To::Choke),
        _ => return None,
    })
}

impl Keys {
    pub(crate) fn new() -> Self {
        Self(Vec::with_capacity(REMEMBERED))
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    pub(crate) fn translate(&mut self, event: NoteEvent<()>, act: &mut dyn FnMut(Action)) {
        if let Some((id, channel, key, expression)) = expression(event) {
            for note in self.0.iter().filter(|note| note.answers_to(id, channel, key)) {
                act(Action::Express { channel: note.channel, key: note.key, expression });
            }
        }
        match event {
            NoteEvent::NoteOn { voice_id, channel, key: Key::Number(key), .. } => {
                self.remember(Note {
                    id: voice_id,
                    channel: channel.number().unwrap_or(0),
                    key,
                    is_down: true,
                });
                midi(event).into_iter().for_each(act);
            }
            NoteEvent::NoteOff { channel: Channel::Number(channel), key: Key::Number(key), .. } => {
                let is_its = |note: &&mut Note| note.is_down && (note.channel, note.key) == (channel, key);
                self.0.iter_mut().filter(is_its).take(1).for_each(|note| note.is_down = false);
                midi(event).into_iter().for_each(act);
            }
            NoteEvent::NoteOff { voice_id, channel, key, .. }
            | NoteEvent::Choke { voice_id, channel, key, .. } => {
                for note in
                    self.0.iter_mut().filter(|note| note.is_down && note.answers_to(voice_id, channel, key))
                {
                    note.is_down = false;
                    let (channel, key) = (Channel::Number(note.channel), Key::Number(note.key));
                    let lifted = NoteEvent::NoteOff { timing: 0, voice_id, channel, key, velocity: 0.5 };
                    midi(lifted).into_iter().for_each(&mut *act);
                }
            }
            NoteEvent::NoteOn { .. } | NoteEvent::PolyPressure { key: Key::Wildcard, .. } => {}
            _ => midi(event).into_iter().for_each(act),
        }
    }

    fn remember(&mut self, note: Note) {
        self.0.retain(|old| old.is_down || (old.channel, old.key) != (note.channel, note.key));
        if self.0.len() == REMEMBERED {
            self.0.remove(self.0.iter().position(|old| !old.is_down).unwrap_or(0));
        }
        self.0.push(note);
    }
}
