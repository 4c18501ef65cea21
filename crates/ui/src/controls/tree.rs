//! The controls in their groups, and how much room each takes. A row that is too wide wraps.

use egui::{Rect, pos2, vec2};
use hemiola::{ControlGroup, GroupKind};
use hemiola_engine::Patch;

use super::dial::{Dial, label_width, shown};

/// The groups inside these are flattened, since each takes some of the width.
const DEEPEST: usize = 10;
const GAP: f32 = 8.0;
const PADDING: f32 = 8.0;
pub(super) const TITLE: f32 = 22.0;
pub(super) const TAB: f32 = 26.0;

pub(super) enum Node {
    Dial(Box<Dial>),
    Group(Group),
}

pub(super) struct Group {
    pub of: ControlGroup,
    pub members: Vec<Node>,
    /// Whether it has a title and an outline.
    pub is_card: bool,
    /// The member on show, if they are on tabs.
    pub tab: usize,
}

fn is_hidden(metadata: &[(String, String)]) -> bool {
    metadata.iter().any(|(key, value)| key == "hidden" && value.trim() != "0")
}

impl Group {
    /// One for `process`, and perhaps one for `effect`.
    pub(super) fn roots(patch: &Patch) -> Vec<Node> {
        let mut roots = Vec::new();
        for (index, parameter) in patch.parameters().iter().enumerate() {
            let control = parameter.control();
            if is_hidden(&control.metadata) || control.groups.iter().any(|group| is_hidden(&group.metadata)) {
                continue;
            }
            let (mut members, mut parent) = (&mut roots, None);
            for group in control.groups.iter().take(DEEPEST) {
                // The pane names the root, and a tab its page.
                let is_card =
                    parent.is_some_and(|kind| kind != GroupKind::Tabs) && !shown(&group.label).is_empty();
                (members, parent) = (Self::enter(members, group, is_card), Some(group.kind));
            }
            members.push(Node::Dial(Box::new(Dial::new(parameter, index))));
        }
        roots
    }

    fn enter<'a>(members: &'a mut Vec<Node>, group: &ControlGroup, is_card: bool) -> &'a mut Vec<Node> {
        if !matches!(members.last(), Some(Node::Group(last)) if last.of == *group) {
            members.push(Node::Group(Self { of: group.clone(), members: Vec::new(), is_card, tab: 0 }));
        }
        match members.last_mut() {
            Some(Node::Group(last)) => &mut last.members,
            _ => unreachable!("the last member is the group"),
        }
    }

    fn padding(&self) -> f32 {
        if self.is_card { PADDING } else { 0.0 }
    }

    /// The places of its tabs and of its members, and its height, when it is at the origin.
    pub(super) fn arrange(&self, width: f32) -> Arrangement {
        let (padding, inner) = (self.padding(), width - 2.0 * self.padding());
        let mut flow = Flow { left: padding, width: inner, y: if self.is_card { TITLE + 6.0 } else { 0.0 } };
        let mut tabs = Vec::new();
        let members = match self.of.kind {
            GroupKind::Horizontal => {
                let widths: Vec<f32> = self.members.iter().map(Node::width).collect();
                flow.rows(&widths, |index, width| self.members[index].height(width))
                    .into_iter()
                    .enumerate()
                    .collect()
            }
            GroupKind::Vertical => {
                self.members.iter().map(|member| flow.row(member.height(inner))).enumerate().collect()
            }
            GroupKind::Tabs => {
                let widths: Vec<f32> =
                    self.members.iter().map(|member| label_width(member.label()) + 24.0).collect();
                tabs = flow.rows(&widths, |_, _| TAB);
                vec![(self.tab, flow.row(self.members[self.tab].height(inner)))]
            }
        };
        Arrangement { tabs, members, height: flow.y - GAP + padding }
    }
}

pub(super) struct Arrangement {
    pub tabs: Vec<Rect>,
    pub members: Vec<(usize, Rect)>,
    pub height: f32,
}

struct Flow {
    left: f32,
    width: f32,
    y: f32,
}

impl Flow {
    fn row(&mut self, height: f32) -> Rect {
        let rect = Rect::from_min_size(pos2(self.left, self.y), vec2(self.width, height));
        self.y += height + GAP;
        rect
    }

    /// Fills rows from the left, and shares out what each has to spare.
    fn rows(&mut self, widths: &[f32], height: impl Fn(usize, f32) -> f32) -> Vec<Rect> {
        let mut rects: Vec<Rect> = Vec::new();
        let mut last_share = f32::INFINITY;
        while rects.len() < widths.len() {
            let (first, rest) = (rects.len(), &widths[rects.len()..]);
            let spare =
                |count: usize| self.width + GAP - rest[..count].iter().map(|width| width + GAP).sum::<f32>();
            let count = (2..=rest.len()).take_while(|&count| spare(count) >= 0.0).last().unwrap_or(1);
            // A short last row of like members keeps to the columns above it.
            let is_alike = first > 0 && (widths[first - 1] - rest[0]).abs() < 1.0;
            last_share = (spare(count) / count as f32).min(if is_alike { last_share } else { f32::INFINITY });
            let widths: Vec<f32> = rest[..count].iter().map(|width| width + last_share).collect();
            let tallest =
                widths.iter().enumerate().map(|(at, &width)| height(first + at, width)).fold(0.0, f32::max);
            let mut cell = self.row(tallest);
            for width in widths {
                cell.set_width(width);
                rects.push(cell);
                cell = cell.translate(vec2(width + GAP, 0.0));
            }
        }
        rects
    }
}

impl Node {
    pub(super) fn label(&self) -> &str {
        match self {
            Self::Dial(dial) => dial.label(),
            Self::Group(group) => shown(&group.of.label),
        }
    }

    /// The width at which nothing wraps.
    pub(super) fn width(&self) -> f32 {
        let group = match self {
            Self::Dial(dial) => return dial.size().x,
            Self::Group(group) => group,
        };
        let widths = group.members.iter().map(Self::width);
        let inner = match group.of.kind {
            GroupKind::Horizontal => widths.map(|width| width + GAP).sum::<f32>() - GAP + 0.01,
            _ => widths.fold(0.0, f32::max),
        };
        let title = if group.is_card { label_width(self.label()).min(120.0) } else { 0.0 };
        inner.max(title) + 2.0 * group.padding()
    }

    pub(super) fn height(&self, width: f32) -> f32 {
        match self {
            Self::Dial(dial) => dial.size().y,
            Self::Group(group) => group.arrange(width).height,
        }
    }
}
