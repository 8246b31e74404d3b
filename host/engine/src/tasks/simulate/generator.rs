//! A Gaussian field with mean zero at a layout's nodes, by whichever algorithm suits them.

use rayon::prelude::*;
use sklar_core::Point;
use sklar_core::covariance::Covariance;

use super::Generation;
use super::cholesky::{Cholesky, add_multiple};
use super::circulant::{Circulant, EXACT};
use super::layout::Nodes;
use super::mesh::{Mesh, scaled};
use super::noise::{Purpose, Stream};
use super::sequential::{JITTER, NEIGHBOURS, Sequential};
use crate::context::Cancellation;
use crate::error::{Error, Result, Warnings};
use crate::geometry::search::{SearchRules, Space, leading_anisotropy};
use crate::words::rounded;
use crate::{choices, phrase};

/// The most points at which Cholesky is the first choice, the second after an embedding, and possible.
const CHOLESKY_POINTS: [usize; 3] = [1000, 2500, 10_000];
const MOST_SEQUENTIAL: usize = 10_000_000;
/// An embedding is used only on request if it errs by more than these shares of the sill, and of the variogram
/// between neighbouring nodes.
const TOLERABLE: [f64; 2] = [2e-3, 2e-2];
/// To reach the samples a mesh may grow fourfold, or else to this many nodes.
const SMALL_MESH: usize = 1 << 16;
/// From this size on, one embedded realisation keeps all threads busy, and several would only cost memory.
const LARGE_MESH: usize = 1 << 17;

choices! {
    /// A way to draw a Gaussian field.
    #[derive(Default)]
    pub enum Algorithm {
        /// By the number and layout of the targets
        #[default]
        Auto = "auto",
        /// Exact, for up to 10,000 points
        Cholesky = "cholesky",
        /// Fourier transforms, for grids
        Circulant = "circulant",
        /// Each point from 32 earlier ones, or in time 48
        Sequential = "sequential",
    }
}

/// How a field is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Drawing<'a> {
    pub seed: u64,
    pub algorithm: Algorithm,
    pub cancellation: &'a Cancellation,
}

enum Engine {
    Cholesky(Cholesky),
    Sequential(Sequential),
    Embedded {
        circulant: Box<Circulant>,
        mesh: Mesh,
        /// Where in the mesh each node is, unless they are the same.
        cells: Option<Vec<u32>>,
        samples: Sequential,
    },
}

pub(super) struct Generator {
    engine: Engine,
    nugget_sd: f64,
}

impl Generator {
    /// A generator of the field at `nodes` and then at `samples`.
    pub fn new(
        nodes: &Nodes,
        samples: &[Point],
        covariance: &Covariance<'_>,
        drawing: Drawing<'_>,
    ) -> Result<Self> {
        let engine = Engine::new(nodes, samples, covariance, drawing);
        // Whatever was cut short must not be drawn from.
        drawing.cancellation.check()?;
        Ok(Self { engine: engine?, nugget_sd: covariance.nugget.sqrt() })
    }

    pub fn draw(&self, stream: Stream) -> Vec<f64> {
        let mut field = self.engine.draw(stream);
        if self.nugget_sd > 0.0 {
            let noise = stream.of(Purpose::Nugget).white(field.len());
            add_multiple(&mut field, self.nugget_sd, &noise);
        }
        field
    }

    /// Whether one draw keeps all threads busy.
    pub fn is_large(&self) -> bool {
        matches!(&self.engine, Engine::Embedded { mesh, .. } if mesh.len() >= LARGE_MESH)
    }

    pub fn generation(&self) -> Generation {
        match &self.engine {
            Engine::Cholesky(_) => Generation::Cholesky,
            Engine::Sequential(path) => {
                Generation::Sequential { neighbours: path.neighbours, jitter: JITTER }
            }
            Engine::Embedded { circulant, .. } => Generation::Circulant {
                covariance_error: Some(circulant.excess).filter(|&excess| excess > EXACT),
            },
        }
    }
}

/// `work` for each of `items`, which are taken one at a time if each `is_large`.
pub(super) fn side_by_side<I: Sync, T: Send>(
    items: &[I],
    is_large: bool,
    cancellation: &Cancellation,
    work: impl Fn(&I) -> T + Sync,
) -> Result<Vec<T>> {
    let work = |item| cancellation.check().map(|()| work(item));
    if is_large { items.iter().map(work).collect() } else { items.par_iter().map(work).collect() }
}

impl Generation {
    /// The less exact of the two.
    pub(super) fn or_less_exact(self, other: Self) -> Self {
        let doubt = |own: Self| match own {
            Self::Cholesky => -1.0,
            Self::Circulant { covariance_error } => covariance_error.unwrap_or(0.0),
            Self::Sequential { .. } => f64::INFINITY,
        };
        if doubt(other) > doubt(self) { other } else { self }
    }

    pub(super) fn warn(self, warnings: &mut Warnings) {
        if let Self::Circulant { covariance_error: Some(error) } = self {
            warnings.add(format!(
                "the circulant embedding is not exact: covariances err by up to {} of the sill",
                rounded(error)
            ));
        }
    }
}

impl Engine {
    fn new(
        nodes: &Nodes,
        samples: &[Point],
        covariance: &Covariance<'_>,
        Drawing { algorithm, cancellation, .. }: Drawing<'_>,
    ) -> Result<Self> {
        let tolerance = nodes.mesh().map_or(0.0, |mesh| tolerance(&mesh, covariance));
        let mut continuous = covariance.clone();
        (continuous.nugget, continuous.error) = (0.0, 0.0);
        let (covariance, [few, some, most]) = (&continuous, CHOLESKY_POINTS);
        let count = nodes.len() + samples.len();
        let points = || [&nodes.points(), samples].concat();
        let cholesky = || Cholesky::new(points(), covariance, cancellation).map(Self::Cholesky);
        let embed = |tolerance| Self::embed(nodes, samples, covariance, tolerance, cancellation);
        let too_many = |name: &str, most: usize| {
            Error::new(format!("the {name} algorithm takes at most {most} points, and here are {count}"))
                .remedy(phrase!("use fewer targets, or a regular grid with ", [algorithm = "circulant"]))
        };
        let sequential = || {
            if count > MOST_SEQUENTIAL {
                return Err(too_many("sequential", MOST_SEQUENTIAL));
            }
            let points = points();
            let path = Sequential::new(&points, None, covariance, space(covariance, points[0]), cancellation);
            // Jitter keeps the systems of a valid covariance regular, so only another can fail.
            let mut trial = Vec::new();
            path.extend(&mut trial, Stream::new(0));
            if trial.iter().all(|value| value.is_finite()) {
                Ok(Self::Sequential(path))
            } else {
                Err(impossible())
            }
        };
        match algorithm {
            // A pure nugget has a factor without columns, at any size.
            _ if covariance.variance() == 0.0 || count == 0 => cholesky(),
            Algorithm::Cholesky if count > most => Err(too_many("cholesky", most)),
            Algorithm::Cholesky => cholesky(),
            Algorithm::Sequential => sequential(),
            Algorithm::Circulant => embed( f64::INFINITY).ok_or_else(|| {
                Error::new("circulant embedding needs projected, evenly spaced targets and times that span the samples")
                    .remedy(phrase!("leave out ", [algorithm]))
            }),
            Algorithm::Auto if count <= few => cholesky(),
            Algorithm::Auto if count <= some => embed( EXACT).map_or_else(cholesky, Ok),
            Algorithm::Auto => embed( tolerance).map_or_else(sequential, Ok),
        }
    }

    fn embed(
        nodes: &Nodes,
        samples: &[Point],
        covariance: &Covariance<'_>,
        tolerance: f64,
        cancellation: &Cancellation,
    ) -> Option<Self> {
        let own = nodes.mesh()?;
        let mesh =
            own.covering(samples, (4 * nodes.len()).max(SMALL_MESH).max(own.len().min(16 * nodes.len())))?;
        let circulant = Circulant::new(&mesh, covariance, cancellation)
            .filter(|circulant| circulant.excess <= tolerance)?;
        let is_whole = matches!(nodes, Nodes::Mesh(_)) && mesh == own;
        let cell = |node: usize| mesh.index_of(nodes.point(node)) as u32;
        let cells = (!is_whole).then(|| (0..nodes.len()).into_par_iter().map(cell).collect());
        let samples =
            Sequential::new(samples, Some(&mesh), covariance, space(covariance, mesh.point(0)), cancellation);
        Some(Self::Embedded { circulant: Box::new(circulant), mesh, cells, samples })
    }

    fn draw(&self, stream: Stream) -> Vec<f64> {
        match self {
            Self::Cholesky(factor) => factor.draw(stream),
            Self::Sequential(path) => {
                let mut field = Vec::new();
                path.extend(&mut field, stream);
                field
            }
            Self::Embedded { circulant, mesh, cells, samples } => {
                let mut field = circulant.draw(stream);
                samples.extend(&mut field, stream);
                let Some(cells) = cells else { return field };
                cells.iter().map(|&cell| &field[cell as usize]).chain(&field[mesh.len()..]).copied().collect()
            }
        }
    }
}

/// The excess of variance, as a share of the sill, that an embedding may have without distorting the field.
fn tolerance(mesh: &Mesh, covariance: &Covariance<'_>) -> f64 {
    let [of_sill, of_variogram] = TOLERABLE;
    let variograms = (0..4).map(|axis| 1.0 - covariance.at(mesh.step(axis)) / covariance.variance());
    variograms
        .filter(|&gamma| gamma > 0.0)
        .fold(of_sill, |least, gamma| least.min(of_variogram * gamma))
        .max(EXACT)
}

pub(super) fn impossible() -> Error {
    Error::new("no field has this covariance: it is not positive definite at these points")
        .remedy("choose a family that is valid in this many dimensions")
}

/// The space in which the nearest points are about the most correlated.
fn space(covariance: &Covariance<'_>, origin: Point) -> Space {
    let search =
        SearchRules { anisotropy: leading_anisotropy(covariance), ..SearchRules::nearest(NEIGHBOURS) };
    let east = Point::planar(1.0, 0.0);
    let distance =
        half_life(covariance, east).map(|reach| reach * search.anisotropy.metric().apply(east).length());
    let duration = half_life(covariance, Point { t: 1.0, ..Point::default() });
    let distance_per_time = distance.zip(duration).map_or(0.0, |(distance, duration)| distance / duration);
    SearchRules { distance_per_time, ..search }.space(origin)
}

/// How many times `step` it takes for the slowest term of `covariance` to halve, if any term does.
pub(super) fn half_life(covariance: &Covariance<'_>, step: Point) -> Option<f64> {
    const GROWTH: f64 = 1.1;
    let multiples: Vec<f64> = std::iter::successors(Some(1e-12), |multiple| Some(multiple * GROWTH))
        .take_while(|&multiple| multiple < 1e12)
        .collect();
    let lag = |&multiple: &f64| scaled(step, multiple);
    let (lags, mut covariances) = (multiples.iter().map(lag).collect::<Vec<_>>(), vec![0.0; multiples.len()]);
    let terms = covariance.structures().iter().filter(|term| term.sill > 0.0).filter_map(|&term| {
        Covariance::new(0.0, 0.0, [term])?.continuous(&lags, &mut covariances);
        covariances.iter().position(|&covariance| covariance <= 0.5 * term.sill).map(|index| multiples[index])
    });
    terms.reduce(f64::max)
}
