//! `soundfile`, as a block that reads tables. Each channel's table holds all the parts, end to end.

use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::reading::SOUND_UNREADABLE;
use hemiola_signal::{BinaryOp, Samples, UnaryOp, Value};
use hemiola_syntax::{ExprId, Name};

use super::{Evaluator, ScopeId};
use crate::budget::too_large;
use crate::primitive::Primitive;
use crate::term::{Term, TermId};
use crate::{Label, Result, Sound};

/// Faust's limits on the parts and the channels of a `soundfile`.
const MOST_PARTS: usize = 256;
const MOST_CHANNELS: usize = 64;
const MOST_SAMPLES: usize = 1 << 27;
/// About what looking for a file costs.
const STEPS_PER_FILE: usize = 4096;

/// What Faust plays for a part that is missing.
fn silence() -> Sound {
    Sound { sample_rate: 44_100, channels: vec![vec![0.0; 1024]], is_damaged: false }
}

fn frames(sound: &Sound) -> usize {
    sound.channels.iter().map(Vec::len).min().unwrap_or(0)
}

/// The files that a label names: `[url:{'a';'b'}]`, `[url:a]`, or else its text.
fn file_names(label: &str) -> Vec<String> {
    let Label { text, metadata } = Label::parse(label);
    let url = metadata.into_iter().find(|(key, _)| key == "url").map_or(text, |(_, value)| value);
    if url.starts_with('{') {
        url.split('\'').skip(1).step_by(2).map(str::to_owned).collect()
    } else {
        vec![url]
    }
}

impl Evaluator<'_> {
    pub(super) fn soundfile(
        &mut self,
        label: Name,
        channels: ExprId,
        scope: ScopeId,
        at: ExprId,
    ) -> Result<TermId> {
        let channels =
            self.constant(channels, scope, "a `soundfile`'s number of channels")?.int().max(0) as usize;
        if channels > MOST_CHANNELS {
            return Err(too_large(MOST_CHANNELS, "channels in a `soundfile`"));
        }
        if let Some(&known) = self.memory.data.get(&(at, Some(label)))
            && self.memory.terms.arity(known).outputs as usize == channels + 2
        {
            return Ok(known);
        }
        let parts = self.load_parts(label, channels, at)?;
        let block = self.player(&parts, channels, at);
        self.memory.data.insert((at, Some(label)), block);
        Ok(block)
    }

    /// The sounds, and then silence for any part number beyond them.
    fn load_parts(&mut self, label: Name, channels: usize, at: ExprId) -> Result<Vec<Sound>> {
        self.has_sounds = true;
        let span = self.library.tree.span(at);
        let held: usize = self.memory.terms.waveforms.values().map(Samples::count).sum();
        let (mut parts, mut length) = (Vec::new(), 0);
        let names = file_names(&self.library.tree[label]);
        if names.len() > MOST_PARTS {
            return Err(too_large(MOST_PARTS, "parts in a `soundfile`"));
        }
        for name in &names {
            self.budget.spend(STEPS_PER_FILE)?;
            let sound = match self.loader.sound(name, &self.library.file(span.file).path) {
                Ok(sound) if frames(&sound) == 0 => {
                    let warning =
                        Diagnostic::warning(&SOUND_UNREADABLE, format!("`{name:.200}` holds no sound"));
                    self.warnings.push(warning.at(span, "plays silence in its place"));
                    silence()
                }
                Ok(sound) if sound.is_damaged => {
                    let message = format!("`{name:.200}` is cut short or damaged");
                    let warning = Diagnostic::warning(&SOUND_UNREADABLE, message);
                    self.warnings.push(warning.at(span, "plays what could be read"));
                    sound
                }
                Ok(sound) => sound,
                Err(fault) => {
                    let mut warning = Diagnostic::warning(&SOUND_UNREADABLE, fault.message);
                    warning.help.extend(fault.help);
                    self.warnings.push(warning.at(span, "plays silence in its place"));
                    silence()
                }
            };
            length += frames(&sound);
            if held + length * channels.max(1) > MOST_SAMPLES {
                return Err(too_large(MOST_SAMPLES, "samples of sound files"));
            }
            parts.push(sound);
        }
        parts.push(silence());
        Ok(parts)
    }

    /// `\(part, index).(length, rate, channels…)`
    fn player(&mut self, parts: &[Sound], channels: usize, at: ExprId) -> TermId {
        let terms = &mut self.memory.terms;
        let [part, index] = [1, 2].map(|slot| terms.add(Term::Slot(slot), at));
        let [zero, one] = [0, 1].map(|int| terms.add(Term::Number(Value::Int(int)), at));
        let lengths = || parts.iter().map(|part| frames(part) as i32);
        let offsets = lengths().scan(0, |end, length| Some(std::mem::replace(end, *end + length)));
        let rates = parts.iter().map(|part| part.sample_rate as i32);
        let [length, offset, rate] = [lengths().collect(), offsets.collect(), rates.collect()]
            .map(|column| self.read(Samples::Int(column), part, at));

        let terms = &mut self.memory.terms;
        let index = terms.feed(index, Primitive::Unary(UnaryOp::ToInt), at);
        let last = terms.infix(Primitive::Binary(BinaryOp::Sub), length, one, at);
        let index = terms.infix(Primitive::Binary(BinaryOp::Min), index, last, at);
        let index = terms.infix(Primitive::Binary(BinaryOp::Max), index, zero, at);
        let position = terms.infix(Primitive::Binary(BinaryOp::Add), offset, index, at);

        // A file with too few channels repeats them, so the outputs do too once every file has come round.
        let mut outputs = vec![length, rate];
        let repeats = |period: &usize| parts.iter().all(|part| period.is_multiple_of(part.channels.len()));
        let period = (1..channels).find(repeats).unwrap_or(channels);
        for channel in 0..channels {
            let samples =
                parts.iter().flat_map(|part| &part.channels[channel % part.channels.len()][..frames(part)]);
            let output = match channel.checked_sub(period) {
                Some(earlier) => outputs[2 + earlier],
                None => {
                    self.read(Samples::Real(samples.map(|&sample| f64::from(sample)).collect()), position, at)
                }
            };
            outputs.push(output);
        }
        let body = self.memory.terms.parallel(&outputs, at);
        [2, 1].into_iter().fold(body, |body, slot| self.memory.terms.add(Term::Bind { slot, body }, at))
    }

    fn read(&mut self, samples: Samples, index: TermId, at: ExprId) -> TermId {
        let waveform = self.memory.terms.waveforms.push(samples);
        let waveform = self.memory.terms.add(Term::Waveform(waveform), at);
        self.memory.terms.infix(Primitive::ReadTable, waveform, index, at)
    }
}
