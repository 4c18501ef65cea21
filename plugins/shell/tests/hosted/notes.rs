//! Notes and their expression. Most programs here put out their notes' numbers.

use clack_host::events::event_types::{
    MidiEvent, NoteChokeEvent, NoteExpressionEvent, NoteExpressionType, NoteOffEvent, NoteOnEvent,
};
use clack_host::events::{Match, Pckn};

use crate::host::Track;

fn instrument(options: &str, process: &str) -> Track {
    Track::synth().playing(&format!(
        r#"declare options "[nvoices:4]{options}";
        key = nentry("key", 0, 0, 200, 0.01); gain = nentry("gain", 0, 0, 4, 0.01); gate = button("gate");
        process = {process};"#
    ))
}

fn on(frame: u32, key: u16, id: u32) -> NoteOnEvent {
    NoteOnEvent::new(frame, Pckn::new(0u16, 0u16, key, id), 1.0)
}

fn by_id(id: u32) -> Pckn {
    Pckn::new(Match::All, Match::All, Match::All, id)
}

#[test]
fn a_new_synth_is_silent_until_a_note_sounds() {
    let mut track = Track::synth();
    track.activate(48_000);
    let sound = track.perform(4800, &[on(1000, 60, 1).as_ref()]);
    for channel in sound {
        assert!(channel[..1000].iter().all(|&sample| sample == 0.0));
        assert!(channel[1000..].iter().any(|sample| sample.abs() > 0.02));
    }
}

#[test]
fn notes_start_and_end_on_their_frames_by_key_id_or_wildcard() {
    let off = |frame, note| NoteOffEvent::new(frame, note, 0.0);
    let notes = [on(1, 1, 11), on(2, 2, 12), on(2, 4, 13), on(2, 8, 14)];
    let ends =
        [off(3, Pckn::new(0u16, 0u16, 1u16, Match::All)), off(4, by_id(13)), off(5, Pckn::match_all())];
    let events: Vec<_> = notes.iter().map(AsRef::as_ref).chain(ends.iter().map(AsRef::as_ref)).collect();
    assert_eq!(instrument("", "key * gate").perform(6, &events)[0], [0.0, 1.0, 15.0, 14.0, 10.0, 0.0]);
}

#[test]
fn a_choke_ends_a_notes_tail() {
    let choke = NoteChokeEvent::new(2, by_id(1));
    let sound = instrument("", "gate : max ~ _").perform(3, &[on(1, 60, 1).as_ref(), choke.as_ref()]);
    assert_eq!(sound[0], [0.0, 1.0, 0.0]);
}

#[test]
fn an_expression_shapes_its_own_note_and_not_the_next() {
    let bright = r#"hslider("bright [midi:ctrl 74]", 1, 0, 1000, 1)"#;
    let pressed = r#"hslider("pressed [midi:chanpress]", 0, 0, 100, 1)"#;
    let mut track = instrument("", &format!("key * gain * gate, ({bright} + {pressed}) * gate"));
    let say = |frame, id, kind, value| NoteExpressionEvent::new(frame, by_id(id), kind, value);
    let (notes, choke, next) = ([on(0, 10, 1), on(0, 20, 2)], NoteChokeEvent::new(5, by_id(1)), on(5, 30, 3));
    let said = [
        say(1, 1, NoteExpressionType::Tuning, 0.5),
        say(2, 1, NoteExpressionType::Volume, 2.0),
        say(3, 1, NoteExpressionType::Brightness, 0.5),
        say(4, 2, NoteExpressionType::Pressure, 0.25),
    ];
    let events = notes.iter().map(AsRef::as_ref).chain(said.iter().map(AsRef::as_ref));
    let sound = track.perform(6, &events.chain([choke.as_ref(), next.as_ref()]).collect::<Vec<_>>());
    assert_eq!(sound, [[30.0, 30.5, 41.0, 41.0, 41.0, 50.0], [2.0, 2.0, 2.0, 501.0, 526.0, 27.0]]);
}

#[test]
fn mpe_bends_one_note_once_the_host_or_the_program_asks() {
    let configuration = [[0xB0, 101, 0], [0xB0, 100, 6], [0xB0, 6, 15]];
    let played = [[0x91, 10, 127], [0x92, 20, 127], [0xE2, 127, 127]];
    let hear = |options, messages: &[[u8; 3]]| {
        let events: Vec<_> = messages.iter().map(|&bytes| MidiEvent::new(0, 0, bytes)).collect();
        instrument(options, "key * gate").perform(1, &events.iter().map(AsRef::as_ref).collect::<Vec<_>>())[0]
            [0]
    };
    assert_eq!(hear("", &played), 32.0);
    assert_eq!(hear("", &[configuration, played].concat()), 78.0);
    assert_eq!(hear("[mpe:on]", &played), 78.0);
}

#[test]
fn a_control_that_midi_has_moved_is_saved() {
    let mut track = Track::synth().playing(r#"process = hslider("a [midi:ctrl 7]", 1, 0, 127, 1);"#);
    track.perform(1, &[MidiEvent::new(0, 0, [0xB0, 7, 127]).as_ref()]);
    assert_eq!(Track::synth().loaded(&track.save()).frame()[0], 127.0);
}

#[test]
fn the_effect_takes_controllers_on_their_frame() {
    let mut track = Track::effect().playing(r#"process = hslider("a [midi:ctrl 7]", 1, 0, 127, 1);"#);
    assert_eq!(track.perform(3, &[MidiEvent::new(1, 0, [0xB0, 7, 127]).as_ref()])[0], [1.0, 127.0, 127.0]);
}
