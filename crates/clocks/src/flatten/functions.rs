//! Functions as values. One that is applied is written out; one that is passed out of the node becomes a `fn`.

use std::sync::Arc;

use hemiola_diagnostics::catalogue::reading::UNDEFINED;
use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_signal::Value;
use hemiola_sizes::operation;
use hemiola_syntax::{Binder, Form, Formula, Function, Operator, Pattern, with_stack};

use super::{Flattener, Item, LONGEST_QUOTE, temporal, wrong_number, wrong_type};
use crate::{Defined, Head, Result, WIRE};

/// The most functions and streams that one which is passed out can be made of.
pub(super) const MOST_PASSED: usize = 64;

#[derive(Clone)]
pub(super) enum Code<'a> {
    Named(&'a str),
    Operator(Operator),
    Lambda { parameters: &'a [Binder], body: &'a Formula, locals: Vec<(&'a str, Item)> },
}

#[derive(Clone)]
pub(super) struct Closure<'a> {
    pub(super) code: Code<'a>,
    /// The arguments that it has already.
    pub(super) given: Vec<Item>,
}

/// A `fn` in the making: what it needs of the node is its first parameters.
#[derive(Default)]
struct Lifting {
    captured: Vec<Item>,
    parts: usize,
}

fn binder(name: String, span: Span) -> Binder {
    Binder { pattern: Pattern::Name(name), annotation: None, span }
}

/// No user can write it.
fn capture(number: usize) -> String {
    format!("capture {number}")
}

impl<'a> Flattener<'a> {
    pub(super) fn close(&mut self, code: Code<'a>, given: Vec<Item>) -> Item {
        self.closures.push(Closure { code, given });
        Item::Function(self.closures.len() - 1)
    }

    pub(super) fn not_applied(&self, closure: usize, span: Span) -> Box<Diagnostic> {
        let name = if let Code::Named(name) = self.closures[closure].code {
            format!("`{name}`")
        } else {
            "this function".to_owned()
        };
        let mut error = wrong_number(format!("{name} needs more arguments to give a stream"), span);
        let is_wire = |item: &Item| matches!(*item, Item::Function(it) if matches!(self.closures[it].code, Code::Named(WIRE)));
        if self.closures[closure].given.iter().any(is_wire) {
            error.help.push("in a node `_` is a wire: write a size out, or infer it in a `fn`".to_owned());
        }
        error
    }

    /// With too few arguments, it gives a function of the rest.
    pub(super) fn apply(&mut self, function: &Item, arguments: Vec<Item>, span: Span) -> Result<Item> {
        let &Item::Function(closure) = function else {
            return Err(wrong_type("a function is needed here, not a stream", span));
        };
        let Closure { code, mut given } = self.closures[closure].clone();
        given.extend(arguments);
        self.formulas += 1 + given.len() / 16;
        self.make_room(0, span)?;
        let wanted = match code {
            Code::Named(name) => match with_stack(0, || self.call(name, &given, span))
                .map_err(|error| self.with_own_names(error, name))?
            {
                Some(result) => return Ok(result),
                None => usize::MAX,
            },
            Code::Operator(_) => 2,
            Code::Lambda { parameters, .. } => parameters.len(),
        };
        match (code, &given[..]) {
            (code, _) if given.len() < wanted => Ok(self.close(code, given)),
            (Code::Operator(operator), [a, b]) => self.infix(operator, a, b, span),
            (Code::Lambda { parameters, body, mut locals }, _) if given.len() == wanted => {
                for (parameter, item) in parameters.iter().zip(given) {
                    locals.extend(self.matched(parameter, item)?);
                }
                self.among(locals, |this| this.formula(body))
            }
            _ => Err(wrong_number(format!("this function takes {wanted}, not {}", given.len()), span)),
        }
    }

    /// The host cannot know which of the node's own names may have been meant.
    fn with_own_names(&self, mut error: Box<Diagnostic>, name: &str) -> Box<Diagnostic> {
        if error.code != &UNDEFINED
            || !error.message.contains(&format!("`{name}`"))
            || name.len() > LONGEST_QUOTE
        {
            return error;
        }
        let own = self
            .names
            .keys()
            .chain(self.locals.iter().map(|local| &local.0))
            .filter(|own| own.len() <= LONGEST_QUOTE);
        match own.map(|own| (strsim::osa_distance(name, own), own)).min() {
            Some((0, _)) => error.help = vec![format!("here `{name}` is a stream, which cannot be called")],
            Some((distance, own)) if distance <= (name.len() + 1) / 3 => {
                error.help = vec![format!("did you mean `{own}`?")]
            }
            _ => {}
        }
        error
    }

    pub(super) fn infix(&mut self, operator: Operator, a: &Item, b: &Item, span: Span) -> Result<Item> {
        match operation(operator) {
            Some(op) => self.operation(op, a.clone(), b.clone(), span),
            None => self.concatenated(a, b, span),
        }
    }

    /// A function for the host, and its first arguments.
    pub(super) fn passed(&mut self, closure: usize, span: Span) -> Result<(Head, Vec<Item>)> {
        let Closure { code, given } = self.closures[closure].clone();
        let (parameters, body, locals) = match code {
            Code::Named(name) => return Ok((Head::Named(name.to_owned()), given)),
            Code::Operator(operator) => return Ok((Head::Operator(operator), given)),
            Code::Lambda { parameters, body, locals } => (parameters, body, locals),
        };
        let mut lifting = Lifting::default();
        let body = self.lifted_body(parameters, body, locals, &mut lifting)?;
        let captures = (0..lifting.captured.len()).map(|number| binder(capture(number), span));
        let (name, parameters) =
            ("\\(…).(…)".to_owned(), captures.chain(parameters.iter().cloned()).collect());
        let function = Function { name, span: body.span, parameters, result: None, requirement: None, body };
        Ok((Head::Written(Arc::new(function)), [lifting.captured, given].concat()))
    }

    /// A lambda's body, inside a `let` for each stream and function of the node that it names.
    fn lifted_body(
        &mut self,
        parameters: &'a [Binder],
        body: &'a Formula,
        locals: Vec<(&'a str, Item)>,
        lifting: &mut Lifting,
    ) -> Result<Formula> {
        self.among(locals, |this| {
            let mut lifted = body.clone();
            for (name, span) in body.free_names(parameters) {
                if this.is_own(name) || this.host.defined(name, span)? == Defined::Signal {
                    let item = this.name(name, span)?;
                    let (binder, value) = (binder(name.to_owned(), span), this.lifted(&item, span, lifting)?);
                    lifted = Formula::new(Form::Let { binder, value, body: lifted }, body.span);
                } else if temporal::arity(name).is_some() {
                    let error =
                        wrong_type(format!("a function that leaves the node cannot use `{name}`"), span);
                    return Err(error
                        .help("`map`, `map2`, `mapi`, `fold` and `scan` take one that does")
                        .into());
                }
            }
            Ok(lifted)
        })
    }

    fn lifted(&mut self, item: &Item, span: Span, lifting: &mut Lifting) -> Result<Formula> {
        lifting.parts += 1;
        if lifting.parts > MOST_PASSED {
            return Err(wrong_type(
                format!("a function that leaves the node can use at most {MOST_PASSED} of its names"),
                span,
            ));
        }
        let form = match *item {
            Item::Stream(stream) if let Some(value) = self.network[stream].constant => match value {
                Value::Int(int) => Form::Int(int),
                Value::Real(real) => Form::Real(real),
            },
            Item::Tuple(ref parts) => {
                Form::Tuple(parts.iter().map(|it| self.lifted(it, span, lifting)).collect::<Result<_>>()?)
            }
            Item::Function(closure) => {
                let Closure { code, given } = self.closures[closure].clone();
                let function = match code {
                    Code::Named(name) => Form::Name(name.to_owned()),
                    Code::Operator(operator) => Form::Operator(operator),
                    Code::Lambda { parameters, body, locals } => Form::Lambda {
                        parameters: parameters.to_vec(),
                        body: self.lifted_body(parameters, body, locals, lifting)?,
                    },
                };
                let arguments: Vec<_> =
                    given.iter().map(|it| self.lifted(it, span, lifting)).collect::<Result<_>>()?;
                if arguments.is_empty() {
                    function
                } else {
                    Form::Apply { function: Formula::new(function, span), arguments }
                }
            }
            _ => {
                lifting.captured.push(item.clone());
                Form::Name(capture(lifting.captured.len() - 1))
            }
        };
        Ok(Formula::new(form, span))
    }
}
