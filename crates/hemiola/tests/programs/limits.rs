//! Large, deep, endless and broken programs end in a result or an error, on a small stack too.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::{fs, thread};

use hemiola::{Analysis, Compiler, Diagnostics};

use crate::{analyse, first_error, interpret};

/// Less than a plugin host gives its threads.
const SMALL_STACK: usize = 128 << 10;

fn on_a_small_stack(source: String) -> Result<Analysis, Diagnostics> {
    let compile = move || Compiler::new().compile_source("test.dsp", &source).map(|it| it.analysis().clone());
    thread::Builder::new().stack_size(SMALL_STACK).spawn(compile).unwrap().join().unwrap()
}

#[test]
fn long_and_deep_programs_compile() {
    const N: usize = 10_000;
    let nested = |opening: &str, closing: &str| format!("{}0{}", opening.repeat(N), closing.repeat(N));
    for body in [
        format!("par(i, {N}, 1) :> _"),
        format!("0 : seq(i, {N}, +(1) : + ~ _)"),
        format!("sum(i, {N}, 1 + 1')"),
        format!("count(par(i, {N}, _)) with {{ count((x, xs)) = 1 + count(xs); count(x) = 1; }}"),
        format!("{}0 :> _", "1, ".repeat(N)),
        format!("0{}", " + 1".repeat(N)),
        nested("(1 + ", ")"),
        nested("\\(x).(x + 1)(", ")"),
        nested("x + 1 with { x = ", "; }"),
        nested("hgroup(\"g\", 1 + ", ")"),
    ] {
        let analysis = on_a_small_stack(format!("process = {body};")).unwrap();
        assert_eq!(interpret(&analysis, 1), [[N as f64]], "{body:.60}");
    }
}

#[test]
fn endless_programs_meet_a_limit() {
    for (source, code) in [
        (format!("process = {};", "(".repeat(1_000_000)), "E0404"),
        (format!("process = 0{};", "'".repeat(1_000_000)), "E0404"),
        ("f(n) = f(n + 1); process = f(0);".to_owned(), "E0404"),
        ("f(g) = g(g); process = f(f);".to_owned(), "E0404"),
        (r#"process = component("test.dsp");"#.to_owned(), "E0404"),
        ("process = sum(i, 100000, sum(j, 100000, 0));".to_owned(), "E0405"),
        ("f(0) = sin; f(n) = f(n - 1) : f(n - 1); process = f(60);".to_owned(), "E0405"),
        (r#"process = par(i, 1000000, soundfile("none%i", 1));"#.to_owned(), "E0405"),
        ("process = route(2000000000, 1);".to_owned(), "E0405"),
        ("process = route(1, 100000);".to_owned(), "E0405"),
        ("f(0) = _; f(n) = f(n - 1), f(n - 1); process = _ <: f(22) :> _;".to_owned(), "E0405"),
        ("process = _ <: par(i, 10, vectorize(2) : seq(j, 9, vectorize(1))) :> _;".to_owned(), "E0704"),
        ("process = seq(i, 100, downsample(7));".to_owned(), "E0604"),
        ("fn f(x) = irfft(rfft(x)); process = vectorize(15999994) : f : serialize;".to_owned(), "E0704"),
        ("fn f(x) = f(x) + 1; process = f;".to_owned(), "E1007"),
        (format!("fn f(x) = {}x; process = f;", "let x = (x, x) in ".repeat(60)), "E1007"),
        (format!("fn f(x) = {}x; process = f;", "-".repeat(2000)), "E0404"),
        (format!("node f(x) -> (y) {{ y = x{}; }} process = f;", " pre 0".repeat(2000)), "E0404"),
        (
            "f(i) = g with { node g(x) -> (y) { y = unpack(pack(500, x)); } }; process = seq(i, 9999, f(i));"
                .to_owned(),
            "E0405",
        ),
    ] {
        let error = first_error(on_a_small_stack(source.clone()));
        assert_eq!(error.code.id, code, "{source:.60}");
        assert!(error.message.contains("limit of") && error.place.is_some(), "{error:?}");
    }
}

#[test]
fn each_kind_of_work_meets_the_limit_that_stops_it_soonest() {
    let definitions = "a = 1;".repeat(1_100_000);
    let parts = "'a.wav';".repeat(257);
    for (source, limit) in [
        (format!("{definitions} process = _;"), "2000000 tokens"),
        (format!("process = _ with {{ {definitions} }};"), "2000000 tokens"),
        ("import(\"long.lib\"); process = _;".to_owned(), "2000000 tokens"),
        ("process = par(i, 10000000, oops);".to_owned(), "2000000 blocks"),
        ("f(0) = _; f(n) = f(n - 1), f(n - 1); process = f(23)(1);".to_owned(), "2000000 blocks"),
        ("f(0) = _; f(n) = f(n - 1), f(n - 1); process = seq(i, 0, f(23));".to_owned(), "2000000 blocks"),
        ("process = sum(i, 300000, outputs(button(\"%i\")));".to_owned(), "evaluation steps"),
        ("process = sum(i, 300000, library(\"short.lib\").a);".to_owned(), "evaluation steps"),
        ("process = sum(i, 1900000, outputs(i + 0.5));".to_owned(), "evaluation steps"),
        (format!("process = soundfile(\"[url:{{{parts}}}]\", 1);"), "256 parts"),
    ] {
        let compiler = Compiler::new().source("long.lib", &definitions).source("short.lib", "a = 0;");
        let error = first_error(compiler.analyse_source("test.dsp", &source));
        assert!(error.message.contains(limit) && error.place.is_some(), "{source:.60}: {error:?}");
    }
}

#[test]
fn a_waveform_can_hold_a_recording() {
    let source = format!("process = waveform{{{}1}} : _, !;", "0,".repeat(1_999_999));
    assert_eq!(interpret(&analyse(&source).unwrap(), 1), [[2e6]]);
}

#[test]
fn an_edit_that_takes_long_to_evaluate_still_compiles() {
    let compiler = Compiler::new();
    for count in [1, 1000] {
        let source = format!("process = sum(i, {count}, sum(j, 1000, 1));");
        let analysis = compiler.analyse_source("test.dsp", &source).unwrap();
        assert_eq!(interpret(&analysis, 1), [[f64::from(1000 * count)]]);
    }
}

#[test]
fn the_longest_formulas_compile() {
    const N: usize = 300;
    let nested = |opening: &str, closing: &str| format!("{}x{}", opening.repeat(N), closing.repeat(N));
    for formula in
        [nested("(1 + ", ")"), nested("let x = x + 1 in ", ""), nested("if x < 0 then 0 else 1 + ", "")]
    {
        for definition in [format!("fn f(x) = {formula};"), format!("node f(x) -> (y) {{ y = {formula}; }}")]
        {
            let analysis = on_a_small_stack(format!("{definition} process = f;")).unwrap();
            assert_eq!(interpret(&analysis, 1), [[N as f64]], "{definition:.60}");
        }
    }
}

#[test]
fn tables_that_would_take_minutes_to_fill_are_refused() {
    let table = |cells| analyse(&format!("process = rdtable({cells}, +(1) ~ _ : seq(i, 100, sin), int(_));"));
    assert!(table(1_000_000).is_ok());
    assert!(first_error(table(100_000_000)).message.contains("the limit is 4294967296"));
}

#[test]
fn the_cancel_flag_stops_a_compilation() {
    let compiler = Compiler::new().cancel(Arc::new(AtomicBool::new(true)));
    assert_eq!(first_error(compiler.analyse_source("test.dsp", "process = _;")).code.id, "E0406");
    let checked = Compiler::new().analyse_source("test.dsp", "process = _;").unwrap();
    let refusal = compiler.print(&checked, hemiola::Form::Loops).unwrap_err();
    assert_eq!(refusal.iter().next().unwrap().code.id, "E0406");
}

#[test]
fn the_cancel_flag_stops_the_computing_of_constants() {
    let source = "fn slow(n) = fold(+, 0, [i < n] fold(+, 0, [j < n] sin(i * j))); process = par(i, 500, slow(5000 + i));";
    let flag = Arc::new(AtomicBool::new(false));
    let compiler = Compiler::new().cancel(Arc::clone(&flag));
    let compiling = std::thread::spawn(move || first_error(compiler.analyse_source("test.dsp", source)));
    std::thread::sleep(std::time::Duration::from_millis(300));
    flag.store(true, std::sync::atomic::Ordering::Relaxed);
    assert_eq!(compiling.join().unwrap().code.id, "E0406");
}

/// Each case, with each of its characters left out in turn and cut short there: a program being typed.
#[test]
fn half_typed_programs_give_errors_that_render() {
    let compiler = Compiler::new();
    let mut refused = 0;
    for folder in ["blocks", "primitives", "scopes", "syntax", "widgets"] {
        for entry in fs::read_dir(crate::repository().join("tests/cases").join(folder)).unwrap() {
            let path = entry.unwrap().path();
            let Ok(text) = fs::read_to_string(&path) else { continue };
            let code: String = text.split_inclusive('\n').filter(|line| !line.starts_with("//")).collect();
            for (at, character) in code.char_indices().filter(|_| !text.contains("// error: limit")) {
                for rest in ["", &code[at + character.len_utf8()..]] {
                    let Err(errors) = compiler.analyse_source(&path, &format!("{}{rest}", &code[..at]))
                    else {
                        continue;
                    };
                    assert!(errors.iter().all(|error| error.place.is_some()), "{errors}");
                    assert!(errors.to_string().starts_with("error[E"));
                    refused += 1;
                }
            }
        }
    }
    assert!(refused > 1000);
}
