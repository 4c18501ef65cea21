//! Expressions, by the priority of their operators.

use hemiola_diagnostics::catalogue::reading::{TOO_DEEP, UNEXPECTED_TOKEN};
use hemiola_diagnostics::{Diagnostic, Span};

use super::{Parser, Result};
use crate::lexer::Token;
use crate::{Composition, Expr, ExprId, Exprs, Operator, with_stack};

/// How deep expressions can nest. Each item of a list counts as a level.
const DEEPEST: u32 = 200_000;

/// Priorities, as the Faust manual numbers them.
const LOWEST: u8 = 0;
const PRIME: u8 = 10;

/// Whether a comma is parallel composition, or ends an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Comma {
    Composes,
    Separates,
}

impl Composition {
    /// Its priority, and the least that its right operand may have.
    fn priorities(self) -> (u8, u8) {
        match self {
            Self::Split | Self::Merge => (1, 1),
            Self::Sequential => (2, 2),
            Self::Parallel => (3, 3),
            Self::Recursive => (4, 5),
        }
    }
}

impl Operator {
    pub(super) fn priority(self) -> u8 {
        match self {
            Self::Less | Self::LessOrEqual | Self::Greater | Self::GreaterOrEqual => 5,
            Self::Equal | Self::NotEqual => 5,
            Self::Add | Self::Subtract | Self::Or | Self::Concatenate => 6,
            Self::Multiply | Self::Divide | Self::Remainder => 7,
            Self::And | Self::Xor | Self::ShiftLeft | Self::ShiftRight => 7,
            Self::Power => 8,
            Self::Delay => 9,
        }
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Result<ExprId> {
        self.nested(LOWEST, Comma::Composes)
    }

    pub(super) fn argument(&mut self) -> Result<ExprId> {
        self.nested(LOWEST, Comma::Separates)
    }

    /// One or more arguments in parentheses.
    pub(super) fn arguments(&mut self) -> Result<Exprs> {
        let opening = self.open()?;
        let arguments = self.separated(Self::argument)?;
        self.close(opening)?;
        Ok(arguments)
    }

    /// One or more items, with commas between them.
    pub(super) fn separated(&mut self, item: impl Fn(&mut Self) -> Result<ExprId>) -> Result<Exprs> {
        let first = self.items.len();
        loop {
            let item = item(self)?;
            self.items.push(item);
            if !self.eat(Token::COMMA) {
                return Ok(self.tree.list(self.items.drain(first..)));
            }
        }
    }

    /// Every recursion of the parser passes through here.
    fn nested(&mut self, least: u8, comma: Comma) -> Result<ExprId> {
        let depth = self.depth;
        if depth == DEEPEST {
            let message = format!("expressions nest deeper than the limit of {DEEPEST} levels");
            return Err(Diagnostic::error(&TOO_DEEP, message).at(self.span, "").into());
        }
        self.depth += 1;
        let expr = with_stack(depth, || self.operators(least, comma));
        self.depth = depth;
        expr
    }

    /// An operand, and the operators after it whose priority is at least `least`.
    fn operators(&mut self, least: u8, comma: Comma) -> Result<ExprId> {
        let start = self.span;
        let mut left = self.operand()?;
        loop {
            let expr = match self.token {
                Token::COMMA if comma == Comma::Separates => return Ok(left),
                Token::Compose(composition) if composition.priorities().0 >= least => {
                    self.advance();
                    Expr::Compose(composition, left, self.nested(composition.priorities().1, comma)?)
                }
                Token::Operator(operator) if operator.priority() >= least => {
                    self.advance();
                    Expr::Infix(operator, left, self.nested(operator.priority() + 1, comma)?)
                }
                Token::Prime if PRIME >= least => {
                    self.advance();
                    Expr::Prime(left)
                }
                Token::Dot => self.access(left)?,
                Token::OpenParen => Expr::Apply { function: left, arguments: self.arguments()? },
                Token::OpenBracket => {
                    Expr::Substitute { body: left, definitions: self.block(Token::OpenBracket, "`[`")? }
                }
                Token::With if least == LOWEST => {
                    self.advance();
                    Expr::With { body: left, definitions: self.block(Token::OpenBrace, "`{`")? }
                }
                Token::Letrec if least == LOWEST => Expr::With { body: left, definitions: self.letrec()? },
                _ => return Ok(left),
            };
            left = self.add(expr, start);
        }
    }

    fn access(&mut self, environment: ExprId) -> Result<Expr> {
        self.advance();
        Ok(Expr::Access { environment, name: self.name()? })
    }

    fn operand(&mut self) -> Result<ExprId> {
        let start = self.span;
        let expr = match self.token {
            Token::Name => return self.variable(),
            Token::Int | Token::Real => return self.number(),
            Token::Operator(sign @ (Operator::Add | Operator::Subtract)) => match self.peek() {
                Token::Int | Token::Real => return self.number(),
                Token::Name if sign == Operator::Subtract => self.negation()?,
                _ => self.leaf(Expr::Operator(sign)),
            },
            Token::Operator(operator) => self.leaf(Expr::Operator(operator)),
            Token::Wire => self.leaf(Expr::Wire),
            Token::Cut => self.leaf(Expr::Cut),
            Token::OpenParen => {
                self.advance();
                let inner = self.expression()?;
                self.close(start)?;
                return Ok(inner);
            }
            _ => self.form()?,
        };
        Ok(self.add(expr, start))
    }

    fn leaf(&mut self, expr: Expr) -> Expr {
        self.advance();
        expr
    }

    pub(super) fn variable(&mut self) -> Result<ExprId> {
        let start = self.span;
        let name = self.name()?;
        Ok(self.add(Expr::Name(name), start))
    }

    /// `-name`, which binds tighter than any operator.
    fn negation(&mut self) -> Result<Expr> {
        let sign = self.advance();
        let zero = self.add(Expr::Int(0), sign);
        let start = self.span;
        let mut operand = self.variable()?;
        while self.token == Token::Dot {
            let access = self.access(operand)?;
            operand = self.add(access, start);
        }
        Ok(Expr::Infix(Operator::Subtract, zero, operand))
    }

    /// A number, perhaps with a sign.
    pub(super) fn number(&mut self) -> Result<ExprId> {
        let start = self.span;
        let negative = self.eat(Token::Operator(Operator::Subtract));
        if !negative {
            self.eat(Token::Operator(Operator::Add));
        }
        let expr = match self.token {
            Token::Int => {
                // Like all integer arithmetic, a literal wraps.
                let digits = self.spelling().bytes().map(|digit| i32::from(digit - b'0'));
                let int = digits.fold(0i32, |int, digit| int.wrapping_mul(10).wrapping_add(digit));
                Expr::Int(if negative { int.wrapping_neg() } else { int })
            }
            Token::Real => {
                let real = real(self.spelling(), self.span)?;
                Expr::Real(if negative { -real } else { real })
            }
            _ => return Err(self.unexpected("a number")),
        };
        self.advance();
        Ok(self.add(expr, start))
    }
}

fn real(spelling: &str, span: Span) -> Result<f64> {
    let invalid = |_| Diagnostic::error(&UNEXPECTED_TOKEN, "this is not a number").at(span, "").into();
    spelling.trim_end_matches('f').parse().map_err(invalid)
}
