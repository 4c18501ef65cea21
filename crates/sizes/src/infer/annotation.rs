//! What the user writes of types: signatures, binders and sizes.

use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::reading::{REDEFINED, UNDEFINED};
use hemiola_diagnostics::catalogue::sizing::SIZE_INVALID;
use hemiola_signal::Value;
use hemiola_syntax::{Annotation, Binder, Form, Formula, Function, Operator, Pattern, TypeForm, with_stack};

use super::{Inference, Meaning, Signature};
use crate::equations::Kind;
use crate::polynomial::Polynomial;
use crate::term::Binding;
use crate::types::{Size, Ty};
use crate::{Named, Result};

impl<'a> Inference<'a> {
    pub(super) fn signature(&mut self, function: &'a Function) -> Result<Signature<'a>> {
        self.scope.clear();
        let mut written: Vec<&Annotation> = function.result.iter().collect();
        let mut binders: Vec<&Binder> = function.parameters.iter().rev().collect();
        let mut parameters = Vec::new();
        while let Some(binder) = binders.pop() {
            written.extend(&binder.annotation);
            match &binder.pattern {
                Pattern::Name(name) if parameters.contains(&name.as_str()) => {
                    let message = format!("`{}` has two parameters called `{name}`", function.name);
                    return Err(Diagnostic::error(&REDEFINED, message).at(binder.span, "").into());
                }
                Pattern::Name(name) => parameters.push(name.as_str()),
                Pattern::Tuple(parts) => binders.extend(parts.iter().rev()),
                Pattern::Ignored => {}
            }
        }
        written.sort_by_key(|annotation| annotation.span);
        written.into_iter().try_for_each(|annotation| self.declare(annotation, &parameters))?;
        function.requirement.iter().try_for_each(|it| self.declare_sizes(it, &parameters))?;
        let size =
            |(_, meaning): &(_, Meaning<'_>)| if let Meaning::Size(it) = meaning { Some(*it) } else { None };
        let named = self.scope.iter().filter_map(size).collect();

        // Annotations see the sizes and not the parameters, which may have the same names.
        let mut types = Vec::new();
        for binder in &function.parameters {
            let ty = self.binder_type(binder)?;
            if let Pattern::Name(name) = &binder.pattern
                && let Some(Meaning::Size(variable)) = self.meaning(name)
            {
                let size = Ty::Size(Size::new(variable, binder.span));
                self.subtype(&size, &ty, binder.span)?;
                types.push(size);
            } else {
                types.push(ty);
            }
        }
        let result = self.annotation_or_fresh(function.result.as_ref())?;
        let mut requirements = Vec::new();
        function.requirement.iter().try_for_each(|it| self.requirement(it, &mut requirements))?;
        let bindings = function.parameters.iter().zip(&types).map(|(binder, ty)| self.bind_names(binder, ty));
        let bindings = bindings.collect::<Result<_>>()?;
        Ok(Signature {
            function,
            key: self.key,
            bindings,
            scope: std::mem::take(&mut self.scope),
            parameters: types.into(),
            result,
            named,
            requirements,
            made: 0..0,
        })
    }

    /// Brings the sizes and the type variables that a signature names into scope.
    fn declare(&mut self, annotation: &'a Annotation, parameters: &[&str]) -> Result<()> {
        let mut types = vec![annotation];
        while let Some(annotation) = types.pop() {
            match &*annotation.form {
                TypeForm::Name(name)
                    if name.starts_with(char::is_uppercase) && self.meaning(name).is_none() =>
                {
                    self.scope.push((name, Meaning::Type(self.solution.types.push(None))));
                }
                TypeForm::Hole | TypeForm::Name(_) => {}
                TypeForm::Size(size) | TypeForm::Index(size) => self.declare_sizes(size, parameters)?,
                TypeForm::Array(size, element) => {
                    self.declare_sizes(size, parameters)?;
                    types.push(element);
                }
                TypeForm::Tuple(parts) => types.extend(parts.iter().rev()),
                TypeForm::Function(parts, result) => {
                    types.extend([result].into_iter().chain(parts.iter().rev()))
                }
            }
        }
        Ok(())
    }

    /// A name is a new size variable, unless it is a whole number outside and no parameter hides that.
    fn declare_sizes(&mut self, size: &'a Formula, parameters: &[&str]) -> Result<()> {
        let mut pending = vec![size];
        while let Some(size) = pending.pop() {
            match &*size.form {
                Form::Infix(_, a, b) | Form::And(a, b) => pending.extend([b, a]),
                Form::Negate(a) => pending.push(a),
                Form::Name(name) if self.meaning(name).is_none() && !name.contains('.') => {
                    let is_parameter = parameters.contains(&name.as_str());
                    if is_parameter || !matches!(self.outside(name)?, Named::Number(Value::Int(_))) {
                        let variable = self.solution.sizes.fresh(Kind::Named(name.clone()), size.span);
                        self.scope.push((name, Meaning::Size(variable)));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Adds the sizes that a `where` says are not negative.
    fn requirement(&mut self, formula: &'a Formula, found: &mut Vec<Polynomial>) -> Result<()> {
        let (greater, less, margin) = match &*formula.form {
            Form::And(a, b) => {
                return with_stack(0, || self.requirement(a, found))
                    .and_then(|()| self.requirement(b, found));
            }
            Form::Infix(Operator::Greater, a, b) | Form::Infix(Operator::Less, b, a) => (a, b, 1),
            Form::Infix(Operator::GreaterOrEqual, a, b) | Form::Infix(Operator::LessOrEqual, b, a) => {
                (a, b, 0)
            }
            _ => {
                let message = "a function's `where` compares sizes, with `<`, `<=`, `>`, `>=` and `and`";
                return Err(Diagnostic::error(&SIZE_INVALID, message).at(formula.span, "").into());
            }
        };
        found.push(&(&self.size(greater)?.value - &self.size(less)?.value) - &margin.into());
        Ok(())
    }

    /// A formula that stands for a size.
    pub(super) fn size(&mut self, formula: &'a Formula) -> Result<Size> {
        let term = self.formula(formula)?;
        if let Ty::Size(size) = self.type_of(term) {
            return Ok(Size::new(size.value, formula.span));
        }
        let size = self.fresh_size(formula.span);
        self.expect(term, &Ty::Size(size.clone())).map(|()| size)
    }

    fn annotation_or_fresh(&mut self, annotation: Option<&'a Annotation>) -> Result<Ty> {
        match annotation {
            Some(annotation) => self.annotation(annotation),
            None => Ok(self.fresh_type()),
        }
    }

    pub(super) fn annotation(&mut self, annotation: &'a Annotation) -> Result<Ty> {
        let all = |this: &mut Self, parts: &'a [Annotation]| -> Result<_> {
            parts.iter().map(|part| this.annotation(part)).collect()
        };
        let ty = with_stack(0, || -> Result<Ty> {
            Ok(match &*annotation.form {
                TypeForm::Hole => self.fresh_type(),
                TypeForm::Name(name) => match (name.as_str(), self.meaning(name)) {
                    ("int", _) => Ty::INT,
                    ("float", _) => Ty::FLOAT,
                    ("complex", _) => Ty::COMPLEX,
                    ("bool", _) => Ty::Bool,
                    (_, Some(Meaning::Type(variable))) => Ty::Variable(variable),
                    _ => {
                        let error =
                            Diagnostic::error(&UNDEFINED, format!("there is no type called `{name}`"));
                        let help = "the types of number are `int`, `float`, `complex` and `bool`; \
                            a signature can name any other with a capital, as in `[n]T`";
                        return Err(error.at(annotation.span, "").help(help).into());
                    }
                },
                TypeForm::Size(size) => Ty::Size(self.size(size)?),
                TypeForm::Index(size) => Ty::Index(self.size(size)?),
                TypeForm::Array(size, element) => {
                    Ty::Array(self.size(size)?, self.annotation(element)?.into())
                }
                TypeForm::Tuple(parts) => Ty::Tuple(all(self, parts)?),
                TypeForm::Function(parts, result) => {
                    Ty::Function(all(self, parts)?, self.annotation(result)?.into())
                }
            })
        })?;
        self.weigh(ty, annotation.span)
    }

    /// The type that a binder asks for.
    pub(super) fn binder_type(&mut self, binder: &'a Binder) -> Result<Ty> {
        match (&binder.annotation, &binder.pattern) {
            (None, Pattern::Tuple(parts)) => {
                let parts =
                    with_stack(0, || parts.iter().map(|part| self.binder_type(part)).collect::<Result<_>>());
                self.weigh(Ty::Tuple(parts?), binder.span)
            }
            (annotation, _) => self.annotation_or_fresh(annotation.as_ref()),
        }
    }

    /// Brings a binder's names into scope, for a value of its [type](Self::binder_type).
    pub(super) fn bind_names(&mut self, binder: &'a Binder, ty: &Ty) -> Result<Binding> {
        let Pattern::Tuple(parts) = &binder.pattern else {
            let local = self.fresh_local();
            if let Pattern::Name(name) = &binder.pattern {
                self.scope.push((name, Meaning::Value(local, ty.clone())));
            }
            return Ok(Binding::Whole(local, ty.clone()));
        };
        let types = parts.iter().map(|part| self.binder_type(part)).collect::<Result<Vec<_>>>()?;
        self.subtype(ty, &Ty::Tuple(types.as_slice().into()), binder.span)?;
        let bindings = parts.iter().zip(&types).map(|(part, ty)| self.bind_names(part, ty));
        bindings.collect::<Result<_>>().map(Binding::Parts)
    }
}
