//! Chooses between margins of two parameters by AIC, and tests each by Kolmogorov and Smirnov's distance.

use sklar_core::margin::Margin;

use crate::data::Samples;
use crate::model::margin_label;
use crate::summary::{Summary, SummaryTable, row};

/// The best of `margins`, of which there must be one.
pub(crate) fn choose(margins: Vec<Margin>, samples: &Samples, summary: &mut Summary) -> Margin {
    let aic = |margin: &Margin| {
        let measurements = samples.values().iter().zip(samples.below_limit());
        4.0 - 2.0
            * measurements.map(|(&value, &below_limit)| margin.ln_likelihood(value, below_limit)).sum::<f64>()
    };
    let mut ranked: Vec<(f64, Margin)> = margins.into_iter().map(|margin| (aic(&margin), margin)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut sorted = samples.values().to_vec();
    sorted.sort_by(f64::total_cmp);
    let rows = ranked.iter().map(|(aic, margin)| {
        let distance = distance(margin, &sorted);
        row![margin_label(margin), *aic, distance, p_value(distance, sorted.len())]
    });
    summary
        .table("margins", SummaryTable::new("Margins, best first", &["margin", "aic", "ks", "ks_p"], rows));
    ranked.swap_remove(0).1
}

fn distance(margin: &Margin, sorted: &[f64]) -> f64 {
    let gap = |(rank, &value): (usize, &f64)| {
        let [below, through] = [rank, rank + 1].map(|count| count as f64 / sorted.len() as f64);
        (through - margin.cdf(value)).max(margin.cdf(value.next_down()) - below)
    };
    sorted.iter().enumerate().map(gap).fold(0.0, f64::max)
}

/// Kolmogorov's series, with Stephens's correction for small samples.
fn p_value(distance: f64, count: usize) -> f64 {
    let root = (count as f64).sqrt();
    let x = distance * (root + 0.12 + 0.11 / root);
    let terms = (1..=100).map(|k: i32| -2.0 * (-1f64).powi(k) * (-2.0 * (f64::from(k) * x).powi(2)).exp());
    if x < 0.2 { 1.0 } else { terms.sum() }
}
