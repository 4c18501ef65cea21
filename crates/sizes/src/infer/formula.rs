//! The constraints of each form of formula.

use std::sync::Arc;

use hemiola_diagnostics::catalogue::sizing::WRONG_ARGUMENTS;
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::{BinaryOp, Value};
use hemiola_syntax::{Annotation, Binder, Form, Formula, Pattern, with_stack};

use super::{Inference, LocalSize, Meaning};
use crate::Result;
use crate::equations::{Equation, Kind};
use crate::prelude::Maths;
use crate::term::{Term, TermId};
use crate::types::{Size, Ty};

/// A term and its type, before it has a place.
type Typed = (Term, Ty);

impl<'a> Inference<'a> {
    pub(super) fn expecting(&mut self, formula: &'a Formula, expected: &Ty) -> Result<TermId> {
        let term = self.formula(formula)?;
        self.expect(term, expected).map(|()| term)
    }

    pub(super) fn formula(&mut self, formula: &'a Formula) -> Result<TermId> {
        self.spend(1, formula.span)?;
        with_stack(0, || self.form(&formula.form, formula.span))
    }

    fn form(&mut self, form: &'a Form, span: Span) -> Result<TermId> {
        let (term, ty) = match form {
            Form::Int(int) => return Ok(self.number(Value::Int(*int), span)),
            Form::Real(real) => return Ok(self.number(Value::Real(*real), span)),
            Form::Name(name) => return self.name(name, span),
            Form::Operator(operator) => return self.operator_as_function(*operator, span),
            Form::Infix(operator, a, b) => {
                let (a, b) = (self.formula(a)?, self.formula(b)?);
                return self.infix(*operator, a, b, span);
            }
            Form::Negate(operand) => {
                let (minus_one, operand) = (self.number(Value::Int(-1), span), self.formula(operand)?);
                return self.operation(Maths::Binary(BinaryOp::Mul), &[minus_one, operand], span);
            }
            Form::Hole => {
                let size = Size::new(self.solution.sizes.fresh(Kind::Hole, span), span);
                (Term::Size(size.value.clone()), Ty::Size(size))
            }
            // The second operand counts only where the first has not decided, so the first can guard it.
            Form::And(a, b) | Form::Or(a, b) => {
                let is_and = matches!(form, Form::And(..));
                let (condition, rest) = (self.expecting(a, &Ty::INT)?, self.against_zero(BinaryOp::Ne, b)?);
                let decided = self.add(Term::Number(Value::Int((!is_and).into())), Ty::Bool, span);
                let (yes, no) = if is_and { (rest, decided) } else { (decided, rest) };
                (Term::If { condition, yes, no }, Ty::Bool)
            }
            Form::Not(operand) => return self.against_zero(BinaryOp::Eq, operand),
            Form::If { condition, yes, no } => {
                let (condition, ty) = (self.expecting(condition, &Ty::INT)?, self.fresh_type());
                (Term::If { condition, yes: self.expecting(yes, &ty)?, no: self.expecting(no, &ty)? }, ty)
            }
            Form::Let { binder, value, body } => {
                return self.scoped(|this| this.local(binder, value, body, span));
            }
            Form::LetSize { name, value, body } => {
                self.scoped(|this| this.local_size(name, value, body, span))?
            }
            Form::Lambda { parameters, body } => self.scoped(|this| this.lambda(parameters, body))?,
            Form::Apply { function, arguments } => self.call(function, arguments, span)?,
            Form::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.formula(part)).collect::<Result<Vec<_>>>()?;
                let ty = Ty::Tuple(parts.iter().map(|&part| self.type_of(part)).collect());
                (Term::Tuple(parts), self.weigh(ty, span)?)
            }
            Form::Array(items) => {
                let element = self.fresh_type();
                let terms = items.iter().map(|item| self.expecting(item, &element)).collect::<Result<_>>()?;
                (Term::Array(terms), Ty::Array(Size::new(items.len() as i64, span), element.into()))
            }
            Form::Comprehension { index, size, body } => {
                self.scoped(|this| this.comprehension(index, size, body))?
            }
            Form::Element { array, index } => self.element(array, index)?,
            Form::Coerce { value, annotation } => self.coercion(value, annotation, span)?,
        };
        Ok(self.add(term, ty, span))
    }

    fn against_zero(&mut self, op: BinaryOp, formula: &'a Formula) -> Result<TermId> {
        let (operand, zero) = (self.expecting(formula, &Ty::INT)?, self.number(Value::Int(0), formula.span));
        Ok(self.add(Term::Binary(op, Ty::INT, operand, zero), Ty::Bool, formula.span))
    }

    fn local(
        &mut self,
        binder: &'a Binder,
        value: &'a Formula,
        body: &'a Formula,
        span: Span,
    ) -> Result<TermId> {
        if let (Pattern::Name(name), true) = (&binder.pattern, self.is_generic(value)) {
            // Once here, so that it is checked even if it is never used.
            let (first, outer) = (self.size_count(), self.scope.len());
            self.generic(binder, value, outer)?;
            self.unused.push(first..self.size_count());
            self.scope.push((name, Meaning::Generic { binder, value, outer }));
            return self.formula(body);
        }
        let value = self.formula(value)?;
        let mut ty = self.type_of(value);
        if binder.annotation.is_some() {
            ty = self.binder_type(binder)?;
            self.expect(value, &ty)?;
        }
        let (binding, body) = (self.bind_names(binder, &ty)?, self.formula(body)?);
        Ok(self.add(Term::Let { binding, value, body }, self.type_of(body), span))
    }

    /// Whether a `let` of this value generalises: it is a function, or an array of any size.
    fn is_generic(&self, value: &Formula) -> bool {
        match &*value.form {
            Form::Lambda { .. } | Form::Operator(_) => true,
            Form::Name(name) => !matches!(self.meaning(name), Some(Meaning::Value(..))),
            Form::Comprehension { size, .. } => *size.form == Form::Hole,
            _ => false,
        }
    }

    fn local_size(
        &mut self,
        name: &'a str,
        value: &'a Formula,
        body: &'a Formula,
        span: Span,
    ) -> Result<Typed> {
        let (value, first) = (self.expecting(value, &Ty::INT)?, self.size_count());
        let variable = self.solution.sizes.fresh(Kind::Local(name.to_owned()), span);
        self.scope.push((name, Meaning::Size(variable)));
        let body = self.formula(body)?;
        // The size itself can leave its scope, as a plain number.
        let ty = Some(self.type_of(body))
            .filter(|ty| !matches!(ty, Ty::Size(_) | Ty::Index(_)))
            .unwrap_or(Ty::INT);
        self.local_sizes.push(LocalSize { variable, inside: first..self.size_count(), ty: ty.clone(), span });
        Ok((Term::LetSize { variable, value, body }, ty))
    }

    fn lambda(&mut self, binders: &'a [Binder], body: &'a Formula) -> Result<Typed> {
        let types = binders.iter().map(|binder| self.binder_type(binder)).collect::<Result<Arc<[Ty]>>>()?;
        let parameters = binders.iter().zip(&*types).map(|(binder, ty)| self.bind_names(binder, ty));
        let (parameters, term) = (parameters.collect::<Result<_>>()?, self.formula(body)?);
        let ty = self.weigh(Ty::Function(types, self.type_of(term).into()), body.span)?;
        Ok((Term::Lambda { parameters, body: term }, ty))
    }

    fn call(&mut self, callee: &'a Formula, given: &'a [Formula], span: Span) -> Result<Typed> {
        let function = self.formula(callee)?;
        let (parameters, result) = match self.type_of(function) {
            Ty::Function(parameters, result) => (parameters, result),
            _ => {
                let parameters: Arc<[Ty]> = given.iter().map(|_| self.fresh_type()).collect();
                let result = Arc::new(self.fresh_type());
                self.expect(function, &Ty::Function(parameters.clone(), result.clone()))?;
                (parameters, result)
            }
        };
        if given.len() > parameters.len() || (given.is_empty() && !parameters.is_empty()) {
            let name =
                if let Form::Name(name) = &*callee.form { &format!("`{name}`") } else { "this function" };
            let plural = if parameters.len() == 1 { "" } else { "s" };
            let message = format!("{name} takes {} argument{plural}, not {}", parameters.len(), given.len());
            return Err(Diagnostic::error(&WRONG_ARGUMENTS, message).at(span, "").into());
        }
        let arguments = given.iter().zip(&*parameters).map(|(argument, ty)| self.expecting(argument, ty));
        let arguments = arguments.collect::<Result<_>>()?;
        let ty = match &parameters[given.len()..] {
            [] => Ty::clone(&result),
            rest => Ty::Function(rest.into(), result),
        };
        Ok((Term::Call { function, arguments }, ty))
    }

    fn comprehension(&mut self, name: &'a str, size: &'a Formula, body: &'a Formula) -> Result<Typed> {
        let (size, index, element) = (self.size(size)?, self.fresh_local(), self.fresh_type());
        self.scope.push((name, Meaning::Value(index, Ty::Index(size.clone()))));
        let body = self.expecting(body, &element)?;
        Ok((Term::Comprehension { index, body }, Ty::Array(size, element.into())))
    }

    fn element(&mut self, array: &'a Formula, index: &'a Formula) -> Result<Typed> {
        let (span, array) = (array.span, self.formula(array)?);
        if !matches!(self.type_of(array), Ty::Array(..)) {
            let any = Ty::Array(self.fresh_size(span), self.fresh_type().into());
            self.expect(array, &any)?;
        }
        let Ty::Array(length, element) = self.type_of(array) else { unreachable!("it was just made one") };
        let (span, index) = (index.span, self.expecting(index, &Ty::INT)?);
        // An index whose bound is left to inference takes it from the arrays that it is used on.
        if let Ty::Index(bound) = self.type_of(index)
            && bound.value.as_variable().is_some_and(|it| self.solution.sizes.entries[it].kind == Kind::Hole)
        {
            self.equations.push(Equation { found: bound, expected: length, span });
        }
        Ok((Term::Element { array, index }, Ty::clone(&element)))
    }

    fn coercion(&mut self, value: &'a Formula, annotation: &'a Annotation, span: Span) -> Result<Typed> {
        let (value, ty) = (self.formula(value)?, self.annotation(annotation)?);
        let loose = self.loosened(&ty, span);
        self.expect(value, &loose)?;
        Ok((Term::Coerce(value), ty))
    }

    /// The types that can be coerced to `ty`: those of its structure, whatever their sizes.
    fn loosened(&mut self, ty: &Ty, span: Span) -> Ty {
        match ty {
            Ty::Bool | Ty::Size(_) | Ty::Index(_) => Ty::INT,
            Ty::Array(expected, element) => {
                let found = self.fresh_size(span);
                self.coercions.push(Equation { found: found.clone(), expected: expected.clone(), span });
                Ty::Array(found, self.loosened(element, span).into())
            }
            Ty::Tuple(parts) => Ty::Tuple(parts.iter().map(|part| self.loosened(part, span)).collect()),
            _ => ty.clone(),
        }
    }
}
