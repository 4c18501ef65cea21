//! The look of each style of control.

use std::f32::consts::PI;

use egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, StrokeKind, Vec2, lerp, pos2, vec2};

use super::dial::{CAPTION, Dial, ROW, Style};
use crate::theme::{
    ACCENT, AMBER, BACKDROP, FAINT, FIGURES, HOVERED, LABEL, MUTED, RAISED, RED, SELECTED, TEXT, fitted,
};

const TRACK: f32 = 5.0;

/// A control as it is in one frame.
pub(super) struct Face<'a> {
    pub dial: &'a Dial,
    pub rect: Rect,
    pub value: f64,
    pub is_lit: bool,
}

impl Face<'_> {
    /// Where its value is written, and typed.
    pub(super) fn readout(&self) -> Rect {
        let Rect { min, max } = self.rect;
        let width = 7.6 * self.dial.text(self.value).chars().count() as f32;
        match self.dial.style {
            Style::Knob | Style::Slider { is_vertical: true } | Style::Bar { is_vertical: true } => {
                Rect::from_min_max(pos2(min.x, max.y - CAPTION), max)
            }
            Style::Number | Style::Readout => {
                self.rect.with_min_x(max.x - (width + 16.0).max(0.3 * self.rect.width()))
            }
            _ => Rect::from_min_max(pos2(max.x - width, min.y), pos2(max.x, min.y + CAPTION)),
        }
    }

    /// The drag that takes it from one end to the other.
    pub(super) fn travel(&self) -> f32 {
        match self.dial.style {
            Style::Slider { .. } => (self.track()[1] - self.track()[0]).length().max(40.0),
            _ => 200.0,
        }
    }

    /// From the lower end to the upper.
    fn track(&self) -> [Pos2; 2] {
        let (rect, inset) = (self.rect, if self.dial.control().kind.is_meter() { 0.0 } else { 6.0 });
        match self.dial.style {
            Style::Slider { is_vertical: true } | Style::Bar { is_vertical: true } => {
                let end = vec2(0.0, CAPTION + inset + 2.0);
                [rect.center_bottom() - end, rect.center_top() + end]
            }
            _ => [rect.left_bottom() + vec2(inset, -8.0), rect.right_bottom() + vec2(-inset, -8.0)],
        }
    }

    pub(super) fn paint(&self, painter: &Painter) {
        let (rect, is_on) = (self.rect, self.value != 0.0);
        let (position, surface) =
            (self.dial.position(self.value), if self.is_lit { HOVERED } else { RAISED });
        let mark = rect.left_center() + vec2(9.0, 0.0);
        match &self.dial.style {
            Style::Slider { is_vertical } => self.slider(painter, position, *is_vertical),
            Style::Bar { is_vertical } => self.bar(painter, position, *is_vertical),
            Style::Knob => self.knob(painter, position),
            Style::Number | Style::Readout => {
                let fill = if matches!(self.dial.style, Style::Number) { surface } else { BACKDROP };
                painter.rect_filled(self.readout(), 6.0, fill);
                self.figures(painter);
                self.name(
                    painter,
                    (rect.left_center(), Align2::LEFT_CENTER),
                    self.readout().left() - rect.left() - 4.0,
                );
            }
            Style::Button => {
                painter.rect_filled(rect, 6.0, if is_on { ACCENT } else { surface });
                let place = (rect.center(), Align2::CENTER_CENTER);
                fitted(
                    painter,
                    place,
                    rect.width(),
                    self.dial.label(),
                    LABEL,
                    if is_on { BACKDROP } else { TEXT },
                );
            }
            Style::Checkbox => {
                let square = Rect::from_center_size(mark, Vec2::splat(17.0));
                let (fill, edge) = if is_on { (ACCENT, ACCENT) } else { (surface, FAINT) };
                painter.rect(square, 4.0, fill, Stroke::new(1.0, edge), StrokeKind::Inside);
                if is_on {
                    let tick = [vec2(-4.0, 0.0), vec2(-1.0, 3.5), vec2(4.5, -3.5)];
                    painter.line(tick.map(|corner| mark + corner).into(), Stroke::new(2.0, BACKDROP));
                }
                self.name(painter, (mark + vec2(16.0, 0.0), Align2::LEFT_CENTER), rect.width() - 22.0);
            }
            Style::Lamp => {
                let glow = BACKDROP.lerp_to_gamma(self.heat(self.value), position);
                painter.circle(mark, 7.0, glow, Stroke::new(1.0, HOVERED));
                self.name(painter, (mark + vec2(16.0, 0.0), Align2::LEFT_CENTER), rect.width() - 22.0);
            }
            Style::Menu(_) | Style::Radio(_) => {
                self.name(painter, (rect.min, Align2::LEFT_TOP), rect.width())
            }
        }
    }

    /// The place of a menu, or of one of a set of radio buttons.
    pub(super) fn choice(&self, index: usize) -> Rect {
        let height = if matches!(self.dial.style, Style::Menu(_)) { ROW } else { ROW - 2.0 };
        Rect::from_min_size(
            self.rect.min + vec2(0.0, CAPTION + height * index as f32),
            vec2(self.rect.width(), height),
        )
    }

    fn name(&self, painter: &Painter, place: (Pos2, Align2), width: f32) {
        fitted(painter, place, width, self.dial.label(), LABEL, if self.is_lit { TEXT } else { MUTED });
    }

    fn figures(&self, painter: &Painter) {
        let colour = if self.dial.control().kind.is_meter() { FAINT } else { TEXT };
        painter.text(
            self.readout().center(),
            Align2::CENTER_CENTER,
            self.dial.text(self.value),
            FIGURES,
            colour,
        );
    }

    fn captions(&self, painter: &Painter, is_vertical: bool) {
        let top = vec2(0.0, CAPTION / 2.0 - 1.0);
        if is_vertical {
            self.name(
                painter,
                (self.rect.center_top() + top, Align2::CENTER_CENTER),
                self.rect.width() + 6.0,
            );
        } else {
            self.name(
                painter,
                (self.rect.min + top, Align2::LEFT_CENTER),
                self.readout().left() - self.rect.left() - 6.0,
            );
        }
        if self.dial.size().x > CAPTION {
            self.figures(painter);
        }
    }

    /// The part of the track between two positions.
    fn span(&self, from: f32, to: f32, thickness: f32, is_vertical: bool) -> Rect {
        let [start, end] = self.track();
        let across = if is_vertical { vec2(thickness / 2.0, 0.0) } else { vec2(0.0, thickness / 2.0) };
        Rect::from_two_pos(start.lerp(end, from), start.lerp(end, to)).expand2(across)
    }

    fn slider(&self, painter: &Painter, position: f32, is_vertical: bool) {
        self.captions(painter, is_vertical);
        painter.rect_filled(self.span(0.0, 1.0, TRACK, is_vertical), TRACK, HOVERED);
        painter.rect_filled(self.span(self.dial.rest(), position, TRACK, is_vertical), TRACK, ACCENT);
        let [start, end] = self.track();
        let size = if is_vertical { vec2(24.0, 11.0) } else { Vec2::splat(14.0) };
        let handle = Rect::from_center_size(start.lerp(end, position), size).expand(f32::from(self.is_lit));
        painter.rect(
            handle,
            if is_vertical { 3.0 } else { 8.0 },
            TEXT,
            Stroke::new(1.5, BACKDROP),
            StrokeKind::Outside,
        );
    }

    /// A level in decibels warms as it nears full scale.
    fn heat(&self, value: f64) -> Color32 {
        match value {
            _ if self.dial.control().meta("unit") != Some("dB") => ACCENT,
            ..-6.0 => ACCENT,
            ..0.0 => AMBER,
            _ => RED,
        }
    }

    fn bar(&self, painter: &Painter, position: f32, is_vertical: bool) {
        self.captions(painter, is_vertical);
        let edge = Stroke::new(1.0, RAISED);
        painter.rect(self.span(0.0, 1.0, 9.0, is_vertical), 2.0, BACKDROP, edge, StrokeKind::Outside);
        if (position - self.dial.rest()).abs() > 0.002 {
            painter.rect_filled(
                self.span(self.dial.rest(), position, 9.0, is_vertical),
                2.0,
                self.heat(self.value),
            );
        }
    }

    fn knob(&self, painter: &Painter, position: f32) {
        self.captions(painter, true);
        let centre = self.rect.center() + vec2(0.0, 1.0);
        let point = |position: f32, radius: f32| {
            centre + Vec2::angled(lerp(0.75 * PI..=2.25 * PI, position)) * radius
        };
        let arc = |from: f32, to: f32, colour| {
            let steps = ((to - from).abs() * 40.0).ceil() as u32;
            let points =
                (0..=steps).map(|step| point(lerp(from..=to, step as f32 / steps.max(1) as f32), 21.0));
            painter.line(points.collect(), Stroke::new(3.5, colour));
        };
        arc(0.0, 1.0, HOVERED);
        arc(self.dial.rest(), position, ACCENT);
        painter.circle_filled(centre, 15.5, if self.is_lit { SELECTED } else { RAISED });
        painter.line_segment([point(position, 5.0), point(position, 15.0)], Stroke::new(2.5, TEXT));
    }
}
