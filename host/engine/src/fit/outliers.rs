//! Keeping a slip from spoiling a whole map.
//!
//! A lone value that is far from all others is left out. A place that is, is set aside while margins and covariances
//! are fitted, and then comes back as a neighbour: it may be an island.

use std::sync::Arc;

use sklar_core::margin::Transform;

use super::{FitOptions, Outlier, OutlierKind};
use crate::data::Samples;
use crate::data::screening::{FarValues, stray_places};
use crate::error::{Warning, Warnings};
use crate::geometry::sweep::extent;
use crate::model::{Field, StandIn};
use crate::phrase;
use crate::words::rounded;

fn may_set_aside(options: &FitOptions<'_>) -> bool {
    options.method.has_field() && options.method.has_margin() && !options.keep_outliers
}

/// `samples` without the lone values that a fit with `options` leaves out, and those. `warnings` is told of them.
pub(crate) fn without_slips(
    mut samples: Arc<Samples>,
    options: &FitOptions<'_>,
    warnings: &mut Warnings,
) -> (Arc<Samples>, Vec<Outlier>) {
    let mut outliers = Vec::new();
    if !may_set_aside(options) {
        return (samples, outliers);
    }
    if !samples.secondaries().is_empty() {
        // A cap is in the value's unit.
        let uncapped = FitOptions { cap: None, ..options.clone() };
        let screened =
            samples.secondaries().iter().map(|own| without_slips(Arc::clone(own), &uncapped, warnings).0);
        samples = Arc::new(Samples::clone(&samples).with_secondaries(screened));
    }
    // Until none is left, so that a fit to the result takes all of it.
    loop {
        let capped = options.cap.map_or_else(|| Arc::clone(&samples), |cap| samples.capped(cap).into());
        let mut slips = Vec::new();
        for (number, (domain, own)) in (0..).zip(capped.by_domain()) {
            let (lone, members, mut told) =
                (FarValues::of(&own).lone, samples.members(number), Warnings::default());
            outliers.extend(tell(&own, OutlierKind::Value, &lone, true, &mut told));
            warnings.absorb(&told, domain);
            slips.extend(lone.iter().map(|&sample| members[sample]));
        }
        if slips.is_empty() {
            return (samples, outliers);
        }
        samples = Arc::new(samples.without(&slips));
    }
}

/// What still stands out in the `samples` of one domain, of which `warnings` is told, and those to set aside.
pub(crate) fn screen(
    samples: &Samples,
    options: &FitOptions<'_>,
    warnings: &mut Warnings,
) -> (Vec<Outlier>, Vec<usize>) {
    let (FarValues { lone, hot_spots }, strays) = (FarValues::of(samples), stray_places(samples));
    let outliers = [
        tell(samples, OutlierKind::Value, &lone, false, warnings),
        tell(samples, OutlierKind::HotSpot, &hot_spots, false, warnings),
        tell(samples, OutlierKind::Place, &strays, may_set_aside(options), warnings),
    ];
    (outliers.concat(), if may_set_aside(options) { strays } else { Vec::new() })
}

fn tell(
    samples: &Samples,
    kind: OutlierKind,
    found: &[usize],
    is_set_aside: bool,
    warnings: &mut Warnings,
) -> Vec<Outlier> {
    if !found.is_empty() {
        warnings.add(warning(samples, kind, found, is_set_aside));
    }
    let describe = |&sample: &usize| {
        let (value, coordinates) = (samples.values()[sample], samples.coordinates()[sample]);
        Outlier { kind, row: samples.line(sample), value, coordinates, is_set_aside }
    };
    found.iter().map(describe).collect()
}

fn warning(samples: &Samples, kind: OutlierKind, found: &[usize], is_set_aside: bool) -> Warning {
    let (source, schema) = (samples.source(), samples.schema());
    let mut by_line = found.to_vec();
    by_line.sort_by_key(|&sample| samples.line(sample));
    let lines: Vec<u64> = by_line.iter().filter_map(|&sample| samples.line(sample)).collect();
    let on = if lines.is_empty() { String::new() } else { format!(" on {}", source.list(&lines)) };
    let listed = |of: &dyn Fn(usize) -> String| {
        let more = (found.len() > 3).then(|| "...".to_owned());
        by_line.iter().take(3).map(|&own| of(own)).chain(more).collect::<Vec<_>>().join("; ")
    };
    let values = listed(&|sample| samples.values()[sample].to_string());
    let others = (0..samples.len()).filter(|sample| !found.contains(sample));
    let [low, high] = extent(others.map(|sample| samples.values()[sample])).map(rounded);
    let far =
        format!("{source}: `{}`{on} ({values}) is far from all other values, {low} to {high}", schema.value);
    let message = match (kind, is_set_aside) {
        (OutlierKind::Place, _) => {
            let place = |sample: usize| {
                samples.coordinates()[sample][..schema.dimensions()]
                    .iter()
                    .map(f64::to_string)
                    .collect::<Vec<_>>()
                    .join(" ")
            };
            let fate =
                if is_set_aside { "the fit and the default grid leave" } else { "the default grid leaves" };
            let places = listed(&place);
            phrase!("{source}: the place{on} ({places}) is far from all others; check it; {fate} it out")
        }
        (OutlierKind::Value, true) => {
            phrase!("{far}; check it; it is left out, unless you give ", [keep_outliers])
        }
        (OutlierKind::Value, false) => phrase!("{far}; check it, since it is used as it is"),
        _ => phrase!("{far}; its neighbours are high too, so it is taken as a real hot spot"),
    };
    let warning = Warning::new(message).at(source, &lines);
    if kind == OutlierKind::Place { warning } else { warning.in_column(&schema.value) }
}

/// Turns a `field` that was fitted to the `trusted` of `samples` into one of them all. Its margin knows only their range.
pub(super) fn take_back(field: &mut Field<'_>, samples: &Samples, trusted: &[usize]) {
    let [low, high] = extent(trusted.iter().map(|&sample| samples.values()[sample]));
    field.stand_ins.iter_mut().for_each(|stand_in| stand_in.sample = trusted[stand_in.sample]);
    for sample in (0..samples.len()).filter(|sample| trusted.binary_search(sample).is_err()) {
        let value = samples.values()[sample].clamp(low, high);
        let latent =
            field.margin.latent_law().given(field.margin.evidence(value, samples.below_limit()[sample])).mean;
        field.stand_ins.push(StandIn { sample, latent, noise: 0.0 });
    }
    field.stand_ins.sort_unstable_by_key(|stand_in| stand_in.sample);
    field.observe(samples);
}
