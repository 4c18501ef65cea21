//! Translates a routine of the loop IR to Cranelift's IR, one statement at a time.

mod memory;
mod services;
mod vectors;

use std::sync::Arc;

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F32X4, F64X2, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, BlockArg, ExtFuncData, ExternalName, Function, Inst, InstBuilder, Signature, Type,
    UserExternalName, Value,
};
use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use hemiola_schedule::Schedule;
use hemiola_schedule::ir::{Carried, Expr, RoutineId, Statement, ValueId, WordOp};
use hemiola_signal::Precision;
use hemiola_signal::circuit::TableId;
use smallvec::SmallVec;

pub(crate) use memory::{FAULT_BYTES, fault_offset};

use crate::Options;
use crate::arena::Arena;
use crate::runtime::RingPlace;

/// What all the routines of a program share.
pub(crate) struct Environment<'a> {
    pub(crate) schedule: &'a Schedule,
    pub(crate) tables: &'a SecondaryMap<TableId, Option<Arc<Arena>>>,
    pub(crate) options: &'a Options,
}

impl Environment<'_> {
    /// The type of a vector of reals, in which vectors are loaded and passed.
    fn reals(&self) -> Type {
        match self.schedule.memory().precision {
            Precision::Single => F32X4,
            Precision::Double => F64X2,
        }
    }

    /// A routine takes the instance's memory, then its own vectors.
    pub(crate) fn signature(&self, routine: RoutineId) -> Signature {
        let own = &self.schedule.routines()[routine].signature;
        let mut signature = Signature::new(self.options.target.isa.default_call_conv());
        signature.params.push(AbiParam::new(I64));
        signature.params.extend((0..own.parameters).map(|_| AbiParam::new(self.reals())));
        signature.returns.extend(own.result.map(|_| AbiParam::new(self.reals())));
        signature
    }
}

/// Fills an empty function. Gives the tables of rings whose addresses it holds.
pub(crate) fn routine(
    function: &mut Function,
    environment: &Environment<'_>,
    id: RoutineId,
) -> Vec<Vec<RingPlace>> {
    let routine = &environment.schedule.routines()[id];
    function.signature = environment.signature(id);
    let entry = function.dfg.make_block();
    let instance = function.dfg.append_block_param(entry, I64);
    let mut values = SecondaryMap::with_capacity(routine.values as usize);
    for parameter in 0..routine.signature.parameters {
        values[ValueId::from_u32(parameter)] =
            function.dfg.append_block_param(entry, environment.reals()).into();
    }
    let mut cursor = FuncCursor::new(function);
    cursor.insert_block(entry);

    let reals = environment.reals();
    let mut translator = Translator { environment, cursor, instance, values, reals, rings: Vec::new() };
    translator.statements(&routine.body);
    let result = routine.signature.result.map(|result| translator.typed(result, reals));
    translator.cursor.ins().return_(result.as_slice());
    translator.rings
}

struct Translator<'a> {
    environment: &'a Environment<'a>,
    cursor: FuncCursor<'a>,
    /// The address of the instance's memory.
    instance: Value,
    values: SecondaryMap<ValueId, PackedOption<Value>>,
    reals: Type,
    rings: Vec<Vec<RingPlace>>,
}

impl Translator<'_> {
    fn value(&self, value: ValueId) -> Value {
        self.values[value].expect("a value is defined before it is used")
    }

    fn type_of(&self, value: Value) -> Type {
        self.cursor.func.dfg.value_type(value)
    }

    fn word(&mut self, word: u64) -> Value {
        self.cursor.ins().iconst(I64, word as i64)
    }

    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match *statement {
                Statement::Let(value, ref expr) => self.values[value] = self.expr(expr).into(),
                Statement::Store(width, address, value) => self.store(width, address, value),
                Statement::Loop { ref carried, ref body, again } => self.repeat(carried, body, again),
                Statement::If(condition, ref body) => {
                    let [taken, after] = [(); 2].map(|()| self.cursor.func.dfg.make_block());
                    let condition = self.value(condition);
                    self.cursor.ins().brif(condition, taken, &[], after, &[]);
                    self.cursor.insert_block(taken);
                    self.statements(body);
                    self.cursor.ins().jump(after, &[]);
                    self.cursor.insert_block(after);
                }
                Statement::Service(service, ref runs) => self.service(service, runs),
                Statement::Run(routine) => _ = self.call(routine, &[]),
                Statement::Mirror { ref rings, position, bytes } => self.mirror(rings, position, bytes),
            }
        }
    }

    fn repeat(&mut self, carried: &[Carried], body: &[Statement], again: ValueId) {
        let [round, after] = [(); 2].map(|()| self.cursor.func.dfg.make_block());
        let firsts: Vec<Value> = carried.iter().map(|carried| self.value(carried.first)).collect();
        let types: Vec<Type> = firsts.iter().map(|&first| self.type_of(first)).collect();
        for (carried, &ty) in carried.iter().zip(&types) {
            self.values[carried.value] = self.cursor.func.dfg.append_block_param(round, ty).into();
        }
        self.cursor.ins().jump(round, &firsts.into_iter().map(BlockArg::from).collect::<Vec<_>>());
        self.cursor.insert_block(round);
        self.statements(body);
        let nexts: Vec<BlockArg> =
            carried.iter().zip(types).map(|(it, ty)| self.typed(it.next, ty).into()).collect();
        let again = self.value(again);
        self.cursor.ins().brif(again, round, &nexts, after, &[]);
        self.cursor.insert_block(after);
    }

    fn call(&mut self, routine: RoutineId, vectors: &[ValueId]) -> Inst {
        let function = &mut *self.cursor.func;
        let name = ExternalName::user(
            function.declare_imported_user_function(UserExternalName::new(0, routine.as_u32())),
        );
        let signature = function.import_signature(self.environment.signature(routine));
        let callee =
            function.import_function(ExtFuncData { name, signature, colocated: false, patchable: false });
        let mut arguments: SmallVec<[Value; 4]> = [self.instance].into_iter().collect();
        arguments.extend(vectors.iter().map(|&vector| self.typed(vector, self.reals)));
        self.cursor.ins().call(callee, &arguments)
    }

    /// Calls a function of the runtime, which takes words and may give one.
    fn call_runtime(&mut self, function: *const (), arguments: &[Value], has_result: bool) -> Option<Value> {
        let mut signature = Signature::new(self.environment.options.target.isa.default_call_conv());
        signature.params.extend(arguments.iter().map(|_| AbiParam::new(I64)));
        signature.returns.extend(has_result.then_some(AbiParam::new(I64)));
        let signature = self.cursor.func.import_signature(signature);
        let function = self.word(function.expose_provenance() as u64);
        let call = self.cursor.ins().call_indirect(signature, function, arguments);
        self.cursor.func.dfg.inst_results(call).first().copied()
    }

    fn expr(&mut self, expr: &Expr) -> Value {
        match *expr {
            Expr::Word(word) => self.cursor.ins().iconst(I64, word),
            Expr::Arithmetic(op, a, b) => self.arithmetic(op, self.value(a), self.value(b)),
            Expr::Less(a, b) => {
                let (a, b) = (self.value(a), self.value(b));
                self.cursor.ins().icmp(IntCC::SignedLessThan, a, b)
            }
            Expr::Choose(condition, a, b) => {
                let [condition, a, b] = [condition, a, b].map(|value| self.value(value));
                self.cursor.ins().select(condition, a, b)
            }
            Expr::Pointer(region, bytes) => self.pointer(region, bytes),
            Expr::Extract(vector) => {
                let int = self.int_lane(vector, 0);
                self.cursor.ins().uextend(I64, int)
            }
            Expr::SplatInt(word) => {
                let word = self.value(word);
                let int = self.cursor.ins().ireduce(I32, word);
                self.cursor.ins().splat(vectors::INTS, int)
            }
            Expr::SplatReal(word) => {
                let word = self.value(word);
                let real = self.cursor.ins().fcvt_from_sint(self.reals.lane_type(), word);
                self.cursor.ins().splat(self.reals, real)
            }
            Expr::Constant(bits) => self.constant(self.reals, bits),
            Expr::Load(width, address) => self.load(width, address),
            Expr::Prim(prim, ref operands) => self.prim(prim, operands),
            Expr::Shuffle(a, b, lanes) => self.shuffle_cells(a, b, lanes),
            Expr::EachLane(function, ref operands) => {
                self.each_lane(function, operands, self.reals.lane_count() as u8)
            }
            Expr::Once(function, ref operands) => self.each_lane(function, operands, 1),
            Expr::Invoke(routine, ref operands) => {
                let call = self.call(routine, operands);
                self.cursor.func.dfg.first_result(call)
            }
            Expr::Same(value) => self.value(value),
        }
    }

    fn arithmetic(&mut self, op: WordOp, a: Value, b: Value) -> Value {
        let ins = self.cursor.ins();
        match op {
            WordOp::Add => ins.iadd(a, b),
            WordOp::Sub => ins.isub(a, b),
            WordOp::Mul => ins.imul(a, b),
            WordOp::Div => ins.udiv(a, b),
            WordOp::And => ins.band(a, b),
            WordOp::Min => ins.smin(a, b),
            WordOp::ShiftLeft => ins.ishl(a, b),
            WordOp::ShiftRight => ins.ushr(a, b),
        }
    }
}
