//! Chooses which of a loop's invariants stay in registers.
//!
//! Bodies are written with a fresh load at each use, which costs little and never spills. Whatever
//! registers the body leaves free then go to the invariants that it loads most often.

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Carried, Expr, Prim, Sort, Statement, ValueId, Width};
use crate::cost::REGISTERS;
use crate::memory::RegionId;

/// Removes the chosen loads from `body`, and gives them, to be put before the loop.
pub(super) fn invariants(
    carried: &[Carried],
    body: &mut Vec<Statement>,
    is_invariant: impl Fn(RegionId) -> bool,
) -> Vec<Statement> {
    let mut loads: FxHashMap<Expr, (usize, ValueId)> = FxHashMap::default();
    for statement in body.iter() {
        match statement {
            // A call overwrites every vector register.
            Statement::Let(_, Expr::EachLane(..) | Expr::Once(..) | Expr::Invoke(..)) => return Vec::new(),
            Statement::Let(value, expr @ Expr::Constant(_)) => {
                loads.entry(expr.clone()).or_insert((0, *value)).0 += 1
            }
            Statement::Let(value, expr @ Expr::Load(Width::Vector, address))
                if is_invariant(address.region) =>
            {
                loads.entry(expr.clone()).or_insert((0, *value)).0 += 1;
            }
            _ => {}
        }
    }
    let mut chosen: Vec<_> = loads.into_iter().collect();
    chosen.sort_by_key(|&(_, (uses, first))| (std::cmp::Reverse(uses), first));
    chosen.truncate(REGISTERS.saturating_sub(pressure(carried, body)));

    body.retain_mut(|statement| {
        let Statement::Let(value, expr) = statement else { return true };
        let Some(&(_, (_, first))) = chosen.iter().find(|(hoisted, _)| hoisted == expr) else { return true };
        *expr = Expr::Same(first);
        *value != first
    });
    spare_copies(carried, body);
    chosen.into_iter().map(|(expr, (_, value))| Statement::Let(value, expr)).collect()
}

/// A multiply-add may overwrite its first factor, so that should be the one that is not needed again.
fn spare_copies(carried: &[Carried], body: &mut [Statement]) {
    let mut last_use = last_uses(body);
    carried.iter().for_each(|carried| _ = last_use.remove(&carried.next));
    let mut local: FxHashSet<ValueId> = carried.iter().map(|carried| carried.value).collect();
    for (at, statement) in body.iter_mut().enumerate() {
        let Statement::Let(value, expr) = statement else { continue };
        let dies = |factor: &ValueId| local.contains(factor) && last_use.get(factor) == Some(&at);
        match expr {
            Expr::Same(_) => continue,
            Expr::Prim(Prim::MulAdd | Prim::MulSub | Prim::NegMulAdd, factors) if !dies(&factors[0]) => {
                factors.swap(0, 1)
            }
            _ => {}
        }
        local.insert(*value);
    }
}

fn last_uses(body: &[Statement]) -> FxHashMap<ValueId, usize> {
    let mut last_use = FxHashMap::with_capacity_and_hasher(2 * body.len(), FxBuildHasher);
    for (at, statement) in body.iter().enumerate() {
        match statement {
            Statement::Let(_, expr) => last_use.extend(expr.operands().into_iter().map(|used| (used, at))),
            Statement::Store(_, _, value) => _ = last_use.insert(*value, at),
            _ => {}
        }
    }
    last_use
}

/// The most vectors that are alive at once in a loop's body, counting each carried one throughout.
fn pressure(carried: &[Carried], body: &[Statement]) -> usize {
    let last_use = last_uses(body);
    let mut deaths = vec![0; body.len()];
    let (mut alive, mut most) = (0, 0);
    for (at, statement) in body.iter().enumerate() {
        alive -= deaths[at];
        if let Statement::Let(value, expr) = statement
            && expr.sort() == Sort::Vector
            && let Some(&end) = last_use.get(value)
        {
            alive += 1;
            deaths[end] += 1;
        }
        most = most.max(alive);
    }
    // One of the carried values is the counter, which is a word.
    most + carried.len() - 1
}
