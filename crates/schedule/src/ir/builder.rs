//! Builds a routine statement by statement.

use cranelift_entity::EntityRef;
use hemiola_signal::{Precision, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Address, Carried, Expr, Prim, Routine, Signature, Statement, ValueId, Width, WordOp};
use crate::memory::{self, RegionId};

/// The statements of a routine, of a branch or of a loop, while they are being written.
#[derive(Default)]
struct Scope {
    statements: Vec<Statement>,
    carried: Vec<Carried>,
    /// Expressions that need not be computed again here.
    known: FxHashMap<Expr, ValueId>,
}

pub(crate) struct Builder {
    precision: Precision,
    values: u32,
    scope: Scope,
    enclosing: Vec<Scope>,
}

impl Builder {
    pub(crate) fn new(precision: Precision) -> Self {
        Self { precision, values: 0, scope: Scope::default(), enclosing: Vec::new() }
    }

    /// A measure of the routine's size so far.
    pub(crate) fn size(&self) -> u32 {
        self.values
    }

    pub(crate) fn finish(self, signature: Signature) -> Routine {
        debug_assert!(self.enclosing.is_empty());
        Routine { signature, body: self.scope.statements, values: self.values, runs_abreast: false }
    }

    pub(crate) fn fresh(&mut self) -> ValueId {
        self.values += 1;
        ValueId::new(self.values as usize - 1)
    }

    pub(crate) fn push(&mut self, statement: Statement) {
        self.scope.statements.push(statement);
    }

    pub(crate) fn define(&mut self, expr: Expr) -> ValueId {
        let value = self.fresh();
        self.push(Statement::Let(value, expr));
        value
    }

    /// Defines `expr` once in this scope. It must not read memory that the scope changes.
    pub(crate) fn shared(&mut self, expr: Expr) -> ValueId {
        if let Some(&value) = self.scope.known.get(&expr) {
            return value;
        }
        let value = self.define(expr.clone());
        self.scope.known.insert(expr, value);
        value
    }

    pub(crate) fn word(&mut self, word: u64) -> ValueId {
        self.shared(Expr::Word(word as i64))
    }

    pub(crate) fn words(&mut self, op: WordOp, a: ValueId, b: ValueId) -> ValueId {
        self.shared(Expr::Arithmetic(op, a, b))
    }

    /// Arithmetic with a constant right operand.
    pub(crate) fn by(&mut self, op: WordOp, a: ValueId, constant: u64) -> ValueId {
        let (op, constant) = match op {
            WordOp::Mul if constant.is_power_of_two() => (WordOp::ShiftLeft, constant.ilog2().into()),
            WordOp::Div if constant.is_power_of_two() => (WordOp::ShiftRight, constant.ilog2().into()),
            WordOp::Rem if constant.is_power_of_two() => (WordOp::And, constant - 1),
            _ => (op, constant),
        };
        if constant == 0 && matches!(op, WordOp::Add | WordOp::Sub | WordOp::ShiftLeft | WordOp::ShiftRight) {
            return a;
        }
        let constant = self.word(constant);
        self.words(op, a, constant)
    }

    pub(crate) fn less(&mut self, a: ValueId, b: ValueId) -> ValueId {
        self.define(Expr::Less(a, b))
    }

    /// The address `bytes` into a region.
    pub(crate) fn pointer(&mut self, region: RegionId, bytes: ValueId) -> Address {
        Address { pointer: Some(self.shared(Expr::Pointer(region, bytes))), ..Address::of(region) }
    }

    pub(crate) fn load(&mut self, width: Width, address: Address) -> ValueId {
        self.define(Expr::Load(width, address))
    }

    pub(crate) fn store(&mut self, width: Width, address: Address, value: ValueId) {
        self.push(Statement::Store(width, address, value));
    }

    pub(crate) fn prim<const N: usize>(&mut self, prim: Prim, operands: [ValueId; N]) -> ValueId {
        self.define(Expr::Prim(prim, SmallVec::from_slice(&operands)))
    }

    /// A constant vector, given the value of each lane.
    pub(crate) fn vector(&mut self, lane: impl Fn(usize) -> Value) -> ValueId {
        self.define(Expr::constant(self.precision, lane))
    }

    pub(crate) fn real(&mut self, real: f64) -> ValueId {
        self.vector(|_| Value::Real(real))
    }

    pub(crate) fn int(&mut self, int: i32) -> ValueId {
        self.vector(|_| Value::Int(int))
    }

    pub(crate) fn lanes(&self) -> usize {
        memory::lanes(self.precision)
    }

    /// Picks lane `pick(k)` of `a` and `b`, laid end to end, for each lane `k`.
    pub(crate) fn shuffle(&mut self, a: ValueId, b: ValueId, pick: impl Fn(usize) -> usize) -> ValueId {
        let lanes = self.lanes();
        self.shared(Expr::Shuffle(a, b, std::array::from_fn(|k| pick(k % lanes) as u8)))
    }

    /// Row `row` of the transpose of the square whose rows are `rows`.
    pub(crate) fn transposed(&mut self, rows: &[ValueId], row: usize) -> ValueId {
        match *rows {
            [a, b, c, d] => {
                let interleave = |k: usize| (row & 2) + k / 2 + 4 * (k % 2);
                let (top, bottom) = (self.shuffle(a, b, interleave), self.shuffle(c, d, interleave));
                self.shuffle(top, bottom, |k| 2 * (row & 1) + k % 2 + 4 * (k / 2))
            }
            _ => self.shuffle(rows[0], rows[1], |k| row + 2 * k),
        }
    }

    /// Starts the body of a branch or a loop.
    pub(crate) fn open(&mut self) {
        self.enclosing.push(std::mem::take(&mut self.scope));
    }

    fn close(&mut self) -> Scope {
        let outer = self.enclosing.pop().expect("a scope is open");
        std::mem::replace(&mut self.scope, outer)
    }

    pub(crate) fn close_if(&mut self, condition: ValueId) {
        let body = self.close().statements;
        self.push(Statement::If(condition, body));
    }

    pub(crate) fn close_loop(&mut self, again: ValueId) {
        let Scope { statements: body, carried, .. } = self.close();
        self.push(Statement::Loop { carried, body, again });
    }

    /// Writes statements just before the open loop.
    pub(crate) fn before_loop<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let inner = self.close();
        let result = write(self);
        self.enclosing.push(std::mem::replace(&mut self.scope, inner));
        result
    }

    /// A value of the open loop that is `first` in its first round. See [`Self::advance`].
    pub(crate) fn carry(&mut self, first: ValueId) -> ValueId {
        let value = self.fresh();
        self.scope.carried.push(Carried { value, first, next: value });
        value
    }

    /// Sets what a carried value is in the next round.
    pub(crate) fn advance(&mut self, value: ValueId, next: ValueId) {
        let carried = self.scope.carried.iter_mut().find(|carried| carried.value == value);
        carried.expect("the open loop carries the value").next = next;
    }

    /// Starts a loop over `start..end`, which may be empty, and gives its counter.
    pub(crate) fn open_range(&mut self, start: ValueId, end: ValueId) -> Counter {
        let entered = self.less(start, end);
        self.open();
        self.open();
        Counter { position: self.carry(start), end, entered }
    }

    /// Ends the rounds of a range. What follows, up to [`Self::close_range`], runs if any round did.
    pub(crate) fn step_range(&mut self, counter: Counter, step: u64) {
        let next = self.by(WordOp::Add, counter.position, step);
        self.advance(counter.position, next);
        let again = self.less(next, counter.end);
        self.close_loop(again);
    }

    pub(crate) fn close_range(&mut self, counter: Counter) {
        self.close_if(counter.entered);
    }

    /// Runs `body` for each position of `start..end`, `step` apart.
    pub(crate) fn each(
        &mut self,
        start: ValueId,
        end: ValueId,
        step: u64,
        body: impl FnOnce(&mut Self, ValueId),
    ) {
        let counter = self.open_range(start, end);
        body(self, counter.position);
        self.step_range(counter, step);
        self.close_range(counter);
    }

    /// Moves the most used constants of the loop just closed out of it, as far as registers allow.
    pub(crate) fn hoist(&mut self, is_invariant: impl Fn(RegionId) -> bool) {
        let Some(Statement::Loop { carried, mut body, again }) = self.scope.statements.pop() else {
            unreachable!("a loop was just closed")
        };
        let hoisted = super::hoist::invariants(&carried, &mut body, is_invariant);
        self.scope.statements.extend(hoisted);
        self.push(Statement::Loop { carried, body, again });
    }
}

/// A loop over a range, while it is open.
#[derive(Clone, Copy)]
pub(crate) struct Counter {
    pub(crate) position: ValueId,
    end: ValueId,
    entered: ValueId,
}
