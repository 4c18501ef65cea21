//! `hemiola bench`

use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use hemiola::{ControlKind, Instance, Program};
use hemiola_engine::{Clock, Transport};
use serde_json::json;

use crate::arguments::{self, Compiling, DEFAULT_SAMPLE_RATE, number, output_rate};
use crate::terminal::{print, table};

const BLOCKS_PER_RUN: usize = 16;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    compiling: Compiling,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Frames in a block
    #[arg(long, value_name = "N", default_value = "256", value_parser = arguments::block())]
    block: usize,
    /// The host's sample rate
    #[arg(long, value_name = "HZ", default_value_t = DEFAULT_SAMPLE_RATE, value_parser = arguments::sample_rate())]
    sample_rate: u32,
    /// How long to look for the fastest run
    #[arg(long, value_name = "S", default_value = "1", value_parser = number(0.0..=3600.0))]
    seconds: f64,
}

pub(crate) fn main(arguments: &Arguments) -> Result<()> {
    let start = Instant::now();
    let compiler = arguments.compiling.compiler(arguments.sample_rate);
    let program = compiler.compile_file(&arguments.compiling.file)?;
    let mut instance = program.instantiate();
    let compile_ms = start.elapsed().as_secs_f64() * 1e3;

    let fastest = fastest_run(&program, &mut instance, arguments)?;
    let ns_per_frame = fastest.as_secs_f64() * 1e9 / (BLOCKS_PER_RUN * arguments.block) as f64;
    if arguments.json {
        return print(format_args!(
            "{}\n",
            json!({ "compile_ms": compile_ms, "ns_per_frame": ns_per_frame })
        ));
    }
    let percent = ns_per_frame * f64::from(arguments.sample_rate) / 1e7;
    let rows = [
        ("compile", format!("{compile_ms:.1} ms")),
        ("run", format!("{ns_per_frame:.2} ns a frame, in blocks of {}", arguments.block)),
        ("load", format!("{percent:.3}% of one core at {} Hz", arguments.sample_rate)),
    ];
    print(table(0, rows.map(|(name, figure)| vec![name.into(), figure])))
}

/// Times the program on noise, with every button held.
fn fastest_run(program: &Program, instance: &mut Instance, arguments: &Arguments) -> Result<Duration> {
    let (analysis, block) = (program.analysis(), arguments.block);
    for button in analysis.controls().iter().filter(|control| control.kind == ControlKind::Button) {
        instance.set(button.id, 1.0);
    }
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<Vec<f32>> =
        (0..analysis.inputs()).map(|_| (0..block).map(|_| random.f32() - 0.5).collect()).collect();
    let room = crate::render::frames_at(output_rate(analysis)?, block as u64);
    anyhow::ensure!(room < 1 << 28, "a block's output would not fit in memory; try a smaller --block");
    let mut outputs = vec![vec![0.0; room as usize]; analysis.outputs()];
    let mut clock = Clock::new(Transport::default(), arguments.sample_rate);

    let end = Instant::now() + Duration::from_secs_f64(arguments.seconds);
    let mut fastest = Duration::MAX;
    loop {
        for (what, value) in clock.host_values() {
            instance.set_host(what, value);
        }
        let start = Instant::now();
        for _ in 0..BLOCKS_PER_RUN {
            instance.process(block, &noise, &mut outputs);
        }
        fastest = fastest.min(start.elapsed());
        clock.advance(BLOCKS_PER_RUN * block);
        if start >= end {
            return Ok(fastest);
        }
    }
}
