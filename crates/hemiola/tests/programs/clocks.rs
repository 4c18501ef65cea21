//! What is told of nodes, how their state migrates, and the library that is made of them.

use hemiola::{Compiler, Migration};

use crate::{analyse, interpret};

fn stopwatch(limit: i32) -> String {
    format!(
        "node watch() -> (y: int) {{ x = y pre 0; y = (0 when x == {limit}) default x + 1; }} process = watch;"
    )
}

/// The last four of the first `frames` frames of `old`, and then four of `new`, which takes over.
fn reloaded(old: &str, new: &str, frames: usize) -> Vec<f32> {
    let [old, new] =
        [old, new].map(|text| Compiler::new().checked(true).compile_source("test.dsp", text).unwrap());
    let (mut before, mut after) = (old.instantiate(), new.instantiate());
    let (mut first, mut second) = ([vec![0.0; frames]], [vec![0.0; 4]]);
    before.process(frames, &[[]; 0], &mut first);
    Migration::new(&old, &new).finish(&before, &mut after);
    after.process(4, &[[]; 0], &mut second);
    assert!(!after.fault());
    [&first[0][frames - 4..], &second[0]].concat()
}

#[test]
fn state_migrates_unless_it_breaks_the_new_invariant() {
    assert_eq!(reloaded(&stopwatch(9), &stopwatch(8), 6), [3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 0.0, 1.0]);
    assert_eq!(reloaded(&stopwatch(9), &stopwatch(3), 6), [3.0, 4.0, 5.0, 6.0, 1.0, 2.0, 3.0, 0.0]);
}

#[test]
fn a_node_that_joins_a_playing_program_starts_from_its_first_state() {
    let new = "node down() -> (y: int) { y = (y pre 10) - 1; } process = 1' * down;";
    assert_eq!(reloaded("process = 1';", new, 6)[4..], [9.0, 8.0, 7.0, 6.0]);
}

#[test]
fn a_long_delay_on_a_subclock_migrates_by_its_own_ticks() {
    let program = "process = 2 : downsampling(+(1) ~ _ : @(100));";
    assert_eq!(reloaded(program, program, 301), [49.0, 50.0, 50.0, 51.0, 51.0, 52.0, 52.0, 53.0]);
}

#[test]
fn a_signature_has_the_inferred_clocks_and_refinements() {
    let signature =
        |node: &str| analyse(&format!("node {node} process = 0;")).unwrap().nodes()[0].signature();
    assert_eq!(
        signature("watch(n: int where n >= 0) -> (y) { x = y pre 0; y = (0 when x >= n) default x + 1; }"),
        "watch(n: int where n >= 0) -> (y: int where 0 <= y and y <= n)"
    );
    assert_eq!(
        signature("down(n: int) -> (o) { c = o pre 0; o = n default c - 1; sync(n, true when c == 0); }"),
        "down(n: int when c == 0) -> (o: int)"
    );
    assert_eq!(
        signature("pairs(z: complex, i: [4]) -> (m) { m = pack(3, [z, i]); }"),
        "pairs(z: complex, i: int where 0 <= i and i < 4) -> (m: [3][2]complex when the count of pack(3, …) == 2)"
    );
    assert_eq!(
        signature("loud(x) -> (y) { y = min(x when x > 0.5, 2); }"),
        "loud(x: float) -> (y: float when x > 0.5 where 0.5 < y and y <= 2)"
    );
}

#[test]
fn latency_and_work_are_reported() {
    let analysis =
        analyse("f = + ~ _; node n(x) -> (y) { z = x pre 0 pre 0; y = f(z when z > 0) * 2; } process = n;")
            .unwrap();
    let node = &analysis.nodes()[0];
    assert_eq!((node.latency(), node.longest_chain()), (Some(2), 3));
    let loads: Vec<_> =
        node.loads().into_iter().map(|it| (it.clock, it.operations, it.calls.concat())).collect();
    assert_eq!(loads, [("always".into(), 3, String::new()), ("when z > 0".into(), 1, "f".into())]);
}

#[test]
fn equations_rest_while_they_are_absent() {
    let on_subclocks = |equations: &str| {
        let analysis =
            analyse(&format!("node f(x) -> (y) {{ v = x when x > 0.9; {equations} }} process = f;")).unwrap();
        let nodes = analysis.checked().circuit().nodes.values().filter(|node| node.clock.is_some());
        nodes.map(|node| node.op.to_string()).collect::<String>()
    };
    let heavy = on_subclocks("y = atan2(2, v) + sin(y pre 0);");
    assert!(heavy.contains("atan2") && heavy.contains("sin"), "{heavy}");
    assert_eq!(on_subclocks("y = v + 1;"), "");
}

#[test]
fn a_guarded_table_read_is_not_listed_as_clamped() {
    let clamps = |guard| {
        let index = format!("\\(i, n).(select2(i {guard} n, 0, n - i - 1))(int(a) & 15, int(b) & 15)");
        analyse(&format!("process(a, b) = rdtable(15, +(1) ~ _, {index});")).unwrap().checked().clamps().len()
    };
    assert_eq!((clamps("<"), clamps("<=")), (0, 1));
}

#[test]
fn a_proof_that_is_out_of_reach_is_refused_as_unknown() {
    let source = "node f(x: int) -> (y: int where y != 3) { y = x * x & 3; } process = f;";
    let errors = analyse(source).unwrap_err().to_string();
    assert!(errors.contains("cannot be proved") && errors.contains("\"unknown\""), "{errors}");
}

/// A processor's text, and its output given all its inputs and outputs so far, newest first.
type Stage = (&'static str, fn(&[f64], &[f64]) -> f64);

const STAGES: [Stage; 6] = [
    ("+ ~ *(0.5)", |x, y| x[0] + 0.5 * y[0]),
    ("_ <: _ - @(3) / 2", |x, _| x[0] - x[3] / 2.0),
    ("abs : -(1)", |x, _| x[0].abs() - 1.0),
    ("_ <: @(_, >(0) * 2)", |x, _| x[if x[0] > 0.0 { 2 } else { 0 }]),
    ("_ <: prefix(0, _), /(4) : +", |x, _| x[1] + x[0] / 4.0),
    ("(+ : sin) ~ @(1)", |x, y| (x[0] + y[1]).sin()),
];

#[test]
fn processors_that_change_places_keep_one_state_each() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        let stages = [(); 3].map(|()| rng.choice(STAGES).unwrap());
        let [f, g, h] = stages.map(|stage| stage.0);
        let source = format!(
            "f = {f}; g = {g}; h = {h};
            node ring(x: float, first: int) -> (y: float) {{
                turn = wrap(first, 3);
                a = f(if turn == 0 then x else c);
                b = g(if turn == 1 then x else a);
                c = h(if turn == 2 then x else b);
                y = [c, a, b][turn];
            }}
            process = ring;"
        );
        let program = Compiler::new()
            .checked(true)
            .compile_source("test.dsp", &source)
            .unwrap_or_else(|errors| panic!("{errors}"));
        let inputs = [(); 2].map(|()| (0..50).map(|_| f32::from(rng.i8(-9..9)) + 0.37).collect::<Vec<_>>());
        let mut found = [vec![0.0; 50]];
        program.instantiate().process(50, &inputs, &mut found);
        let mut pasts = [(); 3].map(|()| (vec![0.0; 3], vec![0.0; 3]));
        for tick in 0..50 {
            let first = (inputs[1][tick] as i32).rem_euclid(3) as usize;
            let expected = (first..first + 3).fold(f64::from(inputs[0][tick]), |value, stage| {
                let (x, y) = &mut pasts[stage % 3];
                x.insert(0, value);
                y.insert(0, stages[stage % 3].1(x, y));
                y[0]
            });
            assert!((f64::from(found[0][tick]) - expected).abs() < 1e-3, "tick {tick} of {source}");
        }
    }
}

/// What a library definition gives at each of the triggers, which come every other frame.
fn at_triggers(process: &str, triggers: usize) -> Vec<f64> {
    let source = format!("import(\"hemiola.lib\"); frame = +(1) ~ _; go = frame % 2; process = {process};");
    let analysis = analyse(&source).unwrap_or_else(|errors| panic!("{errors}"));
    interpret(&analysis, 2 * triggers).remove(0).into_iter().step_by(2).collect()
}

#[test]
fn the_library_counts_divides_and_spreads_triggers() {
    assert_eq!(at_triggers("counter(3, go)", 5), [0.0, 1.0, 2.0, 0.0, 1.0]);
    assert_eq!(at_triggers("divide(3, go)", 5), [1.0, 0.0, 0.0, 1.0, 0.0]);
    assert_eq!(at_triggers("divide(1, go) : + ~ _", 3), [1.0, 2.0, 3.0]);
    assert_eq!(at_triggers("euclid(3, 8, go)", 9), [1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0]);
    assert_eq!(at_triggers("sequence((5, 7, 9), go)", 4), [5.0, 7.0, 9.0, 5.0]);
    assert_eq!(at_triggers("sample_and_hold(divide(2, go), frame)", 4), [1.0, 1.0, 5.0, 5.0]);
    let passed: f64 = at_triggers("chance(0.25, 1, go)", 4000).into_iter().sum();
    assert!((900.0..1100.0).contains(&passed), "{passed}");
}

#[test]
fn the_envelope_keeps_its_times() {
    let levels = at_triggers("envelope(4 / SR, 4 / SR, 0.5, 8 / SR, frame <= 12)", 10);
    let expected = [0.25, 0.75, 0.875, 0.625, 0.5, 0.5, 0.375, 0.125, 0.0, 0.0];
    assert!(
        levels.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-5),
        "{levels:?}"
    );
}
