//! Charts of lines, dots and bars.

#![deny(missing_docs)]

use sklar_engine::words::rounded;

use super::{Anchor, Area, Axis, Colour, Drawing, Lettering, Pen, Plot, TEXT, extent, font};

const TITLE: Lettering = Lettering::title(13.0);
const WIDE: f64 = 480.0;
const NARROW: f64 = 315.0;
const MOST_IN_LEGEND: usize = 12;

/// How the points of a series are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mark {
    /// A line through them.
    Line,
    /// A dot at each.
    Dots,
    /// Dots joined by a thin line.
    Joined,
    /// Bars up from 0, about evenly spaced points.
    Bars,
    /// A grey line to compare the rest with.
    Guide,
}

/// Points of a chart that belong together.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// What the legend calls it. One without a name is not listed there.
    pub name: String,
    /// How it is drawn.
    pub mark: Mark,
    /// Its x and y, which are finite.
    pub points: Vec<[f64; 2]>,
    colour: Colour,
}

/// A chart of a report, as numbers that any plotting library can draw.
#[derive(Clone, Debug, PartialEq)]
pub struct Chart {
    /// What stands above it.
    pub title: String,
    /// The names of x and y.
    pub axis_names: [String; 2],
    /// What it shows, from the back to the front.
    pub series: Vec<Series>,
    /// Points that the axes must reach, besides those of the series.
    landmarks: Vec<[f64; 2]>,
    width: f64,
}

impl Chart {
    /// The lower and upper end of x and of y.
    pub fn limits(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|axis| self.axis(axis)).map(|axis| [axis.low, axis.high])
    }

    /// The number of the series that is drawn in black.
    pub(crate) const BLACK: usize = 6;

    pub(crate) fn new(title: impl Into<String>, x: &str, y: &str) -> Self {
        let axis_names = [x, y].map(str::to_owned);
        Self { title: title.into(), axis_names, series: Vec::new(), landmarks: Vec::new(), width: WIDE }
    }

    /// For three in a row, and not two.
    pub(crate) fn narrow(self) -> Self {
        Self { width: NARROW, ..self }
    }

    /// Stretches the axes to `point`. A coordinate that is NaN asks nothing of its axis.
    pub(crate) fn reaching(mut self, point: [f64; 2]) -> Self {
        self.landmarks.push(point);
        self
    }

    /// Adds the finite `points` in the colour of that `number`. The legend lists a series if it has a name.
    pub(crate) fn add(
        &mut self,
        name: &str,
        mark: Mark,
        number: usize,
        points: impl IntoIterator<Item = [f64; 2]>,
    ) {
        let points: Vec<_> = points.into_iter().filter(|[x, y]| x.is_finite() && y.is_finite()).collect();
        let colour = if mark == Mark::Guide { Colour::GREY } else { Colour::series(number) };
        if !points.is_empty() {
            self.series.push(Series { name: name.to_owned(), mark, colour, points });
        }
    }

    /// The drawing, unless there is nothing to draw.
    pub(crate) fn draw(&self) -> Option<Drawing> {
        self.series.iter().find(|series| series.mark != Mark::Guide)?;
        let area = Area { corner: [42.0, 28.0], size: [self.width - 52.0, 240.0] };
        let plot = Plot { area, axes: [0, 1].map(|axis| self.axis(axis)) };
        let mut drawing = Drawing::new([self.width, area.corner[1] + area.size[1] + 40.0]);
        drawing.text([area.corner[0], 17.0], TITLE.shorten(&self.title, area.size[0] - 12.0), TITLE);
        for (share, _) in plot.axes[1].ticks_along(area.size[1]) {
            drawing.line([plot.at([0.0, share]), plot.at([1.0, share])], Pen::new(Colour::RULE, 0.8));
        }
        self.series.iter().for_each(|series| series.draw(&plot, &mut drawing));
        plot.draw_frame(&mut drawing, [&self.axis_names[0], &self.axis_names[1]]);
        self.draw_legend(area.corner[0], &mut drawing);
        drawing.chart = Some(self.clone());
        Some(drawing)
    }

    fn axis(&self, axis: usize) -> Axis {
        let points = self.series.iter().flat_map(|series| &series.points).chain(&self.landmarks);
        let tight = Axis::new(extent(points.map(|point| point[axis])));
        let padded = tight.padded(0.035);
        Axis { low: if tight.low == 0.0 && axis == 1 { 0.0 } else { padded.low }, ..padded }
    }

    /// Adds lines of keys at the foot.
    fn draw_legend(&self, left: f64, drawing: &mut Drawing) {
        let (style, mut x) = (Lettering::plain(Anchor::Start), f64::INFINITY);
        for series in self.series.iter().filter(|series| !series.name.is_empty()).take(MOST_IN_LEGEND) {
            let name = style.shorten(&series.name, self.width - left - 50.0);
            let width = 34.0 + 1.08 * TEXT * font::width(&name);
            if x + width > self.width + 10.0 {
                (x, drawing.size[1]) = (left, drawing.size[1] + 17.0);
            }
            let y = drawing.size[1] - 9.0;
            match series.mark {
                Mark::Line | Mark::Guide => {
                    drawing.line([[x, y], [x + 13.0, y]], Pen::new(series.colour, 2.0));
                }
                _ => drawing.dots(vec![[x + 8.0, y]], Pen::new(series.colour, 7.0)),
            }
            drawing.text([x + 19.0, y + 4.0], name, style);
            x += width;
        }
    }
}

impl Series {
    /// Its red, green and blue.
    pub fn colour(&self) -> [u8; 3] {
        self.colour.0
    }
    fn draw(&self, plot: &Plot, drawing: &mut Drawing) {
        let points: Vec<_> = self.points.iter().map(|&point| plot.place(point)).collect();
        let (pen, count) = (|width| Pen::new(self.colour, width), points.len() as f64);
        let dot = Pen { opacity: 0.85, ..pen((55.0 / count.sqrt()).clamp(2.2, 6.0)) };
        match self.mark {
            Mark::Line => drawing.line(points, pen(2.0)),
            Mark::Guide => drawing.line(points, pen(1.2)),
            Mark::Dots => drawing.dots(points, dot),
            Mark::Joined => {
                drawing.line(points.clone(), pen(1.2));
                drawing.dots(points, dot);
            }
            Mark::Bars => {
                let [left, right] = extent(points.iter().map(|point| point[0]));
                let (width, floor) =
                    (0.92 * (right - left) / (count - 1.0).max(1.0), plot.place([0.0; 2])[1]);
                for [x, y] in points {
                    let area = Area { corner: [x - 0.5 * width, y], size: [width, floor - y] };
                    drawing.block(area, self.colour.towards(Colour::WHITE, 0.3));
                }
            }
        }
    }
}

/// A bar for each named amount that is not negative, from the top down.
pub(crate) fn ranking(title: &str, amounts: &[(String, f64)]) -> Option<Drawing> {
    const PITCH: f64 = 20.0;
    const NAMES: f64 = 190.0;
    let amounts: Vec<_> = amounts.iter().filter(|(_, amount)| *amount >= 0.0).collect();
    let greatest = amounts.iter().map(|(_, amount)| *amount).reduce(f64::max).filter(|&most| most > 0.0)?;
    let mut drawing = Drawing::new([WIDE, 36.0 + PITCH * amounts.len() as f64]);
    drawing.text([0.0, 17.0], TITLE.shorten(title, WIDE - 30.0), TITLE);
    for (row, (name, amount)) in amounts.into_iter().enumerate() {
        let (top, length) = (30.0 + PITCH * row as f64, amount / greatest * (WIDE - NAMES - 70.0));
        let style = Lettering::plain(Anchor::End);
        drawing.text([NAMES - 8.0, top + 11.0], style.shorten(name, NAMES - 28.0), style);
        drawing.block(Area { corner: [NAMES, top], size: [length.max(1.0), 14.0] }, Colour::series(0));
        drawing.text([NAMES + length + 6.0, top + 11.0], rounded(*amount), Lettering::plain(Anchor::Start));
    }
    Some(drawing)
}
