//! The streams of each form of formula.

use hemiola_diagnostics::Span;
use hemiola_signal::{BinaryOp, Value};
use hemiola_sizes::operation;
use hemiola_syntax::{Form, Formula, with_stack};

use super::{Flattener, Item, wrong_type};
use crate::Result;
use crate::network::{Kind, Op, StreamId};

impl<'a> Flattener<'a> {
    pub(super) fn formula(&mut self, formula: &'a Formula) -> Result<Item> {
        self.formulas += 1;
        self.make_room(0, formula.span)?;
        with_stack(0, || self.form(&formula.form, formula.span))
    }

    pub(super) fn condition(&mut self, formula: &'a Formula) -> Result<StreamId> {
        let stream = self.stream(formula)?;
        Ok(self.network.add(Op::Same(stream, Some(Kind::Bool)), formula.span))
    }

    pub(super) fn number(&mut self, value: Value, span: Span) -> Item {
        Item::Stream(self.network.add(Op::Constant(value, Kind::of(value.scalar())), span))
    }

    fn form(&mut self, form: &'a Form, span: Span) -> Result<Item> {
        let op = match form {
            Form::Int(int) => return Ok(self.number(Value::Int(*int), span)),
            Form::Real(real) => return Ok(self.number(Value::Real(*real), span)),
            Form::Name(name) => return self.name(name, span),
            Form::Infix(operator, a, b) => {
                let (a, b) = (self.formula(a)?, self.formula(b)?);
                let Some(op) = operation(*operator) else { return self.concatenated(a, b, span) };
                return self.pairwise(a, b, span, |a, b| Op::Binary(op, a, b));
            }
            Form::Negate(a) => Op::Binary(BinaryOp::Sub, self.network.int(0, span), self.stream(a)?),
            Form::And(a, b) => Op::Binary(BinaryOp::And, self.condition(a)?, self.condition(b)?),
            Form::Or(a, b) => Op::Binary(BinaryOp::Or, self.condition(a)?, self.condition(b)?),
            Form::Not(a) => Op::Not(self.condition(a)?),
            Form::If { condition, yes, no } => {
                let (condition, yes, no) =
                    (self.condition(condition)?, self.formula(yes)?, self.formula(no)?);
                return self.pairwise(yes, no, span, |yes, no| Op::If(condition, yes, no));
            }
            Form::Let { binder, value, body } => {
                let item = self.formula(value)?;
                let names = self.matched(binder, item)?;
                return self.with_locals(names, body);
            }
            Form::LetSize { name, value, body } => {
                let size = self.size(value)?;
                let size = self.number(Value::Int(size as i32), value.span);
                return self.with_locals(vec![(name, size)], body);
            }
            Form::Apply { function, arguments } if let Form::Name(name) = &*function.form => {
                return self.application(name, arguments, span);
            }
            Form::Tuple(parts) => {
                let part = |part| match self.formula(part)? {
                    Item::Tuple(_) => Err(wrong_type("a tuple cannot hold another", span)),
                    item => Ok(item),
                };
                return parts.iter().map(part).collect::<Result<_>>().map(Item::Tuple);
            }
            Form::Array(parts) => {
                let elements = parts.iter().map(|part| self.stream(part)).collect::<Result<_>>()?;
                return Ok(self.array(elements, span));
            }
            Form::Comprehension { index, size, body } => return self.comprehension(index, size, body, span),
            Form::Element { array, index } => return self.element(array, index, span).map(Item::Stream),
            Form::Coerce { value, annotation } => {
                let item = self.formula(value)?;
                return self.annotated(item, Some(annotation), span);
            }
            _ => {
                return Err(wrong_type(
                    "this is not a stream; a function must be a `fn`, called by its name",
                    span,
                ));
            }
        };
        Ok(Item::Stream(self.network.add(op, span)))
    }

    pub(super) fn with_locals(&mut self, names: Vec<(&'a str, Item)>, body: &'a Formula) -> Result<Item> {
        let outer = self.locals.len();
        self.locals.extend(names);
        let item = self.formula(body);
        self.locals.truncate(outer);
        item
    }

    fn name(&mut self, name: &str, span: Span) -> Result<Item> {
        match (self.named(name, span)?, &mut self.mentioned) {
            // A `where` speaks of the ticks at which its streams are present, and does not tie their clocks.
            (Some(Item::Stream(stream)), Some(mentioned)) if self.network.has_clock(stream) => {
                mentioned.push(stream);
                Ok(Item::Stream(self.network.add(Op::Peek(stream), span)))
            }
            (Some(item), _) => Ok(item),
            (None, _) if let Ok(truth) = name.parse::<bool>() => {
                Ok(Item::Stream(self.network.add(Op::Constant(Value::Int(truth.into()), Kind::Bool), span)))
            }
            (None, _) => self.call(name, &[], span),
        }
    }
}
