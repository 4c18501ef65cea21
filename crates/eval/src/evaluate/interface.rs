//! Widgets, groups and modulation.

use std::fmt::Write;

use hemiola_diagnostics::Diagnostic;
use hemiola_diagnostics::catalogue::reading::{NOT_CONSTANT, WRONG_SHAPE};
use hemiola_signal::{GroupKind, Value, WidgetKind};
use hemiola_syntax::{ExprId, Exprs, Interface, Name};

use super::{Evaluator, ScopeId};
use crate::Result;
use crate::budget::STEPS_PER_FILLED_LABEL;
use crate::label::Variable;
use crate::term::{Term, TermId, WidgetTerm};

pub(super) fn group_kind(keyword: Interface) -> Option<GroupKind> {
    match keyword {
        Interface::Hgroup => Some(GroupKind::Horizontal),
        Interface::Vgroup => Some(GroupKind::Vertical),
        Interface::Tgroup => Some(GroupKind::Tabs),
        _ => None,
    }
}

impl Evaluator<'_> {
    pub(super) fn interface(
        &mut self,
        keyword: Interface,
        label: Name,
        arguments: Exprs,
        scope: ScopeId,
        at: ExprId,
    ) -> Result<TermId> {
        let label = self.fill_in(label, scope, at)?;
        let first = self.library.tree[arguments].first().copied().unwrap_or(at);
        if let Some(kind) = group_kind(keyword) {
            let body = self.evaluate(first, scope)?;
            return Ok(self.memory.terms.add(Term::Group { kind, label, body }, at));
        }
        let kind = match keyword {
            Interface::Hgroup | Interface::Vgroup | Interface::Tgroup => unreachable!("it is a group"),
            Interface::Soundfile => return self.soundfile(label, first, scope, at),
            Interface::Button => WidgetKind::Button,
            Interface::Checkbox => WidgetKind::Checkbox,
            Interface::Hslider => WidgetKind::HorizontalSlider,
            Interface::Vslider => WidgetKind::VerticalSlider,
            Interface::Nentry => WidgetKind::NumberEntry,
            Interface::Hbargraph => WidgetKind::HorizontalBargraph,
            Interface::Vbargraph => WidgetKind::VerticalBargraph,
        };
        let given = self.library.tree[arguments].to_vec();
        let given: Vec<_> =
            given.into_iter().map(|number| self.finite(number, scope)).collect::<Result<_>>()?;
        let numbers = match given[..] {
            [init, min, max, step] => [init, min, max, step],
            [min, max] => [min, min, max, 0.0],
            _ => [0.0, 0.0, 1.0, 1.0],
        };
        Ok(self.memory.terms.add_widget(WidgetTerm { kind, label, numbers: numbers.map(Value::Real) }, at))
    }

    fn finite(&mut self, expr: ExprId, scope: ScopeId) -> Result<f64> {
        let number = self.constant(expr, scope, "a widget's range")?.real();
        if number.is_finite() {
            return Ok(number);
        }
        let error = Diagnostic::error(&NOT_CONSTANT, "a widget's range must be made of finite numbers");
        Err(error.at(self.library.tree.span(expr), format!("this is {number}")).into())
    }

    /// A label, with the value of each `%name`.
    pub(super) fn fill_in(&mut self, label: Name, scope: ScopeId, at: ExprId) -> Result<Name> {
        if !self.library.tree[label].contains('%') {
            return Ok(label);
        }
        let template = self.library.tree[label].to_owned();
        self.budget.spend(STEPS_PER_FILLED_LABEL + template.len() / 4)?;
        let (mut filled, mut rest) = (String::new(), template.as_str());
        while let Some(Variable { before, name: spelling, width, after }) = Variable::find(rest) {
            let name = self.library.tree.names.intern(spelling);
            let term = self.look_up(name, scope, at)?;
            let value = self
                .as_number(term)?
                .ok_or_else(|| self.not_constant(&format!("`%{spelling}` in a label"), at))?;
            let _ = write!(filled, "{before}{:width$}", value.int());
            rest = after;
        }
        Ok(self.library.tree.names.intern(&(filled + rest)))
    }

    pub(super) fn modulate(
        &mut self,
        target: Name,
        modulator_at: ExprId,
        body: ExprId,
        scope: ScopeId,
        at: ExprId,
    ) -> Result<TermId> {
        let target = self.fill_in(target, scope, at)?;
        let modulator = self.evaluate(modulator_at, scope)?;
        let modulator = self.lower(modulator)?;
        let arity = self.memory.terms.arity(modulator);
        if arity.outputs != 1 || arity.inputs > 2 {
            let error =
                Diagnostic::error(&WRONG_SHAPE, "a modulator must have one output and at most two inputs");
            return Err(error.at(self.library.tree.span(modulator_at), format!("this has {arity}")).into());
        }
        let body = self.evaluate(body, scope)?;
        Ok(self.memory.terms.add(Term::Modulate { target, modulator, body }, at))
    }
}
