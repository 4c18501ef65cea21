//! Chooses which of a kernel's loops to vectorise, and writes them.
//!
//! A loop whose rounds are independent is vectorised whole, with any folds inside it. Its last vector
//! overlaps the one before, so there is no tail. Otherwise an innermost sum is split among the lanes.

use std::ops::Range;

use hemiola_signal::kernel::{Carried, Expr, Loop, Statement, walk};
use hemiola_signal::{BinaryOp, Scalar, Value};

use super::{Simd, Vectors, Writer};
use crate::ir::{Prim, ValueId, WordOp};

/// So many sums at once hide the latency of an addition.
const ACCUMULATORS: usize = 4;
/// A short body is repeated up to about so many statements, to spread the cost of a round.
const UNROLLED_BODY: usize = 24;

impl Writer<'_, '_> {
    pub(super) fn repeat(&mut self, the_loop: &Loop) {
        let vectors = the_loop.range.len() / self.b.lanes();
        if self.simd.is_none() && vectors > 0 {
            if self.long_copy(the_loop) || self.correlation(the_loop) {
                return;
            }
            if let Some(copies) = self.independent(the_loop) {
                self.rounds(the_loop, the_loop.range.clone(), Some(copies.min(vectors)), Vec::new());
                return;
            }
            if let Some(operators) = self.reductions(the_loop) {
                return self.reduce(
                    the_loop,
                    &operators,
                    (ACCUMULATORS / operators.len()).min(vectors / 2).max(1),
                );
            }
        }
        let copies = self.simd.map_or(1, |simd| simd.copies);
        let first = |it: &Carried| (0..copies).map(|copy| self.value(it.first, copy)).collect();
        let firsts = the_loop.carried.iter().map(first).collect();
        self.finish(the_loop, the_loop.range.clone(), firsts);
    }

    /// Runs the last of a loop's rounds one by one.
    fn finish(&mut self, the_loop: &Loop, range: Range<u32>, firsts: Vec<Vectors>) {
        let lasts = if range.is_empty() { firsts } else { self.rounds(the_loop, range, None, firsts) };
        for (carried, last) in the_loop.carried.iter().zip(lasts) {
            self.set_varying(carried.last, self.simd.is_some());
            self.values[carried.last] = last;
        }
    }

    /// Writes a loop over `range`: a round at a time, or else so many `copies` of a vector of rounds, which
    /// must fit in the range. Gives what it carries at its end.
    fn rounds(
        &mut self,
        the_loop: &Loop,
        range: Range<u32>,
        copies: Option<usize>,
        firsts: Vec<Vectors>,
    ) -> Vec<Vectors> {
        let (step, outer) =
            (copies.map_or(1, |copies| copies * self.b.lanes()), (self.simd, self.hoisted.len()));
        self.hoist(&the_loop.body);
        let [start, end] = [range.start, range.end].map(|bound| self.b.word(bound.into()));
        self.b.open();
        let position = self.b.carry(start);
        let word = match range.len() % step {
            0 => position,
            _ => self.b.by(WordOp::Min, position, u64::from(range.end) - step as u64),
        };
        self.counters.push((the_loop.counter, word));
        self.simd = self.simd.or(copies.map(|copies| Simd { counter: the_loop.counter, copies }));
        self.set_varying(the_loop.counter, copies.is_some());
        for (carried, first) in the_loop.carried.iter().zip(firsts) {
            self.set_varying(carried.value, self.simd.is_some());
            self.values[carried.value] = first.into_iter().map(|first| self.b.carry(first)).collect();
        }

        self.statements(&the_loop.body);

        let advance = |carried: &Carried| {
            let values = self.values[carried.value].clone();
            let next = |(copy, value)| {
                let next = self.value(carried.next, copy);
                self.b.advance(value, next);
                next
            };
            values.into_iter().enumerate().map(next).collect()
        };
        let lasts = the_loop.carried.iter().map(advance).collect();
        let next = self.b.by(WordOp::Add, position, step as u64);
        self.b.advance(position, next);
        let again = self.b.less(next, end);
        self.b.close_loop(again);
        self.counters.pop();
        self.simd = outer.0;
        self.hoisted.truncate(outer.1);
        lasts
    }

    /// How many copies of the body to write, if the rounds are independent and best run side by side.
    fn independent(&self, the_loop: &Loop) -> Option<usize> {
        let (mut read, mut written, mut accumulators) = (Vec::new(), Vec::new(), 0);
        let mut is_suitable = the_loop.carried.is_empty();
        for statement in &the_loop.body {
            match statement {
                Statement::Let(_, Expr::Load(array, _)) => read.push(*array),
                Statement::Let(..) => {}
                Statement::Store(array, index, _) if index.stride(the_loop.counter) != 0 => {
                    written.push(*array)
                }
                Statement::Loop(inner) => {
                    accumulators = accumulators.max(inner.carried.len());
                    let is_better_inside =
                        inner.range.len() >= self.b.lanes() && self.reductions(inner).is_some();
                    walk(&inner.body, &mut |statement| match statement {
                        Statement::Let(_, Expr::Load(array, index)) => {
                            read.push(*array);
                            is_suitable &=
                                !is_better_inside || (-1..=2).contains(&index.stride(the_loop.counter));
                        }
                        Statement::Let(..) | Statement::Loop(_) => {}
                        Statement::Store(..) | Statement::Transform { .. } => is_suitable = false,
                    });
                }
                Statement::Store(..) | Statement::Transform { .. } => return None,
            }
        }
        let copies = ACCUMULATORS
            .checked_div(accumulators)
            .unwrap_or((UNROLLED_BODY / the_loop.body.len().max(1)).min(ACCUMULATORS));
        (is_suitable && written.iter().all(|array| !read.contains(array))).then_some(copies.max(1))
    }

    /// For each carried value, the operator by which it takes in each round, if the order may change.
    pub(super) fn reductions(&self, the_loop: &Loop) -> Option<Vec<BinaryOp>> {
        let mut uses: Vec<_> = the_loop.carried.iter().map(|carried| carried.next).collect();
        for statement in &the_loop.body {
            let Statement::Let(_, expr) = statement else { return None };
            uses.extend(expr.operands());
        }
        let is_used_once = |register| uses.iter().filter(|&&used| used == register).count() == 1;
        let operator = |carried: &Carried| match *self.exprs[carried.next]? {
            Expr::Binary(op @ (BinaryOp::Add | BinaryOp::Min | BinaryOp::Max), a, b)
                if [a, b].contains(&carried.value) =>
            {
                let may_reorder = self.is_loose || self.kernel.registers[a] == Scalar::Int;
                (may_reorder && is_used_once(carried.value) && is_used_once(carried.next)).then_some(op)
            }
            _ => None,
        };
        the_loop.carried.iter().map(operator).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())
    }

    fn reduce(&mut self, the_loop: &Loop, operators: &[BinaryOp], copies: usize) {
        let (lanes, Range { start, end }) = (self.b.lanes(), the_loop.range.clone());
        let tail = end - (end - start) % (copies * lanes) as u32;
        let neutral = |(carried, &op): (&Carried, _)| {
            let zero = Value::zero(self.kernel.registers[carried.first]);
            let neutral =
                if op == BinaryOp::Add { self.b.vector(|_| zero) } else { self.value(carried.first, 0) };
            Vectors::from_elem(neutral, copies)
        };
        let firsts = the_loop.carried.iter().zip(operators).map(neutral).collect();
        let partial = self.rounds(the_loop, start..tail, Some(copies), firsts);

        let total = |((carried, &op), partial): ((&Carried, _), Vectors)| {
            let prim = Prim::of_binary(op, self.kernel.registers[carried.first])
                .expect("a reduction has an instruction");
            let mut total: ValueId = partial[1..].iter().fold(partial[0], |a, &b| self.b.prim(prim, [a, b]));
            for distance in [2, 1].into_iter().filter(|&distance| distance < lanes) {
                let across = self.b.shuffle(total, total, |lane| lane ^ distance);
                total = self.b.prim(prim, [total, across]);
            }
            let operands = [self.value(carried.first, 0), self.b.shuffle(total, total, |_| 0)];
            Vectors::from_elem(self.b.prim(prim, operands), 1)
        };
        let totals = the_loop.carried.iter().zip(operators).zip(partial).map(total).collect();
        self.finish(the_loop, tail..end, totals);
    }
}
