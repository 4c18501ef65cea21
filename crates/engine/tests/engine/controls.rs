//! Controls: set by hand, moved by MIDI, and carried over reloads.

use hemiola_engine::{Event, Transition};

use crate::stage::{Stage, assert_close, set};

#[test]
fn a_value_lands_on_its_frame_and_meters_can_be_read() {
    let mut stage = Stage::offline(
        r#"process = hslider("a", 1, 0, 9, 1) <: attach(_, *(2) : hbargraph("twice", 0, 18));"#,
    );
    let events =
        [(2, 5.0), (3, f64::NAN), (4, 99.0)].map(|(frame, value)| Event { frame, action: set("a", value) });
    assert_eq!(stage.perform(5, &events)[0], [1.0, 1.0, 5.0, 5.0, 9.0]);
    assert_eq!(stage.controller.values().map(|(_, value)| value).collect::<Vec<_>>(), [9.0, 18.0]);
}

#[test]
fn values_survive_a_reload_unless_the_initial_one_was_edited() {
    let program = |name, b, top| {
        format!(
            r#"declare name "{name}"; process = nentry("a", 1, 0, 9, 1), nentry("b", {b}, 0, 9, 1), nentry("c", 1, 0, {top}, 1);"#
        )
    };
    let mut stage = Stage::offline(&program("test", 1, 9));
    for label in ["a", "b", "c"] {
        stage.controller.send(set(label, 7.0));
    }
    stage.play(1);
    stage.load(&program("renamed", 2, 5), Transition::AT_ONCE);
    assert_eq!(stage.play(1).concat(), [7.0, 2.0, 5.0]);
}

#[test]
fn a_control_moves_both_sides_of_a_fade() {
    let program = r#"process = hslider("a", 0, 0, 1, 0.1);"#;
    let mut stage = Stage::offline(program);
    stage.load(program, Transition::default());
    stage.play(10);
    stage.controller.send(set("a", 1.0));
    assert_eq!(stage.play(2)[0], [1.0, 1.0]);
}

/// Metadata, and messages each with the value that it leaves a slider from 0 to 127 at.
type Dialogue = (&'static str, &'static [(&'static [u8], f32)]);

#[test]
fn metadata_binds_midi_messages() {
    let dialogues: [Dialogue; 10] = [
        ("[midi:ctrl 7]", &[(&[0xB3, 7, 100], 100.0), (&[0xB3, 8, 5], 100.0)]),
        ("[midi:ctrl 7 2]", &[(&[0xB0, 7, 100], 9.0), (&[0xB1, 7, 50], 50.0)]),
        ("[midi:keyon 60]", &[(&[0x90, 60, 80], 80.0), (&[0x80, 60, 3], 80.0), (&[0x90, 61, 5], 80.0)]),
        ("[midi:keyoff 60]", &[(&[0x90, 60, 80], 9.0), (&[0x80, 60, 3], 3.0)]),
        ("[midi:key 60]", &[(&[0x90, 60, 80], 80.0), (&[0x90, 60, 0], 0.0)]),
        ("[midi:keypress 60][midi:chanpress]", &[(&[0xA0, 60, 11], 11.0), (&[0xD0, 22], 22.0)]),
        ("[midi:pgm]", &[(&[0xC0, 5], 5.0)]),
        ("[midi:pitchwheel]", &[(&[0xE0, 0, 64], 63.5), (&[0xE0, 127, 127], 127.0), (&[0xE0, 0, 0], 0.0)]),
        ("[midi:start][midi:stop]", &[(&[0xFA], 1.0), (&[0xFC], 0.0)]),
        ("[midi:clock]", &[(&[0xF8], 0.0), (&[0xF8], 1.0), (&[0xF8], 0.0)]),
    ];
    for (metadata, dialogue) in dialogues {
        let mut stage = Stage::offline(&format!(r#"process = hslider("x {metadata}", 9, 0, 127, 1);"#));
        for &(message, expected) in dialogue {
            assert_eq!(stage.after(&[message])[0], expected, "{metadata} after {message:?}");
        }
    }
}

#[test]
fn a_knob_follows_a_logarithmic_scale() {
    let mut stage =
        Stage::offline(r#"process = hslider("x [scale:log][midi:pitchwheel]", 10, 10, 1000, 1);"#);
    assert_close(&stage.after(&[&[0xE0, 0, 64]])[..1], &[100.0], 1e-3);
}
