//! What the samples around a site say of a covariate that it lacks.

use serde::{Deserialize, Serialize};
use sklar_core::Point;
use sklar_core::covariance::Anisotropy;
use sklar_core::special::{exp, ln};

use super::Coding;
use crate::data::Samples;
use crate::geometry::evenly_spread;
use crate::geometry::search::{Position, SearchRules, Space, Tree, bounds, squared_distance, unpack};
use crate::linear::{Lower, add_scaled, dot};

const NEIGHBOURS: usize = 10;
/// A covariate's pattern is the one of so many nuggets and scales that best predicts so many samples.
const NUGGETS: [f64; 4] = [0.02, 0.15, 0.4, 0.7];
const SCALES: usize = 5;
const MOST_TRIED: usize = 100;

/// The correlation of a covariate with itself elsewhere: a nugget and an exponential term.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Pattern {
    nugget: f64,
    scale: f64,
}

/// A covariate's lines, and the share of its variance that this guess leaves.
pub(crate) struct Guess {
    pub lines: Vec<f64>,
    pub left: f64,
}

/// The places of some samples.
pub(crate) struct Nearby {
    space: Space,
    tree: Tree,
}

/// The positions and lines of the nearest samples that have a covariate.
type Known = Vec<(Position, Vec<f64>)>;

impl Pattern {
    /// By simple kriging.
    fn guess(self, known: &Known, at: &Position) -> Option<Guess> {
        let between = |a: &Position, b: &Position| {
            (1.0 - self.nugget) * exp(-squared_distance(a, b).sqrt() / self.scale)
        };
        let factor =
            Lower::cholesky(
                known.len(),
                |a, b| if a == b { 1.0 } else { between(&known[a].0, &known[b].0) },
            )?;
        let correlations: Vec<f64> = known.iter().map(|(position, _)| between(position, at)).collect();
        let (mut weights, mut lines) = (correlations.clone(), vec![0.0; known.first()?.1.len()]);
        factor.solve(&mut weights);
        known.iter().zip(&weights).for_each(|((_, own), &weight)| add_scaled(&mut lines, weight, own));
        Some(Guess { lines, left: 1.0 - dot(&weights, &correlations) })
    }

    pub fn is_valid(self) -> bool {
        self.nugget > 0.0 && self.nugget < 1.0 && self.scale > 0.0
    }
}

impl Nearby {
    pub fn new(samples: &Samples, anisotropy: Anisotropy) -> Self {
        let origin = samples.points().first().copied().unwrap_or_default();
        let space = SearchRules { anisotropy, ..SearchRules::nearest(1) }.space(origin);
        Self { space, tree: Tree::new((0..).zip(space.positions(samples.points()))) }
    }

    fn known(
        &self,
        (coding, samples): (&Coding, &Samples),
        covariate: usize,
        at: &Position,
        withheld: Option<usize>,
    ) -> Known {
        let Some((code, columns, _)) = coding.spans().nth(covariate) else { return Vec::new() };
        let (cells, mut keys) = (|sample: usize| &samples.covariates(sample)[columns.clone()], Vec::new());
        let has_it = |sample: u32| {
            Some(sample as usize) != withheld && !cells(sample as usize).iter().any(|cell| cell.is_nan())
        };
        self.tree.nearest(at, NEIGHBOURS, has_it, &mut keys);
        let known =
            |sample: usize| (self.space.position(samples.points()[sample]), code.lines(cells(sample)));
        keys.iter().map(|&key| known(unpack(key).0 as usize)).collect()
    }

    /// The guess of a covariate at `point`, unless it has no pattern.
    pub fn guess(&self, coded: (&Coding, &Samples), covariate: usize, point: Point) -> Option<Guess> {
        let (pattern, at) = ((*coded.0.patterns.get(covariate)?)?, self.space.position(point));
        pattern.guess(&self.known(coded, covariate, &at, None), &at)
    }

    /// The pattern of a covariate, if any predicts it better than its mean does.
    pub fn pattern(
        &self,
        coded @ (coding, samples): (&Coding, &Samples),
        covariate: usize,
    ) -> Option<Pattern> {
        let (code, columns, _) = coding.spans().nth(covariate)?;
        let case = |sample: usize| {
            let (lines, at) = (
                code.lines(&samples.covariates(sample)[columns.clone()]),
                self.space.position(samples.points()[sample]),
            );
            dot(&lines, &lines)
                .is_finite()
                .then(|| (at, lines, self.known(coded, covariate, &at, Some(sample))))
        };
        let cases: Vec<_> = evenly_spread(samples.len(), MOST_TRIED, 0).filter_map(case).collect();
        let cost = |pattern: Option<Pattern>| {
            let of_case = |(at, lines, known): &(Position, Vec<f64>, Known)| {
                let Guess { lines: mut miss, left } = pattern
                    .and_then(|own| own.guess(known, at))
                    .unwrap_or(Guess { lines: vec![0.0; lines.len()], left: 1.0 });
                add_scaled(&mut miss, -1.0, lines);
                ln(left) + dot(&miss, &miss) / (left * code.variance())
            };
            (cases.iter().map(of_case).sum::<f64>(), pattern)
        };
        let mut spacings: Vec<f64> = cases
            .iter()
            .filter_map(|(at, _, known)| Some(squared_distance(at, &known.first()?.0).sqrt()))
            .collect();
        spacings.sort_by(f64::total_cmp);
        let (low, high) = bounds(cases.iter().map(|case| case.0));
        let (shortest, longest) =
            (2.0 * spacings.get(spacings.len() / 2)?, squared_distance(&low, &high).sqrt());
        let scales = (0..SCALES)
            .map(|step| shortest * exp(ln(longest / shortest) * step as f64 / (SCALES - 1) as f64));
        let patterns = scales
            .flat_map(|scale| NUGGETS.map(|nugget| Pattern { nugget, scale }))
            .filter(|own| own.is_valid());
        patterns
            .map(Some)
            .map(cost)
            .fold(cost(None), |best, other| if other.0 < best.0 - 1e-6 { other } else { best })
            .1
    }
}
