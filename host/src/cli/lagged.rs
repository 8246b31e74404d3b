//! Flags of the published methods.

use clap::builder::RangedU64ValueParser;
use sklar::fit::LagOptions;

use super::values::with;

fn between(range: std::ops::RangeInclusive<u64>) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(range)
}

fn distance(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_normal() && *number > 0.0)
        .ok_or("it must be a positive distance")
}

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Published methods (maxid, convex, lag)")]
pub(super) struct LagArgs {
    /// Equal lags to fit copulas in [default: up to 5; lag: up to 30]
    #[arg(long, value_name = "N", value_parser = between(2..=100), hide_short_help = true)]
    lags: Option<usize>,
    /// Where the last lag ends and independence begins [default: from the robust variogram]
    #[arg(long, value_name = "D", value_parser = distance, hide_short_help = true)]
    lag_range: Option<f64>,
    /// The most pairs of a lag that are fitted, drawn evenly [default: 2000]
    #[arg(long, value_name = "N", value_parser = between(10..=1_000_000), hide_short_help = true)]
    lag_pairs: Option<usize>,
    /// lag: the degree of the polynomial theta(h) [default: 5]
    #[arg(long, value_name = "N", value_parser = between(0..=10), hide_short_help = true)]
    lag_degree: Option<usize>,
}

impl LagArgs {
    pub fn options(&self) -> LagOptions {
        let Self { lags, lag_range, lag_pairs, lag_degree } = *self;
        with!(LagOptions::default(), { lags, lag_range, lag_pairs, lag_degree })
    }
}
