//! Living in a host's process: beside other instances, on its audio thread, and until it unloads.

use std::process::{Command, Output};
use std::{env, fs, thread};

use clack_extensions::render::RenderMode;
use clack_host::events::event_types::{NoteExpressionEvent, NoteExpressionType, NoteOnEvent};
use clack_host::prelude::*;

use crate::host::{Track, noise, state_of};

#[test]
fn sixteen_instances_run_together() {
    let mut tracks: Vec<_> =
        (1..=16).map(|step| Track::effect().playing(&format!("process = +({step}) ~ _;"))).collect();
    thread::scope(|scope| {
        for (track, step) in tracks.iter_mut().zip(1u8..) {
            let audio = track.audio();
            scope.spawn(move || {
                for block in 1..=100u8 {
                    let last = audio.process(64, &[], &EventBuffer::new())[0][63];
                    assert_eq!(last, 64.0 * f32::from(block) * f32::from(step));
                }
            });
        }
    });
}

#[test]
fn an_instance_that_is_compiling_holds_up_no_other_and_can_be_removed() {
    const ENDLESS: &str = "f(0, x) = x; f(n, x) = f(n - 1, 2 * x) + f(n - 1, 2 * x + 1); process = f(28, 1);";
    let folder = tempfile::tempdir().unwrap();
    let [slow_path, quick_path] = ["slow.dsp", "quick.dsp"].map(|name| folder.path().join(name));
    let mut slow = Track::effect().following(&slow_path, "process = 1;");
    let mut quick = Track::effect().following(&quick_path, "process = 1;");
    fs::write(&slow_path, ENDLESS).unwrap();
    slow.until("it starts to compile", |track| track.project()["draft"]["is_attempted"] == true);
    quick.edit(&quick_path, "process = 2;");
    assert_eq!([slow.frame()[0], quick.perform(2048, &[])[0][2047]], [1.0, 2.0]);
}

/// The effect is linked in here, so that it uses the tests' allocator.
#[test]
fn nothing_allocates_in_process() {
    let program = |gain| {
        format!(
            r#"declare options "[nvoices:4]";
            process = +(button("gate") * hslider("a [midi:ctrl 74]", 1, 0, 8, 1)) : @(999) : latency({gain}) : *({gain});"#
        )
    };
    // SAFETY: it is our own entry.
    let entry = unsafe { PluginEntry::load_from_raw(&hemiola_effect::clap_entry, c"linked") }.unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("busy.dsp");
    let mut track = Track::new(&entry, c"hemiola.effect", &[2, 2]);
    track.set_mode(RenderMode::Realtime);
    let mut track = track.following(&path, &program(1));

    let mut events = EventBuffer::new();
    for index in 0..600 {
        let (frame, note) = (index / 300, Pckn::new(0u16, (index % 16) as u16, (index % 128) as u16, index));
        events.push(&NoteOnEvent::new(frame, note, 1.0));
        events.push(&NoteExpressionEvent::new(frame, note, NoteExpressionType::Brightness, 0.5));
    }
    (2..500).for_each(|frame| events.push(&track.automation(frame, 1, f64::from(frame % 2))));
    let play = |track: &mut Track| {
        let (audio, input) = (track.audio(), noise(4, 4096));
        let sound =
            thread::scope(|scope| scope.spawn(|| audio.process(4096, &input, &events)).join().unwrap());
        assert!(sound[0].iter().any(|&sample| sample != 0.0));
    };
    play(&mut track);
    track.edit(&path, &program(2));
    play(&mut track);
    assert!(track.load(&state_of(&path, &program(3))));
    play(&mut track);
}

/// Runs the calling test again in a process of its own, with `HEMIOLA_PROGRAM` naming a file of this text.
/// Tells whether this is that process.
pub(crate) fn is_alone_with(program: &str) -> bool {
    const ALONE: &str = "HEMIOLA_TEST_ALONE";
    if env::var_os(ALONE).is_some() {
        return true;
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("first.dsp");
    fs::write(&path, program).unwrap();
    let mut again = Command::new(env::current_exe().unwrap());
    again.args(["--exact", thread::current().name().unwrap()]).env(ALONE, "1").env("HEMIOLA_PROGRAM", path);
    let Output { status, stdout, stderr } = again.output().unwrap();
    let report = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
    assert!(status.success() && report.contains("1 passed"), "{status}{report}");
    false
}

#[test]
fn a_new_instance_follows_the_file_that_the_environment_names() {
    if is_alone_with("process = 0.25;") {
        let mut track = Track::effect();
        track.activate(48_000);
        assert_eq!(track.frame(), [0.25, 0.25]);
        track.edit(env::var("HEMIOLA_PROGRAM").unwrap().as_ref(), "process = 0.5;");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn unloading_leaves_no_thread_behind() {
    let threads = || fs::read_dir("/proc/self/task").unwrap().count();
    if is_alone_with(r#"import("stdfaust.lib"); process = os.osc(440);"#) {
        let before = threads();
        let tracks = [Track::effect(), Track::synth(), Track::effect().playing("process = 1;")];
        assert!(threads() > before);
        drop(tracks);
        // The kernel lists a thread for a moment after it has been joined.
        let is_back = |_| {
            thread::sleep(std::time::Duration::from_millis(10));
            threads() == before
        };
        assert!((0..1000).any(is_back));
    }
}
