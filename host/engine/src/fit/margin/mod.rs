//! Fitting margins to samples, and which ones `auto` tries.

mod beyond;
mod bounds;
mod ranking;

use sklar_core::margin::{BoxCox, Datum, Empirical, Gamma, Margin, Normal, Presence, Shape, Transform};

pub use self::bounds::Bounds;
pub(crate) use self::ranking::rank;
use super::field::latent_mean;
use super::{Declustering, ENOUGH_FOR_SHAPES, FitOptions, MarginKind, survivors};
use crate::choice::Choice;
use crate::data::{Samples, ValueKind};
use crate::error::{Error, Result};
use crate::geometry::decluster;
use crate::likelihood::typical_variance;
use crate::model::{Method, latents};
use crate::phrase;

/// A parametric margin learns nothing more from longer lists, so they are thinned to this many quantiles.
const MOST_DATA: usize = 4000;
/// A least value that this share of the samples have is a floor, like zero: usually an unmarked detection limit.
const FLOOR_SHARE: f64 = 0.05;

/// Where most samples' own errors make up this share of the variance, a curved margin would turn them into bias.
const BLURRING: f64 = 0.2;

/// A curved margin turns linear at this multiple of the greatest sample.
const TAIL_START: f64 = 1.5;

/// The samples' values, ready for any margin.
pub(crate) struct Marginal<'a> {
    samples: &'a Samples,
    data: Vec<Datum>,
    /// The value on which samples pile up, if they do.
    floor: Option<f64>,
    is_floor_exact: bool,
    bounds: Bounds,
}

/// The margins to try. `weights` are for declustering.
pub(super) fn candidates(samples: &Samples, options: &FitOptions, weights: &[f64]) -> Result<Vec<Margin>> {
    let marginal = |is_weighted: bool| Marginal::new(samples, is_weighted.then_some(weights), options.bounds);
    let own = marginal(options.declustering == Declustering::On);
    match options.margin {
        _ if options.method == Method::Kriging => Ok(vec![own.identity()]),
        Some(kind) => Ok(vec![own.fit(kind)?]),
        None if own.is_binary() => Ok(vec![own.fit_non_negative(MarginKind::Presence)?]),
        None if options.has_sills_in_units() => Ok(vec![own.fit_non_negative(MarginKind::Normal)?]),
        None => {
            let kinds = own.kinds();
            let mut attempts: Vec<Result<Margin>> =
                kinds.iter().map(|&kind| own.fit_non_negative(kind)).collect();
            // Weights change the shape of the empirical margin. In the others they would only move a mean that
            // generalised least squares declusters anyway.
            if options.declustering == Declustering::Auto
                && kinds.contains(&MarginKind::Empirical)
                && decluster::matter(samples.values(), weights)
            {
                attempts.push(marginal(true).fit_non_negative(MarginKind::Empirical));
            }
            survivors(attempts)
        }
    }
}

/// The samples on one latent scale that suits them, for choices that all margins share, and any known mean on it.
pub(super) fn pilot_values(samples: &Samples, options: &FitOptions) -> (Vec<f64>, Option<f64>) {
    let marginal = Marginal::new(samples, None, options.bounds);
    let is_plain = options.method == Method::Kriging || marginal.is_binary() || options.has_sills_in_units();
    let margin = (!is_plain).then(|| marginal.fit(options.margin.unwrap_or(MarginKind::BoxCox)).ok());
    let margin = margin.flatten().unwrap_or_else(|| marginal.identity());
    (latents(samples, &margin, &[]).0, latent_mean(options, &margin, margin.latent_law().sd))
}

/// The samples' normal scores, in which no value is wild.
pub(super) fn normal_scores(samples: &Samples) -> Vec<f64> {
    let marginal = Marginal::new(samples, None, Bounds::default());
    let margin = (!marginal.is_binary()).then(|| marginal.fit(MarginKind::Empirical).ok());
    latents(samples, &margin.flatten().unwrap_or_else(|| marginal.identity()), &[]).0
}

impl<'a> Marginal<'a> {
    /// `weights`, one per sample, are for declustering.
    pub fn new(samples: &'a Samples, weights: Option<&[f64]>, bounds: Bounds) -> Self {
        let (values, below_limit) = (samples.values(), samples.below_limit());
        let least = values.iter().copied().fold(f64::INFINITY, f64::min);
        let on_least =
            values.iter().zip(below_limit).filter(|&(&value, &below)| value == least && !below).count();
        let is_piled = on_least >= 5 && on_least as f64 >= FLOOR_SHARE * values.len() as f64;
        let may_be_negative = bounds.low.is_some_and(|low| low < 0.0);
        let is_natural = !may_be_negative && (least == 0.0 || (least > 0.0 && is_piled));
        let floor = match samples.schema().kind {
            // The least count stands for all that would be rounded down to it.
            ValueKind::Count => (least == bounds.low.unwrap_or(0.0).max(0.0)).then_some(least + 0.5),
            _ => (is_natural || bounds.low == Some(least)).then_some(least),
        };
        let datum = |sample: usize| Datum {
            value: floor.map_or(values[sample], |floor| values[sample].max(floor)),
            weight: weights.map_or(1.0, |weights| weights[sample]),
            censored: below_limit[sample] || floor.is_some_and(|floor| values[sample] <= floor),
        };
        let mut data: Vec<Datum> = (0..values.len()).map(datum).collect();
        let is_above = |&sample: &usize| samples.above_limit()[sample] || Some(values[sample]) == bounds.high;
        let above: Vec<usize> = (0..values.len()).filter(is_above).collect();
        if !above.is_empty() && values.iter().any(|&value| value != 0.0 && value != 1.0) {
            beyond::spread(&mut data, &above, least > 0.0 && bounds.high.is_none());
        }
        data.sort_by(|a, b| a.value.total_cmp(&b.value).then(b.censored.cmp(&a.censored)));
        Self { samples, data, floor, is_floor_exact: false, bounds }
    }

    /// The same values with those on the floor taken as exact, if several are there and none is a marked limit.
    pub fn with_exact_floor(mut self) -> Option<Self> {
        let on_floor = self.data.iter().filter(|datum| datum.censored).count();
        let is_open =
            self.floor == Some(0.0) && !self.samples.below_limit().contains(&true) && !self.is_binary();
        self.data.iter_mut().for_each(|datum| datum.censored = false);
        (is_open && on_floor >= 5).then_some(Self { is_floor_exact: true, ..self })
    }

    fn least(&self) -> f64 {
        self.data[0].value
    }

    pub fn is_binary(&self) -> bool {
        self.samples.schema().kind != ValueKind::Count
            && self.samples.values().iter().all(|&value| value == 0.0 || value == 1.0)
    }

    /// The families that suit these values, the most general first.
    fn kinds(&self) -> Vec<MarginKind> {
        use MarginKind::{Empirical, Lognormal, Normal, Sqrt};
        let mut kinds = match (self.least(), self.bounds.low.is_some_and(|low| low < 0.0)) {
            // Fitted to positive values, even the empirical margin never reaches zero.
            (least, true) if least > 0.0 => vec![Normal],
            (..0.0, _) | (_, true) => vec![Empirical, Normal],
            _ => vec![Empirical, Lognormal, Sqrt, Normal],
        };
        let blurring = (BLURRING * typical_variance(self.samples.values())).sqrt();
        if 2 * self.samples.errors().iter().filter(|&&error| error > blurring).count() > self.data.len() {
            kinds = vec![Normal];
        }
        // A logarithm stretches the way from one count down to none, and so makes zeros too rare.
        let has_zero_counts = self.samples.schema().kind == ValueKind::Count && self.floor.is_some();
        kinds.retain(|&kind| kind != Lognormal || !has_zero_counts);
        kinds.retain(|&kind| kind != Empirical || self.data.len() >= ENOUGH_FOR_SHAPES);
        kinds
    }

    /// The values as they are, for kriging: no floor and no tail.
    pub fn identity(&self) -> Margin {
        let below_limit = |datum: &Datum| datum.censored && Some(datum.value) != self.floor;
        let data: Vec<Datum> =
            self.thinned().iter().map(|datum| Datum { censored: below_limit(datum), ..*datum }).collect();
        Margin::new(Shape::Normal(Normal::fit(&data)))
    }

    /// The margin of this family, with a floor of zero too if no value is negative and no other is stated.
    pub fn fit_non_negative(&self, kind: MarginKind) -> Result<Margin> {
        let margin = self.fit(kind)?;
        Ok(if margin.floor().or(self.bounds.low).is_none() && self.least() >= 0.0 {
            margin.with_floor(0.0)
        } else {
            margin
        })
    }

    pub fn fit(&self, kind: MarginKind) -> Result<Margin> {
        self.check_domain(kind)?;
        let data = self.thinned();
        let shape = match kind {
            MarginKind::Empirical => Shape::Empirical(Empirical::fit(&self.data)),
            MarginKind::Normal => Shape::Normal(Normal::fit(&data)),
            MarginKind::Lognormal => Shape::BoxCox(BoxCox::with_power(&data, 0.0)),
            MarginKind::Sqrt => Shape::BoxCox(BoxCox::with_power(&data, 0.5)),
            MarginKind::BoxCox => Shape::BoxCox(BoxCox::fit(&data)),
            MarginKind::Gamma => Shape::Gamma(Gamma::fit(&self.data)),
            MarginKind::Presence => Shape::Presence(Presence::fit(&self.data)),
        };
        let is_curved = matches!(shape, Shape::BoxCox(_) | Shape::Gamma(_));
        let mut margin = Margin::new(shape);
        if let Some(floor) = self.floor.or(self.bounds.low).filter(|floor| floor.is_finite()) {
            margin =
                if self.is_floor_exact { margin.with_exact_floor(floor) } else { margin.with_floor(floor) };
        }
        if let Some(ceiling) = self.bounds.high.filter(|ceiling| ceiling.is_finite()) {
            margin = margin.with_ceiling(ceiling);
        }
        if is_curved {
            margin = margin.with_linear_tail(TAIL_START * self.data[self.data.len() - 1].value);
        }
        if !margin.is_valid() {
            return Err(Error::new(format!("no `{}` margin fits these values", kind.name()))
                .in_file(self.samples.source())
                .remedy(phrase!("choose another ", [margin])));
        }
        Ok(margin)
    }

    fn check_domain(&self, kind: MarginKind) -> Result<()> {
        let (is_allowed, demand): (fn(f64) -> bool, _) = match kind {
            MarginKind::Empirical | MarginKind::Normal => return Ok(()),
            MarginKind::Presence => (|value| value == 0.0 || value == 1.0, "only 0 and 1"),
            _ => (|value| value >= 0.0, "no negative values"),
        };
        let Some(sample) = self.samples.values().iter().position(|&value| !is_allowed(value)) else {
            return Ok(());
        };
        let cause = format!(
            "the `{}` margin takes {demand}, and here is {}",
            kind.name(),
            self.samples.values()[sample]
        );
        let error = Error::new(cause)
            .in_column(&self.samples.schema().value)
            .in_file(self.samples.source())
            .remedy(phrase!("use ", [margin = "empirical"], ", or mend the value"));
        Err(self.samples.line(sample).into_iter().fold(error, Error::at_line))
    }

    /// Every so many of the sorted data, each with the weight of those around it.
    fn thinned(&self) -> Vec<Datum> {
        let step = self.data.len().div_ceil(MOST_DATA);
        let merged = |run: &[Datum]| Datum {
            weight: run.iter().map(|datum| datum.weight).sum(),
            ..run[run.len() / 2]
        };
        self.data
            .chunk_by(|a, b| a.censored == b.censored)
            .flat_map(|alike| alike.chunks(step))
            .map(merged)
            .collect()
    }
}
