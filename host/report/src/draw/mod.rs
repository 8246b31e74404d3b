//! Figures as lists of shapes, which become SVG for the page and pixels for the picture.

mod axis;
mod bitmap;
mod chart;
mod colour;
mod font;
mod svg;

pub(super) use self::axis::{Axis, Plot, extent, label, round_step, steps};
pub(super) use self::chart::ranking;
pub use self::chart::{Chart, Mark, Series};
pub(super) use self::colour::{Colour, Ramp};
pub(super) use self::svg::Escaped;

/// Right and down from the top left corner of a drawing.
pub(super) type Position = [f64; 2];

/// The size of all text but titles.
pub(super) const TEXT: f64 = 11.5;

pub(super) struct Drawing {
    pub size: [f64; 2],
    shapes: Vec<Shape>,
    /// What it shows, if it is a chart.
    pub chart: Option<Chart>,
}

#[derive(Clone, Copy)]
pub(super) struct Area {
    pub corner: Position,
    pub size: [f64; 2],
}

enum Shape {
    Line { points: Vec<Position>, pen: Pen },
    Dots { centres: Vec<Position>, pen: Pen },
    Block { area: Area, colour: Colour },
    Image { area: Area, image: Image },
    Text { at: Position, text: String, style: Lettering },
}

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: Colour,
    /// Of a line, or the diameter of a dot.
    pub width: f64,
    pub opacity: f64,
}

impl Pen {
    pub const fn new(colour: Colour, width: f64) -> Self {
        Self { colour, width, opacity: 1.0 }
    }
}

/// Cells row by row from the top, each a level of `ramp`.
pub(super) struct Image {
    pub columns: usize,
    pub levels: Vec<u8>,
    pub ramp: Ramp,
}

impl Image {
    fn rows(&self) -> usize {
        self.levels.len() / self.columns
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Lettering {
    size: f64,
    anchor: Anchor,
    is_bold: bool,
    runs_upwards: bool,
}

impl Lettering {
    pub const fn plain(anchor: Anchor) -> Self {
        Self { size: TEXT, anchor, is_bold: false, runs_upwards: false }
    }

    pub const fn title(size: f64) -> Self {
        Self { size, is_bold: true, ..Self::plain(Anchor::Start) }
    }

    const UPWARDS: Self = Self { runs_upwards: true, ..Self::plain(Anchor::Middle) };

    fn colour(self) -> Colour {
        if self.is_bold { Colour::INK } else { Colour::SLATE }
    }

    fn font(self) -> &'static font::Font {
        if self.is_bold { &font::BOLD } else { &font::PLAIN }
    }

    /// `text`, cut short if it is wider than `room`.
    pub fn shorten(self, text: &str, room: f64) -> String {
        let mut used = 0.0;
        let fits = |&letter: &char| {
            used += self.size * self.font().room(letter);
            used <= room
        };
        let kept: String = text.chars().take_while(fits).collect();
        if kept.len() < text.len() { kept + "…" } else { kept }
    }
}

impl Drawing {
    pub fn new(size: [f64; 2]) -> Self {
        Self { size, shapes: Vec::new(), chart: None }
    }

    pub fn line(&mut self, points: impl Into<Vec<Position>>, pen: Pen) {
        self.shapes.push(Shape::Line { points: points.into(), pen });
    }

    pub fn dots(&mut self, centres: Vec<Position>, pen: Pen) {
        self.shapes.push(Shape::Dots { centres, pen });
    }

    pub fn block(&mut self, area: Area, colour: Colour) {
        self.shapes.push(Shape::Block { area, colour });
    }

    pub fn image(&mut self, area: Area, image: Image) {
        self.shapes.push(Shape::Image { area, image });
    }

    /// Writes `text` on the baseline through `at`.
    pub fn text(&mut self, at: Position, text: impl Into<String>, style: Lettering) {
        self.shapes.push(Shape::Text { at, text: text.into(), style });
    }
}

/// A PNG file of `pixels`: red, green and blue, or else levels of `ramp`.
fn encode_png([width, height]: [usize; 2], pixels: &[u8], ramp: Option<Ramp>) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::Filter::Up);
    encoder.set_color(if ramp.is_some() { png::ColorType::Indexed } else { png::ColorType::Rgb });
    if let Some(ramp) = ramp {
        encoder.set_palette(ramp.palette().iter().flat_map(|colour| colour.0).collect::<Vec<u8>>());
    }
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(pixels));
    written.expect("the pixels fill the image, and memory takes any write");
    file
}
