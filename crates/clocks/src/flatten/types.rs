//! Types as they are written, and the names that a binder gives to a value.

use hemiola_diagnostics::{Diagnostic, Span};
use hemiola_syntax::{Annotation, Binder, Form, Pattern, TypeForm};

use super::arrays::{elements, sizes_differ};
use super::{Flattener, Item, wrong_number, wrong_type};
use crate::network::{Kind, Op, Role};
use crate::{Defined, Result, Shape};

fn kind_named(name: &str) -> Option<Kind> {
    [Kind::Bool, Kind::Int, Kind::Float].into_iter().find(|kind| kind.name() == name)
}

fn not_a_stream(annotation: &Annotation) -> Box<Diagnostic> {
    wrong_type(
        "a stream carries `bool`, `int`, `float`, `complex`, an index, or an array of those",
        annotation.span,
    )
}

impl<'a> Flattener<'a> {
    /// The shape that a type states, and the kind of its numbers unless that is left open.
    pub(super) fn layout(&mut self, mut annotation: &'a Annotation) -> Result<(Shape, Option<Kind>)> {
        let mut shape = Shape::default();
        while let TypeForm::Array(size, element) = &*annotation.form {
            if let Form::Name(name) = &*size.form
                && !self.is_own(name)
                && self.host.defined(name, size.span)? == Defined::Not
            {
                let error = wrong_type(
                    format!("the sizes in a node are constants, and `{name}` is not one"),
                    size.span,
                );
                let help = format!(
                    "for any size, make the node in a function, as in `f({name}) = g with {{ node g… }};`"
                );
                return Err(error.help(help).into());
            }
            shape.sizes.push(self.size(size)? as u32);
            annotation = element;
        }
        let kind = match &*annotation.form {
            TypeForm::Hole => None,
            TypeForm::Index(_) => Some(Kind::Int),
            TypeForm::Name(name) if name == "complex" => {
                shape.is_complex = true;
                Some(Kind::Float)
            }
            TypeForm::Name(name) if let Some(kind) = kind_named(name) => Some(kind),
            _ => return Err(not_a_stream(annotation)),
        };
        self.make_room(shape.numbers(), annotation.span).map(|()| (shape, kind))
    }

    /// An item, as one of a type. The bounds of an index become a contract with `role`.
    pub(super) fn annotated(
        &mut self,
        item: Item,
        annotation: &'a Annotation,
        role: Role,
        span: Span,
    ) -> Result<Item> {
        match &*annotation.form {
            TypeForm::Function(..) if matches!(item, Item::Function(_)) => Ok(item),
            TypeForm::Hole => Ok(item),
            TypeForm::Name(name) if name == "complex" => self.parts(&item, span).map(Item::Complex),
            TypeForm::Name(name) if let Some(kind) = kind_named(name) => {
                Ok(Item::Stream(self.network.add(Op::Same(self.single(&item, span)?, Some(kind)), span)))
            }
            TypeForm::Index(bound) => {
                let (index, bound) = (self.whole(&item, span)?, self.integer(bound)?);
                self.require_below(role, index, bound, annotation.span);
                Ok(Item::Stream(index))
            }
            TypeForm::Array(size, element) => {
                let given = elements(&item, span)?;
                let wanted = if *size.form == Form::Hole { given.len() } else { self.size(size)? };
                if given.len() != wanted {
                    return Err(sizes_differ(
                        format!("this array has {} elements, and its type says {wanted}", given.len()),
                        span,
                    ));
                }
                let all = given
                    .iter()
                    .map(|it| self.annotated(it.clone(), element, role, span))
                    .collect::<Result<_>>()?;
                self.array(all, span, None)
            }
            TypeForm::Tuple(parts) if parts.len() == item.parts().len() => {
                let all = item
                    .parts()
                    .iter()
                    .zip(parts)
                    .map(|(it, part)| self.annotated(it.clone(), part, role, span));
                all.collect::<Result<_>>().map(Item::Tuple)
            }
            _ => Err(not_a_stream(annotation)),
        }
    }

    /// What each name of a binder stands for.
    pub(super) fn matched(&mut self, binder: &'a Binder, mut item: Item) -> Result<Vec<(&'a str, Item)>> {
        if let Some(annotation) = &binder.annotation {
            item = self.annotated(item, annotation, Role::Index, binder.span)?;
        }
        match (&binder.pattern, &item) {
            (Pattern::Ignored, _) => Ok(Vec::new()),
            (Pattern::Name(name), _) => Ok(vec![(name, item)]),
            (Pattern::Tuple(_), &Item::Function(closure)) => Err(self.not_applied(closure, binder.span)),
            (Pattern::Tuple(parts), _) if parts.len() == item.parts().len() => {
                let each =
                    parts.iter().zip(item.parts()).map(|(part, item)| self.matched(part, item.clone()));
                Ok(each.collect::<Result<Vec<_>>>()?.concat())
            }
            (Pattern::Tuple(parts), _) => {
                let message = format!(
                    "{} streams are named, but the formula gives {}",
                    parts.len(),
                    item.parts().len()
                );
                Err(wrong_number(message, binder.span))
            }
        }
    }
}
