//! Rewrites a linear recurrence with a long path, such as a ladder filter, in state-space form.
//!
//! Each new state becomes one weighted sum of the old ones. The weights, and the signals that were on the path,
//! no longer lie on a cycle, so they are computed once a block or in stream loops.

use hemiola_signal::Scalar;

use super::linear::{Algebra, Equation, Linear};
use crate::cost::{Demand, ISSUE_WIDTH};
use crate::flow::components::Components;
use crate::flow::rewrite::Rewrite;
use crate::flow::{Flow, Op, Operands, TermId, Variability};

/// The new form must take less than this share of the old one's time.
const WORTHWHILE: f32 = 0.8;

pub(crate) fn collapse(flow: Flow) -> Flow {
    let components = Components::tight(&flow);
    let candidate = |members| {
        Linear::recognise(&flow, members).filter(|it| it.scalar == Scalar::Real && it.records.len() > 1)
    };
    if components.iter().all(|members| candidate(members).is_none()) {
        return flow;
    }
    let mut rewrite = Rewrite::new(&flow);
    for members in components.iter() {
        let records =
            candidate(members).and_then(|linear| attempt(&mut rewrite, linear, members)).unwrap_or_default();
        members.iter().filter(|member| !records.contains(member)).for_each(|&member| rewrite.keep(member));
    }
    rewrite.new
}

/// Rewrites the records and gives them, if that pays. Otherwise what it has added stays dead.
fn attempt(rewrite: &mut Rewrite<'_>, linear: Linear, members: &[TermId]) -> Option<Vec<TermId>> {
    let (old, known) = (rewrite.old, rewrite.new.terms.len());
    let equations = linear.equations(rewrite, members);
    let ticking = rewrite.new.terms.values().skip(known).filter(|term| term.ticks()).count() as f32;

    let products =
        |equation: &Equation| equation.weights.iter().filter(|it| it.whole != 0 || it.rest.is_some()).count();
    let (all, longest) =
        (equations.iter().map(products).sum::<usize>(), equations.iter().map(products).max()?);
    let before = Demand::of(old, members);
    let after = Demand { work: all as f32, latency: 4.0 * longest.min(4) as f32, ..before };
    // A weight that ticks is stored, and then loaded and spread for each tick.
    let buffers = if linear.weights_tick { all as f32 } else { 0.0 };
    let streamed = ((ticking + before.work) / old.lanes() as f32 + buffers) / ISSUE_WIDTH;
    if after.cycles() + streamed > WORTHWHILE * before.cycles() {
        return None;
    }

    linear.taps.iter().for_each(|&tap| rewrite.keep(tap));
    let taps: Vec<TermId> = linear.taps.iter().map(|&tap| rewrite.image(tap)).collect();
    for (&record, equation) in linear.records.iter().zip(equations) {
        let mut algebra = Algebra { flow: &mut rewrite.new, scalar: Scalar::Real };
        let mut addends: Operands = equation.input.into_iter().collect();
        for (&tap, weight) in taps.iter().zip(equation.weights) {
            let whole = (weight.whole != 0).then(|| algebra.number(weight.whole.into()));
            addends.extend(weight.rest.into_iter().chain(whole).map(|weight| algebra.times(weight, tap)));
        }
        let sum = match addends[..] {
            [] => algebra.number(0),
            [only] => only,
            _ => rewrite.new.add(Op::Sum, &addends, Variability::Block, true),
        };
        let image = rewrite.like(record, old[record].op, &[sum]);
        rewrite.set(record, image);
    }
    Some(linear.records)
}
