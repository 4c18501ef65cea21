//! The end of inference: every size must be determined by the function's type, and by nothing else.

use cranelift_entity::EntityRef;
use hemiola_diagnostics::catalogue::sizing::{
    FUNCTION_TOO_LARGE, INDEX_OUT_OF_BOUNDS, SIZE_INVALID, SIZE_UNDETERMINED, SIZES_UNEQUAL,
};
use hemiola_diagnostics::{Diagnostic, Span};

use super::names::substitute;
use super::sorts::Classes;
use super::{Inference, LocalSize, Signature};
use crate::equations::{Equation, Sizes};
use crate::polynomial::{MOST_TERMS, Polynomial, Variable};
use crate::term::{Body, Callee, Group, Instance, Member, Term};
use crate::types::{Scheme, Ty};
use crate::{Key, Result, prove};

/// The error for an equation that is false, or that has more than one solution.
fn unsolved(sizes: &Sizes, equation: &Equation) -> Box<Diagnostic> {
    let (difference, mut printer) = (sizes.difference(equation), sizes.printer());
    if difference.is_lost() {
        let message = format!("this size overflows, or passes the limit of {MOST_TERMS} terms");
        return Diagnostic::error(&FUNCTION_TOO_LARGE, message).at(equation.span, "").into();
    }
    let [found, expected] = [&equation.found, &equation.expected].map(|size| sizes.resolve(size));
    let [left, right] = [&found, &expected].map(|size| printer.size(&size.value));
    let unknowns: Vec<Variable> =
        difference.variables().into_iter().filter(|&it| sizes.is_unknown(it)).collect();
    let error = match unknowns[..] {
        [] => Diagnostic::error(&SIZES_UNEQUAL, format!("the size `{left}` is not `{right}`")),
        [only] if difference.linear_in(only).is_some() => {
            let name = printer.size(&only.into());
            Diagnostic::error(
                &SIZES_UNEQUAL,
                format!("the size `{left}` is not `{right}` for any whole `{name}`"),
            )
            .help("write the size in that form in the signature, or coerce with `as`")
        }
        _ => Diagnostic::error(
            &SIZE_UNDETERMINED,
            format!("the sizes in `{left} = {right}` cannot be inferred"),
        )
        .help("there may be several solutions: write one of the sizes, or the type of the result"),
    };
    let origins = [(found.origin, left), (expected.origin, right)];
    let label = |error: Diagnostic, (origin, size)| error.at(origin, format!("`{size}` comes from here"));
    origins.into_iter().fold(error.at(equation.span, ""), label).into()
}

impl Inference<'_> {
    /// Coercions come last, because they need not be solved.
    pub(super) fn solve_sizes(&mut self) -> Result<()> {
        let sizes = &mut self.solution.sizes;
        let mut left = sizes.solve(std::mem::take(&mut self.equations));
        for coercion in &self.coercions {
            if sizes.suggest(coercion) {
                left = sizes.solve(left);
            }
        }
        let is_false = |equation: &&Equation| {
            let difference = sizes.difference(equation);
            difference.is_always_negative() || (&Polynomial::default() - &difference).is_always_negative()
        };
        let fault = left.iter().find(is_false).or(left.first()).or(self.coercions.iter().find(is_false));
        fault.map_or(Ok(()), |equation| Err(unsolved(sizes, equation)))
    }

    pub(super) fn generalise(&mut self, bodies: &[Body], classes: &Classes) -> Result<Group> {
        let member = |(signature, &body): (&Signature<'_>, &Body)| {
            let scheme = self.scheme(signature, classes);
            self.refuse_ghosts(signature, &scheme)?;
            let (name, span) = (signature.function.name.clone(), signature.function.span);
            Ok(Member { name, span, parameters: signature.bindings.clone(), body, scheme })
        };
        self.local_sizes.iter().try_for_each(|local| self.refuse_escape(local))?;
        let members = self.signatures.iter().zip(bodies).map(member).collect::<Result<_>>()?;
        for node in self.nodes.values() {
            if let Term::Function(Instance { callee: Callee::Recursive(member), sizes, .. }) = &node.term {
                self.verify_recursion(&self.signatures[*member], sizes, node.span)?;
            }
        }
        let mut group = Group {
            is_proved: self.sizes_are_indices()?,
            nodes: std::mem::take(&mut self.nodes),
            members,
            solution: std::mem::take(&mut self.solution),
            is_prelude: matches!(self.key, Key::Prelude(_)),
            height: self.height,
        };
        prove::discharge(&mut group)?;
        Ok(group)
    }

    fn scheme(&self, signature: &Signature<'_>, classes: &Classes) -> Scheme {
        let solution = &self.solution;
        let mut scheme = Scheme {
            types: Vec::new(),
            sizes: Vec::new(),
            parameters: signature.parameters.iter().map(|ty| solution.resolve(ty)).collect(),
            result: solution.resolve(&signature.result),
            requirements: signature.requirements.iter().map(|it| solution.sizes.value(it)).collect(),
        };
        let ty = scheme.ty();
        ty.walk(false, &mut |ty, _| match *ty {
            Ty::Variable(variable) if scheme.types.iter().all(|known| known.0 != variable) => {
                scheme.types.push((variable, classes.get(&variable).copied().flatten()));
            }
            _ => {}
        });
        let mut variables = ty.size_variables();
        variables.sort_unstable();
        scheme.sizes = variables.into_iter().map(|it| (it, solution.sizes.name(it))).collect();
        scheme
    }

    fn refuse_ghosts(&self, signature: &Signature<'_>, scheme: &Scheme) -> Result<()> {
        let sizes = &self.solution.sizes;
        let is_fixed =
            |variable: Variable| sizes.is_local(variable) || scheme.sizes.iter().any(|it| it.0 == variable);
        let needed = signature.made.clone().filter(|index| !self.unused.iter().any(|it| it.contains(index)));
        let mut needed = signature.named.iter().copied().chain(needed.map(Variable::new));
        match needed.find(|&variable| !sizes.value(&variable.into()).variables().into_iter().all(is_fixed)) {
            None => Ok(()),
            Some(ghost) => {
                let message = format!("`{}` depends on a size that nothing fixes", signature.function.name);
                let error = Diagnostic::error(&SIZE_UNDETERMINED, message)
                    .at(sizes.entries[ghost].origin, "this could have any size")
                    .help("write the size, or make it a parameter");
                Err(error.into())
            }
        }
    }

    fn refuse_escape(&self, local: &LocalSize) -> Result<()> {
        let sizes = &self.solution.sizes;
        let mentions = |ty: &Ty| self.solution.resolve(ty).size_variables().contains(&local.variable);
        let written = self.signatures.iter().map(|signature| signature.made.end).max().unwrap_or(0);
        let mut outside = (0..written).filter(|index| !local.inside.contains(index)).map(Variable::new);
        let escapes = mentions(&local.ty)
            || self.signatures.iter().any(|it| it.parameters.iter().any(mentions))
            || outside.any(|variable| sizes.solution(variable).is_some_and(|it| it.mentions(local.variable)));
        if !escapes {
            return Ok(());
        }
        let name = sizes.name(local.variable).unwrap_or_default();
        let error =
            Diagnostic::error(&SIZE_INVALID, format!("the size `{name}` is used outside its `let size`"));
        Err(error.at(local.span, "").help("coerce with `as` to a size that is known outside").into())
    }

    /// A recursive use took the parts of the signature that are not written to be free of its named sizes.
    fn verify_recursion(
        &self,
        callee: &Signature<'_>,
        sizes: &[(Variable, Polynomial)],
        span: Span,
    ) -> Result<()> {
        let solution = &self.solution;
        let ty = Ty::Function(callee.parameters.clone(), callee.result.clone().into());
        let assumed = solution.resolve(&substitute(&ty, &[], sizes, span));
        let actual = solution.resolve(&substitute(&solution.resolve(&ty), &[], sizes, span));
        let [assumed, actual] = [assumed, actual].map(|ty| {
            let mut all = Vec::new();
            ty.walk(false, &mut |part, _| all.extend(part.own_size().map(|size| size.value.clone())));
            all
        });
        if assumed == actual {
            return Ok(());
        }
        let message =
            format!("`{}` calls itself at another size, so it needs a full signature", callee.function.name);
        Err(Diagnostic::error(&SIZE_UNDETERMINED, message).at(span, "").into())
    }

    /// Whether each size that is used as an index is in bounds for all sizes.
    fn sizes_are_indices(&self) -> Result<bool> {
        let sizes = &self.solution.sizes;
        self.indices.iter().try_fold(true, |all, Equation { found, expected, span }| {
            let [index, bound] = [found, expected].map(|size| sizes.value(&size.value));
            let above = &(&bound - &index) - &1.into();
            if index.is_always_negative() || above.is_always_negative() {
                let mut printer = sizes.printer();
                let message =
                    format!("`{}` is not an index of `[{}]`", printer.size(&index), printer.size(&bound));
                return Err(Diagnostic::error(&INDEX_OUT_OF_BOUNDS, message).at(*span, "").into());
            }
            Ok(all && index.is_never_negative() && above.is_never_negative())
        })
    }
}
