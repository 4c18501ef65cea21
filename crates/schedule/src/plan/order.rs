//! Orders the terms of a long loop so that few values are alive at once.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::flow::{Flow, Op, Operands, TermId};

/// A loop with no more terms than this has registers enough in any order.
const FEW_TERMS: usize = 60;

/// The same terms, each just before its first user. `terms` is in an order that can be computed, and has no views.
pub(super) fn depth_first(
    flow: &Flow,
    views: &SecondaryMap<TermId, bool>,
    terms: Vec<TermId>,
) -> Vec<TermId> {
    if terms.len() <= FEW_TERMS {
        return terms;
    }
    let needs = |id: TermId| {
        let mut needs: Operands = flow[id].operands.clone();
        if let Op::Tap(tap) = flow[id].op {
            needs.extend((tap.least() == 0).then(|| flow.record(tap)));
        }
        // The latest operand comes first, since it tends to head the longest chain.
        needs.sort_unstable();
        needs
    };
    let through_view = |id: TermId| views[id].then(|| needs(id)).into_iter().flatten().chain([id]);
    let used: FxHashSet<TermId> = terms.iter().flat_map(|&id| needs(id)).flat_map(through_view).collect();
    let roots = terms.iter().filter(|&&id| !used.contains(&id) || flow[id].line().is_some());
    let mut path: Vec<(TermId, bool)> = roots.rev().map(|&root| (root, false)).collect();
    let mut waiting: FxHashSet<TermId> = terms.iter().copied().collect();
    let mut order = Vec::with_capacity(terms.len());
    while let Some((id, is_ready)) = path.pop() {
        if is_ready {
            order.push(id);
        } else if views[id] || waiting.remove(&id) {
            path.extend((!views[id]).then_some((id, true)));
            path.extend(needs(id).into_iter().map(|needed| (needed, false)));
        }
    }
    order
}
