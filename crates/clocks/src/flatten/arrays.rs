//! Arrays, as a stream for each element, so that the prover sees into them.

use hemiola_diagnostics::Span;
use hemiola_signal::{BinaryOp, Value};
use hemiola_syntax::Formula;

use super::{Flattener, Item, wrong_number, wrong_type};
use crate::Result;
use crate::network::{Op, Role, StreamId};

impl<'a> Flattener<'a> {
    pub(super) fn array(&mut self, elements: Vec<StreamId>, span: Span) -> Item {
        self.network.tie(&elements, Some(span));
        let packed = elements.iter().find_map(|&it| self.packed_from.get(&it).copied());
        Item::Array { elements, packed }
    }

    fn elements(&mut self, formula: &'a Formula) -> Result<(Vec<StreamId>, Option<StreamId>)> {
        match self.formula(formula)? {
            Item::Array { elements, packed } if !elements.is_empty() => Ok((elements, packed)),
            _ => Err(wrong_type("an array with at least one element is needed here", formula.span)),
        }
    }

    pub(super) fn size(&mut self, formula: &'a Formula) -> Result<usize> {
        let stream = self.stream(formula)?;
        let size =
            self.network[stream].constant.map(Value::real).filter(|&it| it >= 1.0 && it.fract() == 0.0);
        let size = size
            .ok_or_else(|| wrong_type("a size must be a constant whole number, from 1 up", formula.span))?;
        self.make_room(size as usize, formula.span).map(|()| size as usize)
    }

    /// An operator on two items, part by part. A plain stream goes with each part of the other.
    pub(super) fn pairwise(
        &mut self,
        a: Item,
        b: Item,
        span: Span,
        op: impl Fn(StreamId, StreamId) -> Op + Copy,
    ) -> Result<Item> {
        self.make_room(0, span)?;
        let (left, right, packed) = match (a, b) {
            (Item::Stream(a), Item::Stream(b)) => return Ok(Item::Stream(self.network.add(op(a, b), span))),
            (Item::Tuple(a), Item::Tuple(b)) if a.len() == b.len() => {
                let parts = a.into_iter().zip(b).map(|(a, b)| self.pairwise(a, b, span, op));
                return parts.collect::<Result<_>>().map(Item::Tuple);
            }
            (Item::Tuple(a), b @ Item::Stream(_)) if !a.is_empty() => {
                let b = Item::Tuple(vec![b; a.len()]);
                return self.pairwise(Item::Tuple(a), b, span, op);
            }
            (Item::Array { elements, packed }, Item::Stream(b)) => {
                (elements.clone(), vec![b; elements.len()], packed)
            }
            (Item::Stream(a), Item::Array { elements, packed }) => {
                (vec![a; elements.len()], elements, packed)
            }
            (Item::Array { elements: a, packed }, Item::Array { elements: b, packed: other })
                if a.len() == b.len() =>
            {
                (a, b, packed.or(other))
            }
            _ => return Err(wrong_number("the two sides differ in size".to_owned(), span)),
        };
        let elements: Vec<_> =
            left.into_iter().zip(right).map(|(a, b)| self.network.add(op(a, b), span)).collect();
        self.network.tie(&elements, None);
        Ok(Item::Array { elements, packed })
    }

    pub(super) fn concatenated(&mut self, a: Item, b: Item, span: Span) -> Result<Item> {
        let (Item::Array { elements: a, .. }, Item::Array { elements: b, .. }) = (a, b) else {
            return Err(wrong_type("`#` joins two arrays", span));
        };
        self.make_room(a.len() + b.len(), span)?;
        Ok(self.array([a, b].concat(), span))
    }

    pub(super) fn comprehension(
        &mut self,
        index: &'a str,
        size: &'a Formula,
        body: &'a Formula,
        span: Span,
    ) -> Result<Item> {
        let mut elements = Vec::new();
        for position in 0..self.size(size)? {
            let position = self.number(Value::Int(position as i32), span);
            let item = self.with_locals(vec![(index, position)], body)?;
            elements.push(self.single(item, body.span)?);
        }
        Ok(self.array(elements, span))
    }

    pub(super) fn element(&mut self, array: &'a Formula, index: &'a Formula, span: Span) -> Result<StreamId> {
        let ((elements, _), position) = (self.elements(array)?, self.whole(index)?);
        if let Some(&known) = self.network[position].constant.and_then(|it| elements.get(it.int() as usize)) {
            return Ok(known);
        }
        self.make_room(3 * elements.len(), span)?;
        let size = self.network.int(elements.len() as i32, span);
        self.require_below(Role::Index, position, size, index.span);
        Ok(self.picked(&elements, 0, position, span))
    }

    /// The element at `position`, by halving. `first` is the position of the first.
    fn picked(&mut self, elements: &[StreamId], first: usize, position: StreamId, span: Span) -> StreamId {
        let (low, high) = elements.split_at(elements.len() / 2);
        if low.is_empty() {
            return high[0];
        }
        let middle = self.network.int((first + low.len()) as i32, span);
        let is_low = self.binary(BinaryOp::Lt, position, middle, span);
        let (low, high) =
            (self.picked(low, first, position, span), self.picked(high, first + low.len(), position, span));
        self.network.add(Op::If(is_low, low, high), span)
    }

    /// `wrap(i, n)` or `clip(i, n)`.
    pub(super) fn confined(
        &mut self,
        wraps: bool,
        index: &'a Formula,
        size: &'a Formula,
        span: Span,
    ) -> Result<Item> {
        let (index, size) = (self.whole(index)?, self.whole(size)?);
        let (zero, one) = (self.network.int(0, span), self.network.int(1, span));
        let op = if wraps {
            let rest = self.binary(BinaryOp::Rem, index, size, span);
            Op::If(
                self.binary(BinaryOp::Lt, rest, zero, span),
                self.binary(BinaryOp::Add, rest, size, span),
                rest,
            )
        } else {
            let last = self.binary(BinaryOp::Sub, size, one, span);
            Op::Binary(BinaryOp::Max, self.binary(BinaryOp::Min, index, last, span), zero)
        };
        Ok(Item::Stream(self.network.add(op, span)))
    }

    /// Each run of `size` values, when its last one comes.
    pub(super) fn pack(&mut self, size: &'a Formula, a: &'a Formula, span: Span) -> Result<Item> {
        let (size, newest) = (self.size(size)?, self.stream(a)?);
        let [zero, last, period] = [0, size - 1, size].map(|it| self.network.int(it as i32, span));
        let count = self.count(period, Some(newest), span);
        let mut elements = vec![newest];
        for age in 1..size {
            elements.push(self.network.add(Op::Pre(elements[age - 1], zero), span));
        }
        elements.reverse();
        let is_full = self.binary(BinaryOp::Eq, count, last, span);
        let packed = self.sampled(Item::Array { elements, packed: Some(count) }, is_full, span)?;
        if let Item::Array { elements, .. } = &packed {
            self.packed_from.extend(elements.iter().map(|&element| (element, count)));
        }
        Ok(packed)
    }

    /// The elements in turn, from the tick at which the array comes, and 0 while there are none. They come on
    /// the clock that the array was packed from, or else on the one that their context needs.
    pub(super) fn unpack(&mut self, a: &'a Formula, span: Span) -> Result<Item> {
        let (elements, packed) = self.elements(a)?;
        self.make_room(8 * elements.len(), span)?;
        let [zero, one, size] = [0, 1, elements.len()].map(|it| self.network.int(it as i32, span));
        let arrival = self.network.add(Op::Tick, span);
        self.network.tie(&[&[arrival], &elements[..]].concat(), None);

        let position = self.network.declare(span);
        let before = self.network.add(Op::Pre(position, size), span);
        let later = self.binary(BinaryOp::Add, before, one, span);
        let (later, start) =
            (self.binary(BinaryOp::Min, later, size, span), self.network.add(Op::When(zero, arrival), span));
        let next = self.network.add(Op::Default(start, later), span);
        self.network.define(position, next);
        self.network.tie(&[position, packed.unwrap_or(position)], None);

        let mut held = Vec::new();
        for element in elements {
            let kept = self.network.declare(span);
            let before = self.network.add(Op::Pre(kept, zero), span);
            let next = self.network.add(Op::Default(element, before), span);
            self.network.define(kept, next);
            held.push(kept);
        }
        held.push(zero);
        Ok(Item::Stream(self.picked(&held, 0, position, span)))
    }
}
