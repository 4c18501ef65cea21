//! The built-in library, measured against the formulas that it claims.

use std::f64::consts::TAU;
use std::fs;

use crate::{analyse, interpret, repository};

const RATE: f64 = 48_000.0;

fn sounds(process: &str, frames: usize) -> Vec<Vec<f64>> {
    let source =
        format!("import(\"hemiola.lib\"); impulse = 1 - 1'; time = (+(1) ~ _)' / SR; process = {process};");
    interpret(&analyse(&source).unwrap_or_else(|errors| panic!("{errors}")), frames)
}

fn sound(process: &str, frames: usize) -> Vec<f64> {
    sounds(process, frames).swap_remove(0)
}

/// One term of the Fourier transform: the gain at a frequency, if the samples answer an impulse.
fn gain(samples: &[f64], hertz: f64) -> f64 {
    let term = |wave: fn(f64) -> f64| -> f64 {
        samples
            .iter()
            .enumerate()
            .map(|(frame, sample)| sample * wave(TAU * hertz * frame as f64 / RATE))
            .sum()
    };
    term(f64::cos).hypot(term(f64::sin))
}

fn amplitude(samples: &[f64], hertz: f64) -> f64 {
    2.0 * gain(samples, hertz) / samples.len() as f64
}

fn power(samples: &[f64]) -> f64 {
    samples.iter().map(|sample| sample * sample).sum::<f64>() / samples.len() as f64
}

#[track_caller]
fn assert_near(what: &str, found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{what}: found {found}, expected {expected}");
}

/// A compilation checks only those that it uses.
#[test]
fn every_function_and_node_is_well_typed() {
    let parts = ["hemiola", "arrays", "events"]
        .map(|it| fs::read_to_string(repository().join(format!("assets/{it}.lib"))).unwrap());
    let analysis =
        analyse(&format!("{} process = 0;", parts.concat())).unwrap_or_else(|errors| panic!("{errors}"));
    assert!(analysis.functions().len() > 20 && analysis.nodes().len() > 4);
}

#[test]
fn oscillators_have_their_harmonics() {
    for (wave, harmonics) in [
        ("sine", [1.0, 0.0, 0.0]),
        ("triangle", [0.811, 0.0, 0.090]),
        ("saw", [0.637, 0.32, 0.212]),
        ("square", [1.273, 0.0, 0.424]),
        ("pulse(0.25)", [0.900, 0.637, 0.300]),
    ] {
        let samples = sound(&format!("{wave}(110)"), 4800);
        assert_near(wave, amplitude(&samples, 0.0), 0.0, 0.005);
        for (number, expected) in (1..).zip(harmonics) {
            assert_near(wave, amplitude(&samples, 110.0 * f64::from(number)), expected, 0.005);
        }
    }
}

#[test]
fn the_saw_aliases_far_less_than_a_ramp() {
    let [saw, ramp] = ["saw(5000)", "2 * phasor(5000) - 1"].map(|wave| amplitude(&sound(wave, 4800), 3000.0));
    assert!(saw < ramp / 30.0, "{saw} against {ramp}");
}

#[test]
fn filters_have_their_gains_below_at_and_above_the_corner() {
    for (filter, gains) in [
        ("onepole(1000)", [1.0, 0.71, 0.02]),
        ("lowpass(1000, 3)", [1.0, 3.0, 0.0]),
        ("highpass(1000, 3)", [0.0, 3.0, 1.0]),
        ("bandpass(1000, 3)", [0.0, 1.0, 0.0]),
        ("notch(1000, 3)", [1.0, 0.0, 1.0]),
        ("bell(1000, 2, 12)", [1.0, 3.98, 1.0]),
        ("/(1000) : ladder(1000, 0) : *(1000)", [1.0, 0.25, 0.0]),
        ("allpass(0.001, 0.6)", [1.0, 1.0, 1.0]),
    ] {
        let answer = sound(&format!("impulse : {filter}"), 2000);
        for (hertz, expected) in [10.0, 1000.0, 20_000.0].into_iter().zip(gains) {
            assert_near(filter, gain(&answer, hertz), expected, 0.01);
        }
    }
}

#[test]
fn noises_are_uniform_and_unrelated() {
    let noises = sounds("noise, noises(1), pink", 20_000);
    assert_near("power", power(&noises[0]), 1.0 / 3.0, 0.01);
    let product = noises[0].iter().zip(&noises[1]).map(|(a, b)| a * b).sum::<f64>() / 20_000.0;
    assert_near("correlation", product, 0.0, 0.01);

    let slope =
        |hertz: f64| (0..20).map(|bin| gain(&noises[2], hertz + 2.4 * f64::from(bin)).powi(2)).sum::<f64>();
    assert_near(
        "pink's fall over 5 octaves, in dB",
        10.0 * (slope(200.0) / slope(6400.0)).log10(),
        15.0,
        3.0,
    );
}

#[test]
fn envelopes_keep_their_times() {
    let envelopes = sounds("adsr(0.01, 0.02, 0.5, 0.03, time < 0.05), strike(0.01, 0.03, impulse)", 4000);
    for (envelope, frame, expected) in
        [(0, 239, 0.5), (0, 479, 1.0), (0, 2399, 0.5), (0, 3840, 0.0), (1, 479, 1.0), (1, 960, 0.1)]
    {
        assert_near(&format!("frame {frame}"), envelopes[envelope][frame], expected, 0.005);
    }
}

#[test]
fn delays_keep_their_times() {
    let delays = sounds("impulse <: delay(0.01, 10.25 / SR), echo(0.1, 0.01, 0.5)", 1400);
    assert_near("the earlier tap", delays[0][10], 0.75, 1e-4);
    assert_near("the later tap", delays[0][11], 0.25, 1e-4);
    assert_near("the first repeat", delays[1][479..900].iter().sum(), 1.0, 1e-3);
    assert_near("the second repeat", delays[1][959..].iter().sum(), 0.5, 1e-3);
}

#[test]
fn the_reverb_loses_60_decibels_in_its_decay_time() {
    let tail = sound("impulse <: reverb(0.8, 23000) : lowpass(4000, 0.7), !", 36_000);
    let loss = 10.0 * (power(&tail[12_000..16_800]) / power(&tail[31_200..])).log10();
    assert_near("the loss in half that time", loss, 30.0, 3.0);
}

/// The comments that start a line, as Markdown: a heading, a paragraph, or a definition's row in a table.
fn manual(library: &str) -> String {
    let mut page = "# The built-in library\n\n<!-- Made from assets/*.lib by `BLESS=1 cargo test -p hemiola library`. -->\n".to_owned();
    let lines: Vec<_> =
        library.lines().map(|line| line.strip_prefix("//").unwrap_or_default().trim()).collect();
    for comment in lines.split(|line| line.is_empty()).filter(|comment| !comment.is_empty()) {
        let text = comment.join(" ");
        match text.split_once("`: ").filter(|_| text.starts_with('`')) {
            Some((name, meaning)) => {
                let head = if page.ends_with("|\n") { "" } else { "\n| Definition | Gives |\n|---|---|\n" };
                page += &format!("{head}| {name}` | {meaning} |\n");
            }
            None => {
                page += &format!("\n{}{}\n", if text.starts_with('#') { "#" } else { "" }, comment.join("\n"))
            }
        }
    }
    page
}

#[test]
fn the_manual_is_up_to_date() {
    let expected = manual(
        &["assets/hemiola.lib", "assets/arrays.lib", "assets/events.lib"]
            .map(|part| fs::read_to_string(repository().join(part)).unwrap())
            .join("\n"),
    );
    let page = repository().join("docs/library.md");
    if std::env::var_os("BLESS").is_some() {
        fs::write(&page, &expected).unwrap();
    }
    assert!(fs::read_to_string(page).unwrap() == expected, "run `BLESS=1 cargo test -p hemiola library`");
}
