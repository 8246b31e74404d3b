//! As much of a run's results as maps can show, picked out as they stream past. Its size is bounded.

use rayon::prelude::*;
use sklar_core::Frame;
use sklar_engine::data::targets::Targets;
use sklar_engine::data::{Samples, Schema};
use sklar_engine::geometry::{Grid, evenly_spread};
use sklar_engine::tasks::Legend;
use sklar_engine::words::rounded;

use super::draw::{Axis, extent};
use super::layer::{Layer, Statistic};

/// The most cells along a side of a map, and of each of several slices.
const MOST_CELLS: [usize; 2] = [500, 250];
const MOST_SLICES: usize = 6;
const MOST_BANDS: usize = 3;

const MOST_DOTS: usize = 4000;

/// Some columns of results, on one map or on slices through depth and time.
#[derive(Clone, Debug)]
pub struct Atlas {
    pub schema: Schema,
    /// Which coordinates run right, run up, and are sliced.
    pub view: [usize; 3],
    pub(super) axes: [Axis; 2],
    pub(super) layout: Layout,
    pub(super) slices: Vec<Slice>,
    pub(super) layers: Vec<Layer>,
    /// Whether the maps have fewer cells or dots than the results.
    pub is_reduced: bool,
    /// The targets that are shown, in order, each with its place among a layer's values.
    picks: Vec<(usize, usize)>,
    /// The number of columns in the results.
    width: usize,
    /// The number of targets whose results have gone past.
    seen: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Layout {
    /// So many columns and rows, from the top left.
    Cells([usize; 2]),
    /// Where each of a layer's values lies.
    Dots(Vec<[f64; 2]>),
}

#[derive(Clone, Debug)]
pub(super) struct Slice {
    /// Empty if it is the only one and needs none.
    pub name: String,
    /// Its part of a layer's values.
    pub values: std::ops::Range<usize>,
    /// The stretch of the sliced coordinate that it stands for.
    pub depth: [f64; 2],
    pub time: Option<f64>,
}

const ANY: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The middle one of `count` things in each of at most `most` equal parts.
pub(super) fn middles(count: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let parts = count.min(most);
    (0..parts).map(move |part| (2 * part + 1) * count / (2 * parts))
}

impl Atlas {
    /// An atlas that waits for results at `targets` with these `columns`.
    pub fn new(targets: &Targets, columns: &[String], legends: &[Legend]) -> Self {
        let mut atlas = Self::blank(targets.schema(), columns.len());
        if let Some(grid) = targets.grid() {
            atlas.cut(grid, targets, Some);
        } else if let Some((grid, zones)) = targets
            .zones()
            .and_then(|zones| zones.picture(MOST_CELLS[usize::from(targets.times().len() > 1)] - 2))
        {
            atlas.cut(&grid, targets, |cell| zones[cell]);
        } else if let Some(lattice) = targets.lattice().filter(|lattice| fills(&lattice.grid, targets)) {
            let mut rows: Vec<(usize, usize)> =
                lattice.cells.iter().enumerate().filter_map(|(row, cell)| Some(((*cell)?, row))).collect();
            rows.sort_unstable();
            let row_of = |cell| rows.binary_search_by_key(&cell, |row| row.0).ok().map(|found| rows[found].1);
            atlas.cut(&lattice.grid, targets, row_of);
        } else {
            atlas.scatter(targets);
        }
        atlas.open_layers(Layer::choose(columns, legends));
        atlas
    }

    /// An atlas of the values of `samples`.
    pub fn of_samples(samples: &Samples) -> Self {
        let (schema, count, legend) = (samples.schema(), samples.len(), Legend::of(samples.schema()));
        let mut atlas = Self::blank(schema, 1);
        atlas.add_slice(String::new(), evenly_spread(count, MOST_DOTS, 0), ANY, None);
        atlas.place_dots(count, |sample| samples.coordinates()[sample]);
        let statistic = if legend.classes.is_empty() { Statistic::Other } else { Statistic::Class };
        atlas.open_layers(vec![Layer::new((statistic, schema.value.clone()), Some(&legend), 0..1)]);
        let values = atlas.picks.iter().map(|&(sample, _)| samples.values()[sample]);
        atlas.layers[0].values =
            values.map(|value| legend.classes.get(value as usize).map_or(value, |own| own.0)).collect();
        atlas
    }

    fn blank(schema: &Schema, width: usize) -> Self {
        Self {
            schema: schema.clone(),
            view: [0, 1, 2],
            axes: [Axis::new([0.0, 1.0]); 2],
            layout: Layout::Dots(Vec::new()),
            slices: Vec::new(),
            layers: Vec::new(),
            is_reduced: false,
            picks: Vec::new(),
            width,
            seen: 0,
        }
    }

    fn open_layers(&mut self, layers: Vec<Layer>) {
        let count = self.slices.last().map_or(0, |slice| slice.values.end);
        self.layers =
            layers.into_par_iter().map(|layer| Layer { values: vec![f64::NAN; count], ..layer }).collect();
        self.picks.sort_unstable();
    }

    /// Lays out slices of `grid`. `place_of` gives the place of the targets in a cell.
    fn cut(&mut self, grid: &Grid, targets: &Targets, place_of: impl Fn(usize) -> Option<usize>) {
        let (counts, edges, times) = (grid.counts(), grid.edges(), targets.times());
        self.view = match counts {
            [_, 1, layers] if layers > 1 => [0, 2, 1],
            [1, _, layers] if layers > 1 => [1, 2, 0],
            _ => [0, 1, 2],
        };
        let [across, up, through] = self.view;
        self.axes = [across, up].map(|axis| Axis::new(edges[axis]));
        let levels = middles(counts[through], if times.len() > 1 { 2 } else { MOST_SLICES });
        let moments = middles(times.len().max(1), MOST_SLICES / levels.clone().count());
        let most = MOST_CELLS[usize::from(counts[through] > 1 || times.len() > 1)];
        let size = [across, up].map(|axis| counts[axis].min(most));
        (self.layout, self.is_reduced) = (Layout::Cells(size), size != [counts[across], counts[up]]);
        self.picks.reserve_exact(size[0] * size[1] * levels.clone().count() * moments.clone().count());
        let strides = [1, counts[0], counts[0] * counts[1]];
        let columns: Vec<usize> = middles(counts[across], most).map(|i| i * strides[across]).collect();
        for (moment, level) in moments.flat_map(|moment| levels.clone().map(move |level| (moment, level))) {
            let start = self.slices.len() * size[0] * size[1];
            for (row, from_top) in middles(counts[up], most).enumerate() {
                // Rows count from the north, but layers from the bottom.
                let along = if up == 2 { counts[2] - 1 - from_top } else { from_top };
                let first = level * strides[through] + along * strides[up];
                let pick = |(column, offset): (usize, &usize)| {
                    let target = moment * targets.place_count() + place_of(first + offset)?;
                    Some((target, start + row * size[0] + column))
                };
                self.picks.extend(columns.iter().enumerate().filter_map(pick));
            }
            let (centre, half) = (grid.centre(0, 0, level)[through], 0.5 * grid.cell_size()[through]);
            let centre = (grid.dimensions() == 3).then_some(centre);
            let time = self.schema.time.as_ref().map(|_| targets.time(moment * targets.place_count()));
            self.slices.push(Slice {
                name: self.slice_name(centre, time),
                values: start..start + size[0] * size[1],
                depth: centre.map_or(ANY, |centre| [centre - half, centre + half]),
                time,
            });
        }
    }

    /// Lays out dots for `targets` that lie on no grid: at some of their times, or in bands of time or depth.
    fn scatter(&mut self, targets: &Targets) {
        let (count, times) = (targets.place_count(), targets.times());
        let chosen = evenly_spread(count, MOST_DOTS, 0);
        let mut places: Vec<usize> =
            chosen.filter(|&place| targets.coordinates(place)[0].is_finite()).collect();
        let (is_timed, is_solid) = (self.schema.time.is_some(), self.schema.dimensions() == 3);
        if is_timed && !times.is_empty() {
            for moment in middles(times.len(), MOST_SLICES) {
                let time = Some(times[moment]);
                self.add_slice(
                    self.slice_name(None, time),
                    places.iter().map(|place| moment * count + place),
                    ANY,
                    time,
                );
            }
        } else if places.is_empty() || !(is_timed || is_solid) {
            self.add_slice(String::new(), places.into_iter(), ANY, None);
        } else {
            let key =
                |place: usize| if is_timed { targets.time(place) } else { targets.coordinates(place)[2] };
            places.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
            let levels: Vec<&[usize]> = places.chunk_by(|&a, &b| key(a) == key(b)).collect();
            for band in levels.chunks(levels.len().div_ceil(MOST_BANDS)).map(<[_]>::concat) {
                let ends = [band[0], band[band.len() - 1]].map(key);
                let [from, to] =
                    ends.map(|end| self.slice_name((!is_timed).then_some(end), is_timed.then_some(end)));
                let name = if from == to {
                    from
                } else {
                    format!("{from} to {}", to.rsplit(" = ").next().unwrap_or(""))
                };
                self.add_slice(name, band.into_iter(), if is_timed { ANY } else { ends }, None);
            }
        }
        self.place_dots(count, |target| targets.coordinates(target));
    }

    fn add_slice(
        &mut self,
        name: String,
        targets: impl Iterator<Item = usize>,
        depth: [f64; 2],
        time: Option<f64>,
    ) {
        let start = self.picks.len();
        self.picks.extend(targets.zip(start..));
        self.slices.push(Slice { name, values: start..self.picks.len(), depth, time });
    }

    /// Puts a dot, seen from above, at each pick from `count` places.
    fn place_dots(&mut self, count: usize, coordinates: impl Fn(usize) -> [f64; 3]) {
        let middle = if let Frame::Spherical { longitude, .. } = self.schema.frame { longitude } else { 0.0 };
        let dots: Vec<_> =
            self.picks.iter().map(|&(target, _)| self.project(coordinates(target), middle)).collect();
        let [x, y] = [0, 1].map(|axis| extent(dots.iter().map(|dot| dot[axis])));
        let margin = 0.04 * (x[1] - x[0]).max(y[1] - y[0]);
        self.axes = [x, y].map(|[low, high]| Axis::new([low - margin, high + margin]));
        (self.layout, self.is_reduced) = (Layout::Dots(dots), count > MOST_DOTS);
    }

    fn slice_name(&self, depth: Option<f64>, time: Option<f64>) -> String {
        let depth = depth.map(|at| format!("{} = {}", self.schema.coordinates[self.view[2]], rounded(at)));
        let time = self.schema.time.as_ref().zip(time.filter(|t| t.is_finite())).map(|(axis, t)| {
            match (axis.origin(), axis.has_labels()) {
                (Some(_), _) => axis.format(t),
                (_, true) => format!("{} = {}", axis.column, axis.format(t)),
                _ => format!("{} = {}", axis.column, rounded(t)),
            }
        });
        depth.into_iter().chain(time).collect::<Vec<_>>().join(", ")
    }

    /// Where `coordinates` lie on the map. A longitude is taken within half a turn of `middle`.
    fn project(&self, coordinates: [f64; 3], middle: f64) -> [f64; 2] {
        let [x, y, _] = self.view.map(|axis| coordinates[axis]);
        [if self.schema.is_spherical() { middle + libm::remainder(x - middle, 360.0) } else { x }, y]
    }

    /// Takes what it shows from the `rows` of the next targets.
    pub fn watch(&mut self, rows: &[f64]) {
        let first = self.seen;
        self.seen += rows.len() / self.width;
        let position = |target: usize| self.picks.partition_point(|pick| pick.0 < target);
        for &(target, slot) in &self.picks[position(first)..position(self.seen)] {
            let row = &rows[(target - first) * self.width..];
            for layer in &mut self.layers {
                layer.values[slot] = row[layer.columns.clone()].iter().copied().fold(f64::NAN, f64::max);
            }
        }
    }

    /// The distinct places of the samples in `slice`; or of all samples, if it lies at a time without any.
    pub(super) fn sample_places(&self, samples: &Samples, slice: &Slice) -> Vec<[f64; 2]> {
        let middle = self.axes[0].low + 0.5 * self.axes[0].length();
        let time = slice.time.filter(|&t| samples.points().iter().any(|point| point.t == t));
        let mut places: Vec<[f64; 2]> = std::iter::zip(samples.coordinates(), samples.points())
            .filter(|(at, _)| (slice.depth[0]..=slice.depth[1]).contains(&at[self.view[2]]))
            .filter(|(_, point)| time.is_none_or(|t| point.t == t))
            .map(|(&at, _)| self.project(at, middle))
            .collect();
        places.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        places.dedup();
        places
    }
}

/// Whether the places of `targets` are enough of the cells of `grid` to be seen as a surface.
fn fills(grid: &Grid, targets: &Targets) -> bool {
    targets.place_count() >= 16 && 10 * targets.place_count() >= grid.len()
}
