//! Discharges a function's obligations for all sizes, where signs of coefficients can show it.
//!
//! An obligation that fails for all sizes is an error at once. One that is neither waits for the sizes.

use cranelift_entity::{EntityRef, SecondaryMap};
use hemiola_diagnostics::catalogue::sizing::{INDEX_OUT_OF_BOUNDS, SIZE_INVALID};
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::kernel::consequences;
use hemiola_signal::{BinaryOp, Value};
use hemiola_syntax::with_stack;
use rustc_hash::FxHashMap;

use crate::Result;
use crate::infer::on_sizes;
use crate::polynomial::{Polynomial, Variable};
use crate::term::{Binding, Body, Callee, Group, Instance, Local, Term, TermId};
use crate::types::{Sort, Ty};

/// A proof uses at most two of the latest so many facts.
const FACTS_TRIED: usize = 8;

/// Marks the terms that are proved, and those that are views.
pub(crate) fn discharge(group: &mut Group) -> Result<()> {
    let mut prover = Prover {
        group,
        findings: SecondaryMap::new(),
        locals: FxHashMap::default(),
        indices: Vec::new(),
        facts: Vec::new(),
        is_guarded: false,
    };
    let mut is_proved = group.is_proved;
    for member in &group.members {
        let Body::Term(body) = member.body else { continue };
        prover.facts.clear();
        for parameter in &*member.scheme.parameters {
            parameter.walk(true, &mut |ty, _| {
                if let Ty::Array(length, _) = ty {
                    prover.assume(length.value.clone());
                }
            });
        }
        member.scheme.requirements.iter().for_each(|requirement| prover.assume(requirement.clone()));
        member.parameters.iter().for_each(|parameter| prover.bind(parameter, None));
        is_proved &= prover.term(body)?.is_proved;
    }
    let findings = prover.findings;
    for (id, node) in &mut group.nodes {
        (node.is_proved, node.is_view) = (findings[id].is_proved, findings[id].is_view);
    }
    group.is_proved = is_proved;
    Ok(())
}

#[derive(Clone, Default)]
struct Finding {
    /// What an integer is, in sizes and indices.
    value: Option<Polynomial>,
    is_proved: bool,
    is_view: bool,
}

/// A variable that is at least 0 and below `bound`.
struct Index {
    bound: Polynomial,
    /// Whether it really takes all those values.
    is_exhaustive: bool,
}

struct Prover<'a> {
    group: &'a Group,
    findings: SecondaryMap<TermId, Finding>,
    locals: FxHashMap<Local, Polynomial>,
    /// Their variables follow those of the sizes.
    indices: Vec<Index>,
    /// What is known not to be negative here.
    facts: Vec<Polynomial>,
    /// Whether a condition may keep this from being reached.
    is_guarded: bool,
}

fn less_one(size: &Polynomial) -> Polynomial {
    size - &1.into()
}

impl Prover<'_> {
    fn ty(&self, term: TermId) -> &Ty {
        self.group.solution.head(&self.group.nodes[term].ty)
    }

    fn size(&self, size: &Polynomial) -> Polynomial {
        self.group.solution.sizes.value(size)
    }

    fn assume(&mut self, fact: Polynomial) {
        self.facts.push(fact);
    }

    fn index(&mut self, bound: &Polynomial, is_exhaustive: bool) -> Polynomial {
        self.indices.push(Index { bound: self.size(bound), is_exhaustive });
        Variable::new(self.group.solution.sizes.entries.len() + self.indices.len() - 1).into()
    }

    fn index_of(&self, variable: Variable) -> Option<&Index> {
        self.indices.get(variable.index().checked_sub(self.group.solution.sizes.entries.len())?)
    }

    /// What a type alone says of a value.
    fn of_type(&mut self, ty: &Ty) -> Option<Polynomial> {
        match self.group.solution.head(ty) {
            Ty::Size(size) => Some(self.size(&size.value)),
            Ty::Index(bound) => Some(self.index(&bound.value, false)),
            _ => None,
        }
    }

    fn bind(&mut self, binding: &Binding, value: Option<Polynomial>) {
        match binding {
            Binding::Whole(local, ty) => {
                let is_int = self.group.solution.head(ty).sort() == Some(Sort::Int);
                let value = value.filter(|_| is_int).or_else(|| self.of_type(ty));
                self.locals.extend(value.map(|value| (*local, value)));
            }
            Binding::Parts(parts) => parts.iter().for_each(|part| self.bind(part, None)),
        }
    }

    /// Its least value over all indices, in sizes alone.
    fn least(&self, polynomial: &Polynomial) -> Option<Polynomial> {
        polynomial.variables().into_iter().try_fold(polynomial.clone(), |least, variable| {
            let Some(index) = self.index_of(variable) else { return Some(least) };
            let (slope, start) = least.linear_in(variable)?;
            if slope.is_never_negative() {
                return Some(start);
            }
            let falls = (&Polynomial::default() - &slope).is_never_negative();
            falls.then(|| &start + &(&slope * &less_one(&index.bound)))
        })
    }

    /// Whether `goal` is not negative.
    fn holds(&self, goal: &Polynomial) -> bool {
        let is_evident = |goal: &Polynomial| self.least(goal).is_some_and(|least| least.is_never_negative());
        let facts = &self.facts[self.facts.len().saturating_sub(FACTS_TRIED)..];
        is_evident(goal)
            || facts.iter().enumerate().any(|(at, fact)| {
                let rest = goal - fact;
                is_evident(&rest) || facts[at..].iter().any(|other| is_evident(&(&rest - other)))
            })
    }

    /// The least value of `goal`, if that is sure to be reached and is negative.
    fn refutation(&self, goal: &Polynomial) -> Option<Polynomial> {
        let is_reached = |variable| self.index_of(variable).is_none_or(|index| index.is_exhaustive);
        let least =
            self.least(goal).filter(|_| !self.is_guarded && goal.variables().into_iter().all(is_reached))?;
        self.holds(&(&Polynomial::from(-1) - &least)).then_some(least)
    }

    fn is_index(&self, index: Option<&Polynomial>, length: &Polynomial, span: Span) -> Result<bool> {
        let (Some(index), length) = (index, self.size(length)) else { return Ok(false) };
        let room = &less_one(&length) - index;
        if self.holds(index) && self.holds(&room) {
            return Ok(true);
        }
        let beyond = self.refutation(&room).map(|room| &less_one(&length) - &room);
        let Some(reached) = beyond.or_else(|| self.refutation(index)) else { return Ok(false) };
        let mut printer = self.group.solution.sizes.printer();
        let [reached, last] = [reached, less_one(&length)].map(|size| printer.size(&size));
        let message = format!("this index reaches `{reached}`, and must lie from `0` to `{last}`");
        let error = Diagnostic::error(&INDEX_OUT_OF_BOUNDS, message).at(span, "");
        Err(error.help("guard it with `if`, or use `wrap(i, n)` or `clip(i, n)`").into())
    }

    fn is_size(
        &self,
        size: &Polynomial,
        span: Span,
        complaint: impl FnOnce(String) -> String,
    ) -> Result<bool> {
        let size = self.size(size);
        if self.is_guarded || !size.is_always_negative() {
            return Ok(self.holds(&size));
        }
        let message = complaint(self.group.solution.sizes.printer().size(&size));
        Err(Diagnostic::error(&SIZE_INVALID, message).at(span, "").into())
    }

    fn instance(&self, Instance { callee, sizes, .. }: &Instance, span: Span) -> Result<bool> {
        let Callee::Checked(definition) = callee else { return Ok(false) };
        let (name, mut is_proved) = (definition.name(), definition.group.is_proved);
        for (_, size) in sizes {
            is_proved &=
                self.is_size(size, span, |size| format!("one of the sizes of `{name}` would be `{size}`"))?;
        }
        for requirement in &definition.member().scheme.requirements {
            let here =
                requirement.substitute(|variable| sizes.iter().find(|it| it.0 == variable).map(|it| &it.1));
            is_proved &= self.is_size(&here, span, |_| format!("these sizes do not fit `{definition:?}`"))?;
        }
        Ok(is_proved)
    }

    /// Assumes that a condition, which has been visited, has a truth value.
    fn learn(&mut self, condition: TermId, truth: bool) {
        let nodes = &self.group.nodes;
        let is = |term: TermId, truth: bool| matches!(nodes[term].term, Term::Number(it) if (it.int() != 0) == truth);
        let mut pending = vec![(condition, truth)];
        while let Some((condition, truth)) = pending.pop() {
            match nodes[condition].term {
                Term::If { condition, yes, no } if is(no, !truth) => {
                    pending.extend([(condition, true), (yes, truth)])
                }
                Term::If { condition, yes, no } if is(yes, !truth) => {
                    pending.extend([(condition, false), (no, truth)])
                }
                Term::Binary(op @ (BinaryOp::Eq | BinaryOp::Ne), _, a, b)
                    if matches!((self.ty(a), &nodes[b].term), (Ty::Bool, Term::Number(Value::Int(0)))) =>
                {
                    pending.push((a, truth == (op == BinaryOp::Ne)));
                }
                Term::Binary(op, _, a, b) => {
                    let (Some(a), Some(b)) = (&self.findings[a].value, &self.findings[b].value) else {
                        continue;
                    };
                    let facts = consequences(op, truth).iter();
                    self.facts
                        .extend(facts.map(|&(sign, margin)| &(&(a - b) * &sign.into()) - &margin.into()));
                }
                _ => {}
            }
        }
    }

    fn branch(&mut self, condition: TermId, truth: bool, branch: TermId) -> Result<Finding> {
        let (facts, was_guarded) = (self.facts.len(), std::mem::replace(&mut self.is_guarded, true));
        self.learn(condition, truth);
        let finding = self.term(branch);
        self.facts.truncate(facts);
        self.is_guarded = was_guarded;
        finding
    }

    fn term(&mut self, id: TermId) -> Result<Finding> {
        let mut finding = with_stack(0, || self.form(id))?;
        finding.value = finding.value.or_else(|| self.of_type(&self.group.nodes[id].ty));
        self.findings[id] = finding.clone();
        Ok(finding)
    }

    /// What holds of all of some terms.
    fn all(&mut self, terms: &[TermId]) -> Result<Finding> {
        let trivial = Finding { value: None, is_proved: true, is_view: true };
        terms.iter().try_fold(trivial, |all, &term| Ok(all.and(self.term(term)?)))
    }

    fn form(&mut self, id: TermId) -> Result<Finding> {
        let group = self.group;
        let (node, leaf) = (&group.nodes[id], self.all(&[])?);
        Ok(match node.term {
            Term::Number(_) | Term::Size(_) => leaf,
            Term::Local(local) => Finding { value: self.locals.get(&local).cloned(), ..leaf },
            Term::Function(ref instance) => leaf.provided(self.instance(instance, node.span)?),
            Term::Unary(_, _, a) => self.all(&[a])?.computed(),
            Term::Binary(op, ref ty, a, b) => {
                let both = self.all(&[a, b])?;
                if group.solution.head(ty).sort() != Some(Sort::Int) {
                    return Ok(both.computed());
                }
                let values = self.findings[a].value.as_ref().zip(self.findings[b].value.as_ref());
                Finding { value: values.and_then(|(a, b)| on_sizes(op, a, b)), ..both }
            }
            Term::If { condition, yes, no } => self
                .term(condition)?
                .and(self.branch(condition, true, yes)?)
                .and(self.branch(condition, false, no)?),
            Term::Let { ref binding, value, body } => {
                let value = self.term(value)?;
                self.bind(binding, value.value.clone());
                value.and(self.term(body)?)
            }
            Term::LetSize { value, body, .. } => {
                let both = self.all(&[value, body])?;
                both.provided(self.findings[value].value.as_ref().is_some_and(|value| self.holds(value)))
            }
            Term::Lambda { ref parameters, body } => {
                parameters.iter().for_each(|parameter| self.bind(parameter, None));
                self.all(&[body])?
            }
            Term::Call { function, ref arguments } => {
                self.term(function)?.and(self.all(arguments)?).computed()
            }
            Term::Tuple(ref parts) | Term::Array(ref parts) => self.all(parts)?,
            Term::Comprehension { index, body } => {
                let length = self.length(id);
                let is_size =
                    self.is_size(&length, node.span, |size| format!("this array's size is `{size}`"))?;
                let (facts, variable) = (self.facts.len(), self.index(&length, true));
                self.locals.insert(index, variable);
                self.assume(less_one(&length));
                let was_guarded = self.is_guarded;
                self.is_guarded |= length.is_zero();
                let body = self.all(&[body])?;
                self.facts.truncate(facts);
                self.is_guarded = was_guarded;
                body.provided(is_size)
            }
            Term::Element { array, index } => {
                let (both, span) = (self.all(&[array, index])?, group.nodes[index].span);
                both.provided(self.is_index(
                    self.findings[index].value.as_ref(),
                    &self.length(array),
                    span,
                )?)
            }
            Term::Coerce(value) => {
                let (inner, value) = (self.all(&[value])?, &self.findings[value].value);
                match self.ty(id) {
                    Ty::Index(bound) => {
                        inner.provided(self.is_index(value.as_ref(), &bound.value, node.span)?)
                    }
                    _ => inner.provided(false),
                }
            }
        })
    }

    fn length(&self, array: TermId) -> Polynomial {
        self.ty(array).own_size().map_or_else(Polynomial::default, |length| self.size(&length.value))
    }
}

impl Finding {
    fn and(self, other: Self) -> Self {
        Self { value: None, is_view: self.is_view && other.is_view, ..self.provided(other.is_proved) }
    }

    fn provided(&self, is_proved: bool) -> Self {
        Self { value: None, is_proved: self.is_proved && is_proved, is_view: self.is_view }
    }

    fn computed(self) -> Self {
        Self { is_view: false, ..self }
    }
}
