//! Editing.

use egui::{Event, Key, Modifiers, Shape};

use crate::stage::Stage;

#[test]
fn lines_are_indented_by_their_brackets() {
    let mut stage = Stage::with_text("");
    stage.write("a = b with {\nb = (\n1\n);\n};");
    assert_eq!(stage.text(), "a = b with {\n    b = (\n        1\n    );\n};");
    stage.command(Key::A);
    stage.press(Modifiers::SHIFT, Key::Tab);
    assert_eq!(stage.text(), "a = b with {\nb = (\n    1\n);\n};");
}

#[test]
fn comments_toggle() {
    let text = "  a = 1;\n\n    b = 2; // two";
    let mut stage = Stage::with_text(text);
    stage.command(Key::A);
    stage.command(Key::Slash);
    assert_eq!(stage.text(), "  // a = 1;\n\n  //   b = 2; // two");
    stage.command(Key::Slash);
    assert_eq!(stage.text(), text);
}

#[test]
fn undo_goes_back_a_word_at_a_time() {
    let mut stage = Stage::with_text("");
    stage.write("one two");
    stage.command(Key::Z);
    assert_eq!(stage.text(), "one");
    stage.command(Key::Y);
    assert_eq!(stage.text(), "one two");
}

#[test]
fn any_run_of_keys_can_be_undone() {
    use Key::{
        A, ArrowDown, ArrowLeft, ArrowRight, ArrowUp, Backspace, D, Delete, End, Enter, Home, Slash, Space,
        Tab, Y, Z,
    };
    let keys = [
        A, ArrowDown, ArrowLeft, ArrowRight, ArrowUp, Backspace, D, Delete, End, Enter, Home, Slash, Space,
        Tab, Y, Z,
    ];
    let texts = [
        "é", "si", "n", "(", ")", "{", "}", "\"", "/*", "//", " ", "\t", "\u{a0}", "→", "1e", ".", "\r\n",
        "=",
    ];
    let (text, mut random) = ("a(é) = \"ü\";\n\tb = a with { c = 1; };\n", fastrand::Rng::with_seed(5));
    let mut stage = Stage::with_text(text);
    stage.window.ctx.set_missing_glyph_policy(Default::default());
    const STEPS: usize = 600;
    for _ in 0..STEPS {
        let modifiers =
            random.choice([Modifiers::NONE, Modifiers::SHIFT, Modifiers::COMMAND | Modifiers::CTRL]).unwrap();
        let key = Event::Key {
            key: random.choice(keys).unwrap(),
            physical_key: None,
            pressed: true,
            repeat: false,
            modifiers,
        };
        let text = random.choice(texts).unwrap().to_owned();
        let events = [key.clone(), key, Event::Text(text.clone()), Event::Paste(text), Event::Cut];
        stage.window.input_mut().events.extend(random.choice(events));
        stage.window.step();
    }
    let undo = Event::Key {
        key: Z,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::COMMAND,
    };
    assert_ne!(stage.text(), text);
    stage.window.input_mut().events.extend(std::iter::repeat_n(undo, 2 * STEPS));
    stage.window.step();
    assert_eq!(stage.text(), text);
}

#[test]
fn a_bracket_is_matched_past_strings_and_comments() {
    let mut stage = Stage::with_text("(a, \")\" /* ) */, (b))!");
    stage.settle();
    let partner = stage.place_of(")!").left_center() + egui::vec2(3.0, 0.0);
    let is_outlined = |shape: &Shape| matches!(shape, Shape::Rect(found) if found.rect.width() < 12.0 && found.rect.contains(partner));
    assert!(stage.shapes().any(is_outlined));
    stage.key(Key::End);
    assert!(!stage.shapes().any(is_outlined));
}

#[test]
fn text_is_found_and_replaced() {
    let mut stage = Stage::with_text("gain = 1; a = Gain; b = gain;");
    stage.command(Key::F);
    stage.write("gain\n");
    stage.see("2 of 3");
    stage.key(Key::Escape);
    stage.write("2");
    assert_eq!(stage.text(), "gain = 1; a = 2; b = gain;");

    stage.command(Key::F);
    stage.click("Replace with");
    stage.write("level");
    stage.click("All");
    assert_eq!(stage.text(), "level = 1; a = 2; b = level;");
}

#[test]
fn completion_offers_the_faust_libraries_with_their_comments() {
    let mut stage = Stage::with_text("import(\"stdfaust.lib\");\nprocess = fi.resonl");
    stage.command(Key::End);
    stage.until("the libraries", |stage| {
        stage.command(Key::Space);
        stage.shows("fi.resonlp")
    });
    assert!(stage.shows("resonant lowpass filter"));
    stage.key(Key::Tab);
    stage.write(" : vectori");
    stage.key(Key::Tab);
    assert!(stage.text().ends_with("process = fi.resonlp : vectorize"));
}

#[test]
fn hovering_tells_of_rates_sizes_and_comments() {
    let text = "import(\"hemiola.lib\");\n// Cuts it up.\nchop = *(2) : vectorize(8);\nspare = _ <: _, _;\nfn flip(x) = reverse(x);\nprocess = chop : serialize : lowpass(100, 1);";
    let mut stage = Stage::playing(text);
    for (word, said) in [
        ("chop", "1 input at rate 1\n1 output of size [8] at rate 1/8"),
        ("chop", "Cuts it up."),
        ("spare", "2 outputs at rate 1"),
        ("flip", "-> [n]"),
        ("serialize", "at n times the rate"),
        ("lowpass", "lowpass("),
    ] {
        stage.window.remove_cursor();
        stage.settle();
        let place = stage.place_of(word).center();
        (0..4u8).for_each(|step| stage.window.hover_at(place + egui::vec2(step.into(), 0.0)));
        stage.see(said);
    }
}

#[test]
fn only_the_lines_in_view_are_painted() {
    let painted = |lines: usize| {
        let mut stage = Stage::with_text(&"a = b : c; // d\n".repeat(lines));
        stage.command(Key::End);
        stage.write("last");
        assert!(stage.find("Code").rect().contains_rect(stage.place_of("last")));
        stage.shapes().count()
    };
    assert_eq!(painted(100), painted(2000));
}

#[test]
fn the_text_zooms() {
    let mut stage = Stage::with_text("process");
    let before = stage.place_of("process").width();
    stage.command(Key::Plus);
    assert!(stage.place_of("process").width() > 1.1 * before);
}

#[test]
fn keys_in_the_frame_of_a_shortcut_go_where_it_leads() {
    let mut stage = Stage::with_text("a = b;");
    stage.settle();
    let key = |key| Event::Key {
        key,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::COMMAND,
    };
    stage.window.input_mut().events.extend([Event::Text(" ".into()), key(Key::F), Event::Text("b".into())]);
    stage.see("1 of 1");
    assert_eq!(stage.text(), " a = b;");
}
