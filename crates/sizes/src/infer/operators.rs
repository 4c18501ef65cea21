//! The types of Faust's operators and maths functions.

use std::sync::Arc;

use hemiola_diagnostics::catalogue::sizing::TYPES_DIFFER;
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::{BinaryOp, Scalar, UnaryOp};
use hemiola_syntax::Operator;

use super::Inference;
use crate::Result;
use crate::polynomial::Polynomial;
use crate::prelude::Maths;
use crate::term::{Binding, Term, TermId};
use crate::types::{Size, Sort, Ty};

/// A constraint that depends on types which are found later.
#[derive(Clone)]
pub(super) enum Deferred {
    /// A sum, difference or product, which is a size if it is used as one.
    Arithmetic { op: BinaryOp, operands: [TermId; 2], result: Ty, span: Span },
    /// `abs`, which keeps the sort of a real, and makes a `float` of a `complex`.
    Magnitude { operand: Ty, result: Ty, span: Span },
}

/// What an operator gives for two sizes, if that is a size.
pub(crate) fn on_sizes(op: BinaryOp, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
    let result = match op {
        BinaryOp::Add => a + b,
        BinaryOp::Sub => a - b,
        BinaryOp::Mul => a * b,
        BinaryOp::Pow => {
            let power = b.as_constant().filter(|power| (0..31).contains(power))?;
            (0..power).fold(1.into(), |product, _| &product * a)
        }
        _ => return None,
    };
    // Beyond that, integers wrap.
    (!result.is_lost() && result.terms().all(|term| i32::try_from(term.1).is_ok())).then_some(result)
}

fn binary(operator: Operator, span: Span) -> Result<BinaryOp> {
    crate::operation(operator).ok_or_else(|| {
        let error = Diagnostic::error(&TYPES_DIFFER, "this operator works on signals, not inside a `fn`");
        error.at(span, "").help("`concat(a, b)` joins two arrays").into()
    })
}

impl Inference<'_> {
    pub(super) fn infix(&mut self, operator: Operator, a: TermId, b: TermId, span: Span) -> Result<TermId> {
        self.operation(Maths::Binary(binary(operator, span)?), &[a, b], span)
    }

    pub(super) fn operator_as_function(&mut self, operator: Operator, span: Span) -> Result<TermId> {
        self.maths(Maths::Binary(binary(operator, span)?), span)
    }

    /// A function of numbers, as a lambda.
    pub(super) fn maths(&mut self, maths: Maths, span: Span) -> Result<TermId> {
        let arity = if matches!(maths, Maths::Unary(_)) { 1 } else { 2 };
        let types: Arc<[Ty]> = (0..arity).map(|_| self.fresh_type()).collect();
        let (mut parameters, mut operands) = (Vec::new(), Vec::new());
        for ty in &*types {
            let local = self.fresh_local();
            parameters.push(Binding::Whole(local, ty.clone()));
            operands.push(self.add(Term::Local(local), ty.clone(), span));
        }
        let body = self.operation(maths, &operands, span)?;
        Ok(self.add(Term::Lambda { parameters, body }, Ty::Function(types, self.type_of(body).into()), span))
    }

    /// Keeps a type between two sorts.
    pub(super) fn computed_in(&mut self, ty: &Ty, least: Sort, greatest: Sort, span: Span) -> Result<()> {
        if let Ty::Variable(variable) = *ty {
            self.slots[variable].computes = true;
        }
        self.subtype(&Ty::Number(least), ty, span)?;
        self.subtype(ty, &Ty::Number(greatest), span)
    }

    /// The type to which operands are promoted.
    fn common(&mut self, operands: &[TermId], [least, greatest]: [Sort; 2], span: Span) -> Result<Ty> {
        let ty = if least == greatest { Ty::Number(least) } else { self.fresh_type() };
        self.computed_in(&ty, least, greatest, span)?;
        for &operand in operands {
            self.expect(operand, &Ty::Number(greatest))?;
            self.expect(operand, &ty)?;
        }
        Ok(ty)
    }

    pub(super) fn operation(&mut self, maths: Maths, operands: &[TermId], span: Span) -> Result<TermId> {
        let (term, ty) = match (maths, operands) {
            (Maths::Unary(op), &[a]) => self.unary(op, a, span)?,
            (Maths::Binary(op), &[a, b]) => self.binary(op, a, b, span)?,
            _ => {
                let ty = self.common(operands, [Sort::Float; 2], span)?;
                (Term::Binary(BinaryOp::Rem, ty.clone(), operands[0], operands[1]), ty)
            }
        };
        Ok(self.add(term, ty, span))
    }

    fn unary(&mut self, op: UnaryOp, a: TermId, span: Span) -> Result<(Term, Ty)> {
        let sorts = match op {
            UnaryOp::Abs => [Sort::Int, Sort::Complex],
            UnaryOp::Exp => [Sort::Float, Sort::Complex],
            UnaryOp::ToInt => [Sort::Int, Sort::Float],
            _ => [Sort::Float; 2],
        };
        let operand = self.common(&[a], sorts, span)?;
        let result = match op {
            UnaryOp::Abs => {
                let result = self.common(&[], [Sort::Int, Sort::Float], span)?;
                self.deferred.push(Deferred::Magnitude {
                    operand: operand.clone(),
                    result: result.clone(),
                    span,
                });
                result
            }
            _ if op.result(Scalar::Real) == Scalar::Int => Ty::INT,
            _ => operand.clone(),
        };
        Ok((Term::Unary(op, operand, a), result))
    }

    fn binary(&mut self, op: BinaryOp, a: TermId, b: TermId, span: Span) -> Result<(Term, Ty)> {
        let (left, right) = (self.type_of(a), self.type_of(b));
        if let (Ty::Size(left), Ty::Size(right)) = (&left, &right)
            && let Some(size) = on_sizes(op, &left.value, &right.value)
        {
            return Ok((Term::Binary(op, Ty::INT, a, b), Ty::Size(Size::new(size, span))));
        }
        let sorts = match op {
            BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul => {
                let result = self.fresh_type();
                self.subtype(&result, &Ty::COMPLEX, span)?;
                [a, b].into_iter().try_for_each(|operand| self.expect(operand, &Ty::COMPLEX))?;
                self.deferred.push(Deferred::Arithmetic {
                    op,
                    operands: [a, b],
                    result: result.clone(),
                    span,
                });
                return Ok((Term::Binary(op, result.clone(), a, b), result));
            }
            BinaryOp::Div => [Sort::Float, Sort::Complex],
            BinaryOp::Pow if matches!(&right, Ty::Size(power) if power.value.is_always_negative()) => {
                [Sort::Float; 2]
            }
            _ => [Scalar::Int, Scalar::Real].map(|given| match op.operands(given, given) {
                Scalar::Int => Sort::Int,
                Scalar::Real => Sort::Float,
            }),
        };
        let ty = self.common(&[a, b], sorts, span)?;
        Ok((Term::Binary(op, ty.clone(), a, b), if op.is_comparison() { Ty::Bool } else { ty }))
    }
}
