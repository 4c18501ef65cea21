//! What depends on counters alone, such as a window or a twiddle factor, is computed once into a table.

use hemiola_signal::kernel::{Affine, Array, ArrayId, Expr, Loop, Register, Registers, Role, Statement};
use hemiola_signal::{Scalar, UnaryOp};

use super::Pass;
use super::builder::Builder;
use super::prune::prune;

/// The most cells in a table over several counters, which is larger than any array that the program names.
const LARGEST_GRID: i64 = 1 << 18;

impl Builder {
    /// A load that gives the same as `register`, if that is known when compiling and a load is cheaper.
    pub(super) fn tabulate(&mut self, register: Register) -> Register {
        let needs = self.facts[register].needs;
        if self.pass != Pass::Fused || needs.state != 0 || needs.levels == 0 || self.is_cheap(register) {
            return register;
        }
        if let Some(&known) = self.tabulated.get(&register) {
            return known;
        }
        let table = self.table(register);
        let load = table
            .map_or(register, |(table, index)| self.define(Expr::Load(table, index), self.scalar(register)));
        self.tabulated.insert(register, load);
        load
    }

    fn is_cheap(&self, register: Register) -> bool {
        let is_regular = |affine: &Affine| affine.registers().all(|it| self.counter(it).is_some());
        match self.expr(register) {
            None => self.counter(register).is_some(),
            Some(Expr::Affine(affine)) => is_regular(affine),
            Some(&Expr::Unary(UnaryOp::ToReal, int)) => is_regular(&self.affine(int)),
            // In a table, a guard would no longer tell what it bounds.
            Some(&Expr::Binary(op, a, b)) if op.is_comparison() && self.scalar(a) == Scalar::Int => {
                is_regular(&self.difference(a, b))
            }
            // A constant that is read backwards or with gaps is laid out anew.
            Some(Expr::Load(array, index)) => {
                let is_constant = matches!(self.draft.arrays[*array].role, Role::Constant(_));
                is_constant && is_regular(index) && !matches!(index.terms[..], [(_, stride)] if stride != 1)
            }
            _ => false,
        }
    }

    /// All the values of a register that depends on no state, and the index at which each is.
    pub(super) fn table(&mut self, register: Register) -> Option<(ArrayId, Affine)> {
        let needs = self.facts[register].needs;
        let is_needed = |level: usize| needs.levels >> level & 1 != 0;
        let (mut index, mut cells) = (Affine::default(), 1i64);
        for level in (0..=needs.level()).rev().filter(|&level| is_needed(level)) {
            let counter = self.frames[level].counter.as_ref()?;
            index = index.plus(
                cells,
                &Affine::of(counter.register).plus(-1, &Affine::constant(counter.range.start.into())),
            );
            cells *= counter.range.len() as i64;
            if index.terms.len() > 1 && cells > LARGEST_GRID {
                return None;
            }
        }
        let scalar: Scalar = self.scalar(register);
        let table = self.array(Array { scalar, cells: cells as u32, role: Role::Written });

        // The open frames, closed early, hold all that the register is made from.
        let mut body = vec![Statement::Store(table, index.clone(), register)];
        for (level, frame) in self.frames.iter().enumerate().take(needs.level() + 1).skip(2).rev() {
            body = [frame.statements.clone(), body].concat();
            if let Some(counter) = &frame.counter {
                let start = counter.range.start;
                let range = if is_needed(level) { counter.range.clone() } else { start..start + 1 };
                body = vec![Statement::Loop(Loop {
                    counter: counter.register,
                    range,
                    carried: Vec::new(),
                    body,
                })];
            }
        }
        self.run(&prune(body, &[table]).0).then(|| {
            self.freeze(table);
            (table, index)
        })
    }
}
