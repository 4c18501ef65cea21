//! The inputs and outputs of a block, and what each composition asks of them.

use hemiola_syntax::Composition;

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
