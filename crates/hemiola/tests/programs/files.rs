//! Finding, decoding and keeping source files.

use std::fs::{self, File};
use std::path::Path;
use std::time::{Duration, SystemTime};

use hemiola::{Compiler, Precision};

use crate::{analyse, first_error, interpret};

fn value_of(compiler: &Compiler, program: &Path) -> f64 {
    interpret(&compiler.analyse_file(program).unwrap(), 1)[0][0]
}

/// The same text, in each form that an editor may save.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let mut forms = vec![text.chars().map(|character| character as u8).collect()];
    forms.extend([text, &marked, &text.replace('\n', "\r\n"), &text.replace('\n', "\r")].map(Vec::from));
    for text in [text, &marked] {
        forms.extend(
            [u16::to_le_bytes, u16::to_be_bytes].map(|bytes| text.encode_utf16().flat_map(bytes).collect()),
        );
    }
    forms
}

#[test]
fn unused_functions_and_nodes_of_other_files_are_checked() {
    for (library, kind) in [
        ("fn odd(x: [n]float) = map2(+, x, concat(x, [0]));", "size"),
        ("node stuck() -> (y) { y = y + 1; }", "causality"),
    ] {
        let compiler = Compiler::new()
            .source("outer.lib", "import(\"mine.lib\");")
            .source("mine.lib", format!("one = 1; {library}"));
        for program in ["\nimport(\"outer.lib\"); process = one;", "\nprocess = library(\"mine.lib\").one;"] {
            let error = first_error(compiler.analyse_source("test.dsp", program));
            let place = error.place.unwrap();
            assert_eq!(
                (error.code.kind.name(), place.file.to_str(), place.line),
                (kind, Some("test.dsp"), 2)
            );
        }
    }
}

#[test]
fn any_encoding_and_line_end_gives_the_same_program_and_places() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("à la.dsp");
    for bytes in savings("// one\nprocess =\u{a0}button(\"été\");") {
        fs::write(&path, bytes).unwrap();
        assert_eq!(Compiler::new().analyse_file(&path).unwrap().controls()[0].address, "/à_la/été");
    }
    for bytes in savings("// one\n\n/* é */ process = nothing;\n") {
        fs::write(&path, bytes).unwrap();
        let place = first_error(Compiler::new().analyse_file(&path)).place.unwrap();
        assert_eq!((place.line, place.column, place.end_column), (3, 19, 26));
    }
}

#[test]
fn imports_are_found_beside_the_importer_and_then_in_order() {
    let folder = tempfile::tempdir().unwrap();
    let places = ["own", "first", "second"].map(|name| folder.path().join(name));
    for (value, place) in places.iter().enumerate() {
        fs::create_dir(place).unwrap();
        fs::write(place.join("value.lib"), format!("value = {value};")).unwrap();
    }
    let program = places[0].join("main.dsp");
    fs::write(&program, r#"process = library("value.lib").value;"#).unwrap();
    let compiler = Compiler::new().include(&places[1]).include(&places[2]);
    for (value, place) in places.iter().enumerate() {
        assert_eq!(value_of(&compiler, &program), value as f64);
        assert_eq!(
            compiler.analyse_file(&program).unwrap().files(),
            [program.clone(), place.join("value.lib")]
        );
        fs::remove_file(place.join("value.lib")).unwrap();
    }
    assert_eq!(compiler.analyse_file(&program).unwrap_err().files(), [program, places[0].join("value.lib")]);
}

#[test]
fn a_kept_compiler_sees_every_change() {
    let folder = tempfile::tempdir().unwrap();
    let (program, library) = (folder.path().join("main.dsp"), folder.path().join("value.lib"));
    fs::write(&program, r#"import("value.lib"); process = value;"#).unwrap();
    let save = |text: &str, time| {
        fs::write(&library, text).unwrap();
        File::options().write(true).open(&library).unwrap().set_modified(time).unwrap();
    };
    let compiler = Compiler::new();
    let hour = Duration::from_secs(3600);
    // Two saves can have one length and, on a coarse clock, one time.
    let (earlier, recent) = (SystemTime::now() - hour, SystemTime::now() + hour);
    for (value, time) in [(1, earlier - hour), (2, earlier), (3, recent), (4, recent)] {
        save(&format!("value = {value};"), time);
        assert_eq!([(); 2].map(|()| value_of(&compiler, &program)), [f64::from(value); 2]);
    }
    save("value = {", earlier);
    assert!(compiler.analyse_file(&program).is_err() && compiler.analyse_file(&program).is_err());
    save("singleprecision value = 5; doubleprecision value = 6;", earlier);
    assert_eq!(value_of(&compiler, &program), 5.0);
    assert_eq!(value_of(&compiler.precision(Precision::Double), &program), 6.0);
}

#[test]
fn a_kept_compiler_goes_on_after_starting_afresh() {
    let compiler = Compiler::new().source("half.lib", "half(x) = x / 2;");
    let padding = " ".repeat(300_000);
    for value in 0..10 {
        let source = format!(r#"import("half.lib"); process = half({value});{padding}"#);
        assert_eq!(
            interpret(&compiler.analyse_source("test.dsp", &source).unwrap(), 1),
            [[f64::from(value) / 2.0]]
        );
    }
}

#[test]
fn two_imports_can_hold_the_same_definition_but_not_different_ones() {
    let program = r#"import("a.lib"); import("b.lib"); process = x;"#;
    let with = |b| {
        Compiler::new().source("a.lib", "x = 1 + 2;").source("b.lib", b).analyse_source("test.dsp", program)
    };
    assert_eq!(interpret(&with("x=1+2 /* again */;").unwrap(), 1), [[3.0]]);
    assert_eq!(first_error(with("x = 4;")).code.id, "E0202");
}

#[test]
fn an_outline_is_not_misled_by_strings_comments_or_blocks() {
    let library = r#"a = button("; }") /* ; */ * b with { b = e[c = 1;].c / 2; }; // ;
        declare a note "{"; e = environment { c = 0; }; last = 7;"#;
    let analysis = Compiler::new()
        .source("a.lib", library)
        .analyse_source("test.dsp", r#"import("a.lib"); process = a + last;"#);
    assert_eq!(interpret(&analysis.unwrap(), 1), [[7.0]]);
}

#[test]
fn a_missing_semicolon_in_an_import_is_not_reported_as_a_missing_name() {
    let compiler = Compiler::new().source("a.lib", "a = 1\nb = 2;");
    let error = first_error(compiler.analyse_source("test.dsp", r#"import("a.lib"); process = b;"#));
    assert_eq!((error.code.id, error.place.unwrap().to_string()), ("E0101", "a.lib:1:6".to_owned()));
}

#[test]
fn a_file_that_is_not_source_shows_one_line() {
    for text in [
        "shown line;\nsecret line;\nsecret line;",
        "KEY=shown\nsecret=2\n",
        "key = shown\n\nsecret = 2;\n",
        "\"shown\nsecret\" x",
        "secret(a,\nshown b\n",
    ] {
        let compiler = Compiler::new().source("notes.txt", text);
        let errors = compiler.analyse_source("test.dsp", r#"import("notes.txt"); process = x;"#).unwrap_err();
        assert!(errors.to_string().contains("shown") && !errors.to_string().contains("secret"), "{errors}");
    }
}

#[test]
fn a_folder_or_a_missing_file_is_an_io_error() {
    let folder = tempfile::tempdir().unwrap();
    for path in [folder.path(), &folder.path().join("none.dsp")] {
        assert_eq!(first_error(Compiler::new().analyse_file(path)).code.id, "E0407");
    }
    assert_eq!(first_error(analyse(r#"import("."); process = _;"#)).code.id, "E0407");
}
