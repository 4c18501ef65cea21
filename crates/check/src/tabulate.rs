//! The cells of a `tabulate`. An impulse response has hundreds of thousands, for which the interpreter is too
//! slow, so a generator of plain numbers at one rate runs here, to the same result.

use cranelift_entity::SecondaryMap;
use hemiola_signal::circuit::{Contents, Node, NodeId, Op, Rate, Table};
use hemiola_signal::{Circuit, Value};

use crate::Options;

pub(crate) fn cells(table: &Table, options: &Options) -> Vec<f64> {
    match &table.contents {
        Contents::Generated(circuit) if circuit.nodes.values().all(|node| is_simple(circuit, node)) => {
            run(circuit, table.size as usize, options)
        }
        _ => table.cells(options.precision),
    }
}

fn is_simple(circuit: &Circuit, node: &Node) -> bool {
    let is_known = match node.op {
        Op::Constant(_) | Op::Unary(..) | Op::Binary(..) | Op::Select { .. } | Op::Feedback(_) => true,
        Op::ReadTable { write, .. } => write.is_none(),
        Op::Delay { amount, .. } => circuit.constant(amount) == Some(Value::Int(1)),
        _ => false,
    };
    is_known && node.ty.shape.is_empty() && node.rate == Rate::ONE && node.clock.is_none()
}

fn run(circuit: &Circuit, ticks: usize, options: &Options) -> Vec<f64> {
    let precision = circuit.precision;
    let tables: Vec<Vec<f64>> = circuit.tables.values().map(|table| cells(table, options)).collect();
    let mut now: SecondaryMap<NodeId, Value> = SecondaryMap::with_default(Value::Int(0));
    circuit.nodes.iter().for_each(|(id, node)| now[id] = Value::zero(node.ty.scalar));
    let mut before = now.clone();
    let tick = |_| {
        std::mem::swap(&mut now, &mut before);
        for (id, node) in &circuit.nodes {
            let value = match node.op {
                Op::Constant(value) => value,
                Op::Unary(op, a) => op.apply(now[a]),
                Op::Binary(op, a, b) => op.apply(now[a], now[b]),
                Op::Select { selector, zero, other } => {
                    now[if now[selector].int() == 0 { zero } else { other }]
                }
                Op::Feedback(signal) | Op::Delay { signal, .. } => before[signal],
                Op::ReadTable { table, index, .. } => {
                    let cells = &tables[table.as_u32() as usize];
                    Value::Real(cells[(now[index].int().max(0) as usize).min(cells.len() - 1)])
                }
                _ => unreachable!("the node is simple"),
            };
            now[id] = value.to(node.ty.scalar).flush(precision);
        }
        now[circuit.outputs[0]].real()
    };
    let mut cells: Vec<f64> = (0..ticks).take_while(|_| !options.cancel.is_set()).map(tick).collect();
    cells.resize(ticks, 0.0);
    cells
}
