//! Files, and never losing work.

use std::fs;
use std::path::{Path, PathBuf};

use egui::{Key, Modifiers};
use hemiola_sound::{Encoding, Writer};
use hemiola_ui::{Editor, Store};
use tempfile::TempDir;

use crate::stage::{BLOCK, Stage};

struct Desk(TempDir);

impl Desk {
    fn new(program: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        fs::write(desk.path("a.dsp"), program).unwrap();
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn open(&self, name: &str) -> Stage {
        let mut editor = Editor::new(Some(Store::at(self.path("store"))));
        editor.open(&self.path(name)).unwrap();
        Stage::new(editor)
    }

    fn has_draft(&self, text: &str) -> bool {
        let mut files =
            fs::read_dir(self.path("store/drafts")).into_iter().flatten().map(|entry| entry.unwrap().path());
        files.any(|file| {
            file.extension().is_some() && fs::read_to_string(file).is_ok_and(|draft| draft.contains(text))
        })
    }
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            // A draft being written can vanish meanwhile.
            false => _ = fs::copy(entry.path(), to.join(entry.file_name())),
        }
    }
}

#[test]
fn unsaved_text_comes_back_after_a_kill() {
    let desk = Desk::new("process = 0;");
    let mut stage = desk.open("a.dsp");
    stage.rewrite("process = 0.5; // unsaved");
    stage.until("a draft", |_| desk.has_draft("unsaved"));
    assert_eq!(desk.open("a.dsp").text(), "process = 0;", "a living editor's draft is its own");

    // A kill leaves the files as they are now, without their locks.
    copy(&desk.path("store"), &desk.path("left"));
    let mut revived = Stage::resuming(&desk.path("left"));
    assert_eq!(revived.text(), "process = 0.5; // unsaved");
    revived.see("Recovered");
    assert_eq!(desk.read("a.dsp"), "process = 0;");
    revived.command(Key::S);
    assert_eq!(desk.read("a.dsp"), "process = 0.5; // unsaved");
    assert_eq!(fs::read_dir(desk.path("left/drafts")).unwrap().count(), 0);
}

#[test]
fn unsaved_text_outlasts_opening_another_file_and_quitting() {
    let desk = Desk::new("process = 0;");
    let mut stage = desk.open("a.dsp");
    stage.rewrite("first");
    stage.command(Key::N);
    stage.rewrite("second");
    drop(stage);
    assert_eq!(desk.open("a.dsp").text(), "first");

    let mut stage = desk.open("b.dsp");
    stage.click("File");
    stage.click("untitled.dsp, ");
    stage.click("Recover");
    assert_eq!(stage.text(), "second");
}

#[test]
fn version_1_of_the_store_is_read_and_written() {
    let (desk, fixture) =
        (Desk::new(""), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version-1"));
    copy(&fixture, &desk.path("store"));
    let mut stage = Stage::resuming(&desk.path("store"));
    assert_eq!(stage.text(), "process = hslider(\"level\", 0.5, 0, 1, 0.01); // é");
    assert_eq!(stage.parts().editor.choice().midi.as_deref(), Some("Keystation"));
    stage.hear(0.5);
    stage.midi([0xB0, 7, 127]);
    stage.hear(1.0);
    assert!(!stage.shows("Spectrum"));

    stage.command(Key::Num0);
    drop(stage);
    for (file, edit) in [("settings.json", ["24.0", "16.0"]), ("drafts/0123456789abcdef.json", ["", ""])] {
        let expected = fs::read_to_string(fixture.join(file)).unwrap().replace(edit[0], edit[1]);
        assert_eq!(desk.read(&format!("store/{file}")), expected.trim_end());
    }
}

#[test]
fn a_later_or_damaged_store_does_no_harm_and_suffers_none() {
    let (desk, later) = (Desk::new("process = 0;"), "{\"version\": 2, \"text\": []}");
    fs::create_dir_all(desk.path("store/drafts")).unwrap();
    let files =
        [("store/settings.json", later), ("store/drafts/a.json", later), ("store/drafts/b.json", "{\"vers")];
    files.iter().for_each(|(file, content)| fs::write(desk.path(file), content).unwrap());
    let mut stage = Stage::resuming(&desk.path("store"));
    stage.command(Key::Plus);
    assert!(!stage.parts().editor.is_edited());
    drop(stage);
    files.iter().for_each(|(file, content)| assert_eq!(desk.read(file), *content));
}

#[test]
fn an_outside_edit_plays_and_a_conflict_is_asked_about() {
    let desk = Desk::new("process = 0;");
    let mut stage = desk.open("a.dsp");
    fs::write(desk.path("a.dsp"), "process = 0.25;").unwrap();
    stage.hear(0.25);

    stage.rewrite("process = 0.5;");
    fs::write(desk.path("a.dsp"), "process = 0.125;").unwrap();
    stage.command(Key::S);
    assert_eq!(desk.read("a.dsp"), "process = 0.125;");
    stage.click("Keep my edits");
    stage.command(Key::S);
    assert_eq!(desk.read("a.dsp"), "process = 0.5;");

    stage.rewrite("mine");
    fs::write(desk.path("a.dsp"), "process = 0.75;").unwrap();
    stage.click("Load the file");
    stage.hear(0.75);
    stage.command(Key::Z);
    assert_eq!(stage.text(), "mine");
}

#[cfg(unix)]
#[test]
fn a_save_keeps_links_permissions_and_line_ends() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let desk = Desk::new("a = 1;\r\n");
    symlink(desk.path("a.dsp"), desk.path("link.dsp")).unwrap();
    fs::set_permissions(desk.path("a.dsp"), fs::Permissions::from_mode(0o640)).unwrap();
    let mut stage = desk.open("link.dsp");
    stage.write("b = 2;\n");
    stage.command(Key::S);
    assert_eq!(desk.read("a.dsp"), "b = 2;\r\na = 1;\r\n");
    assert!(desk.path("link.dsp").is_symlink());
    assert_eq!(desk.path("a.dsp").metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn files_are_saved_under_a_new_name_and_opened_again() {
    let desk = Desk::new("process = 0.25;");
    let mut stage = desk.open("missing/b.dsp");
    stage.rewrite("process = 0.5;");
    stage.command(Key::S);
    stage.see("Cannot save");

    stage.press(Modifiers::COMMAND | Modifiers::SHIFT, Key::S);
    stage.rewrite(&format!("{}\n", desk.path("a").display()));
    stage.see("a.dsp exists");
    stage.rewrite(&format!("{}\n", desk.path("c").display()));
    assert_eq!([desk.read("a.dsp"), desk.read("c.dsp")], ["process = 0.25;", "process = 0.5;"]);

    stage.command(Key::O);
    stage.click("a.dsp");
    stage.click("Open");
    stage.hear(0.25);
    stage.click("File");
    stage.click("c.dsp");
    stage.hear(0.5);
}

#[test]
fn a_looped_file_is_heard_and_recorded() {
    let desk = Desk::new("process = _ <: _, *(-1);");
    let mut writer = Writer::create(&desk.path("loop.wav"), 48_000, 1, Encoding::Float32).unwrap();
    writer.write(3, &[[0.25, 0.5, 0.75]]).unwrap();
    writer.finish().unwrap();
    let mut stage = desk.open("a.dsp");
    stage.run();
    stage.click("Input");
    stage.click("A looped file");
    stage.write("loop.wav\n");
    stage.until("the loop", |stage| stage.heard[0][..3].iter().sum::<f32>() == 1.5);

    stage.command(Key::R);
    for _ in 0..10 {
        stage.tick();
    }
    stage.command(Key::R);
    stage.until("the take", |_| desk.path("a-take-1.wav").exists());
    let take = hemiola_sound::read(desk.path("a-take-1.wav")).unwrap().channels;
    assert!(take[0].len() >= 10 * BLOCK);
    assert!(take[0].windows(2).all(|pair| pair[1] == pair[0] % 0.75 + 0.25));
    assert!(take[0].iter().zip(&take[1]).all(|(left, right)| *left == -right));
}
