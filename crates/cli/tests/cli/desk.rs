//! A folder to work in.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use hemiola_sound::{Encoding, Sound, Writer};
use tempfile::TempDir;

pub(crate) struct Desk(TempDir);

pub(crate) struct Answer {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Answer {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// Asserts the exit code, and that standard error says something.
    #[track_caller]
    pub(crate) fn ends(self, code: i32, saying: &str) -> Self {
        assert!(self.code == code && self.err.contains(saying), "exit {}: {}", self.code, self.err);
        self
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Desk {
    /// With a program in `a.dsp`.
    pub(crate) fn new(program: &str) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write("a.dsp", program);
        desk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn write_sound(&self, name: &str, sample_rate: u32, channels: &[&[f32]]) {
        let mut writer =
            Writer::create(&self.path(name), sample_rate, channels.len(), Encoding::Float32).unwrap();
        writer.write(channels[0].len(), channels).unwrap();
        writer.finish().unwrap();
    }

    pub(crate) fn sound(&self, name: &str) -> Sound {
        hemiola_sound::read(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hemiola"));
        command.current_dir(&self.0).env("NO_COLOR", "1").args(words.split_whitespace());
        command
    }

    pub(crate) fn hemiola(&self, words: &str) -> Answer {
        Answer::of(&mut self.command(words))
    }

    /// Renders `a.dsp`.
    #[track_caller]
    pub(crate) fn render(&self, words: &str) -> Sound {
        self.hemiola(&format!("render a.dsp -o out.wav {words}")).ends(0, "");
        self.sound("out.wav")
    }
}

/// The median frequency of the cycles between upward zero crossings, which dropouts do not disturb.
pub(crate) fn pitch(sound: &Sound) -> Option<f64> {
    let pairs = sound.channels[0].windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
    let crossings: Vec<f64> =
        pairs.map(|(frame, pair)| frame as f64 + f64::from(pair[0] / (pair[0] - pair[1]))).collect();
    let mut periods: Vec<f64> = crossings.windows(2).map(|pair| pair[1] - pair[0]).collect();
    periods.sort_by(f64::total_cmp);
    (periods.len() > 20).then(|| f64::from(sound.sample_rate) / periods[periods.len() / 2])
}
