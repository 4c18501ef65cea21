//! The parts of the window besides the code and the controls.

mod chooser;
mod diagram;
mod examples;
mod history;
mod piano;
mod scopes;
mod transport;

use egui::text::{CCursor, CCursorRange};
use egui::{Align2, FontId, Response, Role, Sense, TextEdit, Ui, WidgetInfo, vec2};

use crate::theme::{self, FAINT, RAISED, SELECTED, TEXT};
pub(crate) use chooser::{Chooser, Outcome, Purpose};
pub(crate) use diagram::DiagramView;
pub(crate) use examples::{Example, Examples, first_example};
pub(crate) use history::History;
pub(crate) use piano::Piano;
pub(crate) use scopes::Scopes;
pub(crate) use transport::transport;

/// Gives a text field the keyboard, so that typing replaces what it holds.
pub(crate) fn focus_and_select(field: &Response, text: &str) {
    field.request_focus();
    let mut state = TextEdit::load_state(&field.ctx, field.id).unwrap_or_default();
    state.cursor.set_char_range(Some(CCursorRange::two(CCursor::default(), CCursor::end_of_str(text))));
    state.store(&field.ctx, field.id);
}

/// A row of a list, with a second line if there is a `detail`.
fn row(ui: &mut Ui, title: &str, detail: &str, is_chosen: bool) -> Response {
    let size = vec2(ui.available_width(), if detail.is_empty() { 26.0 } else { 45.0 });
    let (rect, response) = ui.allocate_exact_size(size, Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_chosen, title));
    if !ui.is_rect_visible(rect) {
        return response;
    }
    if is_chosen || response.hovered() || response.has_focus() {
        ui.painter().rect_filled(rect, 6.0, if is_chosen { SELECTED } else { RAISED });
    }
    for (text, down, size, colour) in [(title, 13.0, 14.5, TEXT), (detail, 32.0, 12.5, FAINT)] {
        let place = (rect.min + vec2(8.0, down), Align2::LEFT_CENTER);
        theme::fitted(ui.painter(), place, rect.width() - 14.0, text, FontId::proportional(size), colour);
    }
    response
}
