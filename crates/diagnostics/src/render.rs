//! Diagnostics as text, with excerpts of the source.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::{Diagnostic, FileId, Severity, SourceMap};

impl Diagnostic {
    /// The message, the lines at fault and the remedies, with terminal colours if asked for.
    pub fn render(&self, sources: &SourceMap, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(printable(&self.message)).id(self.code.id));
        for id in self.files() {
            let Some(file) = sources.get(id) else { continue };
            let labels = self.labels.iter().enumerate().filter(|(_, label)| label.span.file == id);
            let annotations = labels.map(|(index, label)| {
                let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                let [start, end] =
                    [label.span.start, label.span.end].map(|at| file.text.floor_char_boundary(at as usize));
                let text = (!label.text.is_empty()).then(|| printable(&label.text));
                kind.span(start..end.max(start)).label(text)
            });
            let path = printable(&file.path.to_string_lossy());
            group = group.element(Snippet::source(&file.text).path(path).annotations(annotations));
        }
        let group = group.elements(self.help.iter().map(|help| Level::HELP.message(printable(help))));
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }

    /// The files that the labels lie in, each once, in order.
    fn files(&self) -> Vec<FileId> {
        let mut files = Vec::new();
        for label in &self.labels {
            if !files.contains(&label.span.file) {
                files.push(label.span.file);
            }
        }
        files
    }
}

/// Labels and file names come from the user, and must not steer a terminal.
fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c }).collect()
}
