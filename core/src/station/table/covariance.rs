//! A correlation function as a table.
//!
//! The nodes are even in ln(1 + lag / unit). There a cusp at the origin and a slow tail are both smooth.

use super::Stencil;
use crate::covariance::CovarianceFamily;
use crate::special::{exp_m1, ln_1p};
use crate::station::pack::{Reader, Writer, element};

#[derive(Clone, Copy, Debug)]
struct Axis {
    unit: f64,
    step: f64,
    count: usize,
}

impl Axis {
    const NONE: Self = Self { unit: 1.0, step: 1.0, count: 1 };

    /// `count` nodes from 0 to `reach`, dense down to `finest` of that.
    fn new(reach: f64, finest: f64, count: usize) -> Self {
        Self { unit: finest * reach, step: ln_1p(finest.recip()) / (count - 1) as f64, count }
    }

    fn lag(&self, node: usize) -> f64 {
        self.unit * exp_m1(self.step * node as f64)
    }

    fn stencil(&self, lag: f64) -> Stencil {
        Stencil::even(ln_1p(lag / self.unit) / self.step, 4, self.count)
    }
}

/// One member of a covariance family, in single precision.
#[derive(Clone, Copy, Debug)]
pub struct CovarianceTable<'a> {
    name: &'a str,
    /// Distance, and then time.
    axes: [Axis; 2],
    entries: &'a [u8],
}

impl<'a> CovarianceTable<'a> {
    /// Writes the table of `family`, for distances up to `reach` and, if it has them, time lags up to `duration`.
    pub fn tabulate(
        name: &str,
        family: &dyn CovarianceFamily,
        parameters: &[f64],
        [reach, duration]: [f64; 2],
        writer: &mut Writer<'_>,
    ) {
        let axes = match family.is_space_time() {
            true => [Axis::new(reach, 1e-5, 56), Axis::new(duration, 1e-3, 28)],
            false => [Axis::new(reach, 1e-9, 512), Axis::NONE],
        };
        CovarianceTable { name, axes, entries: &[] }.write(writer);
        for (distance, time) in
            (0..axes[0].count).flat_map(|row| (0..axes[1].count).map(move |column| (row, column)))
        {
            let mut correlation = [axes[0].lag(distance)];
            family.correlate(parameters, &mut correlation, &[axes[1].lag(time)]);
            writer.bytes(&(correlation[0] as f32).to_le_bytes());
        }
    }

    /// The table that [`tabulate`](Self::tabulate) wrote.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        Self::read(&mut Reader(bytes))
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.text(self.name);
        for Axis { unit, step, count } in self.axes {
            writer.numbers(&[unit, step]);
            writer.short(count);
        }
        writer.bytes(self.entries);
    }

    pub(super) fn read(reader: &mut Reader<'a>) -> Option<Self> {
        let name = reader.text()?;
        let mut axis = || {
            let (unit, step) = (reader.positive()?, reader.positive()?);
            Some(Axis { unit, step, count: reader.short().filter(|count| (1..=8192).contains(count))? })
        };
        let axes = [axis()?, axis()?];
        Some(Self { name, axes, entries: reader.bytes(size_of::<f32>() * axes[0].count * axes[1].count)? })
    }
}

impl CovarianceFamily for CovarianceTable<'_> {
    fn name(&self) -> &str {
        self.name
    }

    fn is_space_time(&self) -> bool {
        self.axes[1].count > 1
    }

    fn correlate(&self, _: &[f64], distances: &mut [f64], time_lags: &[f64]) {
        let [space, time] = &self.axes;
        let entry = |index: usize| f64::from(f32::from_le_bytes(element(self.entries, index)));
        for (position, distance) in distances.iter_mut().enumerate() {
            let rows = space.stencil(*distance);
            *distance = match self.is_space_time().then(|| time.stencil(time_lags[position])) {
                Some(columns) => rows.apply(&|row| columns.apply(&|column| entry(row * time.count + column))),
                None => rows.apply(&entry),
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::covariance::families::{Matern, SpaceTime};

    #[test]
    fn a_table_follows_a_cusp_and_a_space_time_family() {
        let cases: [(&dyn CovarianceFamily, &[f64], f64); 2] =
            [(&Matern, &[0.3], 1e-6), (&SpaceTime::St2, &[1.0, 1.0, 0.6, 0.6, 0.7], 1e-3)];
        for (family, parameters, tolerance) in cases {
            let mut bytes = Vec::new();
            let writer = &mut Writer(&mut |piece| bytes.extend_from_slice(piece));
            CovarianceTable::tabulate("t", family, parameters, [200.0, 100.0], writer);
            let table = CovarianceTable::parse(&bytes).unwrap();
            let (mut exact, times) = ([0.0, 0.0, 0.013, 0.4, 1.7, 9.0], [0.0, 1.0, 0.0, 2.0, 1.0, 7.0]);
            let mut tabulated = exact;
            family.correlate(parameters, &mut exact, &times);
            table.correlate(&[], &mut tabulated, &times);
            assert!(
                exact.iter().zip(tabulated).all(|(a, b)| (a - b).abs() < tolerance),
                "{exact:?} {tabulated:?}"
            );
        }
    }
}
