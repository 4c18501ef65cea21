//! The inline maths functions of single precision keep to the errors that the manual states.

use hemiola::Compiler;

const SPECIAL: [f32; 15] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    -0.5,
    2.0,
    -2.0,
    3.0,
    -3.0,
    f32::MAX,
    f32::MIN,
    f32::INFINITY,
    f32::NEG_INFINITY,
    f32::NAN,
];

/// Floats of every sign and exponent, NaN and the infinities among them. Denormals are flushed, so there are none.
fn every_kind() -> Vec<f32> {
    let spread = (0..=u32::MAX).step_by(16_411).map(f32::from_bits);
    spread.chain(SPECIAL).filter(|x| !x.is_subnormal()).collect()
}

/// The results of an expression in `x` and `y`, with and without the processor's extensions.
fn results(expression: &str, x: &[f32], y: &[f32]) -> [Vec<f32>; 2] {
    let source = format!(
        "tanh = ffunction(float tanhf|tanh(float), <math.h>, \"\");
        log2 = ffunction(float log2f|log2(float), <math.h>, \"\"); process(x, y) = {expression};"
    );
    [false, true].map(|baseline| {
        let program = Compiler::new().baseline(baseline).compile_source("maths.dsp", &source).unwrap();
        let mut outputs = [vec![0.0; x.len()]];
        program.instantiate().process(x.len(), &[x, y], &mut outputs);
        outputs.into_iter().next().unwrap()
    })
}

/// `allowed` gives the error that is allowed, from the operands and the true result.
#[track_caller]
fn assert_within(
    expression: &str,
    (x, y): (&[f32], &[f32]),
    truth: impl Fn(f64, f64) -> f64,
    allowed: impl Fn(f64, f64, f64) -> f64,
) {
    for found in results(expression, x, y) {
        for ((&x, &y), found) in x.iter().zip(y).zip(found) {
            let (x, y, found) = (f64::from(x), f64::from(y), f64::from(found));
            let truth = truth(x, y);
            let error = allowed(x, y, truth) + 2.0 * f64::from(f32::MIN_POSITIVE);
            let overflows =
                found.is_infinite() && found * truth > 0.0 && truth.abs() + error >= f64::from(f32::MAX);
            let is_right = (found - truth).abs() <= error && truth.is_finite() || found == truth || overflows;
            assert!(
                is_right || (found.is_nan() && truth.is_nan()),
                "{expression} of {x:e}, {y:e} is {found:e}, not {truth:e}"
            );
        }
    }
}

#[track_caller]
fn assert_relative(expression: &str, truth: fn(f64) -> f64, error: f64) {
    let x = every_kind();
    assert_within(expression, (&x, &x), |x, _| truth(x), |_, _, truth| error * truth.abs());
}

#[test]
fn exponentials_and_logarithms() {
    assert_relative("exp(x)", f64::exp, 2e-7);
    assert_relative("2 ^ x", f64::exp2, 2e-7);
    assert_relative("10 ^ x", |x| 10f64.powf(x), 3e-7);
    assert_relative("0.5 ^ x", |x| 0.5f64.powf(x), 2e-7);
    assert_relative("log(x)", f64::ln, 3e-7);
    assert_relative("log2(x)", f64::log2, 3e-7);
    assert_relative("log10(x)", f64::log10, 3e-7);
}

#[test]
fn whole_powers_of_two_are_exact() {
    let x: Vec<f32> = (-125..128i16).map(f32::from).collect();
    assert_within("2 ^ x", (&x, &x), |x, _| x.exp2(), |_, _, _| 0.0);
    assert_within("log2(2 ^ x)", (&x, &x), |x, _| x, |_, _, _| 0.0);
}

#[test]
fn sigmoids() {
    assert_relative("atan(x)", f64::atan, 3e-7);
    assert_relative("tanh(x)", f64::tanh, 5e-7);
    assert!(results("tanh(x)", &every_kind(), &[]).iter().flatten().all(|y| y.is_nan() || y.abs() <= 1.0));
}

#[test]
fn circular_functions() {
    let x = every_kind();
    // Past 8192 the angle may be off by its own last bit, and past 10⁷ that bit is a whole radian.
    let slip = |x: f64| match x.abs() {
        ..=8192.0 => 0.0,
        ..=1e7 => 1.2e-7 * x.abs(),
        _ => 2.0,
    };
    for (expression, truth) in [("sin(x)", f64::sin as fn(f64) -> f64), ("cos(x)", f64::cos)] {
        assert_within(expression, (&x, &x), |x, _| truth(x), |x, _, _| 2.5e-7 + slip(x));
        assert!(results(expression, &x, &[]).iter().flatten().all(|y| y.is_nan() || y.abs() <= 1.0));
    }
    let near: Vec<f32> = x.iter().copied().filter(|x| x.abs() <= 8192.0 || !x.is_finite()).collect();
    assert_within(
        "tan(x)",
        (&near, &near),
        |x, _| x.tan(),
        |x, _, tan| 3e-7 * tan.abs() + 4e-13 * x.abs() * (1.0 + tan * tan),
    );
}

/// Every pair of special values, and pairs of all kinds, and pairs of moderate size.
fn pairs() -> (Vec<f32>, Vec<f32>) {
    let (all, mut rng) = (every_kind(), fastrand::Rng::with_seed(1));
    let special = SPECIAL.into_iter().flat_map(|x| SPECIAL.map(|y| (x, y)));
    let drawn = all.iter().flat_map(|&x| {
        let moderate = (100.0 * rng.f32(), 8.0 * rng.f32() - 4.0);
        [(x, all[rng.usize(..all.len())]), (x, SPECIAL[rng.usize(..SPECIAL.len())]), moderate]
    });
    special.chain(drawn).unzip()
}

#[test]
fn powers() {
    let (x, y) = pairs();
    let allowed = |_, _, truth: f64| 2e-7 * truth.abs() * (2.0 + truth.abs().log2().abs().min(150.0));
    assert_within("x ^ y", (&x, &y), f64::powf, allowed);
}

#[test]
fn remainders() {
    let (x, y) = pairs();
    let allowed =
        |x: f64, y: f64, _| if (x / y).abs() < 16_777_216.0 && y.abs() > 1e-30 { 0.0 } else { y.abs() };
    assert_within("fmod(x, y)", (&x, &y), |x, y| x % y, allowed);
}
