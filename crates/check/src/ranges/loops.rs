//! Finds ranges for the feedback of one loop that its body keeps to.
//!
//! They grow from zero for a few rounds, then leap from guess to guess until they hold, and then shrink
//! for as long as they still do.

use hemiola_signal::circuit::{NodeId, Op};
use hemiola_signal::{BinaryOp, Scalar};

use super::Analysis;
use crate::Range;

/// Rounds without leaps: enough to see how fast a bound is settling.
const PLAIN_ROUNDS: usize = 2;
/// After this round, a bound that still moves goes all the way.
const GUESSING_ROUNDS: usize = 16;
/// After this round, nothing is assumed of any wire.
const ALL_ROUNDS: usize = 24;
const NARROWING_ROUNDS: usize = 3;
/// A last guess, from which a counter can still take a step without wrapping.
const FAR: f64 = 1_073_741_824.0;
/// How far past its estimated limit a settling bound is tried.
const MARGINS: [f64; 3] = [1.001, 1.05, 2.0];

/// One end of a wire's range, mirrored if need be so that it grows upwards.
#[derive(Clone, Copy, Default)]
struct Bound {
    last_step: f64,
    /// Where it would end if each step shrank as the last did, as those of a smoothing filter do.
    limit: Option<f64>,
}

impl Bound {
    /// `landmarks` are sorted, and include each one's negation.
    fn widen(&mut self, old: f64, new: f64, round: usize, landmarks: &[f64]) -> f64 {
        let step = new - old;
        if new <= old || round < PLAIN_ROUNDS {
            self.last_step = step;
            return new;
        }
        if round == PLAIN_ROUNDS && step < self.last_step {
            self.limit = Some(new + step * step / (self.last_step - step));
        }
        let estimates = self.limit.into_iter().flat_map(|limit| MARGINS.map(|margin| limit * margin));
        let mut guesses =
            estimates.chain(landmarks[landmarks.partition_point(|&mark| mark < new)..].iter().copied());
        match round {
            ..GUESSING_ROUNDS => guesses.find(|&guess| guess >= new).unwrap_or(f64::INFINITY),
            GUESSING_ROUNDS if new <= FAR => FAR,
            _ => f64::INFINITY,
        }
    }
}

impl Analysis<'_> {
    /// `members` form a cycle, and all that they read from outside it has its range.
    pub(super) fn solve_loop(&mut self, members: &[NodeId]) {
        let circuit = self.circuit;
        let wire = |&id: &NodeId| {
            if let Op::Feedback(body) = circuit.nodes[id].op { Some((id, body)) } else { None }
        };
        let wires: Vec<_> = members.iter().filter_map(wire).collect();
        let landmarks = self.landmarks(members);
        let mut bounds = vec![[Bound::default(); 2]; wires.len()];
        wires.iter().for_each(|&(feedback, _)| self.ranges[feedback] = Range::ZERO);
        for round in 0.. {
            if self.holds(members, &wires) {
                break;
            }
            for (&(feedback, body), [lower, upper]) in wires.iter().zip(&mut bounds) {
                let (old, sort) = (self.ranges[feedback], circuit.nodes[feedback].ty.scalar);
                let new = old.hull(self.ranges[body]);
                let low = -lower.widen(-old.low, -new.low, round, &landmarks);
                let high = upper.widen(old.high, new.high, round, &landmarks);
                self.ranges[feedback] = match sort {
                    _ if round >= ALL_ROUNDS => Range::full(sort),
                    Scalar::Int => {
                        Range::new(low.floor().max(Range::INTS.low), high.ceil().min(Range::INTS.high))
                    }
                    Scalar::Real => Range { low, high, ..new }.rounded(circuit.precision),
                };
            }
        }
        for _ in 0..NARROWING_ROUNDS {
            let narrower: Vec<_> =
                wires.iter().map(|&(_, body)| self.ranges[body].hull(Range::ZERO)).collect();
            let wider = self.assume(&wires, narrower.clone());
            if wider == narrower {
                break;
            }
            if !self.holds(members, &wires) {
                self.assume(&wires, wider);
                self.holds(members, &wires);
                break;
            }
        }
    }

    /// Runs the body on the wires' ranges, and says whether it stays within them.
    fn holds(&mut self, members: &[NodeId], wires: &[(NodeId, NodeId)]) -> bool {
        for &id in members {
            if !matches!(self.circuit.nodes[id].op, Op::Feedback(_)) {
                self.settle(id);
            }
        }
        wires.iter().all(|&(feedback, body)| self.ranges[feedback].covers(self.ranges[body]))
    }

    /// Gives the wires these ranges, and returns those that they had.
    fn assume(&mut self, wires: &[(NodeId, NodeId)], mut ranges: Vec<Range>) -> Vec<Range> {
        for (&(feedback, _), range) in wires.iter().zip(&mut ranges) {
            std::mem::swap(&mut self.ranges[feedback], range);
        }
        ranges
    }

    /// The bounds that the loop compares with, clamps to or wraps at, and their neighbours.
    fn landmarks(&self, members: &[NodeId]) -> Vec<f64> {
        use BinaryOp::{And, Max, Min, Rem};
        let mut marks = vec![1.0, FAR];
        for &id in members {
            let Op::Binary(op, a, b) = self.circuit.nodes[id].op else { continue };
            if op.is_comparison() || matches!(op, Min | Max | Rem | And) {
                for outside in [a, b].into_iter().filter(|operand| members.binary_search(operand).is_err()) {
                    let Range { low, high, .. } = self.ranges[outside];
                    marks.extend([low, high - 1.0, high, high + 1.0]);
                }
            }
        }
        marks.extend(marks.clone().into_iter().map(|mark| -mark));
        marks.sort_unstable_by(f64::total_cmp);
        marks
    }
}
