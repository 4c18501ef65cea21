//! `hemiola diagram`

use std::fs;

use crate::desk::{Answer, Desk};

const PROGRAM: &str = r#"
    echo(x) = x : + ~ (@(100) : *(hslider("a<b & c", 0.5, 0, 1, 0.01)));
    process = echo : vectorize(16) : serialize : upsample(3);
"#;

fn drawn(program: &str, flags: &str) -> String {
    let desk = Desk::new(program);
    desk.hemiola(&format!("diagram a.dsp -o a.svg {flags}")).ends(0, "");
    fs::read_to_string(desk.path("a.svg")).unwrap()
}

fn wire_colours(svg: &str) -> std::collections::BTreeSet<&str> {
    let lines = svg.lines().filter(|line| line.starts_with("<polyline"));
    lines.map(|line| &line.split("stroke=\"").nth(1).unwrap()[..7]).collect()
}

#[test]
fn wires_are_coloured_by_rate_and_labelled_with_size() {
    let svg = drawn(PROGRAM, "");
    for text in ["echo", "[16]", "rate 1", "rate 1/16", "rate 3"] {
        assert!(svg.contains(&format!(">{text}</text>")), "{text} is not in {svg}");
    }
    assert_eq!(wire_colours(&svg).len(), 3 + usize::from(svg.contains(">constant<")));
}

#[test]
fn a_box_can_be_entered() {
    let svg = drawn(PROGRAM, "--enter echo");
    assert!([">x<", ">@ 100<", ">a&lt;b &amp; c<"].iter().all(|text| svg.contains(text)), "{svg}");
    Desk::new(PROGRAM).hemiola("diagram a.dsp --enter nothing").ends(2, "no box is named");
}

#[test]
fn a_function_that_lacks_arguments_is_one_box() {
    let program = "mix(gain, a, b) = a * gain + b; process = mix(0.5) : (1, _ : ondemand(sin));";
    let (outside, inside) = (drawn(program, ""), drawn(program, "--enter mix"));
    assert!(outside.contains(">mix<") && outside.contains(">ondemand<") && !outside.contains(">a<"));
    assert!(inside.contains(">a<") && inside.contains(">* 0.5<"));
}

#[test]
fn huge_diagrams_are_folded() {
    let doubling = "twice(0) = sin; twice(n) = twice(n - 1) <: +; process = twice(14);";
    for program in ["process = seq(i, 20000, +(i));", "process = par(i, 5000, *(i)) :> _;", doubling] {
        assert!(drawn(program, "").matches("<text").count() < 3000);
    }
}

#[test]
#[cfg(unix)]
fn a_program_can_come_through_a_pipe() {
    let desk = Desk::new("");
    let mut source = desk.command("examples acid").stdout(std::process::Stdio::piped()).spawn().unwrap();
    let drawing = Answer::of(desk.command("diagram /dev/stdin").stdin(source.stdout.take().unwrap()));
    assert!(source.wait().unwrap().success());
    assert!(drawing.ends(0, "").out.contains("<svg"));
}

#[test]
fn a_faulty_program_is_refused_and_never_overwritten() {
    Desk::new("process = oops;").hemiola("diagram a.dsp -o a.svg").ends(1, "oops");
    Desk::new(PROGRAM).hemiola("diagram a.dsp -o a.dsp").ends(2, "overwrite");
}
