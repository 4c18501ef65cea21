//! What names mean, and the instance of a scheme that each use of a function takes.

use hemiola_diagnostics::catalogue::reading::UNDEFINED;
use hemiola_diagnostics::catalogue::sizing::TYPES_DIFFER;
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::Value;
use hemiola_syntax::{Binder, Formula};

use super::{Inference, Meaning};
use crate::polynomial::{Polynomial, Variable};
use crate::prelude::Maths;
use crate::term::{Callee, Instance, Term, TermId};
use crate::types::{Size, Ty, TypeVariable};
use crate::{Key, Named, PreludeName, Result, check};

impl<'a> Inference<'a> {
    pub(super) fn meaning(&self, name: &str) -> Option<Meaning<'a>> {
        self.scope.iter().rev().find(|known| known.0 == name).map(|known| known.1.clone())
    }

    pub(super) fn outside(&mut self, name: &str) -> Result<Named> {
        match self.key {
            Key::Host(number) => self.host.resolve(number, name),
            Key::Prelude(_) => Ok(Named::Undefined),
        }
    }

    pub(super) fn number(&mut self, value: Value, span: Span) -> TermId {
        let ty = match value {
            Value::Int(int) => Ty::Size(Size::new(i64::from(int), span)),
            Value::Real(_) => Ty::FLOAT,
        };
        self.add(Term::Number(value), ty, span)
    }

    pub(super) fn name(&mut self, name: &str, span: Span) -> Result<TermId> {
        self.spend(self.scope.len() / 16, span)?;
        match self.meaning(name) {
            Some(Meaning::Value(local, ty)) => return Ok(self.add(Term::Local(local), ty, span)),
            Some(Meaning::Size(variable)) => {
                return Ok(self.add(Term::Size(variable.into()), Ty::Size(Size::new(variable, span)), span));
            }
            Some(Meaning::Generic { binder, value, outer }) => return self.generic(binder, value, outer),
            Some(Meaning::Type(_)) | None => {}
        }
        // A block is of no use here, so `re` is the prelude's even where it also names Faust's reverbs.
        let error = match self.outside(name)? {
            Named::Number(value) => return Ok(self.number(value, span)),
            Named::Function(key) => return self.function(key, span),
            _ if let Some(known) = PreludeName::find(name) => {
                return self.function(Key::Prelude(known), span);
            }
            _ if let Some(maths) = Maths::named(name) => return self.maths(maths, span),
            _ if let Ok(truth) = name.parse::<bool>() => {
                return Ok(self.add(Term::Number(Value::Int(truth.into())), Ty::Bool, span));
            }
            Named::Other => {
                Diagnostic::error(&TYPES_DIFFER, format!("`{name}` is neither a number nor a `fn`")).help(
                    "a `fn` is pure: make a signal one of its parameters, and connect it in the diagram",
                )
            }
            Named::Undefined => {
                let mut error = Diagnostic::error(&UNDEFINED, format!("`{name}` is not defined"));
                error.help.extend(self.remedy(name));
                error
            }
        };
        Err(error.at(span, "").into())
    }

    /// What may have been meant by a name that is not defined.
    fn remedy(&self, name: &str) -> Option<String> {
        if matches!(name, "select2" | "select3") {
            return Some("a `fn` chooses with `if c then a else b`".to_owned());
        }
        let locals = self.scope.iter().map(|known| known.0);
        let known = locals
            .chain(PreludeName::all().map(|it| -> &str { it }))
            .filter(|known| known.len().abs_diff(name.len()) < 3 && name.len() < 40);
        let (distance, closest) = known.map(|known| (strsim::osa_distance(name, known), known)).min()?;
        (distance <= (name.len() + 1) / 3).then(|| format!("did you mean `{closest}`?"))
    }

    /// The value of a polymorphic `let`, with types of its own.
    pub(super) fn generic(&mut self, binder: &'a Binder, value: &'a Formula, outer: usize) -> Result<TermId> {
        let inner = self.scope.split_off(outer);
        let term = self.formula(value)?;
        let ty = self.binder_type(binder)?;
        self.expect(term, &ty)?;
        self.scope.extend(inner);
        Ok(term)
    }

    fn function(&mut self, key: Key, span: Span) -> Result<TermId> {
        if let Some(member) = self.signatures.iter().position(|signature| signature.key == key) {
            return Ok(self.recursion(member, span));
        }
        let definition = check(self.host, key, span)?;
        self.height = self.height.max(definition.group.height + 1);
        let scheme = &definition.member().scheme;
        let sizes: Vec<_> = scheme.sizes.iter().map(|size| (size.0, self.fresh_size(span).value)).collect();
        let mut types = Vec::new();
        for &(variable, class) in &scheme.types {
            let ty = self.fresh_type();
            if let Some([least, greatest]) = class {
                self.computed_in(&ty, least, greatest, span)?;
            }
            types.push((variable, ty));
        }
        let ty = substitute(&scheme.ty(), &types, &sizes, span);
        Ok(self.add(Term::Function(Instance { callee: Callee::Checked(definition), types, sizes }), ty, span))
    }

    /// A recursive use is polymorphic in the sizes that the signature names, if it gives the result's type.
    fn recursion(&mut self, member: usize, span: Span) -> TermId {
        let signature = &self.signatures[member];
        let ty = Ty::Function(signature.parameters.clone(), signature.result.clone().into());
        let named = if signature.function.result.is_some() { signature.named.clone() } else { Vec::new() };
        let sizes: Vec<_> =
            named.into_iter().map(|variable| (variable, self.fresh_size(span).value)).collect();
        let ty = substitute(&ty, &[], &sizes, span);
        self.add(
            Term::Function(Instance { callee: Callee::Recursive(member), types: Vec::new(), sizes }),
            ty,
            span,
        )
    }
}

pub(super) fn substitute(
    ty: &Ty,
    types: &[(TypeVariable, Ty)],
    sizes: &[(Variable, Polynomial)],
    origin: Span,
) -> Ty {
    match ty {
        Ty::Variable(variable) => types.iter().find(|it| it.0 == *variable).map_or(ty, |it| &it.1).clone(),
        _ => ty.map(
            |part| substitute(part, types, sizes, origin),
            |size| {
                let image = |variable| sizes.iter().find(|it| it.0 == variable).map(|it| &it.1);
                Size::new(size.value.substitute(image), origin)
            },
        ),
    }
}
