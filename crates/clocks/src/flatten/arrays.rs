//! Makes arrays, and picks their elements.

use std::rc::Rc;

use hemiola_diagnostics::catalogue::checking::SIZES_DIFFER;
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::{BinaryOp, Value};
use hemiola_syntax::Formula;

use super::{Flattener, Item, wrong_type};
use crate::Result;
use crate::network::{Contract, Op, Role, StreamId};

pub(super) fn sizes_differ(message: String, span: Span) -> Box<Diagnostic> {
    Diagnostic::error(&SIZES_DIFFER, message).at(span, "").into()
}

pub(super) fn elements(item: &Item, span: Span) -> Result<Rc<[Item]>> {
    let Item::Array(elements) = item else {
        let help = "`pack` makes one of a stream; one that is made from its own past needs a type, as in `xs: [4]float = …`";
        return Err(wrong_type("an array is needed here", span).help(help).into());
    };
    Ok(Rc::clone(elements))
}

impl<'a> Flattener<'a> {
    pub(super) fn size(&mut self, formula: &'a Formula) -> Result<usize> {
        let stream = self.stream(formula)?;
        let size =
            self.network[stream].constant.map(Value::real).filter(|&it| it >= 1.0 && it.fract() == 0.0);
        let size = size
            .ok_or_else(|| wrong_type("a size must be a constant whole number, from 1 up", formula.span))?;
        self.make_room(size as usize, formula.span).map(|()| size as usize)
    }

    pub(super) fn concatenated(&mut self, a: &Item, b: &Item, span: Span) -> Result<Item> {
        self.array([elements(a, span)?, elements(b, span)?].concat(), span, Some(span))
    }

    pub(super) fn comprehension(
        &mut self,
        index: &'a str,
        size: &'a Formula,
        body: &'a Formula,
        span: Span,
    ) -> Result<Item> {
        let positions = 0..self.size(size)?;
        let element = |position| {
            let position = self.number(Value::Int(position as i32), span);
            self.with_locals(vec![(index, position)], body)
        };
        let elements = positions.map(element).collect::<Result<_>>()?;
        self.array(elements, span, Some(span))
    }

    /// Requires `0 <= subject and subject < limit`.
    pub(super) fn require_below(&mut self, role: Role, subject: StreamId, limit: StreamId, clause: Span) {
        let zero = self.network.int(0, clause);
        let low = self.binary(BinaryOp::Le, zero, subject, clause);
        let high = self.binary(BinaryOp::Lt, subject, limit, clause);
        let holds = self.binary(BinaryOp::And, low, high, clause);
        let about = [subject, limit].into_iter().chain(self.mentioned.clone().unwrap_or_default()).collect();
        let guards = if role == Role::Index { self.guards.clone() } else { Vec::new() };
        self.network.contracts.push(Contract { role, holds, about, guards, clause });
    }

    /// `span` is that of the index.
    pub(super) fn element(&mut self, elements: &[Item], index: &Item, span: Span) -> Result<Item> {
        let position = self.whole(index, span)?;
        if let Some(known) = self.network[position].constant.and_then(|it| elements.get(it.int() as usize)) {
            return Ok(known.clone());
        }
        self.make_room(3 * elements.len(), span)?;
        let size = self.network.int(elements.len() as i32, span);
        self.require_below(Role::Index, position, size, span);
        self.picked(elements, 0, position, span)
    }

    /// The element at `position`, by halving. `first` is the position of the first.
    pub(super) fn picked(
        &mut self,
        elements: &[Item],
        first: usize,
        position: StreamId,
        span: Span,
    ) -> Result<Item> {
        let (low, high) = elements.split_at(elements.len() / 2);
        if low.is_empty() {
            return Ok(high[0].clone());
        }
        let middle = self.network.int((first + low.len()) as i32, span);
        let is_low = self.binary(BinaryOp::Lt, position, middle, span);
        let (low, high) =
            (self.picked(low, first, position, span)?, self.picked(high, first + low.len(), position, span)?);
        self.pairwise(low, high, span, |low, high| Op::If(is_low, low, high))
    }
}
