//! How soon a save is heard, and what a reload costs the audio thread.

use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use hemiola::Compiler;
use hemiola_engine::{Notice, Processor, Recipe, Reloader, Settings, Source, Transition, start};

const RATE: u32 = 48_000;
const BLOCK: usize = 128;
const BLOCK_TIME: Duration = Duration::from_nanos(BLOCK as u64 * 1_000_000_000 / RATE as u64);
const ROUNDS: usize = 21;
const BLOCKS_PER_SWAP: usize = 400;

fn main() {
    let delays = save_to_sound();
    println!("save to sound, for Faust's zita_rev1 in blocks of {BLOCK}, over {ROUNDS} saves");
    println!("  median {:.1?}, best {:.1?}, worst {:.1?}", delays[ROUNDS / 2], delays[0], delays[ROUNDS - 1]);

    let Swaps { steady, blocks, until_switch } = swaps();
    let share =
        |time: Duration| format!("{time:.0?} ({:.1}% of a block)", 100.0 * time.div_duration_f64(BLOCK_TIME));
    let worst = |rank: usize| blocks.iter().map(|times| times[rank]).max().unwrap_or_default();
    println!("a swap of 64 MiB of delay lines in blocks of {BLOCK}, over {ROUNDS} swaps");
    println!("  a block before it:              {}", share(steady));
    println!("  its worst block, by median:     {}", share(worst(ROUNDS / 2)));
    println!("  the worst seen, stalls and all: {}", share(worst(ROUNDS - 1)));
    println!("  until the switch:               {until_switch:.0?}");
}

fn recipe() -> Recipe {
    Recipe::new(Compiler::new().sample_rate(RATE))
}

/// Processes a block, and gives the time that it took and the last frame of the third output.
fn block(processor: &mut Processor) -> (Duration, f32) {
    let mut outputs = [[0.0; BLOCK]; 3];
    let start = Instant::now();
    processor.process(BLOCK, &[[0.1; BLOCK]], &mut outputs, &[]);
    (start.elapsed(), outputs[2][BLOCK - 1])
}

/// From just before the file is written until the new program's first block has been computed, with
/// an audio thread that keeps a device's pace. The third output tells the version.
fn save_to_sound() -> Vec<Duration> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let file = folder.path().join("reverb.dsp");
    let save = |version: usize| {
        let text = format!("import(\"stdfaust.lib\"); process = dm.zita_rev1, {version} / 100;");
        fs::write(&file, text).expect("a writable folder");
    };
    let (sender, results) = mpsc::channel();
    let reloader = Reloader::new(recipe(), move |compiled| _ = sender.send(compiled)).expect("a watcher");
    let next_patch = || results.recv().expect("a reloader").outcome.unwrap_or_else(|error| panic!("{error}"));
    save(0);
    reloader.compile(Source::File(file.clone()));
    let (mut controller, mut processor) = start(Settings::live(RATE, 1, 3), next_patch());

    let (heard, changes) = mpsc::channel();
    let audio = thread::spawn(move || {
        let (mut version, mut due) = (0, Instant::now());
        while version < ROUNDS {
            let playing = (block(&mut processor).1 * 100.0).round() as usize;
            if std::mem::replace(&mut version, playing) != playing {
                heard.send(Instant::now()).expect("a listener");
            }
            due += BLOCK_TIME;
            thread::sleep(due.saturating_duration_since(Instant::now()));
        }
    });
    let round = |version| {
        thread::sleep(Duration::from_millis(100));
        controller.poll();
        let saved = Instant::now();
        save(version);
        controller.load(next_patch(), Transition::AT_ONCE);
        changes.recv().expect("an audio thread") - saved
    };
    let mut delays: Vec<_> = (1..=ROUNDS).map(round).collect();
    audio.join().expect("no panic");
    delays.sort();
    delays
}

struct Swaps {
    steady: Duration,
    /// For each block from the load to the end of the fade, its times, sorted. Every swap does the same work
    /// in the same block, so their median tells the engine's cost from the system's stalls.
    blocks: Vec<Vec<Duration>>,
    until_switch: Duration,
}

fn swaps() -> Swaps {
    let patch = |version: usize| {
        let text =
            format!("process = _ <: par(i, 16, + ~ (@(1048000 + i) : *(0.5))) :> *({version} / 1000);");
        recipe().compile(&Source::text("echoes.dsp", text)).unwrap_or_else(|error| panic!("{error}"))
    };
    let (mut controller, mut processor) = start(Settings::live(RATE, 1, 3), patch(1));
    let mut steady: Vec<_> = (0..10_000).map(|_| block(&mut processor).0).collect();
    steady.sort();

    let mut blocks = vec![Vec::new(); BLOCKS_PER_SWAP];
    let mut switched_at = None;
    for version in 2..ROUNDS + 2 {
        controller.load(patch(version), Transition::default());
        for (index, times) in (1..).zip(&mut blocks) {
            times.push(block(&mut processor).0);
            if let [Notice::Switched(_)] = controller.poll()[..] {
                switched_at = Some(index);
            }
        }
    }
    blocks.iter_mut().for_each(|times| times.sort());
    let until_switch = BLOCK_TIME * switched_at.expect("a swap ends within its blocks");
    Swaps { steady: steady[steady.len() / 2], blocks, until_switch }
}
