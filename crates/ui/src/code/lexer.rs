//! Cutting text into tokens to colour. Unlike the compiler's lexer, it keeps comments and never fails.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Comment,
    Text,
    Number,
    /// A name, with any that qualify it: `fi.lowpass`.
    Name,
    /// A name where it is defined.
    Defined,
    /// One of the five ways to connect blocks.
    Connector,
    Open,
    Close,
    Symbol,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
}

pub(crate) fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

pub(crate) fn tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::with_capacity(text.len() / 2);
    let mut at = 0;
    while let Some(first) = text.as_bytes().get(at) {
        if first.is_ascii_whitespace() {
            at += 1;
        } else {
            let (kind, length) = next(&text[at..]);
            tokens.push(Token { kind, range: at..at + length });
            at += length;
        }
    }
    mark_definitions(text, &mut tokens);
    tokens
}

fn next(rest: &str) -> (Kind, usize) {
    let bytes = rest.as_bytes();
    let line = || rest.find('\n').unwrap_or(rest.len());
    let after = |from: usize, end: &str| rest[from..].find(end).map(|at| from + at + end.len());
    let run = |goes_on: fn(u8, u8, u8) -> bool| {
        let fits =
            |&at: &usize| goes_on(bytes[at - 1], bytes[at], bytes.get(at + 1).copied().unwrap_or(b' '));
        1 + (1..bytes.len()).take_while(fits).count()
    };
    match bytes {
        [b'/', b'/', ..] => (Kind::Comment, line()),
        [b'/', b'*', ..] => (Kind::Comment, after(2, "*/").unwrap_or(rest.len())),
        [b'<', ..] if rest.starts_with("<mdoc>") => {
            (Kind::Comment, after(6, "</mdoc>").unwrap_or(rest.len()))
        }
        [b'"', ..] => (Kind::Text, after(1, "\"").unwrap_or_else(line)),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let goes_on = |before, byte, _| {
                matches!(
                    (before, byte),
                    (_, b'0'..=b'9' | b'.' | b'e' | b'E' | b'f') | (b'e' | b'E', b'-' | b'+')
                )
            };
            (Kind::Number, run(goes_on))
        }
        [b'a'..=b'z' | b'A'..=b'Z', ..] | [b'_', b'_' | b'a'..=b'z' | b'A'..=b'Z', ..] => {
            let goes_on = |_, byte: u8, after: u8| {
                byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.' && after.is_ascii_alphabetic()
            };
            (Kind::Name, run(goes_on))
        }
        [b'<', b':', ..] | [b':' | b'+', b'>', ..] => (Kind::Connector, 2),
        [b':' | b'~', ..] => (Kind::Connector, 1),
        [b'=' | b'<' | b'>' | b'!', b'=', ..] | [b'=', b'>', ..] => (Kind::Symbol, 2),
        [b'(' | b'[' | b'{', ..] => (Kind::Open, 1),
        [b')' | b']' | b'}', ..] => (Kind::Close, 1),
        _ => (Kind::Symbol, rest.chars().next().map_or(1, char::len_utf8)),
    }
}

/// Marks the name that starts each statement with an `=`, and that after a leading `fn` or `node`.
fn mark_definitions(text: &str, tokens: &mut [Token]) {
    let (mut starts_statement, mut after_keyword, mut candidate) = (true, false, None);
    for index in 0..tokens.len() {
        let (kind, word) = (tokens[index].kind, &text.as_bytes()[tokens[index].range.clone()]);
        match (kind, word) {
            (Kind::Comment, _) | (_, b"'") => continue,
            (Kind::Name, _) if after_keyword => (tokens[index].kind, candidate) = (Kind::Defined, None),
            (Kind::Name, _) if starts_statement => candidate = Some(index),
            (_, b"=") => candidate.take().into_iter().for_each(|name| tokens[name].kind = Kind::Defined),
            (_, b";" | b"{" | b"}") => candidate = None,
            _ => {}
        }
        after_keyword = starts_statement && matches!(word, b"fn" | b"node");
        starts_statement = matches!(word, b";" | b"{");
    }
}
