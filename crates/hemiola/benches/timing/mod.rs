//! Times a processor on noise.

use std::time::{Duration, Instant};

use hemiola::Compiler;

const BLOCK: usize = 256;
const BLOCKS_PER_RUN: usize = 64;

/// A bank of saturating resonators, and a chain of them.
const BODIES: &str = "
    stage(i) = (+ : sin) ~ \\(y).((1.2 + i / 1000) * y - 0.7 * y');
    heavy = _ <: sum(i, 64, seq(k, 2, stage(i + 64 * k)));
    stateful = seq(i, 4, stage(i));";

/// The time of a frame in the fastest run.
pub(crate) fn nanoseconds(process: &str) -> f64 {
    let source = format!("{BODIES} process = {process};");
    let program =
        Compiler::new().compile_source("timed.dsp", &source).unwrap_or_else(|errors| panic!("{errors}"));
    let mut instance = program.instantiate();
    let mut rng = fastrand::Rng::with_seed(1);
    let (inputs, mut outputs) = ([[(); BLOCK].map(|()| rng.f32() - 0.5)], [[0.0; BLOCK]]);
    let (start, mut fastest) = (Instant::now(), Duration::MAX);
    while start.elapsed() < Duration::from_millis(300) {
        let run = Instant::now();
        (0..BLOCKS_PER_RUN).for_each(|_| instance.process(BLOCK, &inputs, &mut outputs));
        fastest = fastest.min(run.elapsed());
    }
    fastest.as_secs_f64() * 1e9 / (BLOCK * BLOCKS_PER_RUN) as f64
}
