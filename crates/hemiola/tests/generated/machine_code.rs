//! Generated code computes what the interpreter does, and stays within its memory.

use hemiola::{Compiler, Precision};

use crate::performance::{Performance, Recording, compare, identical};
use crate::program::Style;
use crate::{Verdict, for_programs};

const MONORATE: Style = Style { wild: true, multirate: false };
const MULTIRATE: Style = Style { wild: true, multirate: true };

/// Runs the interpreter and the machine code, and has `judge` look at what they give.
fn race(
    style: Style,
    usual: u64,
    build: fn(Compiler) -> Compiler,
    judge: fn(&Recording, &Recording, Precision) -> Verdict,
) {
    for_programs(style, usual, |compiler, source, mut rng| {
        let program = build(compiler).compile_source("generated.dsp", source).map_err(|it| it.to_string())?;
        let (analysis, mut instance) = (program.analysis(), program.instantiate());
        let performance = Performance::draw(analysis, style.wild, &mut rng);
        let found = performance.play(&mut instance, analysis.outputs());
        if instance.fault() {
            return Err("an access went out of bounds".to_owned());
        }
        judge(&performance.interpret(analysis), &found, analysis.checked().circuit().precision)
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
