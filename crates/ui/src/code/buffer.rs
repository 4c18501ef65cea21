//! Text with a selection and an undo history. Positions are byte offsets.

use std::ops::Range;

use super::lexer::{Kind, Token, tokens};

/// The one stretch outside which two texts are alike.
pub(crate) struct Difference {
    pub old: Range<usize>,
    pub new: Range<usize>,
}

impl Difference {
    pub(crate) fn between(old: &str, new: &str) -> Self {
        let start = old.floor_char_boundary(old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count());
        let backwards = old[start..].bytes().rev().zip(new[start..].bytes().rev());
        let end = old.ceil_char_boundary(old.len() - backwards.take_while(|(a, b)| a == b).count());
        Self { old: start..end, new: start..new.len() - (old.len() - end) }
    }
}

/// One step to undo or redo: `text` goes back in place of `range`.
struct Change {
    range: Range<usize>,
    text: String,
    selection: [usize; 2],
}

pub(crate) struct Buffer {
    text: String,
    line_starts: Vec<usize>,
    tokens: Vec<Token>,
    cursor: usize,
    /// The selection's other end.
    anchor: usize,
    undone: Vec<Change>,
    done: Vec<Change>,
    /// Whether the next typed character joins the last change.
    is_typing: bool,
    revision: u64,
}

fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

impl Buffer {
    pub(crate) fn new(text: &str) -> Self {
        let mut buffer = Self {
            text: with_plain_line_ends(text.trim_start_matches('\u{feff}')),
            line_starts: Vec::new(),
            tokens: Vec::new(),
            cursor: 0,
            anchor: 0,
            undone: Vec::new(),
            done: Vec::new(),
            is_typing: false,
            revision: 0,
        };
        buffer.index();
        buffer
    }

    fn index(&mut self) {
        self.line_starts =
            [0].into_iter().chain(self.text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.tokens = tokens(&self.text);
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Grows with each change.
    pub(crate) fn revision(&self) -> u64 {
        self.revision
    }

    pub(crate) fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    /// The tokens from the first that ends after a position.
    pub(crate) fn tokens_from(&self, at: usize) -> &[Token] {
        &self.tokens[self.tokens.partition_point(|token| token.range.end <= at)..]
    }

    pub(crate) fn token_at(&self, at: usize) -> Option<&Token> {
        self.tokens_from(at).first().filter(|token| token.range.start <= at)
    }

    pub(crate) fn lines(&self) -> usize {
        self.line_starts.len()
    }

    /// Without its line end.
    pub(crate) fn line(&self, line: usize) -> Range<usize> {
        self.line_starts[line]..self.line_starts.get(line + 1).map_or(self.text.len(), |next| next - 1)
    }

    pub(crate) fn line_of(&self, at: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= at) - 1
    }

    /// In characters, counted from 0.
    pub(crate) fn column_of(&self, at: usize) -> usize {
        self.text[self.line_starts[self.line_of(at)]..self.text.floor_char_boundary(at)].chars().count()
    }

    /// The position nearest to a line and a column.
    pub(crate) fn offset(&self, line: usize, column: usize) -> usize {
        let line = self.line(line.min(self.lines() - 1));
        self.text[line.clone()].char_indices().nth(column).map_or(line.end, |(at, _)| line.start + at)
    }

    pub(crate) fn cursor(&self) -> usize {
        self.cursor
    }

    pub(crate) fn anchor(&self) -> usize {
        self.anchor
    }

    pub(crate) fn selection(&self) -> Range<usize> {
        self.cursor.min(self.anchor)..self.cursor.max(self.anchor)
    }

    pub(crate) fn select(&mut self, anchor: usize, cursor: usize) {
        [self.anchor, self.cursor] = [anchor, cursor].map(|at| self.text.floor_char_boundary(at));
        self.is_typing = false;
    }

    /// Makes one step to undo, and leaves the cursor after the new text.
    pub(crate) fn replace(&mut self, range: Range<usize>, text: &str) {
        let (text, selection) = (with_plain_line_ends(text), [self.anchor, self.cursor]);
        let end = range.start + text.len();
        if self.text[range.clone()] != text {
            let inverse = self.apply(Change { range, text, selection });
            self.done.push(inverse);
            self.undone.clear();
        }
        self.select(end, end);
    }

    /// Replaces the selection. A word that is typed in one go is undone in one go.
    pub(crate) fn type_text(&mut self, text: &str) {
        let before = self.revision;
        let joins = self.is_typing && text.starts_with(|first: char| !first.is_whitespace());
        self.replace(self.selection(), text);
        if joins && let [.., last, new] = &mut self.done[..] {
            last.range.end = new.range.end;
            self.done.pop();
        }
        self.is_typing = self.revision != before;
    }

    /// Changes only what differs, so that the cursor stays with its text.
    pub(crate) fn set_text(&mut self, text: &str) {
        let text = with_plain_line_ends(text);
        let (Difference { old, new }, cursor) = (Difference::between(&self.text, &text), self.cursor);
        let cursor = if cursor > old.end { cursor - old.end + new.end } else { cursor.min(new.end) };
        self.replace(old, &text[new]);
        self.select(cursor, cursor);
    }

    pub(crate) fn undo(&mut self) {
        if let Some(change) = self.done.pop() {
            let inverse = self.apply(change);
            self.undone.push(inverse);
        }
    }

    pub(crate) fn redo(&mut self) {
        if let Some(change) = self.undone.pop() {
            let inverse = self.apply(change);
            self.done.push(inverse);
        }
    }

    fn apply(&mut self, Change { range, text, selection: [anchor, cursor] }: Change) -> Change {
        let inverse = Change {
            range: range.start..range.start + text.len(),
            text: self.text[range.clone()].to_owned(),
            selection: [self.anchor, self.cursor],
        };
        self.text.replace_range(range, &text);
        self.revision += 1;
        self.index();
        self.select(anchor, cursor);
        inverse
    }

    /// The bracket beside the cursor, and its partner if it has one.
    pub(crate) fn brackets(&self) -> Option<(usize, Option<usize>)> {
        let step = |token: &Token| i32::from(token.kind == Kind::Open) - i32::from(token.kind == Kind::Close);
        let mut beside =
            [self.cursor.wrapping_sub(1), self.cursor].into_iter().filter_map(|at| self.token_at(at));
        let bracket = beside.find(|token| step(token) != 0)?;
        let index = self.tokens.len() - self.tokens_from(bracket.range.start).len();
        let mut depth = 0;
        let balances = |token: &&Token| {
            depth += step(token);
            depth == 0
        };
        let partner = match bracket.kind {
            Kind::Open => self.tokens[index..].iter().find(balances),
            _ => self.tokens[..=index].iter().rev().find(balances),
        };
        let (here, bytes) = (bracket.range.start, self.text.as_bytes());
        let fits = |&there: &usize| {
            matches!(&[here.min(there), here.max(there)].map(|at| bytes[at]), b"()" | b"[]" | b"{}")
        };
        Some((here, partner.map(|token| token.range.start).filter(fits)))
    }
}
