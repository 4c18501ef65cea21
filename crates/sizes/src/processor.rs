//! A function in a diagram: its wires say what its variables are.

use hemiola_diagnostics::catalogue::checking::NOT_CONSTANT;
use hemiola_diagnostics::catalogue::sizing::{
    INDEX_OUT_OF_BOUNDS, SIZE_INVALID, SIZE_UNDETERMINED, SIZES_UNEQUAL, TYPES_DIFFER,
};
use hemiola_diagnostics::{Code, Diagnostic, FileId, Label, Span};
use hemiola_signal::Range;
use hemiola_signal::kernel::{Argument, Cancel, Kernel, Matching, Output, Template};
use rustc_hash::FxHashMap;

use crate::equations::{Equation, Kind, Sizes};
use crate::polynomial::{Polynomial, Variable};
use crate::print::Printer;
use crate::shape::{Shape, Valuation, checked_length};
use crate::term::Solution;
use crate::types::{Scheme, Size, Sort, Ty, TypeVariable};
use crate::{Definition, Result, stage};

impl Template for Definition {
    fn results(
        &self,
        arguments: &[Argument],
        matching: Matching,
        site: Span,
    ) -> std::result::Result<Vec<Output>, Diagnostic> {
        Use::new(self, arguments, matching, site).and_then(|it| it.results()).map_err(|error| *error)
    }

    fn specialise(
        &self,
        arguments: &[Argument],
        ranges: &[Range],
        site: Span,
        cancel: &Cancel,
    ) -> std::result::Result<Kernel, Diagnostic> {
        let the_use = Use::new(self, arguments, Matching::Final, site).map_err(|error| *error)?;
        the_use.verify_indices(ranges).map_err(|error| *error)?;
        stage::kernel(&the_use, ranges, cancel).map_err(|mut error| {
            let label = Label {
                span: site,
                text: format!("`{}` is used here{}", self.name(), the_use.known_sizes()),
            };
            match error.labels.first() {
                Some(first) if first.span == site => {}
                Some(first) if first.span.file == FileId::PROGRAM => error.labels.push(label),
                _ => error.labels.insert(0, label),
            }
            *error
        })
    }
}

/// One use of a function, with what its variables stand for.
pub(crate) struct Use<'a> {
    pub(crate) definition: &'a Definition,
    pub(crate) arguments: &'a [Argument],
    pub(crate) site: Span,
    pub(crate) sizes: FxHashMap<Variable, i64>,
    pub(crate) types: FxHashMap<TypeVariable, Shape>,
}

impl Valuation for Use<'_> {
    fn solution(&self) -> &Solution {
        &self.definition.group.solution
    }

    fn size_variable(&self, variable: Variable) -> Option<i64> {
        self.sizes.get(&variable).copied()
    }

    fn type_variable(&self, variable: TypeVariable) -> Option<Shape> {
        self.types.get(&variable).cloned()
    }
}

impl<'a> Use<'a> {
    fn new(
        definition: &'a Definition,
        arguments: &'a [Argument],
        matching: Matching,
        site: Span,
    ) -> Result<Self> {
        let mut this = Self { definition, arguments, site, sizes: <_>::default(), types: <_>::default() };
        let scheme = this.scheme();
        for &(variable, class) in &scheme.types {
            this.types.extend(class.map(|[least, _]| (variable, Shape::Number(least))));
        }
        if let Ty::Function(..) = scheme.result {
            let message = format!("`{}` gives a function, which no signal can carry", definition.name());
            return Err(this.error(&TYPES_DIFFER, message).help("a call in it may lack an argument").into());
        }
        let inputs: Vec<&Ty> = scheme.parameters.iter().flat_map(Ty::wires).collect();
        let mut lengths = Vec::new();
        for (position, (ty, argument)) in inputs.iter().zip(arguments).enumerate() {
            let shape = Shape::of_wire(&argument.wire);
            if let Ty::Size(size) = ty {
                lengths.push((&size.value, this.size_argument(position)?));
            } else if !this.fits(ty, &shape, argument, &mut lengths)
                && (matching == Matching::Final || this.is_too_deep(ty, &shape))
            {
                return Err(this.misfit(position, ty, &shape));
            }
        }
        this.solve(&lengths)?;
        Ok(this)
    }

    pub(crate) fn scheme(&self) -> &'a Scheme {
        &self.definition.member().scheme
    }

    fn error(&self, code: &'static Code, message: String) -> Diagnostic {
        Diagnostic::error(code, message).at(self.site, "").help(format!("its type is `{}`", self.definition))
    }

    fn input(&self, position: usize) -> String {
        match self.arguments.len() {
            1 => format!("the input of `{}`", self.definition.name()),
            _ => format!("input {} of `{}`", position + 1, self.definition.name()),
        }
    }

    fn size_argument(&self, position: usize) -> Result<i64> {
        let (argument, input) = (&self.arguments[position], self.input(position));
        let error = match argument.constant.as_deref().filter(|_| argument.wire.ty.shape.is_empty()) {
            Some(&[size]) if size.fract() == 0.0 && size.abs() <= f64::from(i32::MAX) => {
                return Ok(size as i64);
            }
            Some(&[size]) => self.error(&SIZE_INVALID, format!("{input} is a size, so it cannot be {size}")),
            _ => self.error(&NOT_CONSTANT, format!("{input} is a size, so it must be a constant")),
        };
        Err(error.into())
    }

    /// Whether a wire has a parameter's structure. Notes the length that each size must have.
    fn fits(
        &mut self,
        ty: &'a Ty,
        shape: &Shape,
        argument: &Argument,
        lengths: &mut Vec<(&'a Polynomial, i64)>,
    ) -> bool {
        match (ty, shape) {
            (Ty::Array(size, ty), Shape::Array(length, shape)) => {
                lengths.push((&size.value, (*length).into()));
                self.fits(ty, shape, argument, lengths)
            }
            (Ty::Variable(variable), _) => {
                let class = self.scheme().types.iter().find(|it| it.0 == *variable).and_then(|it| it.1);
                let joined = match self.types.get(variable) {
                    // Feedback starts as a plain number, and must not hide the shape of another input.
                    Some(known) if class.is_none() && known.sort().is_some() && shape.sort().is_none() => {
                        self.types.insert(*variable, shape.clone());
                        None
                    }
                    Some(known) => known.join(shape),
                    None => Some(shape.clone()),
                };
                let joined =
                    joined.filter(|it| class.is_none_or(|[_, greatest]| it.sort() <= Some(greatest)));
                joined.map(|joined| self.types.insert(*variable, joined)).is_some()
            }
            (Ty::Size(_), _) => false,
            _ => match (shape.sort(), ty.sort()) {
                (Some(Sort::Float), Some(Sort::Int)) => argument
                    .constant
                    .as_ref()
                    .is_some_and(|cells| cells.iter().all(|cell| cell.fract() == 0.0)),
                (Some(given), Some(wanted)) => given <= wanted,
                _ => false,
            },
        }
    }

    /// Feedback can still become a vector, but a vector never becomes a number.
    fn is_too_deep(&self, ty: &Ty, shape: &Shape) -> bool {
        let is_number = |variable| self.scheme().types.iter().any(|it| it.0 == variable && it.1.is_some());
        matches!(shape, Shape::Array(..))
            && if let Ty::Variable(it) = *ty { is_number(it) } else { ty.sort().is_some() }
    }

    fn misfit(&self, position: usize, ty: &Ty, shape: &Shape) -> Box<Diagnostic> {
        let mut printer = Printer::of(self.scheme());
        printer.ty(&self.scheme().ty());
        let is_any_number = matches!(ty, Ty::Variable(_)) && self.is_too_deep(ty, shape);
        let wanted = if is_any_number { "a number".to_owned() } else { format!("`{}`", printer.ty(ty)) };
        let message = format!("{} must be {wanted}, and is `{}`", self.input(position), shape.describe());
        let error = self.error(&TYPES_DIFFER, message);
        match (ty, shape) {
            (Ty::Array(..), Shape::Number(_)) => {
                error.help("`vectorize(n)` and `recent(n)` make a vector of a signal")
            }
            _ if self.is_too_deep(ty, shape) => {
                error.help(format!("`map({})` applies it to each element", self.definition.name()))
            }
            (Ty::Number(Sort::Int), Shape::Number(Sort::Float)) => {
                error.help("`int` drops a signal's fraction")
            }
            _ => error,
        }
        .into()
    }

    fn solve(&mut self, lengths: &[(&Polynomial, i64)]) -> Result<()> {
        let (scheme, name, site) = (self.scheme(), self.definition.name(), self.site);
        let mut solver = Sizes::default();
        let unknowns: FxHashMap<Variable, Polynomial> =
            scheme.sizes.iter().map(|size| (size.0, solver.fresh(Kind::Unknown, site).into())).collect();
        let equation = |&(size, length): &(&Polynomial, i64)| Equation {
            found: Size::new(length, site),
            expected: Size::new(size.substitute(|variable| unknowns.get(&variable)), site),
            span: site,
        };
        let left = solver.solve(lengths.iter().map(equation).collect());
        let known = |(&variable, unknown)| Some((variable, solver.value(unknown).as_constant()?));
        self.sizes = unknowns.iter().filter_map(known).collect();

        let negative = self.sizes.iter().filter(|size| *size.1 < 0).min();
        let broken = scheme.requirements.iter().find(|it| self.size(it, site).is_ok_and(|margin| margin < 0));
        if left.is_empty() && self.sizes.len() == unknowns.len() && negative.is_none() && broken.is_none() {
            return Ok(());
        }
        let mut printer = Printer::of(scheme);
        printer.ty(&scheme.ty());
        let mut equations: Vec<String> =
            lengths.iter().map(|(size, length)| format!("`{} = {length}`", printer.size(size))).collect();
        equations.dedup();
        let equations = equations.join(" and ");
        let is_false = |equation: &Equation| solver.difference(equation).variables().len() < 2;
        let fixed = lengths
            .iter()
            .find_map(|&(size, length)| Some((size.as_constant().filter(|&it| it != length)?, length)));
        let error = if let Some((wanted, given)) = fixed {
            self.error(&SIZES_UNEQUAL, format!("`{name}` needs a size of {wanted}, and is given {given}"))
        } else if left.iter().any(is_false) {
            self.error(
                &SIZES_UNEQUAL,
                format!("the inputs of `{name}` need {equations}, which no whole sizes solve"),
            )
        } else if let Some((&variable, size)) = negative {
            let message = format!(
                "the inputs of `{name}` need {equations}, so `{}` is {size}",
                printer.size(&variable.into())
            );
            self.error(&SIZE_INVALID, message)
        } else if let Some(broken) = broken {
            let message =
                format!("`{name}` needs `{}`, and its inputs give {equations}", printer.requirement(broken));
            self.error(&SIZE_INVALID, message)
        } else {
            self.error(&SIZE_UNDETERMINED, format!("the inputs of `{name}` do not determine all its sizes"))
                .help("if `~` feeds a result back, write that input's size in the signature, as in `past: [n]float`")
        };
        Err(error.into())
    }

    /// An input that is an index must be a constant in bounds, or a signal whose range is.
    fn verify_indices(&self, ranges: &[Range]) -> Result<()> {
        let (inputs, mut ranges) =
            (self.scheme().parameters.iter().flat_map(Ty::wires), ranges.iter().copied());
        for (position, (ty, argument)) in inputs.zip(self.arguments).enumerate() {
            let found = match &argument.constant {
                Some(cells) => Range::spanning(cells.iter().copied()),
                None => ranges.next(),
            };
            let Ty::Index(bound) = ty.innermost() else { continue };
            let last = self.size(&bound.value, self.site)? - 1;
            if found.is_none_or(|found| found.low < 0.0 || found.high > last as f64) {
                let message = format!("{} is not known to lie from 0 to {last}", self.input(position));
                let help =
                    "narrow its range, or take it as an `int` and make an index of it with `wrap` or `clip`";
                return Err(self.error(&INDEX_OUT_OF_BOUNDS, message).help(help).into());
            }
        }
        Ok(())
    }

    fn results(&self) -> Result<Vec<Output>> {
        let name = self.definition.name();
        let output = |ty: &Ty| {
            let shape = self.shape(ty, self.site).map_err(|fault| self.error(fault.code, fault.message))?;
            let Some(wire) = shape.wire() else {
                let message =
                    format!("`{name}` gives what no signal can carry: functions, or an array of tuples");
                return Err(self.error(&TYPES_DIFFER, message).into());
            };
            let cells = wire.ty.shape.iter().fold(1i64, |cells, &length| cells.saturating_mul(length.into()));
            match checked_length(cells, self.site)? {
                0 => Err(self
                    .error(&SIZE_INVALID, format!("`{name}` gives an empty array, which no signal can carry"))
                    .into()),
                _ => Ok(Output { wire, last: shape.last_index() }),
            }
        };
        self.scheme().result.wires().into_iter().map(output).collect()
    }

    fn known_sizes(&self) -> String {
        let known = self
            .scheme()
            .sizes
            .iter()
            .filter_map(|(variable, name)| Some((name.as_ref()?, self.sizes.get(variable)?)));
        known.map(|(name, size)| format!(", with {name} = {size}")).collect()
    }
}
