//! A model as the device holds it while it works: the desktop's, without the samples.

use core::f64::consts::TAU;

use heapless::Vec;

use super::{Alarms, Errors, element};
use crate::Point;
use crate::covariance::{Anisotropy, Covariance};
use crate::lagged::{self, Knot, LaggedModel};
use crate::margin::{self, Evidence, Margin, Transform};
use crate::predict::{Law, MAX_MEMBERS};
use crate::special::sin_cos;
use crate::station::reading::Reading;
use crate::station::{MAX_COVARIATES, MAX_NEIGHBOURS, kriging};

/// The most terms in the mean of a space-time field.
pub const MAX_TERMS: usize = 12;
/// The most levels of a search, beside that of all stations.
pub const MAX_LEVELS: usize = 4;
pub(in crate::station) const MAX_SECTORS: usize = 16;

/// How to find neighbours, and how to predict from them.
pub struct Model<'a> {
    /// Which readings are a target's neighbours.
    pub search: Search<'a>,
    /// What is made of them.
    pub predictor: Predictor<'a>,
    /// Whether a censored reading gets a stand-in. Under version 1 of the layout it counts as its mean score.
    pub settles: bool,
    /// The least and the greatest sample. A value that has no latent number, as zero has no logarithm, counts as one.
    pub extent: Option<[f64; 2]>,
    /// What a check's score is worth.
    pub alarms: Alarms<'a>,
}

/// The rules for neighbours.
#[derive(Clone, Debug)]
pub struct Search<'a> {
    /// How many to take.
    pub neighbours: usize,
    /// A target with fewer gets no estimate.
    pub min_neighbours: usize,
    /// Equal horizontal sectors, each of which may give an equal share.
    pub sectors: Option<usize>,
    /// The most from one group of stations.
    pub max_per_group: Option<usize>,
    /// The reach along the major axis.
    pub radius: Option<f64>,
    /// The shape of the search.
    pub anisotropy: Anisotropy,
    /// The distance that one unit of time counts as.
    pub distance_per_time: f64,
    /// With this, neighbours fade in and out, and coarser levels may add to them.
    pub grading: Option<Grading<'a>>,
}

/// What a search takes besides the nearest of all stations.
#[derive(Clone, Debug)]
pub struct Grading<'a> {
    /// From fine to coarse. Each has a part of the stations of the one before.
    pub levels: Vec<Level, MAX_LEVELS>,
    /// For each station, how many of the levels have it.
    pub depths: &'a [u8],
}

/// The nearest `neighbours` among some of the stations.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    /// How many to take.
    pub neighbours: usize,
    /// If given, only those count that lie within so many times the distance of the nearest reading.
    pub gap_reach: Option<f64>,
}

/// One of the two kinds of method.
#[expect(clippy::large_enum_variant, reason = "there is no allocator to box with")]
pub enum Predictor<'a> {
    /// Kriging and the methods of `auto`.
    Blend {
        /// The heaviest member's comes first.
        fields: Vec<Field<'a>, MAX_MEMBERS>,
        /// The predictions that are averaged.
        members: Vec<Member<'a>, MAX_MEMBERS>,
    },
    /// The published methods, whose copulas depend on distance alone.
    Lagged {
        /// The way to the uniform scale.
        margin: Margin,
        /// The copulas.
        model: LaggedModel<'a>,
    },
}

impl<'a> Predictor<'a> {
    /// `model` with other `knots`: tables, which only approximate the max-id property that it was checked for.
    pub fn lagged(
        margin: &Margin,
        model: &LaggedModel<'_>,
        knots: &[Knot<'a>],
    ) -> Result<Self, lagged::Error> {
        let model = LaggedModel::assemble(model.kind(), knots, model.range(), model.upper_trees())?;
        Ok(Self::Lagged { margin: margin.clone(), model })
    }
}

/// One of the predictions that a blend averages.
pub struct Member<'a> {
    /// The index of its field.
    pub field: usize,
    /// Its share.
    pub weight: f64,
    /// Its dependence.
    pub law: Law<'a>,
}

/// A latent Gaussian field.
#[derive(Clone)]
pub struct Field<'a> {
    /// The link to the measurements.
    pub margin: Margin,
    /// The covariance on the latent scale.
    pub covariance: Covariance<'a>,
    /// The mean where each covariate is at its centre.
    pub level: f64,
    /// One for each covariate.
    pub slopes: Vec<Slope, MAX_COVARIATES>,
    /// What each neighbourhood estimates anew.
    pub drift: Drift,
    /// The part of the mean that depends on place and time.
    pub terms: Vec<Term, MAX_TERMS>,
    /// The part that belongs to each station.
    pub levels: Option<Levels<'a>>,
    /// If the level follows the readings, the mean residual of the model's own samples.
    pub usual_residual: Option<f64>,
    /// How well the slopes are known.
    pub errors: Errors<'a>,
}

/// A covariate's part in the mean.
#[derive(Clone, Copy, Debug)]
pub struct Slope {
    /// The rise for each unit of the covariate.
    pub slope: f64,
    /// Where it adds nothing.
    pub centre: f64,
}

/// Which part of the trend each neighbourhood estimates anew. The numbers are the codes in a pack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drift {
    /// None of it.
    None = 0,
    /// The level.
    Level = 1,
    /// The level and the slopes.
    Full = 2,
}

/// A multiple of a function of place or time.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// The function.
    pub shape: Shape,
    /// The centre of a slope, or the period of a wave.
    pub parameter: f64,
    /// The multiple.
    pub coefficient: f64,
}

/// The function in a [`Term`]. The numbers are the codes in a pack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A slope to the east.
    X = 0,
    /// A slope to the north.
    Y = 1,
    /// A slope upwards.
    Z = 2,
    /// A slope in time.
    T = 3,
    /// A cosine of time.
    Cosine = 4,
    /// A sine of time.
    Sine = 5,
}

impl Shape {
    pub(super) const ALL: [Self; 6] = [Self::X, Self::Y, Self::Z, Self::T, Self::Cosine, Self::Sine];

    /// The function's value at `point`, given the centre of the slope or the period of the wave.
    pub fn at(self, parameter: f64, point: Point) -> f64 {
        let fraction = |turns: f64| turns - libm::trunc(turns);
        let wave = || sin_cos(TAU * fraction(point.t / parameter));
        match self {
            // Exactly 0 at half turns, so that a wave which the record cannot see is seen to be absent.
            Self::Sine if fraction(2.0 * point.t / parameter) == 0.0 => 0.0,
            Self::Sine => wave().0,
            Self::Cosine => wave().1,
            axis => [point.x, point.y, point.z, point.t][axis as usize] - parameter,
        }
    }
}

/// Each station's level, and the nugget and exponential covariance that the levels have among themselves.
#[derive(Clone, Copy, Debug)]
pub struct Levels<'a> {
    /// The variance of the part that is the station's alone.
    pub nugget: f64,
    /// The variance of the part that nearby places share.
    pub sill: f64,
    /// The distance over which they share it.
    pub scale: f64,
    /// A factor on the numbers, so that a refit can change them where they lie.
    pub unit: f64,
    /// A double for each station.
    pub numbers: &'a [u8],
}

impl Levels<'_> {
    pub(in crate::station) fn of(&self, station: usize) -> f64 {
        self.unit * f64::from_le_bytes(element(self.numbers, station))
    }
}

impl Field<'_> {
    /// The number of functions whose coefficients each neighbourhood estimates anew.
    pub(in crate::station) fn drifts(&self) -> usize {
        if self.drift == Drift::Full { 1 + self.slopes.len() } else { self.drift as usize }
    }

    pub(in crate::station) fn trend(&self, covariate: &dyn Fn(usize) -> f64) -> f64 {
        let slopes = self.slopes.iter().enumerate();
        slopes.fold(self.level, |sum, (column, Slope { slope, centre })| {
            sum + slope * (covariate(column) - centre)
        })
    }

    pub(in crate::station) fn terms_at(&self, point: Point) -> f64 {
        self.terms.iter().map(|term| term.coefficient * term.shape.at(term.parameter, point)).sum()
    }
}

impl<'a> Model<'a> {
    pub(in crate::station) fn fields(&self) -> &[Field<'a>] {
        if let Predictor::Blend { fields, .. } = &self.predictor { fields } else { &[] }
    }

    pub(in crate::station) fn margins(&self) -> impl Iterator<Item = &Margin> {
        let lagged = if let Predictor::Lagged { margin, .. } = &self.predictor { Some(margin) } else { None };
        self.fields().iter().map(|field| &field.margin).chain(lagged)
    }

    /// Whether the device has room for the most neighbours that the search can find.
    pub fn has_room(&self) -> bool {
        let Some(Grading { levels, depths }) = &self.search.grading else {
            return self.search.neighbours <= MAX_NEIGHBOURS;
        };
        let of_level = |(depth, level): (u8, &Level)| {
            level.neighbours.min(depths.iter().filter(|&&own| own >= depth).count())
        };
        let most = self.search.neighbours + (1..).zip(levels).map(of_level).sum::<usize>();
        let drifts = self.fields().iter().map(Field::drifts).max();
        drifts.is_some_and(|drifts| kriging::has_room(most.min(depths.len()), drifts))
    }

    /// What `reading` says about the latent field of `margin`.
    pub(in crate::station) fn evidence(&self, margin: &Margin, reading: &Reading) -> Evidence {
        let of = |number: f64| match reading.is_above() {
            true => Evidence::Above(margin.latent(number)),
            false => margin.evidence(number, reading.is_below()),
        };
        let evidence @ (Evidence::Exact(latent) | Evidence::Below(latent) | Evidence::Above(latent)) =
            of(reading.number);
        let is_possible = || reading.number >= 0.0 || !matches!(margin.shape(), margin::Shape::BoxCox(_));
        match self.extent {
            Some([low, high]) if !latent.is_finite() && is_possible() => {
                of(reading.number.max(low).min(high))
            }
            _ => evidence,
        }
    }

    /// Whether that is only a bound. A zero that has no logarithm counts as the least sample, and so is none.
    pub(in crate::station) fn is_censored(&self, margin: &Margin, reading: &Reading) -> bool {
        (reading.is_above() || margin.bound(reading.number, reading.is_below()).is_some())
            && !matches!(self.evidence(margin, reading), Evidence::Exact(_))
    }

    /// One latent number for `reading`, without regard to its neighbours.
    pub(in crate::station) fn score(&self, margin: &Margin, reading: &Reading) -> f64 {
        margin.latent_law().given(self.evidence(margin, reading)).mean
    }

    /// Whether every margin has a latent number for `reading`.
    pub(in crate::station) fn admits(&self, reading: &Reading) -> bool {
        let number = reading.number;
        let admits = |margin: &Margin| match margin.is_presence() {
            true => number == 0.0 || number == 1.0,
            false => self.score(margin, reading).is_finite(),
        };
        reading.is_missing() || number.is_finite() && self.margins().all(admits)
    }
}
