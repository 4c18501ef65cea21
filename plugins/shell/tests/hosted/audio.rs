//! Sound, ports, automation and the host's clock.

use std::process::Command;

use clack_extensions::tail::TailLength;
use clack_host::events::event_types::{ParamModEvent, TransportEvent, TransportFlags};
use clack_host::events::{EventFlags, EventHeader, Pckn};
use clack_host::utils::{BeatTime, SecondsTime};
use hemiola_sound::{Encoding, Writer};

use crate::host::{Track, built, noise};

#[test]
fn the_sound_is_that_of_render_in_blocks_of_any_size() {
    const PROGRAM: &str = r#"import("hemiola.lib");
        tone = lowpass(hslider("cutoff [scale:log]", 1234.5, 20, 20000, 1), 0.7);
        process = par(i, 2, (+ : @(100 + i) : tone) ~ *(0.5) : +(0.1 * sine(440)) : *(3));"#;
    let (folder, input) = (tempfile::tempdir().unwrap(), noise(2, 12_000));
    let [program, dry, wet] = ["a.dsp", "dry.wav", "wet.wav"].map(|name| folder.path().join(name));
    let mut track = Track::effect().following(&program, PROGRAM);
    let mut writer = Writer::create(&dry, 44_100, 2, Encoding::Float32).unwrap();
    writer.write(12_000, &input).unwrap();
    writer.finish().unwrap();
    let mut render = Command::new(built().with_file_name("hemiola"));
    render.arg("render").arg(&program).arg("-i").arg(&dry).arg("-o").arg(&wet);
    assert!(render.args(["--sample-rate", "44100"]).output().unwrap().status.success());
    let expected = hemiola_sound::read(&wet).unwrap().channels;

    track.activate(44_100);
    let mut start = 0;
    for frames in [1, 7, 64, 1025, 8192, 2711] {
        let block: Vec<_> = input.iter().map(|channel| channel[start..][..frames].to_vec()).collect();
        for (found, expected) in track.play(&block).iter().zip(&expected) {
            let is_close = |(found, expected): (&f32, &f32)| (found - expected).abs() < 1e-5;
            assert!(found.iter().zip(&expected[start..][..frames]).all(is_close), "from frame {start}");
        }
        start += frames;
    }
    assert!(expected[0].iter().any(|sample| sample.abs() > 1.0), "nothing may limit it");
}

#[test]
fn automation_lands_on_its_frame() {
    let mut track = Track::effect().playing(r#"process = hslider("a", 1, 0, 8, 0.5), checkbox("b");"#);
    let events = [track.automation(2, 1, 0.5), track.automation(3, 2, 0.9), track.automation(5, 1, 1.0)];
    let sound = track.perform(6, &events.each_ref().map(AsRef::as_ref));
    assert_eq!(sound, [[1.0, 1.0, 4.0, 4.0, 4.0, 8.0], [0.0, 0.0, 0.0, 1.0, 1.0, 1.0]]);
}

#[test]
fn modulation_is_heard_but_not_saved() {
    let mut track = Track::effect().playing(r#"process = hslider("a", 2, 0, 8, 1);"#);
    let id = track.automation(0, 1, 0.0).param_id().unwrap();
    assert_eq!(
        track.perform(2, &[ParamModEvent::new(1, id, Pckn::match_all(), 0.5).as_ref()])[0],
        [2.0, 6.0]
    );
    assert_eq!(track.project()["values"]["/test/a"], 2.0);
}

#[test]
fn a_slot_shows_and_reads_its_controls_name_value_and_unit() {
    let mut track =
        Track::effect().playing(r#"process = hslider("cut [unit:Hz][scale:log]", 1000, 10, 100000, 1);"#);
    assert_eq!([track.text(1), track.text(128)], ["cut: 1000 Hz", "unused: 0.00"]);
    for typed in ["cut: 100 Hz", "100 Hz", "100"] {
        assert!((track.parse(1, typed).unwrap() - 0.25).abs() < 1e-6, "{typed}");
    }
    assert_eq!(track.parse(1, "loud"), None);
}

#[test]
fn a_slot_starts_where_its_control_is_on_any_scale() {
    for scale in ["lin", "log", "exp"] {
        let program = format!(r#"process = hslider("a [scale:{scale}]", 2.75, 1, 4, 0.25);"#);
        assert_eq!(Track::effect().playing(&program).text(1), "a: 2.75", "{scale}");
    }
}

#[test]
fn the_third_and_fourth_inputs_are_the_sidechain() {
    const KEYED: &str = "process(l, r, sl, sr) = l + 10 * sl, r + 10 * sr;";
    let inputs = [1.0, 2.0, 3.0, 4.0].map(|sample| vec![sample]);
    assert_eq!(Track::effect().playing(KEYED).play(&inputs), [[31.0], [42.0]]);
    assert_eq!(Track::effect().mono().playing(KEYED).play(&inputs), [[21.0]]);
}

#[test]
fn a_mono_track_plays_mono_and_stereo_programs() {
    let hear = |program| Track::effect().mono().playing(program).play(&[vec![1.0], vec![100.0]])[0][0];
    assert_eq!(hear("process = *(3);"), 3.0);
    assert_eq!(hear("process = *(3), *(5);"), 4.0);
    assert_eq!(hear("process(x, key) = x + key;"), 101.0);
}

#[test]
fn a_program_follows_the_hosts_transport() {
    let mut track =
        Track::effect().playing(r#"import("hemiola.lib"); process = beat, playing * tempo + beats_per_bar;"#);
    let (beats, seconds) = (BeatTime::from_float(5.25), SecondsTime::from_float(0.0));
    track.audio().transport = Some(TransportEvent {
        header: EventHeader::new_core(0, EventFlags::empty()),
        flags: TransportFlags::HAS_TEMPO
            | TransportFlags::HAS_BEATS_TIMELINE
            | TransportFlags::HAS_TIME_SIGNATURE
            | TransportFlags::IS_PLAYING,
        song_pos_beats: beats,
        song_pos_seconds: seconds,
        tempo: 90.0,
        tempo_inc: 0.0,
        loop_start_beats: beats,
        loop_end_beats: beats,
        loop_start_seconds: seconds,
        loop_end_seconds: seconds,
        bar_start: beats,
        bar_number: 1,
        time_signature_numerator: 7,
        time_signature_denominator: 8,
    });
    let sound = track.perform(8001, &[]);
    assert_eq!([sound[0][0], sound[1][0]], [5.25, 93.5]);
    assert!((sound[0][8000] - 5.5).abs() < 1e-4);
}

#[test]
fn latency_and_tail_are_reported() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("late.dsp");
    let mut track = Track::effect().following(&path, "process = @(64) : latency(64);");
    assert_eq!((track.latency(), track.tail()), (64, TailLength::Infinite));

    let restarts = track.count(|requests| &requests.restarts);
    track.edit(&path, r#"declare tail "0.5"; process = @(32) : latency(32);"#);
    track.frame();
    track.until("a restart is asked for", |track| track.count(|requests| &requests.restarts) > restarts);
    track.activate(48_000);
    assert_eq!((track.latency(), track.tail()), (32, TailLength::Finite(24_000)));
}

#[test]
fn a_new_sample_rate_recompiles_and_keeps_the_controls() {
    let mut track =
        Track::effect().playing(r#"import("hemiola.lib"); process = SR, hslider("a", 1, 0, 8, 1);"#);
    track.set(1, 0.75);
    for rate in [22_050, 192_000, 48_000] {
        track.activate(rate);
        assert_eq!(track.frame(), [rate as f32, 6.0]);
    }
}

#[test]
fn a_program_that_blows_up_gives_the_host_only_numbers() {
    let mut track = Track::effect().playing("process = +(1) ~ *(2);");
    assert!(track.perform(4096, &[]).concat().iter().all(|sample| sample.is_finite()));
}
