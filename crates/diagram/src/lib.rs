//! Draws one block of a [`Diagram`](hemiola::diagram::Diagram) as a list of plain marks, which a window
//! paints and [`Picture::svg`] writes. The definitions inside it are boxes that can be drawn in turn.
//!
//! ```
//! let source = "halve = *(0.5); process = vectorize(8) : halve : serialize;";
//! let diagram = hemiola::Compiler::new().diagram("a.dsp", source).unwrap();
//! let svg = hemiola_diagram::Picture::of(&diagram, diagram.root()).svg();
//! assert!(svg.contains(">halve<") && svg.contains(">[8]<") && svg.contains(">rate 1/8<"));
//! ```

mod figure;
mod page;
mod picture;
mod svg;

pub use picture::{BACKGROUND, Colour, Mark, Picture, Point};
