//! `hemiola bench`

use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use hemiola::{ControlKind, Rate};
use hemiola_engine::{Action, Clock, Event, Midi, Notice, Polyphony, Recipe, Settings, Source, Transport};
use serde_json::json;

use crate::arguments::{self, Compiling, DEFAULT_SAMPLE_RATE, frames_at, number, output_rate};
use crate::terminal::{print, table};

const BLOCKS_PER_RUN: usize = 16;
const NOTE_ON: u8 = 0x90;
/// A chord rises in semitones, and starts again on another channel after so many.
const KEYS: u8 = 36;
const LOWEST_KEY: u8 = 48;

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
    /// Time so many voices, each holding another note, and the effect after them
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..))]
    voices: Option<u8>,
}

struct Timing {
    compiling: Duration,
    fastest_run: Duration,
}

pub(crate) fn main(arguments: &Arguments) -> Result<()> {
    let Timing { compiling, fastest_run } = match arguments.voices {
        Some(voices) => time_chord(arguments, voices)?,
        None => time_instance(arguments)?,
    };
    let compile_ms = compiling.as_secs_f64() * 1e3;
    let ns_per_frame = fastest_run.as_secs_f64() * 1e9 / (BLOCKS_PER_RUN * arguments.block) as f64;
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
fn time_instance(arguments: &Arguments) -> Result<Timing> {
    let (start, block) = (Instant::now(), arguments.block);
    let compiler = arguments.compiling.compiler(arguments.sample_rate);
    let program = compiler.compile_file(&arguments.compiling.file)?;
    let (analysis, mut instance) = (program.analysis(), program.instantiate());
    let compiling = start.elapsed();

    for button in analysis.controls().iter().filter(|control| control.kind == ControlKind::Button) {
        instance.set(button.id, 1.0);
    }
    let rate = output_rate(analysis)?;
    arguments::limit_block(block, analysis.inputs(), analysis.outputs(), rate)?;
    let room = frames_at(rate, block as u64);
    let (inputs, mut outputs) =
        (noise(analysis.inputs(), block), vec![vec![0.0; room as usize]; analysis.outputs()]);
    let mut clock = Clock::new(Transport::default(), arguments.sample_rate);
    let fastest_run = fastest(arguments, || {
        clock.host_values().into_iter().for_each(|(what, value)| instance.set_host(what, value));
        clock.advance(BLOCKS_PER_RUN * block);
        time_run(|| instance.process(block, &inputs, &mut outputs))
    });
    Ok(Timing { compiling, fastest_run })
}

/// Times the whole engine, as it plays on a device.
fn time_chord(arguments: &Arguments, voices: u8) -> Result<Timing> {
    let (start, block) = (Instant::now(), arguments.block);
    let compiler = arguments.compiling.compiler(arguments.sample_rate);
    let recipe = Recipe { compiler, polyphony: Polyphony::Voices(voices.into()) };
    let patch = recipe.compile(&Source::File(arguments.compiling.file.clone()))?;
    arguments::limit_block(block, patch.inputs(), patch.outputs(), Rate::from(1))?;
    let (inputs, mut outputs) = (noise(patch.inputs(), block), vec![vec![0.0; block]; patch.outputs()]);
    let settings = Settings::live(arguments.sample_rate, inputs.len(), outputs.len());
    let (mut controller, mut processor) = hemiola_engine::start(settings, patch);
    let compiling = start.elapsed();

    let notes = (0..voices)
        .filter_map(|voice| Midi::parse(&[NOTE_ON + voice / KEYS, LOWEST_KEY + voice % KEYS, 100]));
    let chord: Vec<Event> = notes.map(|note| Event { frame: 0, action: Action::Midi(note) }).collect();
    processor.process(block, &inputs, &mut outputs, &chord);
    let fastest_run =
        fastest(arguments, || time_run(|| processor.process(block, &inputs, &mut outputs, &[])));
    // A voice that has been silenced costs nothing.
    let is_whole = !controller.poll().contains(&Notice::Poisoned);
    anyhow::ensure!(is_whole, "a voice gave NaN or infinity, so the chord could not be timed");
    Ok(Timing { compiling, fastest_run })
}

fn noise(channels: usize, frames: usize) -> Vec<Vec<f32>> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..channels).map(|_| (0..frames).map(|_| random.f32() - 0.5).collect()).collect()
}

fn time_run(mut block: impl FnMut()) -> Duration {
    let start = Instant::now();
    (0..BLOCKS_PER_RUN).for_each(|_| block());
    start.elapsed()
}

fn fastest(arguments: &Arguments, mut run: impl FnMut() -> Duration) -> Duration {
    let end = Instant::now() + Duration::from_secs_f64(arguments.seconds);
    let first = run();
    std::iter::from_fn(|| (Instant::now() < end).then(&mut run)).fold(first, Duration::min)
}
