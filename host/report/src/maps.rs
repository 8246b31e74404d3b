//! Maps with a legend, a scale and the samples: as figures of the page, and side by side as a picture.

use rayon::prelude::*;
use sklar_engine::data::Samples;
use sklar_engine::geometry::evenly_spread;

use super::atlas::{Atlas, Layout, Slice};
use super::draw::{
    Anchor, Area, Axis, Chart, Colour, Drawing, Image, Lettering, Mark, Pen, Plot, Ramp, label, round_step,
};
use super::layer::{Layer, Statistic};
use super::page::Figure;

const WIDE: f64 = 480.0;
const NARROW: f64 = 315.0;
const MOST_SAMPLES: usize = 3000;
/// The share of the values that may lie beyond each end of a scale, lest a few outliers take all its colours.
const BEYOND: f64 = 0.005;

/// One layer on one slice.
struct Map<'a> {
    atlas: &'a Atlas,
    layer: &'a Layer,
    slice: &'a Slice,
    scale: Axis,
    samples: &'a [[f64; 2]],
}

impl Map<'_> {
    fn draw(&self, width: f64) -> Drawing {
        let (Layer { title, .. }, ramp) = (self.layer, self.layer.ramp());
        let title =
            if self.slice.name.is_empty() { title.clone() } else { format!("{title}, {}", self.slice.name) };
        let Atlas { axes, schema, view, .. } = self.atlas;
        if schema.dimensions() == 1 {
            return self.draw_profile(&title, width);
        }
        // A long thin strip is widened, as the drawing of a section is.
        let aspect = axes[1].length() / (axes[0].length() * self.shrinkage());
        let aspect = if aspect < 0.15 { 0.5 } else { aspect.min(4.0) };
        let room = width - 52.0;
        let across = room.min(1.15 * room / aspect);
        let plot = Plot { area: Area { corner: [42.0, 28.0], size: [across, across * aspect] }, axes: *axes };
        let bottom = plot.at([0.0; 2])[1];

        let mut drawing = Drawing::new([width, bottom + 78.0]);

        let style = Lettering::title(13.0);
        drawing.text([42.0, 17.0], style.shorten(&title, room - 12.0), style);
        self.draw_values(&plot, ramp, &mut drawing);
        plot.draw_frame(&mut drawing, [0, 1].map(|axis| schema.coordinates[view[axis]].as_str()));

        let area = Area { corner: [42.0, bottom + 44.0], size: [0.62 * room, 11.0] };
        if ramp == Ramp::Classes {
            self.draw_key(area, &mut drawing);
        } else {
            drawing.image(area, Image { columns: Ramp::TOP.into(), levels: (1..=Ramp::TOP).collect(), ramp });
            Plot { area, axes: [self.scale; 2] }.draw_ticks(&mut drawing);
        }
        self.draw_scale_bar([width - 10.0, bottom + 55.0], 0.28 * room, across, &mut drawing);
        drawing
    }

    /// The values along the one coordinate that there is.
    fn draw_profile(&self, title: &str, width: f64) -> Drawing {
        let (along, values) = (self.atlas.axes[0], &self.layer.values[self.slice.values.clone()]);
        let chart = Chart::new(title, &self.atlas.schema.coordinates[0], "");
        let mut chart = if width < WIDE { chart.narrow() } else { chart };
        let (mark, places): (_, Vec<f64>) = match &self.atlas.layout {
            Layout::Dots(dots) => {
                (Mark::Dots, dots[self.slice.values.clone()].iter().map(|dot| dot[0]).collect())
            }
            Layout::Cells([count, _]) => (
                Mark::Line,
                (0..*count)
                    .map(|cell| along.low + along.length() * (cell as f64 + 0.5) / *count as f64)
                    .collect(),
            ),
        };
        let points = || places.iter().zip(values).map(|(&place, &value)| [place, value]);
        for (number, (code, name)) in self.layer.classes().iter().enumerate() {
            chart.add(name, Mark::Dots, number, points().filter(|point| point[1] == *code));
        }
        if self.layer.classes().is_empty() {
            chart.add("", if self.layer.period().is_some() { Mark::Dots } else { mark }, 0, points());
        }
        chart.draw().unwrap_or_else(|| Drawing::new([width, 40.0]))
    }

    /// Names the colour of each class, in lines from the top left of `area` down.
    fn draw_key(&self, area: Area, drawing: &mut Drawing) {
        const MOST_CLASSES: usize = 36;
        const PITCH: f64 = 16.0;
        let (style, palette) = (Lettering::plain(Anchor::Start), Ramp::Classes.palette());
        let in_a_line = (area.size[0] / 85.0) as usize;
        let room = area.size[0] / in_a_line as f64;
        for (class, (_, name)) in self.layer.classes().iter().enumerate().take(MOST_CLASSES) {
            let corner = [
                area.corner[0] + room * (class % in_a_line) as f64,
                area.corner[1] + PITCH * (class / in_a_line) as f64,
            ];
            drawing.block(Area { corner, size: [11.0; 2] }, palette[usize::from(Ramp::class_level(class))]);
            drawing.text([corner[0] + 15.0, corner[1] + 10.0], style.shorten(name, room - 28.0), style);
            drawing.size[1] = drawing.size[1].max(corner[1] + PITCH);
        }
    }

    /// The length of a unit to the right over that of a unit upwards.
    fn shrinkage(&self) -> f64 {
        let latitude = 0.5 * (self.atlas.axes[1].low + self.atlas.axes[1].high);
        if self.atlas.schema.is_spherical() { latitude.to_radians().cos().max(0.01) } else { 1.0 }
    }

    fn draw_values(&self, plot: &Plot, ramp: Ramp, drawing: &mut Drawing) {
        let values = &self.layer.values[self.slice.values.clone()];
        let level = |&value: &f64| match self.layer.classes() {
            [] => Ramp::level(self.scale.share(value)),
            classes => classes.iter().position(|own| own.0 == value).map_or(0, Ramp::class_level),
        };
        let levels: Vec<u8> = values.iter().map(level).collect();
        match &self.atlas.layout {
            Layout::Cells([columns, _]) => {
                drawing.image(plot.area, Image { columns: *columns, levels, ramp });
                self.draw_samples(plot, drawing);
            }
            Layout::Dots(dots) => {
                // Beneath, since a target is often at a sample.
                self.draw_samples(plot, drawing);
                let mut by_level = vec![Vec::new(); usize::from(Ramp::TOP) + 1];
                for (&dot, level) in dots[self.slice.values.clone()].iter().zip(levels) {
                    by_level[usize::from(level)].extend(plot.contains(dot).then(|| plot.place(dot)));
                }
                let size = (0.4 * plot.area.size[0] / (values.len() as f64).sqrt()).clamp(3.5, 10.0);
                drawing.dots(by_level.concat(), Pen::new(Colour::GREY, size + 1.2));
                for (centres, colour) in by_level.into_iter().zip(ramp.palette()) {
                    drawing.dots(centres, Pen::new(colour, size));
                }
            }
        }
    }

    fn draw_samples(&self, plot: &Plot, drawing: &mut Drawing) {
        let inside: Vec<_> = self.samples.iter().filter(|&&place| plot.contains(place)).collect();
        let shown = evenly_spread(inside.len(), MOST_SAMPLES, 0);
        let centres: Vec<_> = shown.map(|sample| plot.place(*inside[sample])).collect();
        if centres.len() > 600 {
            drawing.dots(centres, Pen { opacity: 0.55, ..Pen::new(Colour::INK, 1.2) });
        } else {
            let size = if plot.area.size[0] > NARROW { 3.0 } else { 2.2 };
            drawing.dots(centres.clone(), Pen { opacity: 0.85, ..Pen::new(Colour::WHITE, size + 1.6) });
            drawing.dots(centres, Pen::new(Colour::INK, size));
        }
    }

    /// Draws a bar of a round length that ends at `end`, within `room`, for a map that is `across` wide.
    fn draw_scale_bar(&self, [end, y]: [f64; 2], room: f64, across: f64, drawing: &mut Drawing) {
        const KILOMETRES_PER_DEGREE: f64 = 111.195;
        let (factor, unit) =
            if self.atlas.schema.is_spherical() { (KILOMETRES_PER_DEGREE, " km") } else { (1.0, "") };
        let per_unit = self.atlas.axes[0].length() * self.shrinkage() * factor / across;
        let distance = round_step(0.4 * room * per_unit);
        let (start, pen) = (end - distance / per_unit, Pen::new(Colour::INK, 1.2));
        drawing.line([[start, y - 5.0], [start, y], [end, y], [end, y - 5.0]], pen);
        let text = label(distance, distance) + unit;
        drawing.text([0.5 * (start + end), y + 16.0], text, Lettering::plain(Anchor::Middle));
    }
}

impl Atlas {
    /// The scale of `layer`, which it shares with the others of its kind.
    fn scale(&self, layer: &Layer) -> Axis {
        if let Some(top) = layer.period().or((layer.ramp() == Ramp::Chance).then_some(1.0)) {
            return Axis::new([0.0, top]);
        }
        let picks: Vec<usize> = evenly_spread(layer.values.len(), 5000, 0).collect();
        let layers = self.layers.iter().filter(|other| other.is_like(layer));
        let mut values: Vec<f64> =
            layers.flat_map(|own| picks.iter().map(|&pick| own.values[pick])).collect();
        values.retain(|value| value.is_finite());
        let Some(last) = values.len().checked_sub(1) else { return Axis::new([0.0, 1.0]) };
        let beyond = (BEYOND * last as f64) as usize;
        let mut ends =
            |ranks: [usize; 2]| ranks.map(|rank| *values.select_nth_unstable_by(rank, f64::total_cmp).1);
        let [low, high] = ends([beyond, last - beyond]);
        Axis::new(if low < high { [low, high] } else { ends([0, last]) })
    }

    /// A map of each of `layers` on each of `slices`.
    fn draw(
        &self,
        layers: &[&Layer],
        slices: &[Slice],
        samples: Option<&Samples>,
        width: f64,
    ) -> Vec<Drawing> {
        let scales: Vec<Axis> = layers.iter().map(|layer| self.scale(layer)).collect();
        let mut drawings = Vec::new();
        for slice in slices {
            let samples = &samples.map(|samples| self.sample_places(samples, slice)).unwrap_or_default();
            let maps = layers.iter().zip(&scales).map(|(layer, &scale)| Map {
                atlas: self,
                layer,
                slice,
                scale,
                samples,
            });
            drawings.extend(maps.map(|map| map.draw(width)));
        }
        drawings
    }

    /// The map of an atlas that has just one.
    pub(super) fn only_map(&self) -> Option<Drawing> {
        self.draw(&[&self.layers[0]], &self.slices, None, WIDE).pop()
    }

    fn middle_slice(&self) -> &[Slice] {
        std::slice::from_ref(&self.slices[self.slices.len() / 2])
    }

    /// A figure for each kind of layer. Quantiles and realisations are shown on the middle slice alone.
    pub(super) fn figures(&self, samples: Option<&Samples>) -> Vec<Figure> {
        use Statistic::{Certainty, Chance, Class, Mean, Other, Quantile, Realisation, Spread};
        let groups: [&[Statistic]; 6] =
            [&[Mean, Spread], &[Class, Certainty], &[Chance], &[Quantile], &[Realisation], &[Other]];
        let figure = |kinds: &[Statistic]| {
            let layers: Vec<&Layer> =
                self.layers.iter().filter(|layer| kinds.contains(&layer.statistic)).collect();
            let is_series = layers.len() > if matches!(kinds, [Quantile | Realisation]) { 1 } else { 8 };
            let slices = if is_series { self.middle_slice() } else { &self.slices };
            let is_narrow = kinds.len() == 1 && layers.len() * slices.len() > 2;
            let samples = samples.filter(|_| kinds[0] != Quantile);
            let drawings = self.draw(&layers, slices, samples, if is_narrow { NARROW } else { WIDE });
            Figure::new(drawings, kinds[0].explanation())
        };
        let mut figures: Vec<Figure> = groups.into_par_iter().filter_map(figure).collect();
        if let Some(first) = figures.first_mut() {
            first.caption = format!("{} {}", first.caption, self.key(samples));
        }
        figures
    }

    /// How to read the maps.
    fn key(&self, samples: Option<&Samples>) -> String {
        if self.schema.dimensions() == 1 {
            return String::new();
        }
        let is_thinned =
            samples.is_some_and(|all| self.sample_places(all, &self.slices[0]).len() > MOST_SAMPLES);
        let has_gaps = self.layers[0].values.iter().any(|value| value.is_nan());
        let notes = [
            (
                self.layers.iter().any(|own| own.period().is_some()),
                "Directions are in degrees, and their sd is circular.",
            ),
            (samples.is_some() && !is_thinned, "Black dots are samples."),
            (is_thinned, "Black dots are a selection of the samples."),
            (has_gaps, "Grey has no data."),
            (self.is_reduced, "The results are finer than shown."),
            (self.layers[0].ramp() != Ramp::Classes, "The end colours include the few values beyond them."),
        ];
        notes.iter().filter(|note| note.0).map(|note| note.1).collect::<Vec<_>>().join(" ")
    }

    /// A PNG file of the estimate and the uncertainty of the first few values on the middle slice, under a `title` and a `subtitle`.
    pub(super) fn picture(&self, samples: Option<&Samples>, title: &str, subtitle: &str) -> Vec<u8> {
        const ZOOM: f64 = 1.5;
        const HEAD: f64 = 58.0;
        const MOST_VALUES: usize = 4;
        let has_several = self.layers.iter().any(|own| own.legend != self.layers[0].legend);
        let layers: Vec<&Layer> =
            self.layers.iter().take(if has_several { 2 * MOST_VALUES } else { 2 }).collect();
        let maps = self.draw(&layers, self.middle_slice(), samples, WIDE);
        let pitch = maps.iter().map(|map| map.size[1]).fold(0.0, f64::max);
        let size = [2.0 * WIDE + 40.0, HEAD + pitch * maps.len().div_ceil(2) as f64 + 32.0];
        let mut sheet = Drawing::new(size);
        let (bold, plain) = (Lettering::title(19.0), Lettering::plain(Anchor::Start));
        for (y, text, style) in
            [(30.0, title, bold), (49.0, subtitle, plain), (size[1] - 14.0, &self.key(samples), plain)]
        {
            sheet.text([50.0, y], style.shorten(text, size[0] - 90.0), style);
        }
        let corners = (0..).map(|map: usize| [[8.0, WIDE + 22.0][map % 2], HEAD + pitch * (map / 2) as f64]);
        let parts: Vec<_> = std::iter::once(([0.0; 2], sheet)).chain(corners.zip(maps)).collect();
        Drawing::to_png(size, &parts, ZOOM)
    }
}
