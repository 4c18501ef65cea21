//! The small languages inside a widget's label: variables, paths and metadata.

use hemiola_signal::GroupKind;

/// A label, with its `[key:value]` parts taken out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    /// What is shown.
    pub text: String,
    /// Each key and its value, in order. A key on its own has an empty value.
    pub metadata: Vec<(String, String)>,
}

impl Label {
    /// Splits a label. Brackets nest, and a backslash makes the next character plain.
    pub fn parse(label: &str) -> Self {
        let (mut text, mut key, mut value) = (String::new(), String::new(), None::<String>);
        let mut metadata = Vec::new();
        let mut depth = 0;
        let mut characters = label.chars();
        while let Some(mut character) = characters.next() {
            match (character, depth) {
                ('\\', _) => character = characters.next().unwrap_or(' '),
                ('[', 0) => {
                    depth = 1;
                    continue;
                }
                (':', 1) if value.is_none() => {
                    value = Some(String::new());
                    continue;
                }
                (']', 1) => {
                    depth = 0;
                    metadata.push((trim(&key), trim(&value.take().unwrap_or_default())));
                    key.clear();
                    continue;
                }
                ('[', _) => depth += 1,
                (']', 2..) => depth -= 1,
                _ => {}
            }
            if depth == 0 { &mut text } else { value.as_mut().unwrap_or(&mut key) }.push(character);
        }
        Self { text: trim(&text), metadata }
    }
}

fn trim(text: &str) -> String {
    text.trim_matches([' ', '\t']).to_owned()
}

/// A `%name`, `%{name}` or `%2name` in a label.
pub(crate) struct Variable<'a> {
    pub before: &'a str,
    pub name: &'a str,
    pub width: usize,
    pub after: &'a str,
}

impl<'a> Variable<'a> {
    const WIDEST: usize = 4;

    /// The first one in a label. Any other `%` is plain text.
    pub(crate) fn find(label: &'a str) -> Option<Self> {
        label.match_indices('%').find_map(|(at, _)| {
            let (digits, rest) = split_while(&label[at + 1..], |c| c.is_ascii_digit());
            let braced = rest.strip_prefix('{');
            let (name, after) =
                split_while(braced.unwrap_or(rest), |c| c.is_ascii_alphanumeric() || c == '_');
            let after = if braced.is_some() { after.strip_prefix('}')? } else { after };
            let width = digits.parse().unwrap_or(0).min(Self::WIDEST);
            (!name.is_empty()).then_some(Self { before: &label[..at], name, width, after })
        })
    }
}

fn split_while(text: &str, belongs: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !belongs(c)).unwrap_or(text.len()))
}

/// One move of the path that a widget's label can start with.
pub(crate) enum Step<'a> {
    /// `/`
    Root,
    /// `./`
    Stay,
    /// `../`
    Up,
    /// `h:label/`. As in Faust, any one character will do before the colon.
    Into(GroupKind, &'a str),
}

impl<'a> Step<'a> {
    /// Takes the first move off a label, if it starts with one.
    pub(crate) fn take(label: &mut &'a str) -> Option<Self> {
        let (step, rest) = match label.as_bytes() {
            [b'/', ..] => (Self::Root, &label[1..]),
            [b'.', b'/', ..] => (Self::Stay, &label[2..]),
            [b'.', b'.', b'/', ..] => (Self::Up, &label[3..]),
            [letter, b':', ..] => {
                let kind = match letter.to_ascii_lowercase() {
                    b'h' => GroupKind::Horizontal,
                    b't' => GroupKind::Tabs,
                    _ => GroupKind::Vertical,
                };
                let (name, rest) = label[2..].split_once('/').unwrap_or((&label[2..], ""));
                (Self::Into(kind, name), rest)
            }
            _ => return None,
        };
        *label = rest;
        Some(step)
    }
}
