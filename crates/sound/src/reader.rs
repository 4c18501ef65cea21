//! Reading a file of any supported kind.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::Path;
use std::sync::Arc;

use symphonia::core::io::MediaSource;

use crate::resample::Resampled;
use crate::{Error, codecs, wav};

/// The most samples that [`read`] takes in: 512 MiB of them.
const MOST_SAMPLES: usize = 1 << 27;
/// Decoders must seek, so what comes through a pipe is first read whole.
const MOST_PIPED_BYTES: u64 = 1 << 29;

/// A whole sound.
#[derive(Clone, Debug, PartialEq)]
pub struct Sound {
    /// Frames a second.
    pub sample_rate: u32,
    /// At least one channel, all of one length.
    pub channels: Vec<Vec<f32>>,
    /// Whether the file was cut short, or had parts that could not be decoded.
    pub is_damaged: bool,
}

/// Decodes a whole file.
pub fn read(path: impl AsRef<Path>) -> Result<Sound, Error> {
    Reader::open(path)?.read_while(|| true)
}

/// Decodes a whole file that is in memory.
pub fn decode(bytes: Arc<[u8]>) -> Result<Sound, Error> {
    Reader::in_memory(bytes)?.read_while(|| true)
}

/// What a file's header says.
#[derive(Clone, Copy)]
pub(crate) struct Header {
    pub(crate) sample_rate: u32,
    pub(crate) channels: usize,
    pub(crate) frames: Option<u64>,
}

pub(crate) type Opened = (Header, Box<dyn Decoder>);

/// A source of interleaved frames.
pub(crate) trait Decoder: Send {
    /// Appends some whole frames, or gives `false` at the end.
    fn decode(&mut self, samples: &mut VecDeque<f32>) -> Result<bool, Error>;

    /// Whether some of the sound was found to be missing.
    fn is_damaged(&self) -> bool;
}

/// A file that is decoded as it is read.
pub struct Reader {
    header: Header,
    decoder: Box<dyn Decoder>,
    decoded: VecDeque<f32>,
    ended: bool,
}

impl Reader {
    /// Opens a file, telling its kind from its content.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = File::open(path)?;
        if file.metadata()?.is_file() {
            return Self::start(Box::new(file.try_clone()?), Box::new(file));
        }
        let mut bytes = Vec::new();
        if file.take(MOST_PIPED_BYTES).read_to_end(&mut bytes)? as u64 == MOST_PIPED_BYTES {
            return Err(Error::LongStream(MOST_PIPED_BYTES >> 20));
        }
        Self::in_memory(bytes.into())
    }

    fn in_memory(bytes: Arc<[u8]>) -> Result<Self, Error> {
        Self::start(Box::new(Cursor::new(bytes.clone())), Box::new(Cursor::new(bytes)))
    }

    /// Takes a handle on the file for each decoder that it tries.
    fn start(file: Box<dyn MediaSource>, mut again: Box<dyn MediaSource>) -> Result<Self, Error> {
        let length = file.byte_len().filter(|&length| length > 0).ok_or(Error::Empty)?;
        let (header, decoder) = match wav::open(file, length)? {
            Some(plain) => plain,
            None => {
                again.rewind()?;
                codecs::open(again)?
            }
        };
        if header.sample_rate == 0 || header.channels == 0 {
            return Err(Error::Unrecognised);
        }
        Ok(Self::new(header, decoder))
    }

    fn new(header: Header, decoder: Box<dyn Decoder>) -> Self {
        Self { header, decoder, decoded: VecDeque::new(), ended: false }
    }

    /// The same sound at another rate, without added delay.
    pub fn resampled(self, sample_rate: u32) -> Result<Self, Error> {
        if sample_rate == self.sample_rate() {
            return Ok(self);
        }
        let resampled = Resampled::new(self, sample_rate)?;
        Ok(Self::new(resampled.header(), Box::new(resampled)))
    }

    /// Frames a second.
    pub fn sample_rate(&self) -> u32 {
        self.header.sample_rate
    }

    /// The number of channels, at least one.
    pub fn channels(&self) -> usize {
        self.header.channels
    }

    /// The length that the file claims. Only reading to the end tells for sure.
    pub fn claimed_frames(&self) -> Option<u64> {
        self.header.frames
    }

    /// Whether the file has turned out to be cut short, or to have parts that could not be decoded.
    pub fn is_damaged(&self) -> bool {
        self.decoder.is_damaged()
    }

    /// The rest of the sound, or as much as is decoded while it is wanted.
    pub fn read_while(mut self, is_wanted: impl Fn() -> bool) -> Result<Sound, Error> {
        let (most_frames, chunk_frames) = (MOST_SAMPLES / self.channels(), (1 << 14) / self.channels() + 1);
        if self.claimed_frames().is_some_and(|frames| frames > most_frames as u64) {
            return Err(Error::TooLong(MOST_SAMPLES));
        }
        let mut channels = vec![Vec::new(); self.channels()];
        let mut chunk = vec![vec![0.0; chunk_frames]; self.channels()];
        loop {
            let frames = self.read(chunk_frames, &mut chunk)?;
            for (channel, part) in channels.iter_mut().zip(&chunk) {
                channel.extend_from_slice(&part[..frames]);
            }
            if channels[0].len() > most_frames {
                return Err(Error::TooLong(MOST_SAMPLES));
            }
            if frames < chunk_frames || !is_wanted() {
                return Ok(Sound {
                    sample_rate: self.sample_rate(),
                    channels,
                    is_damaged: self.is_damaged(),
                });
            }
        }
    }

    /// Fills the first `frames` of each channel, with silence after the sound's end, and gives the
    /// number of frames that came from the file.
    ///
    /// # Panics
    ///
    /// If there are fewer buffers than channels, or one is shorter than `frames`.
    pub fn read(&mut self, frames: usize, buffers: &mut [impl AsMut<[f32]>]) -> Result<usize, Error> {
        let channels = self.channels();
        while !self.ended && self.decoded.len() < frames * channels {
            self.ended = !self.decoder.decode(&mut self.decoded)?;
        }
        let found = frames.min(self.decoded.len() / channels);
        for (channel, buffer) in buffers[..channels].iter_mut().enumerate() {
            let (sound, rest) = buffer.as_mut()[..frames].split_at_mut(found);
            for (sample, decoded) in sound.iter_mut().zip(self.decoded.iter().skip(channel).step_by(channels))
            {
                *sample = *decoded;
            }
            rest.fill(0.0);
        }
        self.decoded.drain(..found * channels);
        Ok(found)
    }
}
