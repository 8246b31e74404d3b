//! What a user may choose about the optimisers.

#![deny(missing_docs)]

use serde::Serialize;
use sklar_core::optimize::{Algorithm, Bees, Genetic, Local, Optimizer};

use crate::error::{Error, Phrase, Result};
use crate::{choices, phrase};

choices! {
    /// A way to search for parameters.
    #[derive(Default)]
    pub enum OptimizerKind {
        /// Quasi-Newton descent: needs the fewest evaluations by far
        #[default]
        Local = "local",
        /// The Bees Algorithm
        Bees = "bees",
        /// A genetic algorithm
        Genetic = "genetic",
    }
}

choices! {
    /// Published settings of the Bees Algorithm.
    #[derive(Default, Serialize)]
    #[serde(rename_all = "kebab-case")]
    pub enum BeesPreset {
        /// Omidi and Yadegari: 100 bees, 40 sites, 10 elite, 6 and 3 recruits, one run
        #[default]
        SpaceTime = "space-time",
        /// Omidi and Mohammadzadeh: 120 bees, 60 sites, 20 elite, 12 and 6 recruits, ten runs
        Maxid = "maxid",
    }
}

/// The settings of all three optimisers. Whatever is `None` keeps its default.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Tuning {
    /// Independent runs, of which the best counts.
    pub runs: Option<usize>,
    /// Generations, or the most iterations of the local method.
    pub generations: Option<usize>,
    /// Local: stop when an iteration gains less than this in cost.
    pub min_gain: Option<f64>,
    /// Bees and genetic: the size of the population.
    pub population: Option<usize>,
    /// Bees: the settings to start from.
    pub bees_preset: Option<BeesPreset>,
    /// Bees: the sites that are searched further.
    pub sites: Option<usize>,
    /// Bees: the elite sites among them.
    pub elite_sites: Option<usize>,
    /// Bees: recruits per elite site.
    pub elite_recruits: Option<usize>,
    /// Bees: recruits per other site.
    pub other_recruits: Option<usize>,
    /// Bees: the reach of recruits, as a share of each parameter's interval.
    pub patch: Option<f64>,
    /// Bees: the factor on a patch that yielded nothing.
    pub patch_shrink: Option<f64>,
    /// Genetic: the chance that a child has two parents.
    pub crossover: Option<f64>,
    /// Genetic: the chance that a gene is drawn afresh.
    pub mutation: Option<f64>,
    /// Genetic: the share of the best that survives.
    pub kept: Option<f64>,
    /// Genetic: the share drawn afresh in each generation.
    pub fresh: Option<f64>,
}

impl Tuning {
    /// The settings that were given, by name, as a study's journal stores them.
    pub(crate) fn given(&self) -> serde_json::Value {
        let mut all = serde_json::json!(self);
        all.as_object_mut().into_iter().for_each(|settings| settings.retain(|_, value| !value.is_null()));
        all
    }

    /// Refuses a setting that none of the optimisers `in_use` has.
    pub(crate) fn check_use(&self, in_use: &[OptimizerKind]) -> Result<()> {
        use OptimizerKind::{Bees, Genetic, Local};
        let settings: [(_, _, &[OptimizerKind]); _] = [
            ("min_gain", self.min_gain.is_some(), &[Local]),
            ("population", self.population.is_some(), &[Bees, Genetic]),
            ("bees_preset", self.bees_preset.is_some(), &[Bees]),
            ("sites", self.sites.is_some(), &[Bees]),
            ("elite_sites", self.elite_sites.is_some(), &[Bees]),
            ("elite_recruits", self.elite_recruits.is_some(), &[Bees]),
            ("other_recruits", self.other_recruits.is_some(), &[Bees]),
            ("patch", self.patch.is_some(), &[Bees]),
            ("patch_shrink", self.patch_shrink.is_some(), &[Bees]),
            ("crossover", self.crossover.is_some(), &[Genetic]),
            ("mutation", self.mutation.is_some(), &[Genetic]),
            ("kept", self.kept.is_some(), &[Genetic]),
            ("fresh", self.fresh.is_some(), &[Genetic]),
        ];
        let unused = settings
            .iter()
            .find(|(_, is_given, owners)| *is_given && !owners.iter().any(|kind| in_use.contains(kind)));
        unused.map_or(Ok(()), |(option, _, owners)| {
            let cause =
                phrase!({ Phrase::mention(option, None) }, " is not a setting of the chosen optimiser");
            Err(Error::usage(cause).remedy(phrase!("leave it out, or use ", [optimizer = ("{}", owners[0])])))
        })
    }

    pub(super) fn optimizer(&self, kind: OptimizerKind, seed: u64) -> Optimizer {
        let mut optimizer = Optimizer::new(match kind {
            OptimizerKind::Local => Algorithm::Local(self.local()),
            OptimizerKind::Bees => Algorithm::Bees(self.bees()),
            OptimizerKind::Genetic => Algorithm::Genetic(self.genetic()),
        });
        let is_maxid = kind == OptimizerKind::Bees && self.bees_preset == Some(BeesPreset::Maxid);
        optimizer.runs = self.runs.unwrap_or(if is_maxid { 10 } else { 1 });
        optimizer.seed = seed;
        optimizer
    }

    fn local(&self) -> Local {
        let mut local = Local::default();
        replace(&mut local.iterations, self.generations);
        local
    }

    fn bees(&self) -> Bees {
        let mut bees = match self.bees_preset.unwrap_or_default() {
            BeesPreset::SpaceTime => Bees::SPACE_TIME,
            BeesPreset::Maxid => Bees::MAX_ID,
        };
        // Sites keep their share of a population that is changed alone.
        if let Some(scouts) = self.population {
            bees.sites = scouts.saturating_mul(bees.sites).div_ceil(bees.scouts);
            bees.elite_sites = scouts.saturating_mul(bees.elite_sites).div_ceil(bees.scouts);
            bees.scouts = scouts;
        }
        replace(&mut bees.sites, self.sites);
        bees.elite_sites = self.elite_sites.unwrap_or(bees.elite_sites.min(bees.sites));
        replace(&mut bees.elite_recruits, self.elite_recruits);
        replace(&mut bees.other_recruits, self.other_recruits);
        replace(&mut bees.patch, self.patch);
        replace(&mut bees.shrink, self.patch_shrink);
        replace(&mut bees.generations, self.generations);
        bees
    }

    fn genetic(&self) -> Genetic {
        let mut genetic = Genetic::SPACE_TIME;
        replace(&mut genetic.population, self.population);
        replace(&mut genetic.crossover, self.crossover);
        replace(&mut genetic.mutation, self.mutation);
        replace(&mut genetic.kept, self.kept);
        replace(&mut genetic.fresh, self.fresh);
        replace(&mut genetic.generations, self.generations);
        genetic
    }
}

fn replace<T: Copy>(setting: &mut T, given: Option<T>) {
    *setting = given.unwrap_or(*setting);
}
