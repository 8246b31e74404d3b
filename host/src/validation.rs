//! How well methods predict samples that they have not seen.
//!
//! ```
//! use sklar::validation::{Folds, Split, ValidationOptions};
//! use sklar::{Context, FitOptions, Method};
//! # let points: Vec<_> = (0..49).map(|i| sklar::Point::planar(f64::from(i % 7), f64::from(i / 7))).collect();
//! # let values = points.iter().map(|at| (0.4 * at.x + at.y.sin()).exp()).collect();
//! # let samples = sklar::Samples::from_points(points, values)?;
//!
//! let mut options = ValidationOptions::default();
//! options.folds = Folds::Own((0..3).map(|fold| Split::withholding((fold..49).step_by(3))).collect());
//! let methods = [("kriging", FitOptions::default().method(Method::Kriging)), ("auto", FitOptions::default())];
//! let validation = Context::new().validate(&samples, &methods, &options)?;
//!
//! let [kriging, auto] = &validation.methods[..] else { panic!() };
//! assert!(auto.cases.len() == 49 && auto.crps < kriging.crps);
//! # Ok::<(), sklar::Error>(())
//! ```

use sklar_engine::phrase;
pub use sklar_engine::tasks::validate::{
    Agreement, Case, ClassChances, ClassScores, Comparison, Difference, Distances, FTest, Folds, Scores,
    SecondaryUse, Split, Validation,
};
use sklar_engine::tasks::validate::{
    Plan, {self},
};

use crate::model::Provenance;
use crate::{Context, Error, FitOptions, Method, Model, Result, Samples, Targets};

/// Which samples are predicted from which. The default is ten random folds.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ValidationOptions {
    /// How samples are withheld.
    pub folds: Folds,
    /// Whether to refit for every sample or group that is left out alone, rather than keep one model.
    pub refit: bool,
    /// The targets whose distances [`Folds::LikeTargets`] matches. The default is places between the samples.
    pub targets: Option<Targets>,
    /// Whether all secondary variables stay known where the value is withheld. By default only those do that most of
    /// the `targets` have.
    pub keep_secondaries: bool,
    /// Or score on these, which [`Context::samples_like`] reads.
    pub test: Option<Samples>,
}

impl Context {
    /// The options of each of `methods`, such as `kriging` or `lag:frank`, which take what they can use of `options`.
    /// Without any there is one entrant, with the `options` as they are.
    pub fn entrants(&self, methods: &[String], options: &FitOptions) -> Result<Vec<(String, FitOptions)>> {
        if methods.is_empty() {
            let method = options.model.as_ref().map_or(options.method, Model::method);
            return Ok(vec![(method.to_string(), options.clone())]);
        }
        if options.method != Method::Auto || options.model.is_some() {
            let cause = phrase!([methods], " cannot be combined with ", [method], " or ", [model]);
            return Err(Error::usage(cause).remedy("give one"));
        }
        let entrant = |entry: &String| {
            let (name, family) =
                entry.split_once(':').map_or((entry.as_str(), None), |(name, family)| (name, Some(family)));
            let method = name.parse::<Method>().map_err(|unknown| {
                Error::usage(format!("there is no method `{name}`"))
                    .about("methods")
                    .remedy(unknown.suggestion().cloned().unwrap_or_default())
            })?;
            let mut options = options.for_method(method);
            options.families = family.map(str::to_owned).or(options.families);
            self.check_fit(&options)?;
            Ok((entry.clone(), options))
        };
        methods.iter().map(entrant).collect()
    }

    /// Scores each of the named `methods` on the same samples, and compares the others with the first.
    pub fn validate(
        &self,
        samples: &Samples,
        methods: &[(impl AsRef<str>, FitOptions)],
        options: &ValidationOptions,
    ) -> Result<Validation> {
        let kept = methods.iter().map(|(_, options)| options).find(|options| options.model.is_some());
        let catalog = kept.map_or(&self.catalog, |options| options.catalog(self));
        let resolve = |(name, options): &(_, FitOptions)| {
            Ok((AsRef::<str>::as_ref(name).to_owned(), options.resolve(catalog, self)?))
        };
        let entrants = methods.iter().map(resolve).collect::<Result<Vec<_>>>()?;
        self.run_with(catalog, |warnings| {
            let plan = |samples: &_| match &options.test {
                Some(_) if options.refit || options.folds != Folds::default() => {
                    let cause = phrase!([test], " leaves ", [folds], " and ", [refit], " nothing to do");
                    Err(Error::usage(cause).remedy("leave them out"))
                }
                Some(test) => Plan::test(&test.inner, samples),
                None => {
                    let mut plan = Plan::new(&options.folds, samples, options.refit, self.seed)?;
                    plan.keeps_secondaries = options.keep_secondaries;
                    Ok(plan)
                }
            };
            let targets = options.targets.as_ref().map(|targets| targets.inner.nodes());
            validate::validate(&samples.inner, &entrants, &plan, targets, self.seed, warnings)
        })
    }

    /// Scores the options that `model` was fitted with beside ordinary kriging, as `sklar map` does.
    ///
    /// Without `folds` there are five, or with more than 2,000 samples the model as it is predicts that many.
    /// Either way a sample's neighbours are withheld too, until it lies as far from the rest as `targets` do.
    pub fn validate_model(
        &self,
        model: &Model,
        targets: Option<&Targets>,
        folds: Option<&Folds>,
    ) -> Result<Validation> {
        let Provenance { samples, options, is_kept, .. } = model.provenance().ok_or_else(|| {
            Error::usage("a stored model does not keep the options of its fit")
                .remedy(phrase!("validate its samples with ", [methods]))
        })?;
        let options = FitOptions { model: is_kept.then(|| model.clone()), ..options.clone() };
        self.run_on(model, |model, warnings| {
            validate::validate_model(
                model,
                (&samples.inner, &options.resolve(model.catalog, self)?),
                targets.map(|targets| targets.inner.nodes()),
                folds,
                self.seed,
                warnings,
            )
        })
    }
}
