//! Calls of nodes, of Faust processors and of `fn`s.

use cranelift_entity::EntityRef;
use hemiola_diagnostics::Span;
use hemiola_sizes::Maths;

use super::arrays::sizes_differ;
use super::functions::MOST_PASSED;
use super::{Flattener, Item, wrong_number, wrong_type};
use crate::network::{Bundle, Call, Contract, Network, Op, Role, Stream, StreamId, Tie};
use crate::{Argument, Callee, Defined, Node, Output, Result};

impl Flattener<'_> {
    /// `None` if it needs more arguments.
    pub(super) fn call(&mut self, name: &str, items: &[Item], span: Span) -> Result<Option<Item>> {
        if self.host.defined(name, span)? == Defined::Not {
            let known = self.prelude(name, items, span)?;
            if known.is_some() || (items.len() < 2 && Maths::named(name).is_some()) {
                return Ok(known);
            }
        }
        let mut fed = Vec::new();
        let arguments = self.arguments(items, &mut fed, 0, span)?;
        let parts: Vec<Item> = items.iter().flat_map(Item::parts).cloned().collect();
        Ok(Some(match self.host.callee(name, &arguments, span)? {
            Callee::Number(value) => self.number(value, span),
            Callee::Unary(op) => self.function_of(op, items[0].clone(), span)?,
            Callee::Binary(op) => self.operation(op, items[0].clone(), items[1].clone(), span)?,
            Callee::Node { node, used } => {
                let given: Vec<Item> = items[used..].iter().flat_map(Item::parts).cloned().collect();
                if given.len() < node.inputs() {
                    return Ok(None);
                }
                self.inline(&node, &given, span)?
            }
            Callee::Block { id, results } => self.run(name, id, fed, results, span)?,
            // The parts of a tuple can be meant for several parameters.
            Callee::Incomplete if parts.len() > items.len() => return self.call(name, &parts, span),
            Callee::Incomplete => return Ok(None),
        }))
    }

    /// Adds the streams among them to `fed`, in order.
    fn arguments(
        &mut self,
        items: &[Item],
        fed: &mut Vec<Bundle>,
        depth: usize,
        span: Span,
    ) -> Result<Vec<Argument>> {
        self.formulas += items.len();
        self.make_room(0, span)?;
        if depth > MOST_PASSED {
            return Err(wrong_type(
                format!("functions are passed to one another more than {MOST_PASSED} deep"),
                span,
            ));
        }
        let argument = |item: &Item| {
            Ok(match *item {
                Item::Stream(stream) if let Some(value) = self.network[stream].constant => {
                    Argument::Number(value)
                }
                Item::Tuple(ref parts) => Argument::Tuple(self.arguments(parts, fed, depth + 1, span)?),
                Item::Function(closure) => {
                    let (head, given) = self.passed(closure, span)?;
                    Argument::Function(head, self.arguments(&given, fed, depth + 1, span)?)
                }
                _ => {
                    fed.push(self.bundle(item, span)?);
                    Argument::Stream(fed[fed.len() - 1].shape.clone())
                }
            })
        };
        items.iter().map(argument).collect()
    }

    fn run(
        &mut self,
        name: &str,
        block: u32,
        inputs: Vec<Bundle>,
        results: Vec<Output>,
        span: Span,
    ) -> Result<Item> {
        self.make_room(results.iter().map(|it| it.shape.numbers()).fold(0, usize::saturating_add), span)?;
        let mut fed: Vec<StreamId> = inputs.iter().flat_map(|feed| &feed.streams).copied().collect();
        let (clock, call) = (self.network.add(Op::Tick, span), self.network.calls.len());
        self.network.tie(&fed, Some(span));
        fed.retain(|&stream| self.network.has_clock(stream));
        self.network.tie(&[clock, fed.first().copied().unwrap_or(clock)], None);
        let mut streams = (0..).map(|output| {
            let result = self.network.add(Op::Result { call, output }, span);
            self.network.tie(&[result, clock], None);
            result
        });
        let item = |Output { shape, .. }: &Output| {
            Item::of(shape, &streams.by_ref().take(shape.numbers()).collect::<Vec<_>>())
        };
        let items = results.iter().map(item).collect();
        self.network.calls.push(Call { name: name.to_owned(), block, inputs, results, clock });
        Ok(Item::gathered(items))
    }

    /// A stream for each number that a node takes.
    fn fitted(&mut self, callee: &Network, items: &[Item], span: Span) -> Result<Vec<StreamId>> {
        let (name, wanted) = (&callee.name, callee.input_ports.len());
        if items.len() != wanted {
            return Err(wrong_number(
                format!("`{name}` has {wanted} inputs, but is given {}", items.len()),
                span,
            ));
        }
        let mut streams = Vec::new();
        for ((port, Bundle { shape, streams: inputs }), item) in callee.input_ports.iter().zip(items) {
            let item = if shape.is_complex { self.promoted(item.clone(), span)? } else { item.clone() };
            let given = self.bundle(&item, span)?;
            if given.shape != *shape {
                let [wanted, given] =
                    [shape, &given.shape].map(|it| it.describe(callee[inputs[0]].kind.name()));
                return Err(sizes_differ(
                    format!("`{port}` of `{name}` must be `{wanted}`, and is given `{given}`"),
                    span,
                ));
            }
            streams.extend(given.streams);
        }
        Ok(streams)
    }

    /// Writes a node out, on the clock of the arguments that it reads at every tick, or else of all of them.
    fn inline(&mut self, node: &Node, items: &[Item], span: Span) -> Result<Item> {
        let callee = &node.network;
        if self.mentioned.is_some() {
            return Err(wrong_type("a `where` cannot call a node", span));
        }
        let arguments = &self.fitted(callee, items, span)?;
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
            network.contracts.push(Contract {
                role: Role::Demanded,
                holds,
                about,
                guards: Vec::new(),
                ..*contract
            });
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
        let output = |(_, Bundle { streams, shape }): &(_, Bundle)| {
            Item::of(shape, &streams.iter().copied().map(moved).collect::<Vec<_>>())
        };
        Ok(Item::gathered(callee.output_ports.iter().map(output).collect()))
    }
}
