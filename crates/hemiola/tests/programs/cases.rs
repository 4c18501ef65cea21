//! Runs the programs under `tests/cases`, which state what they expect in comments:
//!
//! ```text
//! // input: 1 2 3        one line for each input
//! // output: 0 1 2       one line for each output
//! // frames: 8           host frames to run; by default, as many as the first input or else output has
//! // set: gain=1@4       sets the control whose address ends so, at a frame
//! // rates: 1 -> 3/2     the rates of the inputs, then of the outputs
//! // control: /a/gain    one line for each control, in order
//! // error: rate|type    it must be refused, with an error of one of these kinds, placed in this file
//! // code: E0201         the error's code
//! // at: 7:12            the error's line and column
//! // message: text       part of the error's message or of a remedy
//! ```

use std::fs;
use std::path::{Path, PathBuf};

use hemiola::{Analysis, Compiler, ControlId, Diagnostics, Instance, Precision};
use hemiola_signal::Interpreter;

const BLOCK_SIZES: [usize; 3] = [1, 3, 64];
const LONGEST_MESSAGE: usize = 300;

type Verdict = Result<(), String>;

struct Case {
    path: PathBuf,
    text: String,
}

/// What can run a case.
trait Machine {
    fn set(&mut self, control: ControlId, value: f64);
    fn run(&mut self, frames: usize, inputs: &[&[f32]]) -> Vec<Vec<f64>>;
}

impl Machine for Interpreter<'_> {
    fn set(&mut self, control: ControlId, value: f64) {
        Interpreter::set(self, control, value);
    }

    fn run(&mut self, frames: usize, inputs: &[&[f32]]) -> Vec<Vec<f64>> {
        self.process(frames, inputs)
    }
}

impl Machine for (Instance, usize) {
    fn set(&mut self, control: ControlId, value: f64) {
        self.0.set(control, value);
    }

    fn run(&mut self, frames: usize, inputs: &[&[f32]]) -> Vec<Vec<f64>> {
        let mut outputs = vec![vec![0.0; self.0.output_frames(frames)]; self.1];
        self.0.process(frames, inputs, &mut outputs);
        assert!(!self.0.fault());
        outputs.into_iter().map(|output| output.into_iter().map(f64::from).collect()).collect()
    }
}

fn expect(holds: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(complaint()) }
}

impl Case {
    fn lines(&self, key: &str) -> Vec<&str> {
        let prefix = format!("// {key}: ");
        self.text.lines().filter_map(|line| line.strip_prefix(&prefix)).collect()
    }

    fn channels(&self, key: &str) -> Vec<Vec<f32>> {
        let numbers = |line: &str| line.split_whitespace().map(|number| number.parse().unwrap()).collect();
        self.lines(key).into_iter().map(numbers).collect()
    }

    /// Each line with this key must be `found`.
    fn states(&self, key: &str, found: &str) -> Verdict {
        self.lines(key)
            .iter()
            .try_for_each(|line| expect(*line == found, || format!("{key} is {found}, not {line}")))
    }

    fn judge(&self, compiler: &Compiler) -> Verdict {
        if let Some(kinds) = self.lines("error").first() {
            let errors = compiler.analyse_file(&self.path).err().ok_or("it was accepted")?;
            return self.judge_error(kinds, &errors).map_err(|complaint| format!("{complaint}\n{errors}"));
        }
        for precision in [Precision::Single, Precision::Double] {
            let compiler = compiler.clone().precision(precision).checked(true);
            let program = compiler.compile_file(&self.path).map_err(|errors| errors.to_string())?;
            let analysis = program.analysis();
            self.judge_interface(analysis)?;
            for block in BLOCK_SIZES {
                self.judge_sound(analysis, &mut Interpreter::new(analysis.checked().circuit()), block)
                    .map_err(|complaint| {
                        format!("interpreted, {precision:?}, blocks of {block}: {complaint}")
                    })?;
                self.judge_sound(analysis, &mut (program.instantiate(), analysis.outputs()), block).map_err(
                    |complaint| format!("compiled, {precision:?}, blocks of {block}: {complaint}"),
                )?;
            }
        }
        Ok(())
    }

    fn judge_error(&self, kinds: &str, errors: &Diagnostics) -> Verdict {
        let error = errors.iter().next().ok_or("there is no error")?;
        expect(kinds.split('|').any(|kind| kind == error.code.kind.name()), || {
            format!("it is no {kinds} error")
        })?;
        expect(error.message.len() <= LONGEST_MESSAGE, || "the message is too long".to_owned())?;
        let place =
            error.place.filter(|place| place.file == self.path).ok_or("it has no place in this file")?;
        self.states("code", error.code.id)?;
        self.states("at", &format!("{}:{}", place.line, place.column))?;
        let said = format!("{} {}", error.message, error.help.join(" "));
        self.lines("message")
            .iter()
            .try_for_each(|part| expect(said.contains(part), || format!("it lacks: {part}")))
    }

    fn judge_interface(&self, analysis: &Analysis) -> Verdict {
        let [inputs, outputs] = [analysis.input_rates(), analysis.output_rates()]
            .map(|rates| rates.iter().map(ToString::to_string).collect::<Vec<_>>());
        self.states("rates", &[inputs, vec!["->".to_owned()], outputs].concat().join(" "))?;
        expect(analysis.inputs() == self.lines("input").len(), || {
            format!("it has {} inputs", analysis.inputs())
        })?;
        let addresses: Vec<_> = analysis.controls().iter().map(|control| control.address.as_str()).collect();
        let wanted = self.lines("control");
        expect(wanted.is_empty() || wanted == addresses, || format!("the controls are {addresses:?}"))
    }

    /// Each `set`, as its frame, its control and its value.
    fn settings(&self, analysis: &Analysis) -> Vec<(usize, ControlId, f64)> {
        let setting = |line: &str| {
            let (name, rest) = line.rsplit_once('=').unwrap();
            let (value, frame) = rest.split_once('@').unwrap_or((rest, "0"));
            let control = analysis.controls().iter().find(|control| control.address.ends_with(name)).unwrap();
            (frame.parse().unwrap(), control.id, value.parse().unwrap())
        };
        self.lines("set").into_iter().map(setting).collect()
    }

    fn judge_sound(&self, analysis: &Analysis, machine: &mut dyn Machine, block: usize) -> Verdict {
        let (inputs, wanted, settings) =
            (self.channels("input"), self.channels("output"), self.settings(analysis));
        let by_default = inputs.first().unwrap_or(&wanted[0]).len();
        let frames = self.lines("frames").first().map_or(by_default, |frames| frames.parse().unwrap());
        let mut outputs = vec![Vec::new(); analysis.outputs()];
        let mut start = 0;
        while start < frames {
            for &(_, control, value) in settings.iter().filter(|&&(frame, ..)| frame == start) {
                machine.set(control, value);
            }
            let later = settings.iter().map(|&(frame, ..)| frame).filter(|&frame| frame > start);
            let end = later.fold(frames.min(start + block), usize::min);
            let inputs: Vec<_> = inputs.iter().map(|input| &input[start..end]).collect();
            for (output, part) in outputs.iter_mut().zip(machine.run(end - start, &inputs)) {
                output.extend(part);
            }
            start = end;
        }
        let close =
            |(&found, &wanted): (&f64, &f32)| (found - f64::from(wanted)).abs() <= 1e-6 * (1.0 + found.abs());
        let same = |(found, wanted): (&Vec<f64>, &Vec<f32>)| {
            found.len() == wanted.len() && found.iter().zip(wanted).all(close)
        };
        expect(outputs.len() == wanted.len() && outputs.iter().zip(&wanted).all(same), || {
            format!("it gives {outputs:?}")
        })
    }
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

#[test]
fn every_case_does_as_it_states() {
    let compiler = Compiler::new();
    let folders = entries(&crate::repository().join("tests/cases").canonicalize().unwrap());
    let paths =
        folders.flat_map(|folder| entries(&folder)).filter(|path| path.extension() == Some("dsp".as_ref()));
    let cases: Vec<_> = paths.map(|path| Case { text: fs::read_to_string(&path).unwrap(), path }).collect();
    assert!(!cases.is_empty());
    let complain = |case: &Case| Some(format!("{}: {}", case.path.display(), case.judge(&compiler).err()?));
    let complaints: Vec<_> = cases.iter().filter_map(complain).collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}
