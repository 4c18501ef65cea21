//! Elaborates array functions to kernels, with `recent` and `tabulate`, which make vectors for them.
//!
//! A kernel reads the past of a `recent` where it lies, and takes a constant vector into its own code. The
//! nodes of those two are then dead, unless something else reads them.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::sizing::INDEX_OUT_OF_BOUNDS;
use hemiola_signal::circuit::{KernelId, NodeId, Op, Rate, Type};
use hemiola_signal::graph::{FunctionId, SignalId};
use hemiola_signal::kernel::{Argument, Array, Kernel, Machine, Matching, Role, Wire};
use hemiola_signal::{Precision, Scalar, Value};
use rustc_hash::FxHashMap;

use crate::assumptions::{self, Postponed};
use crate::elaborate::Elaborator;
use crate::tabulate;

/// All that a kernel depends on: each argument's type, whether it is complex, and its node if it is constant.
type Call = (FunctionId, Vec<(Type, bool, Option<NodeId>)>);

#[derive(Default)]
pub(crate) struct Calls {
    /// `None` where the kernel must know the ranges of its operands, and so serves only those.
    specialised: FxHashMap<Call, Option<Specialised>>,
    own_kernels: FxHashMap<(FunctionId, NodeId), KernelId>,
    pub(crate) postponed: FxHashMap<KernelId, Postponed>,
    /// The cells of the vectors that never change.
    constants: FxHashMap<NodeId, Arc<[f64]>>,
    /// For a `recent` or a change of shape, the signal whose cells it has, and of how many ticks.
    pasts: FxHashMap<NodeId, (NodeId, u32)>,
}

#[derive(Clone)]
struct Specialised {
    kernel: KernelId,
    /// Its results, end to end, if it has no operand.
    cells: Option<Arc<[f64]>>,
}

impl Elaborator<'_> {
    /// Result number `result` of a function. `list` is the signal of its arguments, and `nodes` the node.
    pub(crate) fn call(
        &mut self,
        function: FunctionId,
        (list, head): (SignalId, NodeId),
        result: usize,
        rate: Rate,
    ) -> Result<NodeId, Diagnostic> {
        let (survey, span) = (self.survey, self.builder.span);
        let nodes: Vec<NodeId> = self.builder.draft.operands(head).map(|(node, _)| node).collect();
        let argument = |(signal, &node): (SignalId, &NodeId)| {
            let wire = Wire { ty: survey.types[signal].clone(), is_complex: survey.complex.contains(signal) };
            let number = self.builder.draft.constant(node).map(|value| [value.real()].into());
            Argument { wire, constant: number.or_else(|| self.calls.constants.get(&node).cloned()) }
        };
        let arguments: Vec<Argument> =
            survey.source.graph.arguments(list).into_iter().zip(&nodes).map(argument).collect();
        let describe = |(Argument { wire, constant }, &node): (&Argument, _)| {
            (wire.ty.clone(), wire.is_complex, constant.as_ref().map(|_| node))
        };
        let call = (function, arguments.iter().zip(&nodes).map(describe).collect::<Vec<_>>());
        let operands: Vec<NodeId> =
            call.1.iter().zip(nodes).filter(|(it, _)| it.2.is_none()).map(|it| it.1).collect();

        let template = &survey.source.graph.functions[function];
        let results = template.results(&arguments, Matching::Final, span)?;
        let kernels = &mut self.builder.draft.kernels;
        let specialised = match self.calls.specialised.entry(call) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                new.insert(match template.specialise(&arguments, &[], span, &self.options.cancel) {
                    Err(fault) if fault.code.id == INDEX_OUT_OF_BOUNDS.id && !operands.is_empty() => None,
                    Err(fault) => return Err(fault),
                    Ok(kernel) => {
                        let mut machine = Machine::new(Precision::Double, self.options.cancel.clone());
                        let cells = operands.is_empty().then(|| machine.apply(&kernel, []).into());
                        Some(Specialised { kernel: kernels.push(kernel), cells })
                    }
                })
            }
        };
        let Specialised { kernel, cells } = specialised.clone().unwrap_or_else(|| {
            let kernel = *self.calls.own_kernels.entry((function, head)).or_insert_with(|| {
                let kernel = kernels.push(assumptions::blank(&arguments, &results));
                self.calls.postponed.insert(kernel, Postponed { function, arguments, site: span });
                kernel
            });
            Specialised { kernel, cells: None }
        });
        let (ty, offset) =
            (&results[result].wire.ty, results[..result].iter().map(|it| it.wire.ty.width()).sum::<u32>());
        if let Some(cells) = cells {
            return Ok(self.constant_cells(cells[offset as usize..][..ty.width() as usize].into(), ty, rate));
        }
        let operands: Vec<_> =
            operands.iter().map(|it| self.calls.pasts.get(it).copied().unwrap_or((*it, 1))).collect();
        let node = if results.len() == 1 {
            self.apply(kernel, &operands, ty, rate)
        } else {
            let shape = [self.builder.draft.kernels[kernel].result_cells()][..].into();
            let whole = self.apply(kernel, &operands, &Type { scalar: Scalar::Real, shape }, rate);
            self.builder.add(Op::Part { whole, offset }, ty, rate)
        };
        if self.builder.draft.kernels[kernel].is_copy() {
            self.calls.pasts.insert(node, operands[0]);
        }
        Ok(node)
    }

    pub(crate) fn recent(&mut self, signal: NodeId, ty: &Type, rate: Rate) -> NodeId {
        let copy = Kernel::copy(Array { scalar: ty.scalar, cells: ty.width(), role: Role::Operand });
        let (kernel, past) = (self.builder.draft.kernels.push(copy), (signal, ty.shape[0]));
        let node = self.apply(kernel, &[past], ty, rate);
        self.calls.pasts.insert(node, past);
        node
    }

    pub(crate) fn tabulate(&mut self, table: SignalId, ty: &Type, rate: Rate) -> Result<NodeId, Diagnostic> {
        // The vector may be used once a frame, and its samples are still those of the host's rate.
        let table = self.table(table, ty.scalar, Rate::ONE)?;
        let cells = tabulate::cells(&self.builder.draft.tables[table], self.options);
        Ok(self.constant_cells(cells.into(), ty, rate))
    }

    fn constant_cells(&mut self, cells: Arc<[f64]>, ty: &Type, rate: Rate) -> NodeId {
        if ty.shape.is_empty() {
            return self.builder.constant(Value::Real(cells[0]), ty, rate);
        }
        let copy = Kernel::copy(Array {
            scalar: ty.scalar,
            cells: ty.width(),
            role: Role::Constant(Arc::clone(&cells)),
        });
        let kernel = self.builder.draft.kernels.push(copy);
        let node = self.apply(kernel, &[], ty, rate);
        self.calls.constants.insert(node, cells);
        node
    }

    fn apply(&mut self, kernel: KernelId, operands: &[(NodeId, u32)], ty: &Type, rate: Rate) -> NodeId {
        let end = self.builder.int(0, rate);
        let link = |rest, &(value, ticks): &(NodeId, u32)| {
            self.builder.add(Op::Operand { value, ticks, rest }, &Type::plain(Scalar::Int), rate)
        };
        let operands = operands.iter().rev().fold(end, link);
        self.builder.add(Op::Apply { kernel, operands }, ty, rate)
    }
}
