//! Standard MIDI files.

use midly::{Format, MetaMessage, Smf, Timing, TrackEventKind};

use super::Midi;
use crate::Action;

const DEFAULT_MICROSECONDS_PER_BEAT: f64 = 500_000.0;

/// Why some bytes are not a song.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SongError {
    /// They are something else, or cut short.
    #[error("this is not a whole MIDI file ({0})")]
    Malformed(&'static str),
}

/// A MIDI file's messages, tempo changes and time signatures.
#[derive(Clone, Debug)]
pub struct Song {
    /// Each with its time in seconds, in order.
    pub actions: Vec<(f64, Action)>,
    /// When the last track ends, in seconds.
    pub seconds: f64,
}

impl Song {
    /// Reads a file of type 0, 1 or 2.
    pub fn parse(bytes: &[u8]) -> Result<Self, SongError> {
        let file = Smf::parse(bytes).map_err(|error| SongError::Malformed(error.kind().message()))?;
        let mut timeline = Vec::new();
        let mut tick = 0;
        for track in &file.tracks {
            if file.header.format != Format::Sequential {
                tick = 0;
            }
            for event in track {
                tick += u64::from(event.delta.as_int());
                timeline.push((tick, event.kind));
            }
        }
        timeline.sort_by_key(|&(tick, _)| tick);

        let seconds_per_tick = |microseconds_per_beat: f64| match file.header.timing {
            Timing::Metrical(ticks) => microseconds_per_beat / 1e6 / f64::from(ticks.as_int()),
            Timing::Timecode(rate, ticks) => 1.0 / (f64::from(rate.as_f32()) * f64::from(ticks)),
        };
        let mut pace = seconds_per_tick(DEFAULT_MICROSECONDS_PER_BEAT);
        if !pace.is_finite() {
            return Err(SongError::Malformed("its ticks have no length"));
        }

        let mut song = Self { actions: Vec::new(), seconds: 0.0 };
        let mut previous = 0;
        for (tick, kind) in timeline {
            song.seconds += (tick - previous) as f64 * pace;
            previous = tick;
            let action = match kind {
                TrackEventKind::Midi { channel, message } => {
                    Action::Midi(Midi::from_midly(channel.into(), message))
                }
                TrackEventKind::Meta(MetaMessage::Tempo(microseconds)) if microseconds > 0 => {
                    pace = seconds_per_tick(microseconds.as_int().into());
                    Action::Tempo(60e6 / f64::from(microseconds.as_int()))
                }
                // A MIDI file's beat is always a quarter note.
                TrackEventKind::Meta(MetaMessage::TimeSignature(count, power, ..)) => {
                    Action::BeatsPerBar(4.0 * f64::from(count) / f64::from(power).exp2())
                }
                _ => continue,
            };
            song.actions.push((song.seconds, action));
        }
        Ok(song)
    }
}
