//! Judges each case that the SAT solver proposes, after Nieuwenhuis, Oliveras and Tinelli, "Solving SAT and
//! SAT Modulo Theories". Bounds are propagated first, and what they leave open is [eliminated](crate::eliminate).

use batsat::{Lit, TheoryArg, lbool};
use hemiola_signal::Scalar;
use smallvec::SmallVec;

use crate::eliminate::{self, Row};
use crate::linear::{Linear, Variable, solved};
use crate::rank::Ranks;
use crate::{Budget, TermId, Terms};

/// Bounds that chase each other round a cycle of constraints are left to elimination.
const ROUNDS: usize = 4;

/// A constraint that holds whenever a literal does.
pub(crate) struct Rule {
    pub(crate) when: Lit,
    pub(crate) sum: Linear,
    /// Whether the sum is 0, rather than at most 0.
    pub(crate) is_equation: bool,
}

/// A term that is known only through the ranges of its operands.
pub(crate) struct Function {
    pub(crate) term: TermId,
    pub(crate) result: Variable,
    pub(crate) operands: SmallVec<[(TermId, Linear); 2]>,
}

#[derive(Default)]
pub(crate) struct Problem {
    /// The least and the greatest value of each variable.
    pub(crate) bounds: Vec<[i128; 2]>,
    /// The value that stands for 1 in each, which makes a readable example.
    pub(crate) ones: Vec<i128>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) functions: Vec<Function>,
}

/// Why a fact holds: a node of [`Reasons`], or nothing if it always does.
pub(crate) type Reason = Option<u32>;

enum Cause {
    Literal(Lit),
    Both(u32, u32),
}

#[derive(Default)]
pub(crate) struct Reasons(Vec<Cause>);

impl Reasons {
    fn add(&mut self, cause: Cause) -> Reason {
        self.0.push(cause);
        Some(self.0.len() as u32 - 1)
    }

    pub(crate) fn both(&mut self, a: Reason, b: Reason) -> Reason {
        match (a, b) {
            (Some(a), Some(b)) if a != b => self.add(Cause::Both(a, b)),
            _ => a.or(b),
        }
    }

    /// The clause that rules out what led to a contradiction.
    fn lemma(&self, reason: Reason) -> Vec<Lit> {
        let (mut seen, mut clause) = (vec![false; self.0.len()], Vec::new());
        let mut pending: Vec<u32> = reason.into_iter().collect();
        while let Some(at) = pending.pop() {
            match self.0[at as usize] {
                _ if std::mem::replace(&mut seen[at as usize], true) => {}
                Cause::Literal(literal) => clause.push(!literal),
                Cause::Both(a, b) => pending.extend([a, b]),
            }
        }
        clause.sort_unstable();
        clause.dedup();
        clause
    }
}

/// What is known in one case. An `Err` is a contradiction.
pub(crate) struct Case {
    pub(crate) bounds: Vec<[i128; 2]>,
    pub(crate) why: Vec<[Reason; 2]>,
    pub(crate) reasons: Reasons,
    has_changed: bool,
}

impl Case {
    fn is_tighter(&self, variable: Variable, end: usize, bound: i128) -> bool {
        if end == 0 { bound > self.bounds[variable][0] } else { bound < self.bounds[variable][1] }
    }

    fn tighten(&mut self, variable: Variable, end: usize, bound: i128, why: Reason) -> Result<(), Reason> {
        (self.bounds[variable][end], self.why[variable][end], self.has_changed) = (bound, why, true);
        if self.bounds[variable][0] > self.bounds[variable][1] {
            return Err(self.reasons.both(why, self.why[variable][1 - end]));
        }
        Ok(())
    }

    fn apply(&mut self, sum: &Linear, reason: Reason) -> Result<(), Reason> {
        let least = sum.extreme(false, &self.bounds);
        let end_used = |factor: i128| usize::from(factor < 0);
        for &(variable, factor) in &sum.factors {
            let (end, bound) = solved(factor, least - factor * self.bounds[variable][end_used(factor)]);
            if self.is_tighter(variable, end, bound) {
                let others = sum.factors.iter().filter(|other| other.0 != variable);
                let why =
                    others.fold(reason, |why, it| self.reasons.both(why, self.why[it.0][end_used(it.1)]));
                self.tighten(variable, end, bound, why)?;
            }
        }
        if sum.factors.is_empty() && least > 0 { Err(reason) } else { Ok(()) }
    }

    fn bound_function(&mut self, terms: &Terms, function: &Function) -> Result<(), Reason> {
        let Function { term, result, ref operands } = *function;
        let ranks = |term| Ranks(terms.sort(term), terms.precision());
        let range = terms.range_of(terms[term], |operand| {
            let sum = operands.iter().find(|it| it.0 == operand).map(|it| &it.1).expect("each has a sum");
            ranks(operand).range([false, true].map(|greatest| sum.extreme(greatest, &self.bounds)))
        });
        let is_number = terms.sort(term) == Scalar::Int || self.bounds[result][1] < ranks(term).nan();
        for (end, bound) in [range.low, range.high].map(|it| ranks(term).of(it)).into_iter().enumerate() {
            let unless_nan = end == 1 && range.nan;
            if self.is_tighter(result, end, bound) && (is_number || !unless_nan) {
                let used = operands.iter().flat_map(|it| &it.1.factors).flat_map(|it| self.why[it.0]);
                let why =
                    used.fold(self.why[result][1].filter(|_| unless_nan), |a, b| self.reasons.both(a, b));
                self.tighten(result, end, bound, why)?;
            }
        }
        Ok(())
    }
}

pub(crate) struct Theory<'a> {
    terms: &'a Terms,
    problem: &'a Problem,
    budget: &'a mut Budget,
    levels: usize,
    /// Values for the variables in the case that could not be refuted. They may not fit the functions.
    pub(crate) model: Vec<i128>,
}

impl<'a> Theory<'a> {
    pub(crate) fn new(terms: &'a Terms, problem: &'a Problem, budget: &'a mut Budget) -> Self {
        Self { terms, problem, budget, levels: 0, model: Vec::new() }
    }

    fn judge(&mut self, case: &mut Case, holds: impl Fn(Lit) -> bool) -> Result<Vec<i128>, Reason> {
        let Problem { rules, functions, ones, .. } = self.problem;
        let mut rows = Vec::new();
        for &Rule { when, ref sum, is_equation } in rules.iter().filter(|rule| holds(rule.when)) {
            rows.push(Row { sum: sum.clone(), is_equation, why: case.reasons.add(Cause::Literal(when)) });
        }
        for _ in 0..ROUNDS {
            self.budget.spend(rows.len() + 4 * functions.len());
            for row in &rows {
                case.apply(&row.sum, row.why)?;
                if row.is_equation {
                    case.apply(&row.sum.times(-1), row.why)?;
                }
            }
            functions.iter().try_for_each(|function| case.bound_function(self.terms, function))?;
            if !std::mem::take(&mut case.has_changed) {
                break;
            }
        }
        eliminate::solve(rows, case, ones, self.budget)
    }
}

impl batsat::Theory for Theory<'_> {
    /// Out of steps, it lets any case pass, which ends the search without a proof.
    fn final_check(&mut self, solver: &mut TheoryArg<'_>) {
        if self.budget.is_spent() {
            return;
        }
        let bounds = self.problem.bounds.clone();
        let why = vec![[None; 2]; bounds.len()];
        let mut case = Case { bounds, why, reasons: Reasons::default(), has_changed: false };
        match self.judge(&mut case, |literal| solver.value(literal.var()) == lbool::new(literal.sign())) {
            Ok(model) => self.model = model,
            // The solver takes no empty clause.
            Err(None) => solver.raise_conflict(&[!solver.model()[0]], true),
            Err(reason) => solver.raise_conflict(&case.reasons.lemma(reason), true),
        }
    }

    fn create_level(&mut self) {
        self.levels += 1;
    }

    fn pop_levels(&mut self, count: usize) {
        self.levels -= count;
    }

    fn n_levels(&self) -> usize {
        self.levels
    }

    fn explain_propagation(&mut self, _: Lit) -> &[Lit] {
        unreachable!("the theory propagates nothing")
    }
}
