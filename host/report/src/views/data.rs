//! Samples, targets and predictions.

use sklar_engine::data::targets::Targets;
use sklar_engine::data::{Reprojection, Samples, Schema, ValueKind};
use sklar_engine::tasks::Legend;
use sklar_engine::tasks::predict::Prediction;
use sklar_engine::words::rounded;

use crate::{Summarise, Summary};

fn reprojected(key: &str, files: &[Reprojection], summary: &mut Summary) {
    if !files.is_empty() {
        let tell =
            |Reprojection { source, from, to, .. }: &Reprojection| format!("{source} from {from} to {to}");
        summary.fact(key, files.iter().map(tell).collect::<Vec<_>>());
    }
}

/// Adds what sort of thing the value is, unless it is an amount.
pub(super) fn kind(schema: &Schema, summary: &mut Summary) {
    if schema.kind != ValueKind::Amount {
        summary.fact("kind", schema.kind.to_string());
    }
    if !schema.classes.is_empty() {
        summary.fact("classes", schema.classes.clone());
    }
}

/// Adds how the places and times of `samples` are given.
pub(super) fn places(samples: &Samples, summary: &mut Summary) {
    let schema = samples.schema();
    summary.fact("coordinates", schema.coordinates.clone());
    if let Some(crs) = &schema.crs {
        summary.fact("crs", crs.to_string());
    }
    reprojected("reprojected", samples.reprojections(), summary);
    if schema.is_spherical() {
        summary.fact("distance_unit", "km");
    }
    if let Some(axis) = &schema.time {
        summary.fact("time_unit", axis.describe());
    }
}

impl Summarise for Samples {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("samples", self.len());
        if self.rows_left_out() > 0 {
            summary.fact("rows_left_out", self.rows_left_out());
        }
        if self.with_gaps() > 0 {
            summary.fact("samples_lacking_a_covariate", self.with_gaps());
        }
        kind(self.schema(), summary);
        places(self, summary);
        for (key, marks) in
            [("below_detection_limit", self.below_limit()), ("above_limit", self.above_limit())]
        {
            let count = marks.iter().filter(|&&is_beyond| is_beyond).count();
            if count > 0 {
                summary.fact(key, count);
            }
        }
    }
}

impl Summarise for Targets {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("targets", self.len());
        if let Some(zones) = self.zones() {
            summary.fact("zones", zones.all.len());
            if let Some([bottom, top]) = zones.depth {
                summary.fact(
                    "zones_span",
                    format!("{} = {} to {}", self.schema().coordinates[2], rounded(bottom), rounded(top)),
                );
            }
            summary.fact("cells_in_zones", zones.nodes.place_count());
        }
        let measured = self.secondaries().iter().filter(|own| !own.is_empty());
        let names: Vec<&str> = measured.map(|own| own.schema().value.as_str()).collect();
        if !names.is_empty() {
            summary.fact("secondaries_at_targets", names);
        }
        reprojected("reprojected_for_targets", self.reprojections(), summary);
        if let Some(grid) = self.grid() {
            let axes = 0..grid.dimensions();
            let counts: Vec<String> = axes.clone().map(|axis| grid.counts()[axis].to_string()).collect();
            let sizes: Vec<String> = axes.map(|axis| rounded(grid.cell_size()[axis])).collect();
            let legend = Legend::of(self.schema());
            if legend.has_words() {
                summary.fact(
                    "classes_in_rasters",
                    legend.classes.iter().map(|(code, name)| format!("{code} = {name}")).collect::<Vec<_>>(),
                );
            }
            summary.fact("grid", format!("{} cells of {}", counts.join(" x "), sizes.join(" x ")));
        }
    }
}

impl Summarise for Prediction {
    fn summarise(&self, summary: &mut Summary) {
        summary.fact("no_data", self.no_data);
    }
}
