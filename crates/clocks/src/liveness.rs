//! Which of a node's terms are needed, and by what.

use cranelift_entity::EntitySet;
use hemiola_prover::TermId;
use smallvec::SmallVec;

use crate::Node;
use crate::tick::Origin;

impl Node {
    /// The terms that one needs at the same tick. A run of a call comes after its rehearsals.
    pub(crate) fn made_from(&self, id: TermId) -> SmallVec<[TermId; 3]> {
        let Some(&Origin::Result { run, .. }) = self.tick.origins.get(&id) else {
            return self.tick.terms[id].operands();
        };
        let (earlier, run) = (&self.tick.runs[..run], &self.tick.runs[run]);
        let rehearsal =
            earlier.iter().rfind(|it| it.call == run.call).and_then(|it| it.results.values().min());
        run.needs.iter().chain(rehearsal).copied().collect()
    }

    /// What a state takes in, and whether it does.
    pub(crate) fn update(&self, state: usize) -> [TermId; 2] {
        let stream = self.tick.states[state].stream;
        [self.tick.value(self.network[stream].op.operands()[0]), self.tick.presence(stream)]
    }

    /// The same, if the term is a state.
    pub(crate) fn kept_from(&self, id: TermId) -> Option<[TermId; 2]> {
        if let Some(&Origin::State(state)) = self.tick.origins.get(&id) {
            Some(self.update(state))
        } else {
            None
        }
    }

    /// The terms that the outputs and `pending` need, operands first.
    pub(crate) fn needed_by(&self, mut pending: Vec<TermId>) -> Vec<TermId> {
        let tick = &self.tick;
        pending.extend(self.network.outputs.iter().flat_map(|&it| [tick.value(it), tick.presence(it)]));
        let (mut seen, mut found) = (EntitySet::new(), Vec::new());
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                found.push(id);
                pending
                    .extend(self.made_from(id).into_iter().chain(self.kept_from(id).into_iter().flatten()));
                // A rehearsal reads the state that the last run keeps.
                if let Some(&Origin::Result { run, .. }) = tick.origins.get(&id)
                    && tick.runs[run].is_rehearsal
                {
                    pending.extend(tick.runs[tick.last_runs[&tick.runs[run].call]].results.values());
                }
            }
        }
        found.sort_unstable();
        found
    }
}
