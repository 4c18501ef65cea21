//! What a host does to a program: blocks of any size, input, and controls that move between blocks.

use fastrand::Rng;
use hemiola::{Analysis, ControlId, Instance, Precision};
use hemiola_signal::Interpreter;

const FRAMES: usize = 700;
const BLOCKS: [usize; 12] = [1, 1, 2, 3, 4, 7, 16, 31, 64, 65, 128, 300];
const HOSTILE: [f32; 12] = [
    f32::NAN,
    f32::INFINITY,
    f32::NEG_INFINITY,
    f32::MAX,
    -1e20,
    3e9,
    1e-37,
    1e-40,
    -1e-40,
    -0.0,
    17.0,
    -1.0,
];

pub(crate) struct Block {
    pub(crate) frames: usize,
    pub(crate) inputs: Vec<Vec<f32>>,
    pub(crate) settings: Vec<(ControlId, f64)>,
}

pub(crate) struct Performance {
    pub(crate) blocks: Vec<Block>,
    pub(crate) meters: Vec<ControlId>,
}

/// Each output, and then each meter as it stood after each block.
pub(crate) type Recording = Vec<Vec<f64>>;

impl Performance {
    /// A `wild` one has NaN, infinite, huge and denormal numbers from some point on.
    pub(crate) fn draw(analysis: &Analysis, wild: bool, rng: &mut Rng) -> Self {
        let (meters, controls): (Vec<_>, Vec<_>) =
            analysis.controls().iter().partition(|it| it.kind.is_meter());
        let calm_until = if wild { rng.usize(..2 * FRAMES) } else { usize::MAX };
        let (mut blocks, mut start) = (Vec::new(), 0);
        while start < FRAMES {
            let frames = rng.choice(BLOCKS).unwrap();
            let mut sample = |_| match rng.u8(..16) {
                0 if start >= calm_until => rng.choice(HOSTILE).unwrap(),
                1 => 0.0,
                _ => 2.0 * rng.f32() - 1.0,
            };
            let inputs = (0..analysis.inputs()).map(|_| (0..frames).map(&mut sample).collect()).collect();
            // Some settings fall outside the control's range. Sixteenths are exact in both precisions.
            let (moved, sixteenths) = (rng.usize(..=2 * controls.len()), f64::from(rng.i8(-2..=18)) / 16.0);
            let denormal = (start >= calm_until && rng.u8(..4) == 0).then_some((sixteenths - 0.5) * 1e-310);
            let setting = |min: f64, max: f64| denormal.unwrap_or(min + sixteenths * (max - min));
            let settings = controls.get(moved).map(|it| (it.id, setting(it.min, it.max)));
            blocks.push(Block { frames, inputs, settings: settings.into_iter().collect() });
            start += frames;
        }
        Self { blocks, meters: meters.iter().map(|meter| meter.id).collect() }
    }

    /// The same without its settings and meters, whose ids belong to one program.
    pub(crate) fn sound_only(mut self) -> Self {
        self.blocks.iter_mut().for_each(|block| block.settings.clear());
        Self { meters: Vec::new(), ..self }
    }

    pub(crate) fn interpret(&self, analysis: &Analysis) -> Recording {
        let mut interpreter = Interpreter::new(analysis.checked().circuit());
        self.record(|block| {
            block.settings.iter().for_each(|&(control, value)| interpreter.set(control, value));
            let mut channels = interpreter.process(block.frames, &block.inputs);
            channels.extend(self.meters.iter().map(|&meter| vec![interpreter.get(meter)]));
            channels
        })
    }

    pub(crate) fn play(&self, instance: &mut Instance, outputs: usize) -> Recording {
        self.record(|block| {
            block.settings.iter().for_each(|&(control, value)| instance.set(control, value));
            let mut sound = vec![vec![0.0; instance.output_frames(block.frames)]; outputs];
            instance.process(block.frames, &block.inputs, &mut sound);
            let sound = sound.into_iter().map(|channel| channel.into_iter().map(f64::from).collect());
            sound.chain(self.meters.iter().map(|&meter| vec![instance.get(meter)])).collect()
        })
    }

    pub(crate) fn record(&self, mut run: impl FnMut(&Block) -> Recording) -> Recording {
        let mut recording = Recording::new();
        for block in &self.blocks {
            let parts = run(block);
            recording.resize(parts.len(), Vec::new());
            recording.iter_mut().zip(parts).for_each(|(channel, part)| channel.extend(part));
        }
        recording
    }
}

/// Finds the first sample at which two recordings do not `agree`.
pub(crate) fn compare(
    expected: &Recording,
    found: &Recording,
    agree: impl Fn(f64, f64) -> bool,
) -> crate::Verdict {
    for (channel, (expected, found)) in expected.iter().zip(found).enumerate() {
        if expected.len() != found.len() {
            return Err(format!("channel {channel} has {} samples, not {}", found.len(), expected.len()));
        }
        if let Some(at) = (0..expected.len()).find(|&at| !agree(expected[at], found[at])) {
            return Err(format!("channel {channel}, sample {at} is {:e}, not {:e}", found[at], expected[at]));
        }
    }
    Ok(())
}

/// Equal once written as `f32`, as audio is, in either precision.
pub(crate) fn identical(expected: &Recording, found: &Recording, _: Precision) -> crate::Verdict {
    let written = |sample| Precision::Single.flush(sample);
    compare(expected, found, |a, b| written(a) == written(b) || (a.is_nan() && b.is_nan()))
}
