//! Finding and replacing.

use std::ops::Range;

use egui::{Key, Modifiers, Panel, TextEdit, Ui};

use super::Buffer;
use crate::theme;

#[derive(Default)]
pub(super) struct Find {
    is_open: bool,
    wants_focus: bool,
    query: String,
    replacement: String,
    found: Vec<Range<usize>>,
    /// The revision that was searched.
    searched: Option<u64>,
}

impl Find {
    pub(super) fn open(&mut self, buffer: &Buffer) {
        let selected = &buffer.text()[buffer.selection()];
        if !selected.is_empty() && !selected.contains('\n') {
            selected.clone_into(&mut self.query);
        }
        (self.is_open, self.wants_focus, self.searched) = (true, true, None);
    }

    /// In order. Case matters only if the query has a capital.
    pub(super) fn matches(&mut self, buffer: &Buffer) -> &[Range<usize>] {
        if !self.is_open || self.query.is_empty() {
            return &[];
        }
        if self.searched.replace(buffer.revision()) != Some(buffer.revision()) {
            let lowered = buffer.text().to_ascii_lowercase();
            let text = if self.query.contains(char::is_uppercase) { buffer.text() } else { &lowered };
            self.found = text.match_indices(&self.query).map(|(at, found)| at..at + found.len()).collect();
        }
        &self.found
    }

    /// Selects the first match from a position on, or the last before it, going round the end.
    fn select(&mut self, buffer: &mut Buffer, from: usize, forwards: bool) {
        let found = self.matches(buffer);
        if !found.is_empty() {
            let next = found.partition_point(|range| range.start < from);
            let range = &found[(next + if forwards { 0 } else { found.len() - 1 }) % found.len()];
            buffer.select(range.start, range.end);
        }
    }

    fn replace_all(&mut self, buffer: &mut Buffer) {
        let (mut text, mut copied) = (String::new(), 0);
        for range in self.matches(buffer).to_vec() {
            text.extend([&buffer.text()[copied..range.start], &self.replacement]);
            copied = range.end;
        }
        text.push_str(&buffer.text()[copied..]);
        buffer.set_text(&text);
    }

    /// Tells whether the selection moved.
    pub(super) fn show(&mut self, ui: &mut Ui, buffer: &mut Buffer) -> bool {
        let before = buffer.selection();
        if self.is_open {
            self.is_open = !ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape));
            Panel::top("find")
                .frame(theme::panel(12, 6))
                .show(ui, |ui| ui.horizontal(|ui| self.bar(ui, buffer)));
        }
        buffer.selection() != before
    }

    fn bar(&mut self, ui: &mut Ui, buffer: &mut Buffer) {
        let width = ((ui.available_width() - 330.0) / 2.0).clamp(60.0, 240.0);
        let field = |ui: &mut Ui, text: &mut String, name: &'static str| {
            let field = TextEdit::singleline(text).hint_text(name).return_key(None).desired_width(width);
            ui.add(field.font(egui::TextStyle::Monospace).margin(5)).accessible_name(name)
        };
        let (selection, query) = (buffer.selection(), field(ui, &mut self.query, "Find"));
        if std::mem::take(&mut self.wants_focus) {
            crate::panes::focus_and_select(&query, &self.query);
        }
        if query.changed() {
            self.searched = None;
            self.select(buffer, selection.start, true);
        }
        let (enter, shift) = ui.input(|input| (input.key_pressed(Key::Enter), input.modifiers.shift));
        let enter = enter && query.has_focus();
        if ui.button("↑").on_hover_text("The one before (Shift+Enter)").clicked() || enter && shift {
            self.select(buffer, selection.start, false);
        }
        if ui.button("↓").on_hover_text("The next (Enter)").clicked() || enter && !shift {
            self.select(buffer, selection.end, true);
        }
        let found = self.matches(buffer);
        let current = found.iter().position(|range| *range == buffer.selection());
        let tally =
            current.map_or(format!("{} found", found.len()), |at| format!("{} of {}", at + 1, found.len()));
        ui.add_sized([64.0, 24.0], egui::Label::new(egui::RichText::new(tally).small().weak()));

        field(ui, &mut self.replacement, "Replace with");
        if ui.button("Replace").clicked() {
            if current.is_some() {
                buffer.replace(buffer.selection(), &self.replacement);
            }
            self.select(buffer, buffer.cursor(), true);
        }
        if ui.button("All").clicked() {
            self.replace_all(buffer);
        }
        self.is_open &= !theme::switch(ui, false, "×").on_hover_text("Close (Esc)").clicked();
    }
}
