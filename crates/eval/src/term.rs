//! What expressions evaluate to: block diagrams, with functions and environments among their leaves.
//!
//! Terms are hash-consed, so equal terms have one id. A term with an [`Arity`] is a *block*: it holds
//! no function or environment, and all its connections fit.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use hemiola_signal::graph::WaveformId;
use hemiola_signal::{GroupKind, Samples, Value, WidgetKind};
use hemiola_syntax::{Composition, ExprId, Name};
use indexmap::map::Entry;

use crate::budget::MOST_WIRES;
use crate::evaluate::{RulesId, ScopeId};
use crate::primitive::Primitive;
use crate::{FxIndexMap, FxIndexSet};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct TermId(u32);
entity_impl!(TermId, "term");

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RouteId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WidgetTermId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Number(Value),
    Wire,
    Cut,
    Primitive(Primitive),
    Compose(Composition, TermId, TermId),
    Route(RouteId),
    Waveform(WaveformId),
    Widget(WidgetTermId),
    Group {
        kind: GroupKind,
        label: Name,
        body: TermId,
    },
    Modulate {
        target: Name,
        modulator: TermId,
        body: TermId,
    },
    /// Takes one input and calls it `slot` inside `body`. An unapplied function lowers to this.
    Bind {
        slot: u32,
        body: TermId,
    },
    /// The signal of the nearest `Bind` with this number.
    Slot(u32),
    /// A name in a pattern.
    Variable(Name),
    Function {
        rules: RulesId,
        scope: ScopeId,
        missing: u32,
    },
    /// A function that has one more argument, and still misses some.
    Partial {
        function: TermId,
        argument: TermId,
        missing: u32,
    },
    Environment(ScopeId),
    /// The `process` of a file. Its definitions can be substituted until it is used.
    Component(ScopeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Arity {
    pub inputs: u32,
    pub outputs: u32,
}

impl Arity {
    pub(crate) const fn new(inputs: u32, outputs: u32) -> Self {
        Self { inputs, outputs }
    }

    /// That of `a` connected to `b`, if they fit.
    pub(crate) fn composed(composition: Composition, a: Self, b: Self) -> Option<Self> {
        let through = Self::new(a.inputs, b.outputs);
        let spreads = |few: u32, many: u32| few == many || (many > few && many.is_multiple_of(few));
        match composition {
            Composition::Parallel => Some(Self::new(a.inputs + b.inputs, a.outputs + b.outputs)),
            Composition::Sequential => (a.outputs == b.inputs).then_some(through),
            Composition::Split => (spreads(a.outputs, b.inputs) || b.inputs == 0).then_some(through),
            Composition::Merge => spreads(b.inputs, a.outputs).then_some(through),
            Composition::Recursive => (a.outputs >= b.inputs && a.inputs >= b.outputs)
                .then(|| Self::new(a.inputs - b.outputs, a.outputs)),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Route {
    pub arity: Arity,
    /// Each is an input and an output that exist, counted from 0.
    pub connections: Box<[(u32, u32)]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WidgetTerm {
    pub kind: WidgetKind,
    pub label: Name,
    /// The initial value, the two ends and the step.
    pub numbers: [Value; 4],
}

/// The slots that a term may use without binding them. Slots count from 1.
///
/// A function's slot is the next above all that it can reach. So none is captured, and functions that differ
/// only in their parameters' names lower to one term.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Slots {
    /// Which of the first slots. All later ones up to `highest` are taken to be used.
    first: u32,
    highest: u32,
}

impl Slots {
    fn bit(slot: u32) -> u32 {
        1u32.checked_shl(slot - 1).unwrap_or(0)
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { first: self.first | other.first, highest: self.highest.max(other.highest) }
    }

    pub(crate) fn next(self) -> u32 {
        self.highest + 1
    }

    fn without(self, slot: u32) -> Self {
        let first = self.first & !Self::bit(slot);
        let highest = if self.highest == slot { slot - 1 } else { self.highest };
        Self { first, highest: if highest > u32::BITS { highest } else { u32::BITS - first.leading_zeros() } }
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = u32> {
        (1..=self.highest).filter(move |&slot| slot > u32::BITS || self.first & Self::bit(slot) != 0)
    }
}

/// What is known about a term.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facts {
    /// Meaningful only for a block.
    arity: Arity,
    is_block: bool,
    pub free: Slots,
    /// Whether the groups around it matter.
    pub has_widgets: bool,
    /// Whether it only passes its inputs on, in order.
    pub is_bus: bool,
    /// Its size as a tree, saturated.
    pub size: u8,
    /// The expression that first made it, in any file.
    pub made_at: ExprId,
    /// The first expression in the program's own file to give it.
    origin: PackedOption<ExprId>,
    has_other_origins: bool,
}

impl Facts {
    fn new(arity: Option<Arity>, made_at: ExprId) -> Self {
        let arity = arity.filter(|arity| arity.inputs.max(arity.outputs) <= MOST_WIRES);
        Self {
            arity: arity.unwrap_or(Arity::new(0, 0)),
            is_block: arity.is_some(),
            free: Slots::default(),
            has_widgets: false,
            is_bus: false,
            size: 1,
            made_at,
            origin: None.into(),
            has_other_origins: false,
        }
    }

    fn containing(mut self, part: &Self) -> Self {
        self.free = self.free.union(part.free);
        self.has_widgets |= part.has_widgets;
        self.size = self.size.saturating_add(part.size);
        self
    }

    pub(crate) fn arity(&self) -> Option<Arity> {
        self.is_block.then_some(self.arity)
    }

    /// The one expression in the program's own file that gives it.
    pub(crate) fn origin(&self) -> Option<ExprId> {
        self.origin.expand().filter(|_| !self.has_other_origins)
    }
}

#[derive(Default)]
pub(crate) struct Terms {
    terms: FxIndexMap<Term, Facts>,
    routes: FxIndexSet<Route>,
    widgets: FxIndexSet<WidgetTerm>,
    pub waveforms: PrimaryMap<WaveformId, Samples>,
}

impl Terms {
    pub(crate) fn count(&self) -> usize {
        self.terms.len()
    }

    pub(crate) fn facts(&self, id: TermId) -> &Facts {
        &self.terms[id.index()]
    }

    /// The arity of a term that is known to be a block.
    pub(crate) fn arity(&self, block: TermId) -> Arity {
        debug_assert!(self.facts(block).is_block);
        self.facts(block).arity
    }

    pub(crate) fn number(&self, id: TermId) -> Option<Value> {
        if let Term::Number(value) = self[id] { Some(value) } else { None }
    }

    pub(crate) fn add(&mut self, term: Term, at: ExprId) -> TermId {
        self.add_reaching(term, Slots::default(), at)
    }

    /// Adds a term that reaches slots through a scope.
    pub(crate) fn add_reaching(&mut self, term: Term, slots: Slots, at: ExprId) -> TermId {
        let index = match self.terms.entry(term) {
            Entry::Occupied(known) => return TermId::new(known.index()),
            Entry::Vacant(new) => new.insert_entry(Facts::new(None, at)).index(),
        };
        let facts = self.infer(term, at);
        self.terms[index] = Facts { free: facts.free.union(slots), ..facts };
        TermId::new(index)
    }

    pub(crate) fn add_route(&mut self, route: Route, at: ExprId) -> TermId {
        let id = RouteId(self.routes.insert_full(route).0 as u32);
        self.add(Term::Route(id), at)
    }

    pub(crate) fn add_widget(&mut self, widget: WidgetTerm, at: ExprId) -> TermId {
        let id = WidgetTermId(self.widgets.insert_full(widget).0 as u32);
        self.add(Term::Widget(id), at)
    }

    /// `a` connected to `b`. Arithmetic on numbers is done at once.
    pub(crate) fn compose(&mut self, composition: Composition, a: TermId, b: TermId, at: ExprId) -> TermId {
        let folded = if composition == Composition::Sequential { self.fold(a, b) } else { None };
        self.add(folded.map_or(Term::Compose(composition, a, b), Term::Number), at)
    }

    /// `a, b : primitive`
    pub(crate) fn infix(&mut self, primitive: Primitive, a: TermId, b: TermId, at: ExprId) -> TermId {
        if let (Some(a), Some(b)) = (self.number(a), self.number(b))
            && let Some(value) = primitive.fold(&[a, b])
        {
            return self.add(Term::Number(value), at);
        }
        let operands = self.add(Term::Compose(Composition::Parallel, a, b), at);
        self.feed(operands, primitive, at)
    }

    /// `operands : primitive`
    pub(crate) fn feed(&mut self, operands: TermId, primitive: Primitive, at: ExprId) -> TermId {
        let primitive = self.add(Term::Primitive(primitive), at);
        self.compose(Composition::Sequential, operands, primitive, at)
    }

    /// The parts in parallel, nested to the right. None at all give the block that has no wires.
    pub(crate) fn parallel(&mut self, parts: &[TermId], at: ExprId) -> TermId {
        let beside = |rest, part| self.add(Term::Compose(Composition::Parallel, part, rest), at);
        let all = parts.iter().copied().rev().reduce(beside);
        all.unwrap_or_else(|| self.add_route(Route { arity: Arity::new(0, 0), connections: [].into() }, at))
    }

    /// Notes that an expression in the program's own file gives a term.
    pub(crate) fn claim(&mut self, id: TermId, origin: ExprId) {
        let facts = &mut self.terms[id.index()];
        match facts.origin.expand() {
            // A leaf such as `+` turns up everywhere, and libraries do not claim theirs.
            None if facts.size == 1 && facts.is_block && !facts.has_widgets => {}
            None => facts.origin = origin.into(),
            Some(first) => facts.has_other_origins |= first != origin,
        }
    }

    fn fold(&self, inputs: TermId, block: TermId) -> Option<Value> {
        match (self[inputs], self[block]) {
            (Term::Number(value), Term::Wire) => Some(value),
            (Term::Number(value), Term::Primitive(primitive)) => primitive.fold(&[value]),
            (Term::Compose(Composition::Parallel, a, b), Term::Primitive(primitive)) => {
                primitive.fold(&[self.number(a)?, self.number(b)?])
            }
            _ => None,
        }
    }

    fn infer(&self, term: Term, at: ExprId) -> Facts {
        let leaf = |inputs, outputs| Facts::new(Some(Arity::new(inputs, outputs)), at);
        let widened = |arity: Arity, extra| Arity::new(arity.inputs + extra, arity.outputs);
        match term {
            Term::Number(_) | Term::Variable(_) => leaf(0, 1),
            Term::Wire => Facts { is_bus: true, ..leaf(1, 1) },
            Term::Cut => leaf(1, 0),
            Term::Primitive(primitive) => leaf(primitive.inputs(), 1),
            Term::Route(route) => Facts::new(Some(self[route].arity), at),
            Term::Waveform(_) => leaf(0, 2),
            Term::Widget(widget) => {
                Facts { has_widgets: true, ..leaf(self[widget].kind.is_meter().into(), 1) }
            }
            Term::Slot(slot) => {
                Facts { free: Slots { first: Slots::bit(slot), highest: slot }, ..leaf(0, 1) }
            }
            Term::Compose(composition, a, b) => {
                let (a, b) = (self.facts(a), self.facts(b));
                let arity = a.arity().zip(b.arity()).and_then(|(a, b)| Arity::composed(composition, a, b));
                let in_line = matches!(composition, Composition::Parallel | Composition::Sequential);
                let is_bus = in_line && a.is_bus && b.is_bus;
                Facts { is_bus, ..Facts::new(arity, at).containing(a).containing(b) }
            }
            Term::Group { body, .. } => Facts::new(self.facts(body).arity(), at).containing(self.facts(body)),
            Term::Modulate { modulator, body, .. } => {
                let (modulator, body) = (self.facts(modulator), self.facts(body));
                let extra = u32::from(modulator.arity.inputs == 2);
                Facts::new(body.arity().map(|arity| widened(arity, extra)), at)
                    .containing(modulator)
                    .containing(body)
            }
            Term::Bind { slot, body } => {
                let body = self.facts(body);
                let facts = Facts::new(body.arity().map(|arity| widened(arity, 1)), at).containing(body);
                Facts { free: facts.free.without(slot), ..facts }
            }
            Term::Partial { function, argument, .. } => {
                Facts::new(None, at).containing(self.facts(function)).containing(self.facts(argument))
            }
            Term::Function { .. } | Term::Environment(_) | Term::Component(_) => Facts::new(None, at),
        }
    }
}

impl std::ops::Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        self.terms.get_index(id.index()).expect("an id comes from these terms").0
    }
}

impl std::ops::Index<RouteId> for Terms {
    type Output = Route;

    fn index(&self, id: RouteId) -> &Route {
        &self.routes[id.0 as usize]
    }
}

impl std::ops::Index<WidgetTermId> for Terms {
    type Output = WidgetTerm;

    fn index(&self, id: WidgetTermId) -> &WidgetTerm {
        &self.widgets[id.0 as usize]
    }
}
