//! What the user knows that a value can be.

use std::str::FromStr;

use crate::data::Samples;
use crate::error::{Error, Result};
use crate::phrase;

/// The least and the greatest possible value. As text it is `LOW,HIGH`, and either may be empty.
///
/// Probability piles up on a bound as the samples do. Without a `low`, positive samples are taken to be of a
/// positive quantity unless they show otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Bounds {
    /// The floor. Minus infinity says that there is none.
    pub low: Option<f64>,
    /// The ceiling.
    pub high: Option<f64>,
}

impl Bounds {
    /// From `low` to `high`.
    pub fn new(low: Option<f64>, high: Option<f64>) -> Self {
        Self { low, high }
    }

    fn ends(&self) -> [f64; 2] {
        [self.low.unwrap_or(f64::NEG_INFINITY), self.high.unwrap_or(f64::INFINITY)]
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let [low, high] = self.ends();
        if low < high {
            return Ok(());
        }
        Err(Error::usage(phrase!([bounds], " must rise, and they are {low} and {high}"))
            .remedy("give the lower first"))
    }

    /// Refuses a sample that lies outside.
    pub(crate) fn check(&self, samples: &Samples) -> Result<()> {
        let [low, high] = self.ends();
        let outside: Vec<usize> =
            (0..samples.len()).filter(|&own| !(low..=high).contains(&samples.values()[own])).collect();
        let Some(&first) = outside.iter().min_by_key(|&&sample| samples.line(sample)) else { return Ok(()) };
        let more =
            if outside.len() > 1 { format!(", as are {} more", outside.len() - 1) } else { String::new() };
        let value = samples.values()[first];
        let error =
            Error::new(phrase!("the value {value} is outside the ", [bounds], " {low} to {high}{more}"))
                .in_column(&samples.schema().value)
                .in_file(samples.source())
                .remedy("correct it, or widen them");
        Err(samples.line(first).into_iter().fold(error, Error::at_line))
    }
}

impl FromStr for Bounds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write LOW,HIGH, such as 0,100; either may be empty";
        let end = |text: &str| match text.trim() {
            "" => Ok(None),
            number => number.parse().map(Some).map_err(|_| FORM),
        };
        let (low, high) = text.split_once(',').ok_or(FORM)?;
        Ok(Self::new(end(low)?, end(high)?))
    }
}
