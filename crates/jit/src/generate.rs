//! Has Cranelift make the machine code of a function, with loads folded into the instructions that use them.
//!
//! Cranelift folds a load only if nothing computed from it is used twice, which in a filter is almost never so. It
//! does not look through a block's parameter, though, so such a value is passed on as one. The jump costs nothing.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{Function, Inst, InstBuilder, Opcode, Value};
use cranelift_codegen::{CompiledCode, Context};
use cranelift_entity::{EntitySet, SecondaryMap};

use crate::{Error, Target};

/// Register allocation takes time and memory for each value that is alive in each block.
const MOST_NEW_BLOCKS: usize = 256;

/// A function, and memory that serves one after another.
pub(crate) struct Generator {
    pub(crate) context: Context,
    registers: regalloc2::Ctx,
}

impl Generator {
    pub(crate) fn new() -> Self {
        Self { context: Context::new(), registers: regalloc2::Ctx::default() }
    }

    pub(crate) fn generate(&mut self, target: &Target, with_listing: bool) -> Result<CompiledCode, Error> {
        let Self { context, registers } = self;
        if target.folds_loads() {
            part_at_shared_values(&mut context.func);
        }
        // `Context::compile` would first remove those parameters again.
        context.flowgraph();
        context.verify_if(&*target.isa).map_err(Error::from_display)?;
        let plane = &mut ControlPlane::default();
        let code =
            target.isa.compile_function(&context.func, &context.domtree, registers, with_listing, plane);
        Ok(code.map_err(Error::from_display)?.apply_params(&context.func.params))
    }
}

/// Starts a block after each value that is used twice and would so keep a load from being folded.
fn part_at_shared_values(function: &mut Function) {
    let insts: Vec<Inst> =
        function.layout.blocks().flat_map(|block| function.layout.block_insts(block)).collect();
    let mut uses: SecondaryMap<Value, u32> = SecondaryMap::with_capacity(function.dfg.num_values());
    insts.iter().flat_map(|&inst| function.dfg.inst_values(inst)).for_each(|value| uses[value] += 1);

    let (mut from_a_load, mut shared) = (EntitySet::new(), Vec::new());
    for inst in insts {
        let &[value] = function.dfg.inst_results(inst) else { continue };
        let ty = function.dfg.value_type(value);
        if function.dfg.insts[inst].opcode() == Opcode::Load {
            from_a_load.extend((uses[value] == 1 && !ty.is_int()).then_some(value));
        } else if function.dfg.inst_args(inst).iter().any(|&operand| from_a_load.contains(operand)) {
            if uses[value] > 1 {
                shared.push((inst, value));
            } else {
                from_a_load.insert(value);
            }
        }
    }
    shared.truncate(MOST_NEW_BLOCKS);
    // From the end, so that each instruction changes its block only once.
    shared.into_iter().rev().for_each(|(inst, value)| pass_on(function, inst, value));
}

/// Makes the result of `inst` the parameter of a block that starts after it.
fn pass_on(function: &mut Function, inst: Inst, value: Value) {
    let ty = function.dfg.value_type(value);
    let result = function.dfg.replace_result(value, ty);
    let (before, after) = (function.layout.inst_block(inst), function.dfg.make_block());
    function.dfg.attach_block_param(after, value);
    let next = function.layout.next_inst(inst).expect("a block ends in a branch");
    function.layout.split_block(after, next);
    let mut cursor = FuncCursor::new(function).at_bottom(before.expect("the instruction is in a block"));
    cursor.ins().jump(after, &[result.into()]);
}
