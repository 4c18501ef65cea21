//! What array functions compile to.

use hemiola::{Compiler, Form};

use crate::analyse;

/// The circuit of a program, with the text of its kernels.
fn kernels(source: &str) -> String {
    let analysis =
        analyse(&format!("import(\"hemiola.lib\"); {source}")).unwrap_or_else(|errors| panic!("{errors}"));
    analysis.checked().circuit().to_string()
}

fn loops(source: &str) -> String {
    let analysis =
        analyse(&format!("import(\"hemiola.lib\"); {source}")).unwrap_or_else(|errors| panic!("{errors}"));
    Compiler::new().print(&analysis, Form::Loops).unwrap()
}

#[test]
fn index_maps_fuse_and_check_nothing() {
    let text = kernels(
        "fn f(x) = map(dot([1, 2, 3]), window(_, reverse(concat(x, sample(2, x)))));
        fn g(x) = flatten(transpose(split(2, concat(x, reverse(x)))));
        process = vectorize(101) <: (f : total), (g : total);",
    );
    assert!(!text.contains("temporary"), "{text}");
    let text = kernels("fn f(x) = concat(reverse(x), map(sin, x)); process = vectorize(64) : f : serialize;");
    assert!(["temporary", "select", "min(", "max("].iter().all(|word| !text.contains(word)), "{text}");
}

#[test]
fn a_guard_on_two_indices_is_tested_only_at_the_edge() {
    let text = kernels(
        "fn f(x: [n]float) = [i < n] total([j < 9] if i + j < n then x[i + j] * j else 0);
        process = vectorize(500) : f : serialize;",
    );
    assert!(text.contains("in 0..492") && text.contains("in 492..500"), "{text}");
}

#[test]
fn what_is_read_many_times_is_computed_once() {
    let text =
        kernels("fn f(x) = map(total, window(8, map(sin, x))); process = vectorize(64) : f : serialize;");
    assert!(text.matches("temporary").count() == 1 && text.contains("[64]Real"), "{text}");
}

#[test]
fn constants_are_computed_when_compiling() {
    let text = kernels(
        "fn f(x: [n]float) = [i < n] x[i] * blackman(n)[i] + x[int(i / 3)] * exp(-i);
        process = vectorize(64) : f : serialize;",
    );
    assert!(["cos", "exp", "/("].iter().all(|word| !text.contains(word)), "{text}");
}

#[test]
fn frames_are_read_where_they_lie() {
    let text = kernels("process = frames(64, 16) : total;");
    assert!(text.matches("= kernel").count() == 1 && text.contains("operand(4 of"), "{text}");
}

#[test]
fn a_transform_writes_its_result_in_place() {
    let text = kernels("process = vectorize(64) : rfft : map(abs) : serialize;");
    assert_eq!(text.matches("temporary").count(), 1, "{text}");
}

#[test]
fn a_vector_in_a_loop_is_copied_only_at_the_end_of_a_chunk() {
    let text =
        loops("fn turn(past, x) = map2(+, reverse(past), x); process = vectorize(512) : turn ~ _ : total;");
    // Besides the one that the loop lives in, only that of `vectorize`.
    assert_eq!((text.matches(": buffer, 2064").count(), text.matches("Copy").count()), (1, 1), "{text}");
}

#[test]
fn each_of_several_results_is_written_into_its_own_buffer() {
    let source = "fn turn(a, b, x) = let c = map2(+, reverse(b), x) in (map2(-, c, a), c, total(c));
        process = vectorize(512) : turn ~ (_, _) : total, !, _;";
    let text = loops(source);
    assert!(!text.contains("temporary"), "{text}");
    // The loop lives in two buffers, each copied once a chunk. The only other vector is that of `vectorize`.
    let counts =
        ["with its history", "Copy", ": buffer, 2064", ": buffer, 41"].map(|it| text.matches(it).count());
    assert_eq!(counts, [2, 2, 1, 0], "{text}");
}

#[test]
fn integers_and_what_is_filtered_are_built_in_place_too() {
    let text = kernels(
        r"fn f(x: [n]float) = (filter(\(v).(v > 0), x), scan(\(b: [n], i: [n]).(if x[i] > x[b] then i else b), 0, [i < n] i));
        process = vectorize(64) : f : total, _, total;",
    );
    assert!(text.matches("temporary").count() == 1 && text.contains("[1]Int"), "{text}");
}

#[test]
fn inner_loops_use_whole_vectors() {
    let text = loops(
        r"fn f(z) = map(\(bin: complex).(bin * bin), z); process = vectorize(1024) : rfft : f : irfft : serialize;",
    );
    assert!(!text.contains("store Cell"), "{text}");
}

#[test]
fn code_does_not_grow_with_sizes() {
    let lines = |size: u32| {
        loops(&format!("process = stft({size}, {size} / 4, map(conj)) : fir_lowpass({size} + 1, 900);"))
            .lines()
            .count()
    };
    assert!(lines(16_384) <= lines(512) + 20);
}

#[test]
fn a_long_filter_is_one_call_for_all_its_ticks() {
    let text = loops("process = fir_lowpass(511, 900);");
    assert_eq!(text.matches("Correlate").count(), 1, "{text}");
}
