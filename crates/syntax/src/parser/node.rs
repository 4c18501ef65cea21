//! Nodes. In their formulas `default` is the loosest operator, then comes `when`, and `pre` is the tightest.

use std::sync::Arc;

use super::formula::COERCION;
use super::{Parser, Result};
use crate::lexer::Token;
use crate::{
    Clause, Composition, Definition, DefinitionId, Expr, Exprs, Form, Formula, Node, Port, Statement,
    Variants,
};

impl Parser<'_> {
    /// `node` is a keyword only where a name follows it.
    pub(super) fn is_at_node(&self) -> bool {
        self.spelling() == "node" && self.peek() == Token::Name
    }

    pub(super) fn is_at_temporal_word(&self) -> bool {
        self.is_in_node && matches!(self.spelling(), "default" | "when" | "pre")
    }

    pub(super) fn node(&mut self, variants: Variants) -> Result<DefinitionId> {
        self.advance();
        self.is_in_node = true;
        let node = self.signature_and_body();
        self.is_in_node = false;
        let node = node?;
        let (name, start) = (self.tree.names.intern(&node.name), node.span);
        let body = Expr::Node(self.tree.nodes.push(Arc::new(node)));
        let clause = Some(Clause { patterns: Exprs::default(), body: self.tree.exprs.push((body, start)) });
        self.eat(Token::Semicolon);
        let span = start.to(self.previous);
        Ok(self.tree.definitions.push(Definition {
            name,
            span,
            variants,
            is_function: false,
            is_node: true,
            clause,
        }))
    }

    fn signature_and_body(&mut self) -> Result<Node> {
        let (span, name, inputs) = (self.span, self.word()?, self.ports()?);
        self.expect(Token::Arrow, "`->` and the outputs")?;
        let outputs = self.ports()?;
        let opening = self.expect(Token::OpenBrace, "`{`")?;
        let mut statements = Vec::new();
        while !matches!(self.token, Token::CloseBrace | Token::End) {
            statements.push(self.line()?);
            self.end_statement()?;
        }
        self.close(opening)?;
        Ok(Node { name, span, inputs, outputs, statements })
    }

    fn ports(&mut self) -> Result<Vec<Port>> {
        let opening = self.open()?;
        self.listed(opening, |this| {
            let (span, name) = (this.span, this.word()?);
            let is_typed = this.eat(Token::Compose(Composition::Sequential));
            let annotation = is_typed.then(|| this.annotation()).transpose()?;
            let contract = this.eat(Token::Where).then(|| this.formula()).transpose()?;
            Ok(Port { name, span, annotation, contract })
        })
    }

    fn line(&mut self) -> Result<Statement> {
        let start = self.span;
        if self.peek() == Token::OpenParen && self.eat_word("sync") {
            let opening = self.open()?;
            return Ok(Statement::Sync(self.listed(opening, Self::formula)?, start.to(self.previous)));
        }
        let binder = self.binder()?;
        self.expect(Token::Equals, "`=`")?;
        Ok(Statement::Equation(binder, self.formula()?))
    }

    pub(super) fn merged(&mut self) -> Result<Formula> {
        self.deeper(|this| {
            this.chain("default", |this| this.chain("when", |this| this.formula_from(COERCION)))
        })
    }

    pub(super) fn delayed(&mut self) -> Result<Formula> {
        if self.is_in_node { self.chain("pre", Self::signed) } else { self.signed() }
    }

    /// Operands joined by a word, grouped from the left.
    fn chain(&mut self, word: &str, operand: fn(&mut Self) -> Result<Formula>) -> Result<Formula> {
        let (start, mut left) = (self.span, operand(self)?);
        while self.eat_word(word) {
            self.descend()?;
            let function = Formula::new(Form::Name(word.to_owned()), self.previous);
            let arguments = vec![left, operand(self)?];
            left = Formula::new(Form::Apply { function, arguments }, start.to(self.previous));
        }
        Ok(left)
    }
}
