//! Random numbers that are found by name rather than by turn, so that no order of work can change them.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};
use rayon::prelude::*;
use sklar_core::special::{normal_quantile_each, uniform};

/// The name of a sequence of random numbers: a seed, and a path of branches from it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stream(u64);

/// The branches of a field's stream. Renumbering them would change every realisation.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Spectrum = 1,
    Innovations = 2,
    Nugget = 3,
    Measurement = 4,
    Level = 5,
    Covariate = 6,
    Field = 7,
    Term = 8,
    Mean = 9,
    Scenario = 10,
    Warp = 11,
    Member = 12,
    Misfit = 13,
}

fn mix(bits: u64) -> u64 {
    SplitMix64::seed_from_u64(bits).next_u64()
}

impl Stream {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    pub fn branch(self, number: u64) -> Self {
        Self(mix(self.0 ^ mix(!number)))
    }

    pub fn of(self, purpose: Purpose) -> Self {
        self.branch(purpose as u64)
    }

    /// One of the numbers below `count`, which is small.
    pub fn below(self, count: u64) -> u64 {
        self.0 % count
    }

    pub fn uniform(self) -> f64 {
        uniform(&mut Xoshiro256PlusPlus::seed_from_u64(self.0))
    }

    /// As [`normals`](Self::normals), but made on all threads.
    pub fn white(self, count: usize) -> Vec<f64> {
        const RUN: usize = 4096;
        let mut normals = vec![0.0; count];
        normals
            .par_chunks_mut(RUN)
            .enumerate()
            .for_each(|(run, own)| self.branch(run as u64).fill_normal(own));
        normals
    }

    pub fn fill_uniform(self, out: &mut [f64]) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(self.0);
        out.fill_with(|| uniform(&mut rng));
    }

    pub fn fill_normal(self, out: &mut [f64]) {
        self.fill_uniform(out);
        normal_quantile_each(out);
    }

    pub fn normals(self, count: usize) -> Vec<f64> {
        let mut normals = vec![0.0; count];
        self.fill_normal(&mut normals);
        normals
    }
}
