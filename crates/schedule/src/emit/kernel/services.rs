//! What a kernel leaves to the runtime, which has wider vectors: transforms, long copies and long sums of products.

use hemiola_signal::kernel::{Affine, ArrayId, Carried, Expr, Loop, Register, Role, Statement, Transform};
use hemiola_signal::{BinaryOp, Scalar};

use super::{Vectors, Writer};
use crate::emit::moves::LONG_COPY;
use crate::emit::time::Range;
use crate::ir::{self, Address, Prim, Run, Service, ValueId, Width, WordOp};
use crate::memory::Zone;

/// A shorter sum of products is quicker in line.
const SHORTEST_PRODUCT: usize = 64;

/// A loop that adds up the products of two runs of reals.
#[derive(Clone)]
struct Product {
    /// The first cell of each.
    runs: [(ArrayId, Affine); 2],
    length: u64,
    sum: Carried,
}

/// An index at one value of a counter.
fn at(index: &Affine, counter: Register, value: u32) -> Affine {
    index.plus(-index.stride(counter), &Affine::of(counter).plus(-1, &Affine::constant(value.into())))
}

impl Writer<'_, '_> {
    fn run(&mut self, (array, index): &(ArrayId, Affine), bytes: ValueId) -> Run {
        Run { start: self.address(*array, index, 0, 0), bytes }
    }

    fn cells(&mut self, cells: u64) -> ValueId {
        self.b.word(cells * self.emitter.cell)
    }

    pub(super) fn transform(&mut self, transform: Transform, from: ArrayId, to: ArrayId) {
        let (plan, scratch) = self.emitter.memory.plan(transform);
        let [input, output] = [from, to].map(|array| {
            let bytes = self.cells(self.kernel.arrays[array].cells.into());
            self.run(&(array, Affine::default()), bytes)
        });
        let scratch = Run {
            start: Address::of(scratch),
            bytes: self.b.word(self.emitter.memory.regions[scratch].bytes),
        };
        self.b.push(ir::Statement::Service(Service::Transform(plan), Box::new([input, scratch, output])));
    }

    /// Writes a loop as one call, if it only copies a long run.
    pub(super) fn long_copy(&mut self, Loop { counter, range, carried, body }: &Loop) -> bool {
        // A complex number is two cells in each round.
        let (width, mut ends) = (body.len() / 2, None);
        for (cell, pair) in body.iter().zip(&body[width..]).take(width).enumerate() {
            let (Statement::Let(loaded, Expr::Load(from, read)), Statement::Store(to, written, stored)) =
                pair
            else {
                return false;
            };
            let first =
                |index: &Affine| at(index, *counter, range.start).plus(-1, &Affine::constant(cell as i64));
            let these = [(*from, first(read)), (*to, first(written))];
            let is_row = [read, written].iter().all(|index| {
                index.stride(*counter) == width as i64
                    && index.registers().all(|it| it == *counter || self.word_of(it).is_some())
            });
            if loaded != stored
                || from == to
                || !is_row
                || *ends.get_or_insert_with(|| these.clone()) != these
            {
                return false;
            }
        }
        let cells = (width * range.len()) as u64;
        let is_plain =
            carried.is_empty() && body.len() == 2 * width && cells * self.emitter.cell >= LONG_COPY;
        let Some(ends) = ends.filter(|_| is_plain) else { return false };
        let bytes = self.cells(cells);
        let runs = ends.map(|end| self.run(&end, bytes));
        self.b.push(ir::Statement::Service(Service::Copy, runs.into()));
        true
    }

    fn product(&self, the_loop: &Loop) -> Option<Product> {
        let (&[sum], [BinaryOp::Add]) = (&the_loop.carried[..], &self.reductions(the_loop)?[..]) else {
            return None;
        };
        let term = self.exprs[sum.next]?.operands().into_iter().find(|&operand| operand != sum.value)?;
        let &Expr::Binary(BinaryOp::Mul, a, b) = self.exprs[term]? else { return None };
        let run = |factor: Register| match self.exprs[factor]? {
            Expr::Load(array, index) if index.stride(the_loop.counter) == 1 => {
                Some((*array, at(index, the_loop.counter, the_loop.range.start)))
            }
            _ => None,
        };
        // With nothing else in the body, the rest of each index is known before the loop.
        let is_bare = the_loop.body.len() == if a == b { 3 } else { 4 };
        let is_long = the_loop.range.len() >= SHORTEST_PRODUCT && self.kernel.registers[term] == Scalar::Real;
        (is_bare && is_long).then_some(Product {
            runs: [run(a)?, run(b)?],
            length: the_loop.range.len() as u64,
            sum,
        })
    }

    /// The product that `statements` store, and where, if they do nothing else.
    fn stored_product(&self, statements: &[Statement]) -> Option<(Product, (ArrayId, Affine))> {
        let is_idle = |statement: &&Statement| matches!(statement, Statement::Let(_, Expr::Constant(_)));
        let busy: Vec<&Statement> = statements.iter().filter(|statement| !is_idle(statement)).collect();
        let [Statement::Loop(inner), Statement::Store(array, index, value)] = busy[..] else { return None };
        let product = self
            .product(inner)
            .filter(|it| it.sum.last == *value && it.runs.iter().all(|run| run.0 != *array))?;
        (self.constant(product.sum.first)?.real() == 0.0).then(|| (product, (*array, index.clone())))
    }

    /// Sums of products of `taps` with a window that slides along `signal`, one for each cell of `output`.
    fn correlate(&mut self, [taps, signal]: [&(ArrayId, Affine); 2], length: u64, output: Run) {
        let (bytes, span) =
            (self.cells(length), self.b.by(WordOp::Add, output.bytes, (length - 1) * self.emitter.cell));
        let runs = [self.run(taps, bytes), self.run(signal, span), output];
        self.b.push(ir::Statement::Service(Service::Correlate, Box::new(runs)));
    }

    /// Writes a loop as one call, if it is a long product, or a convolution with a long kernel.
    pub(super) fn correlation(&mut self, the_loop: &Loop) -> bool {
        if let Some(Product { runs: [a, b], length, sum }) = self.product(the_loop) {
            let start = Address::of(self.emitter.memory.allocate(
                Zone::Scratch,
                self.emitter.cell,
                "sum of products",
            ));
            let bytes = self.cells(1);
            self.correlate([&a, &b], length, Run { start, bytes });
            let operands = [self.value(sum.first, 0), self.b.load(Width::Cell, start)];
            self.set_varying(sum.last, false);
            self.values[sum.last] = Vectors::from_elem(self.b.prim(Prim::ADD, operands), 1);
            return true;
        }
        let Some((Product { mut runs, length, .. }, output)) = self.stored_product(&the_loop.body) else {
            return false;
        };
        runs.sort_by_key(|run| run.1.stride(the_loop.counter));
        let all = [&runs[0], &runs[1], &output];
        if !the_loop.carried.is_empty() || all.map(|run| run.1.stride(the_loop.counter)) != [0, 1, 1] {
            return false;
        }
        let [taps, signal, output] =
            all.map(|run| (run.0, at(&run.1, the_loop.counter, the_loop.range.start)));
        let bytes = self.cells(the_loop.range.len() as u64);
        let output = self.run(&output, bytes);
        self.correlate([&taps, &signal], length, output);
        true
    }

    /// Writes all the ticks of a range as one call, if the kernel is a long filter with constant taps. Its
    /// operand and its result must move on by one cell a tick.
    pub(super) fn filter(&mut self, range: Range) -> bool {
        let Some((Product { mut runs, length, .. }, output)) = self.stored_product(&self.kernel.body) else {
            return false;
        };
        let role = |run: &(ArrayId, Affine)| &self.kernel.arrays[run.0].role;
        runs.sort_by_key(|run| *role(run) == Role::Operand);
        let is_filter = matches!((role(&runs[0]), role(&runs[1])), (Role::Constant(_), Role::Operand));
        if !is_filter || self.starts[output.0].is_none() {
            return false;
        }
        let has_ticks = self.b.less(range.start, range.end);
        self.b.open();
        let bytes = self.b.words(WordOp::Sub, range.end, range.start);
        let output = self.run(&output, bytes);
        self.correlate([&runs[0], &runs[1]], length, output);
        self.b.close_if(has_ticks);
        true
    }
}
