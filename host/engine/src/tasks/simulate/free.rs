//! A field that no sample constrains.

use std::ops::Range;

use rayon::prelude::*;
use sklar_core::covariance::Covariance;

use super::generator::Generator;
use super::noise::Stream;
use super::{Drawing, Generation, Layout, Link, RandomField};
use crate::error::{Result, Warnings};

/// Targets that one thread takes at a time in a light loop.
pub(super) const SPAN: usize = 1 << 14;

pub(crate) struct Free {
    layout: Layout,
    generator: Generator,
    link: Link,
    sd: f64,
    stream: Stream,
}

impl Free {
    pub fn new(
        layout: Layout,
        covariance: &Covariance<'_>,
        link: Link,
        drawing: Drawing,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let generator = Generator::new(&layout.nodes, &[], covariance, drawing)?;
        generator.warn(warnings);
        if covariance.error > 0.0 {
            warnings.add("the `error` term belongs to measurements, and is no part of the field; use `nugget` for noise");
        }
        Ok(Self {
            layout,
            generator,
            link,
            sd: covariance.variance().sqrt(),
            stream: Stream::new(drawing.seed),
        })
    }

    pub fn generation(&self) -> Generation {
        self.generator.generation()
    }
}

impl RandomField for Free {
    fn deviations(&mut self, numbers: Range<u64>) -> Result<Vec<Vec<f64>>> {
        self.generator.for_each(numbers, |number| {
            let field = self.generator.draw(self.stream.branch(number));
            let targets = (0..self.layout.len()).into_par_iter().with_min_len(SPAN);
            targets.map(|target| self.layout.read(&field, target)).collect()
        })
    }

    fn cost(&self) -> usize {
        self.layout.len()
    }

    fn sd(&self, _target: usize) -> f64 {
        self.sd
    }

    fn values(&self, deviations: &mut [f64]) {
        deviations.par_chunks_mut(SPAN).for_each(|deviations| self.link.apply(deviations, self.sd));
    }

    fn warn(&self, warnings: &mut Warnings) {
        self.layout.warn(warnings);
    }

    fn is_below(&self, _target: usize, deviation: f64, score: f64) -> bool {
        deviation < score * self.sd
    }
}
