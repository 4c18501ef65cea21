//! Finds the weighted sums that are worth leaving to the runtime, whose vectors are wider than generated code's.
//!
//! Sums of the same signals are the *rows* of one matrix, and share their loads. A long FIR filter is one row of taps.

use hemiola_signal::Precision;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::cost;
use crate::flow::components::{Components, Reach};
use crate::flow::rewrite::Rewrite;
use crate::flow::{Flow, Op, Operands, TermId, Variability};
use crate::ir::Prim;

/// A longer row is mixed in parts, which bounds the addresses that one call puts on the stack.
const MOST_SOURCES: usize = 64;
/// Feedback that is sooner than this runs in slices too short to repay a call.
const SHORTEST_RUN: u64 = 128;

/// A sum, taken apart.
struct Row {
    /// In ascending order, so that the rows of a matrix agree.
    sources: Vec<TermId>,
    weights: Vec<TermId>,
    /// The addends that are not weighted signals.
    rest: Operands,
}

pub(crate) fn mix(flow: Flow) -> Flow {
    // In double precision, a host's samples would first have to be widened.
    if flow.precision == Precision::Double {
        return flow;
    }
    let mut rows: FxHashMap<TermId, Row> =
        flow.terms.keys().filter_map(|id| Some((id, Row::of(&flow, id)?))).collect();
    keep_those_that_pay(&flow, &mut rows);
    if rows.is_empty() {
        return flow;
    }
    let runs = Components::live(&flow, &Reach::new(&flow, |_| SHORTEST_RUN));
    rows.retain(|&id, _| runs.of(id).is_some() && !runs.is_recurrent(id));
    keep_those_that_pay(&flow, &mut rows);
    if rows.is_empty() {
        return flow;
    }

    let mut rewrite = Rewrite::new(&flow);
    for &id in &runs.order {
        match rows.get(&id) {
            Some(row) => row.write(&mut rewrite, id),
            None => rewrite.keep(id),
        }
    }
    rewrite.new
}

fn keep_those_that_pay(flow: &Flow, rows: &mut FxHashMap<TermId, Row>) {
    let mut heights: FxHashMap<Vec<TermId>, usize> = FxHashMap::default();
    rows.values().for_each(|row| *heights.entry(row.sources.clone()).or_default() += 1);
    rows.retain(|_, Row { sources, .. }| {
        let is_computed =
            |&&source: &&TermId| !matches!(flow[source].op, Op::Input(_) | Op::Tap(_) | Op::Recur(..));
        cost::mixing_pays(heights[sources], sources.len(), sources.iter().filter(is_computed).count())
    });
}

/// A signal that can be read from memory as it is, and its weight, if an addend is their product.
fn weighted(flow: &Flow, addend: TermId) -> Option<(TermId, TermId)> {
    let term = &flow[addend];
    let (Op::Prim(Prim::MUL), true, &[a, b]) = (term.op, term.loose, &term.operands[..]) else { return None };
    let (source, weight) = if flow[a].ticks() { (a, b) } else { (b, a) };
    let is_a_run = flow[source].ticks() && !matches!(flow[source].op, Op::Lane(_) | Op::Elapsed);
    (is_a_run && !flow[weight].ticks()).then_some((source, weight))
}

impl Row {
    fn of(flow: &Flow, id: TermId) -> Option<Self> {
        let term = &flow[id];
        let is_busy = |domain| flow.domains[domain].is_in_every_frame();
        if term.op != Op::Sum || term.laned || !term.domain().is_some_and(is_busy) {
            return None;
        }
        let (mut products, mut rest) = (SmallVec::<[_; 4]>::new(), Operands::new());
        for &addend in &term.operands {
            match weighted(flow, addend) {
                Some(product) => products.push(product),
                None => rest.push(addend),
            }
        }
        (products.len() > cost::MIXING_ROW).then(|| {
            products.sort_unstable();
            let (sources, weights) = products.into_iter().unzip();
            Self { sources, weights, rest }
        })
    }

    fn write(&self, rewrite: &mut Rewrite<'_>, id: TermId) {
        let images = |terms: &[TermId]| terms.iter().map(|&term| rewrite.image(term)).collect::<Operands>();
        let (sources, weights, mut addends) =
            (images(&self.sources), images(&self.weights), images(&self.rest));
        let flow = &mut rewrite.new;
        for (sources, weights) in sources.chunks(MOST_SOURCES).zip(weights.chunks(MOST_SOURCES)) {
            let mut operands = Operands::from_slice(sources);
            operands.extend(weights.chunks(flow.lanes()).map(|weights| flow.pack(weights)));
            addends.push(flow.add(Op::Mix(sources.len() as u8), &operands, Variability::Block, true));
        }
        let image = if let [only] = addends[..] { only } else { rewrite.like(id, Op::Sum, &addends) };
        rewrite.set(id, image);
    }
}
