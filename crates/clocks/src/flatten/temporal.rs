//! The operators that have to do with time and presence.

use hemiola_diagnostics::Span;
use hemiola_signal::{BinaryOp, Value};
use hemiola_syntax::Formula;

use super::arrays::elements;
use super::{Flattener, Item, LONGEST_QUOTE, wrong_number, wrong_type};
use crate::Result;
use crate::network::{Network, Op, Role, StreamId};

/// Their names, which mean the same in every node, and how many arguments each takes.
const OPERATORS: [(&str, usize); 7] =
    [("when", 2), ("default", 2), ("pre", 2), ("every", 3), ("pack", 2), ("unpack", 1), ("clk", 1)];

/// Names can stand for one another in a circle.
const MOST_ALIASES: usize = 8;

/// The arguments of an `every`.
pub(super) struct Division {
    source: Item,
    period: StreamId,
    phase: StreamId,
}

pub(super) fn arity(name: &str) -> Option<usize> {
    OPERATORS.iter().find(|known| known.0 == name).map(|known| known.1)
}

impl<'a> Flattener<'a> {
    /// These can keep a value for a later tick, so the guards around them excuse nothing inside.
    pub(super) fn temporal(&mut self, name: &str, arguments: &'a [Formula], span: Span) -> Result<Item> {
        self.unguarded(|this| this.operator(name, arguments, span))
    }

    fn operator(&mut self, name: &str, arguments: &'a [Formula], span: Span) -> Result<Item> {
        match (name, arguments) {
            ("clk", [a]) => {
                let mentioned = self.mentioned.take();
                let item = self.formula(a)?;
                self.mentioned = mentioned;
                let presence =
                    self.network.add(Op::Presence(self.leader(&item).unwrap_or(Network::ROOT)), span);
                self.network.tie(&[presence, Network::ROOT], None);
                Ok(Item::Stream(presence))
            }
            _ if self.mentioned.is_some() => {
                Err(wrong_type(format!("a `where` cannot use `{name}`; give that stream a name"), span))
            }
            ("when", [a, condition]) => {
                let condition = self.condition(condition)?;
                let a = self.guarded(Some((condition, true)), |this| this.formula(a))?;
                self.sampled(a, condition, span)
            }
            ("default", [a, b]) => {
                let (a, b) = (self.formula(a)?, self.formula(b)?);
                self.pairwise(a, b, span, Op::Default)
            }
            ("pre", [a, first]) => {
                let (a, constant) = (self.formula(a)?, self.formula(first)?);
                if self.leader(&constant).is_some() {
                    return Err(wrong_type("the first value of `pre` must be a constant", first.span));
                }
                self.pairwise(a, constant, span, Op::Pre)
            }
            ("every", [period, phase, a]) => self.every(period, phase, a, span),
            ("pack", [size, a]) => self.pack(size, a, span),
            ("unpack", [a]) => self.unpack(a, span),
            _ => {
                let wanted = arity(name).unwrap_or_default();
                Err(wrong_number(format!("`{name}` takes {wanted}, not {}", arguments.len()), span))
            }
        }
    }

    fn sampled(&mut self, item: Item, mut condition: StreamId, span: Span) -> Result<Item> {
        if !self.network.has_clock(condition) && self.leader(&item).is_none() {
            condition = self.binary(BinaryOp::And, Network::ROOT, condition, span);
        }
        self.each(item, span, |stream| Op::When(stream, condition))
    }

    /// A count from 0 to below `period`, over and over, on the clock of `along`.
    fn count(&mut self, period: StreamId, along: &Item, span: Span) -> StreamId {
        let (next, zero, one) =
            (self.network.declare(span), self.network.int(0, span), self.network.int(1, span));
        let count = self.network.add(Op::Pre(next, zero), span);
        self.network.streams[count].is_cyclic = true;
        // The test does not wait for the sum, so a tick is a step shorter.
        let (more, last) =
            (self.binary(BinaryOp::Add, count, one, span), self.binary(BinaryOp::Sub, period, one, span));
        let goes_on = self.binary(BinaryOp::Lt, count, last, span);
        let wrapped = self.network.add(Op::If(goes_on, more, zero), span);
        self.network.define(next, wrapped);
        self.network.tie(&[count, self.leader(along).unwrap_or(count)], None);
        count
    }

    fn every(&mut self, period: &'a Formula, phase: &'a Formula, a: &'a Formula, span: Span) -> Result<Item> {
        let (period, phase, item) = (self.integer(period)?, self.integer(phase)?, self.formula(a)?);
        self.require_below(Role::Phase, phase, period, span);
        let name = self.describe("every", &[period, phase], &item);
        let Division { source, period, phase } =
            self.combined(Division { source: item, period, phase }, span);
        let count = self.count(period, &source, span);
        self.network.streams[count].name = Some(format!("the count of {name}"));
        let is_due = self.binary(BinaryOp::Eq, count, phase, span);
        let result = self.sampled(source.clone(), is_due, span)?;
        self.label(&result, name);
        if let Item::Stream(stream) = result {
            self.divisions.insert(stream, Division { source, period, phase });
        }
        Ok(result)
    }

    /// An `every` of another is one with a longer period. Its count is then equal to that of any like it, which
    /// the prover can find.
    fn combined(&mut self, outer: Division, span: Span) -> Division {
        let Item::Stream(stream) = outer.source else { return outer };
        let alias =
            |&it: &StreamId| if let Op::Same(inner, None) = self.network[it].op { Some(inner) } else { None };
        let inner = std::iter::successors(Some(stream), alias)
            .take(MOST_ALIASES)
            .find_map(|it| self.divisions.get(&it));
        let numbers = inner.and_then(|inner| {
            let [a, p, b, q] = [inner.period, inner.phase, outer.period, outer.phase]
                .map(|it| self.network[it].constant.map(Value::int));
            Some((inner.source.clone(), a?.checked_mul(b?)?, a?.checked_mul(q?)?.checked_add(p?)?))
        });
        let Some((source, period, phase)) = numbers else { return outer };
        Division { source, period: self.network.int(period, span), phase: self.network.int(phase, span) }
    }

    fn describe(&self, operator: &str, numbers: &[StreamId], item: &Item) -> String {
        let subject = match *item {
            Item::Stream(stream) => Some(self.network.describe(stream)).filter(|it| it.len() < LONGEST_QUOTE),
            _ => None,
        };
        let numbers: String = numbers.iter().map(|&it| format!("{}, ", self.network.describe(it))).collect();
        format!("{operator}({numbers}{})", subject.as_deref().unwrap_or("…"))
    }

    /// Each run of `size` values, when its last one comes.
    fn pack(&mut self, size: &'a Formula, a: &'a Formula, span: Span) -> Result<Item> {
        let (size, newest) = (self.size(size)?, self.formula(a)?);
        let [zero, last, period] = [0, size - 1, size].map(|it| self.network.int(it as i32, span));
        let count = self.count(period, &newest, span);
        let name = self.describe("pack", &[period], &newest);
        self.network.streams[count].name = Some(format!("the count of {name}"));
        let mut elements = vec![newest];
        for age in 1..size {
            elements.push(self.each(elements[age - 1].clone(), span, |it| Op::Pre(it, zero))?);
        }
        elements.reverse();
        let (all, is_full) =
            (self.array(elements, span, None)?, self.binary(BinaryOp::Eq, count, last, span));
        let packed = self.sampled(all, is_full, span)?;
        self.label(&packed, name);
        self.packs.push((packed.streams()[0], count));
        Ok(packed)
    }

    /// The elements in turn, from the tick at which the array comes, and 0 while there are none. They come on
    /// the clock that the array was packed from, or else on the one that their context needs.
    fn unpack(&mut self, a: &'a Formula, span: Span) -> Result<Item> {
        let array = self.formula(a)?;
        let (length, streams) = (elements(&array, a.span)?.len(), array.streams());
        self.make_room(8 * streams.len(), span)?;
        let [zero, one, size] = [0, 1, length].map(|it| self.network.int(it as i32, span));
        let arrival = self.network.add(Op::Tick, span);
        self.network.tie(&[&[arrival], &streams[..]].concat(), None);

        let position = self.network.declare(span);
        let before = self.network.add(Op::Pre(position, size), span);
        let later = self.binary(BinaryOp::Add, before, one, span);
        let (later, start) =
            (self.binary(BinaryOp::Min, later, size, span), self.network.add(Op::When(zero, arrival), span));
        let next = self.network.add(Op::Default(start, later), span);
        self.network.define(position, next);
        self.unpacks.push((arrival, position));

        let keep = |element| {
            let kept = self.network.declare(span);
            let before = self.network.add(Op::Pre(kept, zero), span);
            let next = self.network.add(Op::Default(element, before), span);
            self.network.define(kept, next);
            self.network.tie(&[kept, position], None);
            kept
        };
        let held: Vec<StreamId> = streams.into_iter().map(keep).collect();
        let held = elements(&Item::of(&self.bundle(&array, span)?.shape, &held), span)?;
        self.picked(&[&held[..], &[Item::Stream(zero)]].concat(), 0, position, span)
    }

    /// Puts each `unpack` on the clock of the `pack` that its array is present with.
    pub(super) fn match_packs(&mut self) {
        while !self.unpacks.is_empty() {
            let clocks = self.network.classes();
            let count_of = |stream: StreamId| {
                self.packs.iter().find(|pack| clocks[pack.0] == clocks[stream]).map(|it| it.1)
            };
            let matched: Vec<_> = self.unpacks.extract_if(.., |it| count_of(it.0).is_some()).collect();
            if matched.is_empty() {
                return;
            }
            for (arrival, position) in matched {
                self.network.tie(&[position, count_of(arrival).unwrap_or(position)], None);
            }
        }
    }
}
