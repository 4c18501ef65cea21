//! Writes an array function's kernel as loops, which run once for each tick.
//!
//! Every register is a vector. In a loop that is vectorised, those that depend on its counter hold several
//! rounds, a round to a lane; all others have the same number in each lane.
//!
//! The kernel's indices are proved to lie in its arrays. Each array here has exactly those cells, and no
//! lane ever stands for a round that the kernel does not run, so no access needs a check or a margin.

mod access;
mod arithmetic;
mod loops;
mod services;

use cranelift_entity::{EntitySet, SecondaryMap};
use hemiola_signal::circuit::KernelId;
use hemiola_signal::kernel::{self, ArrayId, Kernel, Register, Role, Statement};
use hemiola_signal::{Samples, Scalar};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Emitter;
use super::moves::stride;
use super::time::Ranges;
use crate::flow::{CallId, TermId};
use crate::ir::builder::Builder;
use crate::ir::{Address, ValueId, WordOp};
use crate::memory::{RegionId, Zone};
use access::Hoisted;

/// A register's vectors: one, or one for each copy of an unrolled loop's body.
type Vectors = SmallVec<[ValueId; 4]>;

/// The regions of constants, temporaries and unused results, which all the calls of a kernel share.
pub(super) type Regions = FxHashMap<(KernelId, ArrayId), RegionId>;

/// Where an array starts: so many bytes after an address that does not move.
#[derive(Clone, Copy)]
struct Start {
    address: Address,
    bytes: Option<ValueId>,
}

/// The loop that is vectorised.
#[derive(Clone, Copy)]
struct Simd {
    counter: Register,
    copies: usize,
}

struct Writer<'a, 'e> {
    emitter: &'a mut Emitter<'e>,
    b: &'a mut Builder,
    id: KernelId,
    kernel: &'a Kernel,
    /// Whether sums may be reordered and fused, and functions approximated.
    is_loose: bool,
    pinned: EntitySet<Register>,
    exprs: SecondaryMap<Register, Option<&'a kernel::Expr>>,
    starts: SecondaryMap<ArrayId, Option<Start>>,
    values: SecondaryMap<Register, Vectors>,
    /// The masks from which the results of comparisons are made.
    masks: SecondaryMap<Register, Vectors>,
    /// The counters of the open loops and their words, outermost first.
    counters: Vec<(Register, ValueId)>,
    simd: Option<Simd>,
    varying: EntitySet<Register>,
    hoisted: Vec<Hoisted>,
}

impl Emitter<'_> {
    pub(super) fn apply_kernel(&mut self, b: &mut Builder, term: TermId, call: CallId, ranges: &Ranges) {
        let (call, domain) = (&self.flow.calls[call], self.domain(term));
        let (range, tick) = (self.range(b, ranges, domain), self.tick_bytes(domain));
        let ticks = b.by(WordOp::Div, range.start, tick);
        let operands = call.kernel.operands.iter().zip(&self.flow[term].operands).zip(&call.ticks);
        let operands = operands.map(|((&array, &operand), &length)| {
            let step = self.tick_bytes(self.domain(operand));
            let address = self.buffer(operand).minus(u64::from(length - 1) * step);
            (array, address, b.by(WordOp::Mul, ticks, step), step)
        });
        let mut places: Vec<(ArrayId, Address, ValueId, u64)> = operands.collect();
        for &(array, result) in self.layout.results(term) {
            let step = self.tick_bytes(self.domain(result));
            let first = if step == tick { range.start } else { b.by(WordOp::Mul, ticks, step) };
            places.push((array, self.buffer(result), first, step));
        }

        let cell = self.cell;
        let mut writer = Writer::new(self, b, call.id, &call.kernel, call.is_loose);
        for &(array, address, first, _) in &places {
            writer.starts[array] = Some(Start { address, bytes: Some(first) });
        }
        if places.iter().all(|place| place.3 == cell) && writer.filter(range) {
            return;
        }
        let counter = writer.b.open_range(range.start, range.end);
        for (array, address, first, step) in places {
            writer.starts[array] = Some(Start { address, bytes: Some(stride(writer.b, first, step)) });
        }
        writer.statements(&call.kernel.body);
        b.step_range(counter, tick);
        b.close_range(counter);
    }
}

impl<'a, 'e> Writer<'a, 'e> {
    fn new(
        emitter: &'a mut Emitter<'e>,
        b: &'a mut Builder,
        id: KernelId,
        kernel: &'a Kernel,
        is_loose: bool,
    ) -> Self {
        let mut exprs = SecondaryMap::new();
        kernel::walk(&kernel.body, &mut |statement| {
            if let Statement::Let(register, expr) = statement {
                exprs[*register] = Some(expr);
            }
        });
        let (starts, values, masks, counters, varying, hoisted) = Default::default();
        Self {
            emitter,
            b,
            id,
            kernel,
            is_loose,
            pinned: kernel.pinned(),
            exprs,
            starts,
            values,
            masks,
            counters,
            simd: None,
            varying,
            hoisted,
        }
    }

    fn start(&mut self, id: ArrayId) -> Start {
        let (array, emitter) = (&self.kernel.arrays[id], &mut *self.emitter);
        self.starts[id].unwrap_or_else(|| {
            let region = emitter.kernel_regions.entry((self.id, id)).or_insert_with(|| match &array.role {
                Role::Constant(cells) => emitter.memory.constant(match array.scalar {
                    Scalar::Real => Samples::Real(cells.clone()),
                    Scalar::Int => Samples::Int(cells.iter().map(|&cell| cell as i32).collect()),
                }),
                _ => emitter.memory.allocate(
                    Zone::Scratch,
                    u64::from(array.cells) * emitter.cell,
                    "temporary array",
                ),
            });
            Start { address: Address::of(*region), bytes: None }
        })
    }

    fn statements(&mut self, mut statements: &[Statement]) {
        while let [statement, rest @ ..] = statements {
            statements = rest;
            match *statement {
                Statement::Let(register, ref expr) => self.define(register, expr),
                Statement::Store(array, ref index, value) => match rest {
                    [Statement::Store(same, next, second), rest @ ..]
                        if *same == array && self.interleaves(index, next) =>
                    {
                        self.store_pairs(array, index, [value, *second]);
                        statements = rest;
                    }
                    _ => self.store(array, index, value),
                },
                Statement::Loop(ref the_loop) => self.repeat(the_loop),
                Statement::Transform { transform, from, to } => self.transform(transform, from, to),
            }
        }
    }

    /// How many vectors a register has.
    fn copies(&self, register: Register) -> usize {
        self.simd.filter(|_| self.varying.contains(register)).map_or(1, |simd| simd.copies)
    }

    fn set_varying(&mut self, register: Register, is_varying: bool) {
        if is_varying {
            self.varying.insert(register);
        } else {
            self.varying.remove(register);
        }
    }
}
