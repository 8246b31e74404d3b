//! The samples of a stem, and then those of its branches.

use std::array::from_fn;

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::predict::Stem;
use sklar_core::simd::{one_iteration_at_a_time, widest};

use crate::kriging::Run;
use crate::kriging::matrices::Memory;
use crate::model::{Field, sample_variances};

#[derive(Default)]
pub(super) struct Members {
    samples: Vec<u32>,
    points: Vec<Point>,
    /// With zeros for the members that pad.
    pub variances: Vec<f64>,
    lags: [Memory; 4],
}

impl Members {
    /// Takes the samples in `lists`, padded to `height`.
    pub fn take(&mut self, run: &Run<'_>, field: &Field<'_>, lists: [&[u32]; 2], height: usize) {
        let Self { samples, points, variances, .. } = self;
        samples.clear();
        samples.extend(lists.into_iter().flatten());
        points.clear();
        points.extend(samples.iter().map(|&sample| run.samples.points()[sample as usize]));
        variances.clear();
        variances.extend(samples.iter().copied().map(sample_variances(
            field.kernel(),
            run.samples.sites(),
            &field.noise,
        )));
        variances.resize(height, 0.0);
    }

    pub fn row_of(&self, sample: u32) -> Option<usize> {
        self.samples.iter().position(|&own| own == sample)
    }

    /// Writes the covariances of the first members with `others`, as many as `out` holds.
    pub fn covary<const N: usize>(
        &mut self,
        covariance: &Covariance<'_>,
        others: &[Point; N],
        out: &mut [[f64; N]],
    ) {
        let (out, padding) = out.split_at_mut(self.points.len().min(out.len()));
        let mut lags = self.lags.each_mut().map(|own| own.vectors::<N>(out.len()));
        let ([x, y, z, t], points) = (lags.each_mut().map(|own| own.iter_mut()), self.points.iter());
        let axes = |&Point { x, y, z, t }: &Point| [x, y, z, t];
        let from: [[f64; N]; 4] = from_fn(|axis| from_fn(|lane| axes(&others[lane])[axis]));
        widest(
            #[inline(always)]
            move || {
                for (to, (((x, y), z), t)) in points.map(axes).zip(x.zip(y).zip(z).zip(t)) {
                    [*x, *y, *z, *t] = from_fn(|axis| from_fn(|lane| to[axis] - from[axis][lane]));
                    one_iteration_at_a_time();
                }
            },
        );
        covariance.continuous_by_axis(lags.map(|own| own.as_flattened()), out.as_flattened_mut());
        padding.fill([0.0; N]);
    }

    /// Writes their covariance matrix, in the `strips` of a [`Stem`].
    pub fn write_matrix<const N: usize>(&mut self, covariance: &Covariance<'_>, strips: &mut [[f64; N]]) {
        for number in 0..self.variances.len() / N {
            let (strip, first) = (&mut strips[Stem::<N>::strip(number)], number * N);
            let others = from_fn(|lane| self.points.get(first + lane).copied().unwrap_or_default());
            self.covary(covariance, &others, strip);
            for lane in 0..N {
                if first + lane >= self.samples.len() {
                    strip.iter_mut().for_each(|row| row[lane] = 0.0);
                }
                strip[first + lane][lane] = self.variances[first + lane];
            }
        }
    }

    /// Writes their residuals and then each drift function, `N` to a strip.
    pub fn write_data<const N: usize>(&self, run: &Run<'_>, field: &Field<'_>, strips: &mut [[f64; N]]) {
        let (sites, height) = (run.samples.sites(), self.variances.len());
        strips.fill([0.0; N]);
        for (row, &sample) in self.samples.iter().enumerate() {
            strips[row][0] = field.residuals[sample as usize];
            for column in 1..=field.drift_count() {
                strips[column / N * height + row][column % N] =
                    field.drift_at(column - 1, sites.at(sample as usize));
            }
        }
    }
}
