//! `letrec`, rewritten as the manual defines it:
//!
//! ```text
//! letrec { 'x = a; 'y = b; where c = d; }
//! with { all = \(x, y).(a, b with { c = d; }) ~ (_, _); x = all : _, !; y = all : !, _; }
//! ```

use hemiola_diagnostics::Span;

use super::{Parser, Result};
use crate::lexer::Token;
use crate::{
    Block, BlockId, Clause, Composition, Definition, DefinitionId, Expr, ExprId, Exprs, Name, Variants,
};

/// A keyword, so no definition of the user's can clash with it.
const ALL_SIGNALS: &str = "letrec";

struct Equation {
    name: Name,
    span: Span,
    body: ExprId,
}

impl Parser<'_> {
    #[inline(never)]
    pub(super) fn letrec(&mut self) -> Result<BlockId> {
        let start = self.span;
        let (equations, helpers) = self.braced(|parser| {
            let mut equations = Vec::new();
            while parser.eat(Token::Prime) {
                equations.push(parser.equation()?);
            }
            if parser.token == Token::Name {
                return Err(parser.unexpected("`'` before the name of a recursive signal"));
            }
            Ok((equations, if parser.eat(Token::Where) { Some(parser.statements()?) } else { None }))
        })?;
        let definitions = self.definitions_for(&equations, helpers, start);
        Ok(self.tree.blocks.push(Block { definitions, ..Block::default() }))
    }

    fn equation(&mut self) -> Result<Equation> {
        let start = self.span;
        let name = self.name()?;
        self.expect(Token::Equals, "`=`")?;
        let body = self.expression()?;
        self.end_statement()?;
        Ok(Equation { name, span: start.to(self.previous), body })
    }

    fn definitions_for(
        &mut self,
        equations: &[Equation],
        helpers: Option<BlockId>,
        at: Span,
    ) -> Vec<DefinitionId> {
        let wires = vec![self.add(Expr::Wire, at); equations.len()];
        let bodies: Vec<_> = equations.iter().map(|equation| equation.body).collect();
        let (Some(bus), Some(mut body)) = (self.side_by_side(&wires, at), self.side_by_side(&bodies, at))
        else {
            return Vec::new();
        };
        if let Some(definitions) = helpers {
            body = self.add(Expr::With { body, definitions }, at);
        }
        let names: Vec<_> =
            equations.iter().map(|equation| self.add(Expr::Name(equation.name), at)).collect();
        let patterns = self.tree.list(names);
        let case = self.tree.cases.push(vec![Clause { patterns, body }]);
        let step = self.add(Expr::Case(case), at);
        let looped = self.add(Expr::Compose(Composition::Recursive, step, bus), at);

        let all = self.tree.names.intern(ALL_SIGNALS);
        let mut definitions = vec![self.define(all, at, looped)];
        let [all, count, one] =
            [Expr::Name(all), Expr::Int(equations.len() as i32), Expr::Int(1)].map(|expr| self.add(expr, at));
        for (position, equation) in (1..).zip(equations) {
            let position = self.add(Expr::Int(position), at);
            let pairs = self.side_by_side(&[position, one], at);
            let pick = self.add(Expr::Route { inputs: count, outputs: one, pairs }, at);
            let signal = self.add(Expr::Compose(Composition::Sequential, all, pick), at);
            definitions.push(self.define(equation.name, equation.span, signal));
        }
        definitions
    }

    fn side_by_side(&mut self, blocks: &[ExprId], at: Span) -> Option<ExprId> {
        let beside = |rest, block| self.add(Expr::Compose(Composition::Parallel, block, rest), at);
        blocks.iter().copied().rev().reduce(beside)
    }

    fn define(&mut self, name: Name, span: Span, body: ExprId) -> DefinitionId {
        let clause = Some(Clause { patterns: Exprs::default(), body });
        self.tree.definitions.push(Definition {
            name,
            span,
            variants: Variants::ALL,
            is_function: false,
            is_node: false,
            clause,
        })
    }
}
