//! What a program's inputs hear.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use hemiola_sound::Reader;

use crate::document::file_name;

/// 12 dB under full scale.
const TEST_LEVEL: f64 = 0.25;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Feed {
    #[default]
    Device,
    Signal(TestSignal),
    File(PathBuf),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TestSignal {
    Silence,
    Sine,
    Sweep,
    Noise,
    Clicks,
    Plucks,
}

impl TestSignal {
    pub(crate) const ALL: [Self; 6] =
        [Self::Silence, Self::Sine, Self::Sweep, Self::Noise, Self::Clicks, Self::Plucks];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Silence => "Silence",
            Self::Sine => "Sine, 440 Hz",
            Self::Sweep => "Sweep",
            Self::Noise => "White noise",
            Self::Clicks => "Clicks",
            Self::Plucks => "Plucked notes",
        }
    }

    fn render(self, sample_rate: u32) -> Vec<f32> {
        const SECONDS: u32 = 4;
        let (rate, mut random) = (f64::from(sample_rate), fastrand::Rng::with_seed(1));
        let sample = |frame: u32| {
            let time = f64::from(frame) / rate;
            match self {
                Self::Silence => 0.0,
                Self::Sine => (TAU * 440.0 * time).sin(),
                Self::Sweep => {
                    let growth = ((0.45 * rate).min(20_000.0) / 20.0).ln() / f64::from(SECONDS);
                    let fade = ((f64::from(SECONDS) - time) * 100.0).min(1.0);
                    fade * (TAU * 20.0 * (growth * time).exp_m1() / growth).sin()
                }
                Self::Noise => 2.0 * random.f64() - 1.0,
                Self::Clicks => 2.0 * f64::from(frame.is_multiple_of(sample_rate)),
                Self::Plucks => {
                    let (pitch, age) = ([220.0, 330.0, 277.2, 440.0][(time * 2.0) as usize % 4], time % 0.5);
                    let partial = |n: f64| (TAU * n * pitch * age).sin() * (-age * (9.0 + 3.0 * n)).exp() / n;
                    (1..=8).map(|n| partial(n.into())).sum()
                }
            }
        };
        (0..SECONDS * sample_rate).map(sample).map(|sample| (sample * TEST_LEVEL) as f32).collect()
    }
}

impl Feed {
    pub(crate) fn name(&self) -> String {
        match self {
            Self::Device => "Device".into(),
            Self::Signal(signal) => signal.name().into(),
            Self::File(path) => file_name(path),
        }
    }

    /// The device needs no loop.
    pub(super) fn load(&self, sample_rate: u32, stop: &AtomicBool) -> Result<Option<Loop>, String> {
        match self {
            Self::Device => Ok(None),
            Self::Signal(signal) => Ok(Some(Loop(vec![signal.render(sample_rate)]))),
            Self::File(path) => match Loop::decode(path, sample_rate, stop) {
                Ok(sound) => Ok(Some(sound)),
                Err(error) => Err(format!("Cannot loop {}: {error}", self.name())),
            },
        }
    }
}

/// At least one channel, all of one length, which is not 0.
pub(super) struct Loop(Vec<Vec<f32>>);

impl Loop {
    fn decode(path: &Path, sample_rate: u32, stop: &AtomicBool) -> Result<Self, Box<dyn std::error::Error>> {
        let reader = Reader::open(path)?.resampled(sample_rate)?;
        let channels = reader.read_while(|| !stop.load(Ordering::Relaxed))?.channels;
        if channels[0].is_empty() { Err("it is empty".into()) } else { Ok(Self(channels)) }
    }

    pub(super) fn frames(&self) -> usize {
        self.0[0].len()
    }

    pub(super) fn read(&self, channel: usize, from: usize, into: &mut [f32]) {
        let samples = &self.0[channel % self.0.len()];
        let looped = samples[from..].iter().chain(samples.iter().cycle());
        into.iter_mut().zip(looped).for_each(|(place, &sample)| *place = sample);
    }
}
