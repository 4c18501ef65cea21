//! The meaning of a kernel. It serves the interpreter, and computes constant arrays when compiling.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use cranelift_entity::SecondaryMap;
use hemiola_fourier::Plan;
use rustc_hash::FxHashMap;

use super::{Affine, ArrayId, Draft, Expr, Kernel, Loop, Register, Role, Statement, Transform};
use crate::{Precision, Scalar, Value};

/// The flag that stops a compilation, if it has one.
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub Option<Arc<AtomicBool>>);

impl Cancel {
    /// Whether to stop. What has been computed since is then worthless.
    #[inline]
    pub fn is_set(&self) -> bool {
        self.0.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

/// Runs statements, rounding each operation to a precision. Every `i32` is an `f64`, so one sort of cell serves.
#[derive(Clone, Debug)]
pub struct Machine {
    precision: Precision,
    cancel: Cancel,
    registers: SecondaryMap<Register, f64>,
    arrays: SecondaryMap<ArrayId, Vec<f64>>,
    plans: FxHashMap<Transform, Plan<f64>>,
}

impl Machine {
    /// A machine that has run nothing, and that runs nothing more once `cancel` is set.
    pub fn new(precision: Precision, cancel: Cancel) -> Self {
        Self { precision, cancel, registers: <_>::default(), arrays: <_>::default(), plans: <_>::default() }
    }

    /// A kernel's results, end to end, given the cells of each operand.
    pub fn apply(&mut self, kernel: &Kernel, operands: impl IntoIterator<Item = Vec<f64>>) -> Vec<f64> {
        kernel.operands.iter().zip(operands).for_each(|(&array, cells)| self.arrays[array] = cells);
        self.run(kernel, &kernel.body);
        kernel.results.iter().flat_map(|&result| self.take(kernel, result)).collect()
    }

    /// A register's latest value.
    pub fn value(&self, draft: &Draft, register: Register) -> Value {
        Value::Real(self.registers[register]).to(draft.registers[register])
    }

    /// The cells of an array that statements have written.
    pub fn take(&mut self, draft: &Draft, array: ArrayId) -> Vec<f64> {
        std::mem::take(self.cells(draft, array))
    }

    /// Runs statements on the registers and arrays of a draft.
    pub fn run(&mut self, draft: &Draft, statements: &[Statement]) {
        for statement in statements {
            match *statement {
                _ if self.cancel.is_set() => return,
                Statement::Let(register, ref expr) => {
                    self.registers[register] = match (self.evaluate(draft, expr), draft.registers[register]) {
                        (value, Scalar::Int) => value.int().into(),
                        (value, Scalar::Real) => self.precision.flush(value.real()),
                    };
                }
                Statement::Store(array, ref index, value) => {
                    let (index, value) = (self.affine(index), self.registers[value]);
                    self.cells(draft, array)[index as usize] = value;
                }
                Statement::Loop(ref the_loop) => self.repeat(draft, the_loop),
                Statement::Transform { transform, from, to } => {
                    let input = self.take(draft, from);
                    let output =
                        self.plans.entry(transform).or_insert_with(|| transform.double()).apply(&input);
                    self.arrays[to] = output.into_iter().map(|cell| self.precision.flush(cell)).collect();
                }
            }
        }
    }

    fn cells(&mut self, draft: &Draft, array: ArrayId) -> &mut Vec<f64> {
        let cells = &mut self.arrays[array];
        cells.resize(draft.arrays[array].cells as usize, 0.0);
        cells
    }

    fn repeat(&mut self, draft: &Draft, Loop { counter, range, carried, body }: &Loop) {
        carried.iter().for_each(|it| self.registers[it.last] = self.registers[it.first]);
        for round in range.clone() {
            self.registers[*counter] = round.into();
            carried.iter().for_each(|it| self.registers[it.value] = self.registers[it.last]);
            self.run(draft, body);
            carried.iter().for_each(|it| self.registers[it.last] = self.registers[it.next]);
        }
    }

    fn affine(&self, affine: &Affine) -> i64 {
        let term =
            |&(register, stride): &(Register, i64)| stride.wrapping_mul(self.registers[register] as i64);
        affine.terms.iter().map(term).fold(affine.constant, i64::wrapping_add)
    }

    fn evaluate(&self, draft: &Draft, expr: &Expr) -> Value {
        let value = |register| self.value(draft, register);
        match *expr {
            Expr::Constant(constant) => constant,
            Expr::Affine(ref affine) => Value::Int(self.affine(affine) as i32),
            Expr::Within(a, _) => value(a),
            Expr::Unary(op, a) => op.apply(value(a)),
            Expr::Binary(op, a, b) => op.apply(value(a), value(b)),
            Expr::Select { selector, zero, other } => {
                value(if self.registers[selector] == 0.0 { zero } else { other })
            }
            Expr::Load(array, ref index) => Value::Real(match &draft.arrays[array].role {
                Role::Constant(cells) => cells[self.affine(index) as usize],
                _ => self.arrays[array][self.affine(index) as usize],
            }),
        }
    }
}
