//! The functions of the prelude that are written out in the node, so that the prover sees through them, and
//! so that the functions which they apply can be temporal. The others run as kernels.

use hemiola_diagnostics::Span;
use hemiola_signal::{BinaryOp, Value};
use hemiola_sizes::Maths;

use super::arrays::{elements, sizes_differ};
use super::{Flattener, Item};
use crate::Result;
use crate::network::{Kind, Op};

impl Flattener<'_> {
    /// `None` unless it is one of them, with all its arguments.
    pub(super) fn prelude(&mut self, name: &str, arguments: &[Item], span: Span) -> Result<Option<Item>> {
        let all = |item| elements(item, span);
        let elements = match (name, arguments) {
            ("map", [f, x]) => all(x)?.iter().map(|it| self.apply(f, vec![it.clone()], span)).collect(),
            ("mapi", [f, x]) => {
                let one = |(index, it): (i32, &Item)| {
                    let index = self.number(Value::Int(index), span);
                    self.apply(f, vec![index, it.clone()], span)
                };
                (0..).zip(&*all(x)?).map(one).collect()
            }
            ("map2", [f, x, y]) => {
                let (x, y) = (all(x)?, all(y)?);
                if x.len() != y.len() {
                    return Err(sizes_differ(
                        format!("`map2` is given {} elements and {}", x.len(), y.len()),
                        span,
                    ));
                }
                x.iter().zip(&*y).map(|(x, y)| self.apply(f, vec![x.clone(), y.clone()], span)).collect()
            }
            ("fold" | "scan", [f, first, x]) => {
                let mut sums = vec![first.clone()];
                for element in &*all(x)? {
                    sums.push(self.apply(f, vec![sums[sums.len() - 1].clone(), element.clone()], span)?);
                }
                if name == "fold" {
                    return Ok(sums.pop());
                }
                Ok(sums.split_off(1))
            }
            ("reverse", [x]) => Ok(all(x)?.iter().rev().cloned().collect()),
            ("concat", [x, y]) => return self.concatenated(x, y, span).map(Some),
            ("gather" | "permute", [indices, x]) => {
                let (indices, x) = (all(indices)?, all(x)?);
                if name == "permute" && indices.len() != x.len() {
                    return Err(sizes_differ(
                        format!("`permute` is given {} indices for {} elements", indices.len(), x.len()),
                        span,
                    ));
                }
                indices.iter().map(|index| self.element(&x, index, span)).collect()
            }
            _ => return self.on_numbers(name, arguments, span),
        };
        let elements: Result<Vec<Item>> = elements;
        self.array(elements?, span, Some(span)).map(Some)
    }

    fn on_numbers(&mut self, name: &str, arguments: &[Item], span: Span) -> Result<Option<Item>> {
        Ok(Some(match (name, Maths::named(name), arguments) {
            (_, Some(Maths::Unary(op)), [a]) => self.function_of(op, a.clone(), span)?,
            (_, Some(Maths::Binary(op)), [a, b]) => self.operation(op, a.clone(), b.clone(), span)?,
            (_, Some(Maths::Fmod), [a, b]) => {
                let real = self.each(a.clone(), span, |it| Op::Same(it, Some(Kind::Float)))?;
                self.operation(BinaryOp::Rem, real, b.clone(), span)?
            }
            ("wrap" | "clip", _, [index, size]) => self.confined(name == "wrap", index, size, span)?,
            ("complex", _, [re, im]) => {
                let parts = [self.single(re, span)?, self.single(im, span)?];
                self.complex(parts, span)
            }
            ("cis", _, [angle]) => self.cis(self.single(angle, span)?, span),
            ("re" | "im" | "arg" | "conj", _, [z]) => {
                let ([re, im], zero) = (self.parts(z, span)?, self.network.int(0, span));
                match name {
                    "re" => Item::Stream(re),
                    "im" => Item::Stream(im),
                    "arg" => Item::Stream(self.binary(BinaryOp::Atan2, im, re, span)),
                    _ => Item::Complex([re, self.binary(BinaryOp::Sub, zero, im, span)]),
                }
            }
            _ => return Ok(None),
        }))
    }

    fn confined(&mut self, wraps: bool, index: &Item, size: &Item, span: Span) -> Result<Item> {
        let (index, size) = (self.whole(index, span)?, self.whole(size, span)?);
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
}
