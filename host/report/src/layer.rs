//! What a map shows of some results, and how that is named and coloured.

use std::ops::Range;

use sklar_engine::tasks::Legend;
use sklar_engine::words::rounded;

use super::atlas::middles;
use super::draw::Ramp;

const MOST_LAYERS: usize = 10;
/// Of several values only the estimate and its uncertainty are shown, and of so many at most.
const MOST_VALUES: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Statistic {
    Mean,
    Spread,
    Quantile,
    Chance,
    Realisation,
    Class,
    Certainty,
    Other,
}

#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub statistic: Statistic,
    pub title: String,
    /// That of its value, unless the results are no predictions.
    pub legend: Option<Legend>,
    pub values: Vec<f64>,
    /// It shows the greatest of these.
    pub columns: Range<usize>,
}

impl Statistic {
    /// What the column `name` holds, and a title for it.
    fn of(name: &str) -> (Self, String) {
        let number = |prefix: &str| name.strip_prefix(prefix)?.parse::<f64>().ok();
        if let Some(p) = number("q") {
            (Self::Quantile, format!("{} % quantile", rounded(100.0 * p)))
        } else if let Some(threshold) = number("p_gt_") {
            (Self::Chance, format!("Chance of more than {threshold}"))
        } else if let Some(count) = number("sim") {
            (Self::Realisation, format!("Realisation {count}"))
        } else {
            match name {
                "mean" => (Self::Mean, "Estimate (mean)".to_owned()),
                "sd" => (Self::Spread, "Uncertainty (sd)".to_owned()),
                _ => (Self::Other, name.to_owned()),
            }
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::Mean | Self::Spread => {
                "The estimate is the mean of all values that a place could have, given the samples. The \
                 uncertainty is their standard deviation, in the same unit."
            }
            Self::Quantile => "The true value lies below a quantile with the chance that the quantile names.",
            Self::Chance => "The chance of what the title names, from 0 to 1.",
            Self::Realisation => {
                "Each realisation is one field that could be the true one; all are equally likely."
            }
            Self::Class | Self::Certainty => "The likeliest class, and the chance that it is the true one.",
            Self::Other => "",
        }
    }
}

impl Layer {
    pub fn new(
        (statistic, title): (Statistic, String),
        legend: Option<&Legend>,
        columns: Range<usize>,
    ) -> Self {
        let name = legend.map(|own| own.name.as_str()).filter(|name| !name.is_empty());
        let title = name.map_or(title.clone(), |name| format!("{name}: {title}"));
        Self { statistic, title, legend: legend.cloned(), values: Vec::new(), columns }
    }

    /// Empty layers for some of the `columns`: each value's estimate and uncertainty, and then others from first to last.
    pub fn choose(columns: &[String], legends: &[Legend]) -> Vec<Self> {
        if legends.len() > 1 {
            let of_value = |value: usize| Self::of_value(columns, Some(&legends[value])).into_iter().take(2);
            return middles(legends.len(), MOST_VALUES).flat_map(of_value).collect();
        }
        let mut layers = Self::of_value(columns, legends.first());
        let others = layers.split_off(layers.len().min(2));
        layers.extend(middles(others.len(), MOST_LAYERS - 2).map(|other| others[other].clone()));
        layers
    }

    /// A layer for each of the `columns` from those of `legend` on.
    fn of_value(columns: &[String], legend: Option<&Legend>) -> Vec<Self> {
        let Some(Legend { column, classes, .. }) = legend.filter(|own| !own.classes.is_empty()) else {
            let (first, prefix) =
                legend.map_or((0, String::new()), |own| (own.column, format!("{}_", own.name)));
            let layer = |(column, name): (usize, &String)| {
                Self::new(
                    Statistic::of(name.strip_prefix(&prefix).unwrap_or(name)),
                    legend,
                    column..column + 1,
                )
            };
            return columns.iter().enumerate().skip(first).map(layer).collect();
        };
        let first = column + 1;
        let mut layers = vec![
            Self::new((Statistic::Class, "Likeliest class".to_owned()), legend, *column..first),
            Self::new(
                (Statistic::Certainty, "Chance that it is right".to_owned()),
                legend,
                first..first + classes.len(),
            ),
        ];
        for (column, (_, name)) in (first..).zip(classes) {
            layers.push(Self::new(
                (Statistic::Chance, format!("Chance of {name}")),
                legend,
                column..column + 1,
            ));
        }
        layers
    }

    /// The degrees after which its values repeat, if they are angles.
    pub fn period(&self) -> Option<f64> {
        self.legend.as_ref()?.kind.period().filter(|_| self.statistic != Statistic::Spread)
    }

    /// The classes whose numbers its values are, if they are.
    pub fn classes(&self) -> &[(f64, String)] {
        self.legend.as_ref().filter(|_| self.statistic == Statistic::Class).map_or(&[], |own| &own.classes)
    }

    pub fn ramp(&self) -> Ramp {
        match self.statistic {
            Statistic::Spread => Ramp::Spread,
            Statistic::Chance | Statistic::Certainty => Ramp::Chance,
            Statistic::Class => Ramp::Classes,
            _ if self.period().is_some() => Ramp::Circle,
            _ => Ramp::Value,
        }
    }

    /// Whether it has the same scale as `other`.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.statistic, &self.legend) == (other.statistic, &other.legend)
            && (self.statistic != Statistic::Other || self.title == other.title)
    }
}
