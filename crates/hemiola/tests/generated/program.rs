//! Generates well-typed, well-rated programs as source text, and shrinks them.

use std::fmt;

use fastrand::Rng;
use hemiola::Rate;

use crate::templates::{EXTREMES, GAINS, INDICES, PRELUDE, SMOOTH, SMOOTH_PLAIN, WILD, WILD_PLAIN};

const DELAYS: [u32; 12] = [1, 2, 3, 4, 5, 7, 15, 16, 33, 64, 130, 301];
const SIZES: [u32; 8] = [1, 2, 3, 4, 5, 8, 17, 32];
/// A signal with more pieces than this is not used twice.
const LARGEST_REUSED: usize = 12;

#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// Whether it may be discontinuous, overflow, and meet NaN.
    pub(crate) wild: bool,
    /// Whether it has vectors and several rates.
    pub(crate) multirate: bool,
}

#[derive(Clone, PartialEq)]
struct Form {
    rate: Rate,
    shape: Vec<u32>,
}

impl Form {
    fn plain(&self) -> Self {
        Self { rate: self.rate, shape: Vec::new() }
    }
}

/// Text in which each `?` stands for the next operand.
#[derive(Clone)]
struct Expression {
    form: Form,
    text: String,
    operands: Vec<Expression>,
}

impl Expression {
    fn size(&self) -> usize {
        1 + self.operands.iter().map(Self::size).sum::<usize>()
    }

    /// Each way to make it smaller in one place.
    fn smaller(&self) -> Vec<Self> {
        let mut found: Vec<_> = self.operands.iter().filter(|it| it.form == self.form).cloned().collect();
        if !self.operands.is_empty() && self.form.shape.is_empty() {
            let leaves = ["x", "count(5)", "0.5"];
            found.extend(leaves.map(|text| Self {
                form: self.form.clone(),
                text: text.into(),
                operands: vec![],
            }));
        }
        for (at, operand) in self.operands.iter().enumerate() {
            for replacement in operand.smaller() {
                found.push(self.clone());
                found.last_mut().unwrap().operands[at] = replacement;
            }
        }
        found
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_word = self.text.chars().all(|it| it.is_alphanumeric() || it == '.');
        f.write_str(if is_word { "" } else { "(" })?;
        for (at, part) in self.text.split('?').enumerate() {
            f.write_str(part)?;
            self.operands.get(at).map_or(Ok(()), |operand| operand.fmt(f))?;
        }
        f.write_str(if is_word { "" } else { ")" })
    }
}

/// Two inputs, and outputs that share a rate.
#[derive(Clone)]
pub(crate) struct Program {
    outputs: Vec<Expression>,
}

impl Program {
    pub(crate) fn generate(style: Style, rng: &mut Rng) -> Self {
        let rates = [(1, 1), (1, 1), (1, 1), (2, 1), (1, 2), (3, 2), (1, 3)];
        let rate = if style.multirate { rng.choice(rates).unwrap().into() } else { Rate::ONE };
        let (count, form) = (rng.usize(1..=3), Form { rate, shape: Vec::new() });
        let mut generator = Generator { style, rng, known: Vec::new(), loops: 0 };
        let output = |_| {
            let depth = generator.rng.u32(1..=4);
            generator.signal(&form, depth)
        };
        Self { outputs: (0..count).map(output).collect() }
    }

    /// A small program for which `fails` still holds.
    pub(crate) fn shrink(mut self, fails: impl Fn(&Self) -> bool) -> Self {
        loop {
            let count = self.outputs.len();
            let with = |at: usize, replacement: Option<Expression>| {
                let mut program = self.clone();
                program.outputs.splice(at..=at, replacement);
                program
            };
            let fewer = (0..count).filter(|_| count > 1).map(|at| with(at, None));
            let simpler =
                (0..count).flat_map(|at| self.outputs[at].smaller().into_iter().map(move |it| (at, it)));
            match fewer.chain(simpler.map(|(at, it)| with(at, Some(it)))).find(&fails) {
                Some(smaller) => self = smaller,
                None => return self,
            }
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outputs: Vec<_> = self.outputs.iter().map(ToString::to_string).collect();
        let process = format!("process(x, y) = {};", outputs.join(",\n    "));
        for definition in PRELUDE.lines().chain(["k(c) = c;"]) {
            // A `fn` is named without arguments.
            let call = definition.split_inclusive('(').next().unwrap();
            let call = call.strip_prefix("fn ").map_or(call, |it| it.trim_end_matches('('));
            if process.contains(call) {
                writeln!(f, "{definition}")?;
            }
        }
        f.write_str(&process)
    }
}

struct Generator<'a> {
    style: Style,
    rng: &'a mut Rng,
    /// The signals that can be used again here, the variables of enclosing loops among them.
    known: Vec<Expression>,
    loops: u32,
}

impl Generator<'_> {
    fn pick(&mut self, lists: &[&[&'static str]]) -> &'static str {
        self.rng.choice(lists.concat()).unwrap()
    }

    fn signal(&mut self, form: &Form, depth: u32) -> Expression {
        let fitting: Vec<_> = self.known.iter().filter(|known| known.form == *form).collect();
        if self.rng.u32(..depth + 2) == 0
            && let Some(known) = self.rng.choice(fitting)
        {
            return known.clone();
        }
        let made = if depth == 0 {
            self.leaf(form)
        } else if self.style.multirate && self.rng.u8(..5) < 2 {
            self.conversion(form, depth - 1)
        } else {
            let (wild, plain) = (self.style.wild && self.rng.u8(..3) > 0, form.shape.is_empty());
            let lists = if wild { [WILD, WILD_PLAIN] } else { [SMOOTH, SMOOTH_PLAIN] };
            let template = self.pick(&lists[..if plain { 2 } else { 1 }]);
            self.fill(template, form, depth - 1)
        };
        if made.size() <= LARGEST_REUSED {
            self.known.push(made.clone());
        }
        made
    }

    fn leaf(&mut self, form: &Form) -> Expression {
        if !form.shape.is_empty() {
            return self.vectorized(form, 0);
        }
        let text = match self.rng.u8(..10) {
            0 | 1 => self.pick(&[GAINS]).to_owned(),
            2 if self.style.wild => self.pick(&[EXTREMES]).to_owned(),
            3 if self.style.wild => return self.fill("$i", form, 0),
            _ => {
                let (input, (up, down)) = (self.pick(&[&["x", "y"]]), form.rate.into_raw());
                let stage =
                    |name, factor| if factor > 1 { format!(" : {name}({factor})") } else { String::new() };
                format!("{input}{}{}", stage("upsample", up), stage("downsample", down))
            }
        };
        Expression { form: form.clone(), text, operands: Vec::new() }
    }

    fn vectorized(&mut self, form: &Form, depth: u32) -> Expression {
        let (size, shape) = (form.shape[0], form.shape[1..].to_vec());
        let operand = self.signal(&Form { rate: form.rate * u64::from(size), shape }, depth);
        Expression { form: form.clone(), text: format!("vectorize({size}, ?)"), operands: vec![operand] }
    }

    /// A signal that is made from one of another rate or shape.
    fn conversion(&mut self, form: &Form, depth: u32) -> Expression {
        let n = self.rng.choice([1, 2, 2, 2, 3, 3, 4, 5, 8, 16]).unwrap();
        let at = |rate| Form { rate, ..form.clone() };
        let of_size = |size, rate, inner: &[u32]| Form { rate, shape: [&[size], inner].concat() };
        let (slower, faster) = (form.rate / u64::from(n), form.rate * u64::from(n));
        // Keeps the work in a frame small.
        let is_cheap = faster * u64::from(form.shape.iter().product::<u32>()) <= Rate::from(24);
        let (text, forms) = match (self.rng.u8(..7), &form.shape[..]) {
            (0, _) if is_cheap => (format!("downsample({n}, ?)"), vec![at(faster)]),
            (1 | 2, [] | [_]) => ("? : serialize".to_owned(), vec![of_size(n, slower, &form.shape)]),
            (3, [] | [_]) if is_cheap => {
                let vector = self.signal(&of_size(n, form.rate, &form.shape), depth);
                let index = self.fill(&format!("max(0, min({}, $i))", n - 1), &form.plain(), depth);
                return Expression {
                    form: form.clone(),
                    text: "?, ? : []".into(),
                    operands: vec![vector, index],
                };
            }
            (4, &[size @ 2..=u32::MAX, ref inner @ ..]) => {
                let left = self.rng.u32(1..size);
                ("? # ?".to_owned(), [left, size - left].map(|size| of_size(size, form.rate, inner)).to_vec())
            }
            (5, [_, ..]) => return self.vectorized(form, depth),
            _ => (format!("upsample({n}, ?)"), vec![at(slower)]),
        };
        Expression {
            form: form.clone(),
            text,
            operands: forms.iter().map(|it| self.signal(it, depth)).collect(),
        }
    }

    fn fill(&mut self, template: &str, form: &Form, depth: u32) -> Expression {
        let numbers =
            [self.rng.u32(1..=9), self.rng.choice(SIZES).unwrap(), self.rng.choice(DELAYS).unwrap()];
        let variable = format!("f{}", self.loops);
        let mut parts = template.split('$');
        let (mut text, mut operands) = (parts.next().unwrap().to_owned(), Vec::new());
        for part in parts {
            let (hole, rest) = part.split_at(1);
            match hole {
                "v" => text += &variable,
                _ if let Some(at) = "nmd".find(hole) => text += &numbers[at].to_string(),
                _ => {
                    text += "?";
                    operands.push(self.operand(hole, form, depth, &variable));
                }
            }
            text += rest;
        }
        Expression { form: form.clone(), text, operands }
    }

    fn operand(&mut self, hole: &str, form: &Form, depth: u32, variable: &str) -> Expression {
        match hole {
            "b" if self.rng.bool() => self.signal(form, depth),
            "s" => self.signal(form, depth),
            "i" if !self.style.wild || depth == 0 || self.rng.bool() => {
                let template = self.pick(&[INDICES]);
                self.fill(template, &form.plain(), 0)
            }
            "g" => Expression { form: form.plain(), text: self.pick(&[GAINS]).into(), operands: Vec::new() },
            "f" => {
                let outside = self.known.len();
                let fed_back = Expression { form: form.clone(), text: variable.into(), operands: Vec::new() };
                self.known.extend(vec![fed_back.clone(); 3]);
                if self.style.multirate {
                    // So that the loop is found at other rates too.
                    for (name, rate) in [("upsample", form.rate * 2), ("downsample", form.rate / 2)] {
                        let (form, text) = (Form { rate, ..form.clone() }, format!("{name}(2, {variable})"));
                        self.known.push(Expression { form, text, operands: Vec::new() });
                    }
                }
                self.loops += 1;
                let body = self.through(fed_back, depth);
                self.loops -= 1;
                self.known.truncate(outside);
                body
            }
            _ => self.signal(&form.plain(), depth),
        }
    }

    /// The body of a loop. In a multirate program it often takes its variable through other rates.
    fn through(&mut self, variable: Expression, depth: u32) -> Expression {
        let form = variable.form.clone();
        let body = self.signal(&form, depth.max(1));
        if !self.style.multirate || self.rng.bool() {
            return body;
        }
        let detour = self.pick(&[&[
            "downsample($n) : onepole(0.5) : upsample($n)",
            "upsample($n) : onepole(0.5) : downsample($n)",
            "upsample(3) : downsample(2) : mem : upsample(2) : downsample(3)",
            "vectorize($n) : onepole(0.5) : serialize",
        ]]);
        let text = format!("(? + (? : {})) / 2", detour.replace("$n", &self.rng.u8(2..6).to_string()));
        Expression { form, text, operands: vec![body, variable] }
    }
}
