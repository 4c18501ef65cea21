//! The insides of `ffunction(…)`, `fconstant(…)` and `fvariable(…)`.

use super::{Parser, Result};
use crate::lexer::Token;
use crate::{Expr, Foreign, ForeignType, Operator};

impl Parser<'_> {
    pub(super) fn foreign_function(&mut self) -> Result<Expr> {
        let result = self.foreign_type()?;
        let mut names = vec![self.name()?];
        while self.eat(Token::Operator(Operator::Or)) {
            names.push(self.name()?);
        }
        let opening = self.open()?;
        let mut parameters = Vec::new();
        while if parameters.is_empty() { self.token == Token::Name } else { self.eat(Token::COMMA) } {
            parameters.push(self.foreign_type()?);
        }
        self.close(opening)?;
        self.c_file()?;
        self.c_file()?;
        Ok(Expr::Foreign(self.tree.foreigns.push(Foreign { result, names, parameters: Some(parameters) })))
    }

    pub(super) fn foreign_value(&mut self) -> Result<Expr> {
        let result = self.foreign_type()?;
        let names = vec![self.name()?];
        self.c_file()?;
        Ok(Expr::Foreign(self.tree.foreigns.push(Foreign { result, names, parameters: None })))
    }

    fn foreign_type(&mut self) -> Result<ForeignType> {
        let sort = match self.spelling() {
            "int" => ForeignType::Int,
            "float" => ForeignType::Float,
            "any" => ForeignType::Any,
            _ => return Err(self.unexpected("`int` or `float`")),
        };
        self.advance();
        Ok(sort)
    }

    /// `, <header.h>` or `, "file"`. No C file is ever read, so the name is dropped.
    fn c_file(&mut self) -> Result<()> {
        self.comma()?;
        let start = self.span.start as usize;
        let rest = &self.text[start..];
        match rest.starts_with('<').then(|| rest.find(['>', '\n'])).flatten() {
            Some(length) if rest[length..].starts_with('>') => self.resume_at(start + length + 1),
            _ => drop(self.string()?),
        }
        Ok(())
    }
}
