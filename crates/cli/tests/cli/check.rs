//! `hemiola check`

use serde_json::json;

use crate::desk::Desk;

const PROGRAM: &str = r#"lookup(x) = waveform{1, 2, 4, 8}, int(x) : rdtable;
process = *(hslider("h:mix/gain", 0.5, 0, 2, 0.25)) : lookup : @(100) : upsample(3) : downsample(2);"#;

#[test]
fn json_describes_a_program() {
    let answer = Desk::new(PROGRAM).hemiola("check a.dsp --json").ends(0, "");
    let mut found = answer.json();
    assert!(found["state_bytes"].take().as_u64().unwrap() >= 400);
    let expected = json!({
        "inputs": 1,
        "outputs": 1,
        "controls": [{ "path": "/mix/gain", "kind": "hslider", "init": 0.5, "min": 0, "max": 2, "step": 0.25 }],
        "rates": { "inputs": ["1"], "outputs": ["3/2"], "inside": ["1", "3/2", "3"], "delta": [2] },
        "functions": {},
        "nodes": {},
        "accesses": { "proved": 1, "clamped": 1 },
        "state_bytes": null,
        "latency": 0,
        "diagnostics": [],
    });
    assert_eq!(found, expected);
}

#[test]
fn json_has_the_same_fields_on_failure() {
    let desk = Desk::new("gain = 1;\nprocess = gian;");
    desk.write("good.dsp", PROGRAM);
    let fields = |json: &serde_json::Value| json.as_object().unwrap().keys().cloned().collect::<Vec<_>>();
    let failed = desk.hemiola("check a.dsp --json").ends(1, "").json();
    assert_eq!(fields(&failed), fields(&desk.hemiola("check good.dsp --json").json()));

    let error =
        ["severity", "kind", "file", "line", "column"].map(|field| failed["diagnostics"][0][field].clone());
    assert_eq!(json!(error), json!(["error", "name", "a.dsp", 2, 11]));
    assert_eq!(
        desk.hemiola("check gone.dsp --json").ends(1, "gone.dsp").json()["diagnostics"][0]["kind"],
        "io"
    );
}

#[test]
fn the_summary_shows_rates_clamps_and_controls() {
    let summary = Desk::new(PROGRAM).hemiola("check a.dsp").ends(0, "").out;
    let words = summary.split_whitespace().collect::<Vec<_>>().join(" ");
    for fact in
        ["outputs 1, at rate 3/2", "minimal Δ 2", "a.dsp:1:", "kept from 0 to 3", "/mix/gain hslider 0 to 2"]
    {
        assert!(words.contains(fact), "no `{fact}` in:\n{summary}");
    }
}

#[test]
fn a_label_cannot_steer_the_terminal() {
    let summary = Desk::new("process = button(\"a\x1B7b\");").hemiola("check a.dsp").ends(0, "").out;
    assert!(summary.contains("/a/a\u{FFFD}7b"), "{summary}");

    let answer = Desk::new("process = button(\"\x1B\u{9b}\");").hemiola("check a.dsp --json");
    assert_eq!(answer.json()["controls"][0]["path"], "/a/\x1B\u{9b}");
    assert!(!answer.out.contains(['\x1B', '\u{9b}']));
}

#[test]
fn every_form_can_be_emitted() {
    let desk = Desk::new(PROGRAM);
    let all = desk.hemiola("check a.dsp --emit").ends(0, "").out;
    for form in ["graph", "circuit", "plan", "loops", "clif", "asm"] {
        let one = desk.hemiola(&format!("check a.dsp --emit {form}")).ends(0, "").out;
        // Further down, machine code holds addresses that differ from one process to the next.
        let opening: String = one.split_inclusive('\n').take(3).collect();
        assert!(
            one.len() > opening.len() && all.contains(&format!("// {form}\n{opening}")),
            "{form}:\n{one}"
        );
    }
}

#[test]
fn imports_are_found_through_include_folders() {
    let desk = Desk::new(r#"import("mine.lib");"#);
    desk.write("shelf/mine.lib", "process = _, _;");
    desk.hemiola("check a.dsp").ends(1, "mine.lib");
    assert_eq!(desk.hemiola("check a.dsp -I nowhere -I shelf --json").json()["outputs"], 2);
}
