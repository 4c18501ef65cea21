//! A `fn`'s signature: its parameters and their types.

use std::sync::Arc;

use hemiola_diagnostics::Span;

use super::formula::SUM;
use super::{Parser, Result};
use crate::lexer::Token;
use crate::{Annotation, Binder, Clause, Composition, Expr, Exprs, Function, Operator, Pattern, TypeForm};

const COLON: Token = Token::Compose(Composition::Sequential);

impl Parser<'_> {
    /// `fn` is a keyword only where a name follows it.
    pub(super) fn is_at_function(&self) -> bool {
        self.spelling() == "fn" && matches!(self.peek(), Token::Name | Token::Iterate(_))
    }

    /// What follows the name of a `fn`, which stands at `span`.
    pub(super) fn function(&mut self, span: Span) -> Result<Clause> {
        let parameters = self.binders()?;
        let result = self.eat(Token::Arrow).then(|| self.annotation()).transpose()?;
        let requirement = self.eat(Token::Where).then(|| self.formula()).transpose()?;
        self.expect(Token::Equals, "`=`")?;
        let body = self.formula()?;
        self.end_statement()?;
        let name = self.text[span.range()].to_owned();
        let function = Function { name, span, parameters, result, requirement, body };
        let function = Expr::Function(self.tree.functions.push(Arc::new(function)));
        Ok(Clause { patterns: Exprs::default(), body: self.tree.exprs.push((function, span)) })
    }

    pub(super) fn binders(&mut self) -> Result<Vec<Binder>> {
        let opening = self.open()?;
        self.listed(opening, Self::binder)
    }

    pub(super) fn binder(&mut self) -> Result<Binder> {
        let start = self.span;
        let pattern = match self.current() {
            Token::OpenParen => match <[Binder; 1]>::try_from(self.deeper(Self::binders)?) {
                Ok([only]) => return Ok(only),
                Err(several) => Pattern::Tuple(several),
            },
            _ if self.eat(Token::Wire) => Pattern::Ignored,
            _ => Pattern::Name(self.word()?),
        };
        let annotation = self.eat(COLON).then(|| self.annotation()).transpose()?;
        Ok(Binder { pattern, annotation, span: start.to(self.previous) })
    }

    pub(super) fn annotation(&mut self) -> Result<Annotation> {
        let start = self.span;
        let mut parts = self.type_parts()?;
        let form = if self.eat(Token::Arrow) {
            TypeForm::Function(parts, self.deeper(Self::annotation)?)
        } else if parts.len() == 1 {
            return Ok(parts.remove(0));
        } else {
            TypeForm::Tuple(parts)
        };
        Ok(self.type_at(form, start))
    }

    fn type_at(&self, form: TypeForm, start: Span) -> Annotation {
        Annotation { form: Box::new(form), span: start.to(self.previous) }
    }

    /// The types between parentheses, or else one that is not a function.
    fn type_parts(&mut self) -> Result<Vec<Annotation>> {
        let start = self.span;
        self.deeper(|this| {
            let form = match this.current() {
                _ if this.eat(Token::OpenParen) => return this.listed(start, Self::annotation),
                _ if this.eat(Token::Wire) => TypeForm::Hole,
                _ if this.eat(Token::OpenBracket) => this.array_or_index(start)?,
                Token::Operator(Operator::Less) => {
                    this.advance();
                    let size = this.formula_from(SUM)?;
                    if !this.spelling().starts_with('>') {
                        return Err(this.unexpected("`>`"));
                    }
                    // The `>` may have been read as the start of `>=`.
                    this.resume_at(this.span.start as usize + 1);
                    TypeForm::Size(size)
                }
                _ if this.is_at_word() => TypeForm::Name(this.word()?),
                _ => return Err(this.unexpected("a type")),
            };
            Ok(vec![this.type_at(form, start)])
        })
    }

    fn array_or_index(&mut self, opening: Span) -> Result<TypeForm> {
        let size = self.formula()?;
        self.close(opening)?;
        let starts_type = matches!(
            self.token,
            Token::Wire | Token::OpenBracket | Token::OpenParen | Token::Operator(Operator::Less)
        );
        if !starts_type && !self.is_at_word() {
            return Ok(TypeForm::Index(size));
        }
        let start = self.span;
        let element = match <[Annotation; 1]>::try_from(self.type_parts()?) {
            Ok([only]) => only,
            Err(several) => self.type_at(TypeForm::Tuple(several), start),
        };
        Ok(TypeForm::Array(size, element))
    }
}
