//! Regular grids of cells, and tiles of them.

#![deny(missing_docs)]

use std::ops::Range;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::limits;

/// A box cut into equal cells. Cell (i, j, k) is counted from the west, from the **north** and from the bottom.
///
/// It may be part of a larger grid: a tile, which is a band of rows, or any window. A part counts cells from its own
/// first, but places them with the arithmetic of the whole, so that its centres have the same bits.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The lower and upper edge along each axis; both 0 for an axis that it lacks.
    edges: [[f64; 2]; 3],
    size: [f64; 3],
    whole_counts: [usize; 3],
    /// Which of the whole's columns, rows and layers it has.
    ranges: [Range<usize>; 3],
}

impl Grid {
    /// The grid with, for each of one to three axes, the lower edge, the upper edge and the number of cells.
    pub fn new(axes: &[(f64, f64, usize)]) -> Result<Self> {
        if !(1..=3).contains(&axes.len()) {
            return Err(
                Error::usage("a grid has one to three axes").remedy("write X0:X1:NX[,Y0:Y1:NY[,Z0:Z1:NZ]]")
            );
        }
        let mut grid =
            Self { edges: [[0.0; 2]; 3], size: [0.0; 3], whole_counts: [1; 3], ranges: [0..1, 0..1, 0..1] };
        for (axis, &(low, high, count)) in axes.iter().enumerate() {
            let name = ["x", "y", "z"][axis];
            limits::GRID_SIDE.check(count)?;
            let size = (high - low) / count as f64;
            if !(count > 0
                && low.abs().max(high.abs()) <= limits::LARGEST_NUMBER
                && low + size > low
                && high - size < high)
            {
                return Err(Error::usage(format!(
                    "the grid's {name} axis, {low}:{high}:{count}, has no cells"
                ))
                .remedy("give the lower edge, a larger upper edge, and at least one cell"));
            }
            (grid.edges[axis], grid.size[axis], grid.whole_counts[axis]) = ([low, high], size, count);
            grid.ranges[axis] = 0..count;
        }
        Ok(grid)
    }

    /// The grid that covers the box from `low` to `high` with cells of `size`, with edges at its multiples.
    pub(crate) fn covering(low: &[f64], high: &[f64], size: &[f64]) -> Result<Self> {
        let axis = |((&low, &high), &size): ((&f64, &f64), &f64)| {
            let first = (low / size).floor();
            let last = (high / size).ceil().max(first + 1.0);
            (first * size, last * size, (last - first) as usize)
        };
        Self::new(&low.iter().zip(high).zip(size).map(axis).collect::<Vec<_>>())
    }

    /// 1, 2 or 3.
    pub fn dimensions(&self) -> usize {
        self.size.iter().filter(|&&size| size > 0.0).count()
    }

    /// The numbers of columns, rows and layers.
    pub fn counts(&self) -> [usize; 3] {
        self.ranges.each_ref().map(ExactSizeIterator::len)
    }

    /// The number of cells.
    #[expect(clippy::len_without_is_empty, reason = "a grid has at least one cell")]
    pub fn len(&self) -> usize {
        self.counts().iter().product()
    }

    /// A cell's width, height and thickness, which is 0 in a flat grid.
    pub fn cell_size(&self) -> [f64; 3] {
        self.size
    }

    /// The lower and upper edge along each axis.
    pub fn edges(&self) -> [[f64; 2]; 3] {
        std::array::from_fn(|axis| {
            let ([low, high], Range { start, end }) = (self.edges[axis], self.ranges[axis].clone());
            let edge = |[first, last]: [f64; 2], step: f64, index: usize| {
                if index == self.whole_counts[axis] { last } else { first + index as f64 * step }
            };
            match axis {
                1 => [end, start].map(|row| edge([high, low], -self.size[axis], row)),
                _ => [start, end].map(|index| edge([low, high], self.size[axis], index)),
            }
        })
    }

    /// The centre of the cell in column `i`, row `j` from the north, and layer `k`.
    pub fn centre(&self, i: usize, j: usize, k: usize) -> [f64; 3] {
        let offset =
            |index: usize, axis: usize| ((self.ranges[axis].start + index) as f64 + 0.5) * self.size[axis];
        let [[west, _], [_, north], [bottom, _]] = self.edges;
        [west + offset(i, 0), north - offset(j, 1), bottom + offset(k, 2)]
    }

    /// The (i, j, k) of the cell at `index`, when i runs fastest and k slowest.
    pub fn cell(&self, index: usize) -> [usize; 3] {
        let [columns, rows, _] = self.counts();
        [index % columns, index / columns % rows, index / columns / rows]
    }

    /// The grid that this is part of.
    pub fn whole(&self) -> Self {
        Self { ranges: self.whole_counts.map(|count| 0..count), ..self.clone() }
    }

    /// Which columns, rows and layers of the [whole](Self::whole) it has.
    pub fn ranges(&self) -> &[Range<usize>; 3] {
        &self.ranges
    }

    /// The part of the [whole](Self::whole) that has these columns, rows and layers.
    pub fn window(&self, ranges: [Range<usize>; 3]) -> Result<Self> {
        let [columns, rows, layers] = self.whole_counts;
        if ranges.iter().zip(self.whole_counts).any(|(range, count)| range.is_empty() || range.end > count) {
            let cause = format!("{ranges:?} is no part of a grid of {columns} x {rows} x {layers} cells");
            return Err(Error::usage(cause).about("window").remedy("count cells from 0"));
        }
        Ok(Self { ranges, ..self.clone() })
    }

    pub(crate) fn tile(&self, tile: Tile) -> Result<Self> {
        let [columns, _, layers] = self.ranges.clone();
        self.window([columns, tile.of(self.whole_counts[1])?, layers])
    }
}

/// Some of the cells of a grid, at some of its times.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Window {
    /// The columns, rows and layers, counted from 0 as a [`Grid`] counts them.
    pub cells: [Range<usize>; 3],
    /// The positions among the times. The default is all.
    pub times: Option<Range<usize>>,
}

impl Window {
    /// These columns, rows and layers at all times. A flat grid has the layers `0..1`.
    pub fn new(cells: [Range<usize>; 3]) -> Self {
        Self { cells, times: None }
    }
}

/// Part `I` of `N`, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    index: usize,
    count: usize,
}

impl Tile {
    /// Part `index` of `count`, unless there is no such part.
    pub fn new(index: usize, count: usize) -> Option<Self> {
        (1..=count).contains(&index).then_some(Self { index, count })
    }

    /// This tile's share of `rows`.
    pub(crate) fn of(self, rows: usize) -> Result<Range<usize>> {
        if self.count > rows {
            return Err(Error::usage(format!("{rows} rows cannot be split into {} tiles", self.count))
                .remedy("ask for fewer tiles"));
        }
        Ok(rows * (self.index - 1) / self.count..rows * self.index / self.count)
    }
}

impl FromStr for Tile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts =
            text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        parts
            .and_then(|(index, count)| Self::new(index, count))
            .ok_or("write I/N, with I from 1 to N, such as 2/8")
    }
}

impl FromStr for Grid {
    type Err = Error;

    /// Reads `X0:X1:NX[,Y0:Y1:NY[,Z0:Z1:NZ]]`.
    fn from_str(text: &str) -> Result<Self> {
        let axis = |text: &str| {
            let [low, high, count] = text.split(':').map(str::trim).collect::<Vec<_>>()[..] else {
                return None;
            };
            Some((low.parse().ok()?, high.parse().ok()?, count.parse().ok()?))
        };
        let axes = text.split(',').map(|text| {
            axis(text).ok_or_else(|| {
                Error::usage(format!("`{text}` is not an axis"))
                    .remedy("write its outer edges and a whole number of cells, such as 0:5000:100")
            })
        });
        Self::new(&axes.collect::<Result<Vec<_>>>()?)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn tiles_have_the_centres_of_the_whole(south in -1e7..1e7, height in 1e-2..1e5, rows in 7..60_usize, count in 1..8_usize) {
            let whole = Grid::new(&[(0.0, 1.0, 1), (south, south + height, rows)]).unwrap();
            let centres = |grid: &Grid| (0..grid.counts()[1]).map(|j| grid.centre(0, j, 0)).collect::<Vec<_>>();
            let tiles = (1..=count).flat_map(|index| centres(&whole.tile(Tile { index, count }).unwrap()));
            prop_assert_eq!(tiles.collect::<Vec<_>>(), centres(&whole));
        }

        #[test]
        fn a_window_has_the_centres_of_the_whole(low in -1e7..1e7, side in 1e-2..1e5, first in [0..9_usize, 0..9, 0..9]) {
            let whole = Grid::new(&[(low, low + side, 11); 3]).unwrap();
            let window = whole.window(first.map(|first| first..11)).unwrap();
            prop_assert_eq!(window.centre(1, 0, 2), whole.centre(first[0] + 1, first[1], first[2] + 2));
            let ([x, y, z], high) = (window.edges(), low + side);
            prop_assert_eq!([x[1], y[0], z[1]], [high, low, high]);
            prop_assert_eq!(window.whole(), whole);
        }
    }
}
