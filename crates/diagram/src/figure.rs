//! The geometry of blocks, and of Faust's five ways to connect them.

use crate::picture::{CHARACTER_WIDTH, Colour, Mark, Point};

/// The distance between neighbouring wires.
pub(crate) const PITCH: f32 = 22.0;
pub(crate) const FONT: f32 = 13.0;
pub(crate) const SMALL_FONT: f32 = 11.0;
pub(crate) const FAINT: Colour = [0x7c, 0x88, 0x99];
const FRAME: Colour = [0x33, 0x3c, 0x49];
const GAP: f32 = 8.0;
const LONGEST_LABEL: usize = 28;

/// How a wire is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f32,
}

/// Where a wire crosses the edge of a figure.
#[derive(Clone, Copy)]
pub(crate) struct Port {
    pub y: f32,
    pub pen: Pen,
}

/// A drawing with inputs on its left edge and outputs on its right.
#[derive(Default)]
pub(crate) struct Figure {
    pub width: f32,
    pub height: f32,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub marks: Vec<Mark>,
}

pub(crate) fn text_width(text: &str, size: f32) -> f32 {
    text.chars().count() as f32 * size * CHARACTER_WIDTH
}

/// A label that is short, and that XML can hold.
pub(crate) fn tidy(text: &str) -> String {
    let mut characters = text.chars().filter(|&c| !c.is_control() && !('\u{fffe}'..='\u{ffff}').contains(&c));
    let mut label: String = characters.by_ref().take(LONGEST_LABEL).collect();
    label.extend(characters.next().map(|_| '…'));
    label
}

fn middle(ports: &[Port]) -> Option<f32> {
    Some(f32::midpoint(ports.first()?.y, ports.last()?.y))
}

impl Figure {
    /// An empty figure, with its ports evenly spread.
    pub(crate) fn blank(width: f32, inputs: &[Pen], outputs: &[Pen]) -> Self {
        let height = PITCH * inputs.len().max(outputs.len()) as f32;
        let spread = |pens: &[Pen]| {
            let top = (height - PITCH * (pens.len() as f32 - 1.0)) / 2.0;
            pens.iter().zip(0u32..).map(|(&pen, index)| Port { y: top + PITCH * index as f32, pen }).collect()
        };
        Self { width, height, inputs: spread(inputs), outputs: spread(outputs), marks: Vec::new() }
    }

    /// A wire that leaves and arrives level.
    pub(crate) fn wire(&mut self, [x0, y0]: Point, [x1, y1]: Point, pen: Pen) {
        let steps = if (y1 - y0).abs() < 0.1 { 1u8 } else { 16 };
        let point = |step| {
            let t = f32::from(step) / f32::from(steps);
            let along = 1.5 * t * (1.0 - t) + t * t * t;
            [x0 + (x1 - x0) * along, y0 + (y1 - y0) * t * t * (3.0 - 2.0 * t)]
        };
        if x1 - x0 > 0.01 {
            self.line((0..=steps).map(point).collect(), pen);
        }
    }

    fn line(&mut self, points: Vec<Point>, pen: Pen) {
        self.marks.push(Mark::Line { points, width: pen.width, colour: pen.colour });
    }

    pub(crate) fn dot(&mut self, [x, y]: Point, radius: f32, pen: Pen) {
        let corners = [[x - 2.5, y - 2.5], [x + 2.5, y + 2.5]];
        self.marks.push(Mark::Box { corners, radius, fill: Some(pen.colour), edge: pen.colour, opens: None });
    }

    pub(crate) fn text(&mut self, centre: Point, text: String, size: f32, colour: Colour) {
        self.marks.push(Mark::Text { centre, text, size, colour });
    }

    pub(crate) fn shift(&mut self, [right, down]: Point) {
        for point in self.marks.iter_mut().flat_map(Mark::points_mut) {
            *point = [point[0] + right, point[1] + down];
        }
        self.inputs.iter_mut().chain(&mut self.outputs).for_each(|port| port.y += down);
    }

    /// With longer wires at its sides.
    pub(crate) fn padded(mut self, left: f32, right: f32) -> Self {
        self.shift([left, 0.0]);
        let end = left + self.width;
        self.width = end + right;
        for Port { y, pen } in self.inputs.clone() {
            self.wire([0.0, y], [left, y], pen);
        }
        for Port { y, pen } in self.outputs.clone() {
            self.wire([end, y], [end + right, y], pen);
        }
        self
    }

    /// Inside an outline with a title.
    pub(crate) fn framed(self, title: String) -> Self {
        let title_width = text_width(&title, SMALL_FONT);
        let side = ((title_width - self.width) / 2.0).max(0.0) + 2.0 * GAP;
        let mut figure = self.padded(side, side);
        figure.shift([0.0, PITCH]);
        figure.height += PITCH + GAP;
        let corners = [[GAP / 2.0, 0.0], [figure.width - GAP / 2.0, figure.height]];
        figure.marks.push(Mark::Box { corners, radius: 8.0, fill: None, edge: FRAME, opens: None });
        figure.text([1.5 * GAP + title_width / 2.0, PITCH / 2.0], title, SMALL_FONT, FAINT);
        figure
    }

    /// `a, b, …`
    pub(crate) fn stack(parts: Vec<Self>) -> Self {
        let width = parts.iter().map(|part| part.width).fold(0.0, f32::max);
        let mut all = Self { width, height: -GAP, ..Self::default() };
        for part in parts {
            let spare = width - part.width;
            let left = match (part.inputs.is_empty(), part.outputs.is_empty()) {
                (true, _) => spare,
                (_, true) => 0.0,
                _ => spare / 2.0,
            };
            let mut part = part.padded(left, spare - left);
            part.shift([0.0, all.height + GAP]);
            all.height += GAP + part.height;
            all.inputs.append(&mut part.inputs);
            all.outputs.append(&mut part.outputs);
            all.marks.append(&mut part.marks);
        }
        all
    }

    /// `self : next`, or a split or a merge if their wires differ in number.
    pub(crate) fn then(mut self, mut next: Self) -> Self {
        let (given, taken) = (self.outputs.len(), next.inputs.len());
        let level = |ports: &[Port], height: f32| middle(ports).unwrap_or(height / 2.0);
        let drop = level(&self.outputs, self.height) - level(&next.inputs, next.height);
        let (own_top, next_top) = ((-drop).max(0.0), drop.max(0.0));
        self.shift([0.0, own_top]);
        next.shift([0.0, next_top]);

        let count = if given.min(taken) == 0 { 0 } else { given.max(taken) };
        let pairs: Vec<_> =
            (0..count).map(|at| (self.outputs[at % given], next.inputs[at % taken])).collect();
        let steepest = pairs.iter().map(|(from, to)| (from.y - to.y).abs()).fold(0.0, f32::max);
        let (end, start) = (self.width, self.width + GAP + (3.5 * steepest.sqrt()).min(120.0));
        for (from, to) in pairs {
            self.wire([end, from.y], [start, to.y], from.pen);
        }
        if given > taken {
            next.inputs.iter().for_each(|port| self.dot([start, port.y], 2.5, port.pen));
        }
        next.shift([start, 0.0]);
        self.marks.append(&mut next.marks);
        let height = (own_top + self.height).max(next_top + next.height);
        Self { width: start + next.width, height, outputs: next.outputs, ..self }
    }

    /// `self ~ back`, with `back` above and facing left. A square marks the delay of one tick.
    pub(crate) fn fed_back(self, back: Self) -> Self {
        let lane = |index: usize| GAP * (index + 1) as f32;
        let (left, right) = (lane(back.outputs.len()), lane(back.inputs.len()));
        let width = self.width.max(back.width);
        let centred = |figure: Self| {
            let side = (width - figure.width) / 2.0;
            figure.padded(side, side)
        };
        let (mut all, mut back) = (centred(self), centred(back));
        back.marks.iter_mut().flat_map(Mark::points_mut).for_each(|point| point[0] = left + width - point[0]);
        all.shift([0.0, back.height + GAP]);
        all.height += back.height + GAP;

        let closed: Vec<Port> = all.inputs.drain(..back.outputs.len()).collect();
        let mut all = all.padded(left, right);
        for (index, (from, to)) in back.outputs.iter().zip(closed).enumerate() {
            let x = left - lane(index);
            all.line(vec![[left, from.y], [x, from.y], [x, to.y], [left, to.y]], from.pen);
        }
        for (index, to) in back.inputs.iter().enumerate() {
            let (x, y) = (left + width + lane(index), all.outputs[index].y);
            all.line(vec![[x, y], [x, to.y], [left + width, to.y]], to.pen);
            all.dot([x, y], 0.0, to.pen);
        }
        all.marks.append(&mut back.marks);
        all
    }
}
