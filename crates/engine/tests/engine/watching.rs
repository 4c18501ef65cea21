//! The reloader, against the ways in which editors save. Each program's number of outputs is its version.

use std::fs;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use hemiola_engine::{Compiled, Reloader, Source};
use tempfile::TempDir;

use crate::stage::recipe;

struct Desk {
    reloader: Reloader,
    results: Receiver<Compiled>,
    folder: TempDir,
}

fn version(outputs: usize) -> String {
    format!("process = par(i, {outputs}, 0);")
}

impl Desk {
    fn new() -> Self {
        let (sender, results) = mpsc::channel();
        let reloader = Reloader::new(recipe(), move |compiled| _ = sender.send(compiled)).unwrap();
        let desk = Self { reloader, results, folder: tempfile::tempdir().unwrap() };
        desk.write("main.dsp", &version(1));
        desk.reloader.compile(Source::File(desk.path("main.dsp")));
        desk.await_result(Some(1));
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// Waits for a version, or with `None` for an error. On a busy machine, a save may be seen twice or half done.
    fn await_result(&self, outputs: Option<usize>) {
        let next = || self.results.recv_timeout(Duration::from_secs(60)).expect("the save went unnoticed");
        while next().outcome.ok().map(|patch| patch.outputs()) != outputs {}
    }
}

#[test]
fn every_way_of_saving_is_noticed() {
    let desk = Desk::new();
    desk.write("main.dsp", &version(2));
    desk.await_result(Some(2));

    for outputs in [3, 4] {
        desk.write("main.dsp.tmp", &version(outputs));
        fs::rename(desk.path("main.dsp.tmp"), desk.path("main.dsp")).unwrap();
        desk.await_result(Some(outputs));
    }

    fs::rename(desk.path("main.dsp"), desk.path("main.dsp~")).unwrap();
    desk.write("main.dsp", &version(5));
    desk.await_result(Some(5));

    desk.write("main.dsp", "");
    desk.await_result(None);
    desk.write("main.dsp", &version(6));
    desk.await_result(Some(6));
}

#[test]
fn imports_are_followed_also_while_they_are_missing_or_broken() {
    let desk = Desk::new();
    desk.write("main.dsp", r#"import("part.lib");"#);
    desk.await_result(None);
    desk.write("part.lib", &version(2));
    desk.await_result(Some(2));

    fs::create_dir(desk.path("deeper")).unwrap();
    desk.write("deeper/inner.lib", "process = ;");
    desk.write("part.lib", r#"import("deeper/inner.lib");"#);
    desk.await_result(None);
    desk.write("deeper/inner.lib", &version(3));
    desk.await_result(Some(3));
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_to_its_target() {
    let (desk, elsewhere) = (Desk::new(), tempfile::tempdir().unwrap());
    let target = elsewhere.path().join("real.dsp");
    fs::write(&target, version(2)).unwrap();
    std::os::unix::fs::symlink(&target, desk.path("link.dsp")).unwrap();
    desk.reloader.compile(Source::File(desk.path("link.dsp")));
    desk.await_result(Some(2));
    fs::write(&target, version(3)).unwrap();
    desk.await_result(Some(3));
}

#[test]
fn a_cancelled_compilation_is_never_delivered() {
    let desk = Desk::new();
    for pause in [0, 1, 5, 20] {
        desk.reloader.compile(Source::text("slow.dsp", "process = sum(i, 20000, +(i) ~ *(0.5)) :> _;"));
        std::thread::sleep(Duration::from_millis(pause));
        desk.reloader.compile(Source::text("next.dsp", version(7)));
        let mut delivered = desk.results.iter().map(|compiled| compiled.outcome.unwrap().outputs());
        assert_eq!(delivered.find(|&outputs| outputs != 1), Some(7));
    }
}
