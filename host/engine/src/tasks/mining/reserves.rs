//! What is asked of a table of grade and tonnage, and what it holds.

#![deny(missing_docs)]

use std::fmt;

use crate::data::targets::Targets;
use crate::error::{Error, Result, Warning};
use crate::kriging::Statistics;
use crate::tasks::simulate::SimulatedField;
use crate::{limits, phrase};

/// Tonnes per cubic unit of the coordinates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Density {
    /// The same in every block.
    Constant(f64),
    /// That in this column of the targets. A block without one is left out.
    Column(String),
}

/// Which blocks count, and what they weigh.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TonnageOptions {
    /// The least grades of the blocks that count.
    pub cutoffs: Vec<f64>,
    /// What they weigh.
    pub density: Density,
    /// Their thickness, if the samples have two coordinates. The default is 1.
    pub thickness: Option<f64>,
    /// Their sides: one for all axes, or one for each. The default is the grid's cells.
    pub block: Vec<f64>,
    /// The probabilities at which to give quantiles of each figure.
    pub quantiles: Vec<f64>,
    /// The number of realisations behind those.
    pub realisations: u32,
}

/// Tonnes, grade and metal above cut-offs, with their uncertainty.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tonnage {
    /// By domain and cut-off. Those of all domains together come last.
    pub figures: Vec<CutoffFigures>,
    /// Those of each row's quantiles.
    pub probabilities: Vec<f64>,
    /// The volume of one block.
    pub block_volume: f64,
    /// The blocks that are counted.
    pub blocks: usize,
    /// Those that have no estimate or no density.
    pub no_data: usize,
    /// The field that is simulated in each domain.
    pub fields: Vec<SimulatedField>,
    /// How finely a block is simulated.
    pub nodes_along_a_block: usize,
    /// The number of realisations.
    pub realisations: u32,
    /// What was amiss.
    pub warnings: Vec<Warning>,
}

/// What lies above one cut-off.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CutoffFigures {
    /// The domain; `None` for all together.
    pub domain: Option<String>,
    /// The least grade that counts.
    pub cutoff: f64,
    /// The expected tonnes and metal, and their ratio.
    pub expected: Reserve,
    /// For each probability, the quantile of each figure by itself.
    pub quantiles: Vec<Reserve>,
    /// What the blocks' estimates give, which are smoother than the truth.
    pub estimated: Reserve,
}

/// An amount of ore.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reserve {
    /// Its mass.
    pub tonnes: f64,
    /// Its mean grade; NaN if there is none of it.
    pub grade: f64,
    /// Its mass times its grade.
    pub metal: f64,
}

impl TonnageOptions {
    /// The figures at `cutoffs`, with 90 % intervals from 200 realisations.
    pub fn new(cutoffs: &[f64], density: Density) -> Self {
        Self {
            cutoffs: cutoffs.to_vec(),
            density,
            thickness: None,
            block: Vec::new(),
            quantiles: vec![0.05, 0.95],
            realisations: 200,
        }
    }

    /// Refuses what is wrong whatever the model and the targets.
    pub fn check(&self) -> Result<()> {
        if self.cutoffs.is_empty() {
            return Err(Error::usage(phrase!([cutoffs], " is empty"))
                .remedy("give at least one; 0 counts all blocks"));
        }
        limits::finite("cutoffs", self.cutoffs.iter().copied())?;
        limits::finite("thickness", self.thickness)?;
        limits::within("realisations", self.realisations, 2..=100_000)?;
        Statistics::new(&self.quantiles, &self.cutoffs).map(drop)
    }

    pub(super) fn volume(&self, sides: [f64; 3], dimensions: usize) -> Result<f64> {
        let thickness = match (self.thickness, dimensions) {
            (None, 3) => sides[2],
            (None, _) => 1.0,
            (Some(thickness), 2) if thickness > 0.0 => thickness,
            _ => {
                return Err(Error::usage(phrase!(
                    [thickness],
                    " is positive, and for samples with two coordinates"
                ))
                .remedy("in three, the blocks' sides give it"));
            }
        };
        Ok(sides[0] * sides[1] * thickness)
    }
}

impl Density {
    /// The density at each target; NaN where it is missing.
    pub(super) fn at(&self, targets: &Targets) -> Result<Vec<f64>> {
        let refuse = |given: &dyn fmt::Display| {
            Error::usage(format!("`{given}` is no density"))
                .about("density")
                .remedy(phrase!("give a positive number, or a column of the table at ", [at]))
        };
        let (table, column) = match (self, targets.table()) {
            (&Self::Constant(density), _) if density > 0.0 && density.is_finite() => {
                return Ok(vec![density; targets.len()]);
            }
            (Self::Constant(density), _) => return Err(refuse(density)),
            (Self::Column(name), Some(table)) => (table, table.column(name)?),
            (Self::Column(name), None) => return Err(refuse(name)),
        };
        let read = |row: usize| match table.number(row, column)? {
            Some(density) if density <= 0.0 => Err(table
                .cell_error(row, column, "is no density")
                .remedy("give a positive number, or leave it empty")),
            density => Ok(density.unwrap_or(f64::NAN)),
        };
        (0..targets.len()).map(|target| read(target % table.len())).collect()
    }
}
