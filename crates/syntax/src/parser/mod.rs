//! A recursive-descent parser: its entry points, its cursor and its errors.

mod expression;
mod foreign;
mod form;
mod formula;
mod function;
mod letrec;
mod node;
mod statement;

use hemiola_diagnostics::catalogue::reading::{STRAY_CHARACTER, TOO_LARGE, UNCLOSED, UNEXPECTED_TOKEN};
use hemiola_diagnostics::{Diagnostic, FileId, Span};

use crate::lexer::{Token, token_at};
use crate::{BlockId, Clause, DefinitionId, Expr, ExprId, Name, Tree};
use statement::Reading;

type Result<T> = std::result::Result<T, Box<Diagnostic>>;

/// The most tokens that are read for one program, which bounds the time and the memory that its syntax takes.
const MOST_TOKENS: usize = 2_000_000;
/// The numbers of a waveform cost little, and may be a whole recording. So many of its tokens count as one.
const WAVEFORM_TOKENS: usize = 4;

impl Tree {
    /// Starts the count of tokens afresh, for another program.
    pub fn renew_allowance(&mut self) {
        self.weight_read = 0;
    }

    fn is_exhausted(&self) -> bool {
        self.weight_read > MOST_TOKENS * WAVEFORM_TOKENS
    }

    /// Parses a whole file. After a fault it goes on from the next statement, to report a few at once.
    pub fn parse(&mut self, file: FileId, text: &str) -> (BlockId, Vec<Diagnostic>) {
        Parser::new(self, file, text, 0).file(Reading::Whole)
    }

    /// Finds a file's imports and the names that it defines. Faults inside definitions go unnoticed.
    pub fn outline(&mut self, file: FileId, text: &str) -> (BlockId, Vec<Diagnostic>) {
        Parser::new(self, file, text, 0).file(Reading::Outline)
    }

    /// A definition's patterns and body, parsed now if it was only outlined. `text` is that of its file.
    pub fn clause(&mut self, id: DefinitionId, text: &str) -> Result<Clause> {
        let definition = self[id];
        if let Some(clause) = definition.clause {
            return Ok(clause);
        }
        let name = self.name_span(id);
        let mut parser = Parser::new(self, name.file, text, name.end as usize);
        let clause = if definition.is_function { parser.function(name)? } else { parser.clause()? };
        self.definitions[id].clause = Some(clause);
        Ok(clause)
    }
}

struct Parser<'a> {
    tree: &'a mut Tree,
    text: &'a str,
    token: Token,
    span: Span,
    previous: Span,
    depth: u32,
    formula_depth: u32,
    /// Whether formulas are those of a `node`.
    is_in_node: bool,
    is_in_waveform: bool,
    /// The items of the lists that are still open, innermost last.
    items: Vec<ExprId>,
}

impl<'a> Parser<'a> {
    fn new(tree: &'a mut Tree, file: FileId, text: &'a str, from: usize) -> Self {
        let span = Span { file, start: 0, end: 0 };
        let mut parser = Self {
            tree,
            text,
            token: Token::End,
            span,
            previous: span,
            depth: 0,
            formula_depth: 0,
            is_in_node: false,
            is_in_waveform: false,
            items: Vec::new(),
        };
        parser.resume_at(from);
        parser
    }

    /// Takes all text up to a byte as read. Past the limit, every token is invalid.
    fn resume_at(&mut self, from: usize) {
        self.previous = Span { end: from as u32, ..self.span };
        let (token, start, end) = token_at(self.text, from);
        self.tree.weight_read += if self.is_in_waveform { 1 } else { WAVEFORM_TOKENS };
        self.token = if self.tree.is_exhausted() { Token::Invalid } else { token };
        self.span = Span { file: self.span.file, start: start as u32, end: end as u32 };
    }

    /// Moves past the current token, and gives its span.
    fn advance(&mut self) -> Span {
        self.resume_at(self.span.end as usize);
        self.previous
    }

    fn peek(&self) -> Token {
        token_at(self.text, self.span.end as usize).0
    }

    fn spelling(&self) -> &'a str {
        &self.text[self.span.range()]
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Result<Span> {
        if self.token == token { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    fn open(&mut self) -> Result<Span> {
        self.expect(Token::OpenParen, "`(`")
    }

    /// Expects the bracket that matches the one at `opening`.
    fn close(&mut self, opening: Span) -> Result<()> {
        let (token, wanted) = match &self.text[opening.range()] {
            "{" => (Token::CloseBrace, "`}`"),
            "[" => (Token::CloseBracket, "`]`"),
            _ => (Token::CloseParen, "`)`"),
        };
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(wanted).at(opening, "opened here").into()) }
    }

    fn end_statement(&mut self) -> Result<()> {
        if self.eat(Token::Semicolon) {
            return Ok(());
        }
        let gap = &self.text[self.previous.end as usize..self.span.start as usize];
        if self.token != Token::Invalid && (gap.contains('\n') || self.token == Token::End) {
            let error = Diagnostic::error(&UNEXPECTED_TOKEN, "expected `;`, found the end of the line");
            return Err(error.at(Span { start: self.previous.end, ..self.previous }, "add `;` here").into());
        }
        Err(self.unexpected("`;`"))
    }

    fn name(&mut self) -> Result<Name> {
        let spelling = self.spelling();
        self.expect(Token::Name, "a name")?;
        Ok(self.tree.names.intern(spelling))
    }

    fn string(&mut self) -> Result<Name> {
        let spelling = self.spelling();
        self.expect(Token::String, "a string in double quotes")?;
        let text = &spelling[1..spelling.len() - 1];
        // A long label is often broken over lines.
        let text = if text.contains('\n') { &text.replace('\n', " ") } else { text };
        Ok(self.tree.names.intern(text))
    }

    /// Adds an expression that runs from `start` to the last token read.
    fn add(&mut self, expr: Expr, start: Span) -> ExprId {
        self.tree.exprs.push((expr, start.to(self.previous)))
    }

    #[cold]
    fn unexpected(&self, wanted: &str) -> Box<Diagnostic> {
        let spelling = self.spelling();
        let (found, span) = match self.token {
            Token::Invalid if self.tree.is_exhausted() => {
                let message = format!("the program passes the limit of {MOST_TOKENS} tokens");
                let start = Span { end: self.span.start, ..self.span };
                return Diagnostic::error(&TOO_LARGE, message).at(start, "").into();
            }
            Token::Invalid => return invalid(spelling, self.span).into(),
            Token::End => {
                ("the end of the file".to_owned(), Span { start: self.previous.end, ..self.previous })
            }
            Token::String => {
                let first_line = spelling.find('\n').unwrap_or(spelling.len()) as u32;
                ("a string".to_owned(), Span { end: self.span.start + first_line, ..self.span })
            }
            Token::Name | Token::Int | Token::Real => (format!("`{spelling:.40}`"), self.span),
            _ if spelling.starts_with(char::is_alphabetic) => {
                (format!("the keyword `{spelling}`"), self.span)
            }
            _ => (format!("`{spelling}`"), self.span),
        };
        Diagnostic::error(&UNEXPECTED_TOKEN, format!("expected {wanted}, found {found}")).at(span, "").into()
    }
}

fn invalid(spelling: &str, span: Span) -> Diagnostic {
    let lookalike = |name: &str, plain: char| {
        Diagnostic::error(&STRAY_CHARACTER, format!("`{spelling}` is {name}, not `{plain}`"))
            .at(span, format!("write `{plain}` here"))
    };
    match spelling {
        "\"" => Diagnostic::error(&UNCLOSED, "this string never ends").at(span, "no `\"` closes it"),
        "/*" => Diagnostic::error(&UNCLOSED, "this comment never ends").at(span, "no `*/` closes it"),
        "“" | "”" | "„" => lookalike("a curly quote", '"'),
        "‘" | "’" | "′" => lookalike("a curly apostrophe", '\''),
        "–" | "—" | "−" => lookalike("a long dash", '-'),
        "×" => lookalike("a multiplication sign", '*'),
        _ => {
            let message = format!("the character `{}` cannot appear here", spelling.escape_debug());
            Diagnostic::error(&STRAY_CHARACTER, message).at(span, "")
        }
    }
}
