//! The flags for the mean of space-time data, and for the likelihoods that use pairs.

use clap::value_parser;
use sklar::fit::{Axis, PairOptions, SpaceTimeOptions};
use sklar::variogram::Estimator;

use super::values::{one_of, positive, with};

#[derive(clap::Args)]
#[command(next_help_heading = "Space-time and pair likelihoods")]
pub(super) struct SpaceTimeArgs {
    /// A linear trend in these of x,y,z,t, or `none` [default: where it helps; none with --covariance]
    #[arg(long, value_name = "A,B", value_parser = parse_axes, help_heading = "Model")]
    trend: Option<Axes>,
    /// Harmonics of the season; 0 for none [default: up to 3 where they help; none with --covariance]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(0..=12), requires = "time")]
    seasons: Option<u8>,
    /// The length of the season, in the unit of time [default: a year, and a day]
    #[arg(long, value_name = "T", value_parser = positive, requires = "time")]
    period: Option<f64>,
    /// Give each station a level of its own [default: where it helps; off with --covariance]
    #[arg(long, value_name = "on|off", num_args = 0..=1, default_missing_value = "on", requires = "time")]
    #[arg(value_parser = clap::builder::BoolishValueParser::new(), hide_possible_values = true)]
    station_levels: Option<bool>,
    /// Weighted and variogram likelihoods: the greatest distance of a pair [default: a third of the diagonal]
    #[arg(long, value_name = "D", value_parser = positive)]
    cutoff: Option<f64>,
    /// Weighted and variogram likelihoods: the greatest time lag of a pair [default: 6 usual steps]
    #[arg(long, value_name = "T", value_parser = positive, requires = "time")]
    time_cutoff: Option<f64>,
    /// Variogram likelihood: the number of lags in space [default: 15]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1000), hide_short_help = true)]
    variogram_lags: Option<u16>,
    /// Variogram likelihood: how the semivariance is estimated [default: matheron]
    #[arg(long, value_parser = one_of::<Estimator>(), value_name = "NAME", hide_short_help = true)]
    estimator: Option<Estimator>,
}

#[derive(Clone)]
struct Axes(Vec<Axis>);

fn parse_axes(text: &str) -> Result<Axes, String> {
    let names = text.split(',').map(str::trim).filter(|&name| name != "none");
    let axes = names.map(str::parse).collect::<Result<Vec<Axis>, _>>();
    let mut axes = axes.map_err(|_| "list some of x, y, z and t, or write `none`")?;
    axes.sort_unstable();
    axes.dedup();
    Ok(Axes(axes))
}

impl SpaceTimeArgs {
    pub fn mean(&self) -> SpaceTimeOptions {
        with!(SpaceTimeOptions::default(), {
            trend: self.trend.clone().map(|axes| axes.0),
            seasons: self.seasons.map(Into::into),
            period: self.period,
            station_levels: self.station_levels,
        })
    }

    pub fn pairs(&self) -> PairOptions {
        with!(PairOptions::default(), {
            cutoff: self.cutoff,
            time_cutoff: self.time_cutoff,
            variogram_lags: self.variogram_lags.map(Into::into),
            estimator: self.estimator,
        })
    }
}
