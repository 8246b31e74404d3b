//! What the errors of a field's slopes add to the variance of a prediction.

use super::{MAX_TERMS, Reader, Shape, Writer, element};
use crate::Point;
use crate::predict::triangle;
use crate::station::MAX_COVARIATES;

/// What a slope multiplies.
#[derive(Clone, Copy, Debug)]
pub enum Regressor {
    /// The covariate in this column.
    Covariate(usize),
    /// A function of place or time, with its parameter.
    Term(Shape, f64),
}

/// The variance at `value` of a line with this standard `error` about the middle of `low` and `high`, less that at
/// those two. Between them there is none, since the residuals of the neighbours make up for a wrong slope.
pub fn beyond_range(value: f64, [error, low, high]: [f64; 3]) -> f64 {
    (error * (value - low) * (error * (value - high))).max(0.0)
}

/// Both lists are read where they lie.
#[derive(Clone, Copy, Debug)]
pub struct Errors<'a> {
    /// A factor on all variances, so that a refit can change them.
    pub unit: f64,
    /// Nothing, or the covariances of the level and the covariates' slopes: doubles, a lower triangle by rows.
    pub of_trend: &'a [u8],
    /// What [`write_slope`](Self::write_slope) makes of each slope that is uncertain beyond the samples.
    pub of_slopes: &'a [u8],
}

/// A code, a parameter and three numbers.
const SLOPE: usize = 1 + 4 * size_of::<f64>();

impl<'a> Errors<'a> {
    /// Slopes that are known.
    pub const NONE: Self = Self { unit: 1.0, of_trend: &[], of_slopes: &[] };

    /// Writes one record. The `range` is that of [`beyond_range`].
    pub fn write_slope(regressor: Regressor, range: [f64; 3], writer: &mut Writer<'_>) {
        let (code, parameter) = match regressor {
            Regressor::Term(shape, parameter) => (shape as usize, parameter),
            Regressor::Covariate(column) => (Shape::ALL.len() + column, 0.0),
        };
        writer.byte(code);
        writer.numbers(&[parameter]);
        writer.numbers(&range);
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.numbers(&[self.unit]);
        writer.byte((!self.of_trend.is_empty()).into());
        writer.bytes(self.of_trend);
        writer.byte(self.of_slopes.len() / SLOPE);
        writer.bytes(self.of_slopes);
    }

    pub(super) fn read(reader: &mut Reader<'a>, covariates: usize) -> Option<Self> {
        let unit = reader.positive()?;
        let of_trend = reader.optional(|reader| reader.numbers_in_place(triangle(1 + covariates)))?;
        let count = reader.up_to(MAX_TERMS + MAX_COVARIATES)?;
        let of_slopes = reader.bytes(count * SLOPE)?;
        let is_known = |record: &[u8; SLOPE]| usize::from(record[0]) < Shape::ALL.len() + covariates;
        let errors = Self { unit, of_trend: of_trend.unwrap_or_default(), of_slopes };
        of_slopes.as_chunks().0.iter().all(is_known).then_some(errors)
    }

    /// The variance that comes of lying beyond the samples' places or covariates.
    pub(in crate::station) fn beyond_samples(&self, point: Point, covariate: &dyn Fn(usize) -> f64) -> f64 {
        let of_slope = |[code, numbers @ ..]: &[u8; SLOPE]| {
            let (code, number) = (usize::from(*code), |at| f64::from_le_bytes(element(numbers, at)));
            let value = match Shape::ALL.get(code) {
                Some(shape) => shape.at(number(0), point),
                None => covariate(code - Shape::ALL.len()),
            };
            beyond_range(value, [number(1), number(2), number(3)])
        };
        self.unit * self.of_slopes.as_chunks().0.iter().map(of_slope).sum::<f64>()
    }

    /// The variance of the sum of the level and the slopes, each times its factor.
    pub(in crate::station) fn of_contrast(&self, factors: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (row, factor) in factors.iter().enumerate() {
            for (column, other) in factors[..=row].iter().enumerate() {
                let covariance = f64::from_le_bytes(element(self.of_trend, triangle(row) + column));
                sum += if column == row { 1.0 } else { 2.0 } * covariance * factor * other;
            }
        }
        self.unit * sum.max(0.0)
    }
}
