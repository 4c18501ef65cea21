//! Diagnostics as text, with excerpts of the source.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use crate::{Diagnostic, FileId, Label, Severity, SourceMap};

/// The renderer takes memory for each line that it is given, shown or not. So a longer span is cut, as is
/// the rest of its line, and labels that lie further apart get an excerpt each.
const LONGEST_EXCERPT: usize = 1 << 16;

/// Some bytes of a file, and the labels in them, by their numbers.
struct Excerpt {
    file: FileId,
    bytes: Range<usize>,
    labels: Vec<(usize, Range<usize>)>,
}

impl Diagnostic {
    /// The message, the lines at fault and the remedies, with terminal colours if asked for.
    pub fn render(&self, sources: &SourceMap, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let snippets = excerpts(&self.labels, sources).into_iter().filter_map(|it| self.snippet(it, sources));
        let group = Group::with_title(level.primary_title(printable(&self.message)).id(self.code.id))
            .elements(snippets)
            .elements(self.help.iter().map(|help| Level::HELP.message(printable(help))));
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }

    fn snippet(
        &self,
        excerpt: Excerpt,
        sources: &SourceMap,
    ) -> Option<Snippet<'static, Annotation<'static>>> {
        let file = sources.get(excerpt.file)?;
        let furthest = file.text.floor_char_boundary(excerpt.bytes.end + LONGEST_EXCERPT);
        let (before, after) = (&file.text[..excerpt.bytes.start], &file.text[excerpt.bytes.end..furthest]);
        let start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let end = after.find('\n').map_or(furthest, |newline| excerpt.bytes.end + newline + 1);
        let annotations = excerpt.labels.into_iter().map(|(number, bytes)| {
            let kind = if number == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            let text = &self.labels[number].text;
            kind.span(bytes.start - start..bytes.end - start)
                .label((!text.is_empty()).then(|| printable(text)))
        });
        // The renderer defuses only the controls of one byte. This stand-in has two, like the others.
        let lines = file.text[start..end].replace(|c: char| c.is_control() && !c.is_ascii(), "¿");
        let snippet = Snippet::source(lines).line_start(before.matches('\n').count() + 1);
        Some(snippet.path(printable(&file.path.to_string_lossy())).annotations(annotations))
    }
}

/// In the order of their first labels.
fn excerpts(labels: &[Label], sources: &SourceMap) -> Vec<Excerpt> {
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for (number, Label { span, .. }) in labels.iter().enumerate() {
        let Some(file) = sources.get(span.file) else { continue };
        let start = file.text.floor_char_boundary(span.start as usize);
        let end = file.text.floor_char_boundary((span.end as usize).clamp(start, start + LONGEST_EXCERPT));
        let joined = |excerpt: &Excerpt| excerpt.bytes.start.min(start)..excerpt.bytes.end.max(end);
        match excerpts.iter_mut().find(|it| it.file == span.file && joined(it).len() <= LONGEST_EXCERPT) {
            Some(near) => {
                near.bytes = joined(near);
                near.labels.push((number, start..end));
            }
            None => excerpts.push(Excerpt {
                file: span.file,
                bytes: start..end,
                labels: vec![(number, start..end)],
            }),
        }
    }
    excerpts
}

/// Labels and file names come from the user, and must not steer a terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
}
