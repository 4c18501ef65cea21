//! Each kind of program lands in the kind of loop that makes it fast, and still sounds right there.

use hemiola::{Compiler, Form};
use hemiola_signal::Interpreter;

const FRAMES: usize = 1500;

/// The plan of a program with one input, after checking its sound against the interpreter's.
fn plan(source: &str) -> String {
    plan_by(Compiler::new(), source)
}

fn plan_by(compiler: Compiler, source: &str) -> String {
    let compiler = compiler.checked(true);
    let program = compiler.compile_source("test.dsp", source).unwrap();
    let (analysis, mut instance) = (program.analysis(), program.instantiate());
    let mut rng = fastrand::Rng::with_seed(1);
    let input = [(0..FRAMES).map(|_| rng.f32() - 0.5).collect::<Vec<f32>>()];
    let mut found = vec![vec![0.0; instance.output_frames(FRAMES)]; analysis.outputs()];
    instance.process(FRAMES, &input, &mut found);
    assert!(!instance.fault());
    let expected = Interpreter::new(analysis.checked().circuit()).process(FRAMES, &input);
    for (found, expected) in found.iter().flatten().zip(expected.iter().flatten()) {
        assert!(
            (f64::from(*found) - expected).abs() < 1e-4 * (1.0 + expected.abs()),
            "{found} is not {expected}"
        );
    }
    compiler.print(analysis, Form::Plan).unwrap()
}

fn printed(compiler: Compiler, source: &str, form: Form) -> String {
    compiler.print(&compiler.analyse_source("test.dsp", source).unwrap(), form).unwrap()
}

#[test]
fn a_control_is_converted_once_a_block() {
    let plan = plan(r#"process = *(10 ^ (hslider("dB", -6, -60, 0, 1) / 20));"#);
    let (once, each_chunk) = plan.split_once("for each chunk").unwrap();
    assert!(once.contains("PowerOf") && !each_chunk.contains("PowerOf"), "{plan}");
}

#[test]
fn a_meter_is_converted_for_the_last_tick_alone() {
    let plan = plan(r#"process = _ <: attach(_, abs : log10 : hbargraph("level", -5, 0));"#);
    assert!(plan.split_once("Last loop").unwrap().1.contains("Log10"), "{plan}");
}

#[test]
fn feedback_through_a_long_delay_streams() {
    let plan = plan("process = + ~ (@(1000) : sin);");
    assert!(!plan.contains("Frame loop"), "{plan}");
}

#[test]
fn feedback_through_a_delay_shorter_than_a_chunk_streams_in_slices() {
    let plan = plan("process = + ~ (@(41) : sin);");
    assert!(plan.contains("for each 40 cells") && !plan.contains("Frame loop"), "{plan}");
}

#[test]
fn a_delay_can_be_moved_by_its_own_feedback() {
    let modulated = |least| {
        plan(&format!("process = + ~ \\(y).(0.3 * y + 0.3 * y @ ({least} + max(0, min(5, int(y * 9)))));"))
    };
    assert_eq!(modulated(20).matches("for each 20 cells").count(), 1);
    assert!(!modulated(300).contains("cells of"));
}

#[test]
fn a_delay_within_an_instant_does_not_free_recurrences_to_share_lanes() {
    let in_turn = |between| plan(&format!("a = + ~ sin; process(x) = a(x) <: _, ({between} : a);"));
    assert!(in_turn("@(16)").contains("laned"));
    assert!(!in_turn("upsampling(@(16))(32)").contains("laned"));
    assert!(!in_turn("ondemand(upsample(32) : @(16) : downsample(32))(x > 0)").contains("laned"));
}

#[test]
fn linear_filters_stream() {
    let plan = plan("process = (+ ~ *(0.9)) : (+ ~ \\(y).(1.6 * y - 0.8 * y'));");
    assert!(plan.matches("Recur").count() == 2 && !plan.contains("Frame loop"), "{plan}");
}

#[test]
fn a_ladder_of_linear_stages_waits_for_one_sum() {
    let plan = plan(
        "stage(s, x) = x + 0.3 * (s - x) : \\(v).(2 * v - s, v);
        ladder(a, b, c, d, x) = stage(a, x - 0.4 * d) : _, stage(b) : _, _, stage(c) : _, _, _, stage(d);
        process = ladder ~ (_, _, _, _) : !, !, !, !, _;",
    );
    assert!(plan.matches("MulAdd").count() >= 10, "{plan}");
}

#[test]
fn a_bank_of_nonlinear_filters_shares_lanes() {
    let plan = plan("process = _ <: sum(i, 8, + ~ (*(0.9 - i / 50) : sin));");
    assert_eq!(plan.matches("~Sin").count(), 2, "{plan}");
}

#[test]
fn so_do_the_points_of_one_mesh() {
    let plan = plan(
        "point(x, left, right) = 0.1 * x + 0.45 * (left + right) : min(1);
        ring = route(33, 96, par(i, 32, (33, 3 * i + 1, (i + 31) % 32 + 1, 3 * i + 2, (i + 1) % 32 + 1, 3 * i + 3)))
            : par(i, 32, point(*(i + 2)));
        process = ring ~ par(i, 32, _) :> _;",
    );
    assert_eq!(plan.matches("Min(Real)").count(), 8, "{plan}");
}

#[test]
fn an_allpass_comb_has_one_line_and_one_tap() {
    let plan = plan("process = (+ <: @(700), *(0.5)) ~ *(-0.5) : mem, _ :> _;");
    assert!(plan.matches("Record").count() == 1 && plan.contains("@701") && !plan.contains("@700"), "{plan}");
}

/// The kinds of the loops of a polyphonic program that have an operation.
fn voices_compute(operation: &str, source: &str) -> Vec<&'static str> {
    let plan = plan_by(Compiler::new().polyphonic(true), source);
    let loops = plan.split(" loop in ").skip(1).filter(|terms| terms.contains(operation));
    let mut kinds: Vec<_> =
        loops.map(|terms| if terms.contains(", abreast") { "abreast" } else { "alone" }).collect();
    kinds.dedup();
    kinds
}

#[test]
fn voices_keep_their_lanes_where_fewer_values_cross() {
    let source = r"process(x) = \(y).(abs(x) + sum(k, 4, max(x, k / 9) * y @ k) / 5 : min(1)) ~ _;";
    assert_eq!(voices_compute("Max", source), ["abreast"]);
    let source = "process(x) = sum(k, 4, max(x @ (9 * k), k / 9)) / 5 : + ~ (abs : *(0.5));";
    assert_eq!(voices_compute("Max", source), ["alone"]);
}

#[test]
fn voices_solve_a_linear_filter_unless_it_lies_between_their_loops() {
    let (pole, clipped) = ("(+ ~ *(0.5))", "(+ ~ (min(1) : *(0.5)))");
    assert_eq!(voices_compute("Recur", &format!("process = {pole};")), ["alone"]);
    assert!(voices_compute("Recur", &format!("process = {clipped} : {pole} : {clipped};")).is_empty());
}

#[test]
fn voices_feed_back_through_a_delay_as_long_as_the_shortest_chunk() {
    let source = "process = _ <: + ~ (@(3) : seq(i, 4, sin)), (upsample(900) : abs : downsample(900));";
    let plan = plan_by(Compiler::new().polyphonic(true), source);
    assert!(plan.contains("chunk of 4 frames") && plan.matches(", abreast").count() > 1, "{plan}");
}

#[test]
fn a_signal_that_is_read_one_tick_back_is_stored_after_its_loop_alone() {
    let stores_in_a_round = |delay| {
        let source = format!("process = abs <: _, @({delay}) : -;");
        plan(&source);
        let loops = printed(Compiler::new(), &source, Form::Loops);
        let round = loops.split_once("loop").unwrap().1.split_once("while").unwrap().0;
        round.matches("store").count()
    };
    assert_eq!((stores_in_a_round(1), stores_in_a_round(2)), (1, 2));
}

#[test]
fn many_outputs_are_written_a_few_at_a_time_unless_they_share_work() {
    let loops =
        |shared| plan(&format!("process = {shared} <: par(i, 12, *(i + 2));")).matches("Stream loop").count();
    assert_eq!((loops("_"), loops("abs")), (3, 1));
}

/// How many calls mix a program's matrices, or `None` on a processor that gains nothing by them.
fn mixing_calls(source: &str) -> Option<usize> {
    let calls = plan(source).matches("Mix loop").count();
    hemiola_jit::Target::native().unwrap().has_wide_vectors().then_some(calls)
}

#[test]
fn the_rows_of_a_matrix_are_mixed_together() {
    let matrix = r#"row(o) = par(i, 9, *(hslider("%o %i", sin(9 * o + i + 1), -1, 1, 0.01))) :> _;
        matrix = _ <: _, abs, sin, par(i, 6, @(20 * i + 1)) <: par(o, 7, row(o));"#;
    // As outputs alone, as outputs twice, and as outputs that are also used.
    for users in ["par(o, 7, _)", "par(o, 7, _ <: _, _)", "par(o, 7, _ <: _, mem, abs)"] {
        let calls = mixing_calls(&format!("{matrix} process = matrix : {users};"));
        assert!(calls.is_none_or(|calls| calls == 1), "{users}: {calls:?}");
    }
}

#[test]
fn a_long_filter_is_mixed_in_parts_unless_it_is_fed_back_soon() {
    let filter = "filter = _ <: sum(i, 150, @(i) * (sin(i + 1) / 200));";
    for (process, expected) in [("filter", 3), ("+ ~ (@(130) : filter)", 3), ("+ ~ (@(20) : filter)", 0)] {
        let calls = mixing_calls(&format!("{filter} process = {process};"));
        assert!(calls.is_none_or(|calls| calls == expected), "{process}: {calls:?}");
    }
}

#[test]
fn resampling_never_runs_at_the_common_rate() {
    let plan = plan("process = upsample(147) : downsample(160);");
    assert!(!plan.contains("rate 147,"), "{plan}");
}

#[test]
fn a_delayed_signal_can_be_compared_without_avx() {
    let program =
        Compiler::new().baseline(true).compile_source("test.dsp", "process(x) = x < x @ 7;").unwrap();
    let mut outputs = [[0.0; 12]];
    program.instantiate().process(
        12,
        &[[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.0, 2.0, 0.0, 2.0, 0.0]],
        &mut outputs,
    );
    assert_eq!(outputs[0][7..], [1.0, 0.0, 1.0, 0.0, 1.0]);
}

#[test]
fn code_does_not_grow_with_factors_or_sizes() {
    let lines = |source: String| printed(Compiler::new(), &source, Form::Loops).lines().count();
    let framed = |n: u32| lines(format!("process = vectorize({n}) : + ~ *(0.5) : serialize;"));
    let nested = |up: u32, down: u32| {
        lines(format!(
            "process = + ~ (upsample({up}) : sin : downsample({down}) : upsample({down}) : sin : downsample({up}));"
        ))
    };
    assert!(framed(65_536) <= framed(512) + 10);
    assert!(nested(1471, 1601) <= nested(11, 13) + 10);
}

#[test]
fn a_sum_that_is_compared_is_fused_only_if_that_makes_no_step() {
    let is_fused =
        |shape| plan(&format!("process = _ <: 0.3 * _ + 0.6 * mem : \\(x).({shape});")).contains("MulAdd");
    assert!(is_fused("x * (x > 0)") && is_fused("(0 >= x) * x"));
    assert!(!is_fused("x * (x > 0.1)") && !is_fused("(x + 1) * (x > 0)"));
    assert!(!is_fused("x * (x > 0), x > 0") && !is_fused("x * (x > 0), float(x > 0)"));
}

#[test]
fn a_flag_is_divided_once_a_block() {
    let plan = plan(r#"process = (> (0)) : + ~ \(y).(y - (y > 0) / hslider("n", 3, 0, 9, 1));"#);
    assert!(!plan.split_once("for each chunk").unwrap().1.contains("Div"), "{plan}");
}

#[test]
fn a_waveguide_reads_its_moving_taps_without_wrapping() {
    let source = "process(x) = +(x) ~ (_ <: sum(k, 3, @(int(100 * abs(sin(9 * x))) * 4 + k)) / 4);";
    assert!(plan(source).contains("Frame loop"));
    let loops = printed(Compiler::new(), source, Form::Loops);
    assert!(loops.contains("with its history") && !loops.contains("ring,"), "{loops}");
}

#[test]
fn a_long_delay_takes_no_more_memory_than_it_must() {
    let cells = 70_000;
    let program =
        Compiler::new().checked(true).compile_source("test.dsp", &format!("process = @({cells});")).unwrap();
    assert!(program.state_bytes() < 4 * cells + 4096, "{}", program.state_bytes());
    let (mut instance, mut output) = (program.instantiate(), [vec![0.0; 3 * cells]]);
    let ramp = [(0..3 * cells).map(|frame| frame as f32).collect::<Vec<_>>()];
    instance.process(3 * cells, &ramp, &mut output);
    assert!(output[0][cells..] == ramp[0][..2 * cells] && !instance.fault());
}

#[test]
fn code_does_not_depend_on_the_numbers_in_it() {
    let code = |gain: f32| printed(Compiler::new(), &format!("process = + ~ (*({gain}) : sin);"), Form::Clif);
    assert_eq!(code(0.61), code(0.62));
}

#[test]
#[cfg(target_arch = "x86_64")]
fn loads_are_folded_into_the_arithmetic_of_a_filter() {
    let assembly = printed(Compiler::new(), "process = + ~ (*(0.9) : abs);", Form::Assembly);
    let from_memory = |line: &str| line.contains("vbroadcastss") && line.contains('(');
    assert!(!is_x86_feature_detected!("avx2") || assembly.lines().any(from_memory), "{assembly}");
}
