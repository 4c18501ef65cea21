//! Writes a plan out as routines of the loop IR.

mod abreast;
mod body;
mod channels;
mod gather;
mod kernel;
pub(crate) mod maths;
mod mix;
mod moves;
mod recur;
mod rings;
mod subclocks;
mod taps;
mod time;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use self::body::Body;
use self::maths::Approximation;
use self::time::Ranges;
use crate::flow::{Flow, Op, TermId, Variability};
use crate::ir::builder::Builder;
use crate::ir::{Address, Expr, Routine, RoutineId, Signature, VECTOR_BYTES, ValueId, Width};
use crate::layout::Layout;
use crate::memory::{self, Memory, RegionId, Zone};
use crate::plan::{Plan, Step};

/// A routine ends at the first step that takes it past so many values. With few steps in each, an edit changes few
/// routines, and loops of one shape are compiled once.
const ROUTINE_VALUES: u32 = 30;
/// The terms in a routine of invariants. Register allocation takes more than linear time.
const ROUTINE_TERMS: RangeInclusive<usize> = 12..=200;

/// What the channels of a schedule carry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Samples {
    /// `f32`, whatever the precision.
    Host,
    /// Cells, for a table.
    Cells,
}

/// The routines of a plan, and which of them is the tick.
pub(crate) fn emit(
    flow: &Flow,
    plan: &Plan,
    layout: &Layout,
    memory: &mut Memory,
    samples: Samples,
) -> (PrimaryMap<RoutineId, Routine>, RoutineId) {
    let mut emitter = Emitter {
        flow,
        plan,
        layout,
        cell: memory::cell_bytes(flow.precision),
        frames_done: memory.word(Zone::Scratch, "frames before the chunk"),
        indices: memory.allocate(Zone::Scratch, VECTOR_BYTES, "indices"),
        memory,
        samples,
        routines: PrimaryMap::new(),
        slots: SecondaryMap::new(),
        gathered: BTreeMap::new(),
        copies: SecondaryMap::new(),
        functions: FxHashMap::default(),
        kernel_regions: FxHashMap::default(),
    };
    let mut once_a_block = emitter.invariants();
    let once_a_chunk = emitter.chunk();
    once_a_block.extend(emitter.gather_invariants());
    let tick = emitter.tick(&once_a_block, &once_a_chunk);
    (emitter.routines, tick)
}

/// Cuts invariants where a new computation starts, so that an edit does not move the cuts after it.
fn batches<'a>(flow: &Flow, terms: &'a [TermId]) -> impl Iterator<Item = &'a [TermId]> {
    let is_given =
        |&id: &TermId| flow[id].variability == Variability::Constant || flow[id].operands.is_empty();
    let mut length = 0;
    terms.chunk_by(move |_, &next| {
        length += 1;
        let starts_anew = length >= *ROUTINE_TERMS.start() && flow[next].operands.iter().all(is_given);
        if starts_anew || length == *ROUTINE_TERMS.end() {
            length = 0;
        }
        length > 0
    })
}

struct Emitter<'a> {
    flow: &'a Flow,
    plan: &'a Plan,
    layout: &'a Layout,
    memory: &'a mut Memory,
    samples: Samples,
    /// The bytes in a cell.
    cell: u64,
    frames_done: RegionId,
    /// Where a gather puts its indices.
    indices: RegionId,
    routines: PrimaryMap<RoutineId, Routine>,
    /// The vector that holds each invariant which is used outside the routine that computes it.
    slots: SecondaryMap<TermId, Option<RegionId>>,
    /// For each slot that a loop reads abreast, its interleaved copy.
    copies: SecondaryMap<RegionId, Option<RegionId>>,
    /// And for each such copy, its slot.
    gathered: BTreeMap<RegionId, RegionId>,
    functions: FxHashMap<Approximation, RoutineId>,
    kernel_regions: kernel::Regions,
}

impl Emitter<'_> {
    fn builder(&self) -> Builder {
        Builder::new(self.flow.precision)
    }

    fn invariants(&mut self) -> Vec<RoutineId> {
        let (flow, plan) = (self.flow, self.plan);
        let mut computed = Vec::new();
        for &id in &plan.invariants {
            match flow[id].op {
                Op::Parameter(parameter) => {
                    let region = self.memory.allocate(Zone::Interface, VECTOR_BYTES, "parameter");
                    self.memory.parameters.push((parameter, region));
                    self.slots[id] = Some(region);
                }
                _ if flow[id].variability == Variability::Block => computed.push(id),
                _ => {}
            }
        }
        let mut uses_elsewhere = plan.uses.clone();
        let routine = |terms: &[TermId]| {
            let local: rustc_hash::FxHashSet<TermId> = terms.iter().copied().collect();
            let operands = terms.iter().flat_map(|&id| &flow[id].operands);
            operands
                .filter(|operand| local.contains(operand))
                .for_each(|&operand| uses_elsewhere[operand] -= 1);
            for &id in terms.iter().filter(|&&id| uses_elsewhere[id] > 0) {
                self.slots[id] = Some(self.memory.allocate(Zone::Invariant, VECTOR_BYTES, "invariant"));
            }
            let mut builder = self.builder();
            Body::once(self, &mut builder, terms);
            self.routines.push(builder.finish(Signature::default()))
        };
        batches(flow, &computed).map(routine).collect()
    }

    /// How to get a term that does not tick.
    fn invariant(&self, id: TermId) -> Expr {
        if let Some(slot) = self.slots[id] {
            return Expr::Load(Width::Vector, Address::of(slot));
        }
        let lane = |k: usize| self.flow.value(self.flow[id].operands.get(k).copied().unwrap_or(id));
        Expr::constant(self.flow.precision, |k| lane(k).expect("an invariant without a slot is constant"))
    }

    /// A routine for an approximation, which code that runs rarely calls, to stay small.
    fn function(&mut self, approximation: Approximation, arity: usize) -> RoutineId {
        *self.functions.entry(approximation).or_insert_with(|| {
            let mut builder = Builder::new(self.flow.precision);
            let parameters: Vec<ValueId> = (0..arity).map(|_| builder.fresh()).collect();
            let result = Some(approximation.write(&mut builder, &parameters));
            self.routines.push(builder.finish(Signature { parameters: arity as u32, result }))
        })
    }

    fn chunk(&mut self) -> Vec<RoutineId> {
        let (plan, layout) = (self.plan, self.layout);
        let mut routines = Vec::new();
        let mut builder = self.builder();
        for (number, step) in plan.steps.iter().enumerate() {
            layout.restored[number].iter().for_each(|&term| self.restore_history(&mut builder, term));
            if step.runs_abreast() {
                routines.extend(self.end_routine(&mut builder, false));
                self.step(&mut builder, step, &Ranges::default());
                routines.extend(self.end_routine(&mut builder, true));
            } else {
                self.step(&mut builder, step, &Ranges::default());
            }
            layout.saved[number].iter().for_each(|&term| self.save_history(&mut builder, term));
            if builder.size() > ROUTINE_VALUES {
                routines.extend(self.end_routine(&mut builder, false));
            }
        }
        routines.extend(self.end_routine(&mut builder, false));
        routines
    }

    /// Makes a routine of what `builder` holds, if anything, and empties it.
    fn end_routine(&mut self, builder: &mut Builder, runs_abreast: bool) -> Option<RoutineId> {
        let routine = std::mem::replace(builder, self.builder()).finish(Signature::default());
        (!routine.body.is_empty()).then(|| self.routines.push(Routine { runs_abreast, ..routine }))
    }

    fn step(&mut self, builder: &mut Builder, step: &Step, ranges: &Ranges) {
        match step {
            Step::Loop(the_loop) if the_loop.terms.iter().all(|&term| self.layout.is_idle(term)) => {}
            Step::Loop(the_loop) => {
                let range = self.range(builder, ranges, the_loop.domain);
                Body::repeated(self, builder, the_loop, range);
            }
            Step::Move(term) if self.layout.is_idle(*term) => {}
            Step::Move(term) => self.move_cells(builder, *term, ranges),
            Step::Sliced(slices, steps) => self.sliced(builder, slices, steps, ranges),
        }
    }

    /// The address of a buffer's first cell after its history.
    fn buffer(&self, term: TermId) -> Address {
        let (term, lag) = self.layout.host(term);
        let buffer = self.layout.buffers[term].expect("what passes between loops has a buffer");
        Address::of(buffer.region).plus(buffer.history).minus(lag * self.cell)
    }
}
