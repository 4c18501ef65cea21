//! An index is proved or refused. It is never clamped, and no input takes it out of bounds.

use fastrand::Rng;
use hemiola::{Compiler, Precision};
use hemiola_signal::Interpreter;

use super::seeds::seeds;
use super::{compile, distance, has_clamp, noise, play};
use crate::{analyse, first_error};

/// `#a` and `#b` are holes for formulas, and `#c` and `#d` for constants, in order.
const FORMS: &[&str] = &[
    "(#a + #b)",
    "(#a - #b)",
    "(#a * #b)",
    "(#a / #b)",
    "(#a * #c + #b)",
    "(#c - #a * #b)",
    "(#a * #c)",
    "min(max(#a, #c), #d)",
    "max(#c, min(#d, #a))",
    "min(#a, #b)",
    "max(#a, #b)",
    "abs(#a)",
    "sqrt(#a)",
    "floor(#a)",
    "ceil(#a)",
    "rint(#a)",
    "round(#a)",
    "float(int(#a))",
    "fmod(#a, #c)",
    "pow(#a, #c)",
    "sin(#a)",
    "cos(#a)",
    "tan(#a)",
    "tanh(#a)",
    "atan(#a)",
    "exp(#a)",
    "log(#a)",
    "log10(#a)",
    "atan2(#a, #b)",
    "(let v = #a in v - floor(v))",
    "(let v = #a in v - rint(v))",
    "(let v = #a in if v >= #c and v < #d then v else #b)",
    "(let v = #a in if v > #c and v <= #d then v else #d)",
    "(let v = #a in if v < #c or v > #d then #c else v)",
    "(let v = #a in if v != #c and v < #b then v else #d)",
    "(let v = #a in if v >= 0 and v < 3 then floor(v) else 1)",
    "(let v = #a in if v <= 0 and v > -3 then ceil(v) else -1)",
    "(let v = #a in if v >= 0 and v <= 1 then max(-2, log(v)) else -1)",
];
const LEAVES: &[&str] =
    &["x[i]", "x[i]", "x[8 - i]", "x[0]", "sin(x[i])", "slider", "(i / 3)", "float(i)", "#c"];
const CONSTANTS: &[&str] = &["-7", "-1", "-0.1", "0", "1e-40", "0.1", "0.7", "1", "3", "9.9999999", "1e20"];
const HOSTILE: &[f32] = &[
    f32::NAN,
    f32::INFINITY,
    f32::MAX,
    1e20,
    3e9,
    9000.0,
    10.0,
    7.0,
    3.0,
    std::f32::consts::FRAC_PI_2,
    1.0,
    0.7,
    0.1,
    f32::MIN_POSITIVE,
    1e-40,
    0.0,
];

fn formula(rng: &mut Rng, depth: u32) -> String {
    let forms = if depth == 0 || rng.u8(..8) == 0 { LEAVES } else { FORMS };
    let mut ends = [(); 2].map(|()| rng.usize(..CONSTANTS.len()));
    ends.sort_unstable();
    let form = rng.choice(forms).unwrap().replace("#c", CONSTANTS[ends[0]]).replace("#d", CONSTANTS[ends[1]]);
    ["#a", "#b"].iter().fold(form, |text, hole| match text.contains(hole) {
        true => text.replace(hole, &formula(rng, depth - 1)),
        false => text,
    })
}

/// Awkward numbers of either sign, their neighbours, and plain ones.
fn hostile(rng: &mut Rng) -> Vec<f32> {
    let sample = |_| {
        let number = *rng.choice(HOSTILE).unwrap();
        let near = [number, number, number.next_up(), number.next_down(), 4.0 * rng.f32()];
        rng.choice(near).unwrap() * if rng.bool() { 1.0 } else { -1.0 }
    };
    (0..900).map(sample).collect()
}

/// The table is just as long as the compiler says that it must be, so a bound that is off by one is a fault.
#[test]
fn an_index_made_from_reals_stays_within_the_bounds_that_are_found_for_it() {
    let (cases, mut bounded) = (seeds(400), 0);
    for seed in cases.clone() {
        let mut rng = Rng::with_seed(seed);
        let (depth, scale) = (rng.u32(1..4), rng.choice([1, 1, 3, 10, 1000]).unwrap());
        let index = format!("int({scale} * {})", formula(&mut rng, depth));
        let source = |least: i64, cells: i64| {
            format!(
                "fn f(slider: float, x: [9]float) = let table = scan(+, -1, [j < {cells}] 1) in
                    [i < 9] table[{index} - ({least})];
                process = hslider(\"s\", 0.7, 0.1, 0.7, 0.1), vectorize(9) : f : serialize;"
            )
        };
        let precision = if seed % 3 == 0 { Precision::Double } else { Precision::Single };
        let compiler =
            Compiler::new().checked(true).exact(seed % 7 == 0).baseline(seed % 4 == 0).precision(precision);
        let Err(refusal) = compiler.analyse_source("test.dsp", &source(-100_000, 1)) else { continue };
        let message = first_error(Err(refusal)).message;
        let numbers = message.split([' ', ',']).filter_map(|word| word.parse::<i64>().ok());
        let [least @ 0..200_000, most @ 0..200_000, 0, 1] = numbers.collect::<Vec<_>>()[..] else { continue };
        let source = source(least - 100_000, most - least + 1);
        let program = compiler
            .compile_source("test.dsp", &source)
            .unwrap_or_else(|errors| panic!("{source}\n{errors}"));
        assert!(!has_clamp(program.analysis()), "seed {seed}: a clamp in\n{source}");

        let input = hostile(&mut rng);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            Interpreter::new(program.analysis().checked().circuit()).process(input.len(), &[&input]);
            play(&program, &input)
        }));
        assert!(outcome.is_ok(), "seed {seed}: an index escapes in\n{source}");
        bounded += 1;
    }
    assert!(bounded > cases.count() / 4, "only {bounded} indices had bounds");
}

fn with_body(body: &str) -> String {
    format!(
        "import(\"hemiola.lib\");
        fn f(p: float, k: int, x: [n]float) = let (a, b) = (wrap(k, n), wrap(3 * k + 1, n)) in {body};
        process = _ <: *(9), int(*(20)), recent(8) : f;"
    )
}

#[test]
fn a_proved_index_is_not_clamped() {
    for body in [
        // By guards.
        "if k >= 0 and k < n then x[k] else 0",
        "if k < 0 or k >= n then 0 else x[n - 1 - k]",
        "if k == 3 or k == 7 then x[k] else 0",
        "total([i < n] if k >= 0 then (if k < n - i then x[i + k] else 1) else 2)",
        "total([i < n] total([j < n] if i + j < n and k > 0 then x[i + j] * x[j] else 0))",
        "x[if k >= 0 and k < n then k as [n] else 0] + x[wrap(k, n)]",
        // By the ranges of reals.
        "x[int(4 * abs(sin(p)))] + x[int(rint(min(max(p, 0), 1) * (n - 1)))]",
        "x[int((p - floor(p)) * (n - 1))]",
        "x[int(if p > 0 and p < 7 then p else 0)]",
        "if p >= 0 and p < 1 then x[int(p * n)] else 0",
        "total([i < n] x[int(i / 3 * abs(sin(p)))])",
        // By the prover.
        "if k == 0 or k == 1 or k == 2 or k == 3 or k == 5 or k == 7 then x[k] else 0",
        "total([i < n] if a * (i + 1) < n then x[i * a] + x[a * i + a] else 0)",
        // Only where nothing is fused or tabulated.
        "([i < n] x[i * i - (i - 1) * (i + 1)])[a]",
        "total([i < n] total([j < n] if i * j <= a then x[i * j] else 0))",
        // By what is stored or carried.
        "let c = [i < n] wrap(k + i, 4) + 1 in total([i < n] x[c[i] - 1] * x[c[n - 1 - i] - 1])",
        r"x[fold(\(best: [n], i: [n]).(if x[i] > x[best] then i else best), 0, [i < n] i)]",
        r"gather(fold(\(order: [n][n], v).(if v > 0 then reverse(order) else order), [i < n] i, x), x)[b]",
        r"let (kept, count) = filter(\(v).(v > 0), concat(x, x)) in if count > 0 then kept[count - 1] else 0",
    ] {
        let (program, input) = (compile(&with_body(body)), noise(300, 1));
        let circuit = program.analysis().checked().circuit();
        assert!(!has_clamp(program.analysis()), "{body}\n{circuit}");
        let expected = Interpreter::new(circuit).process(input.len(), &[&input]);
        assert!(distance(&play(&program, &input)[0], &expected[0]) < 1e-4, "{body}");
    }
}

#[test]
fn an_index_that_only_exact_arithmetic_keeps_in_bounds_is_refused() {
    for body in [
        "x[int(min(max(p, 0), 1) * 7.99999999)]",
        "if p >= 0 and p <= 8 then x[int(p)] else 0",
        "if p < 1 or p > 7 then 0 else x[int(p) - 1]",
        "if a * 1000000000 < n then x[a * 1000000000] else 0",
    ] {
        assert_eq!(first_error(analyse(&with_body(body))).code.id, "E1005", "{body}");
    }
}

#[test]
fn an_index_can_rest_on_the_range_of_a_signal() {
    let source = |process: &str| {
        format!(
            "fn pick(p: float, x: [n]float) = x[int(p * (n - 1))];
            fn at(i: [n], x: [n]float) = x[i];
            fn peak(x: [n]float) = fold(\\(best: [n], i: [n]).(if x[i] > x[best] then i else best), 0, [i < n] i);
            slider(most) = hslider(\"p\", 0.5, 0, most, 0.01);
            process = recent(8) <: {process};"
        )
    };
    let ramp: Vec<f32> = (1..=400).map(|it| it as f32).collect();
    for (process, last) in [
        ("pick(slider(1))", 396.0),
        ("pick(slider(1) : *(0.1) : + ~ *(0.9))", 396.0),
        ("at(int(slider(7) + 0.6))", 394.0),
        ("_, peak : []", 400.0),
    ] {
        let program = compile(&source(process));
        assert!(!has_clamp(program.analysis()), "{process}");
        assert_eq!(play(&program, &ramp)[0].last(), Some(&last), "{process}");
    }
    for process in ["pick(slider(1.2))", "pick(slider(1)), pick(slider(2))", "at(int(slider(8)))"] {
        assert_eq!(first_error(analyse(&source(process))).code.id, "E1005", "{process}");
    }
}

#[test]
fn a_vector_of_truth_values_holds_only_0_and_1() {
    let program = compile("fn f(b: [2]bool) = [10, 20][b[1]]; process = int : recent(2) : f;");
    assert!(!has_clamp(program.analysis()));
    assert_eq!(play(&program, &[0.0, 5.0, -5.0])[0], [10.0, 20.0, 20.0]);
}
