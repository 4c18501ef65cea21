//! The usual ways to make an index are proved in bounds, and unsafe ones are not.

use hemiola::{Analysis, Compiler, Precision};
use hemiola_signal::BinaryOp;
use hemiola_signal::circuit::Op;

const PRELUDE: &str = r#"
    import("hemiola.lib");
    size = hslider("size", 10, 1, 100, 1);
    pitch = hslider("pitch", 440, 20, 2000, 1);
    lag(pole) = *(1 - pole) : + ~ *(pole);
"#;

fn analyse(precision: Precision, body: &str) -> Analysis {
    let source = format!("{PRELUDE} process(x) = {body};");
    Compiler::new()
        .precision(precision)
        .analyse_source("test.dsp", &source)
        .unwrap_or_else(|it| panic!("{it}"))
}

/// Whether the index is proved to lie in a table of 100 cells.
fn is_proved(precision: Precision, index: &str) -> bool {
    analyse(precision, &format!("rwtable(100, 0.0, 0, x, ({index}))")).checked().clamps().is_empty()
}

#[test]
fn usual_indices_are_proved() {
    let indices = [
        "(+(1) : %(100)) ~ _",
        "(+(1) : %(int(size))) ~ _",
        "(*(7) : +(3) : %(100)) ~ _",
        "(+(1) ~ _) & 63",
        "(+(1) : min(99)) ~ _",
        "\\(n).(select2(n < 99, 0, n + 1)) ~ _",
        "\\(n).(select2(n == 99, n + 1, 0)) ~ _",
        "\\(n).(select2(n + 1 >= size, n + 1, 0)) ~ _",
        "\\(n).((n + 1) * (n < 99)) ~ _",
        "\\(n).(select2(n > 0, 99, n - 1)) ~ _",
        "(+(3) : \\(n).(n - 100 * (n >= 100))) ~ _",
        "(+(0.25) : fmod(_, 100)) ~ _",
        "100 * phasor(pitch)",
        "100 * phasor(pitch : lag(0.999))",
        "100 * ((+(pitch / SR) : \\(p).(p - int(p))) ~ _)",
        "99 * phasor(x)",
        "49.5 + 49.5 * sin(x)",
        "max(0, min(99, x))",
        "select2((x >= 0) & (x < 100), 0, x)",
        "size - 1 : lag(0.999)",
        "size - 1 : smooth(0.02)",
        "waveform{0, 99, 5} : !, _",
        "rdtable(50, (+(1) : %(100)) ~ _, 3)",
    ];
    for precision in [Precision::Single, Precision::Double] {
        let missed: Vec<_> = indices.iter().filter(|index| !is_proved(precision, index)).collect();
        assert!(missed.is_empty(), "{precision:?}: {missed:#?}");
    }
}

#[test]
fn indices_that_can_escape_are_clamped() {
    let indices = [
        ("(+(1) ~ _) % 100", "the counter wraps to negative numbers"),
        ("abs(int(x)) % 100", "the least integer is its own absolute value"),
        ("100 * phasor(x)", "just below 0, the fraction rounds to 1"),
        ("\\(n).(select2(n == 99, n + 2, 0)) ~ _", "it steps over its end"),
        ("\\(n).(select2(n == size, n + 1, 0)) ~ _", "the end can move below it"),
        ("(size * 0 + 200 : mem) - 101", "a delay begins with zero"),
        ("int(1 + abs(sin(x))) - 1", "NaN converts to 0"),
    ];
    for (index, reason) in indices {
        assert!(!is_proved(Precision::Single, index), "{index}: {reason}");
    }
}

#[test]
fn a_delay_knows_its_least_and_greatest_time() {
    for (time, bounds) in
        [("64 + size", (65, 164)), ("200 + 50 * sine(1)", (150, 250)), ("size - 5", (0, 95))]
    {
        let analysis = analyse(Precision::Single, &format!("x @ ({time})"));
        let checked = analysis.checked();
        let access = checked.circuit().nodes.keys().find_map(|node| checked.access(node)).unwrap();
        assert_eq!((access.first, access.last), bounds, "{time}");
    }
}

#[test]
fn a_delay_driven_by_an_input_is_sized_as_in_faust_and_listed() {
    let analysis = analyse(Precision::Single, "x @ (10 * abs(x))");
    let [clamp] = analysis.checked().clamps() else { panic!("one access is clamped") };
    assert_eq!((clamp.what, clamp.access.last), ("delay time", 10));
}

#[test]
fn a_proof_pins_what_it_rests_on_and_no_more() {
    let analysis = analyse(Precision::Single, "x @ min(500, size * 2 + 8 * abs(sin(x * 3 - 1)))");
    let checked = analysis.checked();
    let pinned = |wanted: BinaryOp| -> Vec<bool> {
        let nodes = checked.circuit().nodes.iter();
        let found = nodes.filter(|(_, node)| matches!(node.op, Op::Binary(op, ..) if op == wanted));
        found.map(|(id, _)| checked.is_pinned(id)).collect()
    };
    assert_eq!((pinned(BinaryOp::Add), pinned(BinaryOp::Sub)), (vec![true], vec![false]));
}

#[test]
fn a_clamp_that_cannot_act_is_dropped() {
    let circuit = |time| analyse(Precision::Single, &format!("x @ {time}")).checked().circuit().to_string();
    assert_eq!(circuit("max(0, min(500, int(size)))"), circuit("int(size)"));
}
