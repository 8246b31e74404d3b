//! Figures that are drawn from the tables of a summary, by their keys and columns.

use super::Topic;
use super::draw::{Chart, Drawing, Mark, ranking};
use super::page::Figure;
use super::rows::{Rows, spaced};
use crate::summary::SummaryTable;

const MOST_PANELS: usize = 12;
const MOST_BARS: usize = 24;

/// How to draw any table that has `key` and the columns that `charts` need.
struct Recipe {
    key: &'static str,
    topic: Topic,
    /// The columns that give each of their values charts of its own. A table need not have them.
    panels: &'static [&'static str],
    /// Likewise for a series within a chart.
    series: &'static [&'static str],
    charts: &'static [Plan],
    caption: &'static str,
}

enum Plan {
    Curves(Curves),
    /// A bar of `amount` for each series; or of how far it lies above the least.
    Bars {
        title: &'static str,
        amount: &'static str,
        above_least: bool,
    },
}

#[derive(Clone, Copy)]
struct Curves {
    title: &'static str,
    /// A column, or the two between whose values a row lies.
    x: &'static [&'static str],
    /// Columns, of which the first has to exist. Those of its quantiles, such as `grade_q0.05`, become guides.
    y: &'static [(&'static str, Mark)],
    /// The name of the y axis, if not that of the first column.
    quantity: Option<&'static str>,
    /// What the y axis has to reach, or NaN.
    floor: f64,
    /// A column that the first has to differ from to be worth a chart.
    unlike: Option<&'static str>,
}

const COST: Curves = Curves {
    title: "Convergence",
    x: &["iteration"],
    y: &[("best", Mark::Line)],
    quantity: Some("cost"),
    floor: f64::NAN,
    unlike: None,
};

const fn curves(title: &'static str, x: &'static [&'static str], y: &'static [(&'static str, Mark)]) -> Plan {
    Plan::Curves(Curves { title, x, y, quantity: None, floor: 0.0, unlike: None })
}

const RECIPES: &[Recipe] = &[
    Recipe {
        key: "lags",
        topic: Topic::Results,
        panels: &["domain", "variables"],
        series: &["direction", "dip", "time_lag"],
        charts: &[
            curves("Variogram", &["distance"], &[("gamma", Mark::Joined)]),
            curves("Rank correlation", &["distance"], &[("rank_correlation", Mark::Joined)]),
            curves("Tail asymmetry", &["distance"], &[("tail_asymmetry", Mark::Joined)]),
        ],
        caption: "The semivariance gamma is half the mean squared difference of pairs at a distance. Tail asymmetry \
                  is above 0 where high values cluster more than low ones, and 0 for a Gaussian field.",
    },
    Recipe {
        key: "lags",
        topic: Topic::Dependence,
        panels: &["family"],
        series: &[],
        charts: &[curves("theta(h)", &["distance"], &[("theta", Mark::Dots), ("polynomial", Mark::Line)])],
        caption: "Each family's parameter in each lag, and the polynomial through them.",
    },
    Recipe {
        key: "lags",
        topic: Topic::Dependence,
        panels: &[],
        series: &[],
        charts: &[Plan::Curves(Curves {
            title: "Rank correlation by lag",
            x: &["lag"],
            y: &[("rho_model", Mark::Joined), ("rho_data", Mark::Dots)],
            quantity: Some("Spearman's rho"),
            floor: 0.0,
            unlike: None,
        })],
        caption: "Spearman's rho of the pairs in each lag, and of the model at their median distance.",
    },
    Recipe {
        key: "distances",
        topic: Topic::Validation,
        panels: &[],
        series: &[],
        charts: &[Plan::Curves(Curves {
            title: "Distance to the nearest sample",
            x: &["percentile"],
            y: &[("targets", Mark::Line), ("withheld", Mark::Joined)],
            quantity: Some("distance"),
            floor: 0.0,
            unlike: None,
        })],
        caption: "Scores speak for a map if the withheld samples lay as far from the rest as its targets do. Where \
                  their curve is the lower one, the map's errors are greater than the scores.",
    },
    Recipe {
        key: "trace",
        topic: Topic::Model,
        panels: &[],
        series: &["run"],
        charts: &[
            Plan::Curves(COST),
            Plan::Curves(Curves {
                title: "Mean cost of the population",
                y: &[("mean", Mark::Line)],
                unlike: Some("best"),
                ..COST
            }),
        ],
        caption: "The cost that the optimiser lowers, step by step. A curve that has levelled off has converged.",
    },
    Recipe {
        key: "lag_traces",
        topic: Topic::Model,
        panels: &["lag"],
        series: &["run"],
        charts: &[Plan::Curves(COST)],
        caption: "The cost of each lag's best blend, step by step.",
    },
    Recipe {
        key: "families",
        topic: Topic::Results,
        panels: &[],
        series: &["family"],
        charts: &[Plan::Bars { title: "AIC above the best family's", amount: "aic", above_least: true }],
        caption: "A family within about 2 of the best fits as well; one more than 10 above it fits clearly worse.",
    },
    Recipe {
        key: "results",
        topic: Topic::Results,
        panels: &["model"],
        series: &["optimizer", "likelihood"],
        charts: &[
            Plan::Bars { title: "Total mean squared error", amount: "total_mse", above_least: false },
            Plan::Bars { title: "Evaluations per fit", amount: "evaluations", above_least: false },
        ],
        caption: "How near each optimiser and likelihood came to the true parameters, and at what cost.",
    },
    Recipe {
        key: "tonnage",
        topic: Topic::Results,
        panels: &["domain"],
        series: &[],
        charts: &[
            curves(
                "Tonnes above the cut-off",
                &["cutoff"],
                &[("tonnes", Mark::Joined), ("estimate_tonnes", Mark::Joined)],
            ),
            curves(
                "Their mean grade",
                &["cutoff"],
                &[("grade", Mark::Joined), ("estimate_grade", Mark::Joined)],
            ),
            curves("Metal", &["cutoff"], &[("metal", Mark::Joined), ("estimate_metal", Mark::Joined)]),
        ],
        caption: "The mean over the realisations, with their quantiles in grey. The curve from block estimates \
                  differs from it, because estimates are smoother than the truth.",
    },
    Recipe {
        key: "swaths",
        topic: Topic::Results,
        panels: &["domain", "axis"],
        series: &[],
        charts: &[Plan::Curves(Curves {
            title: "Swaths",
            x: &["from", "to"],
            y: &[("estimate", Mark::Line), ("declustered_mean", Mark::Joined), ("sample_mean", Mark::Dots)],
            quantity: Some("mean"),
            floor: f64::NAN,
            unlike: None,
        })],
        caption: "Mean estimates and mean samples in slices along each axis. The estimates should follow the \
                  declustered samples, more smoothly and without lying to one side.",
    },
    Recipe {
        key: "variograms",
        topic: Topic::Results,
        panels: &["model", "nugget", "field"],
        series: &[],
        charts: &[curves("Variogram", &["distance"], &[("gamma", Mark::Dots), ("exact", Mark::Line)])],
        caption: "The variogram averaged over the simulated fields, and the exact one.",
    },
    Recipe {
        key: "binary_variogram",
        topic: Topic::Results,
        panels: &[],
        series: &[],
        charts: &[
            curves("Binary variogram", &["distance"], &[("gamma", Mark::Joined)]),
            curves(
                "Correlations",
                &["distance"],
                &[("binary_correlation", Mark::Joined), ("latent_correlation", Mark::Joined)],
            ),
        ],
        caption: "The exact dependence of the binary field, and of the Gaussian field behind it.",
    },
];

/// `key` without the domain that it may start with.
pub(super) fn own_key(key: &str) -> &str {
    key.rsplit_once(": ").map_or(key, |(_, own)| own)
}

/// The figures on `topic` that `tables` allow, given with their keys.
pub(super) fn figures(tables: &[(&str, &SummaryTable)], topic: Topic) -> Vec<Figure> {
    let mut figures = Vec::new();
    for (key, table) in tables {
        let domain = &key[..key.len() - own_key(key).len()];
        let recipes = RECIPES.iter().filter(|recipe| recipe.topic == topic && recipe.key == own_key(key));
        figures.extend(
            recipes.filter_map(|recipe| Figure::new(recipe.draw(table), [domain, recipe.caption].concat())),
        );
    }
    figures
}

impl Recipe {
    fn draw(&self, table: &SummaryTable) -> Vec<Drawing> {
        let panels = Rows::all(table).split(self.panels);
        let is_narrow = self.charts.len() == 3 || (self.charts.len() == 1 && panels.len() > 2);
        let draw = |plan: &Plan, (panel, rows): &(String, Rows<'_>)| {
            let named = |title: &str| match (panel.as_str(), self.charts.len()) {
                ("", _) => title.to_owned(),
                (_, 1) => panel.clone(),
                _ => format!("{title}, {panel}"),
            };
            let series = rows.split(self.series);
            match *plan {
                Plan::Curves(ref curves) => {
                    let chart = curves.chart(named(curves.title), &table.columns, &series)?;
                    if is_narrow { chart.narrow() } else { chart }.draw()
                }
                Plan::Bars { title, amount, above_least } => {
                    let least =
                        if above_least { rows.numbers(amount).fold(f64::INFINITY, f64::min) } else { 0.0 };
                    let bar = |(name, rows): &(String, Rows<'_>)| {
                        Some((name.clone(), rows.numbers(amount).next()? - least))
                    };
                    ranking(&named(title), &series.iter().filter_map(bar).take(MOST_BARS).collect::<Vec<_>>())
                }
            }
        };
        let each = panels
            .iter()
            .take(MOST_PANELS)
            .flat_map(|panel| self.charts.iter().map(move |plan| (plan, panel)));
        each.filter_map(|(plan, panel)| draw(plan, panel)).collect()
    }
}

impl Curves {
    fn chart(&self, title: String, columns: &[String], series: &[(String, Rows<'_>)]) -> Option<Chart> {
        let Self { x, y, quantity, floor, unlike, .. } = *self;
        let main = columns.iter().find(|column| *column == y[0].0)?;
        let x_name = if let [only] = x { spaced(only) } else { "middle of the slice".to_owned() };
        let y_name = spaced(quantity.unwrap_or(main));
        if unlike
            .is_some_and(|other| series.iter().all(|(_, rows)| rows.numbers(main).eq(rows.numbers(other))))
        {
            return None;
        }
        let mut chart = Chart::new(title, &x_name, &y_name).reaching([f64::NAN, floor]);
        let points = |rows: &Rows<'_>, column: &str| -> Vec<[f64; 2]> {
            let ends = rows.points(x[0], x[x.len() - 1]);
            ends.zip(rows.numbers(column)).map(|([from, to], y)| [from.midpoint(to), y]).collect()
        };
        for quantile in columns.iter().filter(|column| column.starts_with(&format!("{main}_q"))) {
            series.iter().for_each(|(_, rows)| chart.add("", Mark::Guide, 0, points(rows, quantile)));
        }
        let each = series.iter().flat_map(|series| y.iter().map(move |column| (series, column)));
        for (number, ((name, rows), &(column, mark))) in each.enumerate() {
            let parts = [(series.len() > 1).then(|| name.clone()), (y.len() > 1).then(|| spaced(column))];
            let name = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
            chart.add(&name, mark, number, points(rows, column));
        }
        Some(chart)
    }
}
