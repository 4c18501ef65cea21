//! Controls and meters.

use cranelift_entity::entity_impl;

/// A [`Widget`] of a graph or a circuit.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct WidgetId(u32);
entity_impl!(WidgetId, "widget");

/// The Faust primitive that made a widget.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WidgetKind {
    /// `button`
    Button,
    /// `checkbox`
    Checkbox,
    /// `hslider`
    HorizontalSlider,
    /// `vslider`
    VerticalSlider,
    /// `nentry`
    NumberEntry,
    /// `hbargraph`
    HorizontalBargraph,
    /// `vbargraph`
    VerticalBargraph,
}

impl WidgetKind {
    /// The primitive's name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Button => "button",
            Self::Checkbox => "checkbox",
            Self::HorizontalSlider => "hslider",
            Self::VerticalSlider => "vslider",
            Self::NumberEntry => "nentry",
            Self::HorizontalBargraph => "hbargraph",
            Self::VerticalBargraph => "vbargraph",
        }
    }

    /// Whether the program writes it, and the user only looks.
    pub fn is_meter(self) -> bool {
        matches!(self, Self::HorizontalBargraph | Self::VerticalBargraph)
    }
}

/// How a group lays out its members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GroupKind {
    /// `hgroup`
    Horizontal,
    /// `vgroup`
    Vertical,
    /// `tgroup`
    Tabs,
}

/// A group around a widget.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Group {
    /// Its layout.
    pub kind: GroupKind,
    /// Its label, metadata included.
    pub label: String,
}

/// A control that the program reads, or a meter that it writes. Its numbers are finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Widget {
    /// The primitive that made it.
    pub kind: WidgetKind,
    /// The groups around it, outermost first.
    pub groups: Vec<Group>,
    /// Its label, metadata included.
    pub label: String,
    /// The value that it starts with.
    pub init: f64,
    /// The declared lower end.
    pub min: f64,
    /// The declared upper end.
    pub max: f64,
    /// The declared step.
    pub step: f64,
}

impl Widget {
    /// The least and greatest value that a control can hold. Faust lets `init` lie outside the declared
    /// range, and `min` above `max`.
    pub fn limits(&self) -> (f64, f64) {
        (self.min.min(self.max).min(self.init), self.max.max(self.min).max(self.init))
    }
}
