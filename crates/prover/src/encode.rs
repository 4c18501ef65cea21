//! Turns terms into clauses, and into the rules that their literals switch on.

use batsat::{Callbacks, Lit, Solver, SolverInterface, SolverOpts};
use hemiola_signal::{BinaryOp, Range, Scalar, UnaryOp};
use rustc_hash::FxHashMap;

use crate::linear::Linear;
use crate::rank::Ranks;
use crate::theory::{Function, Problem, Rule};
use crate::{Term, TermId, Terms};

const WRAP: i128 = 1 << 32;
/// Longer sums get a variable of their own.
const LONGEST_SUM: usize = 6;

/// Stops the search after so many learnt clauses.
pub(crate) struct Conflicts(pub(crate) usize);

impl Callbacks for Conflicts {
    fn on_new_clause(&mut self, _: &[Lit], kind: batsat::ClauseKind) {
        self.0 = self.0.saturating_sub(usize::from(matches!(kind, batsat::ClauseKind::Learnt)));
    }

    fn stop(&self) -> bool {
        self.0 == 0
    }
}

pub(crate) struct Encoder<'a> {
    terms: &'a Terms,
    ranges: &'a FxHashMap<TermId, Range>,
    pub(crate) solver: Solver<Conflicts>,
    pub(crate) problem: Problem,
    always: Lit,
    pub(crate) literals: FxHashMap<TermId, Lit>,
    /// The rank of each term.
    pub(crate) sums: FxHashMap<TermId, Linear>,
    atoms: FxHashMap<Linear, Lit>,
}

impl<'a> Encoder<'a> {
    pub(crate) fn new(terms: &'a Terms, ranges: &'a FxHashMap<TermId, Range>, conflicts: usize) -> Self {
        let mut solver = Solver::new(SolverOpts::default(), Conflicts(conflicts));
        let always = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![always]);
        let (problem, literals, sums, atoms) = Default::default();
        Self { terms, ranges, solver, problem, always, literals, sums, atoms }
    }

    pub(crate) fn clause(&mut self, literals: &[Lit]) {
        self.solver.add_clause_reuse(&mut literals.to_vec());
    }

    fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    fn and(&mut self, a: Lit, b: Lit) -> Lit {
        self.either(a, b, !self.always)
    }

    /// `yes` if `condition`, else `no`.
    fn either(&mut self, condition: Lit, yes: Lit, no: Lit) -> Lit {
        if condition.var() == self.always.var() || yes == no {
            return if condition == self.always { yes } else { no };
        }
        if yes == self.always && no == !self.always {
            return condition;
        }
        let result = self.fresh();
        for (unless, chosen) in [(!condition, yes), (condition, no)] {
            self.clause(&[unless, !chosen, result]);
            self.clause(&[unless, chosen, !result]);
        }
        self.clause(&[yes, no, !result]);
        self.clause(&[!yes, !no, result]);
        result
    }

    fn rule(&mut self, when: Lit, sum: Linear, is_equation: bool) {
        if when != !self.always && sum.is_moderate() {
            self.problem.rules.push(Rule { when, sum, is_equation });
        }
    }

    /// The literal for `a + gap <= b`.
    fn at_most(&mut self, a: &Linear, gap: i128, b: &Linear) -> Lit {
        let sum = a.minus(b).plus(gap).tightened();
        if sum.extreme(true, &self.problem.bounds) <= 0 {
            return self.always;
        } else if sum.extreme(false, &self.problem.bounds) > 0 {
            return !self.always;
        }
        let is_flipped = sum.factors[0].1 < 0;
        let sum = if is_flipped { sum.negated() } else { sum };
        let literal = self.atoms.get(&sum).copied().unwrap_or_else(|| {
            let literal = self.fresh();
            self.rule(!literal, sum.negated(), false);
            self.rule(literal, sum.clone(), false);
            *self.atoms.entry(sum).or_insert(literal)
        });
        literal.apply_sign(!is_flipped)
    }

    pub(crate) fn ranks(&self, id: TermId) -> Ranks {
        Ranks(self.terms.sort(id), self.terms.precision())
    }

    fn variable_within(&mut self, bounds: [i128; 2], one: i128) -> Linear {
        self.problem.bounds.push(bounds);
        self.problem.ones.push(one);
        Linear::variable(self.problem.ones.len() - 1)
    }

    /// A new variable for a term's rank.
    fn variable(&mut self, id: TermId) -> Linear {
        let (ranks, range) = (self.ranks(id), self.ranges[&id]);
        let variable = self.variable_within(ranks.bounds(range), ranks.of(1.0));
        if range.nan {
            let is_number = self.at_most(&variable, 1, &Linear::number(ranks.nan()));
            self.rule(is_number, variable.clone().plus(-ranks.of(range.high)), false);
        }
        variable
    }

    fn chosen(&mut self, id: TermId, condition: Lit, yes: &Linear, no: &Linear) -> Linear {
        let result = self.variable(id);
        self.rule(condition, result.minus(yes), true);
        self.rule(!condition, result.minus(no), true);
        result
    }

    /// Whether an encoded integer is not 0.
    pub(crate) fn literal(&mut self, id: TermId) -> Lit {
        self.literals.get(&id).copied().unwrap_or_else(|| {
            let sum = self.sums[&id].clone();
            !self.equal(&sum, &Linear::number(0))
        })
    }

    fn sum(&mut self, id: TermId) -> Linear {
        self.sums.get(&id).cloned().unwrap_or_else(|| {
            let sum = self.chosen(id, self.literals[&id], &Linear::number(1), &Linear::number(0));
            self.sums.entry(id).or_insert(sum).clone()
        })
    }

    fn equal(&mut self, a: &Linear, b: &Linear) -> Lit {
        let (below, above) = (self.at_most(a, 0, b), self.at_most(b, 0, a));
        self.and(below, above)
    }

    /// Encodes a term, after its operands.
    pub(crate) fn term(&mut self, id: TermId) {
        if let Some(only) = self.ranges[&id].single() {
            self.literals.insert(id, self.always.apply_sign(only != 0.0));
            self.sums.insert(id, Linear::number(self.ranks(id).of(only)));
        } else if let Some(literal) = self.logical(id) {
            self.literals.insert(id, literal);
        } else {
            let sum = self.numerical(id);
            self.sums.insert(id, sum);
        }
    }

    fn logical(&mut self, id: TermId) -> Option<Lit> {
        use BinaryOp::{And, Eq, Ne, Or, Xor};
        let terms = self.terms;
        Some(match terms[id] {
            Term::Unknown if terms.is_truth(id) => self.fresh(),
            Term::Select { selector, zero, other } if terms.is_truth(zero) && terms.is_truth(other) => {
                let [selector, zero, other] = [selector, zero, other].map(|it| self.literal(it));
                self.either(selector, other, zero)
            }
            Term::Binary(op @ (And | Or | Xor | Eq | Ne), a, b) if terms.is_truth(a) && terms.is_truth(b) => {
                let (a, b) = (self.literal(a), self.literal(b));
                match op {
                    And => self.and(a, b),
                    Or => !self.and(!a, !b),
                    _ => self.either(b, a, !a).apply_sign(op == Eq),
                }
            }
            Term::Binary(op, a, b) if op.is_comparison() => self.comparison(op, a, b),
            Term::Unary(UnaryOp::IsNan, a) => !self.comparison(Eq, a, a),
            _ => return None,
        })
    }

    fn comparison(&mut self, op: BinaryOp, a: TermId, b: TermId) -> Lit {
        let (a, b) = if matches!(op, BinaryOp::Gt | BinaryOp::Ge) { (b, a) } else { (a, b) };
        let (left, right) = (self.sum(a), self.sum(b));
        let ordered = match op {
            BinaryOp::Eq | BinaryOp::Ne => self.equal(&left, &right),
            _ => self.at_most(&left, matches!(op, BinaryOp::Lt | BinaryOp::Gt).into(), &right),
        };
        // NaN has the highest rank, so the left side is a number if the right one is.
        let is_number = match self.terms.sort(b) {
            Scalar::Int => self.always,
            Scalar::Real => self.at_most(&right, 1, &Linear::number(self.ranks(b).nan())),
        };
        self.and(is_number, ordered).apply_sign(op != BinaryOp::Ne)
    }

    fn numerical(&mut self, id: TermId) -> Linear {
        use BinaryOp::{Add, Gt, Lt, Max, Min, Mul, Rem, Sub};
        let is_int = self.terms.sort(id) == Scalar::Int;
        match self.terms[id] {
            Term::Constant(value) => Linear::number(self.ranks(id).of(value.real())),
            Term::Unknown => self.variable(id),
            Term::Select { selector, zero, other } => {
                let (selector, zero, other) = (self.literal(selector), self.sum(zero), self.sum(other));
                self.chosen(id, selector, &other, &zero)
            }
            Term::Binary(op @ (Min | Max), a, b) => {
                let first = self.comparison(if op == Min { Lt } else { Gt }, a, b);
                let (a, b) = (self.sum(a), self.sum(b));
                self.chosen(id, first, &a, &b)
            }
            Term::Unary(UnaryOp::Abs, a) => {
                let a = self.sum(a);
                let is_negative = self.at_most(&a, 1, &Linear::number(0));
                let negated = if is_int { self.wrapped(a.times(-1)) } else { a.times(-1) };
                self.chosen(id, is_negative, &negated, &a)
            }
            Term::Binary(op @ (Add | Sub | Mul | Rem), a, b) if is_int => {
                let (a, b) = (self.sum(a), self.sum(b));
                match op {
                    Add | Sub => self.wrapped(a.combined(1, &b, if op == Add { 1 } else { -1 })),
                    Mul if a.factors.is_empty() => self.wrapped(b.times(a.constant)),
                    Mul if b.factors.is_empty() => self.wrapped(a.times(b.constant)),
                    Mul => self.function(id),
                    _ => self.remainder(id, &a, &b),
                }
            }
            _ => self.function(id),
        }
    }

    /// What 32 bits keep of an exact result.
    fn wrapped(&mut self, exact: Linear) -> Linear {
        let ends = [i32::MIN, i32::MAX].map(i128::from);
        if !exact.is_moderate() {
            return self.variable_within(ends, 1);
        }
        let [low, high] = [false, true].map(|greatest| exact.extreme(greatest, &self.problem.bounds));
        if ends[0] <= low && high <= ends[1] && exact.factors.len() <= LONGEST_SUM {
            return exact;
        }
        let over = self.at_most(&Linear::number(ends[1]), 1, &exact);
        let under = self.at_most(&exact, 1, &Linear::number(ends[0]));
        let (fits, result) = (self.and(!over, !under), self.variable_within(ends, 1));
        self.rule(fits, result.minus(&exact), true);
        if ends[0] - WRAP <= low && high <= ends[1] + WRAP {
            self.rule(over, result.minus(&exact).plus(WRAP), true);
            self.rule(under, result.minus(&exact).plus(-WRAP), true);
        }
        result
    }

    fn remainder(&mut self, id: TermId, a: &Linear, b: &Linear) -> Linear {
        let (rest, zero) = (self.function(id), Linear::number(0));
        let (is_natural, is_positive) = (self.at_most(&zero, 0, a), self.at_most(&zero, 1, b));
        self.rule(is_positive, rest.minus(b).plus(1), false);
        self.rule(is_natural, rest.minus(a), false);
        if b.factors.is_empty() && b.constant != 0 {
            let quotient = self.variable_within([-WRAP, WRAP], 1);
            self.rule(self.always, a.minus(&rest).combined(1, &quotient, -b.constant), true);
        } else {
            let is_less = self.at_most(a, 1, b);
            let stays = self.and(is_natural, is_less);
            self.rule(stays, rest.minus(a), true);
        }
        rest
    }

    fn function(&mut self, id: TermId) -> Linear {
        let operands = self.terms[id].operands().into_iter().map(|it| (it, self.sum(it))).collect();
        let sum = self.variable(id);
        self.problem.functions.push(Function { term: id, result: sum.factors[0].0, operands });
        sum
    }
}
