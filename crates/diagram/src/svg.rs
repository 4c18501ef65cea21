//! A picture as Scalable Vector Graphics.

use crate::{BACKGROUND, Colour, Mark, Picture};

const FONTS: &str = "Hack, 'DejaVu Sans Mono', Menlo, Consolas, monospace";

impl Picture {
    /// The text of an SVG file.
    pub fn svg(&self) -> String {
        let [width, height] = self.size.map(f32::ceil);
        let marks: String = self.marks.iter().map(element).collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"{FONTS}\" text-anchor=\"middle\" \
             stroke-linejoin=\"round\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"{}\"/>\n{marks}</svg>\n",
            hex(BACKGROUND)
        )
    }
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Line { points, width, colour } => {
            let points: Vec<_> = points.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
            let (points, colour) = (points.join(" "), hex(*colour));
            format!(
                "<polyline points=\"{points}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"/>\n"
            )
        }
        Mark::Box { corners: [a, b], radius, fill, edge, .. } => {
            let (x, y, width, height) = (a[0].min(b[0]), a[1], (b[0] - a[0]).abs(), b[1] - a[1]);
            let (fill, edge) = (fill.map_or("none".into(), hex), hex(*edge));
            format!(
                "<rect x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" rx=\"{radius}\" \
                 fill=\"{fill}\" stroke=\"{edge}\"/>\n"
            )
        }
        Mark::Text { centre: [x, y], text, size, colour } => {
            // Not every viewer knows `dominant-baseline`.
            let (baseline, colour) = (y + 0.35 * size, hex(*colour));
            let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
            format!(
                "<text x=\"{x:.1}\" y=\"{baseline:.1}\" font-size=\"{size}\" fill=\"{colour}\">{text}</text>\n"
            )
        }
    }
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}
