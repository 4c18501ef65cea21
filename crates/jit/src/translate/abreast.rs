//! Translates a routine for several instances at once, the *voices*, one in each lane.
//!
//! Such a routine would hold the same number in every lane, so its arithmetic serves all voices as it is. Words,
//! loads and stores are translated once for each voice, just as they are for an instance alone. Each voice thus
//! touches the same places, and gets the same bits, as if it ran by itself.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use hemiola_schedule::ir::{Address, Expr, Sort, Statement, VECTOR_BYTES, ValueId, Width};
use hemiola_schedule::memory::Place;

use super::{Callee, Translator};

/// A vector that a loop keeps in memory. Its lanes are gathered before the loop, and not in each round.
pub(super) struct Staged {
    slot: StackSlot,
    is_written: bool,
}

impl Translator<'_> {
    /// Calls `translate` with each voice as the present one.
    fn for_each_voice(&mut self, mut translate: impl FnMut(&mut Self)) {
        for voice in 0..self.voices.len() {
            self.voice = voice;
            translate(self);
        }
        self.voice = 0;
    }

    pub(super) fn is_common(&self, value: ValueId) -> bool {
        self.voices.iter().all(|voice| voice.values[value] == self.voices[0].values[value])
    }

    pub(super) fn abreast(&mut self, statement: &Statement) {
        match *statement {
            Statement::Let(value, ref expr) => self.define_abreast(value, expr),
            Statement::Store(width, address, value) => match self.staged(width, address) {
                Some(slot) => {
                    let vector = self.typed(value, self.reals);
                    self.cursor.ins().stack_store(I64, vector, slot, 0);
                }
                None if matches!(width, Width::Word | Width::Index) => {
                    self.for_each_voice(|this| this.statement(statement));
                }
                None => self.scatter(width, address, self.value(value)),
            },
            Statement::Loop { ref body, .. } => {
                self.stage(body);
                self.statement(statement);
                self.unstage();
            }
            Statement::If(..) => self.statement(statement),
            Statement::Run(routine) if self.environment.schedule.routines()[routine].runs_abreast => {
                self.call(Callee { routine, is_abreast: true }, &[]);
            }
            Statement::Run(_) | Statement::Service(..) | Statement::Mirror { .. } => {
                self.for_each_voice(|this| this.statement(statement));
            }
        }
    }

    fn define_abreast(&mut self, value: ValueId, expr: &Expr) {
        let is_common = match *expr {
            Expr::Load(_, address) => self.memory().common.contains(&address.region),
            Expr::Pointer(region, bytes) => {
                matches!(self.memory().regions[region].place, Place::Shared(_)) && self.is_common(bytes)
            }
            Expr::Extract(_) => false,
            _ => expr.operands().into_iter().all(|operand| self.is_common(operand)),
        };
        let result = match *expr {
            Expr::Once(function, ref operands) => self.expr(&Expr::EachLane(function, operands.clone())),
            _ if is_common => self.expr(expr),
            Expr::Load(width, address) if let Some(slot) = self.staged(width, address) => {
                self.cursor.ins().stack_load(I64, self.reals, slot, 0)
            }
            _ if expr.sort() == Sort::Vector => self.gather(expr),
            _ => {
                return self
                    .for_each_voice(|this| this.voices[this.voice].values[value] = this.expr(expr).into());
            }
        };
        self.define(value, result);
    }

    /// The vector that has each voice's value of `expr` in its lane.
    fn gather(&mut self, expr: &Expr) -> Value {
        let expr = match *expr {
            Expr::Load(Width::Vector, address) => &Expr::Load(Width::Cell, address),
            _ => expr,
        };
        let mut gathered = None;
        self.for_each_voice(|this| {
            gathered = Some(match (gathered, expr) {
                (Some(others), &Expr::Load(Width::Cell, address)) => {
                    this.load_lane(others, this.voice as u8, address)
                }
                (Some(others), _) => {
                    let own = this.expr(expr);
                    let [others, own] = [others, own].map(|vector| this.cast(vector, this.reals));
                    let real = this.cursor.ins().extractlane(own, 0);
                    this.cursor.ins().insertlane(others, real, this.voice as u8)
                }
                (None, _) => this.expr(expr),
            });
        });
        gathered.expect("there is a voice")
    }

    fn scatter(&mut self, width: Width, address: Address, vector: Value) {
        self.for_each_voice(|this| {
            let own = if width == Width::Vector { this.spread(vector, this.voice as u8) } else { vector };
            this.store(width, address, own);
        });
    }

    fn staged(&self, width: Width, address: Address) -> Option<StackSlot> {
        self.staged.get(&address).filter(|_| width == Width::Vector).map(|staged| staged.slot)
    }

    /// Stages the vectors that the statements of a loop keep at fixed places. No other access overlaps one.
    fn stage(&mut self, body: &[Statement]) {
        if body.iter().any(|statement| matches!(statement, Statement::If(..) | Statement::Loop { .. })) {
            return;
        }
        for statement in body {
            let (address, is_written) = match *statement {
                Statement::Let(_, Expr::Load(Width::Vector, address)) => (address, false),
                Statement::Store(Width::Vector, address, _) => (address, true),
                _ => continue,
            };
            if let Some(staged) = self.staged.get_mut(&address) {
                staged.is_written |= is_written;
            } else if address.pointer.or(address.index).is_none() {
                let bytes = VECTOR_BYTES as u32;
                let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, bytes.ilog2() as u8);
                let slot = self.cursor.func.create_sized_stack_slot(slot);
                let vector = self.gather(&Expr::Load(Width::Vector, address));
                self.cursor.ins().stack_store(I64, vector, slot, 0);
                self.staged.insert(address, Staged { slot, is_written });
            }
        }
    }

    fn unstage(&mut self) {
        for (address, Staged { slot, is_written }) in std::mem::take(&mut self.staged) {
            if is_written {
                let vector = self.cursor.ins().stack_load(I64, self.reals, slot, 0);
                self.scatter(Width::Vector, address, vector);
            }
        }
    }
}
