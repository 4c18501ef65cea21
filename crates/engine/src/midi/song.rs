//! Standard MIDI files. midly reads them too, but either refuses or silently cuts short those that bend the
//! rules as sequencers do: running status across a meta event, padding, a wrong type.

use super::Midi;
use crate::Action;

const DEFAULT_TEMPO: f64 = 120.0;
/// The type of file whose tracks follow one another.
const SEQUENTIAL: u16 = 2;

/// Why some bytes are not a song.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SongError {
    /// There are none.
    #[error("the file is empty")]
    Empty,
    /// They are something else.
    #[error("this is not a MIDI file")]
    Unrecognised,
    /// They end before the song does.
    #[error("the MIDI file is cut short")]
    CutShort,
    /// They cannot be made sense of.
    #[error("the MIDI file is damaged: {0}")]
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
    /// Reads a file of type 0, 1 or 2, bare or wrapped in RIFF.
    pub fn parse(bytes: &[u8]) -> Result<Self, SongError> {
        let mut file = Bytes(match bytes {
            [] => return Err(SongError::Empty),
            [b'R', b'I', b'F', b'F', ..] => bytes.get(20..).unwrap_or_default(),
            _ => bytes,
        });
        if !file.0.starts_with(b"MThd") {
            return Err(SongError::Unrecognised);
        }
        let (_, mut header) = file.chunk()?;
        let [kind, tracks, division] = [header.array()?, header.array()?, header.array()?];

        let (mut timeline, mut end) = (Vec::new(), 0);
        for _ in 0..u16::from_be_bytes(tracks) {
            let start = if u16::from_be_bytes(kind) == SEQUENTIAL { end } else { 0 };
            end = end.max(file.next_track()?.read_events(start, &mut timeline)?);
        }
        timeline.sort_by_key(|&(tick, _)| tick);

        let mut pace = seconds_per_tick(division, DEFAULT_TEMPO);
        if !pace.is_finite() {
            return Err(SongError::Malformed("its ticks have no length"));
        }
        let (mut actions, mut seconds, mut previous) = (Vec::new(), 0.0, 0);
        for (tick, action) in timeline {
            seconds += (tick - previous) as f64 * pace;
            previous = tick;
            if let Action::Tempo(tempo) = action {
                pace = seconds_per_tick(division, tempo);
            }
            actions.push((seconds, action));
        }
        Ok(Self { actions, seconds: seconds + (end - previous) as f64 * pace })
    }
}

/// A header divides either a beat or a frame of film.
fn seconds_per_tick(division: [u8; 2], tempo: f64) -> f64 {
    match (division[0].cast_signed(), f64::from(division[1])) {
        (0.., _) => 60.0 / tempo / f64::from(u16::from_be_bytes(division)),
        (-29, ticks) => 1.001 / (30.0 * ticks),
        (frames, ticks) => 1.0 / (-f64::from(frames) * ticks),
    }
}

/// What is left to read.
struct Bytes<'a>(&'a [u8]);

impl<'a> Bytes<'a> {
    fn take(&mut self, count: u32) -> Result<&'a [u8], SongError> {
        self.0.split_off(..count as usize).ok_or(SongError::CutShort)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], SongError> {
        let (&first, rest) = self.0.split_first_chunk().ok_or(SongError::CutShort)?;
        self.0 = rest;
        Ok(first)
    }

    /// Seven bits to a byte, whose top bit says that more follow.
    fn number(&mut self) -> Result<u32, SongError> {
        let mut number = 0;
        for _ in 0..4 {
            let [byte] = self.array()?;
            number = number << 7 | u32::from(byte & 0x7F);
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(SongError::Malformed("a number is too long"))
    }

    fn counted(&mut self) -> Result<&'a [u8], SongError> {
        self.number().and_then(|count| self.take(count))
    }

    fn chunk(&mut self) -> Result<([u8; 4], Self), SongError> {
        let (name, length) = (self.array()?, u32::from_be_bytes(self.array()?));
        Ok((name, Self(self.take(length)?)))
    }

    fn next_track(&mut self) -> Result<Self, SongError> {
        loop {
            if let ([b'M', b'T', b'r', b'k'], track) = self.chunk()? {
                return Ok(track);
            }
        }
    }

    /// Gives the tick on which the track ends.
    fn read_events(mut self, mut tick: u64, timeline: &mut Vec<(u64, Action)>) -> Result<u64, SongError> {
        let mut running = None;
        while !self.0.is_empty() {
            tick += u64::from(self.number()?);
            let status = match self.0.first() {
                Some(..0x80) => running.ok_or(SongError::Malformed("a message has no status"))?,
                _ => self.array::<1>()?[0],
            };
            let action = match status {
                0xFF => match (self.array()?, self.counted()?) {
                    ([0x2F], _) => break,
                    ([kind], data) => meta_event(kind, data),
                },
                0xF0 | 0xF7 => self.counted().map(|_| None)?,
                0xF8.. => None,
                0xF1.. => return Err(SongError::Malformed("a track has a system message")),
                _ => {
                    running = Some(status);
                    let data = self.take(if matches!(status, 0xC0..0xE0) { 1 } else { 2 })?;
                    // A velocity of 128 is a common slip.
                    let message = [status, data[0].min(127), data[data.len() - 1].min(127)];
                    Midi::parse(&message[..=data.len()]).map(Action::Midi)
                }
            };
            timeline.extend(action.map(|action| (tick, action)));
        }
        Ok(tick)
    }
}

fn meta_event(kind: u8, data: &[u8]) -> Option<Action> {
    match (kind, data) {
        (0x51, &[high, middle, low, ..]) => {
            let microseconds = u32::from_be_bytes([0, high, middle, low]);
            (microseconds > 0).then(|| Action::Tempo(60e6 / f64::from(microseconds)))
        }
        // A MIDI file's beat is always a quarter note.
        (0x58, &[count @ 1..=u8::MAX, power @ ..8, ..]) => {
            Some(Action::BeatsPerBar(4.0 * f64::from(count) / f64::from(power).exp2()))
        }
        _ => None,
    }
}
