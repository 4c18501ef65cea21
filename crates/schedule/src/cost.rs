//! A rough model of a current out-of-order core, by which the scheduler makes its choices.

use rustc_hash::FxHashMap;

use crate::emit::maths::Approximation;
use crate::flow::{Flow, Lag, Op, Recurrence, Term, TermId};
use crate::ir::Prim;

/// The vector registers that a loop can count on.
pub(crate) const REGISTERS: usize = 16;
/// How many of them may hold state, leaving the rest to compute with.
pub(crate) const STATE_REGISTERS: u64 = 11;
/// The vector instructions that finish in a cycle, on a typical mixture.
pub(crate) const ISSUE_WIDTH: f32 = 3.0;
/// The work of moving one tick of a full vector between lanes and separate signals.
pub(crate) const TRANSPOSE: f32 = 2.0;

/// The work of taking a value from a stream loop to one that runs abreast, and of taking one back.
pub(crate) const GATHER: f32 = 4.0;
pub(crate) const SCATTER: f32 = 8.0;
/// Work weighs so much more abreast, since a voice that is left over does it with idle lanes.
pub(crate) const ABREAST: f32 = 1.25;

/// The products that it takes to repay a call that mixes, in a block of 32 frames, and each row of that call.
const MIXING_CALL: usize = 8;
pub(crate) const MIXING_ROW: usize = 4;

/// The instructions that a term takes.
pub(crate) fn work(term: &Term) -> f32 {
    match term.op {
        Op::Constant(_) | Op::Parameter(_) | Op::Record(_) | Op::Copy => 0.0,
        Op::Tap(tap) if tap.short().is_some() => 0.0,
        Op::Tap(_) | Op::ReadTable(..) | Op::Pick(_) | Op::WriteTable(..) => 2.0,
        Op::Prim(Prim::Div | Prim::Sqrt | Prim::ToInt) => 6.0,
        // Products are fused into a sum, and are counted on their own.
        Op::Sum => 0.25 * term.operands.len() as f32,
        Op::Prim(Prim::Neg) => 0.25,
        Op::Approximate(Approximation::Pow) => 48.0,
        Op::Approximate(Approximation::SmallFmod) => 6.0,
        Op::Approximate(_) => 18.0,
        Op::Exact(_) => 60.0,
        Op::Recur(_, Recurrence::Second) => solving(2, true),
        Op::Recur(..) => solving(1, true),
        Op::Pack => TRANSPOSE,
        _ => 1.0,
    }
}

/// The instructions that solve a vector of ticks of a linear recurrence. An input that ticks must be summed first.
pub(crate) fn solving(order: u64, has_input: bool) -> f32 {
    match (order, has_input) {
        (1, false) => 2.0,
        (1, true) => 6.0,
        (_, false) => 5.0,
        (_, true) => 11.0,
    }
}

/// The cycles from a term's operands to its result.
pub(crate) fn latency(term: &Term) -> f32 {
    match term.op {
        Op::Record(_) | Op::Copy | Op::Output(_) | Op::Prim(Prim::Neg) => 0.0,
        Op::Tap(tap) if tap.short().is_some() => 0.0,
        Op::Tap(_) | Op::ReadTable(..) | Op::Pick(_) | Op::Prim(Prim::Div | Prim::Sqrt | Prim::ToInt) => 11.0,
        Op::Prim(Prim::Mul(_) | Prim::Floor | Prim::Ceil | Prim::Trunc | Prim::Nearest | Prim::ToReal) => 3.0,
        Op::Prim(Prim::MulAdd | Prim::MulSub | Prim::NegMulAdd) | Op::Pack => 4.0,
        Op::Recur(_, Recurrence::Second) => 22.0,
        Op::Recur(..) => 16.0,
        Op::Approximate(Approximation::Pow) => 100.0,
        Op::Approximate(Approximation::SmallFmod) => 14.0,
        Op::Approximate(_) | Op::Exact(_) => 40.0,
        _ => 2.0,
    }
}

/// Whether the runtime mixes a matrix in less time than a stream loop would. Each product is cheaper there, but
/// results pass through memory, and so must the sources that are `computed`.
pub(crate) fn mixing_pays(rows: usize, sources: usize, computed: usize) -> bool {
    rows * sources > rows * MIXING_ROW + computed + MIXING_CALL
}

/// What some terms ask of a frame loop.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Demand {
    pub(crate) work: f32,
    /// The cycles that a tick must wait for the one before.
    pub(crate) latency: f32,
    /// The vectors that pass from tick to tick.
    pub(crate) state: u64,
}

impl Demand {
    /// The demand of one component, whose members are in an order that can be computed.
    pub(crate) fn of(flow: &Flow, members: &[TermId]) -> Self {
        let mut demand = Self::default();
        let mut ready: FxHashMap<TermId, f32> = FxHashMap::default();
        for &member in members {
            let term = &flow[member];
            demand.work += work(term);
            let start = match term.op {
                Op::Tap(tap) if matches!(tap.lag, Lag::Fixed(2..)) => f32::NEG_INFINITY,
                Op::Tap(tap) if tap.least() == 0 => ready.get(&flow.record(tap)).copied().unwrap_or(0.0),
                Op::Tap(_) => 0.0,
                _ => f32::NEG_INFINITY,
            };
            if let Op::Tap(tap) = term.op {
                demand.state += u64::from(tap.short().is_some());
            }
            if members.len() > 1 {
                let operands = term.operands.iter().filter_map(|operand| ready.get(operand));
                let done = operands.fold(start, |latest, &at| latest.max(at)) + latency(term);
                ready.insert(member, done);
                demand.latency = demand.latency.max(done);
            }
        }
        demand
    }

    /// The demand of both in one loop, where their waits overlap.
    pub(crate) fn with(self, other: Self) -> Self {
        Self {
            work: self.work + other.work,
            latency: self.latency.max(other.latency),
            state: self.state + other.state,
        }
    }

    /// The cycles of one round.
    pub(crate) fn cycles(self) -> f32 {
        self.latency.max(self.work / ISSUE_WIDTH)
    }
}
