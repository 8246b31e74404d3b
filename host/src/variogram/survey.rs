//! All that `sklar variogram` measures, as tables.

use serde_json::Value;

use super::dependence::{Dependence, MOST_PAIRS, dependence};
use super::{Direction, Estimator, Lag, Lags, TimeLags, estimate, estimate_in_time, least_squares};
use crate::catalog::Catalog;
use crate::data::Samples;
use crate::error::{Error, Result};
use crate::fit::MarginKind;
use crate::fit::margin::Marginal;
use crate::papers;
use crate::spacetime::record::Record;
use crate::summary::{Summary, SummaryTable, row};

/// What to measure. Whatever is `None` is chosen from the samples.
pub(crate) struct Survey {
    pub cutoff: Option<f64>,
    pub lags: usize,
    pub time_cutoff: Option<f64>,
    pub time_lags: Option<usize>,
    pub estimator: Estimator,
    /// If there are none, all pairs count together.
    pub directions: Vec<Direction>,
}

/// The variogram of one domain in one direction.
pub(crate) struct Curve {
    pub domain: Option<String>,
    pub direction: Option<Direction>,
    pub lags: Vec<Lag>,
    /// By lag number, from 1. Empty for data with times.
    dependence: Vec<Dependence>,
}

impl Survey {
    /// A curve per domain and direction, except where there is no pair.
    pub fn measure(&self, samples: &Samples, summary: &mut Summary) -> Result<Vec<Curve>> {
        if samples.values().iter().all(|&value| value == samples.values()[0]) {
            let cause = match samples.len() {
                1 => "there is only one sample".to_owned(),
                count => format!("all {count} values are equal ({})", samples.values()[0]),
            };
            return Err(Error::new(cause).in_file(samples.source()).remedy("check --value and --where"));
        }
        let cutoff = self.cutoff.unwrap_or_else(|| Lags::covering(samples.points()).cutoff);
        summary.fact("cutoff", cutoff);
        let directions: Vec<_> = self.directions.iter().copied().map(Some).collect();
        let (mut curves, mut failures) = (Vec::new(), Vec::new());
        for (domain, samples) in domains(samples) {
            for &direction in if directions.is_empty() { &[None] } else { &directions[..] } {
                let mut curve =
                    Curve { domain: domain.clone(), direction, lags: Vec::new(), dependence: Vec::new() };
                match self.fill(&mut curve, &samples, &Lags { cutoff, count: self.lags, direction }) {
                    Ok(()) => curves.push(curve),
                    Err(error) => failures.push((curve.name(), error)),
                }
            }
        }
        if curves.is_empty() {
            return Err(failures.swap_remove(0).1.in_file(samples.source()));
        }
        failures.iter().for_each(|(name, _)| summary.warn(format!("{name} has no pairs, and is left out")));
        summary.fact("pairs", curves.iter().map(Curve::pairs).sum::<u64>());
        if curves.iter().any(|curve| !curve.dependence.is_empty() && curve.pairs() > MOST_PAIRS) {
            summary.fact("pairs_for_ranks", format!("an even selection of at most about {MOST_PAIRS}"));
        }
        Ok(curves)
    }

    fn fill(&self, curve: &mut Curve, samples: &Samples, lags: &Lags) -> Result<()> {
        let (points, values) = (samples.points(), samples.values());
        if samples.schema().time.is_some() {
            let record = Record::new(points);
            let time_lags = TimeLags::new(self.time_cutoff, self.time_lags, &record);
            curve.lags = estimate_in_time(points, &record, values, (lags, time_lags), self.estimator)?;
        } else {
            curve.lags = estimate(points, values, lags, self.estimator)?;
            curve.dependence = dependence(points, values, lags, curve.pairs());
        }
        Ok(())
    }
}

/// The samples of each domain, with its name; or all of them.
fn domains(samples: &Samples) -> Vec<(Option<String>, std::borrow::Cow<'_, Samples>)> {
    let Some(domains) = samples.domains() else { return vec![(None, std::borrow::Cow::Borrowed(samples))] };
    let part = |(domain, name): (u32, &String)| {
        let members: Vec<usize> = (0..samples.len()).filter(|&i| domains[i] == domain).collect();
        (Some(name.clone()), std::borrow::Cow::Owned(samples.select(&members)))
    };
    (0..).zip(samples.schema().domain_names()).map(part).collect()
}

impl Curve {
    fn pairs(&self) -> u64 {
        self.lags.iter().map(|lag| lag.pairs).sum()
    }

    /// The columns that tell this curve from the others.
    pub fn labels(&self) -> Vec<(&'static str, Value)> {
        let has_dip = |direction: &Direction| direction.dip != 0.0 || direction.dip_tolerance < 90.0;
        let labels = [
            self.domain.as_deref().map(|domain| ("domain", domain.into())),
            self.direction.map(|direction| ("direction", direction.azimuth.into())),
            self.direction.filter(has_dip).map(|direction| ("dip", direction.dip.into())),
        ];
        labels.into_iter().flatten().collect()
    }

    fn name(&self) -> String {
        let parts =
            self.labels().into_iter().map(|(name, value)| format!("{name} {}", crate::summary::show(&value)));
        parts.collect::<Vec<_>>().join(", ")
    }

    /// A table of the `rows` of each curve, followed by its labels.
    pub fn table(
        curves: &[Self],
        title: &str,
        columns: &[&str],
        rows: impl Fn(&Self) -> Vec<Vec<Value>>,
    ) -> SummaryTable {
        let labels = curves.first().map(Self::labels).unwrap_or_default();
        let columns: Vec<&str> = columns.iter().copied().chain(labels.iter().map(|label| label.0)).collect();
        let labelled = |curve: &Self| {
            let labels: Vec<Value> = curve.labels().into_iter().map(|label| label.1).collect();
            rows(curve).into_iter().map(move |row| [row, labels.clone()].concat())
        };
        SummaryTable::new(title, &columns, curves.iter().flat_map(labelled))
    }
}

/// A row per lag of each curve.
pub(crate) fn lag_table(curves: &[Curve]) -> SummaryTable {
    let has_time = curves.iter().all(|curve| curve.dependence.is_empty());
    let more: &[&str] = if has_time { &["time_lag"] } else { &["rank_correlation", "tail_asymmetry"] };
    Curve::table(curves, "Variogram", &[&["pairs", "distance", "gamma"], more].concat(), |curve| {
        let line = |lag: &Lag| {
            if has_time {
                return row![lag.pairs, lag.distance, lag.gamma, lag.time_lag];
            }
            let ranks = curve.dependence[lag.number - 1];
            row![lag.pairs, lag.distance, lag.gamma, ranks.rank_correlation, ranks.tail_asymmetry]
        };
        curve.lags.iter().map(line).collect()
    })
}

/// The models that fit each curve, best first.
pub(crate) fn model_table(curves: &[Curve], catalog: &Catalog) -> SummaryTable {
    let title = "Models by weighted least squares, best first";
    Curve::table(curves, title, &least_squares::COLUMNS, |curve| least_squares::rank(&curve.lags, catalog))
}

/// Adds to `summary` how well the margins of two parameters fit each domain's values.
pub(crate) fn compare_margins(samples: &Samples, summary: &mut Summary) {
    for (domain, samples) in domains(samples) {
        let marginal = Marginal::new(&samples, None);
        let kinds = [MarginKind::Normal, MarginKind::Lognormal, MarginKind::Gamma];
        let margins: Vec<_> = kinds.into_iter().filter_map(|kind| marginal.fit(kind).ok()).collect();
        if !margins.is_empty() && !marginal.is_binary() {
            let mut own = Summary::default();
            papers::margins::choose(margins, &samples, &mut own);
            summary.absorb(own, domain.as_deref());
        }
    }
}
