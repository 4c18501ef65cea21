//! The transport, songs, and the timing of live MIDI.

use std::time::{Duration, Instant};

use hemiola_engine::{Action, Event, Song, midi_queue};

use crate::stage::{RATE, Stage, assert_close, midi};

#[test]
fn ticks_land_on_the_beat_at_any_block_size_and_after_an_hour() {
    for (block, beat) in [(1000, 0.0), (333, 0.0), (333, 7200.0)] {
        let mut stage = Stage::offline("process = tick(1), tick(2 / 3), steps(1, (5, 6, 7));");
        stage.block = block;
        stage.controller.send(Action::Locate(beat));
        let sound = stage.play(50_000);
        let ticks =
            |channel: &[f32]| (0..channel.len()).filter(|&frame| channel[frame] == 1.0).collect::<Vec<_>>();
        assert_eq!(ticks(&sound[0]), [0, 24_000, 48_000]);
        assert_eq!(sound[2][23_999..24_001], [5.0, 6.0]);
        if beat == 0.0 {
            assert_eq!(ticks(&sound[1]), [0, 16_000, 32_000, 48_000]);
        }
    }
}

#[test]
fn the_transport_follows_its_events() {
    let mut stage = Stage::offline("process = beat, tempo, playing;");
    let events =
        [(24_000, Action::Tempo(60.0)), (48_000, Action::Play(false)), (48_001, Action::Tempo(f64::NAN))];
    let sound = stage.perform(50_000, &events.map(|(frame, action)| Event { frame, action }));
    let at = |frame: usize| [sound[0][frame], sound[1][frame], sound[2][frame]];
    assert_close(&at(12_050), &[12_050.0 / 24_000.0, 120.0, 1.0], 1e-6);
    assert_close(&at(36_000), &[1.25, 60.0, 1.0], 1e-6);
    assert_close(&at(49_999), &[1.5, 60.0, 0.0], 1e-6);
    assert_eq!(stage.controller.beat(), 1.5);
}

#[test]
fn a_song_merges_its_tracks_under_one_tempo_map() {
    let track =
        |events: &[u8]| [b"MTrk\0\0\0", &[events.len() as u8 + 4][..], events, b"\0\xFF\x2F\0"].concat();
    let tempo_after_one_beat = track(&[100, 0xFF, 0x51, 3, 0x0F, 0x42, 0x40]);
    let notes_in_running_status = track(&[50, 0x90, 60, 99, 100, 60, 0]);
    let file =
        [b"MThd\0\0\0\x06\0\x01\0\x02\0\x64", &tempo_after_one_beat[..], &notes_in_running_status].concat();

    let song = Song::parse(&file).unwrap();
    let expected = [
        (0.25, midi(0, &[0x90, 60, 99]).action),
        (0.5, Action::Tempo(60.0)),
        (1.0, midi(0, &[0x80, 60, 0]).action),
    ];
    assert_eq!((&song.actions[..], song.seconds), (&expected[..], 1.0));
    assert!((0..file.len()).all(|length| Song::parse(&file[..length]).is_err()));
}

#[test]
fn a_song_may_bend_the_rules_as_sequencers_do() {
    let song = |between: &[u8], after: &[u8]| {
        let events = [&[50, 0x90, 60, 128], between, &[50, 60, 0, 0, 0xFF, 0x2F, 0], after].concat();
        let start = b"MThd\0\0\0\x06\0\0\0\x01\0\x64XFIH\0\0\0\x01?MTrk\0\0\0";
        [start, &[events.len() as u8][..], &events, after].concat()
    };
    let expected = [(0.25, midi(0, &[0x90, 60, 127]).action), (0.5, midi(0, &[0x80, 60, 0]).action)];
    let (lyric, exclusive, clock) = (b"\0\xFF\x05\x02la", b"\0\xF0\x02\x7E\xF7", b"\0\xF8");
    let wrapped = [&b"RIFF\0\0\0\0RMIDdata\0\0\0\0"[..], &song(&[], &[])].concat();
    for file in [song(lyric, &[]), song(exclusive, &[]), song(clock, &[]), song(&[], &[0, 0x1A]), wrapped] {
        assert_eq!(Song::parse(&file).unwrap().actions, expected, "{file:x?}");
    }
}

#[test]
fn live_messages_keep_their_spacing_when_callbacks_jitter() {
    let ([mut first, mut second], mut receiver) = midi_queue(RATE);
    let start = Instant::now();
    let at = |milliseconds| start + Duration::from_millis(milliseconds);
    first.send(at(2), &[0xF8]);
    second.send(at(5), &[0xF8]);
    first.send(at(17), &[0xF8]);
    first.send(at(21), &[0xF8]);

    let mut frames = Vec::new();
    for (block, callback) in [0, 10, 23, 30].into_iter().enumerate() {
        let events = assert_no_alloc::assert_no_alloc(|| receiver.receive(at(callback), 480));
        frames.extend(events.iter().map(|event| (block * 480 + event.frame) as f32));
    }
    assert_close(&frames, &[2.0, 5.0, 17.0, 21.0].map(|milliseconds| (milliseconds + 10.0) * 48.0), 3.0);
}
