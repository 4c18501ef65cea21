//! What the editor has to tell: the compiler's problems, and passing news.

use std::time::{Duration, Instant};

use egui::{
    Align2, Area, Button, Frame, Id, Key, Label, Order, Panel, Rect, RichText, ScrollArea, Sense, Ui, vec2,
};

use super::commands::Verb;
use super::{Command, Editor};
use crate::Host;
use crate::theme::{self, AMBER, MUTED, RED, TEXT, VIOLET};

const GOOD_NEWS_LASTS: Duration = Duration::from_secs(5);

/// Good news goes by itself; bad news stays until it is dismissed.
pub(super) struct Notice {
    text: Result<String, String>,
    since: Instant,
}

impl Notice {
    pub(super) fn has_expired(&self, now: Instant) -> bool {
        self.text.is_ok() && now.saturating_duration_since(self.since) > GOOD_NEWS_LASTS
    }
}

impl Editor {
    /// Shows good or bad news.
    pub fn tell(&mut self, text: Result<String, String>) {
        self.notice = Some(Notice { text, since: Instant::now() });
    }

    /// Floats over the corner of `area`, so that nothing moves under a performer's hand.
    pub(super) fn notice(&mut self, ui: &Ui, area: Rect) {
        let (text, colour) = match (&self.controls.learning, self.notice.as_ref().map(|notice| &notice.text))
        {
            (Some(address), _) => (format!("Move a MIDI controller to bind it to {address}"), VIOLET),
            (_, Some(Ok(text))) => (text.clone(), TEXT),
            (_, Some(Err(text))) => (text.clone(), AMBER),
            _ => return,
        };
        let corner =
            Area::new(Id::unique("notice")).order(Order::Middle).fade_in(false).pivot(Align2::RIGHT_BOTTOM);
        corner.fixed_pos(area.right_bottom() - vec2(16.0, 12.0)).show(ui.ctx(), |ui| {
            Frame::popup(ui.style()).inner_margin(egui::Margin::symmetric(12, 6)).show(ui, |ui| {
                ui.set_max_width((area.width() - 110.0).clamp(100.0, 560.0));
                let row = ui.horizontal(|ui| {
                    ui.add(Label::new(RichText::new(text).color(colour)).wrap());
                    theme::switch(ui, false, "×").clicked()
                });
                if (row.inner || ui.input(|input| input.key_pressed(Key::Escape)))
                    && self.controls.learning.take().is_none()
                {
                    self.notice = None;
                }
            })
        });
    }

    pub(super) fn install_button(&mut self, ui: &mut Ui, host: &dyn Host) {
        if self.installing.is_some() {
            ui.weak("Installing the Faust libraries…");
        } else if self.insight.glossary.lacks_faust
            && host.installer().is_some()
            && ui.add(theme::primary("Install the Faust libraries").wrap()).clicked()
        {
            self.commands.push(Command::Verb(Verb::Install));
        }
    }

    pub(super) fn problem_list(&mut self, ui: &mut Ui, host: &dyn Host) {
        if self.problems.list.is_empty() {
            return;
        }
        let (room, text_size) =
            (0.35 * ui.available_height(), self.preferences.text_size.clamp(15.0, 26.0) - 0.5);
        let tint = if self.problems.errors() > 0 { RED } else { AMBER };
        let frame = theme::panel(14, 8).fill(theme::PANEL.lerp_to_gamma(tint, 0.06));
        Panel::bottom("problems").frame(frame).show(ui, |ui| {
            ScrollArea::vertical()
                .max_height(room)
                .min_scrolled_height(room)
                .auto_shrink([false, true])
                .show(ui, |ui| {
                    (0..self.problems.list.len()).for_each(|index| self.problem(ui, index, text_size));
                    if self
                        .problems
                        .list
                        .iter()
                        .any(|problem| problem.code.is_some_and(|code| code.kind == hemiola::Kind::Io))
                    {
                        self.install_button(ui, host);
                    }
                });
        });
    }

    fn problem(&mut self, ui: &mut Ui, index: usize, text_size: f32) {
        let (problem, buffer) = (&self.problems.list[index], &mut self.document.buffer);
        let place = match &problem.range {
            Some(range) => {
                format!("{}:{}", buffer.line_of(range.start) + 1, buffer.column_of(range.start) + 1)
            }
            None => problem.elsewhere.clone().unwrap_or_default(),
        };
        let colour = if problem.is_error { RED } else { AMBER };
        let row = ui.horizontal_top(|ui| {
            ui.spacing_mut().interact_size.y = 0.0;
            let place = Button::new(
                RichText::new(format!("● {place}")).monospace().size(text_size - 1.0).color(colour),
            );
            let place = ui.add(place.frame(false));
            let words = ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 2.0;
                let message =
                    theme::sentence(&problem.message, text_size, if problem.is_stale { MUTED } else { TEXT });
                let message = ui.add(Label::new(message).wrap().sense(Sense::CLICK));
                for help in &problem.help {
                    ui.add(Label::new(theme::sentence(help, text_size - 1.0, MUTED)).wrap());
                }
                message
            });
            (place | words.inner).on_hover_cursor(egui::CursorIcon::PointingHand)
        });
        let row = match problem.code {
            Some(code) => row.inner.on_hover_text(theme::sentence(
                &format!("{}: `hemiola explain {}` tells more.", code.title, code.id),
                14.5,
                MUTED,
            )),
            None => row.inner,
        };
        if let Some(range) = problem.range.clone().filter(|_| row.clicked()) {
            self.shows_diagram = false;
            self.code.go_to(buffer, range);
        }
    }
}
