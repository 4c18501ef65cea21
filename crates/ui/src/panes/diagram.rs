//! The playing program's block diagram, to be zoomed and entered.

use std::sync::Arc;

use egui::emath::TSTransform;
use egui::{
    Align2, Color32, CursorIcon, FontId, Painter, Panel, Pos2, Rect, Role, Sense, Stroke, StrokeKind, Ui,
    Vec2, WidgetInfo,
};
use hemiola::diagram::Diagram;
use hemiola_diagram::{Mark, Picture};

use crate::insight::Insight;
use crate::theme::{self, TEXT, rgb};

const SMALLEST_TEXT: f32 = 4.0;
const CLOSEST: f32 = 5.0;

/// A block that has been entered.
struct Page {
    name: String,
    picture: Picture,
    /// `None` fits it to the pane.
    view: Option<TSTransform>,
}

#[derive(Default)]
pub(crate) struct DiagramView {
    diagram: Option<Arc<Diagram>>,
    /// From the whole program inwards.
    pages: Vec<Page>,
    shows_effect: bool,
}

fn name(diagram: &Diagram, block: usize) -> &str {
    diagram.blocks()[block].name.as_deref().unwrap_or("…")
}

impl Page {
    fn of(diagram: &Diagram, block: usize) -> Self {
        Self { name: name(diagram, block).to_owned(), picture: Picture::of(diagram, block), view: None }
    }

    /// The boxes that can be entered.
    fn doors(&self) -> impl Iterator<Item = (Rect, usize)> {
        self.picture.marks.iter().filter_map(|mark| match *mark {
            Mark::Box { corners: [a, b], opens: Some(block), .. } => {
                Some((Rect::from_two_pos(a.into(), b.into()), block))
            }
            _ => None,
        })
    }
}

impl DiagramView {
    /// Goes back into the boxes of the same names, as far as the new version has them.
    fn follow(&mut self, diagram: Arc<Diagram>) {
        let mut pages = vec![Page::of(&diagram, diagram.root())];
        for old in self.pages.iter().skip(1) {
            let door = pages[pages.len() - 1].doors().find(|&(_, block)| name(&diagram, block) == old.name);
            let Some((_, block)) = door else { break };
            pages.push(Page { view: old.view, ..Page::of(&diagram, block) });
        }
        (self.diagram, self.pages) = (Some(diagram), pages);
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, insight: &mut Insight, has_effect: bool) {
        self.shows_effect &= has_effect;
        match insight.diagram(if self.shows_effect { "effect" } else { "process" }) {
            Some(Some(new)) if !self.diagram.as_ref().is_some_and(|old| Arc::ptr_eq(old, &new)) => {
                self.follow(new)
            }
            Some(None) => self.diagram = None,
            _ => {}
        }
        let Some(diagram) = self.diagram.clone() else {
            ui.centered_and_justified(|ui| ui.weak("The diagram of the program that plays appears here."));
            return;
        };
        let bar =
            Panel::top("trail").frame(theme::panel(10, 6).fill(theme::BACKDROP)).show_separator_line(false);
        bar.show(ui, |ui| ui.horizontal_wrapped(|ui| self.trail(ui, has_effect)));
        if let Some(block) = self.pages.last_mut().and_then(|page| canvas(ui, page, &diagram)) {
            self.pages.push(Page::of(&diagram, block));
            ui.ctx().request_repaint();
        }
    }

    fn trail(&mut self, ui: &mut Ui, has_effect: bool) {
        let mut depth = self.pages.len();
        for (index, page) in self.pages.iter().enumerate() {
            if index > 0 {
                ui.weak("›");
            }
            if theme::switch(ui, index + 1 == self.pages.len(), &page.name).clicked() {
                depth = index + 1;
            }
        }
        self.pages.truncate(depth);
        ui.add_space(12.0);
        if has_effect && ui.button(if self.shows_effect { "Show process" } else { "Show effect" }).clicked() {
            self.shows_effect ^= true;
        }
        match self.pages.last_mut() {
            Some(page) if page.view.is_some() => _ = page.view.take_if(|_| ui.button("Fit").clicked()),
            _ => {
                _ = ui.label(
                    egui::RichText::new("Click a blue box to enter it. Scroll to zoom, drag to move.")
                        .small()
                        .weak(),
                )
            }
        }
    }
}

/// Gives the block that was entered.
fn canvas(ui: &mut Ui, page: &mut Page, diagram: &Diagram) -> Option<usize> {
    let (response, painter) = ui.allocate_painter(ui.available_size(), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Image, true, format!("Diagram of {}", page.name)));
    let (pane, size) = (response.rect, Vec2::from(page.picture.size));
    let fitting = (pane.size() / size).min_elem().clamp(1e-3, 1.5);
    let mut view =
        page.view.unwrap_or(TSTransform::new(pane.center().to_vec2() - fitting * size / 2.0, fitting));
    let before = view;
    view.translation += response.drag_delta();
    if let Some(pointer) = ui.input(|input| input.pointer.hover_pos()).filter(|_| response.contains_pointer())
    {
        let wanted = ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta().y / 250.0).exp());
        if wanted != 1.0 {
            let scaling = (view.scaling * wanted).clamp(fitting / 2.0, CLOSEST);
            view =
                TSTransform::new(pointer.to_vec2() - scaling * (view.inverse() * pointer).to_vec2(), scaling);
        }
    }
    if view != before {
        page.view = Some(view);
    }
    page.picture.marks.iter().for_each(|mark| paint(&painter, mark, view));

    let mut entered = None;
    for (index, (rect, block)) in
        page.doors().enumerate().filter(|(_, (rect, _))| pane.intersects(view * *rect))
    {
        let door = ui.interact((view * rect).intersect(pane), response.id.with(index), Sense::CLICK);
        door.widget_info(|| {
            WidgetInfo::labeled(Role::Button, true, format!("Enter {}", name(diagram, block)))
        });
        if door.hovered() {
            painter.rect_stroke(view * rect, 5.0 * view.scaling, Stroke::new(1.5, TEXT), StrokeKind::Middle);
        }
        if door.on_hover_cursor(CursorIcon::PointingHand).clicked() {
            entered = Some(block);
        }
    }
    entered
}

fn paint(painter: &Painter, mark: &Mark, view: TSTransform) {
    let place = |point: [f32; 2]| view * Pos2::from(point);
    match mark {
        Mark::Line { points, width, colour } => {
            let stroke = Stroke::new((width * view.scaling).max(0.6), rgb(*colour));
            painter.line(points.iter().copied().map(place).collect(), stroke);
        }
        Mark::Box { corners: [a, b], radius, fill, edge, .. } => {
            let (rect, fill) =
                (Rect::from_two_pos(place(*a), place(*b)), fill.map_or(Color32::TRANSPARENT, rgb));
            painter.rect(rect, radius * view.scaling, fill, Stroke::new(1.0, rgb(*edge)), StrokeKind::Middle);
        }
        Mark::Text { centre, text, size, colour } => {
            // In steps, since each size is rasterised anew.
            let size = (2.0 * size * view.scaling).floor() / 2.0;
            if size >= SMALLEST_TEXT && painter.clip_rect().expand(20.0 * size).contains(place(*centre)) {
                painter.text(
                    place(*centre),
                    Align2::CENTER_CENTER,
                    text,
                    FontId::monospace(size),
                    rgb(*colour),
                );
            }
        }
    }
}
