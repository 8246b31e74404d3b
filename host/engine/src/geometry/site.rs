//! What a covariance is asked about: a place, with the variable that is meant and the covariates there.

use sklar_core::Point;

#[derive(Clone, Copy, Debug, Default)]
pub struct Site<'a> {
    pub point: Point,
    /// The value that is mapped is variable 0.
    pub variable: u32,
    pub covariates: &'a [f64],
}

impl Site<'_> {
    pub fn moved(self, offset: Point) -> Self {
        Self { point: self.point + offset, ..self }
    }
}

/// Sites column by column, so that plain points cost no more than their coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Sites<'a> {
    pub points: &'a [Point],
    /// Empty if all are of variable 0.
    pub variables: &'a [u32],
    /// Row by row, `width` to a site.
    covariates: &'a [f64],
    width: usize,
}

impl<'a> Sites<'a> {
    /// Sites of variable 0, each with an equal share of `covariates`.
    pub fn new(points: &'a [Point], covariates: &'a [f64]) -> Self {
        Self { points, variables: &[], covariates, width: covariates.len() / points.len().max(1) }
    }

    /// The same sites, each of its own variable.
    pub fn of(self, variables: &'a [u32]) -> Self {
        Self { variables, ..self }
    }

    pub fn plain(points: &'a [Point]) -> Self {
        Self::new(points, &[])
    }

    pub fn covariates(&self, index: usize) -> &'a [f64] {
        &self.covariates[index * self.width..][..self.width]
    }

    pub fn at(&self, index: usize) -> Site<'a> {
        let variable = self.variables.get(index).copied().unwrap_or(0);
        Site { point: self.points[index], variable, covariates: self.covariates(index) }
    }
}
