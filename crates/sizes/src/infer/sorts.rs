//! Solves the flows between the types of numbers.
//!
//! Polymorphism is simple, as in the papers: a scheme holds no flows. So the variables that a caller's values
//! reach, and that meet, become one, and every other variable gets the least type that will do.

use cranelift_entity::{EntitySet, SecondaryMap};
use hemiola_diagnostics::Span;
use rustc_hash::FxHashMap;

use super::Inference;
use super::operators::{Deferred, on_sizes};
use crate::Result;
use crate::equations::Equation;
use crate::types::{Class, Size, Sort, Ty, TypeVariable};

/// The variables that stay in the schemes.
pub(super) type Classes = FxHashMap<TypeVariable, Class>;

/// What the flows say of the variables that are still open.
#[derive(Default)]
struct Survey {
    /// The greatest sort that flows into each.
    least: SecondaryMap<TypeVariable, Option<Sort>>,
    /// The least sort that each flows into.
    greatest: SecondaryMap<TypeVariable, Option<Sort>>,
    edges: Vec<(TypeVariable, TypeVariable)>,
    /// Those whose values the caller supplies.
    inputs: Vec<TypeVariable>,
    /// How often the signatures mention each.
    mentions: SecondaryMap<TypeVariable, u32>,
}

impl Survey {
    /// Whether the sort of `from` can make a difference to that of `to`.
    fn matters(&self, from: TypeVariable, to: TypeVariable) -> bool {
        self.greatest[from].is_none() || self.greatest[from] > self.least[to]
    }

    /// The variables that depend on `sources`.
    fn reached(&self, sources: impl Iterator<Item = TypeVariable>) -> EntitySet<TypeVariable> {
        let mut reached = EntitySet::new();
        reached.extend(sources);
        until_stable(&self.edges, |from, to| {
            reached.contains(from) && self.matters(from, to) && reached.insert(to)
        });
        reached
    }
}

/// Applies `step` to the edges, there and back, until it changes nothing.
fn until_stable(
    edges: &[(TypeVariable, TypeVariable)],
    mut step: impl FnMut(TypeVariable, TypeVariable) -> bool,
) {
    while edges.iter().chain(edges.iter().rev()).filter(|&&(from, to)| step(from, to)).count() > 0 {}
}

fn lesser(a: Option<Sort>, b: Option<Sort>) -> Option<Sort> {
    a.into_iter().chain(b).min()
}

impl Inference<'_> {
    fn open_variables(&self) -> Vec<TypeVariable> {
        self.solution.types.iter().filter(|(_, ty)| ty.is_none()).map(|(variable, _)| variable).collect()
    }

    fn span(&self) -> Span {
        self.signatures[0].function.span
    }

    /// Refines each variable that is used as a size, then each that is used as an index or a truth value.
    pub(super) fn choose_refinements(&mut self) -> Result<()> {
        loop {
            self.refine(|ty| matches!(ty, Ty::Size(_)))?;
            let solution = &self.solution;
            let is_size = |it: &mut Deferred| matches!(it, Deferred::Arithmetic { result, .. } if matches!(solution.head(result), Ty::Size(_)));
            let sizes: Vec<Deferred> = self.deferred.extract_if(.., is_size).collect();
            if sizes.is_empty() {
                break;
            }
            sizes.into_iter().try_for_each(|arithmetic| self.arithmetic(arithmetic))?;
        }
        self.refine(|ty| matches!(ty, Ty::Index(_) | Ty::Bool))?;
        let is_arithmetic = |it: &mut Deferred| matches!(it, Deferred::Arithmetic { .. });
        let numbers: Vec<Deferred> = self.deferred.extract_if(.., is_arithmetic).collect();
        numbers.into_iter().try_for_each(|arithmetic| self.arithmetic(arithmetic))
    }

    fn refine(&mut self, is_wanted: fn(&Ty) -> bool) -> Result<()> {
        self.spend(self.flows.len() / 16, self.span())?;
        // An assignment moves the flows that it touches to the end of the list.
        let mut next = 0;
        while let Some(flow) = self.flows.get(next) {
            next += 1;
            if let Some(flow) = flow
                && let (&Ty::Variable(variable), true) = (&flow.from, is_wanted(&flow.to))
            {
                self.assign(variable, flow.to.clone())?;
            }
        }
        Ok(())
    }

    fn arithmetic(&mut self, deferred: Deferred) -> Result<()> {
        let Deferred::Arithmetic { op, operands, result, span } = deferred else { return Ok(()) };
        let Ty::Size(expected) = self.solution.head(&result).clone() else {
            self.computed_in(&result, Sort::Int, Sort::Complex, span)?;
            return operands.into_iter().try_for_each(|operand| self.expect(operand, &result));
        };
        let [a, b] = operands.map(|operand| self.fresh_size(self.nodes[operand].span));
        let found = Size::new(on_sizes(op, &a.value, &b.value).unwrap_or_default(), span);
        self.expect(operands[0], &Ty::Size(a))?;
        self.expect(operands[1], &Ty::Size(b))?;
        self.equations.push(Equation { found, expected, span });
        Ok(())
    }

    fn survey(&mut self) -> Result<Survey> {
        self.spend(self.flows.len() / 16, self.span())?;
        let mut survey = Survey::default();
        let Survey { least, greatest, edges, inputs, mentions } = &mut survey;
        for flow in self.flows.iter().flatten() {
            match (&flow.from, &flow.to) {
                (&Ty::Variable(from), &Ty::Variable(to)) => edges.push((from, to)),
                (&Ty::Variable(from), to) => greatest[from] = lesser(greatest[from], to.sort()),
                (from, &Ty::Variable(to)) => {
                    least[to] = least[to].max(from.sort());
                    greatest[to] = lesser(greatest[to], Some(Sort::Complex));
                }
                _ => {}
            }
        }
        until_stable(edges, |from, to| {
            let old = (least[to], greatest[from], greatest[to]);
            least[to] = least[to].max(least[from]);
            greatest[to] = lesser(greatest[to], greatest[from].and(Some(Sort::Complex)));
            greatest[from] = lesser(greatest[from], greatest[to]);
            old != (least[to], greatest[from], greatest[to])
        });
        for signature in &self.signatures {
            let ty = Ty::Function(signature.parameters.clone(), signature.result.clone().into());
            self.solution.resolve(&ty).walk(false, &mut |ty, is_input| {
                if let Ty::Variable(variable) = *ty {
                    mentions[variable] += 1;
                    inputs.extend(is_input.then_some(variable));
                }
            });
        }
        Ok(survey)
    }

    /// Gives each variable that has no choice its sort, and merges those that the caller chooses.
    pub(super) fn choose_sorts(&mut self) -> Result<Classes> {
        std::mem::take(&mut self.deferred).into_iter().try_for_each(|it| self.magnitude(it))?;
        let survey = self.survey()?;
        for variable in self.open_variables() {
            let sort = match (survey.least[variable], survey.greatest[variable]) {
                (Some(least), Some(greatest)) if least >= greatest.max(Sort::Float) => least,
                (_, Some(Sort::Int)) if survey.inputs.contains(&variable) => Sort::Int,
                _ => continue,
            };
            self.assign(variable, Ty::Number(sort))?;
        }

        let survey = self.survey()?;
        let open = self.open_variables();
        let unbounded = open.iter().filter(|&&variable| survey.least[variable].is_none());
        let generic = survey.reached(survey.inputs.iter().chain(unbounded).copied());
        let mut leaders: SecondaryMap<_, Option<TypeVariable>> = SecondaryMap::new();
        generic.keys().filter(|&it| generic.contains(it)).for_each(|it| leaders[it] = Some(it));
        until_stable(&survey.edges, |from, to| {
            let meets = generic.contains(from) && survey.matters(from, to) && leaders[from] != leaders[to];
            if meets {
                leaders[from] = leaders[from].min(leaders[to]);
                leaders[to] = leaders[from];
            }
            meets
        });
        let mut members = std::collections::BTreeMap::<_, Vec<_>>::new();
        for (variable, leader) in open.into_iter().filter_map(|it| Some((it, leaders[it]?))) {
            members.entry(leader).or_default().push(variable);
        }
        let mut classes = Classes::default();
        for (leader, members) in members {
            let ty = self.class(&survey, &members).map(Ty::Number).unwrap_or_else(|class| {
                classes.insert(leader, class);
                Ty::Variable(leader)
            });
            for member in members.into_iter().filter(|member| !classes.contains_key(member)) {
                self.assign(member, ty.clone())?;
            }
        }
        Ok(classes)
    }

    /// The one sort that merged variables need, or else the sorts among which the caller chooses.
    fn class(&self, survey: &Survey, members: &[TypeVariable]) -> std::result::Result<Sort, Class> {
        let least = members.iter().filter_map(|&it| survey.least[it]).max().unwrap_or(Sort::Int);
        let mentions: u32 = members.iter().map(|&it| survey.mentions[it]).sum();
        let is_input = members.iter().any(|it| survey.inputs.contains(it));
        let computes = members.iter().any(|&it| self.slots[it].computes);
        match members.iter().filter_map(|&it| survey.greatest[it]).min() {
            _ if mentions == 0 => Ok(least),
            Some(greatest) if greatest <= least || !is_input => Ok(least),
            Some(greatest) if mentions == 1 && !computes => Ok(greatest),
            greatest => Err(greatest.map(|greatest| [least, greatest])),
        }
    }

    fn magnitude(&mut self, deferred: Deferred) -> Result<()> {
        let Deferred::Magnitude { operand, result, span } = deferred else { return Ok(()) };
        let survey = self.survey()?;
        let may_be_complex =
            |it: &TypeVariable| survey.greatest[*it].is_none_or(|sort| sort == Sort::Complex);
        let is_complex = match (self.solution.head(&operand), self.solution.head(&result)) {
            (&Ty::Variable(operand), &Ty::Variable(result)) => {
                let is_open =
                    survey.reached(survey.inputs.iter().copied().filter(may_be_complex)).contains(operand);
                survey.least[operand] == Some(Sort::Complex)
                    || (is_open && survey.greatest[result] != Some(Sort::Int))
            }
            _ => false,
        };
        self.subtype(if is_complex { &Ty::FLOAT } else { &operand }, &result, span)
    }

    /// Gives each remaining variable the least type of what flows into it: a refinement, if all have the same.
    pub(super) fn propagate_refinements(&mut self, classes: &Classes) -> Result<()> {
        let survey = self.survey()?;
        let mut least: SecondaryMap<TypeVariable, Option<Ty>> = SecondaryMap::new();
        let raise = |known: &mut Option<Ty>, other: Ty| {
            let joined = match (&*known, other) {
                (None, other) => other,
                (Some(Ty::Bool), Ty::Bool) => return false,
                (Some(Ty::Index(a)), Ty::Index(b)) if a.value == b.value => return false,
                (Some(Ty::Number(sort)), other) if other.sort() <= Some(*sort) => return false,
                (Some(known), other) => Ty::Number(known.sort().max(other.sort()).unwrap_or(Sort::Int)),
            };
            *known = Some(joined);
            true
        };
        for flow in self.flows.iter().flatten() {
            let (&Ty::Variable(to), Some(_)) = (&flow.to, flow.from.sort()) else { continue };
            let from = self.solution.resolve(&flow.from);
            // A literal is a size only where it is used as one, and a local size must not leave its scope.
            let is_local = from.size_variables().iter().any(|&it| self.solution.sizes.is_local(it));
            let widens = matches!(from, Ty::Size(_)) || (is_local && survey.mentions[to] > 0);
            raise(&mut least[to], if widens { Ty::INT } else { from });
        }
        until_stable(&survey.edges, |from, to| {
            let Some(from) = least[from].clone() else { return false };
            let is_local = from.size_variables().iter().any(|&it| self.solution.sizes.is_local(it));
            raise(&mut least[to], if is_local { Ty::INT } else { from })
        });
        for variable in self.open_variables().into_iter().filter(|it| !classes.contains_key(it)) {
            self.assign(variable, least[variable].take().unwrap_or(Ty::INT))?;
        }
        Ok(())
    }
}
