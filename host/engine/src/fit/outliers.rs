//! Keeping a slip from spoiling a whole map.
//!
//! A value or a place that is far from all others is set aside while margins and covariances are fitted. It then
//! comes back as a neighbour, with its value held within the range of the rest.

use sklar_core::margin::Transform;

use super::{FitOptions, Outlier, OutlierKind};
use crate::data::Samples;
use crate::data::screening::Screening;
use crate::error::{Warning, Warnings};
use crate::geometry::sweep::extent;
use crate::model::{Field, StandIn};
use crate::phrase;
use crate::words::rounded;

/// The samples that stand out, by their index, of which `warnings` is told.
pub(crate) fn screen(
    samples: &Samples,
    options: &FitOptions<'_>,
    warnings: &mut Warnings,
) -> Vec<(usize, Outlier)> {
    let Screening { lone_values, hot_spots, stray_places } = Screening::of(samples);
    let may_set_aside = options.method.has_field() && options.method.has_margin() && !options.keep_outliers;
    let mut outliers = Vec::new();
    for (kind, found) in [
        (OutlierKind::Value, lone_values),
        (OutlierKind::HotSpot, hot_spots),
        (OutlierKind::Place, stray_places),
    ] {
        let is_set_aside = may_set_aside && kind != OutlierKind::HotSpot;
        if !found.is_empty() {
            warnings.add(warning(samples, kind, &found, is_set_aside));
        }
        outliers.extend(found.into_iter().map(|sample| {
            let (row, value, coordinates) =
                (samples.line(sample), samples.values()[sample], samples.coordinates()[sample]);
            (sample, Outlier { kind, row, value, coordinates, is_set_aside })
        }));
    }
    outliers
}

fn warning(samples: &Samples, kind: OutlierKind, found: &[usize], is_set_aside: bool) -> Warning {
    let (source, schema) = (samples.source(), samples.schema());
    let mut lines: Vec<u64> = found.iter().filter_map(|&sample| samples.line(sample)).collect();
    lines.sort_unstable();
    let on = if lines.is_empty() { String::new() } else { format!(" on {}", source.list(&lines)) };
    let listed = |of: &dyn Fn(usize) -> String| {
        found.iter().take(3).map(|&own| of(own)).collect::<Vec<_>>().join("; ")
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
        (OutlierKind::Value, true) => phrase!(
            "{far}; check it; the fit leaves it out, and the cells around it take it as the nearest of those values, ",
            "unless you give ",
            [keep_outliers]
        ),
        (OutlierKind::Value, false) => phrase!("{far}; check it, since it is used as it is"),
        _ => phrase!("{far}; they lie together, and are taken as a real hot spot"),
    };
    let warning = Warning::new(message).at(source, &lines);
    if kind == OutlierKind::Place { warning } else { warning.in_column(&schema.value) }
}

/// Turns a `field` that was fitted to the `trusted` of `samples` into one of them all.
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
