//! The streams of each form of formula.

use hemiola_diagnostics::Span;
use hemiola_signal::{BinaryOp, Value};
use hemiola_syntax::{Form, Formula, with_stack};

use super::arrays::elements;
use super::functions::Code;
use super::{Flattener, Item, temporal, wrong_type};
use crate::network::{Kind, Op, Role, StreamId};
use crate::{Defined, Result, WIRE};

impl<'a> Flattener<'a> {
    pub(super) fn formula(&mut self, formula: &'a Formula) -> Result<Item> {
        self.formulas += 1;
        self.make_room(0, formula.span)?;
        with_stack(0, || self.form(&formula.form, formula.span))
    }

    pub(super) fn stream(&mut self, formula: &'a Formula) -> Result<StreamId> {
        let item = self.formula(formula)?;
        self.single(&item, formula.span)
    }

    pub(super) fn whole(&mut self, item: &Item, span: Span) -> Result<StreamId> {
        Ok(self.network.add(Op::Same(self.single(item, span)?, Some(Kind::Int)), span))
    }

    pub(super) fn integer(&mut self, formula: &'a Formula) -> Result<StreamId> {
        let item = self.formula(formula)?;
        self.whole(&item, formula.span)
    }

    /// A truth value, or an array of them.
    pub(super) fn truths(&mut self, formula: &'a Formula) -> Result<Item> {
        let item = self.formula(formula)?;
        self.each(item, formula.span, |stream| Op::Same(stream, Some(Kind::Bool)))
    }

    pub(super) fn condition(&mut self, formula: &'a Formula) -> Result<StreamId> {
        let truths = self.truths(formula)?;
        self.single(&truths, formula.span)
    }

    pub(super) fn number(&mut self, value: Value, span: Span) -> Item {
        Item::Stream(self.network.add(Op::Constant(value, Kind::of(value.scalar())), span))
    }

    fn form(&mut self, form: &'a Form, span: Span) -> Result<Item> {
        match form {
            Form::Int(int) => Ok(self.number(Value::Int(*int), span)),
            Form::Real(real) => Ok(self.number(Value::Real(*real), span)),
            Form::Hole => Err(wrong_type("`_` is not a stream", span)),
            Form::Name(name) => self.name(name, span),
            Form::Operator(operator) => Ok(self.close(Code::Operator(*operator), Vec::new())),
            Form::Infix(operator, a, b) => {
                let (a, b) = (self.formula(a)?, self.formula(b)?);
                self.infix(*operator, &a, &b, span)
            }
            Form::Negate(a) => {
                let (zero, a) = (self.number(Value::Int(0), span), self.formula(a)?);
                self.operation(BinaryOp::Sub, zero, a, span)
            }
            Form::And(a, b) | Form::Or(a, b) => {
                let op = if matches!(form, Form::And(..)) { BinaryOp::And } else { BinaryOp::Or };
                let a = self.truths(a)?;
                let guard = if let Item::Stream(a) = a { Some((a, op == BinaryOp::And)) } else { None };
                let b = self.guarded(guard, |this| this.truths(b))?;
                self.operation(op, a, b, span)
            }
            Form::Not(a) => self.truths(a).and_then(|a| self.each(a, span, Op::Not)),
            Form::If { condition, yes, no } => {
                let condition = self.condition(condition)?;
                let yes = self.guarded(Some((condition, true)), |this| this.formula(yes))?;
                let no = self.guarded(Some((condition, false)), |this| this.formula(no))?;
                self.pairwise(yes, no, span, |yes, no| Op::If(condition, yes, no))
            }
            Form::Let { binder, value, body } => {
                let item = self.formula(value)?;
                let names = self.matched(binder, item)?;
                self.with_locals(names, body)
            }
            Form::LetSize { name, value, body } => {
                let size = self.size(value)?;
                let size = self.number(Value::Int(size as i32), value.span);
                self.with_locals(vec![(name, size)], body)
            }
            Form::Lambda { parameters, body } => {
                self.formulas += self.locals.len() / 16;
                Ok(self.close(Code::Lambda { parameters, body, locals: self.locals.clone() }, Vec::new()))
            }
            Form::Apply { function, arguments } => match &*function.form {
                Form::Name(name) if temporal::arity(name).is_some() => self.temporal(name, arguments, span),
                form => {
                    let function = match form {
                        Form::Name(name) if !self.is_function(name, span)? => {
                            self.close(Code::Named(name), Vec::new())
                        }
                        _ => self.formula(function)?,
                    };
                    self.application(&function, arguments, span)
                }
            },
            Form::Tuple(parts) => {
                let part = |part| match self.formula(part)? {
                    Item::Tuple(_) => Err(wrong_type("a tuple cannot hold another", span)),
                    item => Ok(item),
                };
                parts.iter().map(part).collect::<Result<_>>().map(Item::Tuple)
            }
            Form::Array(parts) => {
                let elements = parts.iter().map(|part| self.formula(part)).collect::<Result<_>>()?;
                self.array(elements, span, Some(span))
            }
            Form::Comprehension { index, size, body } => self.comprehension(index, size, body, span),
            Form::Element { array, index } => {
                let (whole, position) = (self.formula(array)?, self.formula(index)?);
                self.bundle(&whole, array.span)?;
                let elements = elements(&whole, array.span)?;
                self.element(&elements, &position, index.span)
            }
            Form::Coerce { value, annotation } => {
                let item = self.formula(value)?;
                self.annotated(item, annotation, Role::Index, span)
            }
        }
    }

    /// Flattens something whose value matters only where a condition has a truth value. Its indices need
    /// only be in bounds there.
    pub(super) fn guarded(
        &mut self,
        guard: Option<(StreamId, bool)>,
        flatten: impl FnOnce(&mut Self) -> Result<Item>,
    ) -> Result<Item> {
        let outer = self.guards.len();
        self.guards.extend(guard);
        let item = flatten(self);
        self.guards.truncate(outer);
        item
    }

    fn application(&mut self, function: &Item, arguments: &'a [Formula], span: Span) -> Result<Item> {
        let first_contract = self.network.contracts.len();
        let arguments = arguments.iter().map(|it| self.argument(it)).collect::<Result<_>>()?;
        let (contracts, first_stream) =
            (first_contract..self.network.contracts.len(), self.network.streams.len());
        let result = self.apply(function, arguments, span)?;
        // What may keep its arguments for a later tick needs them to be right at every one.
        if self
            .network
            .streams
            .values()
            .skip(first_stream)
            .any(|it| matches!(it.op, Op::Pre(..) | Op::Result { .. }))
        {
            for contract in &mut self.network.contracts[contracts] {
                contract.guards.retain(|guard| !self.guards.contains(guard));
            }
        }
        Ok(result)
    }

    /// A block that is passed by its name is not run.
    fn argument(&mut self, formula: &'a Formula) -> Result<Item> {
        match &*formula.form {
            Form::Name(name)
                if !self.is_own(name) && self.host.defined(name, formula.span)? == Defined::Other =>
            {
                Ok(self.close(Code::Named(name), Vec::new()))
            }
            Form::Hole => Ok(self.close(Code::Named(WIRE), Vec::new())),
            _ => self.formula(formula),
        }
    }

    /// Whether a name is one of the node's own functions. A stream does not hide a function outside.
    fn is_function(&mut self, name: &str, span: Span) -> Result<bool> {
        let item = match self.locals.iter().rfind(|local| local.0 == name) {
            Some(local) => Some(local.1.clone()),
            None if self.can_be_function(name) => self.named(name, span)?,
            None => None,
        };
        Ok(matches!(item, Some(Item::Function(_))))
    }

    pub(super) fn with_locals(&mut self, names: Vec<(&'a str, Item)>, body: &'a Formula) -> Result<Item> {
        let outer = self.locals.len();
        self.locals.extend(names);
        let item = self.formula(body);
        self.locals.truncate(outer);
        item
    }

    pub(super) fn name(&mut self, name: &'a str, span: Span) -> Result<Item> {
        match self.named(name, span)? {
            // A `where` speaks of the ticks at which its streams are present, and does not tie their clocks.
            Some(item)
                if self.mentioned.is_some()
                    && let Some(leader) = self.leader(&item) =>
            {
                self.mentioned.get_or_insert_default().push(leader);
                self.each(item, span, Op::Peek)
            }
            Some(item) => Ok(item),
            None if let Ok(truth) = name.parse::<bool>() => {
                Ok(Item::Stream(self.network.add(Op::Constant(Value::Int(truth.into()), Kind::Bool), span)))
            }
            None => {
                let function = self.close(Code::Named(name), Vec::new());
                self.apply(&function, Vec::new(), span)
            }
        }
    }
}
