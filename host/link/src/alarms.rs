//! Calibrating a logger's checks on the record that its model was fitted to.
//!
//! Real errors have longer tails than any of the laws, and sensors drift. So the record is replayed through the
//! logger's own code, and the pack is told how often a sound reading lies how far out.

use std::ops::Range;

use rayon::prelude::*;
use sklar_core::special::{ln, normal_quantile};
use sklar_core::station::{MAX_PACK, MemorySlot, Station, Value};
use sklar_engine::data::{Censoring, Samples};

/// The record is replayed in stretches of about so many readings, and in at most so many of those.
const STRETCH: usize = 500;
const MOST_STRETCHES: usize = 48;
/// A station's level is judged in each of so many periods by what it was in the others.
const PERIODS: usize = 3;
const FEWEST_FOR_LEVEL: usize = 5;
/// Down to the last of these rates the curve is the record's own. Beyond, it is an exponential tail.
const RATES: [f64; 5] = [0.5, 0.2, 0.1, 0.05, 0.02];
/// That tail is fitted to at least so many readings, which are at most a tenth of all.
const FEWEST_IN_TAIL: usize = 30;
/// A reading is taken for a fault in the record if a tail that went on as it does between these two rates would reach
/// it only after so many of its scales. Lower rates would count the neighbours that faults have misled.
const BODY: [f64; 2] = [0.5, 0.25];
const FAULT: f64 = 15.0;

/// At this level a check first looks for a faulty neighbour. Few sound readings reach it.
const GROSS: f64 = 1e-6;

/// How often sound readings lie how far out.
pub(crate) struct Calibration {
    /// Sizes of normal scores, each with the logarithm of the share of readings beyond it.
    pub knots: Vec<[f64; 2]>,
    pub readings: usize,
    /// The samples that were left out as faults, the worst first.
    pub faults: Vec<usize>,
}

/// A reading, as the other stations predicted it.
struct Scored {
    sample: usize,
    station: usize,
    score: f64,
}

/// The calibration of the uncalibrated `pack` on `samples`, which were taken at these `stations`. There is none
/// without a record, or with a short one.
pub(crate) fn calibrate(
    pack: &[u8],
    samples: &Samples,
    stations: &[usize],
    max_age: f64,
) -> Option<Calibration> {
    samples.schema().time.as_ref()?;
    let replay_without = |faults: &[usize]| -> Vec<Scored> {
        let replay = |stretch| replay(pack, (samples, stations), stretch, max_age, faults);
        stretches(samples).into_par_iter().flat_map_iter(replay).collect()
    };
    let scored = replay_without(&[]);
    // A fault also makes its neighbours look wrong, so they are scored again.
    let faults = faults(&scored);
    let scored = if faults.is_empty() { scored } else { replay_without(&faults) };
    let mut sizes: Vec<f64> = with_levels_withheld(&scored).map(f64::abs).collect();
    sizes.sort_unstable_by(|a, b| b.total_cmp(a));
    Some(Calibration { knots: curve(&sizes)?, readings: sizes.len(), faults })
}

fn faults(scored: &[Scored]) -> Vec<usize> {
    // Zeros that were to be expected all have a score of 0, and say nothing of the tail.
    let mut sizes: Vec<(f64, usize)> =
        scored.iter().filter(|own| own.score != 0.0).map(|own| (own.score.abs(), own.sample)).collect();
    sizes.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    let [Some(inner), Some(outer)] = BODY.map(|rate| sizes.get((rate * sizes.len() as f64) as usize)) else {
        return Vec::new();
    };
    let furthest = outer.0 + FAULT * (outer.0 - inner.0) / ln(BODY[0] / BODY[1]);
    sizes.iter().take_while(|own| own.0 > furthest).map(|own| own.1).collect()
}

/// Runs of samples that divide no time, spread evenly over the record.
fn stretches(samples: &Samples) -> Vec<Range<usize>> {
    let points = samples.points();
    let first_at = |sample: usize| points.partition_point(|own| own.t < points[sample].t);
    let mut edges: Vec<usize> =
        (0..points.len()).step_by(STRETCH).map(first_at).chain([points.len()]).collect();
    edges.dedup();
    let (count, taken) = (edges.len() - 1, (edges.len() - 1).min(MOST_STRETCHES));
    (0..taken).map(|number| number * count / taken).map(|at| edges[at]..edges[at + 1]).collect()
}

/// Checks each reading of `stretch` once all of its time have come in.
fn replay(
    pack: &[u8],
    (samples, stations): (&Samples, &[usize]),
    stretch: Range<usize>,
    max_age: f64,
    faults: &[usize],
) -> Vec<Scored> {
    let mut memory = [(); 2].map(|()| vec![0; MemorySlot::len_for(MAX_PACK)]);
    let mut logger = Station::new(memory.each_mut().map(|bytes| MemorySlot(bytes)));
    let loaded =
        logger.begin_load(pack.len()).and_then(|()| logger.load(0, pack)).and_then(|()| logger.commit());
    loaded.expect("the pack has been verified");

    let (points, mut scored) = (samples.points(), Vec::new());
    let history = points.partition_point(|own| own.t < points[stretch.start].t - max_age);
    let all: Vec<usize> = (history..stretch.end).filter(|sample| !faults.contains(sample)).collect();
    for together in all.chunk_by(|&a, &b| points[a].t == points[b].t) {
        let record = |&&sample: &&usize| {
            let value = match samples.censoring(sample) {
                Censoring::Below => Value::Below,
                Censoring::Above => Value::Above,
                _ => Value::Measured,
            };
            logger.record(stations[sample], points[sample].t, value(samples.values()[sample])).is_ok()
        };
        let recorded: Vec<usize> = together.iter().filter(record).copied().collect();
        for sample in recorded.into_iter().filter(|sample| stretch.contains(sample)) {
            let station = stations[sample];
            // A reading without neighbours gets no verdict in the field either.
            if let Ok(check) = logger.check(station, None, GROSS) {
                let size = normal_quantile((0.5 * check.p).max(f64::MIN_POSITIVE));
                scored.push(Scored { sample, station, score: size.copysign(check.value - check.median) });
            }
        }
    }
    scored
}

/// The scores as they would be if each station's level were known only from other periods. The model has it from
/// these very readings, which it will not have of those to come.
fn with_levels_withheld(scored: &[Scored]) -> impl Iterator<Item = f64> {
    let period = |position: usize| position * PERIODS / scored.len();
    let stations = scored.iter().map(|own| own.station + 1).max().unwrap_or(0);
    let mut sums = vec![[(0, 0.0); PERIODS]; stations];
    for (position, &Scored { station, score, .. }) in scored.iter().enumerate() {
        let (count, sum) = &mut sums[station][period(position)];
        // A fault says nothing of a level.
        (*count, *sum) = (*count + 1, *sum + score.clamp(-4.0, 4.0));
    }
    scored.iter().enumerate().map(move |(position, &Scored { station, score, .. })| {
        let (count, sum) = sums[station].iter().fold((0, 0.0), |all, own| (all.0 + own.0, all.1 + own.1));
        let (own_count, own_sum) = sums[station][period(position)];
        match count - own_count {
            ..FEWEST_FOR_LEVEL => score,
            others => score + sum / count as f64 - (sum - own_sum) / others as f64,
        }
    })
}

/// The knots for `sizes`, which fall.
fn curve(sizes: &[f64]) -> Option<Vec<[f64; 2]>> {
    let beyond = |rate: f64| (rate * sizes.len() as f64) as usize;
    let in_tail = beyond(RATES[RATES.len() - 1]).max(FEWEST_IN_TAIL);
    let start = *sizes.get(in_tail).filter(|_| sizes.len() >= 10 * in_tail)?;
    let scale = sizes[..in_tail].iter().map(|size| size - start).sum::<f64>() / in_tail as f64;
    let knot = |rank: usize| [sizes[rank], ln(rank as f64 / sizes.len() as f64)];
    let mut knots: Vec<_> = RATES.map(beyond).into_iter().filter(|&rank| rank > in_tail).map(knot).collect();
    knots.extend([knot(in_tail), [start + scale, knot(in_tail)[1] - 1.0]]);
    // Zeros that were to be expected all have the same score.
    knots.retain(|knot| knot[0] > 0.0);
    knots.dedup_by_key(|knot| knot[0]);
    (scale > 0.0).then_some(knots)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Falling quantiles of an exponential law with the scale 0.5.
    fn exponential(count: usize) -> Vec<f64> {
        (0..count).map(|rank| -0.5 * ((rank as f64 + 0.5) / count as f64).ln()).collect()
    }

    #[test]
    fn an_exponential_tail_is_found() {
        let knots = curve(&exponential(10_000)).unwrap();
        assert_eq!(knots.len(), RATES.len() + 1);
        assert!(knots.iter().all(|[size, ln_rate]| (ln_rate + 2.0 * size).abs() < 0.03), "{knots:?}");
    }

    #[test]
    fn faults_are_told_from_a_long_tail_even_among_zeros() {
        let scores = [vec![-12.0; 100], exponential(10_000), vec![0.0; 90_000]].concat();
        let scored: Vec<_> =
            (0..).zip(scores).map(|(sample, score)| Scored { sample, station: 0, score }).collect();
        assert_eq!(faults(&scored), (0..100).collect::<Vec<_>>());
    }

    #[test]
    fn a_short_record_or_one_without_errors_calibrates_nothing() {
        assert!(curve(&exponential(299)).is_none() && curve(&[0.0; 5000]).is_none() && curve(&[]).is_none());
        assert!(curve(&exponential(300)).is_some());
    }
}
