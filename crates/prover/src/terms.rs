//! Expressions over unknown numbers. A truth is an integer that is 0 or 1.

use cranelift_entity::{EntitySet, PrimaryMap, entity_impl};
use hemiola_signal::{BinaryOp, Precision, Range, Scalar, UnaryOp, Value, range};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// A [`Term`]. Operands have lower ids than their users.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);
entity_impl!(TermId, "t");

/// An operation, which means what it does in a circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant's comment names its fields")]
pub enum Term {
    /// A number, not yet rounded to the precision.
    Constant(Value),
    /// Any number of its sort and range.
    Unknown,
    /// A function of one term.
    Unary(UnaryOp, TermId),
    /// A function of two terms of one sort.
    Binary(BinaryOp, TermId, TermId),
    /// `zero` if `selector` is 0, else `other`.
    Select { selector: TermId, zero: TermId, other: TermId },
}

impl Term {
    /// The terms that it is made from.
    pub fn operands(self) -> SmallVec<[TermId; 3]> {
        match self {
            Self::Constant(_) | Self::Unknown => smallvec![],
            Self::Unary(_, a) => smallvec![a],
            Self::Binary(_, a, b) => smallvec![a, b],
            Self::Select { selector, zero, other } => smallvec![selector, zero, other],
        }
    }
}

#[derive(Clone, Debug)]
struct Entry {
    term: Term,
    sort: Scalar,
    range: Range,
    /// A bit for each unknown that it depends on. Unknowns share bits once there are many.
    unknowns: u128,
}

/// Terms, each made once.
#[derive(Clone, Debug, Default)]
pub struct Terms {
    precision: Precision,
    entries: PrimaryMap<TermId, Entry>,
    interned: FxHashMap<Term, TermId>,
    unknowns: u32,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.entries[id].term
    }
}

impl Terms {
    /// No terms yet.
    pub fn new(precision: Precision) -> Self {
        Self { precision, ..Self::default() }
    }

    /// The width of their reals.
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// A term's sort.
    pub fn sort(&self, id: TermId) -> Scalar {
        self.entries[id].sort
    }

    /// The values that a term can take, as far as its operands' ranges tell.
    pub fn range(&self, id: TermId) -> Range {
        self.entries[id].range
    }

    /// A term's value, if it is a constant.
    pub fn value(&self, id: TermId) -> Option<Value> {
        if let Term::Constant(value) = self[id] { Some(value) } else { None }
    }

    pub(crate) fn unknowns(&self, id: TermId) -> u128 {
        self.entries[id].unknowns
    }

    pub(crate) fn is_truth(&self, id: TermId) -> bool {
        self.sort(id) == Scalar::Int && Range::BOOLEAN.covers(self.range(id))
    }

    /// A new unknown.
    pub fn unknown(&mut self, sort: Scalar, range: Range) -> TermId {
        self.unknowns += 1;
        self.entries.push(Entry { term: Term::Unknown, sort, range, unknowns: 1 << (self.unknowns % 128) })
    }

    /// A number.
    pub fn constant(&mut self, value: Value) -> TermId {
        self.intern(Term::Constant(value), value.scalar())
    }

    /// 1 or 0.
    pub fn truth(&mut self, holds: bool) -> TermId {
        self.constant(Value::Int(holds.into()))
    }

    /// `id`, converted to a sort.
    pub fn cast(&mut self, id: TermId, sort: Scalar) -> TermId {
        self.unary(if sort == Scalar::Int { UnaryOp::ToInt } else { UnaryOp::ToReal }, id)
    }

    /// `op` on a term, which is converted as in Faust.
    pub fn unary(&mut self, op: UnaryOp, a: TermId) -> TermId {
        let given = self.sort(a);
        match self.value(a) {
            Some(value) => self.constant(op.apply(value)),
            None if matches!(op, UnaryOp::ToInt | UnaryOp::ToReal) && op.result(given) == given => a,
            None => {
                let a = if op.operand(given) == given { a } else { self.cast(a, op.operand(given)) };
                self.intern(Term::Unary(op, a), op.result(given))
            }
        }
    }

    /// `op` on two terms, which are converted as in Faust.
    pub fn binary(&mut self, op: BinaryOp, a: TermId, b: TermId) -> TermId {
        use BinaryOp::{And, Max, Min, Or, Pow};
        let is_reciprocal = op == Pow && self.value(b).is_some_and(|power| power.real() < 0.0);
        let sort = if is_reciprocal { Scalar::Real } else { op.operands(self.sort(a), self.sort(b)) };
        let (a, b) = (self.cast(a, sort), self.cast(b, sort));
        match (op, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(op.apply(a, b)),
            // As in a circuit, where this decides what `min` and `max` make of NaN.
            (And | Or | Min | Max, Some(_), None) => self.binary(op, b, a),
            (And | Or, ..) if a == b => a,
            (And | Or, _, Some(Value::Int(bit @ (0 | 1)))) if self.is_truth(a) => {
                if (bit == 1) == (op == And) { a } else { b }
            }
            _ => self.intern(Term::Binary(op, a, b), op.result(sort, sort)),
        }
    }

    /// `yes` unless the integer `condition` is 0, and then `no`.
    pub fn choose(&mut self, condition: TermId, yes: TermId, no: TermId) -> TermId {
        let sort = self.sort(yes).max(self.sort(no));
        let (other, zero) = (self.cast(yes, sort), self.cast(no, sort));
        match self.value(condition) {
            Some(Value::Int(0)) => zero,
            None if zero != other => self.intern(Term::Select { selector: condition, zero, other }, sort),
            _ => other,
        }
    }

    /// Whether a term is 0.
    pub fn not(&mut self, a: TermId) -> TermId {
        let zero = self.truth(false);
        self.binary(BinaryOp::Eq, a, zero)
    }

    /// Whether all of some truths hold.
    pub fn all(&mut self, truths: impl IntoIterator<Item = TermId>) -> TermId {
        let always = self.truth(true);
        truths.into_iter().fold(always, |all, next| self.binary(BinaryOp::And, all, next))
    }

    /// Whether any of them does.
    pub fn any(&mut self, truths: impl IntoIterator<Item = TermId>) -> TermId {
        let never = self.truth(false);
        truths.into_iter().fold(never, |any, next| self.binary(BinaryOp::Or, any, next))
    }

    /// Whether `then` holds if `condition` does.
    pub fn implies(&mut self, condition: TermId, then: TermId) -> TermId {
        let unless = if condition == then { self.truth(true) } else { self.not(condition) };
        self.any([unless, then])
    }

    fn intern(&mut self, term: Term, sort: Scalar) -> TermId {
        if let Some(&known) = self.interned.get(&term) {
            return known;
        }
        let unknowns = term.operands().iter().fold(0, |all, &operand| all | self.unknowns(operand));
        let range = self.range_of(term, |operand| self.range(operand));
        let id = self.entries.push(Entry { term, sort, range, unknowns });
        self.interned.insert(term, id);
        id
    }

    /// The range of an operation whose operands have the ranges that `of` gives.
    pub(crate) fn range_of(&self, term: Term, of: impl Fn(TermId) -> Range) -> Range {
        match term {
            Term::Constant(value) => Range::point(self.rounded(value).real()),
            Term::Unknown => Range::REALS,
            Term::Unary(op, a) => range::unary(op, of(a), self.sort(a), self.precision),
            Term::Binary(op, a, b) => match (of(a).single(), of(b).single(), self.sort(a)) {
                (Some(a), Some(b), Scalar::Int) => {
                    Range::point(op.apply(Value::Int(a as i32), Value::Int(b as i32)).int().into())
                }
                (.., sort) => range::binary(op, of(a), of(b), a == b, sort, self.precision),
            },
            Term::Select { selector, zero, other } => match of(selector) {
                Range::ZERO => of(zero),
                selector if selector.contains(0.0) => of(zero).hull(of(other)),
                _ => of(other),
            },
        }
    }

    /// What the machine makes of a number.
    pub fn rounded(&self, value: Value) -> Value {
        value.flush(self.precision)
    }

    /// The value of a term whose operands have the values that `of` gives; `None` for an unknown.
    pub fn compute(&self, id: TermId, of: impl Fn(TermId) -> Value) -> Option<Value> {
        let value = match self[id] {
            Term::Constant(value) => value,
            Term::Unknown => return None,
            Term::Unary(op, a) => op.apply(of(a)),
            Term::Binary(op, a, b) => op.apply(of(a), of(b)),
            Term::Select { selector, zero, other } => of(if of(selector).int() == 0 { zero } else { other }),
        };
        Some(self.rounded(value.to(self.sort(id))))
    }

    /// Some terms and all that they are made from, operands first.
    pub fn cone(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let (mut seen, mut found) = (EntitySet::new(), Vec::new());
        let mut pending: Vec<TermId> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                found.push(id);
                pending.extend(self[id].operands());
            }
        }
        found.sort_unstable();
        found
    }
}
