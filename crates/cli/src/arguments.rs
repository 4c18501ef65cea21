//! The arguments that several verbs share.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueEnum};
use hemiola::{Analysis, Compiler, Control, Precision, Rate};
use hemiola_engine::{
    Action, Moment, ParameterKey, Polyphony, Settings, Transition, Transport, find_control,
};

use crate::examples;
use crate::terminal::Misuse;

pub(crate) const DEFAULT_SAMPLE_RATE: u32 = 48_000;

#[derive(Args)]
pub(crate) struct Compiling {
    /// The program, or the name of an example
    pub(crate) file: PathBuf,
    #[command(flatten)]
    flags: CompilerFlags,
}

impl Compiling {
    pub(crate) fn compiler(&self, sample_rate: u32) -> Compiler {
        let compiler = self.flags.compiler(sample_rate);
        match examples::in_place_of(&self.file) {
            Some(example) => compiler.source(&self.file, example.text),
            None => compiler,
        }
    }
}

#[derive(Args)]
pub(crate) struct CompilerFlags {
    /// Look for imports in this folder too; may be repeated
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Compute in 64-bit floats
    #[arg(long)]
    double: bool,
    /// The most memory that a program's state may take [default: 1024]
    #[arg(long, value_name = "MIB")]
    memory_limit: Option<u32>,
}

impl CompilerFlags {
    pub(crate) fn compiler(&self, sample_rate: u32) -> Compiler {
        let precision = if self.double { Precision::Double } else { Precision::Single };
        let mut compiler = Compiler::new().precision(precision).sample_rate(sample_rate);
        if let Some(mebibytes) = self.memory_limit {
            compiler = compiler.memory_limit(u64::from(mebibytes) << 20);
        }
        self.include.iter().fold(compiler, |compiler, folder| compiler.include(folder))
    }
}

/// The one rate of a program's outputs, if blocks can be fed to it.
pub(crate) fn output_rate(analysis: &Analysis) -> Result<Rate> {
    let shared = |side: &str, rates: Vec<Rate>| match rates.iter().find(|&&rate| rate != rates[0]) {
        Some(other) => {
            bail!("the {side} must share one rate, but one runs at {} and another at {other}", rates[0])
        }
        None => Ok(rates.first().copied().unwrap_or(Rate::from(1))),
    };
    shared("inputs", analysis.input_rates())?;
    shared("outputs", analysis.output_rates())
}

/// The ticks of a rate that fall in so many host frames, at most.
pub(crate) fn frames_at(rate: Rate, frames: u64) -> u64 {
    let ticks = (u128::from(frames) * u128::from(*rate.numer())).div_ceil(u128::from(*rate.denom()));
    ticks.try_into().unwrap_or(u64::MAX)
}

/// Refuses a block whose samples would take more than 1 GiB.
pub(crate) fn limit_block(frames: usize, inputs: usize, outputs: usize, output_rate: Rate) -> Result<()> {
    let made = frames_at(output_rate, frames as u64).saturating_mul(outputs as u64);
    if made.saturating_add(frames as u64 * inputs as u64) > 1 << 28 {
        bail!("a block of {frames} frames passes the limit of 1 GiB; try a smaller --block");
    }
    Ok(())
}

#[derive(Args)]
#[command(next_help_heading = "Performing")]
pub(crate) struct Performing {
    /// The crossfade of a reload; 0 switches at once
    #[arg(long, value_name = "MS", default_value = "20", value_parser = number(0.0..=60_000.0))]
    fade: f64,
    /// When a reload takes over
    #[arg(long, value_name = "WHEN", default_value = "now")]
    switch: Switch,
    /// Beats a minute
    #[arg(long, value_name = "BPM", default_value = "120", value_parser = number(1.0..=10_000.0))]
    tempo: f64,
    /// The length of a bar
    #[arg(long, value_name = "N", default_value = "4", value_parser = number(0.25..=1000.0))]
    beats_per_bar: f64,
    #[command(flatten)]
    pub(crate) voicing: Voicing,
}

#[derive(Args)]
pub(crate) struct Voicing {
    /// So many voices, whatever the program declares; 0 for no polyphony
    #[arg(long, value_name = "N")]
    voices: Option<usize>,
    /// Take MIDI channels 2 to 16 as an MPE zone, without waiting for the controller to say so
    #[arg(long)]
    pub(crate) mpe: bool,
}

impl Voicing {
    pub(crate) fn polyphony(&self) -> Polyphony {
        self.voices.map_or(Polyphony::Declared, Polyphony::Voices)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Switch {
    Now,
    Beat,
    Bar,
}

impl Performing {
    pub(crate) fn transition(&self) -> Transition {
        let moment = match self.switch {
            Switch::Now => Moment::Now,
            Switch::Beat => Moment::Beat,
            Switch::Bar => Moment::Bar,
        };
        Transition { moment, fade: Duration::from_secs_f64(self.fade / 1e3) }
    }

    pub(crate) fn transport(&self) -> Transport {
        Transport { tempo: self.tempo, beats_per_bar: self.beats_per_bar, ..Transport::default() }
    }

    pub(crate) fn configure(&self, mut settings: Settings) -> Settings {
        (settings.transport, settings.mpe) = (self.transport(), self.voicing.mpe);
        settings
    }
}

/// `PATH=VALUE`
#[derive(Clone)]
pub(crate) struct Assignment {
    name: String,
    value: f64,
}

impl Assignment {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let (name, value) = text.rsplit_once('=').ok_or("expected PATH=VALUE")?;
        let value = value
            .parse()
            .ok()
            .filter(|value: &f64| !value.is_nan())
            .ok_or(format!("`{value}` is not a number"))?;
        Ok(Self { name: name.into(), value })
    }

    pub(crate) fn resolve<'a>(
        &self,
        controls: impl IntoIterator<Item = &'a Control>,
    ) -> Result<Action, Misuse> {
        let address = find_control(controls, &self.name)
            .map_err(|error| Misuse(format!("{error}; `hemiola check` lists the addresses")))?;
        Ok(Action::Set(ParameterKey::of(address), self.value))
    }
}

pub(crate) fn number(range: RangeInclusive<f64>) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| range.contains(number));
        number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
    }
}

pub(crate) fn sample_rate() -> RangedU64ValueParser<u32> {
    RangedU64ValueParser::new().range(1..=10_000_000)
}

pub(crate) fn block() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=1 << 20)
}
