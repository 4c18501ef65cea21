//! The temporal operators, and calls of nodes, processors and functions.

use cranelift_entity::EntityRef;
use hemiola_diagnostics::Span;
use hemiola_signal::BinaryOp;
use hemiola_syntax::{Form, Formula};

use super::{Flattener, Item, wrong_number, wrong_type};
use crate::network::{Call, Contract, Feed, Kind, Network, Op, Role, Stream, StreamId, Tie};
use crate::{Argument, Callee, Node, Result};

/// The names that mean the same in every node, and how many arguments each takes.
const BUILT_IN: [(&str, usize); 9] = [
    ("when", 2),
    ("default", 2),
    ("pre", 2),
    ("every", 3),
    ("pack", 2),
    ("unpack", 1),
    ("clk", 1),
    ("wrap", 2),
    ("clip", 2),
];

fn gathered(mut streams: Vec<Item>) -> Item {
    if streams.len() == 1 { streams.remove(0) } else { Item::Tuple(streams) }
}

impl<'a> Flattener<'a> {
    pub(super) fn application(&mut self, name: &str, arguments: &'a [Formula], span: Span) -> Result<Item> {
        let is_pure = matches!(name, "wrap" | "clip");
        match BUILT_IN.iter().find(|known| known.0 == name) {
            Some(&(_, count)) if count == arguments.len() => {}
            Some(&(_, count)) if !is_pure => {
                return Err(wrong_number(format!("`{name}` takes {count}, not {}", arguments.len()), span));
            }
            _ => return self.call(name, arguments, span),
        }
        if name == "clk" {
            let mentioned = self.mentioned.take();
            let stream = self.formula(&arguments[0])?.first().unwrap_or(Network::ROOT);
            self.mentioned = mentioned;
            let presence = self.network.add(Op::Presence(stream), span);
            self.network.tie(&[presence, Network::ROOT], None);
            return Ok(Item::Stream(presence));
        }
        if self.mentioned.is_some() && !is_pure {
            return Err(wrong_type(format!("a `where` cannot use `{name}`; give that stream a name"), span));
        }
        match (name, arguments) {
            ("when", [a, condition]) => {
                let (a, condition) = (self.formula(a)?, self.condition(condition)?);
                self.sampled(a, condition, span)
            }
            ("default", [a, b]) => {
                let (a, b) = (self.formula(a)?, self.formula(b)?);
                self.pairwise(a, b, span, Op::Default)
            }
            ("pre", [a, first]) => {
                let (a, constant) = (self.formula(a)?, self.stream(first)?);
                if self.network.has_clock(constant) {
                    return Err(wrong_type("the first value of `pre` must be a constant", first.span));
                }
                self.pairwise(a, Item::Stream(constant), span, Op::Pre)
            }
            ("every", [period, phase, a]) => self.every(period, phase, a, span),
            ("pack", [size, a]) => self.pack(size, a, span),
            ("unpack", [a]) => self.unpack(a, span),
            _ => self.confined(name == "wrap", &arguments[0], &arguments[1], span),
        }
    }

    pub(super) fn binary(&mut self, op: BinaryOp, a: StreamId, b: StreamId, span: Span) -> StreamId {
        self.network.add(Op::Binary(op, a, b), span)
    }

    pub(super) fn whole(&mut self, formula: &'a Formula) -> Result<StreamId> {
        let stream = self.stream(formula)?;
        Ok(self.network.add(Op::Same(stream, Some(Kind::Int)), formula.span))
    }

    pub(super) fn sampled(&mut self, item: Item, mut condition: StreamId, span: Span) -> Result<Item> {
        if !self.network.has_clock(condition) && item.first().is_none_or(|it| !self.network.has_clock(it)) {
            condition = self.binary(BinaryOp::And, Network::ROOT, condition, span);
        }
        self.pairwise(item, Item::Stream(condition), span, Op::When)
    }

    /// A count from 0 to below `period`, over and over, on the clock of `along`.
    pub(super) fn count(&mut self, period: StreamId, along: Option<StreamId>, span: Span) -> StreamId {
        let (next, zero, one) =
            (self.network.declare(span), self.network.int(0, span), self.network.int(1, span));
        let count = self.network.add(Op::Pre(next, zero), span);
        self.network.streams[count].is_cyclic = true;
        let more = self.binary(BinaryOp::Add, count, one, span);
        let goes_on = self.binary(BinaryOp::Lt, more, period, span);
        let wrapped = self.network.add(Op::If(goes_on, more, zero), span);
        self.network.define(next, wrapped);
        self.network.tie(&[count, along.unwrap_or(count)], None);
        count
    }

    /// Requires `0 <= subject and subject < limit`.
    pub(super) fn require_below(&mut self, role: Role, subject: StreamId, limit: StreamId, clause: Span) {
        let zero = self.network.int(0, clause);
        let low = self.binary(BinaryOp::Le, zero, subject, clause);
        let high = self.binary(BinaryOp::Lt, subject, limit, clause);
        let holds = self.binary(BinaryOp::And, low, high, clause);
        let about = [subject, limit].into_iter().chain(self.mentioned.clone().unwrap_or_default()).collect();
        self.network.contracts.push(Contract { role, holds, about, clause });
    }

    fn every(&mut self, period: &'a Formula, phase: &'a Formula, a: &'a Formula, span: Span) -> Result<Item> {
        let (period, phase, item) = (self.whole(period)?, self.whole(phase)?, self.formula(a)?);
        self.require_below(Role::Demanded, phase, period, span);
        let count = self.count(period, item.first(), span);
        self.network.streams[count].name = Some("the count of every".to_owned());
        let is_due = self.binary(BinaryOp::Eq, count, phase, span);
        self.sampled(item, is_due, span)
    }

    /// An argument that is something to apply, rather than a stream.
    fn function(&mut self, formula: &Formula) -> Result<Option<Argument>> {
        Ok(match &*formula.form {
            Form::Operator(operator) => Some(Argument::Operator(*operator)),
            Form::Name(path) if self.is_own(path) || path.parse::<bool>().is_ok() => None,
            Form::Name(path) if !self.host.is_stream(path, formula.span)? => {
                Some(Argument::Named(path.clone()))
            }
            _ => None,
        })
    }

    pub(super) fn call(&mut self, name: &str, formulas: &'a [Formula], span: Span) -> Result<Item> {
        let (mut arguments, mut items) = (Vec::new(), Vec::new());
        for formula in formulas {
            if let Some(function) = self.function(formula)? {
                arguments.push(function);
                items.push(Item::Tuple(Vec::new()));
                continue;
            }
            let parts = match self.formula(formula)? {
                Item::Tuple(parts) => parts,
                one => vec![one],
            };
            arguments.extend(parts.iter().map(|item| match item {
                Item::Stream(stream) if let Some(value) = self.network[*stream].constant => {
                    Argument::Number(value)
                }
                Item::Array { elements, .. } => Argument::Array(elements.len() as u32),
                _ => Argument::Stream,
            }));
            items.extend(parts);
        }
        let op = match self.host.callee(name, &arguments, span)? {
            Callee::Number(value) => return Ok(self.number(value, span)),
            Callee::Unary(op) => Op::Unary(op, self.single(items.remove(0), span)?),
            Callee::Binary(op) => {
                return self.pairwise(items.remove(0), items.remove(0), span, |a, b| Op::Binary(op, a, b));
            }
            Callee::Node { node, used } => {
                let streams =
                    items.drain(used..).map(|item| self.single(item, span)).collect::<Result<Vec<_>>>()?;
                return self.inline(&node, &streams, span);
            }
            Callee::Block { open_inputs: open @ 1.., .. } => {
                return Err(wrong_number(format!("`{name}` needs {open} more of its inputs fed"), span));
            }
            Callee::Block { id, results, .. } => {
                let fed = items
                    .into_iter()
                    .zip(arguments)
                    .filter(|it| matches!(it.1, Argument::Stream | Argument::Array(_)));
                return self.run(name, id, fed.map(|it| it.0).collect(), &results, span);
            }
        };
        Ok(Item::Stream(self.network.add(op, span)))
    }

    fn run(
        &mut self,
        name: &str,
        block: u32,
        items: Vec<Item>,
        results: &[Option<u32>],
        span: Span,
    ) -> Result<Item> {
        let outputs = results.iter().map(|size| size.unwrap_or(1) as usize).sum();
        self.make_room(outputs, span)?;
        let packed =
            items.iter().find_map(|it| if let Item::Array { packed, .. } = it { *packed } else { None });
        let feed = |item| match item {
            Item::Array { elements, .. } if !elements.is_empty() => {
                Ok(Feed { streams: elements, is_array: true })
            }
            item => Ok(Feed { streams: vec![self.single(item, span)?], is_array: false }),
        };
        let inputs = items.into_iter().map(feed).collect::<Result<Vec<_>>>()?;
        let mut fed: Vec<StreamId> = inputs.iter().flat_map(|feed| &feed.streams).copied().collect();
        let (clock, call) = (self.network.add(Op::Tick, span), self.network.calls.len());
        self.network.tie(&fed, Some(span));
        fed.retain(|&stream| self.network.has_clock(stream));
        self.network.tie(&[clock, fed.first().copied().unwrap_or(clock)], None);
        self.network.calls.push(Call { name: name.to_owned(), block, inputs, clock });
        let result = |output| {
            let result = self.network.add(Op::Result { call, output }, span);
            self.network.streams[result].is_untyped = true;
            self.network.tie(&[result, clock], None);
            result
        };
        let mut streams = (0..outputs).map(result);
        let item = |size: &Option<u32>| {
            let elements: Vec<StreamId> = streams.by_ref().take(size.unwrap_or(1) as usize).collect();
            if size.is_some() { Item::Array { elements, packed } } else { Item::Stream(elements[0]) }
        };
        Ok(gathered(results.iter().map(item).collect()))
    }

    /// Writes a node out, on the clock of the arguments that it reads at every tick, or else of all of them.
    fn inline(&mut self, node: &Node, arguments: &[StreamId], span: Span) -> Result<Item> {
        let callee = &node.network;
        if self.mentioned.is_some() {
            return Err(wrong_type("a `where` cannot call a node", span));
        } else if arguments.len() != callee.inputs.len() {
            let (name, wanted) = (&callee.name, callee.inputs.len());
            return Err(wrong_number(
                format!("`{name}` has {wanted} inputs, but is given {}", arguments.len()),
                span,
            ));
        }
        self.make_room(callee.streams.len(), span)?;
        let network = &mut self.network;
        let reads: Vec<StreamId> =
            arguments.iter().map(|&argument| network.add(Op::Read(argument), span)).collect();
        let (first, first_call) = (network.streams.len(), network.calls.len());
        let moved = |id: StreamId| StreamId::new(first + id.index());
        for stream in callee.streams.values() {
            let op = match stream.op {
                Op::Input(number, kind) => Op::Same(reads[number], Some(kind)),
                Op::Result { call, output } => Op::Result { call: first_call + call, output },
                op => op.map(moved),
            };
            // An input goes by the name of its argument.
            let name = stream
                .name
                .as_ref()
                .filter(|_| !matches!(stream.op, Op::Input(..)))
                .map(|name| format!("{}.{name}", callee.name));
            network.streams.push(Stream { op, span, name, ..*stream });
        }
        network
            .ties
            .extend(callee.ties.iter().map(|tie| Tie { streams: tie.streams.map(moved), cause: None }));
        for mut call in callee.calls.iter().cloned() {
            call.clock = moved(call.clock);
            call.inputs.iter_mut().flat_map(|feed| &mut feed.streams).for_each(|it| *it = moved(*it));
            network.calls.push(call);
        }
        for contract in callee.contracts.iter().filter(|contract| contract.role == Role::Assumed) {
            let (holds, about) = (moved(contract.holds), contract.about.iter().copied().map(moved).collect());
            network.contracts.push(Contract { role: Role::Demanded, holds, about, ..*contract });
        }

        let mut pacing = Vec::new();
        for ((&input, &read), &argument) in callee.inputs.iter().zip(&reads).zip(arguments) {
            network.tie(&[moved(input), read], None);
            pacing.extend((node.hierarchy.is_root(input) && network.has_clock(argument)).then_some(argument));
        }
        if pacing.is_empty() {
            pacing.extend(arguments.iter().filter(|&&argument| network.has_clock(argument)));
        }
        network.tie(&pacing, Some(span));
        pacing.iter().take(1).for_each(|&argument| network.tie(&[moved(Network::ROOT), argument], None));
        Ok(gathered(callee.outputs.iter().map(|&output| Item::Stream(moved(output))).collect()))
    }
}
