//! How values differ with distance, in each domain and direction, and the models that suit that.

#![deny(missing_docs)]

use std::sync::Arc;

use crate::context::{Cancellation, Catalog};
use crate::data::{Samples, Schema};
use crate::error::{Error, Phrase, Result, Warning, Warnings};
use crate::fit::margin::Marginal;
use crate::fit::variogram::rank;
use crate::fit::{MarginFit, MarginKind, VariogramModel, margin};
use crate::geometry::record::Record;
pub use crate::variogram::cross::VariogramKind;
use crate::variogram::cross::pairs;
use crate::variogram::dependence::{MOST_PAIRS, dependence};
use crate::variogram::residuals::residuals;
use crate::variogram::{Direction, Estimator, Lag, Lags, TimeLags, estimate, estimate_in_time};
use crate::words::rounded;
use crate::{limits, phrase};

const DEFAULT_LAGS: usize = 15;

/// What to measure. Whatever is left open is chosen from the samples.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VariogramOptions {
    /// The greatest distance of a pair. The default is a third of the samples' diagonal.
    pub cutoff: Option<f64>,
    /// How many equal lags that is divided into. The default is 15.
    pub lags: Option<usize>,
    /// How the semivariance is estimated.
    pub estimator: Estimator,
    /// A variogram for each of these azimuths, in degrees clockwise from north.
    pub directions: Vec<f64>,
    /// How far a pair may stray from an azimuth. The default is 90 over their number.
    pub tolerance: Option<f64>,
    /// In three dimensions, one for each of these dips, in degrees up from the horizontal.
    pub dips: Vec<f64>,
    /// How far a pair may stray from a dip, with the like default.
    pub dip_tolerance: Option<f64>,
    /// The greatest time lag of a pair.
    pub time_cutoff: Option<f64>,
    /// How many time lags follow lag 0.
    pub time_lags: Option<usize>,
    /// Whether to measure what a linear regression on the covariates leaves of the values, in each domain.
    pub residuals: bool,
}

/// Empirical variograms, with models of them and of the values' distribution.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variogram {
    /// The greatest distance of a pair.
    pub cutoff: f64,
    /// One for each domain, pair of variables and direction that has pairs. There is at least one.
    pub curves: Vec<VariogramCurve>,
    /// About how many pairs of a curve the rank statistics use, if that is not all.
    pub most_ranked_pairs: Option<u64>,
    /// For each domain or for all samples, the margins of two parameters, best first.
    pub margins: Vec<(Option<String>, Vec<MarginFit>)>,
    /// What was amiss.
    pub warnings: Vec<Warning>,
}

/// The variogram of one domain in one direction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct VariogramCurve {
    /// The domain, if the samples have any.
    pub domain: Option<String>,
    /// The direction, unless all pairs count together.
    pub direction: Option<Direction>,
    /// With secondary variables, the two that it relates, and how.
    pub variables: Option<([String; 2], VariogramKind)>,
    /// The lags that have pairs.
    pub lags: Vec<VariogramLag>,
    /// Each family's fit by weighted least squares, best first. A cross-variogram has none.
    pub models: Vec<VariogramModel>,
}

/// The pairs at about one distance and time lag.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct VariogramLag {
    /// How many there are.
    pub pairs: u64,
    /// Their mean distance.
    pub distance: f64,
    /// Their time lag, if the samples have times.
    pub time_lag: Option<f64>,
    /// Their semivariance.
    pub gamma: f64,
    /// The correlation of their ranks; NaN if the samples have times, and between two variables.
    pub rank_correlation: f64,
    /// Above 0 where high values cluster more than low ones; NaN likewise.
    pub tail_asymmetry: f64,
}

impl VariogramCurve {
    /// The number of pairs in all lags.
    pub fn pairs(&self) -> u64 {
        self.lags.iter().map(|lag| lag.pairs).sum()
    }

    /// The angles that tell this curve from the others of its domain, by name.
    #[doc(hidden)]
    pub fn angles(&self) -> Vec<(&'static str, f64)> {
        let has_dip = |direction: &Direction| direction.dip != 0.0 || direction.dip_tolerance < 90.0;
        let azimuth = self.direction.map(|direction| ("direction", direction.azimuth));
        azimuth
            .into_iter()
            .chain(self.direction.filter(has_dip).map(|direction| ("dip", direction.dip)))
            .collect()
    }

    fn name(&self) -> String {
        let angles = self.angles().into_iter().map(|(name, angle)| format!("{name} {}", rounded(angle)));
        self.domain
            .iter()
            .map(|domain| format!("domain {domain}"))
            .chain(
                self.variables
                    .iter()
                    .map(|([a, b], _)| if a == b { format!("`{a}`") } else { format!("`{a}` with `{b}`") }),
            )
            .chain(angles)
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// Measures the variograms of `samples`, and fits the families of `catalog` to them.
pub fn survey(
    samples: &Arc<Samples>,
    options: &VariogramOptions,
    catalog: &Catalog,
    cancellation: &Cancellation,
    warnings: &mut Warnings,
) -> Result<Variogram> {
    options.validate(samples.schema())?;
    options.check_covariates(samples, warnings)?;
    let directions = options.each_direction(warnings);
    if samples.values().iter().all(|&value| value == samples.values()[0]) {
        let cause = match samples.len() {
            1 => "there is only one sample".to_owned(),
            count => format!("all {count} values are equal ({})", samples.values()[0]),
        };
        return Err(Error::new(cause).in_file(samples.source()).remedy(phrase!(
            "check ",
            [value],
            " and ",
            [filters]
        )));
    }
    let cutoff = options.cutoff.unwrap_or_else(|| Lags::covering(samples.points()).cutoff);
    let (domains, mut curves, mut failures) = (samples.by_domain(), Vec::new(), Vec::new());
    let measure_all = || {
        for (domain, all) in &domains {
            let rest = options.residuals.then(|| Arc::new(all.with_values(residuals(all))));
            let pairs = pairs(rest.as_ref().unwrap_or(all));
            for (pair, &direction) in
                pairs.iter().flat_map(|pair| directions.iter().map(move |own| (pair, own)))
            {
                let names = pair.variables.map(|own| own.schema().value.clone());
                let curve = VariogramCurve {
                    domain: domain.map(str::to_owned),
                    variables: (!all.secondaries().is_empty()).then_some((names, pair.kind)),
                    direction,
                    lags: Vec::new(),
                    models: Vec::new(),
                };
                let lags = &Lags { cutoff, count: options.lags.unwrap_or(DEFAULT_LAGS), direction };
                let measured = match pair.kind {
                    VariogramKind::Direct => options.measure(pair.variables[0], lags, catalog, cancellation),
                    VariogramKind::Cross => pair.cross(lags, options.estimator, cancellation).map(unranked),
                    VariogramKind::PseudoCross => pair.pseudo_cross(lags, cancellation).map(unranked),
                };
                match measured {
                    Ok((lags, models)) => curves.push(VariogramCurve { lags, models, ..curve }),
                    Err(error) => failures.push((curve.name(), error)),
                }
            }
        }
    };
    let of_domain =
        |(domain, own): &(Option<&str>, Arc<Samples>)| Some((domain.map(str::to_owned), margins(own)?));
    let ((), margins) = rayon::join(measure_all, || domains.iter().filter_map(of_domain).collect());
    cancellation.check()?;
    if curves.is_empty() {
        return Err(failures.swap_remove(0).1.in_file(samples.source()));
    }
    failures.iter().for_each(|(name, _)| warnings.add(format!("{name} has no pairs, and is left out")));
    catalog.check()?;
    if curves.iter().all(|curve| curve.models.is_empty()) {
        warnings.add("too few lags have pairs for a model to be fitted");
    }
    let is_thinned = samples.schema().time.is_none() && curves.iter().any(|curve| curve.pairs() > MOST_PAIRS);
    Ok(Variogram {
        cutoff,
        curves,
        most_ranked_pairs: is_thinned.then_some(MOST_PAIRS),
        margins,
        warnings: warnings.to_vec(),
    })
}

impl VariogramOptions {
    fn check_covariates(&self, samples: &Samples, warnings: &mut Warnings) -> Result<()> {
        let refuse = |need: Phrase| {
            Err(Error::usage(phrase!([residuals], " needs ", { need })).remedy("leave it out"))
        };
        match (self.residuals, samples.schema().covariates.is_empty()) {
            (true, true) => return refuse(phrase!([covariates])),
            (true, _) if samples.with_gaps() > 0 => return refuse("every covariate at every sample".into()),
            (true, _) if !samples.secondaries().is_empty() => return refuse(phrase!("samples without ", [secondary])),
            (false, false) => warnings.add(phrase!(
                "this is the variogram of the values as they are; for what the covariates leave of them, add ",
                [residuals]
            )),
            _ => {}
        }
        Ok(())
    }

    fn validate(&self, schema: &Schema) -> Result<()> {
        schema.require_order("variogram")?;
        limits::positive("cutoff", self.cutoff)?;
        limits::within("lags", self.lags, Lags::COUNTS)?;
        limits::finite("directions", self.directions.iter().copied())?;
        limits::positive("tolerance", self.tolerance)?;
        limits::finite("dips", self.dips.iter().copied())?;
        limits::positive("dip_tolerance", self.dip_tolerance)?;
        limits::positive("time_cutoff", self.time_cutoff)?;
        limits::within("time_lags", self.time_lags, Lags::COUNTS)?;
        if !self.dips.is_empty() && schema.dimensions() < 3 {
            return Err(Error::usage(phrase!([dips], " needs three coordinates"))
                .remedy(phrase!("give ", [coords = "X,Y,Z"])));
        }
        if (self.tolerance.is_some() && self.directions.is_empty())
            || (self.dip_tolerance.is_some() && self.dips.is_empty())
        {
            let option = if self.tolerance.is_some() && self.directions.is_empty() {
                "tolerance"
            } else {
                "dip_tolerance"
            };
            let remedy = phrase!("give ", [directions], " or ", [dips], " with it");
            return Err(Error::usage("a tolerance has no angle to stray from").about(option).remedy(remedy));
        }
        if schema.time.is_none() && (self.time_cutoff.is_some() || self.time_lags.is_some()) {
            let cause = phrase!([time_cutoff], " and ", [time_lags], " need data with a time");
            return Err(Error::usage(cause).remedy(phrase!("name its column with ", [time])));
        }
        Ok(())
    }

    /// Each azimuth with each dip, or else just `None`.
    fn each_direction(&self, warnings: &mut Warnings) -> Vec<Option<Direction>> {
        if self.directions.is_empty() && self.dips.is_empty() {
            return vec![None];
        }
        let [azimuths, dips] =
            [&self.directions, &self.dips].map(|given| if given.is_empty() { &[0.0] } else { &given[..] });
        let tolerance = self.tolerance.unwrap_or(90.0 / azimuths.len() as f64);
        let dip_tolerance = self.dip_tolerance.unwrap_or(90.0 / dips.len() as f64);
        if tolerance.min(dip_tolerance) >= 90.0 {
            warnings.add(phrase!(
                "a tolerance of 90 degrees lets every pair count; narrow ",
                [tolerance],
                " or ",
                [dip_tolerance]
            ));
        }
        let direction = |azimuth, dip| Some(Direction { azimuth, dip, tolerance, dip_tolerance });
        azimuths.iter().flat_map(|&azimuth| dips.iter().map(move |&dip| direction(azimuth, dip))).collect()
    }

    fn measure(
        &self,
        samples: &Samples,
        lags: &Lags,
        catalog: &Catalog,
        cancellation: &Cancellation,
    ) -> Result<(Vec<VariogramLag>, Vec<VariogramModel>)> {
        let (points, values, has_time) =
            (samples.points(), samples.values(), samples.schema().time.is_some());
        let (measured, ranks) = if has_time {
            let record = Record::new(points);
            let time_lags = TimeLags::new(self.time_cutoff, self.time_lags, &record);
            (
                estimate_in_time(points, &record, values, (lags, time_lags), self.estimator, cancellation)?,
                Vec::new(),
            )
        } else {
            let measured = estimate(points, values, lags, self.estimator, cancellation)?;
            let ranks =
                dependence(points, values, lags, measured.iter().map(|lag| lag.pairs).sum(), cancellation);
            (measured, ranks)
        };
        let with_ranks = |&Lag { number, pairs, distance, time_lag, gamma }: &Lag| {
            let ranks = number.checked_sub(1).and_then(|index| ranks.get(index));
            let [rank_correlation, tail_asymmetry] =
                ranks.map_or([f64::NAN; 2], |ranks| [ranks.rank_correlation, ranks.tail_asymmetry]);
            VariogramLag {
                pairs,
                distance,
                time_lag: has_time.then_some(time_lag),
                gamma,
                rank_correlation,
                tail_asymmetry,
            }
        };
        Ok((measured.iter().map(with_ranks).collect(), rank(&measured, catalog, cancellation)))
    }
}

/// The lags of a cross-variogram, which has neither ranks nor models.
fn unranked(lags: Vec<Lag>) -> (Vec<VariogramLag>, Vec<VariogramModel>) {
    let lag = |Lag { pairs, distance, gamma, .. }| VariogramLag {
        pairs,
        distance,
        time_lag: None,
        gamma,
        rank_correlation: f64::NAN,
        tail_asymmetry: f64::NAN,
    };
    (lags.into_iter().map(lag).collect(), Vec::new())
}

/// How well the margins of two parameters fit the values, if any does.
fn margins(samples: &Samples) -> Option<Vec<MarginFit>> {
    let marginal = Marginal::new(samples, None, Default::default());
    let kinds = [MarginKind::Normal, MarginKind::Lognormal, MarginKind::Gamma];
    let margins: Vec<_> = kinds.into_iter().filter_map(|kind| marginal.fit(kind).ok()).collect();
    (!margins.is_empty() && !marginal.is_binary())
        .then(|| margin::rank(margins, samples).into_iter().map(|(_, fit)| fit).collect())
}
