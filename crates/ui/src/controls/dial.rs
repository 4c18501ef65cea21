//! What a control's kind and metadata say about how it looks and moves.

use egui::{Vec2, vec2};
use hemiola::{Control, ControlKind};
use hemiola_engine::Parameter;

pub(super) const ROW: f32 = 26.0;
pub(super) const CAPTION: f32 = 20.0;
const TALL: f32 = 156.0;

/// The names and values of a menu.
pub(super) type Choices = Vec<(String, f64)>;

pub(super) enum Style {
    Slider { is_vertical: bool },
    Knob,
    Number,
    Button,
    Checkbox,
    Menu(Choices),
    Radio(Choices),
    Bar { is_vertical: bool },
    Lamp,
    Readout,
}

pub(super) struct Dial {
    pub parameter: Parameter,
    /// Its place among the patch's parameters.
    pub index: usize,
    pub style: Style,
}

/// The choices in a style such as `menu{'Sine':0;'Saw':1}`.
fn choices(list: &str) -> Option<Choices> {
    let mut rest = list.trim().strip_prefix('{')?.strip_suffix('}')?.trim();
    let mut choices = Vec::new();
    while !rest.is_empty() {
        let (name, after) = rest.strip_prefix('\'')?.split_once('\'')?;
        let (value, after) = after.split_once(';').unwrap_or((after, ""));
        choices.push((name.to_owned(), value.trim().strip_prefix(':')?.trim().parse().ok()?));
        rest = after.trim();
    }
    Some(choices).filter(|choices| !choices.is_empty())
}

impl Style {
    fn of(control: &Control) -> Self {
        let style = control.meta("style").unwrap_or_default().trim();
        let listed = |name: &str| style.strip_prefix(name).and_then(choices);
        match control.kind {
            ControlKind::Button => Self::Button,
            ControlKind::Checkbox => Self::Checkbox,
            kind if kind.is_meter() => match style {
                "led" => Self::Lamp,
                "numerical" => Self::Readout,
                _ => Self::Bar { is_vertical: kind == ControlKind::VerticalBargraph },
            },
            _ if style == "knob" => Self::Knob,
            _ if let Some(choices) = listed("menu") => Self::Menu(choices),
            _ if let Some(choices) = listed("radio") => Self::Radio(choices),
            kind if kind == ControlKind::NumberEntry || style == "numerical" => Self::Number,
            kind => Self::Slider { is_vertical: kind == ControlKind::VerticalSlider },
        }
    }
}

/// Faust's own tools name a thing that has no label `0x…`.
pub(super) fn shown(label: &str) -> &str {
    if label.starts_with("0x") { "" } else { label }
}

/// About how wide a label is. Whatever does not fit is cut short.
pub(super) fn label_width(label: &str) -> f32 {
    7.2 * label.chars().count() as f32
}

impl Dial {
    pub(super) fn new(parameter: &Parameter, index: usize) -> Self {
        Self { style: Style::of(parameter.control()), parameter: parameter.clone(), index }
    }

    pub(super) fn control(&self) -> &Control {
        self.parameter.control()
    }

    pub(super) fn label(&self) -> &str {
        shown(&self.control().label)
    }

    /// Its height, and the least width at which it looks right.
    pub(super) fn size(&self) -> Vec2 {
        let label = label_width(self.label());
        let figures = [self.control().min, self.control().max].map(|end| self.text(end).chars().count());
        let value = 7.6 * figures[0].max(figures[1]) as f32;
        let column = label.min(110.0).max(value).max(40.0);
        match &self.style {
            Style::Knob => vec2(column.max(60.0), 2.0 * CAPTION + 50.0),
            Style::Slider { is_vertical: true } => vec2(column, TALL),
            Style::Bar { is_vertical: true } if label == 0.0 => vec2(14.0, TALL),
            Style::Bar { is_vertical: true } => vec2(column, TALL),
            Style::Slider { .. } | Style::Bar { .. } => {
                vec2((label + value + 16.0).max(140.0), CAPTION + 16.0)
            }
            Style::Button => vec2(label + 24.0, ROW + 4.0),
            Style::Checkbox | Style::Lamp => vec2(label + 26.0, ROW),
            Style::Number | Style::Readout => vec2(label + value + 28.0, ROW),
            Style::Menu(_) => vec2(label.max(130.0), CAPTION + ROW),
            Style::Radio(choices) => {
                let widest = choices.iter().map(|(name, _)| label_width(name) + 28.0).fold(label, f32::max);
                vec2(widest, CAPTION + (ROW - 2.0) * choices.len() as f32)
            }
        }
    }

    pub(super) fn position(&self, value: f64) -> f32 {
        self.parameter.position(value) as f32
    }

    /// The position that its track is filled from: the middle for a pan, else the start.
    pub(super) fn rest(&self) -> f32 {
        if self.control().min == -self.control().max { 0.5 } else { 0.0 }
    }

    pub(super) fn at(&self, position: f32) -> f64 {
        self.parameter.stepped(position.into())
    }

    pub(super) fn text(&self, value: f64) -> String {
        match self.style {
            // Upright meters stand in rows, and have no room for a unit.
            Style::Bar { is_vertical: true } => self.parameter.figures(value),
            _ => self.parameter.text(value),
        }
    }
}
