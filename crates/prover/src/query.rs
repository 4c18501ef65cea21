//! Claims, and the verdicts on them.

use batsat::{SolverInterface, lbool};
use hemiola_signal::{BinaryOp, Range, Value};
use rustc_hash::FxHashMap;

use crate::encode::Encoder;
use crate::rank::Ranks;
use crate::theory::Theory;
use crate::{Term, TermId, Terms};

/// The steps that one learnt clause counts for.
const STEPS_PER_CONFLICT: usize = 20;

/// That `goal` is not 0 whenever none of `given` is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// What may be assumed.
    pub given: Vec<TermId>,
    /// What must follow.
    pub goal: TermId,
}

/// The value of each term that a claim depends on.
pub type Example = FxHashMap<TermId, Value>;

/// What became of a claim.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    /// It holds.
    Valid,
    /// It is false for these values, as computing with them has confirmed.
    Refuted(Example),
    /// There is neither a proof nor a counterexample, perhaps for lack of [steps](Budget::is_spent).
    Unknown,
}

/// The steps that the prover may still take. A step is about one operation on one constraint.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub usize);

impl Budget {
    /// Takes steps away.
    pub fn spend(&mut self, steps: usize) {
        self.0 = self.0.saturating_sub(steps);
    }

    /// Whether none is left.
    pub fn is_spent(&self) -> bool {
        self.0 == 0
    }
}

impl Claim {
    /// The claim, given only those of `facts` that bear on its goal.
    pub fn new(terms: &Terms, facts: &[TermId], goal: TermId) -> Self {
        let (mut unknowns, mut rest, mut given) = (terms.unknowns(goal), facts.to_vec(), Vec::new());
        let mut at = 0;
        while let Some(&fact) = rest.get(at) {
            let its = terms.unknowns(fact);
            if its & unknowns == 0 {
                at += 1;
                continue;
            }
            given.push(rest.swap_remove(at));
            // Only a new unknown can bring in a fact that has been passed over.
            if its & !unknowns != 0 {
                (unknowns, at) = (unknowns | its, 0);
            }
        }
        Self { given, goal }
    }

    /// Its terms, and the range of each under the bounds that are given outright.
    pub(crate) fn survey(&self, terms: &Terms) -> (Vec<TermId>, FxHashMap<TermId, Range>) {
        let (mut ranges, mut facts) = (FxHashMap::default(), self.given.clone());
        let cone = terms.cone(self.given.iter().copied().chain([self.goal]));
        let mut opened = 0;
        while let Some(fact) = facts.pop().filter(|_| opened <= cone.len()) {
            if let Term::Binary(BinaryOp::And, a, b) = terms[fact] {
                facts.extend([a, b]);
                opened += 1;
            } else if let Some((unknown, bound)) = bound(terms, fact) {
                let range = ranges.entry(unknown).or_insert(terms.range(unknown));
                *range = range.meet(bound).unwrap_or(*range);
            }
        }
        for &id in &cone {
            let range = match terms[id] {
                Term::Unknown => ranges.get(&id).copied().unwrap_or(terms.range(id)),
                term => terms.range_of(term, |operand| ranges[&operand]),
            };
            ranges.insert(id, range);
        }
        (cone, ranges)
    }
}

/// The unknown that a fact compares with a constant, and where it then lies.
fn bound(terms: &Terms, fact: TermId) -> Option<(TermId, Range)> {
    use BinaryOp::{Ge, Gt, Le, Lt};
    let Term::Binary(op @ (Lt | Le | Gt | Ge), a, b) = terms[fact] else { return None };
    let (unknown, limit, is_upper) = match (terms[a], terms[b]) {
        (Term::Unknown, Term::Constant(limit)) => (a, limit, matches!(op, Lt | Le)),
        (Term::Constant(limit), Term::Unknown) => (b, limit, matches!(op, Gt | Ge)),
        _ => return None,
    };
    let ranks = Ranks(terms.sort(unknown), terms.precision());
    let gap = i128::from(matches!(op, Lt | Gt)) * if is_upper { -1 } else { 1 };
    let limit = Some(limit.real()).filter(|limit| limit.is_finite())?;
    let limit = Some(ranks.value(ranks.of(limit) + gap).real()).filter(|limit| !limit.is_nan())?;
    Some((
        unknown,
        if is_upper { Range::new(f64::NEG_INFINITY, limit) } else { Range::new(limit, f64::INFINITY) },
    ))
}

/// Decides a claim, if it can within the budget.
pub fn prove(terms: &Terms, claim: &Claim, budget: &mut Budget) -> Verdict {
    let (cone, ranges) = claim.survey(terms);
    budget.spend(cone.len());
    if !ranges[&claim.goal].contains(0.0) {
        return Verdict::Valid;
    }
    let conflicts = budget.0 / STEPS_PER_CONFLICT;
    if conflicts == 0 {
        *budget = Budget(0);
        return Verdict::Unknown;
    }
    let mut encoder = Encoder::new(terms, &ranges, conflicts);
    cone.iter().for_each(|&id| encoder.term(id));
    for (id, holds) in claim.given.iter().map(|&fact| (fact, true)).chain([(claim.goal, false)]) {
        let literal = encoder.literal(id).apply_sign(holds);
        encoder.clause(&[literal]);
    }
    let mut theory = Theory::new(terms, &encoder.problem, budget);
    let outcome = encoder.solver.solve_limited_th(&mut theory, &[]);
    let model: Vec<[i128; 2]> = theory.model.into_iter().map(|value| [value; 2]).collect();
    budget.spend(4 * cone.len() + (conflicts - encoder.solver.cb().0) * STEPS_PER_CONFLICT);
    if outcome == lbool::FALSE {
        return Verdict::Valid;
    } else if outcome != lbool::TRUE || model.len() != encoder.problem.bounds.len() {
        return Verdict::Unknown;
    }
    let mut example = Example::default();
    for &id in &cone {
        let value =
            terms.compute(id, |operand| example[&operand]).unwrap_or_else(|| match encoder.sums.get(&id) {
                Some(sum) => encoder.ranks(id).value(sum.extreme(false, &model)),
                None => Value::Int((encoder.solver.value_lit(encoder.literals[&id]) == lbool::TRUE).into()),
            });
        example.insert(id, value);
    }
    let holds = |id: &TermId| example[id].int() != 0;
    if claim.given.iter().all(holds) && !holds(&claim.goal) {
        Verdict::Refuted(example)
    } else {
        Verdict::Unknown
    }
}
