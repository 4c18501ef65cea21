//! What a drawing consists of.

use std::collections::HashMap;

/// Rightwards, then downwards.
pub type Point = [f32; 2];

/// Red, green and blue.
pub type Colour = [u8; 3];

/// What a picture is meant to be seen against.
pub const BACKGROUND: Colour = [0x0f, 0x12, 0x16];

/// The width of a monospaced character, over the size of its font.
pub(crate) const CHARACTER_WIDTH: f32 = 0.602;

/// A drawing of one block.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    /// Its width and height.
    pub size: Point,
    /// To be painted in order.
    pub marks: Vec<Mark>,
}

/// One thing to paint.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's comment names its fields")]
pub enum Mark {
    /// A line through `points`, `width` wide.
    Line { points: Vec<Point>, width: f32, colour: Colour },
    /// A rectangle between two `corners`, rounded by `radius`. A click on it `opens` a block.
    Box { corners: [Point; 2], radius: f32, fill: Option<Colour>, edge: Colour, opens: Option<usize> },
    /// Monospaced `text` around a `centre`, in a font of some `size`.
    Text { centre: Point, text: String, size: f32, colour: Colour },
}

impl Mark {
    pub(crate) fn points_mut(&mut self) -> &mut [Point] {
        match self {
            Self::Line { points, .. } => points,
            Self::Box { corners, .. } => corners,
            Self::Text { centre, .. } => std::slice::from_mut(centre),
        }
    }

    fn layer(&self) -> u8 {
        match self {
            Self::Line { .. } => 0,
            Self::Box { .. } => 1,
            Self::Text { .. } => 2,
        }
    }
}

/// Makes one line of those that continue one another, since each joint would show as a speck.
pub(crate) fn joined(mut marks: Vec<Mark>) -> Vec<Mark> {
    let start = |mark: &Mark| if let Mark::Line { points, .. } = mark { points[0][0] } else { 0.0 };
    marks.sort_by(|a, b| a.layer().cmp(&b.layer()).then(start(a).total_cmp(&start(b))));
    let (mut whole, mut ends) = (Vec::<Mark>::new(), HashMap::new());
    for mark in marks {
        let Mark::Line { points, width, colour } = &mark else {
            whole.push(mark);
            continue;
        };
        let key = |point: Point| (point.map(|at| (4.0 * at).round() as i32), width.to_bits(), *colour);
        let index = ends.remove(&key(points[0])).unwrap_or(whole.len());
        ends.insert(key(points[points.len() - 1]), index);
        match whole.get_mut(index) {
            Some(Mark::Line { points: earlier, .. }) => earlier.extend(&points[1..]),
            _ => whole.push(mark),
        }
    }
    whole
}
