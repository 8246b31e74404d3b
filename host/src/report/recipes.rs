//! Figures that are drawn from the tables of a summary, by their keys and columns.

use serde_json::Value;

use super::Topic;
use super::draw::{Chart, Drawing, Mark, ranking};
use super::page::Figure;
use crate::summary::{Entry, Summary, SummaryTable, show};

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
    /// Columns `y` against the column `x`.
    Curves { title: &'static str, x: &'static str, y: &'static [(&'static str, Mark)], from_zero: bool },
    /// A bar of `amount` for each series; or of how far it lies above the least.
    Bars { title: &'static str, amount: &'static str, above_least: bool },
}

const fn curves(title: &'static str, x: &'static str, y: &'static [(&'static str, Mark)]) -> Plan {
    Plan::Curves { title, x, y, from_zero: true }
}

const CONVERGENCE: Plan =
    Plan::Curves { title: "Convergence", x: "iteration", y: &[("best", Mark::Line)], from_zero: false };

const RECIPES: &[Recipe] = &[
    Recipe {
        key: "lags",
        topic: Topic::Dependence,
        panels: &["domain"],
        series: &["direction", "dip", "time_lag"],
        charts: &[
            curves("Variogram", "distance", &[("gamma", Mark::Joined)]),
            curves("Rank correlation", "distance", &[("rank_correlation", Mark::Joined)]),
            curves("Tail asymmetry", "distance", &[("tail_asymmetry", Mark::Joined)]),
        ],
        caption: "The semivariance gamma is half the mean squared difference of pairs at a distance. Tail asymmetry \
                  is above 0 where high values cluster more than low ones, and 0 for a Gaussian field.",
    },
    Recipe {
        key: "lags",
        topic: Topic::Dependence,
        panels: &["family"],
        series: &[],
        charts: &[curves("theta(h)", "distance", &[("theta", Mark::Dots), ("polynomial", Mark::Line)])],
        caption: "Each family's parameter in each lag, and the polynomial through them.",
    },
    Recipe {
        key: "lags",
        topic: Topic::Dependence,
        panels: &[],
        series: &[],
        charts: &[curves(
            "Rank correlation by lag",
            "lag",
            &[("rho_data", Mark::Dots), ("rho_model", Mark::Joined)],
        )],
        caption: "Spearman's rho of the pairs in each lag, and of the model at their median distance.",
    },
    Recipe {
        key: "trace",
        topic: Topic::Model,
        panels: &[],
        series: &["run"],
        charts: &[
            CONVERGENCE,
            Plan::Curves {
                title: "Mean cost of the population",
                x: "iteration",
                y: &[("mean", Mark::Line)],
                from_zero: false,
            },
        ],
        caption: "The cost that the optimiser lowers, step by step. A curve that has levelled off has converged.",
    },
    Recipe {
        key: "lag_traces",
        topic: Topic::Model,
        panels: &["lag"],
        series: &["run"],
        charts: &[CONVERGENCE],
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
];

/// `key` without the domain that it may start with.
pub(super) fn own_key(key: &str) -> &str {
    key.rsplit_once(": ").map_or(key, |(_, own)| own)
}

/// Whether the table of `key` is what the command was run for.
pub(super) fn is_result(key: &str) -> bool {
    RECIPES.iter().any(|recipe| recipe.topic == Topic::Results && recipe.key == own_key(key))
}

pub(super) fn figures(summary: &Summary, topic: Topic) -> Vec<Figure> {
    let shown = summary.entries.iter().filter_map(|entry| match entry {
        Entry::Table { key, table } => Some((key, table)),
        Entry::Fact { .. } => None,
    });
    let mut figures = Vec::new();
    for (key, table) in shown.chain(summary.details.iter().map(|(key, table)| (key, table))) {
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
        let is_narrow = self.charts.len() == 1 && panels.len() > 2;
        let draw = |plan: &Plan, panel: &str, rows: &Rows<'_>| {
            let named =
                |title: &str| if panel.is_empty() { title.to_owned() } else { format!("{title}, {panel}") };
            let series = rows.split(self.series);
            match *plan {
                Plan::Curves { title, x, y, from_zero } => {
                    let y_name = if y.len() == 1 { spaced(y[0].0) } else { String::new() };
                    let chart = Chart::new(named(title), &spaced(x), &y_name)
                        .reaching([f64::NAN, if from_zero { 0.0 } else { f64::NAN }]);
                    let mut chart = if is_narrow { chart.narrow() } else { chart };
                    let each = series.iter().flat_map(|series| y.iter().map(move |column| (series, column)));
                    for (number, ((name, rows), &(column, mark))) in each.enumerate() {
                        let parts =
                            [(series.len() > 1).then(|| name.clone()), (y.len() > 1).then(|| spaced(column))];
                        let name = parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
                        chart.add(
                            &name,
                            mark,
                            number,
                            rows.numbers(x).zip(rows.numbers(column)).map(Into::into),
                        );
                    }
                    chart.draw()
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
        each.filter_map(|(plan, (panel, rows))| draw(plan, panel, rows)).collect()
    }
}

fn spaced(column: &str) -> String {
    column.replace('_', " ")
}

/// Some rows of a table.
pub(super) struct Rows<'a> {
    columns: &'a [String],
    rows: Vec<&'a [Value]>,
}

impl<'a> Rows<'a> {
    pub fn all(table: &'a SummaryTable) -> Self {
        Self { columns: &table.columns, rows: table.rows.iter().map(Vec::as_slice).collect() }
    }

    fn position(&self, column: &str) -> Option<usize> {
        self.columns.iter().position(|own| own == column)
    }

    /// The numbers of `column`, with NaN for any other cell, and for all if there is no such column.
    pub fn numbers(&self, column: &str) -> impl Iterator<Item = f64> {
        let position = self.position(column);
        self.rows
            .iter()
            .map(move |row| position.and_then(|position| row.get(position)?.as_f64()).unwrap_or(f64::NAN))
    }

    /// The rows that agree in those of `columns` that there are, each set with its name, in order of appearance.
    pub fn split(&self, columns: &[&str]) -> Vec<(String, Self)> {
        let mut sets: Vec<(String, Self)> = Vec::new();
        for &row in &self.rows {
            let part = |column: &&str| {
                let cell = row.get(self.position(column)?)?;
                Some(if cell.is_string() { show(cell) } else { format!("{} {}", spaced(column), show(cell)) })
            };
            let name = columns.iter().filter_map(part).collect::<Vec<_>>().join(", ");
            match sets.iter_mut().rfind(|(own, _)| *own == name) {
                Some((_, set)) => set.rows.push(row),
                None => sets.push((name, Self { columns: self.columns, rows: vec![row] })),
            }
        }
        sets
    }
}
