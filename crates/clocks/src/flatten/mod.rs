//! From a node's syntax to its [`Network`]. An equation is flattened when one of its names is first needed.

mod arithmetic;
mod arrays;
mod calls;
mod formulas;
mod functions;
mod items;
mod prelude;
mod temporal;
mod types;

use hemiola_diagnostics::catalogue::clocking::{
    NODE_TOO_LARGE, STREAM_NOT_DEFINED_ONCE, STREAM_OF_WRONG_TYPE, WRONG_NUMBER_OF_STREAMS,
};
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::BinaryOp;
use hemiola_syntax::{Annotation, Binder, Node, Pattern, Port, Statement};
use rustc_hash::FxHashMap;

use crate::network::{Contract, Kind, Network, Op, Role, StreamId};
use crate::{Host, Result, Shape};
use functions::Closure;
use items::Item;

const MOST_STREAMS: usize = 20_000;
const LONGEST_QUOTE: usize = 40;

enum Meaning<'a> {
    /// The statement with this number defines it. It has streams already if it is used in its own definition.
    Awaited {
        statement: usize,
        annotation: Option<&'a Annotation>,
        declared: Option<Item>,
    },
    Known(Item),
}

struct Flattener<'a> {
    syntax: &'a Node,
    host: &'a mut dyn Host,
    network: Network,
    names: FxHashMap<&'a str, (Meaning<'a>, Span)>,
    is_begun: Vec<bool>,
    /// What `let`, comprehensions and lambdas bind, innermost last.
    locals: Vec<(&'a str, Item)>,
    /// The conditions under which the current formula's value is used, with their truth values.
    guards: Vec<(StreamId, bool)>,
    closures: Vec<Closure<'a>>,
    /// While a `where` is flattened, the streams that it has named.
    mentioned: Option<Vec<StreamId>>,
    /// For each `pack` and each `unpack`, a stream on the clock of its arrays and one on that of its elements.
    packs: Vec<(StreamId, StreamId)>,
    unpacks: Vec<(StreamId, StreamId)>,
    divisions: FxHashMap<StreamId, temporal::Division>,
    /// The shapes of the names that are made from themselves, as earlier attempts found them.
    shapes: FxHashMap<String, Shape>,
    /// How many formulas have been flattened, in all attempts, since not each adds a stream.
    formulas: usize,
}

/// A name that is used in its own definition is first taken for a plain stream. If it is not, all starts again.
pub(crate) fn flatten(syntax: &Node, host: &mut dyn Host) -> Result<Network> {
    let (mut shapes, mut formulas) = (FxHashMap::default(), 0);
    loop {
        let mut this = Flattener {
            syntax,
            host: &mut *host,
            network: Network { name: syntax.name.clone(), ..Network::default() },
            names: FxHashMap::default(),
            is_begun: vec![false; syntax.statements.len()],
            locals: Vec::new(),
            guards: Vec::new(),
            closures: Vec::new(),
            mentioned: None,
            packs: Vec::new(),
            unpacks: Vec::new(),
            divisions: FxHashMap::default(),
            shapes: shapes.clone(),
            formulas,
        };
        match this.node() {
            Err(_) if this.shapes != shapes => {
                (shapes, formulas) = (this.shapes, this.formulas + this.network.streams.len())
            }
            outcome => return outcome.map(|()| this.network),
        }
    }
}

fn wrong_type(message: impl Into<String>, span: Span) -> Box<Diagnostic> {
    Diagnostic::error(&STREAM_OF_WRONG_TYPE, message).at(span, "").into()
}

fn wrong_number(message: String, span: Span) -> Box<Diagnostic> {
    Diagnostic::error(&WRONG_NUMBER_OF_STREAMS, message).at(span, "").into()
}

impl<'a> Flattener<'a> {
    fn node(&mut self) -> Result<()> {
        let Node { inputs, outputs, statements, span, .. } = self.syntax;
        self.network.add(Op::Tick, *span);
        let items = inputs.iter().map(|port| self.input(port)).collect::<Result<Vec<_>>>()?;
        // Before the other names are known, since a caller can answer for the inputs alone.
        for (port, item) in inputs.iter().zip(items) {
            if let Some(annotation) = &port.annotation {
                self.annotated(item.clone(), annotation, Role::Assumed, port.span)?;
            }
            self.contract(port, &item, Role::Assumed)?;
        }
        for (number, statement) in statements.iter().enumerate() {
            if let Statement::Equation(binder, _) = statement {
                self.await_names(binder, number)?;
            }
        }
        (0..statements.len()).try_for_each(|number| self.statement(number))?;
        for port in outputs {
            let item = self.named(&port.name, port.span)?.ok_or_else(|| {
                let message = format!("the output `{}` has no equation", port.name);
                Diagnostic::error(&STREAM_NOT_DEFINED_ONCE, message).at(port.span, "")
            })?;
            let bundle = self.bundle(&item, self.names[port.name.as_str()].1)?;
            self.network.outputs.extend(&bundle.streams);
            self.network.output_ports.push((port.name.clone(), bundle));
            self.contract(port, &item, Role::Promised)?;
        }
        self.match_packs();
        Ok(())
    }

    fn input(&mut self, port: &'a Port) -> Result<Item> {
        let (shape, kind) =
            port.annotation.as_ref().map(|it| self.layout(it)).transpose()?.unwrap_or_default();
        let first = self.network.inputs.len();
        for number in first..first + shape.numbers() {
            let input = self.network.add(Op::Input(number, kind.unwrap_or(Kind::Float)), port.span);
            self.network.streams[input].is_untyped = kind.is_none();
            self.network.inputs.push(input);
        }
        let item = Item::of(&shape, &self.together(self.network.inputs[first..].to_vec(), None));
        self.label(&item, port.name.clone());
        self.network.input_ports.push((port.name.clone(), self.bundle(&item, port.span)?));
        self.introduce(&port.name, Meaning::Known(item.clone()), port.span).map(|()| item)
    }

    fn label(&mut self, item: &Item, name: String) {
        match item {
            Item::Stream(stream) => self.network.streams[*stream].name = Some(name),
            Item::Complex(parts) => {
                parts
                    .iter()
                    .zip(["re", "im"])
                    .for_each(|(&it, part)| self.label(&Item::Stream(it), format!("{part}({name})")));
            }
            Item::Array(elements) => {
                (0..).zip(&**elements).for_each(|(at, it)| self.label(it, format!("{name}[{at}]")))
            }
            Item::Tuple(_) | Item::Function(_) => {}
        }
    }

    fn introduce(&mut self, name: &'a str, meaning: Meaning<'a>, span: Span) -> Result<()> {
        let Some((_, first)) = self.names.insert(name, (meaning, span)) else { return Ok(()) };
        let error = Diagnostic::error(&STREAM_NOT_DEFINED_ONCE, format!("`{name}` is defined twice"));
        Err(error.at(span, "").at(first, "first here").help("join the cases with `default`").into())
    }

    fn type_of_output(&self, name: &str) -> Option<&'a Annotation> {
        self.syntax.outputs.iter().find(|port| port.name == name)?.annotation.as_ref()
    }

    fn await_names(&mut self, binder: &'a Binder, statement: usize) -> Result<()> {
        match &binder.pattern {
            Pattern::Ignored => Ok(()),
            Pattern::Name(name) => {
                let annotation = self.type_of_output(name).or(binder.annotation.as_ref());
                self.introduce(name, Meaning::Awaited { statement, annotation, declared: None }, binder.span)
            }
            Pattern::Tuple(parts) => parts.iter().try_for_each(|part| self.await_names(part, statement)),
        }
    }

    /// Refuses to grow past the limit by `more` streams.
    fn make_room(&self, more: usize, span: Span) -> Result<()> {
        let Network { streams, ties, .. } = &self.network;
        if streams.len().max(self.formulas / 8).max(ties.len() / 16).saturating_add(more) <= MOST_STREAMS {
            return Ok(());
        }
        let message = format!("`{}` expands past the limit of {MOST_STREAMS} streams", self.syntax.name);
        Err(Diagnostic::error(&NODE_TOO_LARGE, message).at(span, "").into())
    }

    /// Flattens something that sees other locals.
    fn among<T>(&mut self, locals: Vec<(&'a str, Item)>, flatten: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.locals, locals);
        let result = flatten(self);
        self.locals = outer;
        result
    }

    /// Flattens something whose value may be used where the current guards fail.
    fn unguarded<T>(&mut self, flatten: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.guards);
        let result = flatten(self);
        self.guards = outer;
        result
    }

    fn statement(&mut self, number: usize) -> Result<()> {
        if std::mem::replace(&mut self.is_begun[number], true) {
            return Ok(());
        }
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
                    let item = self.formula(formula)?;
                    streams.extend(self.leader(&item));
                }
                self.network.tie(&streams, Some(*span));
            }
        }
        Ok(())
    }

    /// Gives a name its meaning, with the type that it has as an output.
    fn settle(&mut self, name: &'a str, mut item: Item, span: Span) -> Result<()> {
        if let Some(annotation) = self.type_of_output(name) {
            item = self.annotated(item, annotation, Role::Promised, span)?;
        }
        if let Meaning::Awaited { declared: Some(declared), .. } = &self.names[name].0 {
            let (declared, value) = (declared.clone(), self.bundle(&item, span)?);
            if declared.shape().as_ref() != Some(&value.shape) {
                self.shapes.insert(name.to_owned(), value.shape);
                return Err(wrong_type(
                    format!("`{name}` is made from itself, and has no settled size"),
                    span,
                ));
            }
            for (stream, value) in declared.streams().into_iter().zip(value.streams) {
                self.network.define(stream, value);
                self.network.streams[stream].span = span;
            }
            item = declared;
        } else if item.shape().is_some() {
            item = self.each(item, span, |stream| Op::Same(stream, None))?;
        }
        self.label(&item, name.to_owned());
        self.names.entry(name).and_modify(|entry| entry.0 = Meaning::Known(item));
        Ok(())
    }

    fn is_own(&self, name: &str) -> bool {
        self.names.contains_key(name) || self.locals.iter().any(|local| local.0 == name)
    }

    /// Whether a name is defined, and not by an equation that is still being flattened.
    fn can_be_function(&self, name: &str) -> bool {
        match self.names.get(name) {
            Some(&(Meaning::Awaited { statement, .. }, _)) => !self.is_begun[statement],
            known => known.is_some(),
        }
    }

    /// What a name of the node's own stands for.
    fn named(&mut self, name: &str, span: Span) -> Result<Option<Item>> {
        if let Some((_, item)) = self.locals.iter().rfind(|local| local.0 == name) {
            return Ok(Some(item.clone()));
        }
        if let Some(&(Meaning::Awaited { statement, .. }, _)) = self.names.get(name) {
            self.among(Vec::new(), |this| this.unguarded(|this| this.statement(statement)))?;
        }
        let annotation = match self.names.get(name) {
            None => return Ok(None),
            Some((Meaning::Known(item) | Meaning::Awaited { declared: Some(item), .. }, _)) => {
                return Ok(Some(item.clone()));
            }
            Some(&(Meaning::Awaited { annotation, .. }, _)) => annotation,
        };
        let stated = annotation.and_then(|it| self.layout(it).ok()).map(|it| it.0);
        let shape = self.shapes.get(name).cloned().or(stated).unwrap_or_default();
        let streams = (0..shape.numbers()).map(|_| self.network.declare(span)).collect();
        let item = Item::of(&shape, &self.together(streams, None));
        self.label(&item, name.to_owned());
        if let Some((Meaning::Awaited { declared, .. }, _)) = self.names.get_mut(name) {
            *declared = Some(item.clone());
        }
        Ok(Some(item))
    }

    /// A `where` that gives an array holds of each element.
    fn contract(&mut self, port: &'a Port, subject: &Item, role: Role) -> Result<()> {
        let Some(formula) = &port.contract else { return Ok(()) };
        self.mentioned = Some(subject.streams()[..1].to_vec());
        let truths = self.truths(formula)?;
        let about = self.mentioned.take().unwrap_or_default();
        let all = self.bundle(&truths, formula.span)?.streams.into_iter();
        let holds =
            all.reduce(|a, b| self.binary(BinaryOp::And, a, b, formula.span)).unwrap_or(Network::ROOT);
        self.network.contracts.push(Contract {
            role,
            holds,
            about,
            guards: Vec::new(),
            clause: formula.span,
        });
        Ok(())
    }
}
