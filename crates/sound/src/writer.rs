//! Writing WAV.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

use hound::{SampleFormat, WavSpec, WavWriter};

use crate::Error;
use crate::draft::Draft;

/// The most bytes of samples that leave room for the header in a 32-bit length.
const MOST_BYTES: u64 = u32::MAX as u64 - 128;

/// How a sample is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Encoding {
    /// A 32-bit float, exactly as given.
    #[default]
    Float32,
    /// A 24-bit integer, clipped to full scale.
    Int24,
    /// A 16-bit integer, clipped to full scale.
    Int16,
}

impl Encoding {
    fn bits(self) -> u16 {
        match self {
            Self::Float32 => 32,
            Self::Int24 => 24,
            Self::Int16 => 16,
        }
    }
}

/// A WAV file being written. Until [`finish`](Self::finish), a file already at its path is untouched.
pub struct Writer {
    wav: WavWriter<BufWriter<File>>,
    draft: Draft,
    encoding: Encoding,
    frames_left: u64,
    clipped: u64,
}

impl Writer {
    /// Starts a draft beside `path`.
    pub fn create(path: &Path, sample_rate: u32, channels: usize, encoding: Encoding) -> Result<Self, Error> {
        let frame_bytes = channels as u64 * u64::from(encoding.bits() / 8);
        if !(1..=u64::from(u16::MAX)).contains(&frame_bytes) {
            return Err(Error::BeyondWav("this number of channels"));
        }
        if !(1..=u64::from(u32::MAX)).contains(&(frame_bytes * u64::from(sample_rate))) {
            return Err(Error::BeyondWav("this sample rate"));
        }
        let draft = Draft::new(path)?;
        let sample_format =
            if encoding == Encoding::Float32 { SampleFormat::Float } else { SampleFormat::Int };
        let spec = WavSpec {
            channels: channels as u16,
            sample_rate,
            bits_per_sample: encoding.bits(),
            sample_format,
        };
        let wav = WavWriter::new(BufWriter::new(draft.handle()?), spec).map_err(unwritable)?;
        Ok(Self { wav, draft, encoding, frames_left: MOST_BYTES / frame_bytes, clipped: 0 })
    }

    /// Fails if so many more frames would not fit the format.
    pub fn expect(&self, frames: u64) -> Result<(), Error> {
        if frames <= self.frames_left { Ok(()) } else { Err(Error::BeyondWav("more than 4 GiB")) }
    }

    /// Appends the first `frames` of each channel.
    pub fn write(&mut self, frames: usize, channels: &[impl AsRef<[f32]>]) -> Result<(), Error> {
        self.expect(frames as u64)?;
        self.frames_left -= frames as u64;
        for frame in 0..frames {
            for channel in channels {
                self.write_sample(channel.as_ref()[frame]).map_err(unwritable)?;
            }
        }
        Ok(())
    }

    fn write_sample(&mut self, sample: f32) -> hound::Result<()> {
        if self.encoding == Encoding::Float32 {
            return self.wav.write_sample(sample);
        }
        self.clipped += u64::from(!(-1.0..=1.0).contains(&sample));
        let scale = 1 << (self.encoding.bits() - 1);
        self.wav.write_sample(((sample * scale as f32).round() as i32).clamp(-scale, scale - 1))
    }

    /// The samples so far that an integer encoding could not hold.
    pub fn clipped(&self) -> u64 {
        self.clipped
    }

    /// Completes the file and moves it into place.
    pub fn finish(self) -> Result<(), Error> {
        self.wav.finalize().map_err(unwritable)?;
        Ok(self.draft.publish()?)
    }
}

fn unwritable(error: hound::Error) -> Error {
    match error {
        hound::Error::IoError(error) => error.into(),
        other => io::Error::other(other).into(),
    }
}
