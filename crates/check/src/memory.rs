//! Keeps delay lines, tables and Fourier transforms within the limits on memory.

use cranelift_entity::{EntityRef, SecondaryMap};
use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::checking::{DELAY_NOT_BOUNDED, SIZE_OUT_OF_REACH, STATE_TOO_LARGE};
use hemiola_signal::circuit::{Node, NodeId, Op, TableId};
use hemiola_signal::kernel::{Statement, walk};
use hemiola_signal::{BinaryOp, Circuit, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ranges::Ranges;
use crate::{Options, Range, limits};

/// A line of up to this many ticks is cheap enough to keep whole.
const SHORT_LINE: f64 = 1_048_576.0;

/// Refuses a circuit whose delays, if their times have these ranges, need too much.
pub(crate) fn fits(circuit: &Circuit, ranges: &Ranges, options: &Options) -> Result<(), Diagnostic> {
    let mut lines: SecondaryMap<NodeId, u64> = SecondaryMap::new();
    let mut tables: SecondaryMap<TableId, u64> = SecondaryMap::new();
    let mut total: u64 = 0;
    let mut largest: Option<(u64, &Node, u64, &str)> = None;
    for node in circuit.nodes.values() {
        let (counted, length, unit) = match node.op {
            Op::Delay { signal, amount } => {
                let time = ranges.of[amount];
                if time.high == Range::INTS.high && time.single().is_none() {
                    return Err(Diagnostic::error(
                        &DELAY_NOT_BOUNDED,
                        "the time of this delay has no upper bound",
                    )
                    .at(node.span, "")
                    .help("give the longest time in samples, as in `@(min(48000, time))`"));
                }
                (&mut lines[signal], time.high as u64, "samples of delay")
            }
            Op::ReadTable { table, .. } => (&mut tables[table], circuit.tables[table].size.into(), "cells"),
            _ => continue,
        };
        let bytes = length * u64::from(node.ty.width()) * circuit.precision.bytes(node.ty.scalar);
        total = total.saturating_add(bytes.saturating_sub(*counted));
        *counted = bytes.max(*counted);
        if largest.is_none_or(|largest| bytes > largest.0) {
            largest = Some((bytes, node, length, unit));
        }
    }
    let Some((bytes, node, length, unit)) = largest.filter(|_| total > options.memory_limit) else {
        return Ok(());
    };
    let mib = |bytes: u64| bytes.div_ceil(1 << 20);
    let message = format!(
        "delays and tables need {} MiB, and the limit is {} MiB",
        mib(total),
        mib(options.memory_limit)
    );
    Err(Diagnostic::error(&STATE_TOO_LARGE, message)
        .at(node.span, format!("{length} {unit} take {} MiB", mib(bytes)))
        .help("`--memory-limit` raises the limit"))
}

/// Refuses a circuit whose Fourier transforms would take too much to plan.
pub(crate) fn limit_transforms(circuit: &Circuit) -> Result<(), Diagnostic> {
    let (mut planned, mut points) = (FxHashSet::default(), 0);
    for node in circuit.nodes.values() {
        let Op::Apply { kernel, .. } = node.op else { continue };
        walk(&circuit.kernels[kernel].body, &mut |statement| match statement {
            Statement::Transform { transform, .. } if planned.insert(*transform) => points += transform.size,
            _ => {}
        });
        if points > limits::POINTS {
            let message =
                format!("the Fourier transforms pass the limit of {} points in all", limits::POINTS);
            return Err(Diagnostic::error(&SIZE_OUT_OF_REACH, message).at(node.span, ""));
        }
    }
    Ok(())
}

/// Clamps the time of each long delay to the most that is `usual` for it. Gives those delays, each with the
/// range that its time has in `any` case.
pub(crate) fn shorten_delays(
    circuit: &mut Circuit,
    any: &Ranges,
    usual: &Ranges,
) -> FxHashMap<NodeId, Range> {
    let old = std::mem::take(&mut circuit.nodes);
    let mut shortened = FxHashMap::default();
    let mut renamed = Vec::with_capacity(old.len());
    for (_, mut node) in old {
        if !matches!(node.op, Op::Feedback(_)) {
            let found = if let Op::Delay { amount, .. } = node.op {
                Some((any.of[amount], usual.of[amount].high))
            } else {
                None
            };
            node.op = node.op.map(|operand| renamed[operand.index()]);
            if let (Op::Delay { amount, .. }, Some((found, longest))) = (&mut node.op, found)
                && found.high > longest.max(SHORT_LINE)
            {
                let like_amount = |op| Node { op, ..circuit.nodes[*amount].clone() };
                let limit = like_amount(Op::Constant(Value::Int(longest as i32)));
                let clamp = like_amount(Op::Binary(BinaryOp::Min, *amount, circuit.nodes.next_key()));
                circuit.nodes.push(limit);
                *amount = circuit.nodes.push(clamp);
                shortened.insert(circuit.nodes.next_key(), found);
            }
        }
        renamed.push(circuit.nodes.push(node));
    }
    let feedbacks = circuit.nodes.values_mut().filter_map(|node| match &mut node.op {
        Op::Feedback(definition) => Some(definition),
        _ => None,
    });
    for reference in
        feedbacks.chain(&mut circuit.outputs).chain(circuit.meters.iter_mut().map(|(_, node)| node))
    {
        *reference = renamed[reference.index()];
    }
    shortened
}
