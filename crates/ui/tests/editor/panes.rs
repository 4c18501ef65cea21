//! The diagram, the examples, the scopes and the devices.

use egui::{Key, Shape};
use egui_kittest::kittest::{NodeT, Queryable};
use hemiola::Compiler;
use hemiola_assets::EXAMPLES;
use hemiola_engine::{Recipe, Source};

use crate::stage::Stage;

#[test]
fn the_diagram_is_entered_and_stays_entered_through_an_edit() {
    let mut stage =
        Stage::playing("inner = *(2) : vectorize(4); outer = inner : serialize; process = outer : abs;");
    stage.click("Diagram");
    stage.click("Enter outer");
    stage.place_of("[4]");
    stage.place_of("rate 1/4");

    stage.command(Key::G);
    stage.rewrite("later = *(2) : vectorize(4); outer = later : serialize; process = outer : abs;");
    stage.run();
    stage.command(Key::G);
    stage.see("Enter later");
    stage.click("process");
    stage.see("Diagram of process");
}

#[test]
fn an_example_plays_when_it_is_clicked() {
    let mut stage = Stage::with_text("");
    stage.click("Examples");
    stage.window.ctx.all_styles_mut(|style| style.scroll_animation = egui::style::ScrollAnimation::none());
    stage.find("tuning-fork").scroll_to_me();
    stage.click("tuning-fork");
    stage.until("the tone", |stage| stage.heard[0].iter().any(|&sample| sample > 0.15));
    assert!(stage.text().contains("sine(440)"));
}

#[test]
fn just_the_examples_that_can_be_played_are_on_offer() {
    let mut stage = Stage::with_text("");
    stage.click("Examples");
    stage.see("acid");
    for example in EXAMPLES {
        let patch = Recipe::new(Compiler::new()).compile(&Source::text(example.name, example.text));
        assert_eq!(stage.window.query_by_label(example.name).is_some(), patch.is_ok(), "{}", example.name);
    }
}

#[test]
fn a_test_signal_shows_at_its_level_and_its_frequency() {
    let mut stage = Stage::playing("process = _;");
    stage.click("Input");
    stage.click("Sine, 440 Hz");
    let level = |stage: &Stage| stage.find("Levels").accesskit_node().numeric_value().unwrap();
    stage.until("-12 dB", |stage| (level(stage) + 12.04).abs() < 0.05);
    for _ in 0..20 {
        stage.tick();
    }
    stage.settle();

    let pane = stage.find("Spectrum").rect();
    let curve = stage.shapes().find_map(|shape| match shape {
        Shape::Path(path) if path.points.len() > 50 && pane.contains(path.points[0]) => Some(&path.points),
        _ => None,
    });
    let crest = curve.unwrap().iter().min_by(|a, b| a.y.total_cmp(&b.y)).unwrap().x;
    let [low, high] = ["300", "1k"].map(|label| stage.place_of(label).center().x);
    let hertz = 300.0 * (1000.0_f32 / 300.0).powf((crest - low) / (high - low));
    assert!((hertz / 440.0 - 1.0).abs() < 0.05, "{hertz}");
}

#[test]
fn the_host_is_told_of_a_device_and_tells_of_having_none() {
    let mut stage = Stage::with_text("");
    stage.parts().host.sound.trouble = Some("unplugged".into());
    stage.see("No audio device");
    stage.click("Sound");
    stage.click("Speakers");
    assert_eq!(stage.parts().host.choice.output.as_deref(), Some("Speakers"));
}
