//! Widgets, which take their path from the groups around them and pass through the modulations there.

use hemiola_signal::graph::{Signal, SignalId};
use hemiola_signal::{Group, GroupKind, Value, Widget, WidgetId, WidgetKind};
use hemiola_syntax::{ExprId, Name};
use rustc_hash::FxHashMap;

use super::Propagator;
use crate::label::Step;
use crate::term::{TermId, WidgetTermId};
use crate::{FxIndexSet, Label, Result};

/// About what taking a label apart costs.
const STEPS_PER_LABEL: usize = 8;

/// The default is the context that has nothing in it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct ContextId(u32);

/// What surrounds a block, outermost first.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Context {
    groups: Vec<(GroupKind, Name)>,
    modulations: Vec<Modulation>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Modulation {
    target: Name,
    modulator: TermId,
    /// The signals of the modulator's free slots.
    captured: Vec<(u32, SignalId)>,
    /// The modulator's second input.
    signal: Option<SignalId>,
    /// How many groups lie outside it, which its target cannot name.
    outer_groups: usize,
}

/// What makes two widgets one. A meter is also told apart by the signal that it shows.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    kind: WidgetKind,
    groups: Vec<Group>,
    label: String,
    numbers: [Value; 4],
    shown: Option<SignalId>,
}

pub(super) struct Interface {
    contexts: FxIndexSet<Context>,
    widgets: FxHashMap<Identity, WidgetId>,
    /// The output of each widget term in a context, to spare working out its path again.
    outputs: FxHashMap<(WidgetTermId, ContextId, Option<SignalId>), SignalId>,
}

impl Default for Interface {
    fn default() -> Self {
        let contexts = [Context::default()].into_iter().collect();
        Self { contexts, widgets: FxHashMap::default(), outputs: FxHashMap::default() }
    }
}

impl Propagator<'_, '_> {
    fn context(&self) -> &Context {
        &self.signals.interface.contexts[self.context.0 as usize]
    }

    /// Runs a block in a changed context.
    fn run_within(
        &mut self,
        change: impl FnOnce(&mut Context),
        block: TermId,
        from: usize,
        site: ExprId,
    ) -> Result<()> {
        let mut context = self.context().clone();
        change(&mut context);
        self.budget.spend(context.groups.len() + 4 * context.modulations.len())?;
        let inner = ContextId(self.signals.interface.contexts.insert_full(context).0 as u32);
        let outer = std::mem::replace(&mut self.context, inner);
        self.run(block, from, site)?;
        self.context = outer;
        Ok(())
    }

    #[inline(never)]
    pub(super) fn group(
        &mut self,
        kind: GroupKind,
        label: Name,
        body: TermId,
        from: usize,
        site: ExprId,
    ) -> Result<()> {
        if !self.terms.facts(body).has_widgets {
            return self.run(body, from, site);
        }
        self.run_within(|context| context.groups.push((kind, label)), body, from, site)
    }

    #[inline(never)]
    pub(super) fn modulate(
        &mut self,
        target: Name,
        modulator: TermId,
        body: TermId,
        from: usize,
        site: ExprId,
    ) -> Result<()> {
        let signal = (self.terms.arity(modulator).inputs == 2).then(|| self.signals.wires[from]);
        let captured =
            self.terms.facts(modulator).free.iter().map(|slot| (slot, self.slot(slot, site))).collect();
        let modulation =
            Modulation { target, modulator, captured, signal, outer_groups: self.context().groups.len() };
        let from = from + usize::from(signal.is_some());
        self.run_within(|context| context.modulations.push(modulation), body, from, site)
    }

    #[inline(never)]
    pub(super) fn widget(&mut self, term: WidgetTermId, from: usize, site: ExprId) -> Result<()> {
        let shown = self.terms[term].kind.is_meter().then(|| self.signals.wires[from]);
        let key = (term, self.context, shown);
        let output = match self.signals.interface.outputs.get(&key) {
            Some(&known) => known,
            None => {
                let id = self.widget_id(term, shown)?;
                let signal =
                    self.add(shown.map_or(Signal::Control(id), |shown| Signal::Meter(id, shown)), site);
                let output = self.modulated(signal, id, site)?;
                self.signals.interface.outputs.insert(key, output);
                output
            }
        };
        self.signals.wires.push(output);
        Ok(())
    }

    fn widget_id(&mut self, term: WidgetTermId, shown: Option<SignalId>) -> Result<WidgetId> {
        let term = self.terms[term];
        let group = |kind, label: &str| Group { kind, label: label.to_owned() };
        let mut groups: Vec<_> =
            self.context().groups.iter().map(|&(kind, label)| group(kind, &self.tree[label])).collect();
        let mut label = &self.tree[term.label];
        while let Some(step) = Step::take(&mut label) {
            match step {
                Step::Root => groups.clear(),
                Step::Stay => {}
                Step::Up => drop(groups.pop()),
                Step::Into(kind, label) => groups.push(group(kind, label)),
            }
        }
        let bytes: usize = groups.iter().map(|group| size_of::<Group>() + group.label.len()).sum();
        self.budget.spend((size_of::<Widget>() + bytes + label.len()) / 4)?;

        let identity =
            Identity { kind: term.kind, groups, label: label.to_owned(), numbers: term.numbers, shown };
        Ok(*self.signals.interface.widgets.entry(identity).or_insert_with_key(|identity| {
            let [init, min, max, step] = identity.numbers.map(Value::real);
            let (groups, label) = (identity.groups.clone(), identity.label.clone());
            self.signals.graph.widgets.push(Widget {
                kind: identity.kind,
                groups,
                label,
                init,
                min,
                max,
                step,
            })
        }))
    }

    /// A widget's signal, after each modulation that targets it.
    fn modulated(&mut self, mut signal: SignalId, widget: WidgetId, site: ExprId) -> Result<SignalId> {
        for (index, modulation) in self.context().modulations.clone().into_iter().enumerate() {
            let widget = &self.signals.graph.widgets[widget];
            self.budget.spend(STEPS_PER_LABEL * (1 + widget.groups.len()))?;
            if !is_target(&self.tree[modulation.target], widget, modulation.outer_groups) {
                continue;
            }
            let from = self.signals.wires.len();
            self.signals.wires.extend([signal].into_iter().chain(modulation.signal));
            let outer: Vec<_> = modulation
                .captured
                .iter()
                .map(|&(slot, held)| (slot, self.set_slot(slot, held.into())))
                .collect();
            self.run_within(|context| context.modulations.truncate(index), modulation.modulator, from, site)?;
            for (slot, held) in outer {
                self.set_slot(slot, held);
            }
            signal = self.signals.wires.drain(from..).next_back().expect("a modulator has an output");
        }
        Ok(signal)
    }
}

/// Whether the parts of a target occur, in order, in the widget's path below its outer groups.
fn is_target(target: &str, widget: &Widget, outer_groups: usize) -> bool {
    let groups = widget.groups.iter().skip(outer_groups).map(|group| (Some(group.kind), &group.label));
    let mut path =
        groups.chain([(None, &widget.label)]).map(|(kind, label)| (kind, Label::parse(label).text));
    target.split('/').filter(|part| !part.is_empty()).all(|part| match Step::take(&mut { part }) {
        Some(Step::Into(wanted, name)) => path.any(|(kind, text)| kind == Some(wanted) && text == name),
        _ => path.any(|(_, text)| text == part),
    })
}
