//! Builds one flow graph from another, term by term.

use cranelift_entity::SecondaryMap;

use super::{Flow, Op, Operands, TermId, Variability};

pub(crate) struct Rewrite<'a> {
    pub(crate) old: &'a Flow,
    pub(crate) new: Flow,
    images: SecondaryMap<TermId, TermId>,
}

impl<'a> Rewrite<'a> {
    /// Lines, domains and calls keep their ids.
    pub(crate) fn new(old: &'a Flow) -> Self {
        let mut new = Flow {
            lines: old.lines.clone(),
            domains: old.domains.clone(),
            calls: old.calls.clone(),
            echoes: old.echoes.clone(),
            ..Flow::new(old.precision, old.is_polyphonic)
        };
        new.terms.reserve(old.terms.len());
        new.interned.reserve(old.terms.len());
        Self { old, new, images: SecondaryMap::with_capacity(old.terms.len()) }
    }

    /// What an old term became.
    pub(crate) fn image(&self, term: TermId) -> TermId {
        self.images[term]
    }

    pub(crate) fn set(&mut self, term: TermId, image: TermId) {
        self.images[term] = image;
    }

    /// Adds a term like an old one, on new operands.
    pub(crate) fn like(&mut self, term: TermId, op: Op, operands: &[TermId]) -> TermId {
        let old = &self.old[term];
        let floor = match op {
            Op::Prim(_) | Op::Sum | Op::Exact(_) | Op::Approximate(_) => Variability::Block,
            _ => old.variability,
        };
        self.new.add(op, operands, floor, old.loose)
    }

    pub(crate) fn keep(&mut self, term: TermId) {
        let operands: Operands = self.old[term].operands.iter().map(|&operand| self.image(operand)).collect();
        self.images[term] = self.like(term, self.old[term].op, &operands);
    }
}
