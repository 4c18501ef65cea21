//! What a formula stands for: a stream for each of its numbers, so that the prover sees into arrays.

use std::rc::Rc;

use hemiola_diagnostics::Span;

use super::arrays::sizes_differ;
use super::{Flattener, wrong_number, wrong_type};
use crate::network::{Bundle, Kind, Op, StreamId};
use crate::{Result, Shape};

const MOST_DIMENSIONS: usize = 6;

#[derive(Clone)]
pub(super) enum Item {
    Stream(StreamId),
    /// Its two parts, on one clock.
    Complex([StreamId; 2]),
    /// At least one item, all of one shape and on one clock.
    Array(Rc<[Item]>),
    Tuple(Rc<[Item]>),
    /// A position among the closures.
    Function(usize),
}

/// Something to do to numbers, each of which is a stream or complex.
type OnNumbers<'f, 'a, const N: usize> = &'f dyn Fn(&mut Flattener<'a>, [Item; N]) -> Result<Item>;

impl Item {
    pub(super) fn streams(&self) -> Vec<StreamId> {
        match self {
            Self::Stream(stream) => vec![*stream],
            Self::Complex(parts) => parts.to_vec(),
            Self::Array(items) | Self::Tuple(items) => items.iter().flat_map(Self::streams).collect(),
            Self::Function(_) => Vec::new(),
        }
    }

    /// `None` if no one wire can carry it.
    pub(super) fn shape(&self) -> Option<Shape> {
        match self {
            Self::Stream(_) => Some(Shape::default()),
            Self::Complex(_) => Some(Shape { sizes: Vec::new(), is_complex: true }),
            Self::Array(elements) => {
                let mut shape = elements[0].shape()?;
                shape.sizes.insert(0, elements.len() as u32);
                Some(shape)
            }
            Self::Tuple(_) | Self::Function(_) => None,
        }
    }

    /// The item of a shape, with these streams in order.
    pub(super) fn of(shape: &Shape, streams: &[StreamId]) -> Self {
        match &shape.sizes[..] {
            [] if shape.is_complex => Self::Complex([streams[0], streams[1]]),
            [] => Self::Stream(streams[0]),
            [size, inner @ ..] => {
                let inner = Shape { sizes: inner.to_vec(), ..*shape };
                Self::Array(
                    streams.chunks(streams.len() / *size as usize).map(|it| Self::of(&inner, it)).collect(),
                )
            }
        }
    }

    /// Several results as one item.
    pub(super) fn gathered(mut items: Vec<Self>) -> Self {
        if items.len() == 1 { items.remove(0) } else { Self::Tuple(items.into()) }
    }

    /// The parts of a tuple, or else the item itself.
    pub(super) fn parts(&self) -> &[Self] {
        if let Self::Tuple(parts) = self { parts } else { std::slice::from_ref(self) }
    }
}

impl<'a> Flattener<'a> {
    /// A stream on an item's clock, if it has one.
    pub(super) fn leader(&self, item: &Item) -> Option<StreamId> {
        item.streams().into_iter().find(|&it| self.network.has_clock(it))
    }

    pub(super) fn bundle(&self, item: &Item, span: Span) -> Result<Bundle> {
        match (item.shape(), item) {
            (Some(shape), _) => Ok(Bundle { streams: item.streams(), shape }),
            (_, Item::Function(closure)) => Err(self.not_applied(*closure, span)),
            _ => Err(wrong_number(format!("one stream is needed here, not {}", item.parts().len()), span)),
        }
    }

    pub(super) fn single(&self, item: &Item, span: Span) -> Result<StreamId> {
        match self.bundle(item, span)? {
            Bundle { streams, shape } if shape.is_plain() => Ok(streams[0]),
            Bundle { shape, .. } => {
                let given = if shape.sizes.is_empty() { "a `complex`" } else { "an array" };
                Err(wrong_type(format!("a plain stream is needed here, not {given}"), span))
            }
        }
    }

    /// Puts streams on one clock. A constant among them is then absent when the others are.
    pub(super) fn together(&mut self, mut streams: Vec<StreamId>, cause: Option<Span>) -> Vec<StreamId> {
        if streams.iter().any(|&it| self.network.has_clock(it)) {
            for stream in &mut streams {
                if !self.network.has_clock(*stream) {
                    *stream = self.network.add(Op::Read(*stream), self.network[*stream].span);
                }
            }
            self.network.tie(&streams, cause);
        }
        streams
    }

    pub(super) fn complex(&mut self, parts: [StreamId; 2], span: Span) -> Item {
        let parts = parts.map(|part| self.network.add(Op::Same(part, Some(Kind::Float)), span));
        let parts = self.together(parts.into(), Some(span));
        Item::Complex([parts[0], parts[1]])
    }

    /// The two parts of a number, which is promoted if it is real.
    pub(super) fn parts(&mut self, number: &Item, span: Span) -> Result<[StreamId; 2]> {
        if let Item::Complex(parts) = number {
            return Ok(*parts);
        }
        let parts = [self.single(number, span)?, self.network.int(0, span)];
        let promoted = self.complex(parts, span);
        self.parts(&promoted, span)
    }

    /// The same, with complex numbers.
    pub(super) fn promoted(&mut self, item: Item, span: Span) -> Result<Item> {
        self.zipped([item], span, &|this, [number]| this.parts(&number, span).map(Item::Complex))
    }

    /// `cause` is to blame if the elements' clocks disagree.
    pub(super) fn array(&mut self, elements: Vec<Item>, span: Span, cause: Option<Span>) -> Result<Item> {
        let shapes = elements
            .iter()
            .map(|it| it.shape().ok_or_else(|| wrong_type("an array holds numbers or arrays", span)));
        let shapes = shapes.collect::<Result<Vec<_>>>()?;
        let Some(first) = shapes.first() else {
            return Err(wrong_type("an array in a node cannot be empty", span));
        };
        if shapes.iter().any(|shape| shape.sizes != first.sizes) {
            return Err(sizes_differ("the elements of this array differ in size".to_owned(), span));
        } else if first.sizes.len() == MOST_DIMENSIONS {
            return Err(wrong_type(format!("arrays are nested more than {MOST_DIMENSIONS} deep"), span));
        }
        let sizes = [&[elements.len() as u32], &first.sizes[..]].concat();
        let shape = Shape { sizes, is_complex: shapes.iter().any(|shape| shape.is_complex) };
        self.make_room(shape.numbers(), span)?;
        let alike = |(element, own): (Item, &Shape)| {
            if own.is_complex == shape.is_complex { Ok(element) } else { self.promoted(element, span) }
        };
        let whole = Item::Array(elements.into_iter().zip(&shapes).map(alike).collect::<Result<_>>()?);
        Ok(Item::of(&shape, &self.together(whole.streams(), cause)))
    }

    /// `f` of the numbers at each place. A number goes with each element or part of the others.
    pub(super) fn zipped<const N: usize>(
        &mut self,
        items: [Item; N],
        span: Span,
        f: OnNumbers<'_, 'a, N>,
    ) -> Result<Item> {
        self.make_room(0, span)?;
        let is_tuple = items.iter().any(|it| matches!(it, Item::Tuple(_)));
        let inner = |item: &Item| match item {
            Item::Tuple(parts) => Some(Rc::clone(parts)),
            Item::Array(elements) if !is_tuple => Some(Rc::clone(elements)),
            _ => None,
        };
        let inners = items.each_ref().map(inner);
        let mut lengths = inners.iter().flatten().map(|it| it.len());
        let Some(length) = lengths.next() else { return f(self, items) };
        if let Some(other) = lengths.find(|&other| other != length) {
            let message = format!("one side has {length} values, and the other {other}");
            return Err(if is_tuple { wrong_number(message, span) } else { sizes_differ(message, span) });
        }
        let at = |place: usize| {
            std::array::from_fn(|side| inners[side].as_ref().map_or(&items[side], |it| &it[place]).clone())
        };
        let results = (0..length).map(|place| self.zipped(at(place), span, f)).collect::<Result<Vec<_>>>()?;
        if is_tuple { Ok(Item::Tuple(results.into())) } else { self.array(results, span, None) }
    }

    /// An operator on each stream of an item.
    pub(super) fn each(&mut self, item: Item, span: Span, op: impl Fn(StreamId) -> Op) -> Result<Item> {
        self.pairwise(item.clone(), item, span, |stream, _| op(stream))
    }

    /// An operator on each pair of streams, which treats the two parts of a complex number alike.
    pub(super) fn pairwise(
        &mut self,
        a: Item,
        b: Item,
        span: Span,
        op: impl Fn(StreamId, StreamId) -> Op,
    ) -> Result<Item> {
        self.zipped([a, b], span, &|this, [a, b]| {
            if [&a, &b].iter().any(|it| matches!(it, Item::Complex(_))) {
                let (a, b) = (this.parts(&a, span)?, this.parts(&b, span)?);
                let parts = [0, 1].map(|part| this.network.add(op(a[part], b[part]), span));
                return Ok(this.complex(parts, span));
            }
            let op = op(this.single(&a, span)?, this.single(&b, span)?);
            Ok(Item::Stream(this.network.add(op, span)))
        })
    }
}
