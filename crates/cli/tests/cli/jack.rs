//! `hemiola run`, heard through a JACK server that has a clock but no sound card.

#[cfg(feature = "app")]
mod window;

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::desk::{Desk, pitch};

const PATIENCE: Duration = Duration::from_secs(90);
const TUNING_FORK: &str = include_str!("../../../../assets/examples/tuning-fork.dsp");

/// JACK names a client's socket without its server, so clients of two servers can clash.
static TURN: Mutex<()> = Mutex::new(());

/// A process that is asked to end when dropped, so that JACK can tidy up.
struct Running(Child);

impl Running {
    /// Gives the exit code.
    fn stop(&mut self) -> Option<i32> {
        if self.0.try_wait().unwrap().is_none() {
            Command::new("sh").arg("-c").arg(format!("kill {}", self.0.id())).status().unwrap();
        }
        let start = Instant::now();
        while self.0.try_wait().unwrap().is_none() && start.elapsed() < Duration::from_secs(20) {
            thread::sleep(Duration::from_millis(20));
        }
        let _ = self.0.kill();
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.stop();
    }
}

#[track_caller]
fn eventually(what: &str, mut attempt: impl FnMut() -> bool) {
    let start = Instant::now();
    while !attempt() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(100));
    }
}

fn server_name() -> String {
    format!("hemiola-test-{}", std::process::id())
}

fn tool(words: &str) -> Command {
    let mut words = words.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    command.args(words).env("JACK_DEFAULT_SERVER", server_name()).env("JACK_NO_START_SERVER", "1");
    command.stdout(Stdio::null()).stderr(Stdio::null());
    command
}

fn background(words: &str) -> Running {
    Running(
        tool(words)
            .spawn()
            .unwrap_or_else(|error| panic!("`{words}`: {error}; `cargo xtask test` installs JACK")),
    )
}

fn connect(from: &str, to: &str) {
    eventually("a connection", || tool(&format!("jack_connect {from} {to}")).status().unwrap().success());
}

fn start_server(sample_rate: u32) -> Running {
    let server = background(&format!(
        "jackd -n {} --no-realtime --sync -t 5000 -d dummy -r {sample_rate} -p 1024",
        server_name()
    ));
    eventually("jackd", || tool("jack_lsp").status().unwrap().success());
    server
}

/// Its fields are dropped in this order.
struct Studio {
    hemiola: Running,
    server: Running,
    lines: Receiver<String>,
    desk: Desk,
    _turn: MutexGuard<'static, ()>,
}

impl Studio {
    fn play(program: &str, flags: &str) -> Self {
        let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let (desk, server) = (Desk::new(program), start_server(48_000));
        let mut command = desk.command(&format!("run a.dsp --device jack {flags}"));
        let mut hemiola = Running(
            command.env("JACK_DEFAULT_SERVER", server_name()).stderr(Stdio::piped()).spawn().unwrap(),
        );
        let (sender, lines) = mpsc::channel();
        let said = BufReader::new(hemiola.0.stderr.take().unwrap()).lines().map_while(Result::ok);
        thread::spawn(move || {
            for line in said {
                println!("{line}");
                let _ = sender.send(line);
            }
        });
        Self { hemiola, server, lines, desk, _turn }
    }

    /// Waits for a line that contains some text.
    #[track_caller]
    fn await_line(&self, text: &str) -> String {
        let end = Instant::now() + PATIENCE;
        let mut lines = std::iter::from_fn(|| {
            self.lines.recv_timeout(end.saturating_duration_since(Instant::now())).ok()
        });
        lines.find(|line| line.contains(text)).unwrap_or_else(|| panic!("hemiola never said `{text}`"))
    }

    #[track_caller]
    fn await_pitch(&self, hertz: f64) {
        await_pitch(&self.desk, hertz);
    }
}

/// Records a second at a time, until the pitch is heard.
#[track_caller]
fn await_pitch(desk: &Desk, hertz: f64) {
    eventually(&format!("{hertz} Hz"), || {
        let mut recorder = tool("jack_rec -f heard.wav -d 1 -b 24 -B 262144 hemiola_out:out_0");
        let recorded = recorder.current_dir(desk.path("")).status().unwrap().success();
        let heard = recorded.then(|| pitch(&desk.sound("heard.wav"))).flatten();
        println!("heard {heard:?}");
        heard.is_some_and(|heard| (heard - hertz).abs() < 0.1)
    });
}

#[test]
fn an_example_plays_in_tune_and_follows_its_file() {
    let mut studio = Studio::play(TUNING_FORK, "");
    studio.await_line("Playing");
    studio.await_pitch(440.0);

    studio.desk.write("a.dsp", TUNING_FORK.replace("440", "660"));
    studio.await_line("Reloaded");
    studio.await_pitch(660.0);

    studio.desk.write("a.dsp", TUNING_FORK.replace("sine", "sien"));
    studio.await_line("sien");
    studio.await_pitch(660.0);
    assert_eq!(studio.hemiola.stop(), Some(0));
}

#[test]
fn a_midi_note_arrives() {
    let studio = Studio::play(
        r#"declare options "[nvoices:4]"; import("hemiola.lib");
        process = sine(hslider("freq", 100, 20, 2000, 1)) * button("gate") / 2;"#,
        "",
    );
    studio.await_line("Playing");
    let _sequencer = background("jack_midiseq sequencer 24000 0 81 20000");
    connect("sequencer:out", "hemiola:midi_in");
    studio.await_pitch(880.0);
}

#[test]
fn audio_input_passes_through_a_program_that_gains_an_input() {
    let studio = Studio::play(TUNING_FORK, "");
    studio.await_line("Playing");
    studio.desk.write("a.dsp", "process = *(0.5);");
    let _sine_of_200_frames = background("jack_simple_client");
    connect("jack_simple_client:output1", "hemiola_in:in_0");
    studio.await_pitch(240.0);
}

#[test]
fn an_osc_message_arrives_and_its_value_outlives_a_lost_device() {
    let program = r#"import("hemiola.lib"); process = sine(hslider("hz", 300, 20, 2000, 1)) / 2;"#;
    let mut studio = Studio::play(program, "--osc 0");
    let line = studio.await_line("OSC on 127.0.0.1:");
    studio.await_line("Playing");
    let message = [&b"/a/hz\0\0\0,f\0\0"[..], &500f32.to_be_bytes()].concat();
    UdpSocket::bind("127.0.0.1:0").unwrap().send_to(&message, line.rsplit(' ').next().unwrap()).unwrap();
    studio.await_pitch(500.0);

    studio.server.stop();
    studio.await_line("lost");
    studio.server = start_server(48_000);
    studio.await_line("Opened");
    studio.await_pitch(500.0);
}

fn change_the_device_under_a_faulty_file(studio: &mut Studio) {
    studio.await_line("Playing");
    studio.desk.write("a.dsp", "process = ;");
    studio.await_line("Kept");

    studio.server.stop();
    studio.await_line("lost");
    studio.server = start_server(44_100);
    studio.await_line("Waiting");
}

#[test]
fn a_device_that_changes_while_the_file_is_faulty_waits_for_its_mend() {
    let program = r#"import("hemiola.lib"); process = sine(hslider("hz", 300, 20, 2000, 1)) / 2;"#;
    let mut studio = Studio::play(program, "--set hz=500");
    change_the_device_under_a_faulty_file(&mut studio);
    studio.desk.write("a.dsp", TUNING_FORK);
    studio.await_line("44100 Hz");
    studio.await_pitch(440.0);
}

#[test]
fn a_device_that_changes_and_then_fails_is_waited_for() {
    let mut studio = Studio::play(TUNING_FORK, "");
    change_the_device_under_a_faulty_file(&mut studio);

    studio.server.stop();
    studio.desk.write("a.dsp", TUNING_FORK);
    studio.await_line("waiting for the device");
    studio.server = start_server(48_000);
    studio.await_line("48000 Hz");
    studio.await_pitch(440.0);
}
