//! Types and sizes as the user would write them.

use std::cmp::Reverse;

use crate::polynomial::{Polynomial, Variable};
use crate::types::{Scheme, Sort, Ty, TypeVariable};

/// Names variables as it meets them, the same way throughout one message.
#[derive(Default)]
pub(crate) struct Printer {
    sizes: Vec<(Variable, String)>,
    types: Vec<TypeVariable>,
}

impl Printer {
    /// A printer that knows the names which the user has given.
    pub(crate) fn new(named: impl IntoIterator<Item = (Variable, String)>) -> Self {
        Self { sizes: named.into_iter().collect(), types: Vec::new() }
    }

    pub(crate) fn of(scheme: &Scheme) -> Self {
        let mut printer = Self::new(scheme.sizes.iter().filter_map(|(it, name)| Some((*it, name.clone()?))));
        // The result's size is `n`, and the parameters are described by it.
        printer.ty(&scheme.result);
        printer.types.clear();
        printer
    }

    fn position(&mut self, variable: Variable) -> usize {
        self.sizes.iter().position(|known| known.0 == variable).unwrap_or_else(|| {
            let letters = "nkmpqr".chars().map(String::from);
            let mut names = letters.chain((1..).map(|number| format!("n{number}")));
            let name = names.find(|name| self.sizes.iter().all(|known| known.1 != *name));
            self.sizes.push((variable, name.unwrap_or_default()));
            self.sizes.len() - 1
        })
    }

    pub(crate) fn size(&mut self, size: &Polynomial) -> String {
        let mut terms: Vec<(Vec<usize>, i64)> = Vec::new();
        for (monomial, coefficient) in size.terms() {
            let mut factors: Vec<usize> = monomial.iter().map(|&variable| self.position(variable)).collect();
            factors.sort_unstable();
            terms.push((factors, coefficient));
        }
        terms.sort_by_key(|(factors, coefficient)| {
            (*coefficient < 0, Reverse(factors.len()), factors.clone())
        });
        let mut text = String::new();
        for (factors, coefficient) in terms {
            text += match (text.is_empty(), coefficient < 0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let number =
                (coefficient.abs() != 1 || factors.is_empty()).then(|| coefficient.abs().to_string());
            let names = factors.iter().map(|&position| self.sizes[position].1.clone());
            text += &number.into_iter().chain(names).collect::<Vec<_>>().join(" * ");
        }
        match text.is_empty() {
            true if size.is_lost() => "…".to_owned(),
            true => "0".to_owned(),
            false => text,
        }
    }

    /// That a size is not negative, as a comparison.
    pub(crate) fn requirement(&mut self, size: &Polynomial) -> String {
        let constant = size.evaluate(|_| Some(0)).unwrap_or(0);
        format!("{} >= {}", self.size(&(size - &constant.into())), -constant)
    }

    pub(crate) fn ty(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Variable(variable) => {
                if !self.types.contains(variable) {
                    self.types.push(*variable);
                }
                let position = self.types.iter().position(|known| known == variable).unwrap_or(0);
                "TUVW".chars().nth(position).map_or_else(|| format!("T{position}"), String::from)
            }
            Ty::Number(Sort::Int) => "int".to_owned(),
            Ty::Number(Sort::Float) => "float".to_owned(),
            Ty::Number(Sort::Complex) => "complex".to_owned(),
            Ty::Bool => "bool".to_owned(),
            Ty::Size(size) => format!("<{}>", self.size(&size.value)),
            Ty::Index(size) => format!("[{}]", self.size(&size.value)),
            Ty::Array(size, element) if matches!(**element, Ty::Function(..)) => {
                format!("[{}]({})", self.size(&size.value), self.ty(element))
            }
            Ty::Array(size, element) => format!("[{}]{}", self.size(&size.value), self.ty(element)),
            Ty::Tuple(parts) => self.list(parts),
            Ty::Function(parameters, result) => format!("{} -> {}", self.list(parameters), self.ty(result)),
        }
    }

    fn list(&mut self, types: &[Ty]) -> String {
        format!("({})", types.iter().map(|ty| self.ty(ty)).collect::<Vec<_>>().join(", "))
    }

    pub(crate) fn scheme(&mut self, scheme: &Scheme) -> String {
        let text = self.ty(&scheme.ty());
        let mut conditions: Vec<String> = scheme.requirements.iter().map(|it| self.requirement(it)).collect();
        for &(variable, class) in &scheme.types {
            let sorts = match class {
                Some([Sort::Int, Sort::Float]) => "int or float",
                Some([Sort::Float, Sort::Complex]) => "float or complex",
                _ => continue,
            };
            conditions.push(format!("{} is {sorts}", self.ty(&Ty::Variable(variable))));
        }
        if conditions.is_empty() { text } else { format!("{text} where {}", conditions.join(", ")) }
    }
}
