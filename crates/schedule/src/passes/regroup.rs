//! Regroups sums and products by how urgent their parts are.
//!
//! Parts that do not tick are combined once a block. In a recurrence, the parts that are not fed back are
//! combined outside it, where they can run on vectors of ticks. Only loose terms are touched.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use hemiola_signal::Value;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::flow::components::Components;
use crate::flow::rewrite::Rewrite;
use crate::flow::{Flow, Op, Operands, TermId, Variability};
use crate::ir::Prim;

/// A factor goes into a sum of at most so many products.
const WIDEST_DISTRIBUTION: usize = 8;
/// A product with more factors than this is computed before it is used.
const LONGEST_PRODUCT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Urgency {
    Invariant,
    Ahead,
    FedBack,
}

#[derive(Clone, Copy)]
struct Factor {
    /// In the new graph.
    term: TermId,
    /// The term of the old graph whose place in a recurrence it has.
    origin: TermId,
}

#[derive(Clone)]
struct Product {
    negative: bool,
    factors: SmallVec<[Factor; 3]>,
}

type Polynomial = VecDeque<Product>;

pub(crate) fn regroup(flow: &Flow) -> Flow {
    let components = Components::tight(flow);
    let uses = components.uses(flow);
    let mut absorbed: SecondaryMap<TermId, bool> = SecondaryMap::new();
    let mut divisions: SecondaryMap<TermId, u32> = SecondaryMap::new();
    for &id in components.order.iter().filter(|&&id| is_open(flow, id)) {
        let operands = &flow[id].operands;
        let is_division = flow[id].op == Op::Prim(Prim::Div);
        for &operand in &operands[..if is_division { 1 } else { 2 }] {
            absorbed[operand] = uses[operand] == 1 && is_open(flow, operand);
        }
        divisions[operands[1]] += u32::from(is_division);
    }

    let mut pass =
        Regrouping { rewrite: Rewrite::new(flow), components: &components, open: FxHashMap::default() };
    for &id in &components.order {
        if !is_open(flow, id) {
            pass.rewrite.keep(id);
            continue;
        }
        let polynomial = pass.polynomial(id, divisions[flow[id].operands[1]] > 1);
        if absorbed[id] {
            pass.open.insert(id, polynomial);
        } else {
            let image = pass.sum(polynomial, id);
            pass.rewrite.set(id, image);
        }
    }
    pass.rewrite.new
}

fn is_open(flow: &Flow, id: TermId) -> bool {
    let term = &flow[id];
    term.loose && term.ticks() && matches!(term.op, Op::Prim(Prim::ADD | Prim::SUB | Prim::MUL | Prim::Div))
}

struct Regrouping<'a> {
    rewrite: Rewrite<'a>,
    components: &'a Components,
    /// The terms that wait for their one user.
    open: FxHashMap<TermId, Polynomial>,
}

fn single(term: TermId, origin: TermId) -> Polynomial {
    [Product { negative: false, factors: smallvec![Factor { term, origin }] }].into()
}

impl Regrouping<'_> {
    fn take(&mut self, operand: TermId) -> Polynomial {
        self.open.remove(&operand).unwrap_or_else(|| single(self.rewrite.image(operand), operand))
    }

    fn urgency(&self, factor: Factor, user: TermId) -> Urgency {
        match self.rewrite.new[factor.term].ticks() {
            false => Urgency::Invariant,
            true if self.components.together(factor.origin, user) => Urgency::FedBack,
            true => Urgency::Ahead,
        }
    }

    fn product_urgency(&self, product: &Product, user: TermId) -> Urgency {
        product.factors.iter().map(|&factor| self.urgency(factor, user)).fold(Urgency::Invariant, Ord::max)
    }

    fn polynomial(&mut self, id: TermId, shares_divisor: bool) -> Polynomial {
        let term = &self.rewrite.old[id];
        let (a, b) = (term.operands[0], term.operands[1]);
        let (mut left, mut right) = (self.take(a), self.take(b));
        match term.op {
            Op::Prim(Prim::MUL) => return self.multiply(id, (left, a), (right, b)),
            Op::Prim(Prim::Div) => return self.divide(id, left, shares_divisor),
            Op::Prim(Prim::SUB) if right.len() > WIDEST_DISTRIBUTION => {
                right = single(self.sum(right, b), b);
                right[0].negative = true;
            }
            Op::Prim(Prim::SUB) => right.iter_mut().for_each(|product| product.negative ^= true),
            _ => {}
        }
        if left.len() >= right.len() {
            left.append(&mut right);
            return left;
        }
        left.into_iter().rev().for_each(|product| right.push_front(product));
        right
    }

    /// A division is slow, so a divisor that is known earlier, or that serves twice, is inverted.
    fn divide(&mut self, id: TermId, dividend: Polynomial, shares_divisor: bool) -> Polynomial {
        let (a, b) = (self.rewrite.old[id].operands[0], self.rewrite.old[id].operands[1]);
        let divisor = self.rewrite.image(b);
        let is_earlier = match self.urgency(Factor { term: divisor, origin: b }, id) {
            Urgency::Invariant => {
                self.rewrite.new.value(divisor).is_none_or(|value| value.real().abs() < 1e30)
            }
            Urgency::Ahead => shares_divisor || self.components.is_recurrent(id),
            Urgency::FedBack => shares_divisor,
        };
        if !is_earlier {
            let dividend = self.sum(dividend, a);
            return single(self.rewrite.new.prim(Prim::Div, &[dividend, divisor]), id);
        }
        let one = self.rewrite.new.constant(Value::Real(1.0));
        let inverse = self.rewrite.new.prim(Prim::Div, &[one, divisor]);
        self.multiply(id, (dividend, a), (single(inverse, b), b))
    }

    fn multiply(
        &mut self,
        id: TermId,
        left: (Polynomial, TermId),
        right: (Polynomial, TermId),
    ) -> Polynomial {
        let ((mut sum, sum_origin), scale) =
            if right.0.len() > left.0.len() { (right, left) } else { (left, right) };
        let scale = self.one_product(scale.0, scale.1);
        if !self.distributes(id, &sum, &scale) {
            sum = [self.one_product(sum, sum_origin)].into();
        }
        for product in &mut sum {
            product.negative ^= scale.negative;
            product.factors.extend_from_slice(&scale.factors);
        }
        sum
    }

    fn one_product(&mut self, mut polynomial: Polynomial, origin: TermId) -> Product {
        if polynomial.len() > 1 || polynomial[0].factors.len() > LONGEST_PRODUCT {
            polynomial = single(self.sum(polynomial, origin), origin);
        }
        polynomial.pop_back().expect("a polynomial has a product")
    }

    /// Whether `scale` can join the coefficients of a sum, which shortens it. `c (x - y)` stays as it is,
    /// because the difference is exact and its parts are not.
    fn distributes(&self, id: TermId, sum: &Polynomial, scale: &Product) -> bool {
        let urgency = self.product_urgency(scale, id);
        if urgency == Urgency::FedBack || !(2..=WIDEST_DISTRIBUTION).contains(&sum.len()) {
            return false;
        }
        let has_coefficient = |product: &Product| {
            product.factors.len() <= LONGEST_PRODUCT
                && product.factors.iter().any(|&factor| self.urgency(factor, id) <= urgency)
        };
        (urgency == Urgency::Invariant || self.components.is_recurrent(id))
            && sum.iter().filter(|product| !has_coefficient(product)).count() <= 1
    }

    fn loose(&mut self, prim: Prim, a: TermId, b: TermId) -> TermId {
        match self.rewrite.new[a].ticks() || self.rewrite.new[b].ticks() {
            true => self.rewrite.new.add(Op::Prim(prim), &[a, b], Variability::Block, true),
            false => self.rewrite.new.prim(prim, &[a, b]),
        }
    }

    /// Multiplies the least urgent factors first. The sign goes to the first if that costs nothing.
    fn product(&mut self, mut product: Product, user: TermId) -> TermId {
        let is_one = |factor: &Factor| self.rewrite.new.value(factor.term) == Some(Value::Real(1.0));
        if let Some(one) = product.factors.iter().position(is_one).filter(|_| product.factors.len() > 1) {
            product.factors.remove(one);
        }
        product.factors.sort_by_key(|&factor| self.urgency(factor, user));
        let mut first = product.factors[0].term;
        if product.negative && !self.rewrite.new[first].ticks() {
            first = self.rewrite.new.prim(Prim::Neg, &[first]);
            product.negative = false;
        }
        let value =
            product.factors[1..].iter().fold(first, |so_far, next| self.loose(Prim::MUL, so_far, next.term));
        if product.negative { self.rewrite.new.prim(Prim::Neg, &[value]) } else { value }
    }

    fn sum(&mut self, polynomial: Polynomial, user: TermId) -> TermId {
        let mut parts: [Operands; 3] = Default::default();
        for product in polynomial {
            let urgency = self.product_urgency(&product, user);
            parts[urgency as usize].push(self.product(product, user));
        }
        let [invariant, ahead, fed_back] = parts;
        let mut total = invariant.into_iter().reduce(|a, b| self.loose(Prim::ADD, a, b));
        for part in [ahead, fed_back] {
            let operands: Operands = total.into_iter().chain(part).collect();
            total = match operands[..] {
                [] | [_] => operands.first().copied(),
                _ => Some(self.rewrite.new.add(Op::Sum, &operands, Variability::Block, true)),
            };
        }
        total.expect("a polynomial has a product")
    }
}
