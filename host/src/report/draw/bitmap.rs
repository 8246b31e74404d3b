//! A drawing as pixels, with smooth edges.

use std::ops::Range;

use super::{Anchor, Area, Colour, Drawing, Image, Lettering, Pen, Position, Shape, encode_png, font};

struct Bitmap {
    size: [usize; 2],
    pixels: Vec<[u8; 3]>,
    /// Pixels to a unit of the drawing.
    zoom: f64,
    /// Where the drawing at hand has its corner.
    origin: Position,
}

impl Drawing {
    /// A PNG file of a white sheet of `size` with each drawing at its position, and `zoom` pixels to the unit.
    pub fn to_png(size: [f64; 2], parts: &[(Position, Self)], zoom: f64) -> Vec<u8> {
        let size = size.map(|side| (side * zoom).ceil() as usize);
        let pixels = vec![Colour::WHITE.0; size[0] * size[1]];
        let mut bitmap = Bitmap { size, pixels, zoom, origin: [0.0; 2] };
        for (origin, drawing) in parts {
            bitmap.origin = *origin;
            drawing.shapes.iter().for_each(|shape| bitmap.draw(shape));
        }
        encode_png(size, bitmap.pixels.as_flattened(), None)
    }
}

impl Bitmap {
    fn draw(&mut self, shape: &Shape) {
        match shape {
            Shape::Line { points, pen } => self.stroke(points, *pen),
            Shape::Dots { centres, pen } => centres.iter().for_each(|&at| self.stroke(&[at, at], *pen)),
            Shape::Block { area, colour } => {
                let [columns, rows] = self.covered(*area);
                rows.for_each(|row| self.row(row)[columns.clone()].fill(colour.0));
            }
            Shape::Image { area, image } => self.stretch(*area, image),
            Shape::Text { at, text, style } => self.write(*at, text, *style),
        }
    }

    fn locate(&self, position: Position) -> Position {
        [0, 1].map(|axis| (self.origin[axis] + position[axis]) * self.zoom)
    }

    fn row(&mut self, row: usize) -> &mut [[u8; 3]] {
        &mut self.pixels[row * self.size[0]..][..self.size[0]]
    }

    /// The columns and rows whose centres lie in `area`.
    fn covered(&self, area: Area) -> [Range<usize>; 2] {
        let corner = self.locate(area.corner);
        [0, 1].map(|axis| self.span(axis, corner[axis], corner[axis] + area.size[axis] * self.zoom))
    }

    fn span(&self, axis: usize, from: f64, to: f64) -> Range<usize> {
        let pixel = |edge: f64| ((edge + 0.5) as usize).min(self.size[axis]);
        pixel(from)..pixel(to)
    }

    fn stretch(&mut self, area: Area, image: &Image) {
        let ([columns, rows], palette) = (self.covered(area), image.ramp.palette());
        let cells =
            |pixels: usize, cells: usize| (0..pixels).map(move |i| (2 * i + 1) * cells / (2 * pixels));
        let across: Vec<usize> = cells(columns.len(), image.columns).collect();
        for (row, source) in rows.clone().zip(cells(rows.len(), image.rows())) {
            let levels = &image.levels[source * image.columns..];
            for (pixel, &cell) in self.row(row)[columns.clone()].iter_mut().zip(&across) {
                *pixel = palette[usize::from(levels[cell])].0;
            }
        }
    }

    /// Inks each pixel by its distance from the nearest step of the line.
    fn stroke(&mut self, points: &[Position], pen: Pen) {
        let reach = 0.5 * pen.width * self.zoom + 0.5;
        let points: Vec<Position> = points.iter().map(|&point| self.locate(point)).collect();
        let [columns, rows] = [0, 1].map(|axis| {
            let [low, high] = super::extent(points.iter().map(|point| point[axis]));
            self.span(axis, low - reach, high + reach)
        });
        for row in rows {
            for column in columns.clone() {
                let centre = [column as f64 + 0.5, row as f64 + 0.5];
                let distances = points.windows(2).map(|step| squared_distance(centre, step[0], step[1]));
                let cover = reach - distances.fold(f64::INFINITY, f64::min).sqrt();
                if cover > 0.0 {
                    let pixel = &mut self.row(row)[column];
                    *pixel = Colour(*pixel).towards(pen.colour, pen.opacity * cover.min(1.0)).0;
                }
            }
        }
    }

    fn write(&mut self, at: Position, text: &str, style: Lettering) {
        let pen = Pen::new(style.colour(), style.size * if style.is_bold { 0.115 } else { 0.088 });
        let mut start = match style.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -0.5 * font::width(text),
            Anchor::End => -font::width(text),
        };
        for glyph in text.chars().map(font::glyph) {
            let place = |[x, y]: Position| {
                let (along, below) = (style.size * (start + x), style.size * y);
                if style.runs_upwards {
                    [at[0] + below, at[1] - along]
                } else {
                    [at[0] + along, at[1] + below]
                }
            };
            for stroke in glyph.strokes().filter(|stroke| !stroke.is_empty()) {
                let is_dot = stroke.iter().all(|point| *point == stroke[0]);
                let pen = Pen { width: pen.width * if is_dot { 1.5 } else { 1.0 }, ..pen };
                self.stroke(&stroke.into_iter().map(place).collect::<Vec<_>>(), pen);
            }
            start += glyph.advance();
        }
    }
}

/// From `point` to the segment between `a` and `b`.
fn squared_distance(point: Position, a: Position, b: Position) -> f64 {
    let ([x, y], [dx, dy]) = ([point[0] - a[0], point[1] - a[1]], [b[0] - a[0], b[1] - a[1]]);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy + 1e-12)).clamp(0.0, 1.0);
    (x - along * dx).powi(2) + (y - along * dy).powi(2)
}
