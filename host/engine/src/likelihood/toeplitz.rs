//! The Gaussian likelihood of stations on one calendar, whose covariance matrix is block Toeplitz.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Mat, Par, Side};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use sklar_core::Point;
use sklar_core::covariance::Covariance;

use super::levinson;
use super::mirror::{
    Pattern, {self},
};
use crate::geometry::record::{Calendar, Record};
use crate::variogram::classes::LagKind;

/// Every station at every time of a calendar.
pub(crate) struct Lattice {
    stations: usize,
    times: usize,
    /// How many time lags, from 0, the recursion uses.
    depth: usize,
    /// Each distinct lag between stations, at each of those time lags.
    lags: Vec<Point>,
    /// For each pair of stations, where its lags start.
    first_lag: Vec<usize>,
    parts: Vec<Vec<Pattern>>,
}

impl Lattice {
    /// With a `memory` shorter than the calendar, each time depends on only so many earlier ones.
    pub fn new(stations: &[Point], calendar: Calendar, memory: usize, kind: LagKind) -> Self {
        let depth = calendar.len.min(memory.saturating_add(1));
        let (mut lags, mut known) = (Vec::new(), FxHashMap::default());
        let pairs = stations.iter().flat_map(|&a| stations.iter().map(move |&b| kind.reduce(a - b)));
        let first_lag = pairs.map(|lag| {
            *known.entry([lag.x, lag.y, lag.z].map(f64::to_bits)).or_insert_with(|| {
                lags.extend((0..depth).map(|steps| Point { t: steps as f64 * calendar.step, ..lag }));
                lags.len() - depth
            })
        });
        let first_lag = first_lag.collect();
        let parts = match kind {
            LagKind::Distance => mirror::parts(stations),
            LagKind::Vector => mirror::undivided(stations.len()),
        };
        Self { stations: stations.len(), times: calendar.len, depth, lags, first_lag, parts }
    }

    /// The covariance of measurements at each of the lags.
    fn tabulate(&self, covariance: &Covariance<'_>) -> Vec<f64> {
        let mut table = vec![0.0; self.lags.len()];
        let chunks = self.lags.par_chunks(4096).zip(table.par_chunks_mut(4096));
        chunks.for_each(|(lags, table)| covariance.continuous(lags, table));
        table[0] = covariance.sample_variance();
        table
    }

    /// The covariance matrices of one part's patterns, by time lag.
    fn blocks(&self, part: &[Pattern], table: &[f64]) -> Mat<f64> {
        let mut blocks = Mat::zeros(self.depth * part.len(), part.len());
        for (column, other) in part.iter().enumerate() {
            let entries = blocks.col_as_slice_mut(column);
            for (row, pattern) in part.iter().enumerate() {
                // By symmetry, every station of `pattern` adds as much as its first.
                let (station, own_weight) = pattern[0];
                for &(partner, weight) in other {
                    let by_lag = &table[self.first_lag[station * self.stations + partner]..][..self.depth];
                    let share = weight / own_weight;
                    entries[row..]
                        .iter_mut()
                        .step_by(part.len())
                        .zip(by_lag)
                        .for_each(|(sum, c)| *sum += share * c);
                }
            }
        }
        blocks
    }

    /// A zero-mean Gaussian field, by time and then by station, from standard normal `noise`.
    pub fn simulate(&self, covariance: &Covariance<'_>, mut noise: impl FnMut() -> f64) -> Option<Vec<f64>> {
        let (table, mut field) = (self.tabulate(covariance), vec![0.0; self.times * self.stations]);
        for part in &self.parts {
            let noise = Mat::from_fn(self.times * part.len(), 1, |_, _| noise());
            let series = levinson::colour(self.blocks(part, &table).as_ref(), noise.as_ref())?;
            for (now, amounts) in
                field.chunks_mut(self.stations).zip(series.col_as_slice(0).chunks(part.len()))
            {
                for (pattern, amount) in part.iter().zip(amounts) {
                    pattern.iter().for_each(|&(station, weight)| now[station] += weight * amount);
                }
            }
        }
        Some(field)
    }
}

/// Columns of data on a [`Lattice`].
///
/// A gap is filled with 0 and given a regressor of its own. Integrating that out leaves exactly the likelihood
/// of what was measured.
pub(crate) struct Toeplitz {
    lattice: Lattice,
    gaps: usize,
    /// Per part: the gaps' indicators, and then the data.
    columns: Vec<Mat<f64>>,
}

impl Toeplitz {
    /// `None` unless `record` has a calendar.
    pub fn new(
        points: &[Point],
        record: &Record,
        data: &[&[f64]],
        memory: usize,
        kind: LagKind,
    ) -> Option<Self> {
        let calendar = record.calendar?;
        let lattice = Lattice::new(&record.stations, calendar, memory, kind);
        let mut samples = vec![None; lattice.times * lattice.stations];
        for (station, series) in record.all_series().enumerate() {
            for &sample in series {
                samples[calendar.position(points[sample].t) * lattice.stations + station] = Some(sample);
            }
        }
        let gaps: Vec<usize> = (0..samples.len()).filter(|&cell| samples[cell].is_none()).collect();
        let value = |cell: usize, column: usize| match column.checked_sub(gaps.len()) {
            None => f64::from(cell == gaps[column]),
            Some(column) => samples[cell].map_or(0.0, |sample| data[column][sample]),
        };
        let project = |part: &Vec<Pattern>| {
            Mat::from_fn(lattice.times * part.len(), gaps.len() + data.len(), |row, column| {
                let (start, pattern) = (row / part.len() * lattice.stations, &part[row % part.len()]);
                pattern.iter().map(|&(station, weight)| weight * value(start + station, column)).sum()
            })
        };
        Some(Self { columns: lattice.parts.iter().map(project).collect(), gaps: gaps.len(), lattice })
    }

    /// About how many operations an evaluation takes, without the help of any mirror.
    pub fn operations(record: &Record, samples: usize, columns: usize, memory: usize) -> Option<f64> {
        let (times, stations) = (record.calendar?.len as f64, record.stations.len() as f64);
        let (memory, cells) = (times.min(memory as f64), times * stations);
        let columns = columns as f64 + cells - samples as f64;
        let whitening = (2.0 * times - memory) * (memory + 1.0) * stations.powi(2) * columns;
        Some(2.0 * (memory + 1.0).powi(2) * stations.powi(3) + whitening + 2.0 * cells * columns.powi(2))
    }

    /// With C the covariance matrix of the samples and D the data, ln det C and D' C⁻¹ D.
    pub fn whiten(&self, covariance: &Covariance<'_>) -> Option<(f64, Mat<f64>)> {
        let table = self.lattice.tabulate(covariance);
        let whiten_part = |(part, columns): (&Vec<Pattern>, &Mat<f64>)| {
            levinson::whiten(self.lattice.blocks(part, &table).as_ref(), columns.as_ref())
        };
        let parts: Vec<_> =
            self.lattice.parts.par_iter().zip(&self.columns).map(whiten_part).collect::<Option<_>>()?;
        let width = self.columns[0].ncols();
        let (mut log_determinant, mut gram) = (0.0, Mat::zeros(width, width));
        for (share, white) in &parts {
            log_determinant += share;
            matmul(&mut gram, Accum::Add, white.transpose(), white, 1.0, Par::Seq);
        }
        let (gaps, mut mixed, _, mut data) = gram.split_at_mut(self.gaps, self.gaps);
        let factor = gaps.llt(Side::Lower).ok()?;
        solve_lower_triangular_in_place(factor.L(), mixed.as_mut(), Par::Seq);
        matmul(data.as_mut(), Accum::Add, mixed.as_ref().transpose(), mixed.as_ref(), -1.0, Par::Seq);
        log_determinant += (0..self.gaps).map(|i| 2.0 * libm::log(factor.L()[(i, i)])).sum::<f64>();
        Some((log_determinant, data.to_owned()))
    }
}
