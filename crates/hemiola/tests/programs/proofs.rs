//! The usual ways to make an index are proved in bounds, and unsafe ones are not.

use hemiola::{Analysis, Compiler, Precision};
use hemiola_signal::circuit::Op;
use hemiola_signal::{BinaryOp, UnaryOp};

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

#[test]
#[cfg(all(target_arch = "x86_64", target_env = "gnu"))]
fn a_denormal_is_rounded_as_it_was_compared_without_sse4() {
    // The C library chooses its `floor` and `ceil` as the process starts.
    const WITHOUT_SSE4: &str = "glibc.cpu.hwcaps=-SSE4_1,-AVX,-AVX2,-FMA";
    if std::env::var("GLIBC_TUNABLES").as_deref() != Ok(WITHOUT_SSE4) {
        let mut this_test = std::process::Command::new(std::env::current_exe().unwrap());
        this_test.arg("a_denormal_is_rounded_as_it_was_compared").env("GLIBC_TUNABLES", WITHOUT_SSE4);
        let report = String::from_utf8(this_test.output().unwrap().stdout).unwrap();
        return assert!(report.contains("1 passed"), "{report}");
    }
    for (process, expected) in [
        ("rdtable(8, ramp, int(floor(select2((x >= 0) & (x < 7), 0, x))))", 1.0),
        ("rdtable(8, ramp, 7 + int(ceil(select2((x <= 0) & (x > -7), 0, x))))", 8.0),
        ("look(x)", 1.0),
    ] {
        let source = format!(
            "fn look(p: float) = ([i < 8] i + 1)[if p >= 0 and p < 7 then int(floor(p)) else 0];
            ramp = float(+(1) ~ _);
            process(x) = {process};"
        );
        let compiler = hemiola::Compiler::new().checked(true).baseline(true);
        let mut instance = compiler.compile_source("test.dsp", &source).unwrap().instantiate();
        let mut output = [[0.0; 4]];
        instance.process(4, &[[-1e-40, 1e-40, -1e-45, 1e-45]], &mut output);
        assert_eq!((output, instance.fault()), ([[expected; 4]], false), "{process}");
    }
}

/// The first sample of `body`, in which the control `c`, the input `x` and the constant `tiny` are so many denormals.
fn with_denormals(precision: Precision, count: f64, body: &str) -> f32 {
    let tiny = count * precision.least_normal() / 64.0;
    let source = format!(
        r#"fn look(p: float) = ([i < 8] i + 1)[if p >= 0 and p <= 0 then int(7 * pow(p, 0.0001)) else 0];
        ramp = float(+(1) ~ _);
        tiny = {tiny:e};
        c = hslider("c", 0, -1, 1, 0.1);
        process(x) = {body};"#
    );
    let program = Compiler::new().precision(precision).checked(true).compile_source("test.dsp", &source);
    let program = program.unwrap_or_else(|errors| panic!("{errors}"));
    let (mut instance, mut output) = (program.instantiate(), [[0.0]]);
    program.analysis().controls().iter().for_each(|control| instance.set(control.id, tiny));
    instance.process(1, &[[count as f32 * f32::MIN_POSITIVE / 64.0]], &mut output);
    assert!(!instance.fault(), "{body} strays in {precision:?}");
    output[0][0]
}

#[test]
fn an_index_is_in_bounds_whatever_denormal_it_is_made_from() {
    for precision in [Precision::Single, Precision::Double] {
        for body in [
            "rdtable(8, ramp, int(100 * pow(select2(c == 0, 0, c), 0.001)))",
            "rdtable(8, ramp, int(100 * pow(select2(x == 0, 0, x), 0.001)))",
            "rdtable(8, ramp, int(1000 * pow(tiny, 0.000001 + abs(c) / 1000000)) - 996)",
            "rdtable(8, ramp, int(1000 * pow(max(tiny, min(c, tiny)), 0.000001)) - 996)",
            "rdtable(8, ramp, int(1000 * pow((waveform { 1e-310, 1e-311 } : !, _), 0.000001)) - 996)",
            "look(c)",
            "look(x)",
        ] {
            assert_eq!(with_denormals(precision, 1.0, body), 1.0, "{body} in {precision:?}");
        }
    }
}

#[test]
fn every_function_takes_a_denormal_for_zero() {
    let foreign = |name: &str, sorts| format!(r#"ffunction(float {name}({sorts}), <math.h>, "")"#);
    let unary =
        UnaryOp::ALL.iter().filter(|op| !matches!(op, UnaryOp::ToInt | UnaryOp::ToReal | UnaryOp::Abs));
    let mut functions: Vec<String> = unary.map(|op| foreign(op.name(), "float")).collect();
    for name in ["pow", "atan2", "fmod", "remainder", "hypot", "nextafter"] {
        let function = foreign(name, "float, float");
        functions.extend(
            ["_, 0", "0, _", "_, 0.001", "-2, _"].map(|operands| format!("({operands} : {function})")),
        );
    }
    for precision in [Precision::Single, Precision::Double] {
        for function in &functions {
            let body = format!("(c : {function}) + (x : {function})");
            for sign in [1.0, -1.0] {
                let [found, expected] =
                    [sign, sign * 0.0].map(|count| with_denormals(precision, count, &body));
                assert!(
                    found == expected || found.is_nan() && expected.is_nan(),
                    "{found}: {body} in {precision:?}"
                );
            }
        }
    }
}
