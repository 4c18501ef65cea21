//! Errors as the user reads them.

use hemiola::Compiler;

use crate::analyse;

#[test]
fn an_arity_error_shows_both_sides() {
    let errors = analyse("stereo = _, _;\nprocess = stereo : sin;").unwrap_err();
    let expected = "\
error[E0301]: `stereo` has 2 outputs, but `sin` has 1 input
 --> test.dsp:2:20
  |
2 | process = stereo : sin;
  |           ------   ^^^ 1 input and 1 output
  |           |
  |           2 inputs and 2 outputs
  |
  = help: to mix the outputs, use `:>`";
    assert_eq!(errors.to_string(), expected);
    assert!(errors.render(true).contains('\x1b'));
}

#[test]
fn a_fault_in_a_library_shows_the_call_and_then_the_library() {
    let compiler = Compiler::new().source("bus.lib", "bus(n) = par(i, n, _);");
    let errors = compiler.analyse_source("test.dsp", "import(\"bus.lib\");\nprocess = bus(_);").unwrap_err();
    let expected = "\
error[E0401]: a count of iterations must be a number that is known when compiling
 --> test.dsp:2:11
  |
2 | process = bus(_);
  |           ^^^^^^ the fault shows inside this
  |
 ::: bus.lib:1:17
  |
1 | bus(n) = par(i, n, _);
  |                 - this is not such a number";
    assert_eq!(errors.to_string(), expected);
}

#[test]
fn several_syntax_errors_are_reported_at_once() {
    let errors = analyse("a = 1 +;\nb = 2;\nc = (;\nprocess = _;").unwrap_err();
    let lines: Vec<_> = errors.iter().map(|error| error.place.unwrap().line).collect();
    assert_eq!(lines, [1, 3]);
}

#[test]
fn source_text_cannot_steer_the_terminal() {
    let errors =
        Compiler::new().analyse_source("\x1b[1m.dsp", "import(\"\x1b[2J\"); process = _;").unwrap_err();
    assert!(!errors.to_string().contains('\x1b'), "{errors}");
    let errors = analyse("/* \u{9b}2J */ process = x;").unwrap_err().to_string();
    assert!(errors.contains("1 | /* ¿2J */ process = x;\n  |                     ^"), "{errors}");
}

#[test]
fn places_far_apart_are_each_shown() {
    let errors = analyse(&format!("a = 1;{}a = 2;", "\n".repeat(100_000))).unwrap_err().to_string();
    assert!(errors.contains("100001 | a = 2;") && errors.contains(" 1 | a = 1;"), "{errors}");
}
