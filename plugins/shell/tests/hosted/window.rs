//! The window, on an X server that has no screen.

use std::env;
use std::ffi::c_ulong;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use serde_json::json;

use crate::host::{Track, pack, unpack};
use crate::instances::is_alone_with;

struct Screen(Child);

impl Screen {
    fn new() -> Self {
        let options = "-displayfd 1 -nolisten tcp -noreset -screen 0 1440x900x24".split(' ');
        let server = Command::new("Xvfb").args(options).stdout(Stdio::piped()).spawn();
        let mut screen = Self(server.expect("`cargo xtask test` installs Xvfb"));
        let number = BufReader::new(screen.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        // SAFETY: the test is alone in its process, and has started no thread.
        unsafe { env::set_var("DISPLAY", format!(":{number}")) };
        screen
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // Asked, so that it removes its socket.
        _ = Command::new("sh").arg("-c").arg(format!("kill {}", self.0.id())).status();
        _ = self.0.wait();
    }
}

fn xdotool(words: &str) -> String {
    let output = Command::new("xdotool").args(words.split(' ')).output();
    String::from_utf8(output.expect("`cargo xtask test` installs xdotool").stdout).unwrap()
}

fn has_text(track: &mut Track, text: &str) -> bool {
    track.project()["draft"]["text"] == text
}

/// Opens an effect's window in the corner of the screen, at 800 by 500.
fn open(program: &str, root: c_ulong) -> (Track, PluginGui) {
    let (params, mut project) = unpack(&Track::effect().playing(program).save());
    project["window"] = json!([800, 500]);
    let mut track = Track::effect().loaded(&pack(&params, &project));

    let plugin = track.instance.plugin_handle();
    let gui = plugin.get_extension::<PluginGui>().unwrap();
    gui.create(&plugin, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false }).unwrap();
    assert_eq!(gui.get_size(&plugin), Some(GuiSize { width: 800, height: 500 }));
    // SAFETY: the root window outlives the plugin's.
    unsafe { gui.set_parent(&plugin, Window::from_x11_handle(root)) }.unwrap();
    gui.show(&plugin).unwrap();
    (track, gui)
}

/// The pointer must be over no other window.
fn root() -> c_ulong {
    xdotool("getmouselocation").rsplit(':').next().unwrap().trim().parse().unwrap()
}

#[test]
fn a_held_note_ends_when_the_window_loses_the_keyboard() {
    if !is_alone_with("") {
        return;
    }
    let (_screen, root) = (Screen::new(), root());
    let (mut track, gui) = open(r#"process = button("gate");"#, root);
    track.until("a key arrives", |track| {
        xdotool("mousemove 300 200 click 1 key space");
        !has_text(track, r#"process = button("gate");"#)
    });
    xdotool("key ctrl+k keydown a");
    track.until("the note sounds", |track| track.frame()[0] == 1.0);
    xdotool(&format!("mousemove 1200 800 windowfocus {root}"));
    track.until("the note ends", |track| track.frame()[0] == 0.0);
    gui.destroy(&track.instance.plugin_handle());
}

#[test]
fn the_window_takes_every_key_and_its_size_is_the_projects() {
    if !is_alone_with("") {
        return;
    }
    let _screen = Screen::new();
    let (mut track, gui) = open("process = 1;", root());

    // The code takes the keyboard only once it has been drawn.
    xdotool("mousemove 300 200");
    track.until("a key arrives", |track| {
        xdotool("key ctrl+End shift+Left BackSpace");
        !has_text(track, "process = 1;")
    });
    xdotool("key ctrl+a p r o c e s s equal 2 2 plus semicolon ctrl+Return");
    track.until("F8 selects the fault", |track| {
        xdotool("key ctrl+End F8 Delete");
        has_text(track, "process=22+")
    });
    xdotool("key ctrl+slash ctrl+a ctrl+c End Return ctrl+v");
    track.until("the comment is pasted", |track| has_text(track, "// process=22+\n// process=22+"));

    track.until("the grip asks for room", |track| {
        xdotool("mousemove 795 495 sleep 0.3 mousedown 1 sleep 0.3 mousemove 895 545 sleep 0.3 mouseup 1");
        track.count(|requests| &requests.width) == 900
    });
    gui.set_size(&track.instance.plugin_handle(), GuiSize { width: 900, height: 550 }).unwrap();
    track.until("the size is saved", |track| track.project()["window"] == json!([900, 550]));

    track.until("the grip asks for less than it opened with", |track| {
        xdotool("mousemove 895 545 sleep 0.3 mousedown 1 sleep 0.3 mousemove 695 445 sleep 0.3 mouseup 1");
        track.count(|requests| &requests.width) == 700
    });
    gui.set_size(&track.instance.plugin_handle(), GuiSize { width: 800, height: 500 }).unwrap();
    gui.destroy(&track.instance.plugin_handle());
    assert_eq!(track.project()["window"], json!([700, 450]));
}
