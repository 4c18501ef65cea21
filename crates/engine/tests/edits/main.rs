//! A long, careless performance. It has a process to itself, so that its memory can be measured.

use std::env;
use std::process::Command;
use std::time::Duration;

use assert_no_alloc::{AllocDisabler, assert_no_alloc};
use fastrand::Rng;
use hemiola::Compiler;
use hemiola_engine::{
    Action, Event, Midi, Moment, Notice, ParameterKey, Recipe, Settings, Source, Transition, start,
};

#[global_allocator]
static ALLOCATOR: AllocDisabler = AllocDisabler;

const EDITS: usize = 1000;
const LONGEST_BLOCK: usize = 700;

/// Processors of one channel, each with a number in place of `N`.
const STAGES: &[&str] = &[
    "+(sine(N))",
    "+(noise / N)",
    "lowpass(10 * N, 2)",
    "@(40 * N)",
    "@(int(nentry(\"time\", 3, 0, N, 1)))",
    "(+ ~ (@(N) : *(0.7)))",
    "+(rdtable(N, sine(100), (+(1) : %(N)) ~ _))",
    "+(rdtable(N, noise, ((+(7) : %(N)) ~ _) @ 5))",
    "\\(x).(rwtable(N, 0.0, (+(1) : %(N)) ~ _, x, (+(3) : %(N)) ~ _))",
    "\\(x).(x @ int(N * phasor(3)))",
    "(vectorize(N) : (+ ~ *(0.5)) : serialize)",
    "\\(x).(vectorize(N, x), ((+(1) : %(N)) ~ _)' : [] : upsample(N))",
    "(upsample(3) : onepole(N) : downsample(3))",
    "(downsample(N) : mem : upsample(N))",
    "*(adsr(0.001, 0.1, 0.5, N / 9000, button(\"gate\")))",
    "+(saw(nentry(\"freq\", N, 1, 4000, 1)))",
    "*(hslider(\"level [midi:ctrl 7]\", 1, 0, N, 0.1))",
    "(+ ~ *(N / 700))",
    "/(int(nentry(\"time\", 3, 0, N, 1)) % 16)",
];

#[derive(Clone, Default)]
struct Sketch {
    /// For each output, a chain of stages with their numbers.
    chains: Vec<Vec<(usize, u32)>>,
    voices: usize,
}

impl Sketch {
    fn edit(&mut self, random: &mut Rng) {
        let stage = (random.usize(..STAGES.len()), random.u32(4..1000));
        let (chains, which) = (self.chains.len(), random.usize(..self.chains.len()));
        let chain = &mut self.chains[which];
        let at = random.usize(..chain.len());
        match random.u8(..12) {
            0 | 1 if chain.len() < 4 => chain.insert(at, stage),
            2 | 3 if chain.len() > 1 => drop(chain.remove(at)),
            4 => chain.swap(0, at),
            5 if chains < 3 => self.chains.insert(which, vec![stage]),
            6 if chains > 1 => drop(self.chains.remove(which)),
            7 => self.voices = random.usize(..4),
            _ => chain[at].1 = stage.1,
        }
    }

    fn text(&self) -> String {
        let stage = |&(stage, number): &(usize, u32)| STAGES[stage].replace('N', &number.to_string());
        let chain = |chain: &Vec<_>| format!("({})", chain.iter().map(stage).collect::<Vec<_>>().join(" : "));
        let (chains, voices) = (self.chains.iter().map(chain).collect::<Vec<_>>().join(", "), self.voices);
        format!(
            "declare options \"[nvoices:{voices}]\"; import(\"hemiola.lib\"); process = {chains}; effect = echo(1, 0.1, 0.5);"
        )
    }
}

fn gesture(random: &mut Rng) -> Action {
    let message = match random.u8(..20) {
        0 => return Action::Panic,
        1..=4 => return Action::Set(ParameterKey::of("/sketch/time"), random.f64() * 2000.0 - 500.0),
        5 => [0xE0, random.u8(..128), random.u8(..128)],
        6..=8 => [0xB0, *random.choice(&[7, 64, 123]).unwrap(), random.u8(..128)],
        _ => [0x90, random.u8(60..64), 100 * random.u8(..2)],
    };
    Action::Midi(Midi::parse(&message).unwrap())
}

/// The process's mapped memory in KiB, which counts machine code as well as the heap.
fn memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let field = |name| {
        status
            .lines()
            .find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse::<u64>().ok())
    };
    Some(field("VmData:")? + field("VmLib:")?)
}

#[test]
fn a_thousand_edits_never_harm_the_audio_thread() {
    // Left to itself, glibc keeps more and more freed memory, which would hide a leak. It reads these at start-up.
    const THRIFTY: [(&str, &str); 2] = [("MALLOC_MMAP_THRESHOLD_", "32768"), ("MALLOC_TRIM_THRESHOLD_", "0")];
    if env::var_os(THRIFTY[0].0).is_some() {
        return perform();
    }
    let child = Command::new(env::current_exe().unwrap()).arg("--nocapture").envs(THRIFTY).output().unwrap();
    eprint!("{}", String::from_utf8_lossy(&child.stderr));
    assert!(child.status.success());
}

fn perform() {
    let mut random = Rng::with_seed(2024);
    let recipe = Recipe::new(Compiler::new().checked(true));
    let compile = |text: &str| recipe.compile(&Source::text("sketch.dsp", text));
    let mut sketch = Sketch { chains: vec![vec![(0, 440)]], voices: 0 };
    let (mut controller, mut processor) =
        start(Settings::live(48_000, 1, 2), compile(&sketch.text()).unwrap());
    controller.send(Action::Tempo(6000.0));

    let inputs = [[(); LONGEST_BLOCK].map(|()| random.f32() - 0.5)];
    let mut outputs = [[0.0; LONGEST_BLOCK]; 2];
    let (mut refused, mut switched, mut poisoned, mut audible) = (0, 0, 0, 0);
    let mut footprints = Vec::new();
    for edit in 0..EDITS {
        sketch.edit(&mut random);
        let mut text = sketch.text();
        let is_typo = random.u8(..8) == 0;
        if is_typo {
            text.remove(random.usize(..text.len()));
        }
        let moment = *random.choice(&[Moment::Now, Moment::Now, Moment::Beat, Moment::Bar]).unwrap();
        match compile(&text) {
            Ok(patch) => controller
                .load(patch, Transition { moment, fade: Duration::from_millis(10 * random.u64(..3)) }),
            Err(_) if is_typo => refused += 1,
            Err(error) => panic!("{error}"),
        }
        for _ in 0..random.usize(..10) {
            let frames = random.usize(..=LONGEST_BLOCK);
            let events = [Event { frame: random.usize(..=frames), action: gesture(&mut random) }];
            assert_no_alloc(|| processor.process(frames, &inputs, &mut outputs, &events));
            assert!(outputs.as_flattened().iter().all(|sample| sample.abs() <= 1.0), "edit {edit}: {text}");
            audible += usize::from(outputs[0][..frames].iter().any(|&sample| sample != 0.0));
            for notice in controller.poll() {
                assert_ne!(notice, Notice::OutOfBounds, "edit {edit}: {text}");
                switched += usize::from(matches!(notice, Notice::Switched(_)));
                poisoned += usize::from(notice == Notice::Poisoned);
            }
        }
        footprints.extend(memory());
    }
    let counts =
        format!("{refused} refused, {switched} switched, {poisoned} poisoned, {audible} audible blocks");
    assert!(refused > 50 && switched > 500 && poisoned > 0 && audible > 2000, "{counts}");

    // Leaking one page of code for each program would add 3 MiB.
    if !footprints.is_empty() {
        let [early, late] =
            [&footprints[100..300], &footprints[800..]].map(|span| *span.iter().min().unwrap());
        eprintln!("{counts}; {early} KiB early, {late} KiB late");
        assert!(late < early + 1024, "memory grew from {early} KiB to {late} KiB");
    }
}
