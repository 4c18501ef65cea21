//! Saving and loading.

use std::fs;
use std::path::Path;

use hemiola_sound::{Encoding, Writer};
use serde_json::json;

use crate::host::{Track, noise, pack, state_of, unpack, write_earlier};

const FILTER: &str =
    r#"process = *(hslider("gain", 0.333, 0, 2, 0.01)) : + ~ *(hslider("pole", 0.7071, 0, 1, 0.1));"#;

#[test]
fn a_state_round_trips_and_is_right_from_the_first_sample() {
    let mut track = Track::effect().playing(FILTER);
    track.set(1, 0.6);
    track.set(77, 0.25);
    let (state, input) = (track.save(), noise(1, 256));
    let expected = track.play(&input);
    assert_eq!(expected[0][0], input[0][0] * 1.2);

    let mut running = Track::effect().playing("process = 1;");
    running.frame();
    assert!(running.load(&state));
    for mut track in [running, Track::effect().loaded(&state)] {
        assert_eq!(track.save(), state);
        assert_eq!(track.play(&input), expected);
        assert_eq!(track.save(), state);
    }
}

/// A program in `song/`, with an import beside it and one in another folder.
fn write_song(folder: &Path) -> Track {
    let text = r#"import("near.lib"); import("stdfaust.lib"); process = near, far * ba.db2linear(0);"#;
    fs::create_dir_all(folder.join("song")).unwrap();
    fs::write(folder.join("song/near.lib"), r#"import("../far.lib"); near = 1;"#).unwrap();
    fs::write(folder.join("far.lib"), "far = 2;").unwrap();
    Track::effect().following(&folder.join("song/main.dsp"), text)
}

#[test]
fn a_project_opens_without_the_users_files() {
    let folder = tempfile::tempdir().unwrap();
    let state = write_song(folder.path()).save();
    drop(folder);
    assert_eq!(unpack(&state).1["program"]["imports"].as_object().unwrap().len(), 2, "no standard library");

    let mut track = Track::effect().loaded(&state);
    assert_eq!(track.frame(), [1.0, 2.0]);
    track.activate(96_000);
    assert_eq!(track.frame(), [1.0, 2.0]);
    assert_eq!(track.save(), state);
}

/// Such as every temporary folder on macOS.
#[cfg(unix)]
#[test]
fn a_project_opens_without_files_that_were_behind_a_link() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("real")).unwrap();
    std::os::unix::fs::symlink("real", folder.path().join("link")).unwrap();
    let state = write_song(&folder.path().join("link")).save();
    drop(folder);
    assert_eq!(Track::effect().loaded(&state).frame(), [1.0, 2.0]);
}

#[test]
fn a_project_opens_as_it_was_left_and_follows_its_files_from_their_next_save() {
    let folder = tempfile::tempdir().unwrap();
    let (main, far) = (folder.path().join("song/main.dsp"), folder.path().join("far.lib"));
    let state = write_song(folder.path()).save();
    write_earlier(&far, "far = 3;");
    fs::write(&main, "process = 0;").unwrap();

    let mut track = Track::effect().loaded(&state);
    assert_eq!(track.frame(), [1.0, 2.0]);
    fs::write(&far, "far = 4;").unwrap();
    track.until("the import is followed", |track| track.perform(2048, &[])[1][2047] == 4.0);
    track.edit(&main, "process = 5, 6;");
}

fn write_sound(path: &Path, samples: &[f32]) {
    let mut writer = Writer::create(path, 48_000, 1, Encoding::Float32).unwrap();
    writer.write(samples.len(), &[samples]).unwrap();
    writer.finish().unwrap();
}

/// Plays the first frame of `a.wav` on the left, and that of `b.wav` on the right.
fn sampler(folder: &Path) -> Track {
    let text =
        r#"process = (0, 0 : soundfile("a.wav", 1) : !, !, _), (0, 0 : soundfile("b.wav", 1) : !, !, _);"#;
    Track::effect().following(&folder.join("sampler.dsp"), text)
}

#[test]
fn a_project_opens_without_its_sound_files_and_takes_each_up_when_it_is_back() {
    let folder = tempfile::tempdir().unwrap();
    let [a, b] = ["a.wav", "b.wav"].map(|name| folder.path().join(name));
    write_sound(&a, &[0.25]);
    write_sound(&b, &[0.5]);
    let state = sampler(folder.path()).save();
    fs::remove_file(&a).unwrap();
    write_sound(&b, &[1.0]);

    let mut track = Track::effect().loaded(&state);
    assert_eq!(track.frame(), [0.25, 0.5]);
    assert_eq!(track.save(), state);
    write_sound(&a, &[0.75]);
    track.until("the file is followed", |track| track.perform(2048, &[])[0][2047] == 0.75);
}

#[test]
fn a_sound_file_that_is_too_large_plays_but_is_left_out() {
    let folder = tempfile::tempdir().unwrap();
    let [a, b] = ["a.wav", "b.wav"].map(|name| folder.path().join(name));
    write_sound(&a, &[0.25]);
    write_sound(&b, &[0.5]);
    fs::File::options().write(true).open(&a).unwrap().set_len((32 << 20) + 1).unwrap();
    let mut track = sampler(folder.path());
    assert_eq!(track.frame(), [0.25, 0.5]);
    let project = track.project();
    assert!(project["program"]["sounds"].as_object().unwrap().keys().eq([b.to_str().unwrap()]));
}

#[test]
fn the_windows_size_is_kept() {
    let (params, mut project) = unpack(&Track::effect().playing(FILTER).save());
    project["window"] = json!([1400, 900]);
    assert_eq!(Track::effect().loaded(&pack(&params, &project)).project(), project);
}

#[test]
fn a_project_that_cannot_compile_here_is_kept_whole() {
    let (params, mut project) = unpack(&Track::effect().playing(FILTER).save());
    project["program"]["text"] = json!(format!(r#"import("not-installed.lib"); {FILTER}"#));
    let state = pack(&params, &project);
    let mut track = Track::effect().loaded(&state);
    track.activate(44_100);
    assert_eq!(track.play(&noise(1, 1)), [[0.0], [0.0]]);
    assert_eq!(unpack(&track.save()), (params, project));
}

#[test]
fn corrupt_and_newer_states_are_refused_without_harm() {
    let mut track = Track::effect().playing(r#"process = hslider("a", 2, 0, 8, 1) : + ~ _;"#);
    let (before, other) = (track.save(), state_of(Path::new("other.dsp"), "process = 9;"));
    let changed = |key: &str, value| {
        let mut project = unpack(&other).1;
        project[key] = value;
        pack(&json!({"slot1": {"f32": 1.0}}), &project)
    };
    let refused = [
        Vec::new(),
        other[..other.len() / 2].to_vec(),
        pack(&json!({}), &json!("nonsense")),
        changed("version", json!(2)),
        changed("draft", json!(7)),
        changed("values", json!({"/other/a": 1e300})),
        changed("slots", json!(vec![json!({"address": "/a/b", "freed": null}); 129])),
    ];
    for (state, count) in refused.iter().zip(1u8..) {
        assert!(!track.load(state), "state {count}");
        assert_eq!(track.frame()[0], 2.0 * f32::from(count));
        assert_eq!(track.save(), before);
    }
}

/// The fixture was saved by the plugin, and must load for ever. A new format adds a new one.
#[test]
fn a_state_of_the_first_format_loads() {
    let mut track = Track::effect().loaded(include_bytes!("format-1.state"));
    assert_eq!(track.play(&[vec![1.0, 0.0, 0.0, 0.0]])[0], [1.5, 0.0, 0.0, 0.75]);
    assert_eq!([1, 2, 3].map(|slot| track.text(slot)), ["unused: 0.50", "level: 1.50 x", "repeat: 0.50"]);
    assert!(track.project()["draft"]["text"].as_str().unwrap().ends_with("unfinished = "));
}

#[test]
fn a_state_of_the_first_format_with_sounds_and_a_window_loads() {
    let mut track = Track::effect().loaded(include_bytes!("format-1-sounds.state"));
    assert_eq!(track.frame(), [0.25, 0.5]);
    assert_eq!(track.project()["window"], json!([1400, 900]));
}
