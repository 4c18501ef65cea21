//! Formulas. Loosest first: `as`, `or`, `and`, `not`, Faust's operators, a sign, calls and indices.
//! The last part of an `if`, a `let` or a comprehension reaches as far as it can.

use hemiola_diagnostics::catalogue::reading::TOO_DEEP;
use hemiola_diagnostics::{Diagnostic, Span};

use super::{Parser, Result};
use crate::lexer::Token;
use crate::{Composition, Expr, Form, Formula, Operator, with_stack};

/// How deep a formula's tree can be. It is dropped by recursion, on whatever stack there is.
const DEEPEST: u32 = 1000;

/// The names that are keywords inside a formula.
const KEYWORDS: &[&str] = &["and", "as", "else", "if", "in", "let", "not", "or", "then"];

// The priorities below those of Faust's operators.
pub(super) const COERCION: u8 = 1;
const OR: u8 = 2;
const AND: u8 = 3;
const NOT: u8 = 4;
/// That of `+`, which is the loosest operator in a size.
pub(super) const SUM: u8 = 6;

impl Parser<'_> {
    pub(super) fn formula(&mut self) -> Result<Formula> {
        if self.is_in_node { self.merged() } else { self.formula_from(COERCION) }
    }

    /// An operand, and the operators after it whose priority is at least `least`.
    pub(super) fn formula_from(&mut self, least: u8) -> Result<Formula> {
        self.deeper(|this| {
            let start = this.span;
            let mut left = if least <= NOT && this.eat_word("not") {
                let operand = this.formula_from(NOT)?;
                this.formula_at(Form::Not(operand), start)
            } else {
                this.delayed()?
            };
            loop {
                let form = match this.current() {
                    Token::Operator(Operator::Delay) | Token::Prime => return Err(this.has_no_past()),
                    Token::Compose(how) if how != Composition::Parallel => {
                        let error = this.unexpected("an operator of a formula");
                        return Err(error
                            .help("blocks are connected in a diagram; here, write `f(x)`")
                            .into());
                    }
                    Token::Operator(operator) if operator.priority() >= least => {
                        this.advance();
                        Form::Infix(operator, left, this.formula_from(operator.priority() + 1)?)
                    }
                    _ if least <= AND && this.eat_word("and") => Form::And(left, this.formula_from(AND + 1)?),
                    _ if least <= OR && this.eat_word("or") => Form::Or(left, this.formula_from(OR + 1)?),
                    _ if least <= COERCION && this.eat_word("as") => {
                        Form::Coerce { value: left, annotation: this.annotation()? }
                    }
                    _ => return Ok(left),
                };
                this.descend()?;
                left = this.formula_at(form, start);
            }
        })
    }

    fn has_no_past(&self) -> Box<Diagnostic> {
        let help = match self.is_in_node {
            true => "`x pre 0` is the value before; for a longer delay, call a processor",
            false => "a `fn` has no memory: delay the signal in the diagram, or pass it `recent(n)`",
        };
        self.unexpected("an operator of a formula").help(help).into()
    }

    /// Every recursion through formulas and types passes through here.
    pub(super) fn deeper<T>(&mut self, level: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.formula_depth;
        self.descend()?;
        let result = with_stack(0, || level(self));
        self.formula_depth = depth;
        result
    }

    pub(super) fn descend(&mut self) -> Result<()> {
        self.formula_depth += 1;
        if self.formula_depth <= DEEPEST {
            return Ok(());
        }
        let message = format!("this formula nests deeper than the limit of {DEEPEST} levels");
        Err(Diagnostic::error(&TOO_DEEP, message).at(self.span, "").into())
    }

    fn formula_at(&self, form: Form, start: Span) -> Formula {
        Formula::new(form, start.to(self.previous))
    }

    /// A copy of the token, so that the guards of a `match` on it may move on.
    pub(super) fn current(&self) -> Token {
        self.token
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        self.spelling() == word && self.eat(Token::Name)
    }

    fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.eat_word(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    /// Faust's `sum` and its kin mean nothing in a formula, and make good names.
    pub(super) fn is_at_word(&self) -> bool {
        matches!(self.token, Token::Name | Token::Iterate(_))
            && !KEYWORDS.contains(&self.spelling())
            && !self.is_at_temporal_word()
    }

    pub(super) fn word(&mut self) -> Result<String> {
        if !self.is_at_word() {
            return Err(self.unexpected("a name"));
        }
        Ok(self.text[self.advance().range()].to_owned())
    }

    /// The items, perhaps none, up to the bracket that matches the one at `opening`.
    pub(super) fn listed<T>(&mut self, opening: Span, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if !matches!(self.token, Token::CloseParen | Token::CloseBracket) {
            items.push(item(self)?);
            while self.eat(Token::COMMA) {
                items.push(item(self)?);
            }
        }
        self.close(opening)?;
        Ok(items)
    }

    /// As in Faust, a sign binds tighter than any operator.
    pub(super) fn signed(&mut self) -> Result<Formula> {
        let start = self.span;
        let Token::Operator(operator) = self.token else { return self.suffixed() };
        let form = match (operator, self.peek()) {
            (Operator::Delay, _) => return Err(self.unexpected("a value")),
            (_, Token::COMMA | Token::CloseParen) => {
                self.advance();
                Form::Operator(operator)
            }
            (Operator::Add | Operator::Subtract, Token::Int | Token::Real) => self.literal()?,
            (Operator::Subtract, _) => {
                self.advance();
                Form::Negate(self.deeper(Self::signed)?)
            }
            (_, Token::OpenParen) => {
                let help = format!("write the function out, as in `\\(x).(x {} …)`", self.spelling());
                return Err(self.unexpected("a value").help(help).into());
            }
            _ => return Err(self.unexpected("a value")),
        };
        Ok(self.formula_at(form, start))
    }

    fn literal(&mut self) -> Result<Form> {
        let number = self.number()?;
        Ok(match self.tree[number] {
            Expr::Int(int) => Form::Int(int),
            Expr::Real(real) => Form::Real(real),
            _ => unreachable!("a number is one or the other"),
        })
    }

    fn suffixed(&mut self) -> Result<Formula> {
        let start = self.span;
        let mut left = self.primary()?;
        loop {
            let opening = self.span;
            let form = if self.eat(Token::OpenParen) {
                Form::Apply { function: left, arguments: self.listed(opening, Self::formula)? }
            } else if self.eat(Token::OpenBracket) {
                let index = self.formula()?;
                self.close(opening)?;
                Form::Element { array: left, index }
            } else {
                return Ok(left);
            };
            self.descend()?;
            left = self.formula_at(form, start);
        }
    }

    fn primary(&mut self) -> Result<Formula> {
        let start = self.span;
        let form = match self.current() {
            Token::Int | Token::Real => self.literal()?,
            Token::OpenParen => return self.parenthesised(),
            _ if self.eat(Token::Wire) => Form::Hole,
            _ if self.eat(Token::OpenBracket) => self.array_or_comprehension(start)?,
            Token::Lambda => {
                self.advance();
                let parameters = self.binders()?;
                self.expect(Token::Dot, "`.`")?;
                Form::Lambda { parameters, body: self.parenthesised()? }
            }
            _ if self.eat_word("if") => {
                let condition = self.formula()?;
                self.expect_word("then")?;
                let yes = self.formula()?;
                self.expect_word("else")?;
                Form::If { condition, yes, no: self.formula()? }
            }
            _ if self.eat_word("let") => self.local_definition()?,
            _ if self.is_at_word() => {
                let mut path = self.word()?;
                while self.eat(Token::Dot) {
                    // A member can be called `if`.
                    let is_name = self.token == Token::Name;
                    let member =
                        if is_name { self.text[self.advance().range()].to_owned() } else { self.word()? };
                    path = format!("{path}.{member}");
                }
                Form::Name(path)
            }
            token if token != Token::Name && self.spelling().starts_with(char::is_alphabetic) => {
                return Err(self
                    .unexpected("a value")
                    .help("give this block a name outside, and use that")
                    .into());
            }
            _ => return Err(self.unexpected("a value")),
        };
        Ok(self.formula_at(form, start))
    }

    fn parenthesised(&mut self) -> Result<Formula> {
        let opening = self.open()?;
        if self.token == Token::CloseParen {
            return Err(self.unexpected("a value"));
        }
        Ok(match <[Formula; 1]>::try_from(self.listed(opening, Self::formula)?) {
            Ok([only]) => only,
            Err(several) => self.formula_at(Form::Tuple(several), opening),
        })
    }

    /// `[i < n]` is an array of one comparison, unless a formula follows it.
    fn array_or_comprehension(&mut self, opening: Span) -> Result<Form> {
        let items = self.listed(opening, Self::formula)?;
        let has_body = match self.current() {
            Token::Name => self.is_at_word() || matches!(self.spelling(), "if" | "let" | "not"),
            Token::Int | Token::Real | Token::Iterate(_) | Token::Operator(Operator::Subtract) => true,
            Token::OpenParen | Token::OpenBracket | Token::Lambda => true,
            _ => false,
        };
        if let [only] = &items[..]
            && let Form::Infix(Operator::Less, index, size) = &*only.form
            && let Form::Name(index) = &*index.form
            && has_body
        {
            return Ok(Form::Comprehension {
                index: index.clone(),
                size: size.clone(),
                body: self.formula()?,
            });
        }
        Ok(Form::Array(items))
    }

    fn local_definition(&mut self) -> Result<Form> {
        if self.peek() == Token::Name && self.eat_word("size") {
            let name = self.word()?;
            let (value, body) = self.value_and_body()?;
            return Ok(Form::LetSize { name, value, body });
        }
        let binder = self.binder()?;
        let (value, body) = self.value_and_body()?;
        Ok(Form::Let { binder, value, body })
    }

    fn value_and_body(&mut self) -> Result<(Formula, Formula)> {
        self.expect(Token::Equals, "`=`")?;
        let value = self.formula()?;
        self.expect_word("in")?;
        Ok((value, self.formula()?))
    }
}
