//! The models that `sklar variogram` has fitted, drawn through their lags.

use sklar_core::covariance::Covariance;
use sklar_engine::context::Catalog;
use sklar_engine::model::spec::covariance::CovarianceSpec;

use super::dependence::{AROUND, fan, semivariance};
use super::draw::{Chart, Mark, extent, steps};
use super::page::Figure;
use super::rows::Rows;
use crate::summary::SummaryTable;

const CURVE: [&str; 4] = ["domain", "variables", "direction", "dip"];
const MOST_CURVES: usize = 12;

/// For each curve its best models; or, with time lags, the best one at each of the first.
pub(super) fn figure(lags: &SummaryTable, models: &SummaryTable, catalog: &Catalog) -> Option<Figure> {
    let models = Rows::all(models).split(&CURVE);
    let draw = |(name, lags): &(String, Rows<'_>)| {
        let (_, models) = models.iter().find(|(own, _)| own == name)?;
        let parse = |(name, spec)| Some((name, CovarianceSpec::parse(spec, catalog).ok()?.held()?));
        let models: Vec<(&str, Covariance<'_>)> =
            models.texts("model").zip(models.texts("covariance")).filter_map(parse).take(3).collect();
        let (best, by_time) = (models.first()?, lags.split(&["time_lag"]));
        let cutoff = extent(lags.numbers("distance"))[1];
        let curve = |covariance, t: f64| {
            steps([0.0, cutoff])
                .map(move |distance| [distance, semivariance(covariance, &fan(AROUND, distance, t))])
        };
        let title = if name.is_empty() { "Variogram and models" } else { name };
        let mut chart = Chart::new(title, "distance", "semivariance").reaching([0.0; 2]);
        if by_time.len() == 1 {
            for (number, (name, covariance)) in models.iter().enumerate() {
                chart.add(name, Mark::Line, number, curve(covariance, 0.0));
            }
            chart.add("samples", Mark::Dots, Chart::BLACK, lags.points("distance", "gamma"));
        } else {
            for (number, (name, lags)) in by_time.iter().take(4).enumerate() {
                chart.add("", Mark::Line, number, curve(&best.1, lags.numbers("time_lag").next()?));
                chart.add(name, Mark::Dots, number, lags.points("distance", "gamma"));
            }
        }
        chart.draw()
    };
    Figure::new(
        Rows::all(lags).split(&CURVE).iter().take(MOST_CURVES).filter_map(draw),
        "The measured variogram as dots, and the best of the models as lines. Near lags weigh most in their fit.",
    )
}
