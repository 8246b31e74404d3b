//! Binary fields: 1 where a latent field is below the quantile of the local probability (Jin and others 2015).

use sklar_core::special::{exp, normal_quantile};

use super::RandomField;
use crate::data::targets::Targets;
use crate::error::{Error, Result, Warnings};
use crate::model::spec::syntax;
use crate::model::spec::syntax::Value;
use crate::phrase;
use crate::tasks::doubts::warn_of_no_data;

/// The probability of a 1 at each target.
pub(crate) enum Probabilities {
    Constant(f64),
    /// NaN where it is missing.
    Varying(Vec<f64>),
}

impl Probabilities {
    /// The probability that `text` is, if it is a number.
    pub fn constant(text: &str) -> Result<Option<Self>> {
        match text.trim().parse() {
            Ok(p) if (0.0..=1.0).contains(&p) => Ok(Some(Self::Constant(p))),
            Ok(_) => {
                Err(Error::usage(format!("the probability {text} is outside [0, 1]"))
                    .remedy("give 27 % as 0.27"))
            }
            Err(_) => Ok(None),
        }
    }

    /// Reads a number, the name of a column of the targets, or `logistic(INTERCEPT,COLUMN=SLOPE,...)`.
    pub fn parse(text: &str, targets: &Targets) -> Result<Self> {
        if let Some(constant) = Self::constant(text)? {
            return Ok(constant);
        }
        if !text.trim_start().to_lowercase().starts_with("logistic(") {
            let probabilities = variable(text, targets)?;
            let Some(target) = probabilities.iter().position(|p| !p.is_nan() && !(0.0..=1.0).contains(p))
            else {
                return Ok(Self::Varying(probabilities));
            };
            let row = target % targets.place_count();
            let is_named =
                targets.table().is_some_and(|table| table.source().row_name(table.line(row)).is_some());
            let place = if is_named { String::new() } else { format!("(row {}) ", row + 1) };
            let predicate = &format!("{place}is a probability outside [0, 1]");
            let error = match targets.table().filter(|table| table.has_column(text)) {
                Some(table) => table.cell_error(row, table.column(text)?, predicate),
                None => Error::new(format!("`{text}` {predicate}")),
            };
            return Err(error.remedy("mend the value; 27 % is 0.27"));
        }
        let mut odds = vec![0.0; targets.len()];
        for call in syntax::parse_sum(text)? {
            for argument in call.arguments {
                let (Value::Number(slope), true) =
                    (argument.value, call.name.eq_ignore_ascii_case("logistic"))
                else {
                    return Err(Error::usage(format!("`{text}` is no logistic model"))
                        .remedy("give an intercept and named slopes, as in logistic(-2,depth=0.5)"));
                };
                let covariate = match argument.name.filter(|name| name != "intercept") {
                    Some(name) => variable(&name, targets)?,
                    None => vec![1.0; odds.len()],
                };
                odds.iter_mut().zip(covariate).for_each(|(sum, covariate)| *sum += slope * covariate);
            }
        }
        Ok(Self::Varying(odds.into_iter().map(logistic).collect()))
    }

    pub fn at(&self, target: usize) -> f64 {
        match self {
            Self::Constant(p) => *p,
            Self::Varying(probabilities) => probabilities[target],
        }
    }
}

pub(super) fn logistic(ln_odds: f64) -> f64 {
    (1.0 + exp(-ln_odds)).recip()
}

/// A column of the targets, or one of their coordinates, at each target.
fn variable(name: &str, targets: &Targets) -> Result<Vec<f64>> {
    let (all, schema) = (0..targets.len(), targets.schema());
    match (schema.coordinates.iter().position(|axis| axis == name), targets.table()) {
        (Some(axis), _) => Ok(all.map(|target| targets.coordinates(target)[axis]).collect()),
        _ if schema.time.as_ref().is_some_and(|axis| axis.column == name) => {
            Ok(all.map(|target| targets.time(target)).collect())
        }
        (_, Some(table)) => {
            let column = table.column(name)?;
            all.map(|target| Ok(table.number(target % table.len(), column)?.unwrap_or(f64::NAN))).collect()
        }
        _ => Err(Error::usage(format!("a grid has no column `{name}`")).remedy(phrase!(
            "give ",
            [at],
            " a table that has it"
        ))),
    }
}

/// A thresholded field. Its deviations are the latent ones negated, so that values rise with them.
pub(crate) struct Binary<'a> {
    latent: &'a mut dyn RandomField,
    /// At each target, the latent deviation below which there is a 1.
    thresholds: Vec<f64>,
}

impl<'a> Binary<'a> {
    pub fn new(
        latent: &'a mut dyn RandomField,
        probabilities: &Probabilities,
        targets: usize,
    ) -> Result<Self> {
        let mut thresholds = (0..targets).map(|target| normal_quantile(probabilities.at(target))).collect();
        latent.thresholds(&mut thresholds)?;
        Ok(Self { latent, thresholds })
    }
}

impl RandomField for Binary<'_> {
    fn period(&self) -> u64 {
        self.latent.period()
    }

    fn deviations(&mut self, numbers: &[u64]) -> Result<Vec<Vec<f64>>> {
        let mut batch = self.latent.deviations(numbers)?;
        for (deviation, threshold) in
            batch.iter_mut().flat_map(|deviations| deviations.iter_mut().zip(&self.thresholds))
        {
            *deviation = if threshold.is_nan() { f64::NAN } else { -*deviation };
        }
        Ok(batch)
    }

    fn cost(&self) -> usize {
        self.latent.cost()
    }

    fn sd(&self) -> f64 {
        self.latent.sd()
    }

    fn values(&self, batch: &mut [Vec<f64>]) -> Result<()> {
        let each = batch.iter_mut().flat_map(|deviations| deviations.iter_mut().zip(&self.thresholds));
        for (deviation, &threshold) in each.filter(|(deviation, _)| !deviation.is_nan()) {
            *deviation = f64::from(-*deviation < threshold);
        }
        Ok(())
    }

    fn thresholds(&self, scores: &mut Vec<f64>) -> Result<()> {
        self.latent.thresholds(scores)
    }

    fn warn(&self, warnings: &mut Warnings) {
        self.latent.warn(warnings);
        let missing = self.thresholds.iter().filter(|threshold| threshold.is_nan()).count();
        warn_of_no_data(missing, "the probability is missing", warnings);
    }
}
