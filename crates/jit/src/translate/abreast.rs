//! Translates a routine for several instances at once, the *voices*, one in each lane.
//!
//! Such a routine would hold the same number in every lane, so its arithmetic serves all voices as it is. Words,
//! loads and stores are translated once for each voice, just as they are for an instance alone. Each voice thus
//! touches the same places, and gets the same bits, as if it ran by itself. Only in interleaved memory does one vector
//! serve all voices.

use cranelift_codegen::ir::{InstBuilder, Value};
use hemiola_schedule::ir::{Address, Expr, Sort, Statement, ValueId, Width};
use hemiola_schedule::memory::{Place, RegionId};

use super::{Callee, Translator};

impl Translator<'_> {
    /// Calls `translate` with each voice as the present one.
    fn for_each_voice(&mut self, mut translate: impl FnMut(&mut Self)) {
        for voice in 0..self.voices.len() {
            self.voice = voice;
            translate(self);
        }
        self.voice = 0;
    }

    pub(super) fn is_interleaved(&self, region: RegionId) -> bool {
        self.memory().interleaved.contains(region)
    }

    pub(super) fn is_common(&self, value: ValueId) -> bool {
        self.voices.iter().all(|voice| voice.values[value] == self.voices[0].values[value])
    }

    /// A voice goes through a row of routines before the next starts, while its buffers are in the cache.
    pub(super) fn abreast(&mut self, statements: &[Statement]) {
        let routines = self.environment.schedule.routines();
        let runs_alone =
            |statement: &Statement| matches!(*statement, Statement::Run(it) if !routines[it].runs_abreast);
        for row in statements.chunk_by(|first, second| runs_alone(first) && runs_alone(second)) {
            if runs_alone(&row[0]) {
                self.for_each_voice(|this| row.iter().for_each(|statement| this.statement(statement)));
            } else {
                self.statement_abreast(&row[0]);
            }
        }
    }

    fn statement_abreast(&mut self, statement: &Statement) {
        match *statement {
            Statement::Let(value, ref expr) => self.define_abreast(value, expr),
            Statement::Store(Width::Vector, address, _) if self.is_interleaved(address.region) => {
                self.statement(statement)
            }
            Statement::Store(Width::Word | Width::Index, ..) => {
                self.for_each_voice(|this| this.statement(statement))
            }
            Statement::Store(width, address, value) => self.scatter(width, address, self.value(value)),
            Statement::Loop { .. } | Statement::If(..) => self.statement(statement),
            Statement::Run(routine) => _ = self.call(Callee { routine, is_abreast: true }, &[]),
            Statement::Service(..) | Statement::Mirror { .. } => {
                self.for_each_voice(|this| this.statement(statement));
            }
        }
    }

    fn define_abreast(&mut self, value: ValueId, expr: &Expr) {
        let is_common = match *expr {
            Expr::Load(Width::Vector, address) => self.is_interleaved(address.region),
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
}
