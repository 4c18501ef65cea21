//! Solves linear recurrences a vector of ticks at a time.
//!
//! In `y = x + a y' + b y''`, each of the next four values of `y` is a weighted sum of the next four of `x`
//! and the last two of `y`. With the weights known, a smoother, a biquad or a noise generator waits for its
//! own past once a vector, not once a tick, and needs no frame loop. One that is better run [abreast] stays as it is.

use hemiola_signal::Scalar;
use smallvec::smallvec;

use super::linear::{Algebra, Linear};
use crate::flow::components::Components;
use crate::flow::rewrite::Rewrite;
use crate::flow::{Flow, Op, Operands, Recurrence, TermId, Variability};
use crate::ir::{Prim, Relation};
use crate::{abreast, cost};

/// With a smaller leak than this, a recurrence is an integrator, whose slope matters more than where it settles.
const LEAST_LEAK: f64 = 1e-5;

/// How many ticks a recurrence looks back, if it can be solved here.
pub(super) fn order(flow: &Flow, linear: &Linear) -> Option<u64> {
    let order = linear.taps.iter().map(|&tap| lag(flow, tap)).max()?;
    let has_steady_real_weights = linear.scalar == Scalar::Real && !linear.weights_tick;
    (linear.records.len() == 1 && (order == 1 || (order == 2 && has_steady_real_weights))).then_some(order)
}

/// The instructions that a recurrence takes once it is solved, if it can be.
fn work(flow: &Flow, members: &[TermId]) -> Option<f32> {
    let linear = Linear::recognise(flow, members)?;
    let is_input = |operand: &TermId| flow[*operand].ticks() && members.binary_search(operand).is_err();
    let has_input = members.iter().flat_map(|&member| &flow[member].operands).any(is_input);
    // Weights that tick are summed too, which is as much work as a further order.
    Some(cost::solving(order(flow, &linear)? + u64::from(linear.weights_tick), has_input))
}

fn lag(flow: &Flow, tap: TermId) -> u64 {
    if let Op::Tap(tap) = flow[tap].op { tap.least() } else { 0 }
}

pub(crate) fn look_ahead(flow: &Flow) -> Flow {
    let mut rewrite = Rewrite::new(flow);
    let components = Components::tight(flow);
    let abreast = abreast::choose(flow, &components, |members| work(flow, members));
    for members in components.iter() {
        let linear = Linear::recognise(flow, members)
            .filter(|linear| order(flow, linear).is_some() && !abreast.contains(members[0]));
        let solved = linear.and_then(|linear| {
            let (record, equation) = (linear.records[0], linear.equations(&mut rewrite, members).pop()?);
            let mut algebra = Algebra { flow: &mut rewrite.new, scalar: linear.scalar };
            let [a, b] = [1, 2].map(|ticks| {
                let tap = linear.taps.iter().position(|&tap| lag(flow, tap) == ticks)?;
                algebra.value(equation.weights[tap])
            });
            let (recurrence, operands) = algebra.solve([equation.input, a, b]);
            let image = rewrite.like(record, Op::Recur(flow[record].line()?, recurrence), &operands);
            rewrite.set(record, image);
            Some(record)
        });
        members.iter().filter(|&&member| Some(member) != solved).for_each(|&member| rewrite.keep(member));
    }
    rewrite.new
}

impl Algebra<'_> {
    /// The operands of the `Recur` for `x + a y' + b y''`, where `None` is zero.
    fn solve(&mut self, [x, a, b]: [Option<TermId>; 3]) -> (Recurrence, Operands) {
        let (zero, one) = (self.number(0), self.number(1));
        let (x, a) = (x.unwrap_or(zero), a.unwrap_or(zero));
        if self.flow[a].ticks() {
            return (Recurrence::Varying(self.scalar), smallvec![x, a]);
        }

        let (mut impulse, mut step) = (vec![one], vec![one]);
        for k in 1..self.flow.lanes() {
            let mut next = self.times(a, impulse[k - 1]);
            if let Some(b) = b.filter(|_| k > 1) {
                let older = self.times(b, impulse[k - 2]);
                next = self.plus(next, older);
            }
            impulse.push(next);
            step.push(self.plus(step[k - 1], next));
        }

        // The weights are found from the leak, 1 - a - b, which keeps its precision when poles are near 1.
        let mut leak = self.minus(one, a);
        if let Some(b) = b {
            leak = self.minus(leak, b);
        }
        let steps = self.flow.pack(&step);
        let lost = self.lane_by_lane(leak, steps, Self::times);
        let level = self.lane_by_lane(one, lost, Self::minus);

        let is_steady = !self.flow[x].ticks();
        if is_steady && self.scalar == Scalar::Real && b.is_none() {
            let last = step.len() - 1;
            let level = self.flow.lane(level, last);
            step[last] = self.matched(step[last], leak, level);
        }
        let step = self.flow.pack(&step);
        let mut operands =
            smallvec![if is_steady { self.lane_by_lane(x, step, Self::times) } else { x }, level];
        let Some(b) = b else {
            operands.extend(impulse.iter().skip(1).take(if is_steady { 0 } else { 2 }).copied());
            return (Recurrence::First(self.scalar), operands);
        };
        let response = self.flow.pack(&impulse);
        operands.push(self.lane_by_lane(b, response, Self::times));
        operands.extend(impulse.iter().skip(1).filter(|_| !is_steady).copied());
        (Recurrence::Second, operands)
    }

    /// The weight of the input that makes up for the rounding of `level`, so that a smoother settles where it should.
    fn matched(&mut self, step: TermId, leak: TermId, level: TermId) -> TermId {
        let (zero, one) = (self.number(0), self.number(1));
        let rounded = self.flow.value(level).map(|level| level.round(self.flow.precision));
        let level = rounded.map_or(level, |rounded| self.flow.constant(rounded));
        let lost = self.minus(one, level);
        let matched = self.flow.prim(Prim::Div, &[lost, leak]);
        match self.flow.value(leak) {
            Some(leak) if leak.real().abs() < LEAST_LEAK => step,
            Some(_) => matched,
            None => {
                let is_lossless = self.flow.prim(Prim::Compare(Scalar::Real, Relation::Equal), &[leak, zero]);
                self.flow.prim(Prim::Select, &[is_lossless, step, matched])
            }
        }
    }

    /// Applies `op` to a number and a vector, at compile time if both are constant.
    fn lane_by_lane(
        &mut self,
        number: TermId,
        vector: TermId,
        op: fn(&mut Self, TermId, TermId) -> TermId,
    ) -> TermId {
        if [number, vector].iter().any(|&term| self.flow[term].variability != Variability::Constant) {
            return op(self, number, vector);
        }
        let count = self.flow.lanes();
        let lane = |k: usize| {
            let lane = self.flow.lane(vector, k);
            op(self, number, lane)
        };
        let lanes: Operands = (0..count).map(lane).collect();
        self.flow.pack(&lanes)
    }
}
