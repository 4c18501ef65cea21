//! Foreign functions and variables, which resolve against a fixed table.

use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::reading::UNKNOWN_FOREIGN;
use hemiola_signal::{Precision, UnaryOp};
use hemiola_syntax::{ExprId, ForeignId, ForeignType};

use super::Evaluator;
use crate::Result;
use crate::primitive::Primitive;
use crate::term::{Term, TermId};

impl Evaluator<'_> {
    pub(super) fn foreign(&mut self, id: ForeignId, at: ExprId) -> Result<TermId> {
        let tree = &self.library.tree;
        let foreign = &tree[id];
        let variant = usize::from(self.precision == Precision::Double).min(foreign.names.len() - 1);
        let name = &tree[foreign.names[variant]];
        let refuse = |message: String| {
            let error = Diagnostic::error(&UNKNOWN_FOREIGN, message).at(tree.span(at), "");
            error.help("a program cannot load native code; the C maths functions are built in")
        };

        let Some(parameters) = &foreign.parameters else {
            let unknown = || refuse(format!("there is no foreign variable `{name}`"));
            return Ok(self
                .memory
                .terms
                .add(Term::Primitive(Primitive::foreign_value(name).ok_or_else(unknown)?), at));
        };
        let unknown = || refuse(format!("there is no foreign function `{name}`"));
        let primitive = Primitive::foreign_function(name).ok_or_else(unknown)?;
        if parameters.len() != primitive.inputs() as usize {
            let message =
                format!("`{name}` takes {} parameters, not {}", primitive.inputs(), parameters.len());
            return Err(refuse(message).into());
        }

        let conversion = |sort| match sort {
            ForeignType::Int => Term::Primitive(Primitive::Unary(UnaryOp::ToInt)),
            ForeignType::Float => Term::Primitive(Primitive::Unary(UnaryOp::ToReal)),
            ForeignType::Any => Term::Wire,
        };
        let conversions: Vec<_> =
            parameters.iter().map(|&sort| self.memory.terms.add(conversion(sort), at)).collect();
        let arguments = self.memory.terms.parallel(&conversions, at);
        let call = self.memory.terms.feed(arguments, primitive, at);
        let is_int = foreign.result == ForeignType::Int;
        Ok(if is_int { self.memory.terms.feed(call, Primitive::Unary(UnaryOp::ToInt), at) } else { call })
    }
}
