//! Writes a kernel's statements, each once and outside every loop that it does not depend on.
//!
//! The open blocks are a stack of *frames*. That at level 0 is run at once, so what depends on nothing is
//! a constant. That at level 1 runs at each tick. The others are loops, or groups that move as one.

use std::ops::{BitOr, Range};

use cranelift_entity::SecondaryMap;
use hemiola_signal::kernel::{
    Affine, Array, ArrayId, Bounds, Cancel, Draft, Expr, Machine, Register, Registers, Role, Statement,
    Transform,
};
use hemiola_signal::{BinaryOp, Precision, Scalar, Value};
use rustc_hash::FxHashMap;

use super::Pass;
use super::prune::prune;

/// The most statements that are run when compiling. An audit has less need of them.
pub(super) const CONSTANT_WORK: u64 = 1 << 28;
const AUDIT_WORK: u64 = 1 << 22;

/// The frames on which a value depends, a bit for each level.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Needs {
    pub(super) levels: u64,
    /// Those on whose data or carried values it depends, and not just on their counters.
    pub(super) state: u64,
}

impl Needs {
    pub(super) const DATA: Self = Self::state_of(1);

    pub(super) const fn state_of(level: usize) -> Self {
        Self { levels: 1 << level, state: 1 << level }
    }

    pub(super) fn level(self) -> usize {
        self.levels.checked_ilog2().unwrap_or(0) as usize
    }

    pub(super) fn has_data(self) -> bool {
        self.state & Self::DATA.state != 0
    }
}

impl BitOr for Needs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self { levels: self.levels | other.levels, state: self.state | other.state }
    }
}

#[derive(Clone, Default)]
pub(super) struct Facts {
    /// `None` for a counter or a carried value.
    pub(super) expr: Option<Expr>,
    pub(super) bounds: Bounds,
    pub(super) needs: Needs,
}

#[derive(Clone, Copy, Default)]
pub(super) struct ArrayFacts {
    pub(super) needs: Needs,
    /// Those of its integers: of all that have been stored, or of a constant's.
    bounds: Option<Bounds>,
    /// That of its reals.
    range: hemiola_signal::Range,
}

#[derive(Clone)]
pub(super) struct Counter {
    pub(super) register: Register,
    pub(super) range: Range<u32>,
    pub(super) may_split: bool,
    /// The same for all the pieces into which one loop is split.
    pub(super) family: u32,
}

#[derive(Default)]
pub(super) struct Frame {
    pub(super) statements: Vec<Statement>,
    pub(super) needs: Needs,
    pub(super) counter: Option<Counter>,
    pub(super) serial: u32,
    pub(super) known: FxHashMap<Expr, Register>,
}

/// Tells a frame from those that come later at its level.
#[derive(Clone, Copy)]
pub(super) struct FrameId(usize, u32);

pub(super) struct Builder {
    pub(super) draft: Draft,
    pub(super) pass: Pass,
    pub(super) frames: Vec<Frame>,
    pub(super) frames_opened: u32,
    pub(super) facts: SecondaryMap<Register, Facts>,
    pub(super) arrays: SecondaryMap<ArrayId, ArrayFacts>,
    pub(super) machine: Machine,
    /// How many more statements the machine may run.
    pub(super) allowance: u64,
    /// What stands in for each register that has been considered for a table.
    pub(super) tabulated: FxHashMap<Register, Register>,
}

impl Registers for Builder {
    fn expr(&self, register: Register) -> Option<&Expr> {
        self.facts[register].expr.as_ref()
    }

    fn bounds(&self, register: Register) -> Bounds {
        self.facts[register].bounds
    }

    fn scalar(&self, register: Register) -> Scalar {
        self.draft.registers[register]
    }

    fn range_of_cells(&self, array: ArrayId) -> hemiola_signal::Range {
        self.arrays[array].range
    }
}

impl Builder {
    pub(super) fn new(pass: Pass, cancel: Cancel) -> Self {
        Self {
            draft: Draft::default(),
            pass,
            frames: vec![Frame::default(), Frame::default()],
            frames_opened: 0,
            facts: SecondaryMap::new(),
            arrays: SecondaryMap::new(),
            machine: Machine::new(Precision::Double, cancel),
            allowance: if pass == Pass::Audit { AUDIT_WORK } else { CONSTANT_WORK },
            tabulated: FxHashMap::default(),
        }
    }

    pub(super) fn finish(mut self) -> Draft {
        let all = self.frames.drain(..).flat_map(|frame| frame.statements).collect();
        let (body, live) = prune(all, &self.draft.results);
        for (_, array) in
            self.draft.arrays.iter_mut().filter(|(id, it)| !live.contains(*id) && it.role != Role::Operand)
        {
            (array.cells, array.role) = (0, Role::Written);
        }
        for (id, array) in &self.draft.arrays {
            if array.role == Role::Written && live.contains(id) {
                self.draft.limits[id] = self.arrays[id].bounds.unwrap_or_default();
            }
        }
        Draft { body, ..self.draft }
    }

    pub(super) fn depth(&self) -> usize {
        self.frames.len()
    }

    pub(super) fn frame(&self) -> FrameId {
        FrameId(self.depth() - 1, self.frames[self.depth() - 1].serial)
    }

    pub(super) fn is_open(&self, FrameId(level, serial): FrameId) -> bool {
        self.frames.get(level).is_some_and(|frame| frame.serial == serial)
    }

    pub(super) fn needs(&self, registers: impl IntoIterator<Item = Register>) -> Needs {
        registers.into_iter().map(|register| self.facts[register].needs).fold(Needs::default(), Needs::bitor)
    }

    pub(super) fn register(&mut self, scalar: Scalar, facts: Facts) -> Register {
        let register = self.draft.registers.push(scalar);
        self.facts[register] = facts;
        register
    }

    pub(super) fn push(&mut self, level: usize, statement: Statement, needs: Needs) {
        let frame = &mut self.frames[level];
        frame.statements.push(statement);
        frame.needs = frame.needs | needs;
    }

    /// The register of an expression whose operands are not all constant, unless it is a constant itself.
    pub(super) fn define(&mut self, expr: Expr, scalar: Scalar) -> Register {
        let mut needs = self.needs(expr.operands());
        let bounds = match expr {
            Expr::Load(array, _) => {
                needs = needs | self.arrays[array].needs;
                self.arrays[array].bounds.unwrap_or_default()
            }
            _ if scalar == Scalar::Int => self.bounds_of_expr(&expr),
            _ => Bounds::ANY,
        };
        let bounds = if scalar == Scalar::Int { bounds } else { Bounds::ANY };
        if bounds.low == bounds.high && !matches!(expr, Expr::Constant(_)) {
            return self.int(bounds.low);
        }
        let level = needs.level();
        if let Some(&known) = self.frames[level].known.get(&expr) {
            return known;
        }
        let register = self.register(scalar, Facts { expr: Some(expr.clone()), bounds, needs });
        self.frames[level].known.insert(expr.clone(), register);
        let statement = Statement::Let(register, expr);
        if level == 0 {
            self.machine.run(&self.draft, std::slice::from_ref(&statement));
        }
        self.push(level, statement, needs);
        register
    }

    pub(super) fn array(&mut self, array: Array) -> ArrayId {
        let is_operand = array.role == Role::Operand;
        let id = self.draft.arrays.push(array);
        self.draft.operands.extend(is_operand.then_some(id));
        self.survey(id);
        id
    }

    /// Notes what an array's role tells of it.
    pub(super) fn survey(&mut self, id: ArrayId) {
        let (Array { scalar, role, .. }, range) = (&self.draft.arrays[id], self.draft.range_of_cells(id));
        let needs = if *role == Role::Operand { Needs::DATA } else { Needs::default() };
        let bounds = (*role != Role::Written).then(|| Bounds::of_cells(range, *scalar));
        self.arrays[id] = ArrayFacts { needs, bounds, range };
    }

    /// An array with no cells, from which any load gives zero.
    pub(super) fn nothing(&mut self, scalar: Scalar) -> ArrayId {
        self.array(Array { scalar, cells: 0, role: Role::Written })
    }

    /// Keeps what is read from an array inside the innermost loop, which also writes it, within `bounds`.
    pub(super) fn changes_each_round(&mut self, array: ArrayId, bounds: Bounds) {
        (self.arrays[array].needs, self.arrays[array].bounds) =
            (Needs::state_of(self.depth() - 1), Some(bounds));
    }

    /// An index as the kernel's rules want it.
    fn index(&mut self, array: ArrayId, index: Register, has_data: bool) -> Affine {
        // An audit runs what is constant, and does not confine an index where its guards fail.
        let last = i64::from(self.draft.arrays[array].cells) - 1;
        let index = if self.pass == Pass::Audit { self.clamp(index, last) } else { index };
        let whole = self.affine(index);
        let mut irregular = Affine::default();
        irregular.terms.extend(whole.terms.iter().copied().filter(|term| self.counter(term.0).is_none()));
        if irregular.terms.is_empty() {
            return whole;
        }
        irregular.constant = -self.bounds_of(&irregular).low;
        let offset = self.sum(irregular.clone());
        let offset = if has_data { self.tabulate(offset) } else { offset };
        whole.plus(-1, &irregular).plus(1, &Affine::of(offset))
    }

    pub(super) fn load(&mut self, array: ArrayId, index: Register) -> Register {
        let Array { scalar, cells, ref role } = self.draft.arrays[array];
        match (role, self.value(index)) {
            _ if cells == 0 => self.constant(Value::zero(scalar)),
            (Role::Constant(all), Some(index)) => {
                let cell = all[(index.int().max(0) as usize).min(all.len() - 1)];
                self.constant(Value::Real(cell).to(scalar))
            }
            _ => {
                let index = self.index(array, index, self.arrays[array].needs.has_data());
                self.define(Expr::Load(array, index), scalar)
            }
        }
    }

    /// Stores values at indices, by statements that follow one another.
    pub(super) fn store(&mut self, array: ArrayId, cells: &[(Register, Register)]) {
        if self.draft.arrays[array].cells == 0 {
            return;
        }
        let top = self.depth() - 1;
        let has_data =
            self.draft.results.contains(&array) || self.needs(cells.iter().map(|it| it.1)).has_data();
        let prepare = |&(index, value): &(Register, Register)| {
            (self.index(array, index, false), if has_data { self.tabulate(value) } else { value })
        };
        for (index, value) in cells.iter().map(prepare).collect::<Vec<_>>() {
            let before = self.arrays[array].bounds;
            self.arrays[array].bounds = before.into_iter().chain([self.bounds(value)]).reduce(Bounds::hull);
            let needs = self.needs(index.registers().chain([value]));
            self.push(top, Statement::Store(array, index, value), needs);
        }
    }

    pub(super) fn transform(&mut self, transform: Transform, from: ArrayId, to: ArrayId) {
        self.push(self.depth() - 1, Statement::Transform { transform, from, to }, Needs::default());
    }

    /// `index`, kept from 0 to `last`.
    pub(super) fn clamp(&mut self, index: Register, last: i64) -> Register {
        let (zero, last) = (self.int(0), self.int(last.clamp(0, i32::MAX.into())));
        let above = self.binary(BinaryOp::Max, index, zero);
        self.binary(BinaryOp::Min, above, last)
    }
}
