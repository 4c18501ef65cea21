//! For any program, exact code is the interpreter bit for bit, and neither it nor fast code leaves its memory.

#![no_main]

#[allow(dead_code)]
#[path = "../../crates/hemiola/tests/generated/performance.rs"]
mod performance;

use fastrand::Rng;
use hemiola::{Ensemble, Instance, Program};
use hemiola_fuzz::{compiler, is_playable, mutate, source};
use hemiola_signal::Circuit;
use hemiola_signal::kernel::{Statement, walk};
use libfuzzer_sys::{fuzz_mutator, fuzz_target};
use performance::{Performance, identical};

type Verdict = Result<(), String>;

/// Machine code does a Fourier transform in the program's precision, and the interpreter in double.
fn has_transform(circuit: &Circuit) -> bool {
    let mut found = false;
    for kernel in circuit.kernels.values() {
        walk(&kernel.body, &mut |statement| found |= matches!(statement, Statement::Transform { .. }));
    }
    found
}

fn strays_in_a_chord(program: &Program, performance: &Performance) -> bool {
    let (mut ensemble, mut voices) =
        (program.ensemble(), [(); Ensemble::GROUP].map(|()| program.instantiate()));
    for (number, block) in performance.blocks.iter().enumerate() {
        block
            .settings
            .iter()
            .for_each(|&(control, value)| voices[number % Ensemble::GROUP].set(control, value));
        let unheard = voices.iter_mut().map(|voice| (voice, <&mut [Vec<f32>]>::default()));
        ensemble.process(block.frames, &block.inputs, unheard);
    }
    voices.iter().any(Instance::fault)
}

fuzz_target!(|input: &[u8]| {
    let Some(source) = source(input) else { return };
    let (is_baseline, is_polyphonic) = (source.len().is_multiple_of(7), source.len().is_multiple_of(5));
    let compiler = compiler(source).baseline(is_baseline).polyphonic(is_polyphonic);
    if !compiler.analyse_source("fuzz.dsp", source).is_ok_and(|analysis| is_playable(&analysis)) {
        return;
    }
    for (exact, checked) in [(true, true), (false, true), (true, false)] {
        let compiler = compiler.clone().exact(exact).checked(checked);
        let Ok(program) = compiler.compile_source("fuzz.dsp", source) else { return };
        let (analysis, mut instance) = (program.analysis(), program.instantiate());
        let performance = Performance::draw(analysis, true, &mut Rng::with_seed(source.len() as u64));
        let found = performance.play(&mut instance, analysis.outputs());
        assert!(!instance.fault(), "an access went out of bounds");
        assert!(!(is_polyphonic && strays_in_a_chord(&program, &performance)), "a voice went out of bounds");
        if exact && !has_transform(analysis.checked().circuit()) {
            identical(&performance.interpret(analysis), &found, analysis.checked().circuit().precision)
                .unwrap();
        }
    }
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    mutate(data, size, max_size, seed)
});
