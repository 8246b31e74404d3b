//! Chooses between margins of two parameters by AIC, and tests each by Kolmogorov and Smirnov's distance.

use sklar_core::margin::Margin;

use crate::data::Samples;
use crate::fit::MarginFit;
use crate::model::margin_label;

/// `margins`, the best first.
pub(crate) fn rank(margins: Vec<Margin>, samples: &Samples) -> Vec<(Margin, MarginFit)> {
    let aic = |margin: &Margin| {
        let measurements = samples.values().iter().zip(samples.below_limit());
        4.0 - 2.0
            * measurements.map(|(&value, &below_limit)| margin.ln_likelihood(value, below_limit)).sum::<f64>()
    };
    let mut ranked: Vec<(f64, Margin)> = margins.into_iter().map(|margin| (aic(&margin), margin)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut sorted = samples.values().to_vec();
    sorted.sort_by(f64::total_cmp);
    let test = |(aic, margin): (f64, Margin)| {
        let ks = distance(&margin, &sorted);
        let fit = MarginFit { margin_name: margin_label(&margin), aic, ks, ks_p: p_value(ks, sorted.len()) };
        (margin, fit)
    };
    ranked.into_iter().map(test).collect()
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
