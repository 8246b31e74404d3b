//! The optimiser flags.

use clap::ValueEnum;
use serde::Serialize;
use sklar_core::optimize::{Algorithm, Bees, Genetic, Local, Optimizer};

use crate::error::{Error, Result};
use crate::optimize::Settings;

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub(super) enum Kind {
    /// Quasi-Newton descent: needs the fewest evaluations by far
    #[default]
    Local,
    /// The Bees Algorithm
    Bees,
    /// A genetic algorithm
    Genetic,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Preset {
    /// Omidi and Yadegari: 100 bees, 40 sites, 10 elite, 6 and 3 recruits, one run
    #[default]
    SpaceTime,
    /// Omidi and Mohammadzadeh: 120 bees, 60 sites, 20 elite, 12 and 6 recruits, ten runs
    Maxid,
}

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Optimiser")]
pub(super) struct OptimizerArgs {
    /// How parameters are fitted
    #[arg(long, value_enum, value_name = "NAME", default_value_t)]
    optimizer: Kind,
    #[command(flatten)]
    tuning: TuningArgs,
}

/// The settings of all three optimisers. Short help leaves them out.
#[derive(Clone, Debug, Default, Serialize, clap::Args)]
#[command(next_help_heading = "Optimiser")]
pub(super) struct TuningArgs {
    /// Independent runs, of which the best counts; later local runs start at random [default: 1]
    #[arg(long, value_name = "N", hide_short_help = true)]
    runs: Option<usize>,
    /// Generations, or the most iterations of the local method [default: 50; local: 500]
    #[arg(long, value_name = "N", hide_short_help = true)]
    generations: Option<usize>,
    /// Local: stop when an iteration gains less than this in cost [default: chosen by the fit]
    #[arg(long, value_name = "GAIN", hide_short_help = true)]
    min_gain: Option<f64>,
    /// Bees and genetic: the size of the population [default: 100]
    #[arg(long, value_name = "N", hide_short_help = true)]
    population: Option<usize>,
    /// Bees: start from a paper's settings [default: space-time]
    #[arg(long, value_enum, value_name = "PAPER", hide_short_help = true)]
    bees_preset: Option<Preset>,
    /// Bees: sites searched further, m [default: 40]
    #[arg(long, value_name = "N", hide_short_help = true)]
    sites: Option<usize>,
    /// Bees: elite sites among them, e [default: 10]
    #[arg(long, value_name = "N", hide_short_help = true)]
    elite_sites: Option<usize>,
    /// Bees: recruits per elite site [default: 6]
    #[arg(long, value_name = "N", hide_short_help = true)]
    elite_recruits: Option<usize>,
    /// Bees: recruits per other site [default: 3]
    #[arg(long, value_name = "N", hide_short_help = true)]
    other_recruits: Option<usize>,
    /// Bees: the reach of recruits, as a share of each parameter's interval [default: 0.15]
    #[arg(long, value_name = "SHARE", hide_short_help = true)]
    patch: Option<f64>,
    /// Bees: the factor on a patch that yielded nothing [default: 0.7]
    #[arg(long, value_name = "FACTOR", hide_short_help = true)]
    patch_shrink: Option<f64>,
    /// Genetic: the chance that a child has two parents [default: 0.85]
    #[arg(long, value_name = "RATE", hide_short_help = true)]
    crossover: Option<f64>,
    /// Genetic: the chance that a gene is drawn afresh [default: 0.005]
    #[arg(long, value_name = "RATE", hide_short_help = true)]
    mutation: Option<f64>,
    /// Genetic: the share of the best that survives [default: 0.02]
    #[arg(long, value_name = "SHARE", hide_short_help = true)]
    kept: Option<f64>,
    /// Genetic: the share drawn afresh in each generation [default: 0.08]
    #[arg(long, value_name = "SHARE", hide_short_help = true)]
    fresh: Option<f64>,
}

impl OptimizerArgs {
    pub fn settings(&self, seed: u64) -> Result<Settings> {
        self.tuning.check_use(&[self.optimizer])?;
        self.tuning.settings(self.optimizer, seed)
    }
}

impl TuningArgs {
    /// The settings that were given, by name.
    pub fn given(&self) -> serde_json::Value {
        let mut all = serde_json::json!(self);
        all.as_object_mut().into_iter().for_each(|settings| settings.retain(|_, value| !value.is_null()));
        all
    }

    /// Refuses a setting that none of the optimisers `in_use` has.
    pub fn check_use(&self, in_use: &[Kind]) -> Result<()> {
        let (bees, genetic): (&[Kind], &[Kind]) = (&[Kind::Bees], &[Kind::Genetic]);
        let flags = [
            ("--min-gain", self.min_gain.is_some(), &[Kind::Local][..]),
            ("--population", self.population.is_some(), &[Kind::Bees, Kind::Genetic]),
            ("--bees-preset", self.bees_preset.is_some(), bees),
            ("--sites", self.sites.is_some(), bees),
            ("--elite-sites", self.elite_sites.is_some(), bees),
            ("--elite-recruits", self.elite_recruits.is_some(), bees),
            ("--other-recruits", self.other_recruits.is_some(), bees),
            ("--patch", self.patch.is_some(), bees),
            ("--patch-shrink", self.patch_shrink.is_some(), bees),
            ("--crossover", self.crossover.is_some(), genetic),
            ("--mutation", self.mutation.is_some(), genetic),
            ("--kept", self.kept.is_some(), genetic),
            ("--fresh", self.fresh.is_some(), genetic),
        ];
        match flags
            .iter()
            .find(|(_, given, owners)| *given && !owners.iter().any(|kind| in_use.contains(kind)))
        {
            None => Ok(()),
            Some((flag, _, owners)) => {
                let owner = format!("{:?}", owners[0]).to_lowercase();
                Err(Error::usage(format!("{flag} is not a setting of the chosen optimiser"))
                    .remedy(format!("leave it out, or use --optimizer {owner}")))
            }
        }
    }

    pub fn settings(&self, kind: Kind, seed: u64) -> Result<Settings> {
        let mut optimizer = Optimizer::new(match kind {
            Kind::Local => Algorithm::Local(self.local()),
            Kind::Bees => Algorithm::Bees(self.bees()),
            Kind::Genetic => Algorithm::Genetic(self.genetic()),
        });
        let is_maxid = kind == Kind::Bees && self.bees_preset == Some(Preset::Maxid);
        optimizer.runs = self.runs.unwrap_or(if is_maxid { 10 } else { 1 });
        optimizer.seed = seed;
        Settings::new(optimizer, self.min_gain)
    }

    fn local(&self) -> Local {
        let mut local = Local::default();
        replace(&mut local.iterations, self.generations);
        local
    }

    fn bees(&self) -> Bees {
        let mut bees = match self.bees_preset.unwrap_or_default() {
            Preset::SpaceTime => Bees::SPACE_TIME,
            Preset::Maxid => Bees::MAX_ID,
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
