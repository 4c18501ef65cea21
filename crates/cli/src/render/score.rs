//! What is to be rendered: the programs, and what happens at which frame.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use hemiola::{Analysis, Program, Rate};
use hemiola_engine::{Action, Patch, PatchError, Polyphony, Recipe, Song, Source};

use super::Arguments;
use crate::arguments::output_rate;
use crate::terminal::{cannot, complain, diagnose};

/// In bytes.
const LONGEST_SONG: u64 = 16 << 20;

/// The program that starts, in the form that will run it.
pub(super) enum Opening {
    Interpreted(Analysis),
    Compiled(Program),
    Performed(Patch),
}

pub(super) enum Cue {
    Act(Action),
    Load(Patch),
}

pub(super) struct Score {
    pub(super) opening: Opening,
    /// In order, each with its frame.
    pub(super) cues: Vec<(u64, Cue)>,
    /// The most that any of the programs has.
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    /// The outputs' rate.
    pub(super) rate: Rate,
    pub(super) song_seconds: Option<f64>,
    /// The source files read.
    pub(super) files: Vec<PathBuf>,
    /// The reloads that did not compile. As on stage, they leave the old program playing.
    pub(super) skipped: usize,
}

impl Score {
    pub(super) fn prepare(arguments: &Arguments, sample_rate: u32) -> Result<Self> {
        let (compiler, file) = (arguments.compiling.compiler(sample_rate), &arguments.compiling.file);
        if arguments.midi.is_some() || !arguments.reload.is_empty() {
            let polyphony = if arguments.midi.is_some() {
                arguments.performing.voicing.polyphony()
            } else {
                Polyphony::Voices(0)
            };
            return Self::performance(arguments, &Recipe { compiler, polyphony }, sample_rate);
        }
        let (analysis, opening) = if arguments.interpret {
            let analysis = compiler.analyse_file(file)?;
            (analysis.clone(), Opening::Interpreted(analysis))
        } else {
            let program = compiler.compile_file(file)?;
            (program.analysis().clone(), Opening::Compiled(program))
        };
        let mut score = Self::new(opening, output_rate(&analysis)?);
        score.admit(&analysis, analysis.outputs());
        for (frame, assignment) in &arguments.set {
            score.cues.push((*frame, Cue::Act(assignment.resolve(analysis.controls())?)));
        }
        score.cues.sort_by_key(|&(frame, _)| frame);
        Ok(score)
    }

    fn new(opening: Opening, rate: Rate) -> Self {
        Self {
            opening,
            cues: Vec::new(),
            inputs: 0,
            outputs: 0,
            rate,
            song_seconds: None,
            files: Vec::new(),
            skipped: 0,
        }
    }

    fn admit(&mut self, analysis: &Analysis, outputs: usize) {
        diagnose(analysis.warnings());
        self.inputs = self.inputs.max(analysis.inputs());
        self.outputs = self.outputs.max(outputs);
        self.files.extend_from_slice(analysis.files());
    }

    fn performance(arguments: &Arguments, recipe: &Recipe, sample_rate: u32) -> Result<Self> {
        let first = recipe.compile(&Source::File(arguments.compiling.file.clone()))?;
        let mut score = Self::new(Opening::Performed(first.clone()), Rate::from(1));
        score.admit(first.analysis(), first.outputs());

        let mut reloads = BTreeMap::new();
        for (frame, path) in &arguments.reload {
            match recipe.compile(&Source::File(path.clone())) {
                Ok(patch) => {
                    score.admit(patch.analysis(), patch.outputs());
                    reloads.insert(*frame, patch);
                }
                Err(error) => {
                    score.files.push(path.clone());
                    if let PatchError::Program(errors) = &error {
                        score.files.extend_from_slice(errors.files());
                    }
                    complain(&error.into());
                    score.skipped += 1;
                }
            }
        }
        score.cues.extend(reloads.iter().map(|(&frame, patch)| (frame, Cue::Load(patch.clone()))));

        for (frame, assignment) in &arguments.set {
            // An address may have the root of an earlier file, since controls outlive their file's name.
            let loaded = reloads.range(..=frame).rev().map(|(_, patch)| patch).chain([&first]);
            let found = loaded
                .map(|patch| assignment.resolve(patch.parameters().iter().map(|found| found.control())));
            let action = found.reduce(|newer, older| newer.or_else(|error| older.map_err(|_| error)));
            score.cues.extend(action.transpose()?.map(|action| (*frame, Cue::Act(action))));
        }
        if let Some(path) = &arguments.midi {
            let song = read_song(path).with_context(|| cannot("read", path))?;
            let frame = |seconds: f64| (seconds * f64::from(sample_rate)).round() as u64;
            score
                .cues
                .extend(song.actions.iter().map(|&(seconds, action)| (frame(seconds), Cue::Act(action))));
            score.song_seconds = Some(song.seconds);
        }
        score.cues.sort_by_key(|&(frame, _)| frame);
        Ok(score)
    }
}

fn read_song(path: &Path) -> Result<Song> {
    let mut bytes = Vec::new();
    let length = File::open(path)?.take(LONGEST_SONG + 1).read_to_end(&mut bytes)? as u64;
    ensure!(length <= LONGEST_SONG, "it is longer than the limit of {} MiB", LONGEST_SONG >> 20);
    Ok(Song::parse(&bytes)?)
}
