//! The free parameters of a covariance specification, as coordinates in which an optimiser does well.
//!
//! Variances and scales are logarithms relative to the data's own, so a fit does not depend on units.

mod ellipse;
mod shapes;
use sklar_core::covariance::{Anisotropy, Covariance, Structure};
use sklar_core::special::{exp, ln};
use sklar_core::{Parameter, Parameters, Point};

pub(super) use self::ellipse::stretch_between;
use self::shapes::{RATE_REACH, is_logarithmic, is_rate, telling_rates, with_free_rates};
use crate::geometry::search::bounds;
use crate::likelihood::typical_variance;
use crate::model::spec::covariance::{CovarianceSpec, Reach, TermSpec};

/// The typical sizes of a data set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    /// The diagonal of the box around the samples.
    pub extent: f64,
    /// The time from the first sample to the last.
    pub duration: f64,
    /// A time lag to start a search from, between the mean step and the duration.
    pub time_lag: f64,
    /// The variance of the latent values.
    pub variance: f64,
    /// The anisotropy that a search starts from. The extent is that of the samples after it is undone.
    pub frame: Anisotropy,
}

impl Scales {
    pub fn new(points: &[Point], latents: &[f64]) -> Self {
        Self::in_frame(points, latents, Anisotropy::NONE)
    }

    pub fn in_frame(points: &[Point], latents: &[f64], frame: Anisotropy) -> Self {
        let metric = frame.metric();
        let (low, high) =
            bounds(points.iter().map(|&point| metric.apply(point)).map(|own| [own.x, own.y, own.z, own.t]));
        let span =
            Point { x: high[0] - low[0], y: high[1] - low[1], z: high[2] - low[2], t: high[3] - low[3] };
        let or_one = |size: f64| if size > 0.0 { size } else { 1.0 };
        let times = points.chunk_by(|a, b| a.t == b.t).count() as f64;
        let duration = or_one(span.t);
        let time_lag = duration / libm::cbrt(times * times);
        let extent = or_one(span.length()) * frame.ratio.sqrt();
        Self { extent, duration, time_lag, variance: typical_variance(latents), frame }
    }
}

/// What a coordinate stands for. The number is that of the term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Slot<'c> {
    Nugget,
    Error,
    Sill(usize),
    Scale(usize),
    TimeScale(usize),
    /// A family's parameter by position. It means something else in another family, hence the name.
    Shape(usize, usize, &'c str),
    /// Azimuth and ratio together, as [`ellipse`] has them.
    Stretch(usize, usize),
    Azimuth(usize),
    Ratio(usize),
    Dip(usize),
    Rake(usize),
    VerticalRatio(usize),
}

/// A fitted point, from which a fit of a similar specification can start.
#[derive(Clone, Debug, Default)]
pub(crate) struct Start<'c>(Vec<(Slot<'c>, f64)>);

impl Start<'_> {
    /// A first term whose range and time scale are `share` of the data's extent and duration.
    pub fn reaching(share: f64) -> Self {
        Self(vec![(Slot::Scale(0), ln(share)), (Slot::TimeScale(0), ln(share))])
    }

    /// The start at `anisotropy`, for a search in `frame`. That is either round, or has the same ellipse.
    pub fn at(anisotropy: Anisotropy, frame: Anisotropy) -> Self {
        let length = if frame.ratio == 1.0 { -ln(anisotropy.ratio) } else { 0.0 };
        let (sin, cos) = libm::sincos(2.0 * anisotropy.azimuth.to_radians());
        Self(vec![
            (Slot::Stretch(0, 0), length * cos),
            (Slot::Stretch(0, 1), length * sin),
            (Slot::VerticalRatio(0), ln(anisotropy.vertical_ratio)),
        ])
    }

    /// This start, and `other` for what it lacks.
    pub fn or(&self, other: &Self) -> Self {
        Self([&self.0[..], &other.0].concat())
    }

    /// The start for a second space-time term that is weaker than the first and reaches less far.
    pub fn with_local_term(&self) -> Self {
        let local = self.0.iter().filter_map(|&(slot, value)| match slot {
            Slot::Scale(0) => Some((Slot::Scale(1), value.min(0.0) - 3.0)),
            Slot::Sill(0) => Some((Slot::Sill(1), value - 2.0)),
            _ => None,
        });
        Self(local.chain(self.0.iter().copied()).chain([(Slot::Sill(1), -2.0)]).collect())
    }

    /// The start for a specification that splits the first term into a shorter and a longer one.
    pub fn split(&self) -> Self {
        let mut start = self.clone();
        for (slot, value) in &self.0 {
            let parts = match slot {
                Slot::Scale(0) => [(Slot::Scale(0), value - 1.0), (Slot::Scale(1), value + 1.0)],
                Slot::Sill(0) => [0, 1].map(|term| (Slot::Sill(term), value - ln(2.0))),
                _ => continue,
            };
            start.0.splice(..0, parts);
        }
        start
    }
}

pub(crate) struct ParameterSpace<'a, 'c> {
    spec: &'a CovarianceSpec<'c>,
    scales: Scales,
    slots: Vec<Slot<'c>>,
    pub bounds: Vec<Parameter<'c>>,
    /// Whether every variance is free. One of them then needs no coordinate, since the best common factor
    /// has a closed form.
    pub is_profiled: bool,
}

impl<'a, 'c> ParameterSpace<'a, 'c> {
    pub fn new(spec: &'a CovarianceSpec<'c>, scales: Scales, may_profile: bool, start: &Start) -> Self {
        let anchors = spec.terms.first().is_some_and(|term| term.sill.is_none());
        let is_profiled = may_profile && anchors && !spec.has_units();
        let mut space = Self { spec, scales, slots: Vec::new(), bounds: Vec::new(), is_profiled };
        let mut add = |is_free: bool, slot, name, [lower, upper, default]: [f64; 3]| {
            if is_free {
                let known = start.0.iter().find(|(known, _)| *known == slot);
                space.slots.push(slot);
                space.bounds.push(Parameter::new(
                    name,
                    lower,
                    upper,
                    known.map_or(default, |known| known.1).clamp(lower, upper),
                ));
            }
        };
        // The user's limits take the place of ours. One of 0 on a logarithm leaves the latter.
        let limited =
            |limits: Option<[f64; 2]>, coordinate: &dyn Fn(f64) -> f64, [lower, upper, start]: [f64; 3]| {
                limits.map(|limits| limits.map(coordinate)).map_or([lower, upper, start], |[low, high]| {
                    [if low.is_finite() { low } else { lower.min(high - 4.0) }, high, start]
                })
            };
        let (of_variance, of_extent) =
            (&|sill| ln(sill / scales.variance), &|length| ln(length / scales.extent));
        add(
            spec.nugget.is_none(),
            Slot::Nugget,
            "nugget",
            limited(spec.limits[0], of_variance, [-16.0, 9.0, -1.5]),
        );
        add(
            spec.error.is_none(),
            Slot::Error,
            "error",
            limited(spec.limits[1], of_variance, [-16.0, 9.0, -2.0]),
        );
        for (number, term) in spec.terms.iter().enumerate() {
            add(
                term.sill.is_none() && !(is_profiled && number == 0),
                Slot::Sill(number),
                "sill",
                limited(term.limits("sill"), of_variance, [-16.0, 12.0, -0.2]),
            );
            let (has_scales, reach) = (with_free_rates(term).is_some(), -2.0 + 1.5 * number as f64);
            let reach =
                limited(term.limits("range").or(term.limits("scale")), of_extent, [-11.0, 4.0, reach]);
            add(term.reach == Reach::Free || has_scales, Slot::Scale(number), "range", reach);
            add(
                has_scales,
                Slot::TimeScale(number),
                "time scale",
                [-16.0, 4.0, ln(scales.time_lag / scales.duration)],
            );
            let rates = if has_scales { Parameters::default() } else { telling_rates(term, scales) };
            for (position, parameter) in
                term.family.parameters().iter().enumerate().skip(if has_scales { 2 } else { 0 })
            {
                let values = [parameter.lower, parameter.upper, parameter.start];
                let values = match values.map(ln) {
                    [lower, upper, _] if is_rate(term, parameter) => {
                        let start = ln(rates[position]);
                        [lower.max(start - RATE_REACH), upper.min(start + RATE_REACH), start]
                    }
                    logarithms if is_logarithmic(parameter) => logarithms,
                    _ => values,
                };
                let coordinate = |value: f64| if is_logarithmic(parameter) { ln(value) } else { value };
                let values = limited(term.limits(parameter.name), &coordinate, values);
                add(
                    term.parameters[position].is_none(),
                    Slot::Shape(number, position, term.family.name()),
                    parameter.name,
                    values,
                );
            }
            if number == 0 || !spec.shares_anisotropy {
                let (is_turned, is_stretched) = (term.azimuth.is_none(), term.ratio.is_none());
                let is_joint =
                    is_turned && is_stretched && term.limits("azimuth").or(term.limits("ratio")).is_none();
                for axis in 0..2 {
                    add(is_joint, Slot::Stretch(number, axis), "ratio", [-6.0, 6.0, 0.0]);
                }
                let angle = |name, ours| limited(term.limits(name), &f64::to_radians, ours);
                let ratio = |name, ours| limited(term.limits(name), &ln, ours);
                add(
                    is_turned && !is_joint,
                    Slot::Azimuth(number),
                    "azimuth",
                    angle("azimuth", [-4.0, 4.0, 0.3]),
                );
                add(
                    is_stretched && !is_joint,
                    Slot::Ratio(number),
                    "ratio",
                    ratio("ratio", [-9.0, 0.0, -0.3]),
                );
                add(term.dip.is_none(), Slot::Dip(number), "dip", angle("dip", [-1.6, 1.6, 0.0]));
                add(term.rake.is_none(), Slot::Rake(number), "rake", angle("rake", [-1.6, 1.6, 0.0]));
                let flat = ln(scales.frame.vertical_ratio);
                let vertical =
                    ratio("vertical_ratio", [(flat - 9.0).max(-13.8), (flat + 5.0).min(13.8), flat - 0.3]);
                add(term.vertical_ratio.is_none(), Slot::VerticalRatio(number), "vertical_ratio", vertical);
            }
        }
        space
    }

    pub fn remember(&self, x: &[f64]) -> Start<'c> {
        Start(self.slots.iter().copied().zip(x.iter().copied()).collect())
    }

    /// The names of the ranges and shapes that `x` has on a bound. A variance of next to nothing is no news,
    /// and nor is a space-time exponent of 0 or 1, which is an ordinary model.
    pub fn on_bounds(&self, x: &[f64]) -> Vec<&'c str> {
        let is_news = |slot: Slot, x: f64| match slot {
            Slot::Nugget | Slot::Error | Slot::Sill(_) => false,
            Slot::Shape(term, ..) if self.spec.terms[term].family.is_space_time() => {
                x.abs().min((x - 1.0).abs()) > 1e-6
            }
            _ => true,
        };
        let coordinates = self.slots.iter().zip(&self.bounds).zip(x);
        coordinates
            .filter(|&((&slot, bound), &x)| is_news(slot, x) && (x - bound.lower).min(bound.upper - x) < 1e-6)
            .map(|((_, bound), _)| bound.name)
            .collect()
    }

    pub fn decode(&self, x: &[f64]) -> Covariance<'c> {
        let at = |slot: Slot| self.slots.iter().position(|&own| own == slot).map(|position| x[position]);
        let variance = |slot: Slot| self.scales.variance * exp(at(slot).unwrap_or(0.0));
        let mut covariance = self.spec.template();
        covariance.nugget = self.spec.nugget.unwrap_or_else(|| variance(Slot::Nugget));
        covariance.error = self.spec.error.unwrap_or_else(|| variance(Slot::Error));
        for (number, (structure, term)) in
            covariance.structures_mut().iter_mut().zip(&self.spec.terms).enumerate()
        {
            structure.sill = term.sill.unwrap_or_else(|| variance(Slot::Sill(number)));
            for (position, parameter) in term.family.parameters().iter().enumerate() {
                if let Some(x) = at(Slot::Shape(number, position, term.family.name())) {
                    let value = if is_logarithmic(parameter) { exp(x) } else { x };
                    structure.parameters[position] = value.clamp(parameter.lower, parameter.upper);
                }
            }
            let owner = if self.spec.shares_anisotropy { 0 } else { number };
            *structure = structure.with_anisotropy(anisotropy(
                self.spec.terms[owner].template().anisotropy(),
                self.scales.frame,
                owner,
                at,
            ));
            let range = at(Slot::Scale(number)).map(|x| self.scales.extent * exp(x));
            let time_scale = at(Slot::TimeScale(number)).map(|x| self.scales.duration * exp(x));
            set_reach(structure, term, range, time_scale);
        }
        covariance
    }
}

fn anisotropy(
    held: Anisotropy,
    frame: Anisotropy,
    term: usize,
    at: impl Fn(Slot) -> Option<f64>,
) -> Anisotropy {
    let stretch = at(Slot::Stretch(term, 0)).zip(at(Slot::Stretch(term, 1)));
    let (turn, ratio) = stretch.map(|stretch| ellipse::in_frame(stretch.into(), frame)).unzip();
    let turn = turn.or(at(Slot::Azimuth(term)));
    Anisotropy {
        // The sign of dip and rake depends on which way the major axis points, so it must not flip.
        azimuth: turn.map_or(held.azimuth, |turn| turn.to_degrees().rem_euclid(180.0)),
        ratio: ratio.or(at(Slot::Ratio(term)).map(exp)).unwrap_or(held.ratio),
        dip: at(Slot::Dip(term)).map_or(held.dip, f64::to_degrees),
        rake: at(Slot::Rake(term)).map_or(held.rake, f64::to_degrees),
        vertical_ratio: at(Slot::VerticalRatio(term)).map_or(held.vertical_ratio, exp),
    }
}

/// Sets the scale, or the rates. A free `range` is the geometric mean of the horizontal practical ranges,
/// which changes little with the family or the anisotropy. One with limits is what they limit.
fn set_reach(structure: &mut Structure<'_>, term: &TermSpec, range: Option<f64>, time_scale: Option<f64>) {
    let major = range.map(|range| match (term.limits("range"), term.limits("scale")) {
        (Some(_), _) => range,
        (_, Some(_)) => range * term.family.practical_range(&structure.parameters),
        _ => range / structure.anisotropy().ratio.sqrt(),
    });
    match (with_free_rates(term), major.zip(time_scale), term.reach) {
        (Some(family), Some((space, time)), _) => family.rates(space, time, &mut structure.parameters),
        (_, _, Reach::Scale(_)) => {}
        (_, _, reach) => {
            let range = if let Reach::Range(range) = reach { range } else { major.unwrap_or(1.0) };
            structure.scale =
                (range / term.family.practical_range(&structure.parameters)).clamp(1e-100, 1e100);
        }
    }
}
