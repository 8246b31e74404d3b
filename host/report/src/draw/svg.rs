//! A drawing as an SVG element.

use std::fmt::{
    Display, Formatter, Write, {self},
};

use base64::display::Base64Display;
use base64::engine::general_purpose::STANDARD;

use super::{Anchor, Area, Drawing, Pen, Position, Shape, encode_png};

/// Text that stays text in HTML and SVG, in an element or a quoted attribute.
pub(crate) struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            _ => f.write_char(if letter.is_control() { ' ' } else { letter }),
        })
    }
}

/// A length in tenths of a unit, which is the unit of the SVG: whole numbers are short and quick to print.
fn tenths(length: f64) -> i32 {
    (10.0 * length).round() as i32
}

impl Display for Drawing {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [width, height] = self.size.map(tenths);
        write!(f, r#"<svg viewBox="0 0 {width} {height}">"#)?;
        self.shapes.iter().try_for_each(|shape| shape.fmt(f))?;
        f.write_str("</svg>")
    }
}

impl Display for Shape {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line { points, pen } => path(f, points, *pen, ["M", " ", ""]),
            Self::Dots { centres, pen } => path(f, centres, *pen, ["M", "h0M", "h0"]),
            Self::Block { area, colour } => write!(f, r#"<rect {area} fill="{colour}"/>"#),
            Self::Image { area, image } => {
                let file = encode_png([image.columns, image.rows()], &image.levels, Some(image.ramp));
                let data = Base64Display::new(&file, &STANDARD);
                write!(f, r#"<image {area} preserveAspectRatio="none" href="data:image/png;base64,{data}"/>"#)
            }
            Self::Text { at, text, style } => {
                let ([x, y], size, colour) = (at.map(tenths), tenths(style.size), style.colour());
                write!(f, r#"<text x="{x}" y="{y}" font-size="{size}" fill="{colour}""#)?;
                f.write_str(match style.anchor {
                    Anchor::Start => "",
                    Anchor::Middle => r#" text-anchor="middle""#,
                    Anchor::End => r#" text-anchor="end""#,
                })?;
                if style.is_bold {
                    f.write_str(r#" font-weight="600""#)?;
                }
                if style.runs_upwards {
                    write!(f, r#" transform="rotate(-90 {x} {y})""#)?;
                }
                write!(f, ">{}</text>", Escaped(text))
            }
        }
    }
}

impl Display for Area {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let ([x, y], [width, height]) = (self.corner.map(tenths), self.size.map(tenths));
        write!(f, r#"x="{x}" y="{y}" width="{width}" height="{height}""#)
    }
}

/// A path through `points`, with the commands that go before, between and after them.
fn path(f: &mut Formatter<'_>, points: &[Position], pen: Pen, commands: [&str; 3]) -> fmt::Result {
    if points.is_empty() {
        return Ok(());
    }
    let Pen { colour, width, opacity } = pen;
    write!(f, r#"<path fill="none" stroke="{colour}" stroke-width="{}" "#, tenths(width))?;
    write!(f, r#"opacity="{opacity}" stroke-linecap="round" stroke-linejoin="round" d=""#)?;
    for (index, point) in points.iter().enumerate() {
        write!(f, "{}{} {}", commands[index.min(1)], tenths(point[0]), tenths(point[1]))?;
    }
    write!(f, r#"{}"/>"#, commands[2])
}
