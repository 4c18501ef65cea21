//! The smaller verbs, and wrong usage.

use crate::desk::Desk;

#[test]
fn wrong_usage_exits_with_2() {
    let desk = Desk::new("process = _;");
    for words in [
        "",
        "play a.dsp",
        "render a.dsp",
        "render a.dsp -o x.wav --block 0",
        "bench a.dsp --seconds -1",
        "explain E1",
    ] {
        assert_eq!(desk.hemiola(words).code, 2, "{words}");
    }
}

#[test]
fn bench_gives_its_two_figures() {
    let figures = Desk::new("process = + ~ *(0.5) : upsample(2);")
        .hemiola("bench a.dsp --json --seconds 0")
        .ends(0, "")
        .json();
    assert!(
        ["compile_ms", "ns_per_frame"].iter().all(|name| figures[name].as_f64().unwrap() > 0.0),
        "{figures}"
    );
}

#[test]
fn bench_refuses_a_block_that_would_not_fit_in_memory() {
    let desk = Desk::new("process = par(i, 300, 0);");
    for voices in ["", "--voices 1"] {
        desk.hemiola(&format!("bench a.dsp --block 1000000 {voices}")).ends(1, "limit of 1 GiB");
    }
}

#[test]
fn an_errors_code_leads_to_its_page() {
    let desk = Desk::new("process = nothing;");
    let code =
        desk.hemiola("check a.dsp --json").json()["diagnostics"][0]["code"].as_str().unwrap().to_owned();
    let page = desk.hemiola(&format!("explain {}", code.to_lowercase())).ends(0, "").out;
    assert!(page.starts_with(&code) && page.contains("\n    process"), "{page}");
    assert!(desk.hemiola("explain").out.contains(&code));
}

#[test]
fn examples_are_listed_and_copied_and_give_way_to_a_file() {
    let desk = Desk::new("");
    let listing = desk.hemiola("examples").ends(0, "").out;
    assert!(
        listing.contains("\nacid ") && listing.lines().all(|line| line.is_empty() || line.ends_with('.'))
    );
    desk.write("acid.dsp", desk.hemiola("examples acid").ends(0, "").out);
    for verb in ["check", "diagram"] {
        let [built_in, copy] = ["acid", "acid.dsp"].map(|file| desk.hemiola(&format!("{verb} {file}")));
        assert_eq!(built_in.ends(0, "").out.lines().count(), copy.ends(0, "").out.lines().count());
    }
    desk.write("acid", "process = 1, 2, 3;");
    assert_eq!(desk.hemiola("check acid --json").json()["outputs"], 3);
    desk.hemiola("examples acis").ends(2, "acid");
}

#[test]
fn completions_know_the_verbs_and_their_options() {
    let script = Desk::new("").hemiola("completions bash").ends(0, "").out;
    assert!(["render", "--sample-rate", "orrery"].iter().all(|word| script.contains(word)));
}

#[test]
fn devices_are_listed_even_if_there_are_none() {
    let listing = Desk::new("").hemiola("devices").ends(0, "").out;
    assert!(listing.starts_with("audio outputs") && listing.contains("MIDI inputs"), "{listing}");
}

#[test]
fn run_refuses_a_faulty_program_and_an_unknown_device() {
    Desk::new("process = ;").hemiola("run a.dsp --device no-such-device").ends(1, "a.dsp:1:11");
    Desk::new("process = 0;").hemiola("run a.dsp --device no-such-device").ends(1, "`hemiola devices`");
}

#[cfg(target_os = "linux")]
#[test]
fn libraries_installed_from_a_folder_are_found() {
    let desk = Desk::new(r#"import("stdfaust.lib"); process = three;"#);
    let hemiola = |words| {
        crate::desk::Answer::of(
            desk.command(words).env("XDG_DATA_HOME", desk.path("data")).env_remove("FAUST_LIB_PATH"),
        )
    };
    desk.write("copy/stdfaust.lib", r#"import("more/three.lib");"#);
    desk.write("copy/more/three.lib", "three = 1, 2, 3;");
    hemiola("libs install copy").ends(0, "Installed");
    hemiola("libs install copy/more").ends(1, "no stdfaust.lib");
    hemiola("libs install").ends(0, "Found");
    assert_eq!(hemiola("check a.dsp --json").json()["outputs"], 3);
    assert!(hemiola("libs").out.contains("faust-libraries  has the Faust libraries"));
}
