//! Choosing what one picture shows of a diagram, and how it looks.

use hemiola::Rate;
use hemiola::diagram::{Block, Composition, Diagram, Shape, SignalId};

use crate::figure::{FAINT, FONT, Figure, PITCH, Pen, Port, SMALL_FONT, text_width, tidy};
use crate::picture::joined;
use crate::{Colour, Mark, Picture};

/// Past these, a part is folded into a box of its own.
const MOST_BLOCKS: usize = 1200;
const DEEPEST: usize = 48;

const MARGIN: f32 = 16.0;
const TEXT: Colour = [0xe3, 0xe7, 0xed];
const HOST_RATE: Colour = [0x5f, 0xd4, 0xc0];
const OTHER_RATES: [Colour; 6] = [
    [0xf0, 0xb8, 0x66],
    [0xc3, 0x9b, 0xf0],
    [0xf4, 0x8f, 0xb1],
    [0x7f, 0xb4, 0xf5],
    [0xa5, 0xd6, 0x8a],
    [0xf4, 0x8c, 0x64],
];
const NO_RATE: Colour = [0x55, 0x60, 0x6f];

/// The fill and the edge of a box.
type Style = [Colour; 2];
const OWN: Style = [[0x1f, 0x3b, 0x5c], [0x7f, 0xb4, 0xf5]];
const LIBRARY: Style = [[0x20, 0x2c, 0x3e], [0x50, 0x70, 0x99]];
const PRIMITIVE: Style = [[0x22, 0x28, 0x31], [0x46, 0x51, 0x60]];
const WIDGET: Style = [[0x35, 0x2c, 0x1d], [0x9c, 0x7a, 0x48]];
const VALUE: Style = [[0x16, 0x1a, 0x20], [0x33, 0x3c, 0x49]];

impl Picture {
    /// The inside of one of a diagram's [blocks](Diagram::blocks), with a key to the wires' colours.
    pub fn of(diagram: &Diagram, block: usize) -> Self {
        let signals = diagram.blocks().iter().flat_map(|block| &block.outputs);
        let rates = signals.flat_map(|&signal| &diagram.wire(signal).rates).filter(|&&rate| rate != 1.into());
        let others = rates.copied().collect::<std::collections::BTreeSet<_>>().into_iter().collect();
        let mut page = Page { diagram, others, shown: Vec::new(), room: MOST_BLOCKS };

        let title = tidy(diagram.blocks()[block].name.as_deref().unwrap_or("…"));
        let mut figure = page.inside(block, 0).framed(title).padded(MARGIN, MARGIN);
        figure.shift([MARGIN, MARGIN]);
        for (x, ports) in [(MARGIN, figure.inputs.clone()), (MARGIN + figure.width, figure.outputs.clone())] {
            ports.iter().for_each(|port| figure.dot([x, port.y], 2.5, port.pen));
        }
        let key_width = page.key(&mut figure);
        let size = [figure.width.max(key_width) + 2.0 * MARGIN, figure.height + 2.0 * MARGIN + PITCH];
        Self { size, marks: joined(figure.marks) }
    }
}

struct Page<'a> {
    diagram: &'a Diagram,
    /// The whole diagram's rates besides the host's, so that each keeps its colour from page to page.
    others: Vec<Rate>,
    /// The rates of each kind of wire on this page.
    shown: Vec<&'a [Rate]>,
    room: usize,
}

impl<'a> Page<'a> {
    fn block(&self, index: usize) -> &'a Block {
        &self.diagram.blocks()[index]
    }

    fn colour(&self, rates: &[Rate]) -> Colour {
        match rates {
            [] => NO_RATE,
            [rate] => {
                self.others.binary_search(rate).map_or(HOST_RATE, |at| OTHER_RATES[at % OTHER_RATES.len()])
            }
            _ => TEXT,
        }
    }

    fn pens(&mut self, signals: &[SignalId]) -> Vec<Pen> {
        let pen = |&signal| {
            let wire = self.diagram.wire(signal);
            if !self.shown.contains(&wire.rates.as_slice()) {
                self.shown.push(&wire.rates);
            }
            Pen { colour: self.colour(&wire.rates), width: if wire.sizes.is_empty() { 1.5 } else { 3.5 } }
        };
        signals.iter().map(pen).collect()
    }

    /// Adds the key under a figure, and gives its width.
    fn key(&mut self, figure: &mut Figure) -> f32 {
        let (mut x, y) = (2.0 * MARGIN, figure.height + MARGIN + PITCH - 4.0);
        self.shown.sort_unstable();
        for rates in &self.shown {
            let listed: Vec<String> = rates.iter().map(Rate::to_string).collect();
            let text =
                if rates.is_empty() { "constant".into() } else { format!("rate {}", listed.join(" and ")) };
            let width = text_width(&text, SMALL_FONT);
            figure.wire([x, y], [x + 14.0, y], Pen { colour: self.colour(rates), width: 2.5 });
            figure.text([x + 20.0 + width / 2.0, y], text, SMALL_FONT, FAINT);
            x += width + 36.0;
        }
        x
    }

    /// A block as a part of another.
    fn part(&mut self, index: usize, depth: usize) -> Figure {
        let block = self.block(index);
        let is_compound = matches!(
            block.shape,
            Shape::Composed(..) | Shape::Infix(..) | Shape::Group(..) | Shape::Bind(..)
        );
        let (label, style) = match &block.name {
            Some(name) if is_compound => (name.as_str(), if block.is_own { OWN } else { LIBRARY }),
            None if is_compound && (self.room == 0 || depth > DEEPEST) => ("…", LIBRARY),
            _ => return self.inside(index, depth + 1),
        };
        self.boxed(label, style, &block.inputs, &block.outputs, Some(index))
    }

    fn inside(&mut self, index: usize, depth: usize) -> Figure {
        let Block { shape, inputs, outputs, .. } = self.block(index);
        self.room = self.room.saturating_sub(1);
        match *shape {
            Shape::Number(ref text) | Shape::Parameter(ref text) => {
                self.boxed(text, VALUE, &[], outputs, None)
            }
            Shape::Primitive(ref text) => self.boxed(text, PRIMITIVE, inputs, outputs, None),
            Shape::Widget(ref text) => self.boxed(text, WIDGET, inputs, outputs, None),
            Shape::Bus => {
                self.routed(8.0, inputs, outputs, (0..inputs.len() as u32).map(|wire| (wire, wire)))
            }
            Shape::Route(ref pairs) => self.routed(3.0 * PITCH, inputs, outputs, pairs.iter().copied()),
            Shape::Cut => {
                let mut figure = Figure::blank(4.0, &self.pens(inputs), &[]);
                figure.inputs.clone().iter().for_each(|port| figure.dot([2.0, port.y], 2.5, port.pen));
                figure
            }
            Shape::Group(ref label, body) => self.part(body, depth).framed(tidy(label)),
            Shape::Bind(ref name, body) => {
                Figure::stack(vec![self.boxed(name, VALUE, &inputs[..1], &[], None), self.part(body, depth)])
            }
            Shape::Composed(Composition::Parallel, ..) => Figure::stack(self.chain(index, depth)),
            Shape::Composed(Composition::Recursive, forward, back) => {
                self.part(forward, depth).fed_back(self.part(back, depth))
            }
            Shape::Composed(_, a, b) => self.part(a, depth).then(self.part(b, depth)),
            Shape::Infix(ref name, a, b) => self.infix(name, [a, b], outputs, depth),
        }
    }

    /// The members of `a, b, c…`, which nests to the right.
    fn chain(&mut self, mut index: usize, depth: usize) -> Vec<Figure> {
        let mut members = Vec::new();
        while let Shape::Composed(Composition::Parallel, first, rest) = self.block(index).shape
            && (members.is_empty() || self.block(index).name.is_none() && self.room > 0)
        {
            self.room = self.room.saturating_sub(1);
            members.push(self.part(first, depth));
            index = rest;
        }
        members.push(self.part(index, depth));
        members
    }

    /// An operand that is a number goes into the operation's own box, such as `* 0.5`.
    fn infix(&mut self, name: &str, [a, b]: [usize; 2], outputs: &[SignalId], depth: usize) -> Figure {
        let is_word = name.starts_with(char::is_alphabetic);
        let (label, operands) = match (&self.block(a).shape, &self.block(b).shape) {
            (_, Shape::Number(number)) if is_word => (format!("{name}(…, {number})"), vec![a]),
            (Shape::Number(number), _) if is_word => (format!("{name}({number})"), vec![b]),
            (_, Shape::Number(number)) => (format!("{name} {number}"), vec![a]),
            (Shape::Number(number), _) => (format!("{number} {name}"), vec![b]),
            _ => (name.to_owned(), vec![a, b]),
        };
        let inputs: Vec<_> =
            operands.iter().flat_map(|&operand| &self.block(operand).outputs).copied().collect();
        let operation = self.boxed(&label, PRIMITIVE, &inputs, outputs, None);
        if operands.iter().all(|&operand| self.block(operand).shape == Shape::Bus) {
            return operation;
        }
        Figure::stack(operands.into_iter().map(|operand| self.part(operand, depth)).collect()).then(operation)
    }

    fn routed(
        &mut self,
        width: f32,
        inputs: &[SignalId],
        outputs: &[SignalId],
        pairs: impl Iterator<Item = (u32, u32)>,
    ) -> Figure {
        let mut figure = Figure::blank(width, &self.pens(inputs), &self.pens(outputs));
        for (from, to) in pairs {
            let (from, to) = (figure.inputs[from as usize], figure.outputs[to as usize]);
            figure.wire([0.0, from.y], [width, to.y], from.pen);
        }
        figure
    }

    fn boxed(
        &mut self,
        label: &str,
        [fill, edge]: Style,
        inputs: &[SignalId],
        outputs: &[SignalId],
        opens: Option<usize>,
    ) -> Figure {
        let label = tidy(label);
        let width = text_width(&label, FONT) + 16.0;
        let mut figure = Figure::blank(width, &self.pens(inputs), &self.pens(outputs));
        let (corners, radius) = ([[0.0, -1.0], [width, figure.height + 1.0]], 5.0);
        figure.marks.push(Mark::Box { corners, radius, fill: Some(fill), edge, opens });
        figure.text([width / 2.0, figure.height / 2.0], label, FONT, TEXT);

        let sizes = |&signal: &SignalId| -> String {
            self.diagram.wire(signal).sizes.iter().map(|size| format!("[{size}]")).collect()
        };
        let sizes: Vec<String> = outputs.iter().map(sizes).collect();
        let room = sizes.iter().map(|text| text_width(text, SMALL_FONT)).fold(0.0, f32::max) + 6.0;
        for (text, Port { y, pen }) in sizes.into_iter().zip(figure.outputs.clone()) {
            if !text.is_empty() {
                figure.text([width + room / 2.0 + 1.0, y - 10.0], text, SMALL_FONT, pen.colour);
            }
        }
        figure.padded(4.0, room)
    }
}
