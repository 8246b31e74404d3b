//! Splits a layout of stations that is its own mirror image into independent parts.
//!
//! Under an isotropic covariance, the sums and the differences of mirrored stations are uncorrelated at every
//! time lag. A rectangular grid has two mirrors, hence four parts of a quarter of the size, and a recursion
//! that is cubic in the size costs a sixteenth.

use rustc_hash::FxHashMap;
use sklar_core::Point;

use crate::geometry::sweep::extent;

/// A combination of stations with unit length: (station, weight).
pub(super) type Pattern = Vec<(usize, f64)>;

/// One part, with each station alone.
pub(super) fn undivided(stations: usize) -> Vec<Vec<Pattern>> {
    vec![(0..stations).map(|station| vec![(station, 1.0)]).collect()]
}

/// Orthonormal patterns, as many as stations, in up to four uncorrelated parts.
pub(super) fn parts(stations: &[Point]) -> Vec<Vec<Pattern>> {
    let mut parts = undivided(stations.len());
    for mirror in mirrors(stations) {
        let split = |part: &Vec<Pattern>| {
            [1.0, -1.0].map(|sign| part.iter().filter_map(|pattern| fold(pattern, &mirror, sign)).collect())
        };
        parts = parts.iter().flat_map(split).filter(|part: &Vec<_>| !part.is_empty()).collect();
    }
    parts
}

/// `pattern` plus `sign` times its image, unless that is zero or is left to the image to make.
fn fold(pattern: &Pattern, mirror: &[usize], sign: f64) -> Option<Pattern> {
    let image: Pattern = pattern.iter().map(|&(station, weight)| (mirror[station], sign * weight)).collect();
    let first = |pattern: &Pattern| pattern.iter().map(|&(station, _)| station).min();
    match first(pattern).cmp(&first(&image)) {
        std::cmp::Ordering::Less => {
            let both = pattern.iter().chain(&image);
            Some(both.map(|&(station, weight)| (station, weight * std::f64::consts::FRAC_1_SQRT_2)).collect())
        }
        std::cmp::Ordering::Equal => image.contains(&pattern[0]).then(|| pattern.clone()),
        std::cmp::Ordering::Greater => None,
    }
}

/// For each of the x and y axes along which the layout is symmetric, every station's image.
fn mirrors(stations: &[Point]) -> Vec<Vec<usize>> {
    const RESOLUTION: f64 = (1u64 << 42) as f64;
    let coordinates = |point: &Point| [point.x, point.y, point.z];
    let extents = [0, 1, 2].map(|axis| extent(stations.iter().map(|station| coordinates(station)[axis])));
    let cell = |station: &Point| {
        let offset = |axis: usize| {
            let [low, high] = extents[axis];
            ((coordinates(station)[axis] - 0.5 * (low + high)) / (high - low) * RESOLUTION).round() as i64
        };
        [0, 1, 2].map(offset)
    };
    let by_cell: FxHashMap<[i64; 3], usize> = stations.iter().map(cell).zip(0..).collect();
    let mirror = |axis: usize| {
        let image = |station: &Point| {
            let mut cell = cell(station);
            cell[axis] = -cell[axis];
            by_cell.get(&cell).copied()
        };
        stations.iter().map(image).collect::<Option<Vec<usize>>>()
    };
    if by_cell.len() < stations.len() { Vec::new() } else { [0, 1].into_iter().filter_map(mirror).collect() }
}
