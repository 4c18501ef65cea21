//! Sub-clocks: which signals run on each, in what order, and how often it can tick.
//!
//! A signal is given an instance on each clock that asks for it, just as for each rate. Only `Enter` and
//! `Leave` pass from one clock to another.

use std::borrow::Cow;
use std::cell::RefCell;

use cranelift_entity::PrimaryMap;
use hemiola_diagnostics::catalogue::checking::CIRCUIT_TOO_LARGE;
use hemiola_diagnostics::catalogue::clocking::{RATE_ON_SUBCLOCK, TICKS_NOT_BOUNDED};
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::circuit::{ClockId, Node, NodeId, Op, Rate};
use hemiola_signal::graph::{Signal, SignalId};
use hemiola_signal::{BinaryOp, Circuit, Value};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::elaborate::Elaborator;
use crate::ranges::Ranges;
use crate::survey::{Instance, Key, Survey};
use crate::{Range, rates};

/// The most ticks of a clock in one of its outermost parent.
const MOST_TICKS: f64 = 65_536.0;
const DEEPEST: usize = 32;

/// The sub-clocks met so far. Each is an instance of a [`Signal::Clock`].
#[derive(Default)]
pub(crate) struct Nesting {
    instances: RefCell<PrimaryMap<ClockId, Instance>>,
    ids: RefCell<FxHashMap<Key, ClockId>>,
}

impl Nesting {
    fn id(&self, clock: Instance) -> ClockId {
        *self.ids.borrow_mut().entry(clock.key()).or_insert_with(|| self.instances.borrow_mut().push(clock))
    }

    fn instance(&self, id: ClockId) -> Instance {
        self.instances.borrow()[id]
    }

    fn depth(&self, id: ClockId) -> usize {
        std::iter::successors(Some(id), |&id| self.instance(id).clock).count()
    }
}

impl Survey<'_> {
    /// The factor by which a clock multiplies or divides `ma.SR`, if it does.
    fn scaling(&self, clock: SignalId) -> Option<(BinaryOp, SignalId)> {
        let graph = self.source.graph;
        let Signal::Clock { sample_rate, .. } = graph[clock] else { return None };
        if let Signal::Binary(op, _, factor) = graph[sample_rate] { Some((op, factor)) } else { None }
    }

    /// `ma.SR` on a clock, over what it is outside them all. `None` if that varies.
    pub(crate) fn speed(&self, clock: Option<ClockId>) -> Option<f64> {
        let clocks = std::iter::successors(clock, |&id| self.nesting.instance(id).clock);
        let mut scalings = clocks.filter_map(|id| self.scaling(self.nesting.instance(id).id));
        scalings.try_fold(1.0, |speed, (op, factor)| {
            Some(op.on_reals(speed, self.source.constant(factor)?.real()))
        })
    }

    /// The operands of an instance, if they are not all on its own clock.
    pub(crate) fn operands_across_clocks(
        &self,
        user: Instance,
    ) -> Result<Option<SmallVec<[Instance; 3]>>, Diagnostic> {
        let graph = self.source.graph;
        let beside = |id| Instance { id, ..user };
        let outside = |id, clock| Instance { id, ..self.nesting.instance(clock) };
        Ok(Some(match (graph[user.id], user.clock) {
            // The factor of `downsampling` is not its count of ticks, and needs a bound of its own.
            (Signal::Clock { times, .. }, _) => match self.scaling(user.id) {
                Some((BinaryOp::Div, factor)) if self.source.constant(factor).is_none() => {
                    smallvec![beside(times), beside(factor)]
                }
                _ => smallvec![beside(times)],
            },
            (Signal::Leave { clock, signal }, _) => {
                let inner = self.nesting.id(beside(clock));
                if self.nesting.depth(inner) > DEEPEST {
                    let message = format!("clocks nest deeper than the limit of {DEEPEST}");
                    return Err(Diagnostic::error(&CIRCUIT_TOO_LARGE, message).at(graph.span(clock), ""));
                }
                smallvec![beside(clock), Instance { id: signal, clock: Some(inner), ..user }]
            }
            // A table's first contents, or a signal that is being measured, lie outside every clock.
            (Signal::Enter { signal, .. }, None) => smallvec![beside(signal)],
            (_, None) => return Ok(None),
            (Signal::Enter { signal, .. }, Some(clock)) => {
                let outer = outside(signal, clock);
                if let Some(given) = self.timing.anchored[signal].filter(|&given| given != outer.rate) {
                    let message = format!(
                        "this block takes a signal at rate {given}, and gives one at rate {}",
                        outer.rate
                    );
                    return Err(Diagnostic::error(&RATE_ON_SUBCLOCK, message)
                        .at(graph.span(self.nesting.instance(clock).id), "runs on some ticks only")
                        .help("change the rate back inside the block, or change it outside"));
                }
                smallvec![outer]
            }
            (Signal::Input(_) | Signal::Elapsed, Some(clock)) => smallvec![outside(user.id, clock)],
            (Signal::SampleRate, Some(clock)) => match graph[self.nesting.instance(clock).id] {
                Signal::Clock { sample_rate, .. } => smallvec![outside(sample_rate, clock)],
                _ => unreachable!("only a clock is left"),
            },
            _ => return Ok(None),
        }))
    }

    /// The instances, with all those of each clock together, just before the first that leaves it.
    pub(crate) fn nested<'i>(&self, instances: &'i [Instance]) -> Cow<'i, [Instance]> {
        if self.nesting.ids.borrow().is_empty() {
            return instances.into();
        }
        let mut bodies: FxHashMap<Option<ClockId>, Vec<Instance>> = FxHashMap::default();
        instances.iter().for_each(|&instance| bodies.entry(instance.clock).or_default().push(instance));
        let mut order = Vec::with_capacity(instances.len());
        self.splice(None, &mut bodies, &mut order);
        order.into()
    }

    fn splice(
        &self,
        clock: Option<ClockId>,
        bodies: &mut FxHashMap<Option<ClockId>, Vec<Instance>>,
        order: &mut Vec<Instance>,
    ) {
        for instance in bodies.remove(&clock).unwrap_or_default() {
            if let Signal::Leave { clock, .. } = self.source.graph[instance.id] {
                self.splice(Some(self.nesting.id(Instance { id: clock, ..instance })), bodies, order);
            }
            order.push(instance);
        }
    }
}

impl Elaborator<'_> {
    /// The node of an instance whose operands are [across clocks](Survey::operands_across_clocks).
    pub(crate) fn lower_across_clocks(
        &mut self,
        instance: Instance,
        operands: &[NodeId],
    ) -> Result<Option<NodeId>, Diagnostic> {
        let (signal, ty) = (self.survey.source.graph[instance.id], &self.survey.types[instance.id]);
        Ok(Some(match (signal, operands) {
            (Signal::Clock { .. }, &[times, ..]) => {
                let clock = self.survey.nesting.id(instance);
                self.builder.draft.clocks[clock].parent = instance.clock;
                self.times.insert(clock, times);
                times
            }
            (Signal::Leave { .. }, &[times, signal]) => {
                self.builder.add(Op::Leave { signal, times }, ty, instance.rate)
            }
            (Signal::Enter { .. }, &[signal]) if instance.clock.is_none() => signal,
            (Signal::Enter { .. } | Signal::Input(_) | Signal::Elapsed | Signal::SampleRate, &[outer]) => {
                let own = self.builder.node(outer).rate;
                let mut entered = self.builder.add(Op::Enter(outer), ty, own);
                if signal == Signal::SampleRate {
                    let [inside, outside] =
                        [instance.rate, own].map(|it| *it.numer() as f64 / *it.denom() as f64);
                    let factor = self.builder.constant(Value::Real(inside / outside), ty, own);
                    entered = self.builder.binary(BinaryOp::Mul, entered, factor);
                }
                self.held_at(entered, instance.rate)?
            }
            _ => return Ok(None),
        }))
    }

    /// The latest value of a node, at another rate on its clock.
    fn held_at(&mut self, signal: NodeId, wanted: Rate) -> Result<NodeId, Diagnostic> {
        let Node { ty, rate, .. } = self.builder.node(signal).clone();
        let step = rates::quotient(wanted, rate).and_then(|step| {
            let (up, down) = (u32::try_from(*step.numer()).ok()?, u32::try_from(*step.denom()).ok()?);
            Some((up, down, rates::product(rate, u64::from(up).into()).filter(rates::is_within_limits)?))
        });
        let (up, down, between) = step.ok_or_else(|| rates::out_of_reach(self.builder.span))?;
        let signal = self.builder.add(Op::Upsample { signal, factor: up }, &ty, between);
        Ok(self.builder.add(Op::Downsample { signal, factor: down }, &ty, wanted))
    }

    /// The latest value of a node, on no sub-clock.
    pub(crate) fn outside_all_clocks(&mut self, mut signal: NodeId) -> Result<NodeId, Diagnostic> {
        let current = self.builder.clock;
        while let Node { clock: Some(clock), ty, .. } = self.builder.node(signal).clone() {
            let rate = self.builder.node(self.times[&clock]).rate;
            self.builder.clock = Some(clock);
            signal = self.held_at(signal, rate)?;
            self.builder.clock = self.builder.draft.clocks[clock].parent;
            signal = self.builder.add(Op::Leave { signal, times: self.times[&clock] }, &ty, rate);
        }
        self.builder.clock = current;
        Ok(signal)
    }
}

/// The operand that says how often a clock ticks.
pub(crate) fn times_of(op: Op) -> Option<NodeId> {
    if let Op::Leave { times, .. } = op { Some(times) } else { None }
}

/// Refuses a factor of `downsampling` that can be any size.
pub(crate) fn require_bounded(factor: Range, wrapper: Span) -> Result<(), Diagnostic> {
    if factor.high < Range::INTS.high {
        return Ok(());
    }
    Err(Diagnostic::error(&TICKS_NOT_BOUNDED, "nothing limits how many samples this block rests for")
        .at(wrapper, "its first input counts the samples")
        .help("bound that input, as in `min(64)`"))
}

/// Settles how each clock counts its ticks. Generated code clamps the count, so no proof rests on this.
pub(crate) fn bound(circuit: &mut Circuit, ranges: &Ranges) -> Result<(), Diagnostic> {
    let Circuit { nodes, clocks, .. } = circuit;
    // Backwards, so that a parent comes before its children.
    for node in nodes.values().rev() {
        let Op::Leave { signal, times } = node.op else { continue };
        let Some(clock) = nodes[signal].clock else { continue };
        let range = ranges.of[times];
        let parents = std::iter::successors(node.clock, |&parent| clocks[parent].parent);
        let most = range.high.floor().max(1.0);
        let total = most * parents.map(|parent| f64::from(clocks[parent].most)).product::<f64>();
        if total > MOST_TICKS {
            let message = match most < Range::INTS.high {
                true => {
                    format!("this block can run {total} times in a sample, and the limit is {MOST_TICKS}")
                }
                false => "nothing limits how many times this block runs in a sample".to_owned(),
            };
            return Err(Diagnostic::error(&TICKS_NOT_BOUNDED, message)
                .at(node.span, "its first input counts the times")
                .help("compare that input, as in `>(0)`, or bound it, as in `min(8)`"));
        }
        (clocks[clock].most, clocks[clock].is_switch) = (most as u32, range.low >= 0.0 && range.high <= 1.0);
    }
    Ok(())
}
