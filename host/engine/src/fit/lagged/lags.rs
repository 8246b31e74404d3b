//! Divides the pairs of samples within the range into equal lags, in bounded time and memory.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;
use sklar_core::Point;
use sklar_core::copula::{Copula, Mean};
use sklar_core::lagged::{Kind, Pairs};

use super::{Data, LagOptions, LaggedRecord, PairLag, range};
use crate::context::Cancellation;
use crate::error::{Error, Phrase, Result, Warnings};
use crate::fit::pair::rank_correlation;
use crate::geometry::sweep::{Sweep, diagonal};
use crate::phrase;
use crate::variogram::Lags;
use crate::words::rounded;

/// More samples than this are thinned at random, which leaves the distribution of pairs as it is.
const MOST_SAMPLES: usize = 12_000;
const DEFAULT_MOST_PAIRS: usize = 2000;
/// A lag with fewer pairs is not fitted.
const FEWEST_PAIRS: usize = 10;
/// A lag with fewer pairs gives a rough fit. The default number of lags avoids that if it can.
const ENOUGH_PAIRS: usize = 30;

/// Up to `most` of the indices of `points`, drawn evenly and in an order that depends only on position.
pub(super) fn thin(points: &[Point], most: usize) -> Vec<usize> {
    let mut order = Sweep::new(points, f64::INFINITY).order;
    // A fixed seed: which samples stand for the rest is no choice of the user's.
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    if order.len() > most {
        for place in 0..most {
            let pick = place + rng.next_u64() as usize % (order.len() - place);
            order.swap(place, pick);
        }
        order.truncate(most);
    }
    order
}

/// Two samples and their distance.
type Pair = (usize, usize, f64);

/// The samples that pairs are taken from.
pub(super) struct Survey {
    points: Vec<Point>,
    values: Vec<f64>,
    uniforms: Vec<f64>,
    /// The share of all samples that have each one's value.
    shares: Vec<f64>,
}

impl Survey {
    pub fn new(Data { points, values, uniforms }: Data) -> Self {
        let kept = thin(points, MOST_SAMPLES);
        let pick = |all: &[f64]| kept.iter().map(|&i| all[i]).collect::<Vec<_>>();
        let (values, uniforms) = (pick(values), pick(uniforms));
        let mut shares = FxHashMap::default();
        uniforms.iter().for_each(|u| *shares.entry(u.to_bits()).or_insert(0.0) += 1.0 / kept.len() as f64);
        let shares = uniforms.iter().map(|u| shares[&u.to_bits()]).collect();
        Self { points: kept.iter().map(|&i| points[i]).collect(), values, uniforms, shares }
    }

    /// Calls `visit` with the two samples and the distance of each pair at different places within `reach`.
    fn for_each_pair(&self, reach: f64, mut visit: impl FnMut(usize, usize, f64)) {
        let sweep = Sweep::new(&self.points, reach);
        sweep.for_each_run(0..self.points.len(), |i, run| {
            for j in run {
                let distance = sweep.lag(i, j).length();
                if distance > 0.0 && distance <= reach {
                    visit(sweep.order[i], sweep.order[j], distance);
                }
            }
        });
    }

    /// `count` lags up to `range`, each with an even draw of at most `most` of its pairs.
    fn divide(&self, range: f64, count: usize, most: usize) -> Vec<Lag> {
        let layout = Lags { cutoff: range, count, direction: None };
        let mut reservoirs = vec![(0, Vec::new()); count];
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        self.for_each_pair(range, |i, j, distance| {
            let (seen, kept) = &mut reservoirs[layout.number(distance) as usize - 1];
            *seen += 1;
            if kept.len() < most {
                kept.push((i, j, distance));
            } else if let Some(slot) =
                kept.get_mut(((u128::from(rng.next_u64()) * *seen as u128) >> 64) as usize)
            {
                *slot = (i, j, distance);
            }
        });
        let lag = |(index, (count, mut kept)): (usize, (usize, Vec<Pair>))| {
            kept.sort_by(|a, b| a.2.total_cmp(&b.2));
            // The sweep puts the western sample first. Every other pair is turned, since direction means nothing.
            kept.iter_mut().step_by(2).for_each(|(i, j, _)| std::mem::swap(i, j));
            let [from, to] = [index, index + 1].map(|edge| range * edge as f64 / layout.count as f64);
            let column = |entry: &dyn Fn(&Pair) -> f64| kept.iter().map(entry).collect::<Vec<_>>();
            let (u, v) = (column(&|pair| self.uniforms[pair.0]), column(&|pair| self.uniforms[pair.1]));
            let middle = |index: usize| kept.get(index / 2).map_or(f64::NAN, |pair| pair.2);
            Lag {
                number: index + 1,
                from,
                to,
                count,
                median: 0.5 * (middle(kept.len().saturating_sub(1)) + middle(kept.len())),
                rho: rank_correlation(&[&u[..], &v].concat(), &[&v[..], &u].concat()),
                weights: column(&|pair| ((to - pair.2) / (to - from)).clamp(0.0, 1.0)),
                tied_shares: column(&|pair| self.shares[pair.0]),
                u,
                v,
            }
        };
        reservoirs.into_iter().enumerate().map(lag).collect()
    }
}

pub(super) struct Lag {
    /// From 1.
    pub number: usize,
    pub from: f64,
    pub to: f64,
    /// How many pairs it has, of which the vectors may hold only a part.
    pub count: usize,
    /// The median distance.
    pub median: f64,
    /// Spearman's correlation, with each pair taken both ways.
    pub rho: f64,
    pub u: Vec<f64>,
    pub v: Vec<f64>,
    /// Each pair's weight on the lag's near end.
    pub weights: Vec<f64>,
    tied_shares: Vec<f64>,
}

impl Lag {
    pub fn describe(&self) -> PairLag {
        let Self { number, from, to, count: pairs, median, rho, .. } = *self;
        PairLag { number, from, to, pairs, median, weight: self.median_weight(), rho }
    }

    pub fn median_weight(&self) -> f64 {
        ((self.to - self.median) / (self.to - self.from)).clamp(0.0, 1.0)
    }

    pub fn ln_likelihood(&self, mean: Mean, parts: [&Copula; 2], weights: &[f64]) -> f64 {
        Pairs { u: &self.u, v: &self.v, weights, tied_shares: &self.tied_shares }.ln_likelihood(mean, parts)
    }

    fn name(&self) -> String {
        format!("lag {} ({} to {})", self.number, rounded(self.from), rounded(self.to))
    }
}

/// The lags that are fitted. The blending methods have at least two, with no gap.
pub(super) struct Division {
    pub range: f64,
    pub lags: Vec<Lag>,
}

impl Division {
    pub fn choose(
        method: Kind,
        survey: &Survey,
        options: &LagOptions,
        cancellation: &Cancellation,
        record: &mut LaggedRecord,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        // The ore-grade paper's 30 lags reach half as far again as its variogram's range.
        let (published, reach) = if method == Kind::Lag { (30, 1.5) } else { (5, 1.0) };
        let most = options.lag_pairs.unwrap_or(DEFAULT_MOST_PAIRS);
        let mut range = match options.lag_range {
            Some(range) => range,
            None => {
                record.robust_variograms = range::models(&survey.points, &survey.values, cancellation)?;
                reach * record.robust_variograms[0].range
            }
        };
        let fitted_range = range;
        let lags = loop {
            let lags = match options.lags {
                Some(count) => survey.divide(range, count, most),
                None => Self::most_lags(method, survey, range, published, most),
            };
            let is_free = options.lags.is_none() && options.lag_range.is_none();
            if !is_free || Self::suffice(method, &lags, FEWEST_PAIRS) || range >= diagonal(&survey.points) {
                break lags;
            }
            range *= 1.5;
        };
        if !Self::suffice(method, &lags, FEWEST_PAIRS) {
            let sparse = lags.iter().min_by_key(|lag| lag.count).unwrap_or(&lags[0]);
            let remedy = match (options.lags, options.lag_range) {
                (None, None) => phrase!("add samples, or use ", [method = "auto"]),
                _ => phrase!("use fewer ", [lags], ", or a longer ", [lag_range]),
            };
            return Err(Error::new(phrase!(
                "too few pairs for ",
                [method = ("{}", method.name())],
                (": {} has {}, and a fit needs {FEWEST_PAIRS}", sparse.name(), sparse.count)
            ))
            .remedy(remedy));
        }
        if range > fitted_range {
            warnings.add(format!(
                "the variogram's range holds too few pairs, so the lags reach to {} instead of {}",
                rounded(range),
                rounded(fitted_range)
            ));
        }
        if method != Kind::Lag && options.lags.is_none() && lags.len() < published {
            warnings.add(format!(
                "the paper's {published} lags would have too few pairs, so there are {}",
                lags.len()
            ));
        }
        warn_of_weak_lags(method, &lags, warnings);
        Ok(Self { range, lags: lags.into_iter().filter(|lag| lag.count >= FEWEST_PAIRS).collect() })
    }

    /// The most lags, up to the `published` number, that have enough pairs; or else two.
    fn most_lags(method: Kind, survey: &Survey, range: f64, published: usize, most: usize) -> Vec<Lag> {
        let mut count = published;
        loop {
            let lags = survey.divide(range, count, most);
            let are_full = lags.iter().map(|lag| lag.count).sum::<usize>() >= 2 * ENOUGH_PAIRS * count;
            if count == 2 || Self::suffice(method, &lags, ENOUGH_PAIRS) && (are_full || method != Kind::Lag) {
                return lags;
            }
            count -= (count / 5).max(1);
        }
    }

    /// A polynomial can bridge a lag with fewer than `pairs` pairs, but a blend cannot.
    fn suffice(method: Kind, lags: &[Lag], pairs: usize) -> bool {
        lags.iter().filter(|lag| lag.count >= pairs).count()
            >= if method == Kind::Lag { 2 } else { lags.len() }
    }
}

fn warn_of_weak_lags(method: Kind, lags: &[Lag], warnings: &mut Warnings) {
    let mut warn = |is_weak: &dyn Fn(&Lag) -> bool, problem: Phrase| {
        let names: Vec<String> = lags.iter().filter(|lag| is_weak(lag)).map(Lag::name).collect();
        match names.len() {
            0 => {}
            1..=3 => warnings.add(phrase!(("{}: ", names.join(", ")), { problem })),
            count => warnings.add(phrase!(("{} and {} more lags: ", names[0], count - 1), { problem })),
        }
    };
    warn(
        &|lag| lag.count < FEWEST_PAIRS,
        format!("too few pairs to fit (under {FEWEST_PAIRS}), so left out").into(),
    );
    warn(
        &|lag| (FEWEST_PAIRS..ENOUGH_PAIRS).contains(&lag.count),
        format!("few pairs (under {ENOUGH_PAIRS}), so the fit there is rough").into(),
    );
    if method == Kind::MaxId {
        let problem = phrase!(
            "negative dependence, which max-id copulas cannot follow, so the fit stops at independence; ",
            "look for a trend, shorten ",
            [lag_range],
            ", or try ",
            [method = "convex"]
        );
        warn(&|lag| lag.rho < 0.0, problem);
    }
    let first = lags.iter().find(|lag| lag.count >= FEWEST_PAIRS);
    if first.is_some_and(|lag| lag.rho * (lag.u.len() as f64).sqrt() < 2.0) {
        warnings.add(
            "even the nearest pairs show no clear positive dependence: the values look like pure nugget",
        );
    }
}
