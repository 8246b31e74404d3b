//! Tables that stand in for plugins, which a device cannot run. Each is a family like any other.
//!
//! As in [`pack`](super::pack), the items are public only for the `sklar` crate.

mod copula;
mod covariance;

use heapless::Vec;

pub use self::copula::{CopulaTable, Layers};
pub use self::covariance::CovarianceTable;
use super::pack::{Reader, Writer};
use crate::IS_LEAN;
use crate::copula::CopulaFamily;
use crate::covariance::CovarianceFamily;

/// The most tables of either kind in a pack.
pub const MAX_TABLES: usize = 6;

/// The tables of a pack.
#[derive(Default)]
pub struct Tables<'a> {
    /// Those for copulas.
    pub copulas: Vec<CopulaTable<'a>, MAX_TABLES>,
    /// Those for covariances.
    pub covariances: Vec<CovarianceTable<'a>, MAX_TABLES>,
}

impl<'a> Tables<'a> {
    pub(super) fn copulas(&self) -> impl Iterator<Item = &dyn CopulaFamily> {
        self.copulas.iter().filter(|_| !IS_LEAN).map(|table| table as _)
    }

    pub(super) fn covariances(&self) -> impl Iterator<Item = &dyn CovarianceFamily> {
        self.covariances.iter().filter(|_| !IS_LEAN).map(|table| table as _)
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.byte(self.copulas.len());
        self.copulas.iter().for_each(|table| table.write(writer));
        writer.byte(self.covariances.len());
        self.covariances.iter().for_each(|table| table.write(writer));
    }

    pub(super) fn read(reader: &mut Reader<'a>) -> Option<Self> {
        let mut tables = Self::default();
        for _ in 0..reader.byte()? {
            tables.copulas.push(CopulaTable::read(reader)?).ok()?;
        }
        for _ in 0..reader.byte()? {
            tables.covariances.push(CovarianceTable::read(reader)?).ok()?;
        }
        Some(tables)
    }
}

/// The weights with which up to four consecutive entries give the value at one place.
#[derive(Clone, Copy)]
struct Stencil {
    first: usize,
    weights: [f64; 4],
}

impl Stencil {
    /// Lagrange's polynomial through `width` of `count` nodes, with `x` after node `cell` and as central as can be.
    #[inline(never)]
    fn new(x: f64, cell: usize, width: usize, count: usize, node: &dyn Fn(usize) -> f64) -> Self {
        let width = width.min(count);
        let first = (cell + 1).saturating_sub(width / 2).min(count - width);
        let (mut nodes, mut weights) = ([0.0; 4], [0.0; 4]);
        (0..width).for_each(|own| nodes[own] = node(first + own));
        for own in 0..width {
            let (mut above, mut below) = (1.0, 1.0);
            for other in (0..width).filter(|&other| other != own) {
                (above, below) = (above * (x - nodes[other]), below * (nodes[own] - nodes[other]));
            }
            weights[own] = above / below;
        }
        Self { first, weights }
    }

    /// The same among nodes at 0, 1, 2 and so on. Beyond either end the value there holds.
    fn even(position: f64, width: usize, count: usize) -> Self {
        let position = position.clamp(0.0, (count - 1) as f64);
        Self::new(position, position as usize, width, count, &|node| node as f64)
    }

    #[inline(never)]
    fn apply(&self, entry: &dyn Fn(usize) -> f64) -> f64 {
        let used = (self.first..).zip(self.weights).filter(|&(_, weight)| weight != 0.0);
        used.map(|(index, weight)| weight * entry(index)).sum()
    }
}
