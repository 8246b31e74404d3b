//! A field that no sample constrains.

use rayon::prelude::*;
use sklar_core::covariance::Covariance;

use super::generator::{Generator, side_by_side};
use super::noise::Stream;
use super::{Drawing, Generation, Layout, Link, RandomField};
use crate::context::Cancellation;
use crate::error::{Result, Warnings};

/// Targets that one thread takes at a time in a light loop.
pub(super) const SPAN: usize = 1 << 14;

pub(crate) struct Free {
    layout: Layout,
    generator: Generator,
    link: Link,
    sd: f64,
    stream: Stream,
    cancellation: Cancellation,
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
        generator.generation().warn(warnings);
        if covariance.error > 0.0 {
            warnings.add("the `error` term belongs to measurements, and is no part of the field; use `nugget` for noise");
        }
        Ok(Self {
            layout,
            generator,
            link,
            sd: covariance.variance().sqrt(),
            stream: Stream::new(drawing.seed),
            cancellation: drawing.cancellation.clone(),
        })
    }

    pub fn generation(&self) -> Generation {
        self.generator.generation()
    }
}

impl RandomField for Free {
    fn deviations(&mut self, numbers: &[u64]) -> Result<Vec<Vec<f64>>> {
        side_by_side(numbers, self.generator.is_large(), &self.cancellation, |&number| {
            let field = self.generator.draw(self.stream.branch(number));
            let targets = (0..self.layout.len()).into_par_iter().with_min_len(SPAN);
            targets.map(|target| self.layout.read(&field, target)).collect()
        })
    }

    fn cost(&self) -> usize {
        self.layout.len()
    }

    fn sd(&self) -> f64 {
        self.sd
    }

    fn values(&self, batch: &mut [Vec<f64>]) -> Result<()> {
        let spans = batch.par_iter_mut().flat_map(|deviations| deviations.par_chunks_mut(SPAN));
        spans.for_each(|deviations| self.link.apply(deviations, self.sd));
        Ok(())
    }

    fn thresholds(&self, scores: &mut Vec<f64>) -> Result<()> {
        scores.iter_mut().for_each(|score| *score *= self.sd);
        Ok(())
    }

    fn warn(&self, warnings: &mut Warnings) {
        self.layout.warn(warnings);
    }
}
