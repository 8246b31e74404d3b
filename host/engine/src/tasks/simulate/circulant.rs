//! Simulation on a mesh by circulant embedding (Wood and Chan 1994; Dietrich and Newsam 1997).
//!
//! The mesh is a corner of a torus, on which the Fourier transform makes a stationary field's values
//! independent. Lags that the mesh lacks are free, and blend the covariance smoothly into its next period, which
//! needs far less padding than a plain wrap. The method is exact if no variance in the spectrum is negative.

use rustfft::num_complex::Complex64;
use sklar_core::Point;
use sklar_core::covariance::Covariance;

use super::fourier::{Fourier, quick_length};
use super::generator::half_life;
use super::mesh::{Mesh, scaled};
use super::noise::{Purpose, Stream};
use crate::context::Cancellation;

/// An excess of variance below this share is rounding.
pub(super) const EXACT: f64 = 1e-9;
/// The paddings that are tried, in lags at which the correlation halves.
const PADDINGS: [f64; 7] = [0.0, 1.0, 2.0, 3.0, 5.0, 8.0, 12.0];
/// A torus may be twice the least one; while it has fewer nodes than this, sixteen times.
const SMALL_TORUS: f64 = 16e6;
const LARGEST_TORUS: f64 = 300e6;

struct Axis {
    /// The lag between two neighbouring nodes.
    step: Point,
    nodes: usize,
    fourier: Fourier,
}

impl Axis {
    /// The lags, in steps, whose covariances are blended at `position` around the torus, with their weights.
    fn images(&self, position: usize) -> impl Iterator<Item = (f64, f64)> + use<> {
        let (along, period, longest) = (position as f64, self.fourier.len() as f64, (self.nodes - 1) as f64);
        let u = ((along - longest) / (period - 2.0 * longest)).clamp(0.0, 1.0);
        let share = u * u * u * (10.0 - 15.0 * u + 6.0 * u * u);
        [(along, 1.0 - share), (along - period, share)].into_iter().filter(|&(_, weight)| weight > 0.0)
    }

    fn lag(&self, steps: f64) -> Point {
        scaled(self.step, steps)
    }

    /// The frequencies that are left along an axis once each is paired with its opposite.
    fn half(&self) -> usize {
        self.fourier.len() / 2 + 1
    }
}

pub(super) struct Circulant {
    /// The slowest axis of the spectrum, along which only half the frequencies are held.
    halved: Axis,
    /// The others, slowest first. The last of them is the slowest axis of the mesh.
    others: Vec<Axis>,
    amplitudes: Vec<f64>,
    /// The variance gained by dropping negative ones, as a share of the sill. No covariance errs by more.
    pub excess: f64,
}

impl Circulant {
    /// The best embedding of `covariance`, which has no nugget; or `None` if the mesh is too large for any.
    pub fn new(mesh: &Mesh, covariance: &Covariance<'_>, cancellation: &Cancellation) -> Option<Self> {
        // An axis with one node needs no transform, but two axes at least keep the passes alike.
        let mut order: Vec<usize> = (0..4).rev().filter(|&axis| axis < 2 || mesh.counts[axis] > 1).collect();
        order.rotate_left(1);
        let lengths = |padding: f64| -> Vec<usize> {
            let length = |&axis: &usize| {
                let fall = half_life(covariance, mesh.step(axis)).filter(|_| mesh.counts[axis] > 1);
                let gap = (padding * fall.unwrap_or(0.0)).min(LARGEST_TORUS);
                quick_length(2 * mesh.counts[axis] - 1 + gap as usize)
            };
            order.iter().map(length).collect()
        };
        let volume = |lengths: &[usize]| lengths.iter().map(|&length| length as f64).product::<f64>();
        let mut candidates = PADDINGS.map(lengths).to_vec();
        candidates.dedup();
        let least = volume(&candidates[0]);
        let budget = (16.0 * least).min(SMALL_TORUS).max(2.0 * least).min(LARGEST_TORUS);

        let mut best: Option<Self> = None;
        for lengths in
            candidates.iter().filter(|lengths| volume(lengths) <= budget && !cancellation.is_cancelled())
        {
            let mut axes = order.iter().zip(lengths).map(|(&axis, &length)| Axis {
                step: mesh.step(axis),
                nodes: mesh.counts[axis],
                fourier: Fourier::new(length),
            });
            let embedding = Self::embed(axes.next()?, axes.collect(), covariance, cancellation);
            if embedding.excess <= EXACT {
                return Some(embedding);
            }
            best = best.filter(|best| best.excess <= embedding.excess).or(Some(embedding));
        }
        best.filter(|best| best.excess.is_finite())
    }

    fn embed(
        halved: Axis,
        others: Vec<Axis>,
        covariance: &Covariance<'_>,
        cancellation: &Cancellation,
    ) -> Self {
        let (period, lines) = (halved.fourier.len(), others.iter().map(|axis| axis.fourier.len()).product());
        let along: Vec<(usize, Point, f64)> = (0..period)
            .flat_map(|position| halved.images(position).map(move |image| (position, image)))
            .map(|(position, (steps, weight))| (position, halved.lag(steps), weight))
            .collect();
        let tabulate = |first: usize, room: &mut [Complex64]| {
            let (mut lags, mut covariances) = (Vec::new(), vec![0.0; along.len()]);
            for (line, room) in
                (first..).zip(room.chunks_mut(period)).take_while(|_| !cancellation.is_cancelled())
            {
                for (across, share) in images(&others, line) {
                    lags.clear();
                    lags.extend(along.iter().map(|&(_, lag, _)| lag + across));
                    covariance.continuous(&lags, &mut covariances);
                    for (&(position, _, weight), covariance) in along.iter().zip(&covariances) {
                        room[position].re += share * weight * covariance;
                    }
                }
            }
        };
        let mut array = halved.fourier.lines(lines, halved.half(), tabulate, |entry| entry);
        let mut amplitudes = Vec::new();
        for (number, Axis { fourier, .. }) in (1..).zip(&others) {
            if number < others.len() {
                array = fourier.rotate(&array, fourier.len(), fourier.len(), |entry| entry);
            } else {
                amplitudes = fourier.rotate(&array, fourier.len(), fourier.len(), |entry| entry.re);
            }
        }

        let mut excess = 0.0;
        for (frequency, slab) in amplitudes.chunks_mut(lines).enumerate() {
            let partners = if frequency == 0 || 2 * frequency == period { 1.0 } else { 2.0 };
            let scale = partners / (lines * period) as f64;
            // Not `min`, which would hide NaN.
            excess -= scale * slab.iter().map(|&power| if power >= 0.0 { 0.0 } else { power }).sum::<f64>();
            slab.iter_mut().for_each(|power| *power = (scale * power.max(0.0)).sqrt());
        }
        Self { halved, others, amplitudes, excess: excess / covariance.variance() }
    }

    /// The field at the mesh's nodes: the real part of a sum of waves with complex normal coefficients.
    pub fn draw(&self, stream: Stream) -> Vec<f64> {
        let stream = stream.of(Purpose::Spectrum);
        let (fastest, rest) = self.others.split_last().expect("a torus has two axes at least");
        let length = fastest.fourier.len();
        let scatter = |first: usize, room: &mut [Complex64]| {
            let mut normals = vec![0.0; 2 * length];
            for (line, room) in (first..).zip(room.chunks_mut(length)) {
                stream.branch(line as u64).fill_normal(&mut normals);
                let terms = normals.as_chunks().0.iter().zip(&self.amplitudes[line * length..]);
                for (entry, (&[re, im], &amplitude)) in room.iter_mut().zip(terms) {
                    *entry = Complex64::new(re, im) * amplitude;
                }
            }
        };
        let mut array =
            fastest.fourier.lines(self.amplitudes.len() / length, fastest.nodes, scatter, |entry| entry);
        let (mut axis, mut given) = (&self.halved, self.halved.half());
        for next in rest {
            array = axis.fourier.rotate(&array, given, axis.nodes, |entry| entry);
            (axis, given) = (next, next.fourier.len());
        }
        axis.fourier.rotate(&array, given, axis.nodes, |entry| entry.re)
    }
}

/// The weighted lags across `axes` that are blended in line number `line`.
fn images(axes: &[Axis], mut line: usize) -> Vec<(Point, f64)> {
    let mut images = vec![(Point::default(), 1.0)];
    for axis in axes.iter().rev() {
        let position = line % axis.fourier.len();
        line /= axis.fourier.len();
        let extend = |(lag, share): (Point, f64)| {
            axis.images(position).map(move |(steps, weight)| (lag + axis.lag(steps), share * weight))
        };
        images = images.into_iter().flat_map(extend).collect();
    }
    images
}
