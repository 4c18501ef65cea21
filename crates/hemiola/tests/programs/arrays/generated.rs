//! Generated programs. Each formula comes with its value, worked out on plain vectors, so this tests the
//! specialiser as well as the code.

use fastrand::Rng;
use hemiola::{Compiler, Precision};
use hemiola_signal::Interpreter;

use super::seeds::seeds;
use super::{distance, has_clamp, noise, play};

const PROGRAMS: u64 = 300;
const FRAMES: usize = 3;

/// A function's text, and the function.
type Unary = (&'static str, fn(f64) -> f64);
type Binary = (&'static str, fn(f64, f64) -> f64);

const UNARY: [Unary; 8] = [
    ("sin", f64::sin),
    ("abs", f64::abs),
    ("max(0.25)", |x| x.max(0.25)),
    (r"\(v).(0.5 - v)", |x| 0.5 - x),
    (r"\(v).(if v > 0.3137 and not v > 0.7713 then -v else v)", |x| {
        if x > 0.3137 && x <= 0.7713 { -x } else { x }
    }),
    (r"\(v).(atan2(v, 2))", |x| x.atan2(2.0)),
    (r"\(v).(im(complex(v, 1) / complex(2, v)))", |x| (2.0 - x * x) / (4.0 + x * x)),
    (r"\(v).(fold(\(p, c).(p * tanh(v) + c), 0, [1, -1, 0.5]))", |x| (x.tanh() - 1.0) * x.tanh() + 0.5),
];
const BINARY: [Binary; 5] = [
    ("+", |a, b| a + b),
    ("min", f64::min),
    ("max", f64::max),
    ("-", |a, b| a - b),
    (r"\(a, b).(tanh(a) * b)", |a, b| a.tanh() * b),
];

/// A formula, and its value.
type Known<T> = (String, T);

struct Generator {
    rng: Rng,
    /// The arrays in scope.
    scope: Vec<Known<Vec<f64>>>,
    is_short: bool,
}

impl Generator {
    fn length(&mut self) -> usize {
        match self.rng.u8(..16) {
            _ if self.is_short => self.rng.usize(1..6),
            0 => self.rng.usize(250..300),
            1 | 2 => self.rng.usize(60..80),
            _ => self.rng.usize(1..14),
        }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn scalar(&mut self, depth: u32) -> Known<f64> {
        let length = self.length();
        let (a, values) = self.array(length, depth);
        match self.rng.u8(..5) {
            4 => {
                let step =
                    format!(r"\(best: [{length}], i: [{length}]).(if v[i] > v[best] then i else best)");
                (
                    format!("(let v = {a} in v[fold({step}, 0, [i < {length}] i)])"),
                    values.into_iter().fold(f64::MIN, f64::max),
                )
            }
            0 => {
                let index = self.rng.usize(..length);
                (format!("({a})[{index}]"), values[index])
            }
            1 => {
                let (b, others) = self.array(length, depth);
                (format!("dot({a}, {b})"), dot(&values, &others))
            }
            2 => {
                let count = values.iter().filter(|&&value| value > 0.1234).count();
                (format!(r"fold(+, 0, map(\(v).(v > 0.1234), {a}))"), count as f64)
            }
            _ => {
                let (name, f) = self.pick(&BINARY);
                (format!("fold({name}, 0.5, {a})"), values.into_iter().fold(0.5, f))
            }
        }
    }

    fn matrix(&mut self, rows: usize, columns: usize, depth: u32) -> Known<Vec<Vec<f64>>> {
        match self.rng.u8(..4) {
            0 if rows * columns < 200 => {
                let (a, values) = self.array(rows * columns, depth);
                (format!("split({columns}, {a})"), values.chunks(columns).map(<[f64]>::to_vec).collect())
            }
            1 if depth > 0 => {
                let (a, values) = self.matrix(columns, rows, depth - 1);
                (
                    format!("transpose({a})"),
                    (0..rows).map(|i| values.iter().map(|row| row[i]).collect()).collect(),
                )
            }
            2 if depth > 0 => {
                let ((a, values), (name, f)) = (self.matrix(rows, columns, depth - 1), self.pick(&UNARY));
                (
                    format!("map(map({name}), {a})"),
                    values.into_iter().map(|row| row.into_iter().map(f).collect()).collect(),
                )
            }
            _ => {
                let (a, values) = self.array(rows + columns - 1, depth);
                (format!("window({columns}, {a})"), values.windows(columns).map(<[f64]>::to_vec).collect())
            }
        }
    }

    fn leaf(&mut self, n: usize) -> Known<Vec<f64>> {
        let (name, values) = self.scope[self.rng.usize(..self.scope.len())].clone();
        let (m, start, step) = (values.len() as i32, self.rng.i32(-3..4), self.rng.i32(-2..4));
        let place = format!("{step} * i + {start}");
        let each = |f: &dyn Fn(i32) -> f64| (0..n as i32).map(|i| f(step * i + start)).collect();
        let inside = |at| usize::try_from(at).ok().and_then(|at| values.get(at)).copied().unwrap_or(0.5);
        match self.rng.u8(..10) {
            _ if values.len() == n => (name, values),
            8 => {
                let place = format!("int(abs(sin({name}[0] + i)) * ({m} - 0.37))");
                let at = |i: usize| ((values[0] + i as f64).sin().abs() * (f64::from(m) - 0.37)) as usize;
                (format!("([i < {n}] {name}[{place}])"), (0..n).map(|i| values[at(i)]).collect())
            }
            9 => {
                let guarded = format!("if p > -1 and p < {m} then {name}[int(p)] else 0.5");
                (
                    format!("([i < {n}] let p = {place} + {name}[0] * 7.31 in {guarded})"),
                    each(&|at| inside((f64::from(at) + values[0] * 7.31) as i32)),
                )
            }
            6 => {
                let shift = (values[0] * 7.31) as i32;
                let guarded = format!("if j >= 0 then (if j < {m} then {name}[j] else 0.5) else 0.5");
                (
                    format!("([i < {n}] let j = {place} + int({name}[0] * 7.31) in {guarded})"),
                    each(&|at| inside(at + shift)),
                )
            }
            7 => {
                let guarded = format!("if j < 0 or j >= {m} then 0.5 else {name}[j]");
                (
                    format!("([i < {n}] fold(+, 0, [t < 3] let j = {place} + t in {guarded}))"),
                    each(&|at| (at..at + 3).map(inside).sum()),
                )
            }
            0 => (format!("([i < {n}] cos({place}))"), each(&|at| f64::from(at).cos())),
            1 => (
                format!("([i < {n}] {name}[clip({place}, {m})])"),
                each(&|at| values[at.clamp(0, m - 1) as usize]),
            ),
            2 | 3 => (
                format!("([i < {n}] {name}[wrap({place}, {m})])"),
                each(&|at| values[at.rem_euclid(m) as usize]),
            ),
            _ => (
                format!("([i < {n}] let j = {place} in if j < 0 or j >= {m} then 0.5 else {name}[j])"),
                each(&inside),
            ),
        }
    }

    fn array(&mut self, n: usize, depth: u32) -> Known<Vec<f64>> {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf(n) };
        match self.rng.u8(..3) {
            0 => self.rearranged(n, depth),
            1 => self.of_matrix(n, depth),
            _ => self.computed(n, depth),
        }
    }

    fn rearranged(&mut self, n: usize, depth: u32) -> Known<Vec<f64>> {
        let length = self.length();
        match self.rng.u8(..6) {
            0 => {
                let (a, values) = self.array(n, depth);
                (format!("reverse({a})"), values.into_iter().rev().collect())
            }
            1 => {
                let cut = self.rng.usize(..=n);
                let ((a, left), (b, right)) = (self.array(cut.max(1), depth), self.array(n - cut.max(1), 0));
                (format!("concat({a}, {b})"), [left, right].concat())
            }
            2 => {
                let step = self.rng.usize(1..4);
                let (a, values) = self.array((n - 1) * step + 1, depth);
                (format!("sample({step}, {a})"), values.into_iter().step_by(step).collect())
            }
            3 => {
                let ((a, values), (b, places)) = (self.array(length, depth), self.array(n, 0));
                let at = |place: f64| values[((place * 7.31) as i32).rem_euclid(length as i32) as usize];
                (
                    format!(r"gather(map(\(p).(wrap(int(p * 7.31), {length})), {b}), {a})"),
                    places.into_iter().map(at).collect(),
                )
            }
            4 if n < 6 => {
                let (items, values): (Vec<_>, Vec<_>) = (0..n).map(|_| self.scalar(0)).unzip();
                (format!("[{}]", items.join(", ")), values)
            }
            _ => {
                let ((a, values), name) = (self.array(length, depth), format!("a{}", self.scope.len()));
                self.scope.push((name.clone(), values));
                let (body, values) = self.array(n, depth);
                self.scope.pop();
                (format!("(let {name} = {a} in {body})"), values)
            }
        }
    }

    fn of_matrix(&mut self, n: usize, depth: u32) -> Known<Vec<f64>> {
        let length = self.length();
        match self.rng.u8(..3) {
            0 => {
                let rows = (1..5).rev().find(|&rows| n.is_multiple_of(rows)).unwrap_or(1);
                let (a, values) = self.matrix(rows, n / rows, depth);
                (format!("flatten({a})"), values.concat())
            }
            1 => {
                let ((a, rows), (b, vector)) = (self.matrix(n, length, depth), self.array(length, depth));
                (format!("map(dot({b}), {a})"), rows.iter().map(|row| dot(row, &vector)).collect())
            }
            _ => {
                let ((a, rows), (b, first)) = (self.matrix(length.min(9), n, depth), self.array(n, depth));
                let step =
                    |sum: Vec<f64>, row: &Vec<f64>| sum.iter().rev().zip(row).map(|(a, b)| a + b).collect();
                (
                    format!(r"fold(\(sum, row).(map2(+, reverse(sum), row)), {b}, {a})"),
                    rows.iter().fold(first, step),
                )
            }
        }
    }

    fn computed(&mut self, n: usize, depth: u32) -> Known<Vec<f64>> {
        let ((a, values), (name, f)) = (self.array(n, depth), self.pick(&BINARY));
        match self.rng.u8(..8) {
            0 => {
                let (b, others) = self.array(n, depth);
                (
                    format!("map2({name}, {a}, {b})"),
                    values.into_iter().zip(others).map(|(a, b)| f(a, b)).collect(),
                )
            }
            1 => {
                let running = values.into_iter().scan(0.0, |sum, value| {
                    *sum = f(*sum, value);
                    Some(*sum)
                });
                (format!("scan({name}, 0, {a})"), running.collect())
            }
            2 => {
                let mut kept: Vec<f64> = values.into_iter().filter(|&value| value > 0.1234).collect();
                let count = kept.len() as f64;
                kept.resize(n, 0.0);
                let text = format!(
                    r"(let (kept, count) = filter(\(v).(v > 0.1234), {a}) in map(\(v).(v + count), kept))"
                );
                (text, kept.into_iter().map(|value| value + count).collect())
            }
            3 => {
                let ((test, value), (b, others)) = (self.scalar(depth), self.array(n, depth));
                (
                    format!("(if {test} > 0.0123 then {a} else {b})"),
                    if value > 0.0123 { values } else { others },
                )
            }
            4 => (
                format!(r"mapi(\(i, v).(v / (1 + i % 3)), {a})"),
                values.into_iter().enumerate().map(|(i, value)| value / (1 + i % 3) as f64).collect(),
            ),
            // The conjugate spectrum is that of the signal turned round its first sample.
            5 => {
                let there_and_back = if n.is_multiple_of(2) {
                    ["irfft(", "rfft", ")"]
                } else {
                    ["map(re, ifft(", "fft", "))"]
                };
                let [back, there, end] = there_and_back;
                (format!("{back}map(conj, {there}({a})){end}"), (0..n).map(|i| values[(n - i) % n]).collect())
            }
            _ => {
                let (name, f) = self.pick(&UNARY);
                (format!("map({name}, {a})"), values.into_iter().map(f).collect())
            }
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn generated_programs_give_their_value_and_stay_in_bounds() {
    for seed in seeds(PROGRAMS) {
        let mut rng = Rng::with_seed(seed);
        let (width, length, depth) = (rng.usize(1..20), rng.usize(1..40), rng.u32(1..4));
        let input = noise((FRAMES + 1) * width, seed);
        let generate = |frame: &[f32]| {
            let scope = vec![("x".to_owned(), frame.iter().copied().map(f64::from).collect())];
            Generator { rng: rng.clone(), scope, is_short: false }.array(length, depth)
        };
        let (formulas, values): (Vec<_>, Vec<_>) = input[1..].chunks_exact(width).map(generate).unzip();
        let source = format!(
            "fn dot(u, v) = fold(+, 0, map2(*, u, v));
            fn f(x: [{width}]float) -> [{length}]float = {};
            process = vectorize({width}) : f : serialize;",
            formulas[0]
        );
        let precision = if seed % 3 == 0 { Precision::Double } else { Precision::Single };
        let compiler =
            Compiler::new().checked(true).exact(seed % 4 == 0).baseline(seed % 5 == 0).precision(precision);
        let program = compiler
            .compile_source("test.dsp", &source)
            .unwrap_or_else(|errors| panic!("{source}\n{errors}"));

        assert!(
            source.contains("clip") || !has_clamp(program.analysis()),
            "seed {seed}: a clamp in\n{source}"
        );

        let found = play(&program, &input).remove(0);
        let interpreted = Interpreter::new(program.analysis().checked().circuit())
            .process(input.len(), &[&input])
            .remove(0);
        let expected = values[..FRAMES].concat();
        let tolerance = 1e-4 * expected.iter().fold(1.0, |most: f64, value| most.max(value.abs()));
        for (what, expected) in [("interpreter", &interpreted[length..]), ("formula", &expected[..])] {
            let gap = distance(&found[length..], expected);
            assert!(gap < tolerance, "seed {seed}: {gap} from the {what}\n{source}\n{found:?}\n{expected:?}");
        }
    }
}

#[test]
fn a_formula_means_the_same_in_a_node() {
    let mut accepted = 0;
    for seed in seeds(PROGRAMS / 3) {
        let mut rng = Rng::with_seed(seed);
        let (width, length, depth) = (rng.usize(1..6), rng.usize(1..8), rng.u32(1..3));
        let input = noise(2 * width, seed);
        let scope = vec![("x".to_owned(), input[1..=width].iter().copied().map(f64::from).collect())];
        let (formula, expected) = Generator { rng, scope, is_short: true }.array(length, depth);
        let source = format!(
            "fn dot(u, v) = fold(+, 0, map2(*, u, v));
            node f(x: [{width}]float) -> (y: [{length}]float) {{ y = ({formula}) + (x[0] - x[0]); }}
            process = vectorize({width}) : f : serialize;"
        );
        match Compiler::new().checked(true).compile_source("test.dsp", &source) {
            Ok(program) => {
                let found = play(&program, &input).remove(0);
                let tolerance = 1e-4 * expected.iter().fold(1.0, |most: f64, value| most.max(value.abs()));
                assert!(
                    distance(&found[length..], &expected) < tolerance,
                    "{source}\n{found:?}\n{expected:?}"
                );
                accepted += 1;
            }
            Err(errors) => assert!(
                errors.to_string().contains("cannot be empty") || errors.to_string().contains("from 1 up"),
                "{source}\n{errors}"
            ),
        }
    }
    assert!(accepted > PROGRAMS / 4);
}

#[test]
fn array_functions_run_wherever_a_block_can() {
    let definitions = "import(\"hemiola.lib\");
        fn soft(x: float) = tanh(x) / 2;
        fn turn(state, x) = map2(+, map(soft, reverse(state)), x);
        fn extremes(x) = (fold(min, 9, x), map(\\(v).(int(8 * v)), x), fold(max, -9, x));";
    for process in [
        "+ ~ soft",
        "+ ~ (@(37) : soft)",
        "+ ~ (@(700) : soft)",
        "+ ~ (recent(5) : total : *(0.1))",
        "+ ~ (@(20) : recent(70) : dot(hann(70)) : *(0.01))",
        "vectorize(3) : turn ~ _ : serialize",
        "vectorize(5) : turn ~ @(9) : serialize",
        "vectorize(300) : turn ~ _ : serialize",
        "+ ~ (vectorize(6) : rfft : map(conj) : irfft : serialize : *(0.5))",
        "_ <: par(i, 4, + ~ (*(0.9 - i / 9) : sin) : recent(3 + i) : total)",
        "recent(6) : extremes : _, total, _",
        "upsample(3) : fir_lowpass(65, 9000) : downsample(3)",
        "vectorize(2) : recent(40) : transpose : map(total) : serialize",
        "_ <: >(0), _ : ondemand(fir(64, hann(64)) : soft)",
        "_ <: (abs : *(3) : min(3)), _ : ondemand(+ ~ (recent(2) : total : soft))",
        "_ <: recent(4), (*(9) : int : clip(_, 4)) : []",
    ] {
        for precision in [Precision::Single, Precision::Double] {
            let source = format!("{definitions} process = {process};");
            let program =
                Compiler::new().checked(true).precision(precision).compile_source("test.dsp", &source);
            let (program, input) = (program.unwrap_or_else(|errors| panic!("{errors}")), noise(1500, 7));
            let expected =
                Interpreter::new(program.analysis().checked().circuit()).process(input.len(), &[&input]);
            for (found, expected) in play(&program, &input).iter().zip(&expected) {
                assert!(distance(found, expected) < 1e-4, "{process} in {precision:?}");
            }
        }
    }
}
