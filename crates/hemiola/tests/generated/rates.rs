//! Inferred rates are right and minimal, and programs that have none are refused.

use fastrand::Rng;
use hemiola::{Compiler, Kind, Rate};

use crate::seeds;

/// A diagram with one input and one output, and the rate of each of its wires.
struct Chain {
    rng: Rng,
    rates: Vec<Rate>,
    /// How many more sums and loops are built soundly before one is given a wrong rate.
    sound_joins: Option<u32>,
    is_broken: bool,
}

impl Chain {
    fn convert(&mut self, from: Rate, to: Rate) -> String {
        let (up, down) = (to / from).into_raw();
        self.rates.extend([from * up, to]);
        format!("upsample({up}) : downsample({down})")
    }

    /// Goes from one rate to another, unless it is time for the fault.
    fn join(&mut self, from: Rate, to: Rate) -> String {
        let is_faulty = self.sound_joins == Some(0);
        self.sound_joins = self.sound_joins.and_then(|left| left.checked_sub(1));
        self.is_broken |= is_faulty;
        self.convert(from, if is_faulty { to * Rate::new(7, 11) } else { to })
    }

    /// A diagram whose input has `rate`, and the rate of its output.
    fn stage(&mut self, rate: Rate, depth: u32) -> (String, Rate) {
        let n = self.rng.u64(1..=6);
        let (text, result) = match self.rng.u8(..if depth == 0 { 4 } else { 9 }) {
            0 => (format!("upsample({n})"), rate * n),
            1 => (format!("downsample({n})"), rate / n),
            2 => (format!("vectorize({n}) : [](0)"), rate / n),
            3 => ("*(+(1) ~ _ : upsample(2)) : mem".to_owned(), rate),
            4 => {
                let ((left, a), (right, b)) = (self.stage(rate, depth - 1), self.stage(rate, depth - 1));
                (format!("_ <: ({left}), ({right} : {}) : +", self.join(b, a)), a)
            }
            5 => {
                let (body, inner) = self.stage(rate, depth - 1);
                (format!("(+ : {body}) ~ ({})", self.join(inner, rate)), inner)
            }
            6 => {
                self.rates.push(rate / n);
                (format!("_ <: _ + (downsample({n}) : hold)"), rate)
            }
            _ => {
                let (first, between) = self.stage(rate, depth - 1);
                let (second, last) = self.stage(between, depth - 1);
                (format!("{first} : {second}"), last)
            }
        };
        self.rates.push(result);
        (format!("({text})"), result)
    }
}

fn chain(seed: u64, sound_joins: Option<u32>) -> (String, Rate, Chain) {
    let mut chain = Chain { rng: Rng::with_seed(seed), rates: Vec::new(), sound_joins, is_broken: false };
    let (text, rate) = chain.stage(Rate::ONE, 3);
    (format!("process = {text};"), rate, chain)
}

#[test]
fn rates_are_right_and_delta_is_minimal() {
    for seed in seeds(500) {
        let (source, rate, chain) = chain(seed, None);
        let analysis =
            Compiler::new().analyse_source("chain.dsp", &source).unwrap_or_else(|it| panic!("{it}"));
        assert_eq!(
            (analysis.input_rates(), analysis.output_rates()),
            (vec![Rate::ONE], vec![rate]),
            "{source}"
        );
        let least = (1..).find(|&delta| chain.rates.iter().all(|&rate| (rate * delta).is_integer()));
        assert_eq!(analysis.checked().rates().delta, least.map(|delta| vec![delta]), "{source}");
    }
}

#[test]
fn one_wrong_conversion_is_refused() {
    let chains = seeds(500).map(|seed| chain(seed, Some(seed as u32 % 3)));
    let broken: Vec<_> = chains.filter(|(.., chain)| chain.is_broken).collect();
    assert!(broken.len() > 50);
    for (source, ..) in broken {
        let errors = Compiler::new().analyse_source("chain.dsp", &source).expect_err(&source);
        assert_eq!(errors.iter().next().unwrap().code.kind, Kind::Rate, "{errors}");
    }
}
