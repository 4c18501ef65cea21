//! Operators on numbers, real or complex, and on arrays of them element by element.

use hemiola_diagnostics::Span;
use hemiola_signal::BinaryOp::{self, Add, Div, Mul, Sub};
use hemiola_signal::UnaryOp;

use super::{Flattener, Item, wrong_type};
use crate::Result;
use crate::network::{Op, StreamId};

impl Flattener<'_> {
    pub(super) fn binary(&mut self, op: BinaryOp, a: StreamId, b: StreamId, span: Span) -> StreamId {
        self.network.add(Op::Binary(op, a, b), span)
    }

    /// `a * b op c * d`
    fn products(
        &mut self,
        op: BinaryOp,
        [a, b]: [StreamId; 2],
        [c, d]: [StreamId; 2],
        span: Span,
    ) -> StreamId {
        let (left, right) = (self.binary(Mul, a, b, span), self.binary(Mul, c, d, span));
        self.binary(op, left, right, span)
    }

    pub(super) fn cis(&mut self, angle: StreamId, span: Span) -> Item {
        let parts = [UnaryOp::Cos, UnaryOp::Sin].map(|op| self.network.add(Op::Unary(op, angle), span));
        self.complex(parts, span)
    }

    pub(super) fn function_of(&mut self, op: UnaryOp, a: Item, span: Span) -> Result<Item> {
        self.zipped([a], span, &|this, [a]| match (op, a) {
            (UnaryOp::Abs, Item::Complex([re, im])) => {
                let power = this.products(Add, [re, re], [im, im], span);
                this.function_of(UnaryOp::Sqrt, Item::Stream(power), span)
            }
            (UnaryOp::Exp, Item::Complex([re, im])) => {
                let (length, turn) = (this.function_of(op, Item::Stream(re), span)?, this.cis(im, span));
                this.operation(Mul, length, turn, span)
            }
            (_, a) => {
                let op = Op::Unary(op, this.single(&a, span)?);
                Ok(Item::Stream(this.network.add(op, span)))
            }
        })
    }

    pub(super) fn operation(&mut self, op: BinaryOp, a: Item, b: Item, span: Span) -> Result<Item> {
        self.zipped([a, b], span, &|this, [left, right]| match (op, &left, &right) {
            (Mul | Div, Item::Complex(_), &Item::Stream(real)) => {
                this.each(left, span, |it| Op::Binary(op, it, real))
            }
            (Mul, &Item::Stream(real), Item::Complex(_)) => {
                this.each(right, span, |it| Op::Binary(op, real, it))
            }
            (Mul, &Item::Complex([a, b]), &Item::Complex([c, d])) => {
                let parts =
                    [this.products(Sub, [a, c], [b, d], span), this.products(Add, [a, d], [b, c], span)];
                Ok(this.complex(parts, span))
            }
            (Div, _, &Item::Complex([c, d])) => {
                let ([a, b], power) = (this.parts(&left, span)?, this.products(Add, [c, c], [d, d], span));
                let parts =
                    [this.products(Add, [a, c], [b, d], span), this.products(Sub, [b, c], [a, d], span)];
                let parts = parts.map(|part| this.binary(Div, part, power, span));
                Ok(this.complex(parts, span))
            }
            (_, Item::Complex(_), _) | (_, _, Item::Complex(_)) if !matches!(op, Add | Sub) => {
                let error = wrong_type(format!("`{}` does not take a `complex`", op.name()), span);
                Err(error.help("use `abs`, `arg`, `re` or `im` of it").into())
            }
            _ => this.pairwise(left, right, span, |a, b| Op::Binary(op, a, b)),
        })
    }
}
