//! The pages of the catalogue tell the truth, and the manual lists them.

use std::collections::HashSet;
use std::{env, fs};

use hemiola::catalogue::generating::NO_MACHINE_CODE;
use hemiola::catalogue::reading::CANCELLED;
use hemiola::{Compiler, Severity, catalogue};

fn examples(page: &str, severity: Severity) -> Vec<String> {
    let opening = format!("```faust,{}\n", severity.name());
    page.split(&opening).skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

#[test]
fn each_example_gives_its_code() {
    for code in catalogue::all() {
        let mut count = 0;
        for severity in [Severity::Error, Severity::Warning] {
            for example in examples(&code.explanation(), severity) {
                let reports = match Compiler::new().compile_source("example.dsp", &example) {
                    Ok(program) => program.analysis().warnings().clone(),
                    Err(errors) => errors,
                };
                let first = reports.iter().next().map(|report| (report.code.id, report.severity));
                assert_eq!(first, Some((code.id, severity)), "{reports:?}");
                count += 1;
            }
        }
        let no_program_causes_it = [&CANCELLED, &NO_MACHINE_CODE].contains(&code);
        assert!(count > 0 || no_program_causes_it, "{} has no example", code.id);
    }
}

#[test]
fn codes_are_distinct_and_can_be_found() {
    let mut seen = HashSet::new();
    for code in catalogue::all() {
        assert!(seen.insert(code.id), "{} is used twice", code.id);
        assert_eq!(catalogue::find(&code.id.to_lowercase()), Some(code));
    }
}

#[test]
fn the_manual_lists_every_code() {
    const HEADING: &str = "| Code | Kind | Meaning |\n|---|---|---|\n";
    let path = crate::repository().join("docs/errors.md");
    let page = hemiola::read_source(&path).unwrap();
    let (introduction, _) = page.split_once(HEADING).expect("the page ends with the table");
    let row = |code: &hemiola::Code| format!("| {} | {} | {} |\n", code.id, code.kind.name(), code.title);
    let current = format!("{introduction}{HEADING}{}", catalogue::all().map(row).collect::<String>());
    if env::var_os("BLESS").is_some() {
        fs::write(&path, &current).unwrap();
    } else {
        assert_eq!(page, current, "run this test with BLESS=1 to bring docs/errors.md up to date");
    }
}
