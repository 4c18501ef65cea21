//! Changing a stream's sample rate.

use std::collections::VecDeque;

use rubato::audioadapter_buffers::direct::{InterleavedSlice, SequentialSliceOfVecs};
use rubato::{Async, FixedAsync, Resampler, SincInterpolationParameters};

use crate::reader::{Decoder, Header};
use crate::{Error, Reader};

const CHUNK_FRAMES: usize = 1024;
const GREATEST_RATIO: f64 = 256.0;

pub(crate) struct Resampled {
    source: Reader,
    sample_rate: u32,
    filter: Async<f32>,
    input: Vec<Vec<f32>>,
    output: Vec<f32>,
    /// The frames of the filter's delay that are still to be dropped.
    delay: usize,
    taken: u64,
    given: u64,
}

impl Resampled {
    pub(crate) fn new(source: Reader, sample_rate: u32) -> Result<Self, Error> {
        let refusal = || Error::Unresamplable { from: source.sample_rate(), to: sample_rate };
        let ratio = f64::from(sample_rate) / f64::from(source.sample_rate());
        if ratio.max(ratio.recip()) > GREATEST_RATIO {
            return Err(refusal());
        }
        let (channels, sinc) = (source.channels(), SincInterpolationParameters::default());
        let filter = Async::new_sinc(ratio, 1.0, &sinc, CHUNK_FRAMES, channels, FixedAsync::Input)
            .map_err(|_| refusal())?;
        Ok(Self {
            input: vec![vec![0.0; CHUNK_FRAMES]; channels],
            output: vec![0.0; filter.output_frames_max() * channels],
            delay: filter.output_delay(),
            taken: 0,
            given: 0,
            source,
            sample_rate,
            filter,
        })
    }

    pub(crate) fn header(&self) -> Header {
        let frames = self.source.claimed_frames().map(|frames| self.scale(frames));
        Header { sample_rate: self.sample_rate, channels: self.source.channels(), frames }
    }

    fn scale(&self, frames: u64) -> u64 {
        frames.saturating_mul(self.sample_rate.into()).div_ceil(self.source.sample_rate().into())
    }
}

impl Decoder for Resampled {
    fn decode(&mut self, samples: &mut VecDeque<f32>) -> Result<bool, Error> {
        const SIZED: &str = "the buffers were sized for the filter";
        let channels = self.source.channels();
        let found = self.source.read(CHUNK_FRAMES, &mut self.input)?;
        self.taken += found as u64;

        let room = self.output.len() / channels;
        let input = SequentialSliceOfVecs::new(&self.input, channels, CHUNK_FRAMES).expect(SIZED);
        let mut output = InterleavedSlice::new_mut(&mut self.output, channels, room).expect(SIZED);
        let (_, made) = self.filter.process_into_buffer(&input, &mut output, None).expect(SIZED);

        let first = self.delay.min(made);
        self.delay -= first;
        let frames = ((made - first) as u64).min(self.scale(self.taken) - self.given);
        self.given += frames;
        samples.extend(&self.output[first * channels..][..frames as usize * channels]);
        Ok(found > 0 || self.given < self.scale(self.taken))
    }

    fn is_damaged(&self) -> bool {
        self.source.is_damaged()
    }
}
