//! From source to something that the engine can play.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use hemiola::{Analysis, Compiler, Control, ControlId, Diagnostics, Program, Rate};

use crate::Parameter;
use crate::midi::binding;
use crate::parameter::Part;

/// Fewer voices cannot fill the lanes of a vector.
const FEWEST_ABREAST: usize = 4;
const MOST_VOICES: usize = 256;
const MOST_VOICE_BYTES: u64 = 1 << 30;

/// Where a program's text is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// On disk.
    File(PathBuf),
    /// In memory.
    Text {
        /// The file name that it goes by.
        name: String,
        /// The program.
        text: String,
    },
}

impl Source {
    /// A program in memory.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::Text { name: name.into(), text: text.into() }
    }

    fn analyse(&self, compiler: &Compiler) -> Result<Analysis, Diagnostics> {
        match self {
            Self::File(path) => compiler.analyse_file(path),
            Self::Text { name, text } => compiler.analyse_source(name, text),
        }
    }
}

/// How many notes can sound at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Polyphony {
    /// As `declare options "[nvoices:N]"` says; else none.
    #[default]
    Declared,
    /// So many. With 0, `process` runs once and all the time, and `effect` is left out.
    Voices(usize),
}

/// How to make patches.
#[derive(Clone)]
pub struct Recipe {
    /// The compiler, set to the engine's sample rate.
    pub compiler: Compiler,
    /// The number of voices.
    pub polyphony: Polyphony,
}

impl Recipe {
    /// With the polyphony that each program declares.
    pub fn new(compiler: Compiler) -> Self {
        Self { compiler, polyphony: Polyphony::Declared }
    }

    /// Compiles `process` and, for a polyphonic instrument, `effect`.
    pub fn compile(&self, source: &Source) -> Result<Patch, PatchError> {
        self.compile_with(|compiler| source.analyse(compiler))
    }

    fn compile_with(
        &self,
        analyse: impl Fn(&Compiler) -> Result<Analysis, Diagnostics>,
    ) -> Result<Patch, PatchError> {
        // A bug in the compiler must not end the performance, nor the reloads that could avoid it.
        catch_unwind(AssertUnwindSafe(|| self.compile_parts(analyse))).unwrap_or_else(|_| {
            let reason = "the compiler crashed on this program, which is a bug in Hemiola".into();
            Err(PatchError::Unplayable { reason, files: Vec::new() })
        })
    }

    fn compile_parts(
        &self,
        analyse: impl Fn(&Compiler) -> Result<Analysis, Diagnostics>,
    ) -> Result<Patch, PatchError> {
        let analysis = analyse(&self.compiler)?;
        let refuse = |reason: String| PatchError::Unplayable { reason, files: analysis.files().to_vec() };
        let voices = match (self.polyphony, option(&analysis, "nvoices")) {
            (Polyphony::Voices(voices), _) => voices,
            (Polyphony::Declared, None) => 0,
            (Polyphony::Declared, Some(text)) => {
                text.parse().map_err(|_| refuse("`[nvoices:…]` needs a whole number".into()))?
            }
        };
        let voice = self.compiler.clone().polyphonic(voices >= FEWEST_ABREAST).compile(analysis.clone())?;
        let effect = if voices > 0 && analysis.defines("effect") {
            Some(self.compiler.compile(analyse(&self.compiler.clone().entry("effect"))?)?)
        } else {
            None
        };
        let parts = Parts::new(voice, effect, voices);
        parts.objection().map_or_else(|| Ok(Patch(Arc::new(parts))), |reason| Err(refuse(reason)))
    }
}

/// The value of `[key:value]` in a `declare options`.
fn option<'a>(analysis: &'a Analysis, key: &str) -> Option<&'a str> {
    let options = analysis.declarations().iter().filter(|(name, _)| name == "options");
    let mut pairs =
        options.flat_map(|(_, text)| text.split(['[', ']'])).filter_map(|pair| pair.split_once(':'));
    pairs.find(|(name, _)| name.trim() == key).map(|(_, value)| value.trim())
}

/// Why there is no patch.
#[derive(Debug, thiserror::Error)]
pub enum PatchError {
    /// The program has errors.
    #[error("{0}")]
    Program(Diagnostics),
    /// The program is valid, but the engine cannot play it.
    #[error("{reason}")]
    Unplayable {
        /// What is in the way.
        reason: String,
        /// The files that were read.
        files: Vec<PathBuf>,
    },
}

impl From<Diagnostics> for PatchError {
    fn from(diagnostics: Diagnostics) -> Self {
        Self::Program(diagnostics)
    }
}

impl PatchError {
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        match self {
            Self::Program(diagnostics) => diagnostics.files().to_vec(),
            Self::Unplayable { files, .. } => files.clone(),
        }
    }
}

/// What a note tells a control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoteRole {
    Gate,
    Frequency,
    Key,
    Gain,
    Velocity,
}

impl NoteRole {
    fn of(control: &Control) -> Option<Self> {
        match control.label.as_str() {
            _ if control.kind.is_meter() => None,
            "gate" => Some(Self::Gate),
            "freq" => Some(Self::Frequency),
            "key" => Some(Self::Key),
            "gain" => Some(Self::Gain),
            "vel" | "velocity" => Some(Self::Velocity),
            _ => None,
        }
    }
}

pub(crate) struct Parts {
    pub(crate) voice: Program,
    pub(crate) effect: Option<Program>,
    /// 0 if the program is not polyphonic.
    pub(crate) voices: usize,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) note_controls: Vec<(NoteRole, ControlId)>,
}

impl Parts {
    fn new(voice: Program, effect: Option<Program>, voices: usize) -> Self {
        // In a program without voices, a control that has MIDI metadata is not meant for every note,
        // and nor are `freq` and `gain` unless there is a `gate`.
        let role = |control: &Control| {
            NoteRole::of(control).filter(|_| voices > 0 || control.meta("midi").is_none())
        };
        let controls = voice.analysis().controls();
        let mut note_controls: Vec<_> =
            controls.iter().filter_map(|control| Some((role(control)?, control.id))).collect();
        if voices == 0 && note_controls.iter().all(|&(role, _)| role != NoteRole::Gate) {
            note_controls.clear();
        }

        let shared = controls.iter().filter(|control| voices == 0 || role(control).is_none());
        let of_effect = effect.iter().flat_map(|effect| effect.analysis().controls());
        let parameters = shared
            .map(|control| Parameter::new(control, Part::Voice))
            .chain(of_effect.map(|control| Parameter::new(control, Part::Effect)))
            .collect();
        Self { voice, effect, voices, parameters, note_controls }
    }

    fn programs(&self) -> impl Iterator<Item = &Program> {
        [&self.voice].into_iter().chain(&self.effect)
    }

    fn objection(&self) -> Option<String> {
        let rates = self
            .programs()
            .map(Program::analysis)
            .flat_map(|found| [found.input_rates(), found.output_rates()]);
        if let Some(rate) = rates.flatten().find(|&rate| rate != Rate::from(1)) {
            return Some(format!(
                "to be played or reloaded, a program's inputs and outputs must all run at the host's rate, \
                 but one runs at {rate} times that"
            ));
        }
        if self.voices > MOST_VOICES {
            return Some(format!("{} voices are more than the limit of {MOST_VOICES}", self.voices));
        }
        if self.voices > 1 && self.voices as u64 * self.voice.state_bytes() as u64 > MOST_VOICE_BYTES {
            return Some(format!("{} voices need more than the limit of 1 GiB of memory", self.voices));
        }
        let (made, taken) = (self.voice.analysis().outputs(), self.effect.as_ref()?.analysis().inputs());
        (made == 0 || taken == 0 || made % taken != 0 && taken % made != 0).then(|| {
            format!("the {made} outputs of `process` can be neither split nor merged into the {taken} inputs of `effect`")
        })
    }

    /// Whether the program sees to these messages itself.
    pub(crate) fn listens_to(&self, source: binding::Source) -> bool {
        let of_voice = self.parameters.iter().filter(|parameter| parameter.part == Part::Voice);
        of_voice.flat_map(|parameter| &parameter.bindings).any(|binding| binding.source == source)
    }
}

/// A compiled program with its voices and its effect. Cloning it is cheap.
#[derive(Clone)]
pub struct Patch(pub(crate) Arc<Parts>);

impl Patch {
    /// What is known about `process`.
    pub fn analysis(&self) -> &Analysis {
        self.0.voice.analysis()
    }

    /// Whether the two are clones of one patch.
    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// The same, then what is known about `effect` if there is one.
    pub fn analyses(&self) -> impl Iterator<Item = &Analysis> {
        self.0.programs().map(Program::analysis)
    }

    /// The value of `[key:value]` in a `declare options`.
    pub fn option(&self, key: &str) -> Option<&str> {
        option(self.analysis(), key)
    }

    /// The number of audio inputs.
    pub fn inputs(&self) -> usize {
        self.analysis().inputs()
    }

    /// The number of audio outputs, after the effect.
    pub fn outputs(&self) -> usize {
        self.0.effect.as_ref().unwrap_or(&self.0.voice).analysis().outputs()
    }

    /// The number of voices; 0 if it is not polyphonic.
    pub fn voices(&self) -> usize {
        self.0.voices
    }

    /// Its controls and meters, but for those that each voice takes from its note.
    pub fn parameters(&self) -> &[Parameter] {
        &self.0.parameters
    }

    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.analyses().flat_map(Analysis::files).cloned().collect()
    }
}

impl fmt::Debug for Patch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Patch")
            .field("name", &self.analysis().name())
            .field("voices", &self.voices())
            .finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_in_the_compiler_is_an_error_and_the_next_program_compiles() {
        let (recipe, source) = (Recipe::new(Compiler::new()), Source::text("a.dsp", "process = 1, 2;"));
        let error = recipe.compile_with(|_| panic!("a bug")).unwrap_err();
        assert!(error.to_string().contains("the compiler crashed"), "{error}");
        assert_eq!(recipe.compile(&source).unwrap().outputs(), 2);
    }
}
