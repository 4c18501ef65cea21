//! From a node's syntax to its [`Network`]. An equation is flattened when one of its names is first needed.

mod arrays;
mod calls;
mod formulas;

use hemiola_diagnostics::catalogue::clocking::{
    NODE_TOO_LARGE, STREAM_NOT_DEFINED_ONCE, STREAM_OF_WRONG_TYPE, WRONG_NUMBER_OF_STREAMS,
};
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_syntax::{Annotation, Binder, Formula, Node, Pattern, Port, Statement, TypeForm};
use rustc_hash::FxHashMap;

use crate::network::{Contract, Kind, Network, Op, Role, StreamId};
use crate::{Host, Result};

const MOST_STREAMS: usize = 20_000;

/// What a formula stands for.
#[derive(Clone)]
enum Item {
    Stream(StreamId),
    Tuple(Vec<Item>),
    /// Streams on one clock. `packed` is a stream on the clock that they were gathered from.
    Array {
        elements: Vec<StreamId>,
        packed: Option<StreamId>,
    },
}

enum Meaning {
    /// The statement with this number defines it. It has a stream already if it is used in its own definition.
    Awaited {
        statement: usize,
        declared: Option<StreamId>,
    },
    Known(Item),
}

struct Flattener<'a> {
    syntax: &'a Node,
    host: &'a mut dyn Host,
    network: Network,
    names: FxHashMap<&'a str, (Meaning, Span)>,
    is_begun: Vec<bool>,
    /// What `let` and comprehensions bind, innermost last.
    locals: Vec<(&'a str, Item)>,
    /// While a `where` is flattened, the streams that it has named.
    mentioned: Option<Vec<StreamId>>,
    /// For each element that `pack` made, a stream on the clock that it was gathered from.
    packed_from: FxHashMap<StreamId, StreamId>,
    /// How many formulas have been flattened, since not each adds a stream.
    formulas: usize,
}

pub(crate) fn flatten(syntax: &Node, host: &mut dyn Host) -> Result<Network> {
    let mut network = Network { name: syntax.name.clone(), ..Network::default() };
    network.add(Op::Tick, syntax.span);
    let (names, locals, is_begun) = (FxHashMap::default(), Vec::new(), vec![false; syntax.statements.len()]);
    let mut this = Flattener {
        syntax,
        host,
        network,
        names,
        is_begun,
        locals,
        mentioned: None,
        packed_from: FxHashMap::default(),
        formulas: 0,
    };
    for (number, port) in syntax.inputs.iter().enumerate() {
        let kind = port.annotation.as_ref().map(kind).transpose()?.flatten();
        let input = this.network.add(Op::Input(number, kind.unwrap_or(Kind::Float)), port.span);
        let stream = &mut this.network.streams[input];
        (stream.name, stream.is_untyped) = (Some(port.name.clone()), kind.is_none());
        this.network.inputs.push(input);
        this.introduce(&port.name, Meaning::Known(Item::Stream(input)), port.span)?;
    }
    // Before the other names are known, since a caller can answer for the inputs alone.
    for (port, input) in syntax.inputs.iter().zip(this.network.inputs.clone()) {
        this.contract(port, input, Role::Assumed)?;
    }
    for (number, statement) in syntax.statements.iter().enumerate() {
        if let Statement::Equation(binder, _) = statement {
            this.await_names(binder, number)?;
        }
    }
    (0..syntax.statements.len()).try_for_each(|number| this.statement(number))?;
    for port in &syntax.outputs {
        let item = this.named(&port.name, port.span)?.ok_or_else(|| {
            let message = format!("the output `{}` has no equation", port.name);
            Diagnostic::error(&STREAM_NOT_DEFINED_ONCE, message).at(port.span, "")
        })?;
        let output = this.single(item, port.span)?;
        this.network.outputs.push(output);
        this.contract(port, output, Role::Promised)?;
    }
    Ok(this.network)
}

fn wrong_type(message: impl Into<String>, span: Span) -> Box<Diagnostic> {
    Diagnostic::error(&STREAM_OF_WRONG_TYPE, message).at(span, "").into()
}

fn wrong_number(message: String, span: Span) -> Box<Diagnostic> {
    Diagnostic::error(&WRONG_NUMBER_OF_STREAMS, message).at(span, "").into()
}

fn kind(annotation: &Annotation) -> Result<Option<Kind>> {
    let named =
        |name: &str| [Kind::Bool, Kind::Int, Kind::Float].into_iter().find(|kind| kind.name() == name);
    match &*annotation.form {
        TypeForm::Hole => Ok(None),
        TypeForm::Name(name) if let Some(kind) = named(name) => Ok(Some(kind)),
        _ => Err(wrong_type("the type of a stream must be `bool`, `int` or `float`", annotation.span)),
    }
}

impl<'a> Flattener<'a> {
    fn introduce(&mut self, name: &'a str, meaning: Meaning, span: Span) -> Result<()> {
        let Some((_, first)) = self.names.insert(name, (meaning, span)) else { return Ok(()) };
        let error = Diagnostic::error(&STREAM_NOT_DEFINED_ONCE, format!("`{name}` is defined twice"));
        Err(error.at(span, "").at(first, "first here").help("join the cases with `default`").into())
    }

    fn await_names(&mut self, binder: &'a Binder, statement: usize) -> Result<()> {
        match &binder.pattern {
            Pattern::Ignored => Ok(()),
            Pattern::Name(name) => {
                self.introduce(name, Meaning::Awaited { statement, declared: None }, binder.span)
            }
            Pattern::Tuple(parts) => parts.iter().try_for_each(|part| self.await_names(part, statement)),
        }
    }

    /// Refuses to grow past the limit by `more` streams.
    fn make_room(&self, more: usize, span: Span) -> Result<()> {
        let Network { streams, ties, .. } = &self.network;
        if streams.len().max(self.formulas / 4).max(ties.len() / 8).saturating_add(more) <= MOST_STREAMS {
            return Ok(());
        }
        let message = format!("`{}` expands past the limit of {MOST_STREAMS} streams", self.syntax.name);
        Err(Diagnostic::error(&NODE_TOO_LARGE, message).at(span, "").into())
    }

    fn statement(&mut self, number: usize) -> Result<()> {
        if std::mem::replace(&mut self.is_begun[number], true) {
            return Ok(());
        }
        let outer = std::mem::take(&mut self.locals);
        match &self.syntax.statements[number] {
            Statement::Equation(binder, formula) => {
                let item = self.formula(formula)?;
                for (name, item) in self.matched(binder, item)? {
                    self.settle(name, item, binder.span.to(formula.span))?;
                }
            }
            Statement::Sync(formulas, span) => {
                let mut streams = Vec::new();
                for formula in formulas {
                    streams.extend(self.formula(formula)?.first());
                }
                self.network.tie(&streams, Some(*span));
            }
        }
        self.locals = outer;
        Ok(())
    }

    /// What each name of a binder stands for.
    fn matched(&mut self, binder: &'a Binder, item: Item) -> Result<Vec<(&'a str, Item)>> {
        let item = self.annotated(item, binder.annotation.as_ref(), binder.span)?;
        match (&binder.pattern, item) {
            (Pattern::Ignored, _) => Ok(Vec::new()),
            (Pattern::Name(name), item) => Ok(vec![(name, item)]),
            (Pattern::Tuple(parts), Item::Tuple(items)) if parts.len() == items.len() => {
                let each = parts.iter().zip(items).map(|(part, item)| self.matched(part, item));
                Ok(each.collect::<Result<Vec<_>>>()?.concat())
            }
            (Pattern::Tuple(parts), item) => {
                let given = if let Item::Tuple(items) = item { items.len() } else { 1 };
                Err(wrong_number(
                    format!("{} streams are named, but the formula gives {given}", parts.len()),
                    binder.span,
                ))
            }
        }
    }

    fn annotated(&mut self, item: Item, annotation: Option<&Annotation>, span: Span) -> Result<Item> {
        let Some(kind) = annotation.map(kind).transpose()?.flatten() else { return Ok(item) };
        let stream = self.single(item, span)?;
        Ok(Item::Stream(self.network.add(Op::Same(stream, Some(kind)), span)))
    }

    /// Gives a name its meaning, with the type that it has as an output.
    fn settle(&mut self, name: &'a str, item: Item, span: Span) -> Result<()> {
        let port = self.syntax.outputs.iter().find(|port| port.name == name);
        let item = match (
            self.annotated(item, port.and_then(|port| port.annotation.as_ref()), span)?,
            &self.names[name].0,
        ) {
            (Item::Stream(value), &Meaning::Awaited { declared: Some(declared), .. }) => {
                self.network.define(declared, value);
                self.network.streams[declared].span = span;
                Item::Stream(declared)
            }
            (_, Meaning::Awaited { declared: Some(_), .. }) => {
                return Err(wrong_type(
                    format!("`{name}` is made from itself, so it must be a single stream"),
                    span,
                ));
            }
            (Item::Stream(value), _) => Item::Stream(self.network.add(Op::Same(value, None), span)),
            (several, _) => several,
        };
        if let Item::Stream(stream) = item {
            self.network.streams[stream].name = Some(name.to_owned());
        }
        self.names.entry(name).and_modify(|entry| entry.0 = Meaning::Known(item));
        Ok(())
    }

    fn is_own(&self, name: &str) -> bool {
        self.names.contains_key(name) || self.locals.iter().any(|local| local.0 == name)
    }

    /// What a name of the node's own stands for.
    fn named(&mut self, name: &str, span: Span) -> Result<Option<Item>> {
        if let Some((_, item)) = self.locals.iter().rfind(|local| local.0 == name) {
            return Ok(Some(item.clone()));
        }
        if let Some(&(Meaning::Awaited { statement, .. }, _)) = self.names.get(name) {
            self.statement(statement)?;
        }
        Ok(self.names.get_mut(name).map(|(meaning, _)| match meaning {
            Meaning::Known(item) => item.clone(),
            Meaning::Awaited { declared, .. } => {
                Item::Stream(*declared.get_or_insert_with(|| self.network.declare(span)))
            }
        }))
    }

    fn single(&self, item: Item, span: Span) -> Result<StreamId> {
        match item {
            Item::Stream(stream) => Ok(stream),
            Item::Tuple(items) => {
                Err(wrong_number(format!("one stream is needed here, not {}", items.len()), span))
            }
            Item::Array { .. } => Err(wrong_type("a plain stream is needed here, not an array", span)),
        }
    }

    fn stream(&mut self, formula: &'a Formula) -> Result<StreamId> {
        let item = self.formula(formula)?;
        self.single(item, formula.span)
    }

    fn contract(&mut self, port: &'a Port, subject: StreamId, role: Role) -> Result<()> {
        let Some(formula) = &port.contract else { return Ok(()) };
        self.mentioned = Some(vec![subject]);
        let holds = self.condition(formula)?;
        let about = self.mentioned.take().unwrap_or_default();
        self.network.contracts.push(Contract { role, holds, about, clause: formula.span });
        Ok(())
    }
}

impl Item {
    /// A stream on its clock.
    fn first(&self) -> Option<StreamId> {
        match self {
            Self::Stream(stream) => Some(*stream),
            Self::Tuple(items) => items.first()?.first(),
            Self::Array { elements, .. } => elements.first().copied(),
        }
    }
}
