//! Graphs and circuits as text, one signal to a line.

use std::fmt::{self, Display, Formatter};

use cranelift_entity::EntitySet;

use crate::circuit::{Contents, Op, Rate, Type};
use crate::graph::Signal;
use crate::{BinaryOp, Circuit, Graph, Samples, Scalar, Widget, WidgetId};

/// How many of a list of samples are shown.
const SHOWN_SAMPLES: usize = 8;

impl Display for Scalar {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Real => "float",
        })
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.shape.iter().try_for_each(|size| write!(f, "[{size}]"))?;
        self.scalar.fmt(f)
    }
}

impl Display for Samples {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}", list((0..self.count().min(SHOWN_SAMPLES)).map(|at| self.cyclic(at))))?;
        if self.count() > SHOWN_SAMPLES {
            write!(f, ", and {} more", self.count() - SHOWN_SAMPLES)?;
        }
        f.write_str("}")
    }
}

impl Display for Signal {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let name = match *self {
            Self::Constant(value) => return value.fmt(f),
            Self::Input(channel) => return write!(f, "input {channel}"),
            Self::Control(widget) => return widget.fmt(f),
            Self::SampleRate => return f.write_str("sample_rate"),
            Self::HostRate => return f.write_str("hostrate"),
            Self::BlockSize => return f.write_str("block_size"),
            Self::Host(which) => return write!(f, "host {which:?}"),
            Self::Elapsed => return f.write_str("elapsed"),
            Self::Random => return f.write_str("random"),
            Self::Binary(op, a, b) => return binary(f, op, a, b),
            Self::Delay { signal, amount } => return write!(f, "{signal} @ {amount}"),
            Self::Feedback(wire) => return write!(f, "{wire}'"),
            Self::Waveform(waveform) => return waveform.fmt(f),
            Self::Meter(widget, signal) => return write!(f, "meter({widget}, {signal})"),
            Self::Concat(a, b) => return write!(f, "{a} # {b}"),
            Self::Element { vector, index } => return write!(f, "{vector}[{index}]"),
            Self::Part { whole, index, of } => return write!(f, "{whole}[{index} of {of}]"),
            Self::Complex(_) => "complex",
            Self::Unary(op, _) => op.name(),
            Self::Select { .. } => "select2",
            Self::Prefix { .. } => "prefix",
            Self::Table { .. } => "table",
            Self::WriteTable { .. } => "write",
            Self::ReadTable { .. } => "read",
            Self::Lowest(_) => "lowest",
            Self::Highest(_) => "highest",
            Self::Attach { .. } => "attach",
            Self::Gate { .. } => "control",
            Self::Latency { .. } => "latency",
            Self::Upsample { .. } => "upsample",
            Self::Downsample { .. } => "downsample",
            Self::Hold(_) => "hold",
            Self::Clock { .. } => "clock",
            Self::Require { .. } => "require",
            Self::Enter { .. } => "enter",
            Self::Leave { .. } => "leave",
            Self::Vectorize { .. } => "vectorize",
            Self::Serialize(_) => "serialize",
            Self::Recent { .. } => "recent",
            Self::Tabulate(_) => "tabulate",
            Self::Argument { .. } => "argument",
            Self::Call { function, arguments, result } => {
                return write!(f, "{function}({arguments}).{result}");
            }
        };
        write!(f, "{name}({})", list(self.operands()))
    }
}

/// Only what reaches an output is shown.
impl Display for Graph {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut reached = EntitySet::new();
        let mut pending = self.outputs.clone();
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(self[id].operands());
                if let Signal::Feedback(wire) = self[id] {
                    pending.extend(self.loops[wire]);
                }
            }
        }
        for (id, signal) in self.signals().filter(|&(id, _)| reached.contains(id)) {
            write!(f, "{id} = {signal}")?;
            match signal {
                Signal::Control(widget) | Signal::Meter(widget, _) => {
                    writeln!(f, "  where {}", describe(widget, &self.widgets[widget]))?;
                }
                Signal::Waveform(waveform) => {
                    writeln!(f, "  where {waveform} = {}", self.waveforms[waveform])?
                }
                Signal::Feedback(wire) => writeln!(f, "  where {wire} = {}", list(self.loops[wire]))?,
                _ => writeln!(f)?,
            }
        }
        writeln!(f, "outputs {}", list(&self.outputs))
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Constant(value) => value.fmt(f),
            Self::Input(channel) => Signal::Input(channel).fmt(f),
            Self::Control(widget) => widget.fmt(f),
            Self::BlockSize => Signal::BlockSize.fmt(f),
            Self::Host(which) => Signal::Host(which).fmt(f),
            Self::Elapsed => Signal::Elapsed.fmt(f),
            Self::Seed => f.write_str("seed"),
            Self::Unary(op, a) => write!(f, "{}({a})", op.name()),
            Self::Binary(op, a, b) => binary(f, op, a, b),
            Self::Select { selector, zero, other } => write!(f, "select2({selector}, {zero}, {other})"),
            Self::Delay { signal, amount } => write!(f, "{signal} @ {amount}"),
            Self::Feedback(signal) => write!(f, "feedback({signal})"),
            Self::WriteTable { table, index, value } => write!(f, "{table}[{index}] <- {value}"),
            Self::ReadTable { table, index, write: None } => write!(f, "{table}[{index}]"),
            Self::ReadTable { table, index, write: Some(write) } => {
                write!(f, "{table}[{index}] after {write}")
            }
            Self::Upsample { signal, factor } => write!(f, "upsample({factor}, {signal})"),
            Self::Downsample { signal, factor } => write!(f, "downsample({factor}, {signal})"),
            Self::Vectorize { signal, size } => write!(f, "vectorize({size}, {signal})"),
            Self::Serialize(vector) => write!(f, "serialize({vector})"),
            Self::Enter(signal) => write!(f, "enter({signal})"),
            Self::Leave { signal, times } => write!(f, "leave({signal}) after {times} ticks"),
            Self::Operand { value, ticks, rest } => write!(f, "operand({ticks} of {value}, {rest})"),
            Self::Apply { kernel, operands } => write!(f, "{kernel}({operands})"),
            Self::Part { whole, offset } => write!(f, "{whole}[{offset}..]"),
            Self::Broadcast(signal) => write!(f, "broadcast({signal})"),
            Self::Concat(a, b) => write!(f, "{a} # {b}"),
            Self::Element { vector, index } => write!(f, "{vector}[{index}]"),
        }
    }
}

/// A rate other than 1 follows the type, as in `[4]float^1/4`.
impl Display for Circuit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (id, widget) in &self.widgets {
            writeln!(f, "{}", describe(id, widget))?;
        }
        for (id, table) in &self.tables {
            write!(f, "{id}: [{}]{} = ", table.size, table.scalar)?;
            match &table.contents {
                Contents::Samples(samples) => writeln!(f, "{samples}")?,
                Contents::Generated(circuit) => {
                    writeln!(f, "{{\n    {}\n}}", circuit.to_string().trim_end().replace('\n', "\n    "))?;
                }
            }
        }
        for (id, node) in &self.nodes {
            write!(f, "{id}: {}", node.ty)?;
            if node.rate != Rate::ONE {
                write!(f, "^{}", node.rate)?;
            }
            if let Some(clock) = node.clock {
                write!(f, " on {clock}")?;
            }
            writeln!(f, " = {}", node.op)?;
            if let Op::Apply { kernel, .. } = node.op {
                self.kernels[kernel].fmt(f)?;
            }
        }
        for (widget, node) in &self.meters {
            writeln!(f, "{widget} shows {node}")?;
        }
        writeln!(f, "outputs {}", list(&self.outputs))
    }
}

fn binary(f: &mut Formatter<'_>, op: BinaryOp, a: impl Display, b: impl Display) -> fmt::Result {
    let name = op.name();
    if name.starts_with(char::is_alphabetic) {
        write!(f, "{name}({a}, {b})")
    } else {
        write!(f, "{a} {name} {b}")
    }
}

fn describe(id: WidgetId, widget: &Widget) -> String {
    let Widget { kind, label, init, min, max, .. } = widget;
    format!("{id} = {kind:?} {label:?}, {init} in {min}..={max}")
}

fn list(items: impl IntoIterator<Item: Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}
