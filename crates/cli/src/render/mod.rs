//! `hemiola render`

mod machine;
mod progress;
mod score;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, ValueEnum};
use hemiola_sound::{Encoding, Reader, Writer};

use crate::arguments::{self, Assignment, Compiling, DEFAULT_SAMPLE_RATE, Performing, frames_at, number};
use crate::output::protect;
use crate::terminal::{cannot, count, warn};
use machine::Machine;
use progress::Progress;
use score::Score;

const DEFAULT_SECONDS: f64 = 10.0;
/// What is added to a song's length, for its last notes to die away.
const TAIL_SECONDS: f64 = 2.0;

#[derive(Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    compiling: Compiling,
    /// The WAV file to write
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
    /// A WAV, AIFF, FLAC, Ogg or MP3 file to feed in
    #[arg(short, long, value_name = "IN")]
    input: Option<PathBuf>,
    /// The length, in frames at the host's rate
    #[arg(long, value_name = "N", conflicts_with = "seconds")]
    frames: Option<u64>,
    /// The length [default: the input's, or the song's and 2 more, or 10]
    #[arg(long, value_name = "S", value_parser = number(0.0..=1e9))]
    seconds: Option<f64>,
    /// The host's sample rate [default: the input's, or 48000]
    #[arg(long, value_name = "HZ", value_parser = arguments::sample_rate())]
    sample_rate: Option<u32>,
    /// Frames in a block
    #[arg(long, value_name = "N", default_value = "256", value_parser = arguments::block())]
    block: usize,
    /// How samples are stored
    #[arg(long, default_value = "f32")]
    format: Format,
    /// Set a control, by its address or an unambiguous end of it; may be repeated
    #[arg(long, value_name = "PATH=VALUE[@FRAME]", value_parser = timed_assignment, allow_hyphen_values = true)]
    set: Vec<(u64, Assignment)>,
    /// Play a MIDI file
    #[arg(long, value_name = "SONG.mid")]
    midi: Option<PathBuf>,
    /// Replace the program, keeping its state; may be repeated
    #[arg(long, value_name = "NEW.dsp@FRAME", value_parser = timed_path)]
    reload: Vec<(u64, PathBuf)>,
    /// Use the slow reference interpreter instead of machine code
    #[arg(long, conflicts_with_all = ["midi", "reload"])]
    interpret: bool,
    #[command(flatten)]
    performing: Performing,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// 32-bit floats, exactly as computed
    F32,
    /// 24-bit integers
    I24,
    /// 16-bit integers
    I16,
}

fn frame(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| format!("`{text}` is not a frame number"))
}

fn timed_assignment(text: &str) -> Result<(u64, Assignment), String> {
    match text.rsplit_once('@') {
        Some((assignment, at)) if !at.contains('=') => Ok((frame(at)?, Assignment::parse(assignment)?)),
        _ => Ok((0, Assignment::parse(text)?)),
    }
}

fn timed_path(text: &str) -> Result<(u64, PathBuf), String> {
    let (path, at) = text.rsplit_once('@').ok_or("expected NEW.dsp@FRAME")?;
    Ok((frame(at)?, path.into()))
}

pub(crate) fn main(arguments: &Arguments) -> Result<()> {
    let open = |path: &Path| {
        let reader = Reader::open(path)?;
        let sample_rate = arguments.sample_rate.unwrap_or(reader.sample_rate());
        reader.resampled(sample_rate)
    };
    let input = arguments
        .input
        .as_deref()
        .map(|path| open(path).with_context(|| cannot("read", path)))
        .transpose()?;
    let sample_rate =
        input.as_ref().map(Reader::sample_rate).or(arguments.sample_rate).unwrap_or(DEFAULT_SAMPLE_RATE);

    let score = Score::prepare(arguments, sample_rate)?;
    protect(score.files.iter().chain(&arguments.input).chain(&arguments.midi), &arguments.output)?;
    if let Some(channels) =
        input.as_ref().map(Reader::channels).filter(|&found| found != 1 && found != score.inputs)
    {
        bail!("the input file has {channels} channels, but the program has {}", count(score.inputs, "input"));
    }
    ensure!(score.outputs > 0, "the program has no outputs, so there is nothing to write");
    arguments::limit_block(arguments.block, score.inputs, score.outputs, score.rate)?;

    let mut writer = create_output(arguments, &score, sample_rate)?;
    let mut job =
        Job { arguments, length: Length::new(arguments, &score, sample_rate), input, writer: &mut writer };
    job.run(&score, sample_rate)?;

    match job.input {
        Some(input) if input.is_damaged() => {
            warn("the input file is cut short or damaged; what could be read was used");
        }
        Some(input) if input.claimed_frames() == Some(0) => warn("the input file holds no sound"),
        _ => {}
    }
    if writer.clipped() > 0 {
        warn(format_args!(
            "{} clipped; `--format f32` keeps them",
            count(writer.clipped() as usize, "sample")
        ));
    }
    writer.finish().with_context(|| cannot("write", &arguments.output))?;
    ensure!(score.skipped == 0, "the file was written without {}", count(score.skipped, "faulty reload"));
    Ok(())
}

fn create_output(arguments: &Arguments, score: &Score, sample_rate: u32) -> Result<Writer> {
    let hertz = f64::from(sample_rate) * *score.rate.numer() as f64 / *score.rate.denom() as f64;
    let whole = hertz.round().max(1.0);
    if whole != hertz {
        warn(format_args!("the outputs run at {hertz:.3} Hz, but a WAV file can only say {whole} Hz"));
    }
    let encoding = match arguments.format {
        Format::F32 => Encoding::Float32,
        Format::I24 => Encoding::Int24,
        Format::I16 => Encoding::Int16,
    };
    Writer::create(&arguments.output, whole as u32, score.outputs, encoding)
        .with_context(|| cannot("write", &arguments.output))
}

/// How long to render, in host frames.
#[derive(Clone, Copy)]
struct Length {
    at_least: u64,
    to_end_of_input: bool,
}

impl Length {
    fn new(arguments: &Arguments, score: &Score, sample_rate: u32) -> Self {
        let frames = |seconds: f64| (seconds * f64::from(sample_rate)).round() as u64;
        if let Some(asked) = arguments.frames.or(arguments.seconds.map(frames)) {
            return Self { at_least: asked, to_end_of_input: false };
        }
        let to_end_of_input = arguments.input.is_some();
        let otherwise = if to_end_of_input { 0.0 } else { DEFAULT_SECONDS };
        Self {
            at_least: frames(score.song_seconds.map_or(otherwise, |song| song + TAIL_SECONDS)),
            to_end_of_input,
        }
    }
}

struct Job<'a> {
    arguments: &'a Arguments,
    length: Length,
    input: Option<Reader>,
    writer: &'a mut Writer,
}

impl Job<'_> {
    fn run(&mut self, score: &Score, sample_rate: u32) -> Result<()> {
        let (Self { arguments, length, .. }, block) = (&*self, self.arguments.block as u64);
        let (length, cannot_write) = (*length, cannot("write", &arguments.output));
        self.writer.expect(frames_at(score.rate, length.at_least)).context(cannot_write.clone())?;
        let claimed = self.input.as_ref().and_then(Reader::claimed_frames).filter(|_| length.to_end_of_input);
        let mut progress = Progress::new(claimed.unwrap_or(0).max(length.at_least));

        let mut machine = Machine::new(score, arguments, sample_rate);
        let mut inputs = vec![vec![0.0; arguments.block]; score.inputs.max(1)];
        let mut outputs = vec![Vec::new(); score.outputs];
        let mut cues = score.cues.iter().peekable();
        let mut at = 0;
        loop {
            while let Some((_, cue)) = cues.next_if(|&&(frame, _)| frame <= at) {
                machine.cue(cue);
            }
            let room = (block - at % block).min(cues.peek().map_or(block, |(frame, _)| frame - at));
            let owed = room.min(length.at_least.saturating_sub(at)) as usize;
            let found = self.read(if length.to_end_of_input { room as usize } else { owed }, &mut inputs)?;
            let frames = owed.max(found);
            if frames == 0 {
                return Ok(());
            }
            let made = machine.process(frames, &inputs[..score.inputs], &mut outputs);
            self.writer.write(made, &outputs).with_context(|| cannot_write.clone())?;
            at += frames as u64;
            progress.reach(at)?;
        }
    }

    fn read(&mut self, frames: usize, inputs: &mut [Vec<f32>]) -> Result<usize> {
        let (Some(reader), Some(path)) = (&mut self.input, &self.arguments.input) else { return Ok(0) };
        let found = reader.read(frames, inputs).with_context(|| cannot("read", path))?;
        if let (1, [first, rest @ ..]) = (reader.channels(), inputs) {
            rest.iter_mut().for_each(|input| input[..frames].copy_from_slice(&first[..frames]));
        }
        Ok(found)
    }
}
