//! Voices. Most programs here put out their note's numbers, so that a sample shows who is playing.

use hemiola_engine::{Action, Source, Transition};

use crate::stage::{Stage, assert_close, midi, patch, peak, recipe};

const NOTE: &str = r#"
    key = nentry("key", 0, 0, 200, 1);
    freq = nentry("freq", 0, 0, 20000, 1);
    gain = nentry("gain", 0, 0, 1, 0.01);
    gate = button("gate");"#;

fn instrument(voices: usize, rest: &str) -> String {
    format!("declare options \"[midi:on][nvoices:{voices}]\";{NOTE}\n{rest}")
}

fn keys(voices: usize) -> Stage {
    Stage::offline(&instrument(voices, "process = key * gate;"))
}

const fn on(key: u8) -> [u8; 3] {
    [0x90, key, 127]
}

const fn off(key: u8) -> [u8; 3] {
    [0x80, key, 0]
}

const PEDAL_DOWN: &[u8] = &[0xB0, 64, 127];
const PEDAL_UP: &[u8] = &[0xB0, 64, 0];

#[test]
fn a_note_sets_its_controls_on_its_frame() {
    let mut stage =
        Stage::offline(&instrument(4, r#"process = freq * gate, gain * gate, nentry("vel", 0, 0, 127, 1);"#));
    let sound =
        stage.perform(5, &[midi(1, &[0x90, 81, 127]), midi(2, &[0x90, 69, 64]), midi(4, &[0x90, 81, 0])]);
    assert_eq!(sound[0], [0.0, 880.0, 1320.0, 1320.0, 440.0]);
    assert_close(&sound[1][..3], &[0.0, 1.0, 1.0 + 64.0 / 127.0], 1e-6);
    assert_eq!(sound[2][2], 191.0);
}

#[test]
fn a_chord_that_fills_the_lanes_is_the_sum_of_its_notes() {
    let text = instrument(16, "process = (+(gate * freq / 1000) : sin) ~ (@(key % 5) : *(0.9));");
    let notes: Vec<_> = (0..11).map(|note| midi(3 * note, &on(50 + note as u8))).collect();
    let mut sum = vec![0.0; 300];
    for note in &notes {
        let alone = Stage::offline(&text).perform(300, &[*note]);
        sum.iter_mut().zip(&alone[0]).for_each(|(sum, sample)| *sum += sample);
    }
    assert!(peak(&sum) > 1.0);
    assert_eq!(Stage::offline(&text).perform(300, &notes)[0], sum);
}

#[test]
fn the_oldest_released_note_is_stolen_before_the_oldest_held() {
    let mut stage = Stage::offline(&instrument(3, "process = key;"));
    assert_eq!(stage.after(&[&on(1), &on(2), &on(4), &off(2)])[0], 7.0);
    assert_eq!(stage.after(&[&on(8)])[0], 13.0);
    assert_eq!(stage.after(&[&on(16)])[0], 28.0);
}

#[test]
fn an_envelope_sees_every_strike() {
    let mut stage = Stage::offline(&instrument(1, "process = rising(gate) : + ~ _;"));
    assert_eq!(stage.after(&[&on(60)])[0], 1.0);
    assert_eq!(stage.after(&[&on(61)])[0], 2.0, "a stolen voice");
    assert_eq!(stage.after(&[&off(61), &on(61)])[0], 3.0, "a repeat with no gap");
    assert_eq!(stage.after(&[&off(61), &on(62), &off(62)])[0], 4.0, "a note of no length");
}

#[test]
fn the_pedal_holds_notes_and_their_voices() {
    let mut stage = keys(4);
    assert_eq!(stage.after(&[&on(1), PEDAL_DOWN, &off(1), &on(2)])[0], 3.0);
    assert_eq!(stage.after(&[&on(1), &off(1)])[0], 3.0);
    assert_eq!(stage.after(&[PEDAL_UP])[0], 2.0);
    assert_eq!(stage.after(&[&[0xB0, 123, 0]])[0], 0.0);
}

#[test]
fn the_wheel_bends_by_its_range_unless_the_program_minds_it() {
    const UP: &[u8] = &[0xE0, 127, 127];
    let mut stage = keys(2);
    assert_eq!(stage.after(&[&on(60), UP])[0], 62.0);
    assert_eq!(stage.after(&[&[0xB0, 101, 0], &[0xB0, 100, 0], &[0xB0, 6, 12], UP])[0], 72.0);

    let mut stage =
        Stage::offline(&instrument(2, r#"process = key, hslider("bend [midi:pitchwheel]", 0, -7, 7, 0.1);"#));
    assert_eq!(stage.after(&[&on(60), UP])[..2], [60.0, 7.0]);
}

#[test]
fn under_mpe_each_note_has_its_own_bend_pressure_and_timbre() {
    let mut stage = Stage::offline(&instrument(
        4,
        r#"process = key, nentry("p [midi:chanpress]", 0, 0, 127, 1), nentry("t [midi:ctrl 74]", 0, 0, 127, 1);"#,
    ));
    stage.after(&[&[0xB0, 101, 0], &[0xB0, 100, 6], &[0xB0, 6, 15]]);
    assert_eq!(stage.after(&[&[0xB1, 74, 10], &[0x91, 60, 99], &[0x92, 20, 99]]), [80.0, 0.0, 74.0]);
    assert_eq!(stage.after(&[&[0xE1, 127, 127], &[0xD2, 30]]), [128.0, 30.0, 74.0]);
    assert_eq!(stage.after(&[&[0xE0, 0, 0]])[0], 124.0, "the manager's wheel bends both");
}

#[test]
fn voices_share_one_effect() {
    let mut stage = Stage::offline(&instrument(4, "process = key * gate; effect = +(1000), *(2);"));
    assert_eq!(stage.after(&[&on(1), &on(2)]), [1003.0, 6.0, 0.0]);

    let unfit = instrument(4, "process = gate, gate; effect = _, _, _;");
    let error = recipe().compile(&Source::text("unfit.dsp", unfit)).unwrap_err().to_string();
    assert!(error.contains("2 outputs") && error.contains("3 inputs"), "{error}");
    assert_eq!(patch("process = 1; effect = _, _;").outputs(), 1);
}

#[test]
fn a_silent_voice_sleeps_at_a_frame_that_no_block_size_changes() {
    let play = |block| {
        let mut stage =
            Stage::offline(&instrument(8, "process = sine(freq) * adsr(0.001, 0.1, 0.5, 0.05, gate);"));
        stage.block = block;
        let mut sound =
            stage.perform(5000, &[midi(3, &on(60)), midi(700, &on(67)), midi(999, &off(60))]).swap_remove(0);
        assert_eq!(stage.controller.awake_voices(), 2);
        sound.append(&mut stage.play(40_000)[0]);
        assert_eq!(stage.controller.awake_voices(), 1);
        sound.append(&mut stage.perform(1000, &[midi(5, &on(72))])[0]);
        sound
    };
    assert_close(&play(37), &play(1024), 0.0);
}

#[test]
fn held_notes_survive_a_reload() {
    let synth = instrument(
        4,
        "process = saw(freq) * adsr(0.01, 0.1, 0.5, 0.1, gate); effect = echo(0.1, 0.02, 0.5);",
    );
    let [mut stage, mut twin] = [(); 2].map(|()| Stage::offline(&synth));
    let chord = [midi(0, &on(60)), midi(0, &on(64)), midi(50, &on(67)), midi(900, &off(64))];
    assert_eq!(stage.perform(2000, &chord), twin.perform(2000, &chord));
    stage.load(&synth.replace("nvoices:4", "nvoices:6"), Transition::default());
    let later = [midi(100, &on(72)), midi(200, &off(60)), midi(3000, &off(67))];
    let expected = twin.perform(6000, &later);
    assert!(peak(&expected[0]) > 0.5);
    assert_close(&stage.perform(6000, &later)[0], &expected[0], 0.0);
}

#[test]
fn a_note_whose_voice_is_gone_moves_to_a_free_one() {
    let mut stage = keys(4);
    stage.after(&[&on(1), &on(2), &on(4), &off(1)]);
    stage.load(&instrument(2, "process = key * gate;"), Transition::AT_ONCE);
    assert_eq!(stage.after(&[])[0], 6.0);
    assert_eq!(stage.after(&[&off(4)])[0], 2.0);
}

#[test]
fn without_voices_the_newest_key_down_is_played() {
    let mut stage = keys(0);
    assert_eq!(stage.after(&[&on(1), &on(2)])[0], 2.0);
    assert_eq!(stage.after(&[&off(2)])[0], 1.0);
    assert_eq!(stage.after(&[&off(1)])[0], 0.0);

    let mut filter = Stage::offline(&format!("{NOTE} process = freq;"));
    assert_eq!(filter.after(&[&on(60)])[0], 0.0, "with no gate, `freq` is an ordinary control");
}

#[test]
fn panic_ends_notes_and_tails() {
    let mut stage = Stage::offline(&instrument(2, "process = gate; effect = + ~ _;"));
    assert_eq!(stage.after(&[PEDAL_DOWN, &on(60)])[0], 1.0);
    stage.controller.send(Action::Panic);
    assert_eq!(stage.play(2)[0], [0.0, 0.0]);
}
