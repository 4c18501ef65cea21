//! The examples of Colaço, Pauget and Pouzet's two papers, with their schemes or their refusals.

use std::f64::consts::TAU;

use super::{compile, distance, noise, play};
use crate::{analyse, first_error, interpret};

const DOT: &str = "fn dot(u, v) = fold(+, 0, map2(*, u, v));";
const PACK: &str = "fn pack(s, x) = sample(s, window(_, x));";

/// The scheme of the last of some definitions.
#[track_caller]
fn scheme(definitions: &str) -> String {
    let analysis =
        analyse(&format!("{definitions} process = _;")).unwrap_or_else(|errors| panic!("{errors}"));
    analysis.functions().last().unwrap().1.clone()
}

#[track_caller]
fn refusal(definitions: &str) -> String {
    let error = first_error(analyse(&format!("{definitions} process = _;")));
    format!("{}: {}", error.code.kind.name(), error.message)
}

#[test]
fn linear_algebra_needs_no_annotation() {
    assert_eq!(scheme(DOT), "([n]T, [n]T) -> T");
    let mat_vec = format!("{DOT} fn mat_vec(a, v) = map(dot(v), transpose(a));");
    assert_eq!(scheme(&mat_vec), "([k][n]T, [k]T) -> [n]T");
    let mat_mat = format!("{mat_vec} fn mat_mat(a, b) = map(mat_vec(b), a);");
    assert_eq!(scheme(&mat_mat), "([n][m]T, [m][k]T) -> [n][k]T");
}

#[test]
fn convolution_relates_three_sizes() {
    let convolution = format!("{DOT} fn convolution(k, x) = map(dot(k), window(_, x));");
    assert_eq!(scheme(&convolution), "([k]T, [n + k - 1]T) -> [n]T");
}

#[test]
fn an_index_carries_its_bound_to_the_arrays() {
    assert_eq!(scheme("fn map2(f, u, v) = [i < _] f(u[i], v[i]);"), "((T, U) -> V, [n]T, [n]U) -> [n]V");
}

#[test]
fn concat_adds_sizes() {
    let concat = "fn concat(x: [n]_, y: [p]_) = [i < n + p] if i < n then x[i] else y[i - n];";
    assert_eq!(scheme(concat), "([n]T, [p]T) -> [n + p]T");
    let rewritten = format!("{concat} fn other(x: [n]_, y: [m - n]_) -> [m]_ = concat(x, y);");
    assert_eq!(scheme(&rewritten), "([n]T, [m - n]T) -> [m]T");
}

#[test]
fn pack_is_found_by_eliminating_isolated_variables() {
    assert_eq!(scheme(PACK), "(<m>, [n * m + k - m]T) -> [n][k]T");
    let rows = format!(
        "{PACK} fn rows() = pack(2, [i < 7] i) as [3][3]int; process = rows : serialize : serialize;"
    );
    assert_eq!(interpret(&analyse(&rows).unwrap(), 9), [[0.0, 1.0, 2.0, 2.0, 3.0, 4.0, 4.0, 5.0, 6.0]]);
}

#[test]
fn split_is_found_from_pack_by_unifying_similar_polynomials() {
    let split = format!("{PACK} fn split(x: [n * k]_) -> [n][k]_ = pack(_, x);");
    assert_eq!(scheme(&split), "([n * k]T) -> [n][k]T");
}

#[test]
fn four_elements_split_in_three_ways() {
    assert!(
        refusal("fn mat() = split(_, [i < 4] 0);").starts_with("size: the sizes in `4 = n * k` cannot be")
    );
}

#[test]
fn annotations_choose_among_the_types_of_slope() {
    // The papers' division is of integers.
    let over = "fn over(a: int, b: int) = int(a / b);";
    let slope = |parameters| scheme(&format!("{over} fn slope({parameters}) = over(f(i) - f(j), i - j);"));
    assert_eq!(slope("f, i, j"), "((int) -> int, int, int) -> int");
    assert_eq!(slope("f: [_] -> _, i, j"), "(([n]) -> int, [n], [n]) -> int");
    assert_eq!(slope("f, i: [n], j: [n]"), "(([n]) -> int, [n], [n]) -> int");
    assert_eq!(slope("f, i: [_], j: [_]"), "((int) -> int, [n], [k]) -> int");
}

#[test]
fn a_ghost_size_is_refused_until_it_is_a_parameter() {
    let cst = "fn cst(c) = [i < _] c;";
    assert_eq!(scheme(cst), "(T) -> [n]T");
    let ghost = format!("{cst} fn even() = fold(+, 0, cst(2));");
    assert_eq!(refusal(&ghost), "size: `even` depends on a size that nothing fixes");
    assert_eq!(scheme(&format!("{cst} fn even(n: <n>) = fold(+, 0, cst(2) as [n]_);")), "(<n>) -> int");
    assert_eq!(scheme("fn even(n) = fold(+, 0, [i < n] 2);"), "(<n>) -> int");
}

#[test]
fn sizes_have_no_subtyping() {
    assert_eq!(refusal("fn drop_last(x: [n + 1]T) -> [n]T = x;"), "size: the size `n + 1` is not `n`");
}

#[test]
fn zero_has_two_types_and_so_none() {
    assert!(
        refusal("fn zero(n: <_>) -> <0> = (n - 1) * (n - 2);")
            .starts_with("size: the sizes in `n * n + 2 - 3 * n = 0`")
    );
    assert_eq!(scheme("fn zero(n: <2>) -> <0> = (n - 1) * (n - 2);"), "(<2>) -> <0>");
}

#[test]
fn a_step_must_be_positive() {
    assert!(
        refusal("fn stuck(x) = sample(0, x) as [3]_;").starts_with("size: these sizes do not fit `sample")
    );
}

#[test]
fn a_size_error_shows_where_each_side_came_from() {
    let source = "fn bad(x: [n]float) =\n map2(+, x,\n concat(x, [1.0])); process = _;";
    let text = analyse(source).unwrap_err().to_string();
    assert!(text.contains("`n + 1` comes from here") && text.contains("`n` comes from here"), "{text}");
}

/// The French paper's transform, with its twiddle factors as one array that is used at two sizes.
const FFT: &str = "
    fn div(n, i) = if i * i > n then 1 else if n % i == 0 then i else div(n, i + 1);
    fn fft(x: [n]_) -> [n]_ =
        let tw = [k < _] [j < _] exp(complex(0, -6.283185307179586) * k * j / n) in
        let size k = div(n, 2) in
        if k == 1 then map(dot(x), tw) else
        let size d = int(n / k) in
        let rows = map(fft, transpose(split(k, x as [d * k]_))) in
        flatten(transpose(map(fft, transpose(map2(map2(*), tw, rows))))) as [n]_;
    fn parts(z) = (map(re, z), map(im, z));
    fn pairs(x) = map(\\(pair: [2]float).(complex(pair[0], pair[1])), x);";

#[test]
fn the_recursive_fft_is_a_dft_at_every_size_to_64() {
    assert_eq!(scheme(&format!("{DOT} {FFT} fn same(x) = fft(x);")), "([n]complex) -> [n]complex");
    for size in 1..=64 {
        let process =
            format!("vectorize(2) : vectorize({size}) : pairs : fft : parts : serialize, serialize");
        let input = noise(4 * size, size as u64);
        let found = play(&compile(&format!("{DOT} {FFT} process = {process};")), &input);
        // The second frame ends at the input's sample `2 * size`.
        let frame = input[1..=2 * size].as_chunks().0;
        let bin = |k: usize, turn: f64| -> f64 {
            let term = |(j, &[re, im]): (usize, &[f32; 2])| {
                let angle = TAU * ((j * k) as f64 / size as f64 + turn);
                f64::from(re) * angle.cos() + f64::from(im) * angle.sin()
            };
            frame.iter().enumerate().map(term).sum()
        };
        for (found, turn) in found.iter().zip([0.0, 0.25]) {
            let expected: Vec<f64> = (0..size).map(|k| bin(k, turn)).collect();
            assert!(distance(&found[size..], &expected) < 2e-5, "size {size}: {found:?} is not {expected:?}");
        }
    }
}
