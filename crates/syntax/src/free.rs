//! The names that a formula takes from its surroundings.

use hemiola_diagnostics::Span;

use crate::{Binder, Form, Formula, Pattern, with_stack};

#[derive(Default)]
struct Search<'a> {
    bound: Vec<&'a str>,
    free: Vec<(&'a str, Span)>,
}

impl Formula {
    /// Each name outside its types that neither it nor `parameters` bind, and where it first stands.
    pub fn free_names<'a>(&'a self, parameters: &'a [Binder]) -> Vec<(&'a str, Span)> {
        let mut search = Search::default();
        search.inside(parameters, None, self);
        search.free
    }
}

impl<'a> Search<'a> {
    fn bind(&mut self, binders: &'a [Binder]) {
        for binder in binders {
            match &binder.pattern {
                Pattern::Ignored => {}
                Pattern::Name(name) => self.bound.push(name),
                Pattern::Tuple(parts) => self.bind(parts),
            }
        }
    }

    fn inside(&mut self, binders: &'a [Binder], name: Option<&'a str>, body: &'a Formula) {
        let outer = self.bound.len();
        self.bind(binders);
        self.bound.extend(name);
        self.visit(body);
        self.bound.truncate(outer);
    }

    fn visit(&mut self, formula: &'a Formula) {
        with_stack(0, || match &*formula.form {
            Form::Int(_) | Form::Real(_) | Form::Hole | Form::Operator(_) => {}
            Form::Name(name) => {
                if !self.bound.contains(&name.as_str()) && self.free.iter().all(|known| known.0 != name) {
                    self.free.push((name, formula.span));
                }
            }
            Form::Negate(a) | Form::Not(a) | Form::Coerce { value: a, .. } => self.visit(a),
            Form::Infix(_, a, b)
            | Form::And(a, b)
            | Form::Or(a, b)
            | Form::Element { array: a, index: b } => {
                [a, b].into_iter().for_each(|part| self.visit(part));
            }
            Form::If { condition, yes, no } => {
                [condition, yes, no].into_iter().for_each(|part| self.visit(part))
            }
            Form::Let { binder, value, body } => {
                self.visit(value);
                self.inside(std::slice::from_ref(binder), None, body);
            }
            Form::LetSize { name, value, body } | Form::Comprehension { index: name, size: value, body } => {
                self.visit(value);
                self.inside(&[], Some(name), body);
            }
            Form::Lambda { parameters, body } => self.inside(parameters, None, body),
            Form::Apply { function, arguments } => {
                [function].into_iter().chain(arguments).for_each(|part| self.visit(part))
            }
            Form::Tuple(parts) | Form::Array(parts) => parts.iter().for_each(|part| self.visit(part)),
        });
    }
}
