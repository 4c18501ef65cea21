//! `hemiola live`, in a real window on an X server that has no screen.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::PoisonError;

use super::{Running, TUNING_FORK, TURN, await_pitch, eventually, server_name, start_server};
use crate::desk::{Answer, Desk, pitch};

struct Screen {
    name: String,
    _server: Running,
}

impl Screen {
    fn new() -> Self {
        let mut server = Command::new("Xvfb");
        server
            .args("-displayfd 1 -nolisten tcp -noreset -screen 0 1440x900x24".split(' '))
            .stdout(Stdio::piped());
        let mut server = Running(server.spawn().expect("`cargo xtask test` installs Xvfb"));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { name: format!(":{number}"), _server: server }
    }

    fn xdotool(&self, words: &str) -> bool {
        let mut command = Command::new("xdotool");
        command.env("DISPLAY", &self.name).args(words.split(' ')).stdout(Stdio::null());
        command.status().expect("`cargo xtask test` installs xdotool").success()
    }

    /// There is no window manager to give it the keyboard.
    fn focus(&self, title: &str) {
        eventually(title, || {
            self.xdotool(&format!("search --onlyvisible --name {title} windowfocus --sync"))
        });
    }

    fn open(&self, desk: &Desk, words: &str) -> Running {
        let mut command = desk.command(words);
        command.env("DISPLAY", &self.name).env("JACK_DEFAULT_SERVER", server_name());
        let app = Running(command.env("XDG_DATA_HOME", desk.path("data")).spawn().unwrap());
        self.focus("Hemiola$");
        app
    }
}

#[test]
fn typing_in_the_window_is_heard_and_survives_a_lost_device_and_a_kill() {
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let (desk, jack, screen) = (Desk::new(TUNING_FORK), start_server(48_000), Screen::new());
    let mut app = screen.open(&desk, "live a.dsp --device jack");
    await_pitch(&desk, 440.0);

    // The last of these goes through the system's clipboard.
    assert!(screen.xdotool("key ctrl+End Up Home ctrl+Right ctrl+Right ctrl+Right ctrl+Right Delete Delete"));
    assert!(screen.xdotool("key 6 shift+Left ctrl+x ctrl+v ctrl+v ctrl+Return"));
    await_pitch(&desk, 660.0);
    screen.focus("^a.dsp\\*");

    drop(jack);
    let jack = start_server(48_000);
    await_pitch(&desk, 660.0);

    // A server in step with its clients would wait long for one that was killed.
    drop(jack);
    app.0.kill().unwrap();
    drop(app);
    let _jack = start_server(48_000);
    assert_eq!(hemiola::read_source(desk.path("a.dsp")).unwrap(), TUNING_FORK);
    let mut app = screen.open(&desk, "live --device jack");
    await_pitch(&desk, 660.0);
    assert_eq!(app.stop(), Some(0));
}

#[test]
fn without_a_device_it_runs_on_a_silent_clock() {
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let (desk, screen) = (Desk::new(TUNING_FORK), Screen::new());
    let _app = screen.open(&desk, "live a.dsp --device no-such-device");
    let mut takes = 1..;
    eventually("a take in tune", || {
        let take = format!("a-take-{}.wav", takes.next().unwrap());
        assert!(screen.xdotool("key ctrl+r sleep 2 key ctrl+r"));
        eventually("a take", || desk.path(&take).exists());
        pitch(&desk.sound(&take)).is_some_and(|heard| (heard - 440.0).abs() < 0.1)
    });
}

#[test]
fn without_a_display_it_says_so() {
    let desk = Desk::new(TUNING_FORK);
    let mut command = desk.command("live a.dsp");
    Answer::of(command.env_remove("DISPLAY").env("XDG_DATA_HOME", desk.path("data")))
        .ends(1, "cannot open a window");
}
