//! A drawing as pixels, with smooth edges.

use std::ops::Range;

use tiny_skia::{LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

use super::{Anchor, Area, Colour, Drawing, Image, Lettering, Pen, Position, Shape, encode_png};

struct Bitmap {
    size: [usize; 2],
    pixels: Pixmap,
    /// Pixels to a unit of the drawing.
    zoom: f64,
    /// Where the drawing at hand has its corner.
    origin: Position,
}

impl Drawing {
    /// A PNG file of a white sheet of `size` with each drawing at its position, and `zoom` pixels to the unit.
    pub fn to_png(size: [f64; 2], parts: &[(Position, Self)], zoom: f64) -> Vec<u8> {
        let size = size.map(|side| (side * zoom).ceil() as usize);
        let mut pixels = Pixmap::new(size[0] as u32, size[1] as u32).expect("a sheet has an area");
        pixels.fill(tiny_skia::Color::WHITE);
        let mut bitmap = Bitmap { size, pixels, zoom, origin: [0.0; 2] };
        for (origin, drawing) in parts {
            bitmap.origin = *origin;
            drawing.shapes.iter().for_each(|shape| bitmap.draw(shape));
        }
        let (mut bytes, count) = (bitmap.pixels.take(), size[0] * size[1]);
        // Each pixel's opacity is overwritten by the next, which spares a second sheet.
        (0..count).for_each(|pixel| bytes.copy_within(4 * pixel..4 * pixel + 4, 3 * pixel));
        encode_png(size, &bytes[..3 * count], None)
    }
}

impl Bitmap {
    fn draw(&mut self, shape: &Shape) {
        match shape {
            Shape::Line { points, pen } => self.stroke(points, *pen),
            Shape::Dots { centres, pen } => centres.iter().for_each(|&at| self.dot(at, *pen)),
            Shape::Block { area, colour } => {
                let [columns, rows] = self.covered(*area);
                rows.for_each(|row| self.row(row)[columns.clone()].fill(opaque(*colour)));
            }
            Shape::Image { area, image } => self.stretch(*area, image),
            Shape::Text { at, text, style } => self.write(*at, text, *style),
        }
    }

    fn locate(&self, position: Position) -> Position {
        [0, 1].map(|axis| (self.origin[axis] + position[axis]) * self.zoom)
    }

    fn row(&mut self, row: usize) -> &mut [[u8; 4]] {
        &mut self.pixels.data_mut().as_chunks_mut().0[row * self.size[0]..][..self.size[0]]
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
                *pixel = opaque(palette[usize::from(levels[cell])]);
            }
        }
    }

    fn stroke(&mut self, points: &[Position], pen: Pen) {
        let mut path = PathBuilder::new();
        for &point in points {
            let [x, y] = self.locate(point).map(|length| length as f32);
            if path.is_empty() { path.move_to(x, y) } else { path.line_to(x, y) }
        }
        let width = (pen.width * self.zoom) as f32;
        let stroke =
            Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
        if let Some(path) = path.finish() {
            self.pixels.stroke_path(&path, &paint(pen), &stroke, Transform::identity(), None);
        }
    }

    /// A pixel on the rim is tinted by how deep its centre lies. For thousands of dots, paths would be slow.
    fn dot(&mut self, centre: Position, pen: Pen) {
        let (centre, outer) = (self.locate(centre), 0.5 * pen.width * self.zoom + 0.5);
        let [columns, rows] = [0, 1].map(|axis| self.span(axis, centre[axis] - outer, centre[axis] + outer));
        for pixel in rows.flat_map(|row| columns.clone().map(move |column| [column as f64, row as f64])) {
            let [x, y] = [0, 1].map(|axis| pixel[axis] + 0.5 - centre[axis]);
            self.tint(pixel, pen.colour, pen.opacity * (outer - (x * x + y * y).sqrt()).clamp(0.0, 1.0));
        }
    }

    fn write(&mut self, at: Position, text: &str, style: Lettering) {
        let (font, size) = (style.font(), style.size * self.zoom);
        let width: f64 = text.chars().map(|letter| size * font.advance(letter)).sum();
        let mut start = match style.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -0.5 * width,
            Anchor::End => -width,
        };
        // A baseline between two rows of pixels would blur.
        let [x, y] = self.locate(at).map(f64::round);
        for letter in text.chars() {
            if let Some(outline) = font.outline(letter, size, start) {
                let corner = outline.px_bounds().min;
                outline.draw(|column, row, cover| {
                    let along = f64::from(corner.x) + f64::from(column);
                    let below = f64::from(corner.y) + f64::from(row);
                    let pixel = if style.runs_upwards {
                        [x + below, y - 1.0 - along]
                    } else {
                        [x + along, y + below]
                    };
                    self.tint(pixel, style.colour(), cover.min(1.0).into());
                });
            }
            start += size * font.advance(letter);
        }
    }

    fn tint(&mut self, [x, y]: Position, colour: Colour, cover: f64) {
        if (0.0..self.size[0] as f64).contains(&x) && (0.0..self.size[1] as f64).contains(&y) {
            let pixel = &mut self.row(y as usize)[x as usize];
            *pixel = opaque(Colour(rgb(*pixel)).towards(colour, cover));
        }
    }
}

fn paint(pen: Pen) -> Paint<'static> {
    let ([red, green, blue], mut paint) = (pen.colour.0, Paint::default());
    paint.set_color_rgba8(red, green, blue, (255.0 * pen.opacity).round() as u8);
    paint
}

fn opaque(Colour([red, green, blue]): Colour) -> [u8; 4] {
    [red, green, blue, u8::MAX]
}

fn rgb([red, green, blue, _]: [u8; 4]) -> [u8; 3] {
    [red, green, blue]
}
