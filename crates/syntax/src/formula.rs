//! The syntax of a `fn`: formulas, which denote values, unlike Faust's expressions, which denote blocks.

use hemiola_diagnostics::Span;

use crate::Operator;

/// `fn name(parameters) -> result where requirement = body;`
#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    /// Its name.
    pub name: String,
    /// Where that name stands.
    pub span: Span,
    /// What it takes.
    pub parameters: Vec<Binder>,
    /// The type of what it gives, if that is written.
    pub result: Option<Annotation>,
    /// What must hold of its sizes.
    pub requirement: Option<Formula>,
    /// What it gives.
    pub body: Formula,
}

/// A parameter, or the left side of a `let`.
#[derive(Clone, Debug, PartialEq)]
pub struct Binder {
    /// The names that it binds.
    pub pattern: Pattern,
    /// Its type, if that is written.
    pub annotation: Option<Annotation>,
    /// Where it stands.
    pub span: Span,
}

/// How a value is named.
#[derive(Clone, Debug, PartialEq)]
pub enum Pattern {
    /// `_`
    Ignored,
    /// As a whole.
    Name(String),
    /// `(a, b)`
    Tuple(Vec<Binder>),
}

/// An expression of a `fn`.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    /// What it is.
    pub form: Box<Form>,
    /// Where it stands.
    pub span: Span,
}

impl Formula {
    /// A formula at a place.
    pub fn new(form: Form, span: Span) -> Self {
        Self { form: Box::new(form), span }
    }
}

/// The forms of a formula.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's comment names its fields")]
pub enum Form {
    /// An integer.
    Int(i32),
    /// A number with a point or an exponent.
    Real(f64),
    /// `_`: a size to infer.
    Hole,
    /// A name, or a path into environments such as `ma.PI`.
    Name(String),
    /// An operator on its own, as a function.
    Operator(Operator),
    /// An operator between its operands.
    Infix(Operator, Formula, Formula),
    /// `-a`
    Negate(Formula),
    /// `a and b`
    And(Formula, Formula),
    /// `a or b`
    Or(Formula, Formula),
    /// `not a`
    Not(Formula),
    /// `if condition then yes else no`
    If { condition: Formula, yes: Formula, no: Formula },
    /// `let binder = value in body`
    Let { binder: Binder, value: Formula, body: Formula },
    /// `let size name = value in body`
    LetSize { name: String, value: Formula, body: Formula },
    /// `\(parameters).(body)`
    Lambda { parameters: Vec<Binder>, body: Formula },
    /// `function(arguments)`
    Apply { function: Formula, arguments: Vec<Formula> },
    /// `(a, b)`, of at least two.
    Tuple(Vec<Formula>),
    /// `[a, b, c]`
    Array(Vec<Formula>),
    /// `[index < size] body`
    Comprehension { index: String, size: Formula, body: Formula },
    /// `array[index]`
    Element { array: Formula, index: Formula },
    /// `value as annotation`
    Coerce { value: Formula, annotation: Annotation },
}

/// A type, as written.
#[derive(Clone, Debug, PartialEq)]
pub struct Annotation {
    /// What it is.
    pub form: Box<TypeForm>,
    /// Where it stands.
    pub span: Span,
}

/// The forms of a type.
#[derive(Clone, Debug, PartialEq)]
pub enum TypeForm {
    /// `_`: a type to infer.
    Hole,
    /// `int`, `float`, `complex`, `bool`, or a variable such as `T`.
    Name(String),
    /// `<s>`
    Size(Formula),
    /// `[s]`
    Index(Formula),
    /// `[s]T`
    Array(Formula, Annotation),
    /// `(A, B)`, of at least two.
    Tuple(Vec<Annotation>),
    /// `(A, B) -> C`
    Function(Vec<Annotation>, Annotation),
}
