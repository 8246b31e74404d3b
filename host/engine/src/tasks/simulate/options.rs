//! What is asked of a simulation.

#![deny(missing_docs)]

use std::ops::Range;

use sklar_core::covariance::Covariance;

use super::{Algorithm, BinaryCorrelation, FreeCovariance, Link, Probabilities};
use crate::context::Catalog;
use crate::data::Input;
use crate::data::targets::Targets;
use crate::error::{Error, Result, Warnings};
use crate::model::spec::covariance::{CovarianceSpec, Reach, format, format_with};
use crate::words::rounded;
use crate::{limits, phrase};

const MOST_REALISATIONS: u32 = 10_000_000;
/// The most realisations that are written side by side.
const MOST_COLUMNS: u32 = 100_000;

/// Which realisations to draw, and what to keep of them. The default keeps one, whole.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SimulationOptions {
    /// How many. The default is 1, or 100 for a summary and for zones.
    pub realisations: Option<u32>,
    /// The number of the first, by default 1. A realisation depends only on its number and the seed.
    pub first: Option<u32>,
    /// How the Gaussian field is drawn.
    pub algorithm: Algorithm,
    /// Ones with this probability: a number, a column of the targets, or `logistic(INTERCEPT,COLUMN=SLOPE)`.
    pub binary: Option<String>,
    /// Whether to keep each target's mean and sd instead of the realisations.
    pub summary: bool,
    /// The same, and quantiles at these probabilities.
    pub quantiles: Vec<f64>,
    /// The same, and the probability and the area of values above these thresholds.
    pub exceed: Vec<f64>,
}

impl SimulationOptions {
    /// Refuses what is wrong whatever the field and the targets.
    pub fn check(&self) -> Result<()> {
        self.numbers(false).map(drop)
    }

    pub(super) fn is_summary(&self) -> bool {
        self.summary || !self.quantiles.is_empty() || !self.exceed.is_empty()
    }

    /// The numbers of the realisations, which may be `for_zones`.
    pub(super) fn numbers(&self, for_zones: bool) -> Result<Range<u64>> {
        limits::within("realisations", self.realisations, 1..=MOST_REALISATIONS)?;
        limits::within("first", self.first, 1..=u32::MAX)?;
        let count = self.realisations.unwrap_or(if self.is_summary() || for_zones { 100 } else { 1 });
        if self.is_summary() && count == 1 {
            return Err(Error::usage("one realisation has no spread to summarise")
                .remedy(phrase!("raise ", [realisations])));
        }
        if !self.is_summary() && count > MOST_COLUMNS {
            return Err(Error::usage(format!("more than {MOST_COLUMNS} realisations side by side"))
                .remedy(phrase!("add ", [summary], ", or write them in parts with ", [first])));
        }
        let first = u64::from(self.first.unwrap_or(1));
        Ok(first..first + u64::from(count))
    }

    pub(super) fn probabilities(&self, targets: &Targets) -> Result<Option<Probabilities>> {
        self.binary.as_deref().map(|text| Probabilities::parse(text, targets)).transpose()
    }
}

/// A random field that no sample constrains.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FreeField {
    /// Its covariance, with every value given, such as `exponential(sill=1,scale=10)`.
    pub covariance: String,
    /// `normal`, `lognormal`, `sqrt`, `boxcox(POWER)`, `gamma(SHAPE,SCALE,ZERO_MASS)` or `uniform`.
    pub margin: Option<String>,
    /// Its mean on the latent scale. The default is 0.
    pub mean: Option<f64>,
    /// Or a table and its column, whose values give an empirical margin.
    pub like: Option<(Input, String)>,
    /// For a binary field: the correlation that the range is to be solved for.
    pub binary_correlation: Option<BinaryCorrelation>,
}

impl FreeField {
    /// The Gaussian field with this covariance and mean 0.
    pub fn new(covariance: &str) -> Self {
        Self {
            covariance: covariance.to_owned(),
            margin: None,
            mean: None,
            like: None,
            binary_correlation: None,
        }
    }

    /// The covariance, with its range solved for if a binary correlation is asked for.
    pub(super) fn settle<'c>(
        &self,
        probabilities: Option<&Probabilities>,
        targets: Option<&Targets>,
        catalog: &'c Catalog,
    ) -> Result<(Covariance<'c>, FreeCovariance)> {
        self.validate(probabilities.is_some())?;
        let mut spec = CovarianceSpec::parse(&self.covariance, catalog)?;
        let request = self.binary_correlation.zip(probabilities);
        if let (Some(_), [only]) = (request, &mut spec.terms[..]) {
            only.reach = if only.reach == Reach::Free { Reach::Scale(1.0) } else { only.reach };
            only.sill = only.sill.or((spec.nugget == Some(0.0)).then_some(1.0));
        }
        let mut covariance = spec.held().ok_or_else(|| {
            Error::usage(format!(
                "`{}` leaves values to be fitted, and there are no samples",
                self.covariance
            ))
            .about("covariance")
            .remedy(format!("give them all, as in {}", format_with(&spec.template(), &[], rounded)))
        })?;
        let latent_correlation = request
            .map(|(request, probabilities)| request.meet(&mut covariance, probabilities, targets))
            .transpose()?;
        let binary_correlation = self.binary_correlation.map(|request| request.correlation);
        let record = FreeCovariance { spec: format(&covariance), binary_correlation, latent_correlation };
        Ok((covariance, record))
    }

    fn validate(&self, is_binary: bool) -> Result<()> {
        if is_binary && (self.margin.is_some() || self.mean.is_some() || self.like.is_some()) {
            let cause =
                phrase!("a ", [binary], " field has no ", [margin], " and no ", [mean], " of its own");
            return Err(Error::usage(cause).remedy("leave them out"));
        }
        if !is_binary && self.binary_correlation.is_some() {
            return Err(Error::usage(phrase!([binary_correlation], " is for binary fields"))
                .remedy(phrase!("give ", [binary])));
        }
        limits::finite("mean", self.mean)
    }

    pub(super) fn link(&self, warnings: &mut Warnings) -> Result<Link> {
        let table = self.like.as_ref().map(|(input, _)| input.table(warnings)).transpose()?;
        let usual = if table.is_some() { "empirical" } else { "normal" };
        let column = self.like.as_ref().map(|(_, column)| column.as_str());
        Link::parse(self.margin.as_deref().unwrap_or(usual), self.mean, table.as_ref().zip(column))
    }
}
