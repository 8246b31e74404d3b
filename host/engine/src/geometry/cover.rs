//! Grids that cover the samples or a mask.

use sklar_core::Frame;

use super::Grid;
use super::lattice::distinct;
use crate::error::{Error, Result};
use crate::phrase;

/// The default grid has about this many cells along its longer side, and in 3-D at most the second in all.
const DEFAULT_SIDE: f64 = 200.0;
const DEFAULT_BLOCKS: f64 = 100_000.0;

/// In 2-D and in 3-D: an axis with fewer cells than the first gets a size of its own, and about the second.
const THIN_AXIS: [[f64; 2]; 2] = [[20.0, 60.0], [10.0, 25.0]];

/// Places go round the globe if their longitudes leave no gap this wide. Beyond the latitude, half a turn will do.
const WIDEST_GAP: f64 = 60.0;
const POLAR: f64 = 55.0;

/// The corners of the box around `places`. Longitudes that straddle 0 or 180 degrees are made continuous.
pub(crate) fn extent(places: &[[f64; 3]], frame: &Frame) -> ([f64; 3], [f64; 3]) {
    let around = |longitude: &dyn Fn(f64) -> f64| {
        places.iter().fold(([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]), |(low, high), &[x, y, z]| {
            let place = [longitude(x), y, z];
            (std::array::from_fn(|i| low[i].min(place[i])), std::array::from_fn(|i| high[i].max(place[i])))
        })
    };
    let written = around(&|x| x);
    let Frame::Spherical { longitude: origin, .. } = *frame else { return written };
    let unwrapped = around(&|x| x - 360.0 * ((x - origin) / 360.0).round());
    if unwrapped.1[0] - unwrapped.0[0] < written.1[0] - written.0[0] - 90.0 { unwrapped } else { written }
}

/// The box around `places`, which goes all the way round if they surround a pole, and then up to it.
pub(crate) fn surroundings(places: &[[f64; 3]], frame: &Frame) -> ([f64; 3], [f64; 3]) {
    let (mut low, mut high) = extent(places, frame);
    let longitudes = distinct(places.iter().map(|place| place[0].rem_euclid(360.0)));
    let (Frame::Spherical { .. }, &[first, .., last]) = (frame, &longitudes[..]) else { return (low, high) };
    let widest_gap = longitudes.windows(2).map(|pair| pair[1] - pair[0]).fold(first + 360.0 - last, f64::max);
    let is_polar = low[1] >= POLAR || high[1] <= -POLAR;
    if widest_gap < if is_polar { 180.0 } else { WIDEST_GAP } {
        [low[0], high[0]] =
            if places.iter().any(|place| place[0] > 180.0) { [0.0, 360.0] } else { [-180.0, 180.0] };
        // A ring far from the pole says nothing about it.
        if low[1] > 0.0 && high[1] >= POLAR {
            high[1] = 90.0;
        } else if high[1] < 0.0 && low[1] <= -POLAR {
            low[1] = -90.0;
        }
    }
    (low, high)
}

/// A grid over a box, with cells of the sizes in `cell` or else of a round size.
pub(crate) fn grid_over((low, high): ([f64; 3], [f64; 3]), dimensions: usize, cell: &[f64]) -> Result<Grid> {
    let size = match *cell {
        [] => default_sizes(std::array::from_fn(|axis| high[axis] - low[axis]), dimensions),
        [size] => vec![size; dimensions],
        _ if cell.len() == dimensions => cell.to_vec(),
        _ => {
            let cause =
                phrase!([cell], (" has {} sizes, but the samples have {dimensions} coordinates", cell.len()));
            return Err(Error::usage(cause).remedy("give one size, or one for each coordinate"));
        }
    };
    Grid::covering(&low[..dimensions], &high[..dimensions], &size)
}

/// Equal sides, unless that would leave an axis too few cells: in a section, or with degrees beside metres.
fn default_sizes(sides: [f64; 3], dimensions: usize) -> Vec<f64> {
    let [fewest, enough] = THIN_AXIS[usize::from(dimensions == 3)];
    let longest = sides.iter().copied().fold(0.0, f64::max);
    let common = |sides: &[f64], blocks: f64| {
        let volume: f64 = sides.iter().product();
        round_size((longest / DEFAULT_SIDE).max(libm::pow(volume / blocks, (sides.len() as f64).recip())))
    };
    let cube = common(&sides, DEFAULT_BLOCKS);
    let is_thin = |side: f64| side > 0.0 && side < fewest * cube;
    let wide: Vec<f64> = sides.into_iter().filter(|&side| !is_thin(side)).collect();
    let size = common(&wide, DEFAULT_BLOCKS / enough.powi(3 - wide.len() as i32));
    sides[..dimensions]
        .iter()
        .map(|&side| if is_thin(side) { round_size(side / enough) } else { size })
        .collect()
}

/// The area of a unit square of coordinates at `place`: 1, or for degrees in square kilometres.
pub(crate) fn area_scale(frame: &Frame, [x, y]: [f64; 2]) -> f64 {
    const NUDGE: f64 = 1e-4;
    if !matches!(frame, Frame::Spherical { .. }) {
        return 1.0;
    }
    let place = |east: f64, north: f64| frame.place([x + east, y + north, 0.0], 0.0);
    let per_degree = |east, north| (place(east, north) - place(0.0, 0.0)).length() / NUDGE;
    per_degree(NUDGE, 0.0) * per_degree(0.0, NUDGE)
}

pub(crate) fn round_size(ideal: f64) -> f64 {
    if ideal == 0.0 {
        return 1.0;
    }
    let power = libm::exp10(ideal.log10().floor());
    let misfit = |size: &f64| (size / ideal).ln().abs();
    let sizes = [1.0, 2.0, 2.5, 4.0, 5.0, 10.0].map(|digits| digits * power);
    sizes.into_iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(ideal)
}
