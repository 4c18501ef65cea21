//! Generated code computes what the interpreter does, and stays within its memory.

use fastrand::Rng;
use hemiola::{Compiler, Precision};

use crate::performance::{Performance, Recording, compare, identical};
use crate::program::Style;
use crate::{Verdict, for_programs};

const MONORATE: Style = Style { wild: true, multirate: false };
const MULTIRATE: Style = Style { wild: true, multirate: true };

type Judge = fn(&Recording, &Recording, Precision) -> Verdict;

/// Runs the interpreter and the machine code, and has `judge` look at what they give.
fn run_both(compiler: &Compiler, source: &str, style: Style, rng: &mut Rng, judge: Judge) -> Verdict {
    let program = compiler.compile_source("generated.dsp", source).map_err(|it| it.to_string())?;
    let (analysis, mut instance) = (program.analysis(), program.instantiate());
    let performance = Performance::draw(analysis, style.wild, rng);
    let found = performance.play(&mut instance, analysis.outputs());
    if instance.fault() {
        return Err("an access went out of bounds".to_owned());
    }
    judge(&performance.interpret(analysis), &found, analysis.checked().circuit().precision)
}

fn race(style: Style, usual: u64, build: fn(Compiler) -> Compiler, judge: Judge) {
    for_programs(style, usual, |compiler, source, mut rng| {
        run_both(&build(compiler), source, style, &mut rng, judge)
    });
}

fn close(expected: &Recording, found: &Recording, precision: Precision) -> Verdict {
    let tolerance = if precision == Precision::Single { 1e-4 } else { 2e-7 };
    compare(expected, found, |a, b| (a - b).abs() <= tolerance * (1.0 + a.abs()))
}

#[test]
fn exact_code_is_the_interpreter_bit_for_bit() {
    race(MONORATE, 300, |compiler| compiler.exact(true).checked(true), identical);
}

#[test]
fn so_it_is_with_rates_and_vectors() {
    race(MULTIRATE, 300, |compiler| compiler.exact(true).checked(true), identical);
}

#[test]
fn so_it_is_without_the_checks() {
    race(MULTIRATE, 100, |compiler| compiler.exact(true), identical);
}

#[test]
fn so_it_is_in_a_voice_whose_rings_have_no_room_to_spare() {
    race(MULTIRATE, 200, |compiler| compiler.polyphonic(true).exact(true).checked(true), identical);
}

#[test]
fn so_it_is_in_the_shortest_chunks() {
    let hurried = r#"process = (upsample(300) : abs : downsample(300)), _ : component("slow.dsp");"#;
    for_programs(MONORATE, 60, |compiler, source, mut rng| {
        let compiler = compiler.exact(true).checked(true).polyphonic(rng.bool()).source("slow.dsp", source);
        run_both(&compiler, hurried, MONORATE, &mut rng, identical)
    });
}

#[test]
fn so_it_is_when_an_edit_has_moved_its_memory() {
    let edited = r#"process = sin(hslider("new", 1, 0, 2, 1) + (+(1) ~ @(700))'), component("old.dsp");"#;
    for_programs(MULTIRATE, 100, |compiler, source, mut rng| {
        let compiler = compiler.exact(true).baseline(rng.bool()).source("old.dsp", source);
        compiler.compile_source("generated.dsp", source).map_err(|it| it.to_string())?;
        run_both(&compiler, edited, MULTIRATE, &mut rng, identical)
    });
}

#[test]
fn fast_code_is_close_to_the_interpreter() {
    race(Style { wild: false, ..MONORATE }, 200, |compiler| compiler, close);
    race(Style { wild: false, ..MULTIRATE }, 200, |compiler| compiler, close);
    race(Style { wild: false, ..MULTIRATE }, 60, |compiler| compiler.polyphonic(true), close);
}

#[test]
fn fast_code_stays_in_bounds_whatever_it_is_given() {
    race(MONORATE, 150, |compiler| compiler.checked(true), |_, _, _| Ok(()));
    race(MULTIRATE, 100, |compiler| compiler.checked(true), |_, _, _| Ok(()));
}

#[test]
fn code_for_a_processor_without_avx_or_fma_is_as_good() {
    race(MULTIRATE, 60, |compiler| compiler.baseline(true).exact(true).checked(true), identical);
    race(Style { wild: false, ..MULTIRATE }, 60, |compiler| compiler.baseline(true), close);
}

#[test]
fn the_same_loops_compile_for_aarch64() {
    let target = hemiola_jit::Target::named("aarch64-unknown-linux-gnu").unwrap();
    let scheduling = hemiola_schedule::Options {
        exact: false,
        fused_multiply_add: true,
        wider_runtime: target.has_wide_vectors(),
        polyphonic: true,
        memory_limit: 1 << 30,
    };
    let generating = hemiola_jit::Options { target, checked: false, cache: Default::default() };
    for_programs(MULTIRATE, 60, |compiler, source, _| {
        let analysis = compiler.analyse_source("generated.dsp", source).map_err(|it| it.to_string())?;
        let schedule =
            hemiola_schedule::schedule(analysis.checked(), &scheduling).map_err(|it| it.message)?;
        let assembly = hemiola_jit::print_assembly(&schedule, &generating).map_err(|it| it.to_string())?;
        if assembly.contains("x0") { Ok(()) } else { Err(format!("this is not AArch64:\n{assembly}")) }
    });
}
