//! What array functions cost: a spectral gate beside the same in Rust, a long FIR filter beside Faust's way to
//! write one, and the worst block of a convolution reverb.

use std::f32::consts::TAU;
use std::hint::black_box;
use std::time::{Duration, Instant};

use hemiola::{Compiler, Program};
use hemiola_fourier::{Complex, Direction, Plan, Transform};

const BLOCK: usize = 256;
/// Whole periods of all that is measured.
const BLOCKS_PER_RUN: usize = 32;
const RUNS: usize = 60;
const THRESHOLD: f32 = 10.0;

type Block = [f32; BLOCK];

fn main() {
    let gate = |size: usize| {
        format!(
            "fn gate(threshold: float, bins) = map(\\(z: complex).(if abs(z) > threshold then z else 0), bins);
            process = stft({size}, {size} / 4, gate(hslider(\"threshold\", {THRESHOLD}, 0, 100, 1)));"
        )
    };
    let [small, large] = [256, 4096].map(|size| milliseconds_to_compile(&gate(size)));
    println!(
        "spectral gate: compiles in {large:.1} ms at 4096 points, {:.2} times as long as at 256",
        large / small
    );
    let (mut by_hand, mut compiled) = (Gate::new(4096), runner(&gate(4096)));
    assert_same_sound(&mut |input, output| by_hand.process(input, output), &mut compiled);
    let [theirs, ours] =
        [&mut |input: &_, output: &mut _| by_hand.process(input, output), &mut compiled as &mut Runner<'_>]
            .map(|runner| mean(&block_times(runner)));
    println!("spectral gate: {ours:.1} ns a frame, {:.2} times the same in Rust", ours / theirs);

    let [unrolled, ours] = ["_ <: sum(i, 512, @(i) * sin(i + 1))", "fir(512, tabulate(512, sin(+(1) ~ _)))"]
        .map(|process| mean(&block_times(&mut runner(&format!("process = {process};")))));
    println!("512 taps: {ours:.1} ns a frame, {:.1} times as fast as a sum of delays", unrolled / ours);

    let reverb = "process = convolve(128, 3 * hostrate, tabulate(3 * hostrate, noise));";
    let times = block_times(&mut runner(reverb));
    let worst = times.iter().copied().fold(0.0, f64::max);
    println!(
        "3-second convolution: compiles in {:.0} ms; a block of {BLOCK} takes {:.1} µs on average and {:.1} µs at worst, of {:.0}",
        milliseconds_to_compile(reverb),
        mean(&times) * BLOCK as f64 / 1e3,
        worst / 1e3,
        BLOCK as f64 / 0.048,
    );
}

type Runner<'a> = dyn FnMut(&Block, &mut Block) + 'a;

fn compile(source: &str) -> Program {
    let source = format!("import(\"hemiola.lib\"); {source}");
    Compiler::new().compile_source("arrays.dsp", &source).unwrap_or_else(|errors| panic!("{errors}"))
}

fn runner(source: &str) -> impl FnMut(&Block, &mut Block) + use<> {
    let mut instance = compile(source).instantiate();
    move |input, output| instance.process(BLOCK, &[input], &mut [output])
}

/// The fastest of a few, each with a new compiler.
fn milliseconds_to_compile(source: &str) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(compile(source).instantiate());
        start.elapsed()
    };
    (0..7).map(once).min().unwrap_or_default().as_secs_f64() * 1e3
}

fn noise() -> Vec<Block> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..BLOCKS_PER_RUN).map(|_| [(); BLOCK].map(|()| rng.f32() - 0.5)).collect()
}

/// The nanoseconds of each block of a run. Each is its fastest in many runs, which leaves out the system's stalls.
fn block_times(runner: &mut Runner<'_>) -> Vec<f64> {
    let (inputs, mut output, mut fastest) = (noise(), [0.0; BLOCK], [Duration::MAX; BLOCKS_PER_RUN]);
    for _ in 0..RUNS {
        for (input, fastest) in inputs.iter().zip(&mut fastest) {
            let start = Instant::now();
            runner(input, black_box(&mut output));
            *fastest = start.elapsed().min(*fastest);
        }
    }
    fastest.map(|time| time.as_secs_f64() * 1e9).to_vec()
}

/// Nanoseconds a frame.
fn mean(block_times: &[f64]) -> f64 {
    block_times.iter().sum::<f64>() / (block_times.len() * BLOCK) as f64
}

fn assert_same_sound(one: &mut Runner<'_>, other: &mut Runner<'_>) {
    let (mut a, mut b, mut power, mut error) = ([0.0; BLOCK], [0.0; BLOCK], 0.0, 0.0);
    for input in noise() {
        one(&input, &mut a);
        other(&input, &mut b);
        power += a.iter().map(|a| a * a).sum::<f32>();
        error += a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>();
    }
    assert!(error < 1e-3 * power, "the two gates differ");
}

/// The spectral gate as one would write it on `realfft`.
struct Gate {
    plans: [Plan<f32>; 2],
    windows: [Vec<f32>; 2],
    past: Vec<f32>,
    frame: Vec<f32>,
    sum: Vec<f32>,
    bins: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
    /// The frames since the last hop.
    position: usize,
}

impl Gate {
    fn new(size: usize) -> Self {
        let plans =
            [Direction::FromReal, Direction::ToReal].map(|direction| Transform { direction, size }.single());
        let hann: Vec<f32> = (0..size).map(|at| 0.5 - 0.5 * (TAU * at as f32 / size as f32).cos()).collect();
        let undoing = hann.iter().map(|weight| weight / (1.5 * size as f32)).collect();
        let scratch = vec![Complex::ZERO; plans.iter().map(Plan::scratch_cells).sum()];
        let (bins, silence) = (vec![Complex::ZERO; size / 2 + 1], vec![0.0; size]);
        let past = vec![0.0; size + size / 4];
        Self {
            plans,
            windows: [hann, undoing],
            past,
            frame: silence.clone(),
            sum: silence,
            bins,
            scratch,
            position: 0,
        }
    }

    fn process(&mut self, input: &Block, output: &mut Block) {
        let size = self.frame.len();
        self.past[size - 1 + self.position..][..BLOCK].copy_from_slice(input);
        if self.position == 0 {
            self.hop();
        }
        output.copy_from_slice(&self.sum[self.position..][..BLOCK]);
        self.position = (self.position + BLOCK) % (size / 4);
        if self.position == 0 {
            self.past.copy_within(size / 4.., 0);
        }
    }

    fn hop(&mut self) {
        let Self {
            plans: [Plan::FromReal(forward), Plan::ToReal(inverse)],
            windows,
            past,
            frame,
            sum,
            bins,
            scratch,
            ..
        } = self
        else {
            unreachable!("the plans are those of `new`")
        };
        frame.iter_mut().zip(past.iter().zip(&windows[0])).for_each(|(cell, (x, weight))| *cell = x * weight);
        forward.process_with_scratch(frame, bins, scratch).unwrap();
        let least = black_box(THRESHOLD).powi(2);
        bins.iter_mut().for_each(|bin| *bin = if bin.norm_sqr() > least { *bin } else { Complex::ZERO });
        inverse.process_with_scratch(bins, frame, scratch).unwrap();
        let hop = frame.len() / 4;
        sum.copy_within(hop.., 0);
        sum[3 * hop..].fill(0.0);
        sum.iter_mut().zip(frame.iter().zip(&windows[1])).for_each(|(cell, (x, weight))| *cell += x * weight);
    }
}
