//! Averaging one hole's assays over steps of a length.

use super::tables::Assay;
use crate::error::Result;
use crate::{limits, phrase};

/// Depths that differ by less than this share of a step are one. Tables made in single precision have such.
const SLACK: f64 = 1e-6;

/// A stretch of a hole, of which a `length` has assays with the mean `value`.
#[derive(Debug, PartialEq)]
pub(super) struct Piece<'a> {
    pub from: f64,
    pub to: f64,
    pub length: f64,
    pub value: f64,
    pub domain: Option<&'a str>,
}

/// The pairs of `assays`, which are sorted by depth, that both have a value over some stretch.
pub(super) fn overlaps(assays: &[Assay]) -> Vec<[&Assay; 2]> {
    let (mut pairs, mut deepest) = (Vec::new(), None::<&Assay>);
    for assay in assays.iter().filter(|assay| assay.value.is_some()) {
        pairs.extend(
            deepest.filter(|above| above.to - assay.from > SLACK * above.to).map(|above| [above, assay]),
        );
        deepest = deepest.filter(|above| above.to > assay.to).or(Some(assay));
    }
    pairs
}

/// The stretches between the ends of all `assays` that any of those covers. Each depth is in at most one.
fn stretches(assays: &[Assay]) -> Vec<Piece<'_>> {
    let mut ends: Vec<f64> = assays.iter().flat_map(|assay| [assay.from, assay.to]).collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup();
    let (mut waiting, mut open) = (assays.iter().peekable(), Vec::<&Assay>::new());
    let stretch = |&[from, to]: &[f64; 2]| {
        open.retain(|assay| assay.to > from);
        open.extend(std::iter::from_fn(|| waiting.next_if(|assay| assay.from <= from)));
        let values = || open.iter().filter_map(|assay| assay.value);
        let (length, value) = match values().count() {
            0 => (0.0, 0.0),
            count => (to - from, values().sum::<f64>() / count as f64),
        };
        let domain = open.iter().find(|assay| assay.value.is_some()).or(open.first())?.domain.as_deref();
        Some(Piece { from, to, length, value, domain })
    };
    ends.array_windows().filter_map(stretch).collect()
}

/// The composites that have any assay. Steps start at the collar, and anew wherever the domain changes; the last
/// of each run ends with its last interval. So many composites have been made `before`.
pub(super) fn composites(assays: &[Assay], step: f64, before: usize) -> Result<Vec<Piece<'_>>> {
    let mut stretches = stretches(assays);
    // What has neither a value nor a domain is a gap, and no boundary. The last still says where the hole ends.
    let end = stretches.last().map_or(0.0, |last| last.to);
    stretches.retain(|stretch| stretch.length > 0.0 || stretch.domain.is_some());
    let mut runs = stretches.chunk_by(|a, b| a.domain == b.domain).enumerate().peekable();
    let mut pieces: Vec<Piece> = Vec::new();
    while let Some((number, run)) = runs.next() {
        let start = if number == 0 { 0.0 } else { run[0].from };
        let end = if runs.peek().is_some() { run[run.len() - 1].to } else { end };
        let edge = |steps: usize| tidy(start + steps as f64 * step).min(end);
        let first_piece = pieces.len();
        for stretch in run.iter().filter(|stretch| stretch.length > 0.0) {
            let [first, last] = [(stretch.from - start) / step + SLACK, (stretch.to - start) / step - SLACK]
                .map(|steps| steps as usize);
            limits::ROWS
                .check(last.saturating_sub(first).saturating_add(before + pieces.len()).max(last / 1000))
                .map_err(|error| error.remedy(phrase!("check the depths, or give a longer ", [length])))?;
            for steps in first..=last {
                let (from, to) = (edge(steps), edge(steps + 1));
                let length = stretch.to.min(to) - stretch.from.max(from);
                match pieces[first_piece..].last_mut() {
                    _ if length <= 0.0 => {}
                    Some(piece) if piece.from == from => {
                        piece.length += length;
                        piece.value += (stretch.value - piece.value) * length / piece.length;
                    }
                    _ => pieces.push(Piece { from, to, length, ..*stretch }),
                }
            }
        }
    }
    pieces.iter_mut().for_each(|piece| piece.length = tidy(piece.length));
    Ok(pieces)
}

/// A depth without the noise of binary sums, so that three steps of 0.1 end at 0.3.
fn tidy(depth: f64) -> f64 {
    format!("{depth:.11e}").parse().unwrap_or(depth)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn composites_keep_the_length_and_the_metal_of_each_domain(
            intervals in prop::collection::vec((0..3_u32, 1..40_u32, prop::option::of(0.0..9.0), 0..2_usize), 1..30),
            step in 1..50_u32,
        ) {
            let (mut depth, step) = (0, f64::from(step) / 10.0);
            let assay = |&(gap, length, value, domain): &(u32, u32, Option<f64>, usize)| {
                depth += gap + length;
                let (from, to) = (f64::from(depth - length) / 10.0, f64::from(depth) / 10.0);
                Assay { hole: String::new(), from, to, value, domain: Some(["ore", "waste"][domain].to_owned()), line: 0 }
            };
            let assays: Vec<Assay> = intervals.iter().map(assay).collect();
            let pieces = composites(&assays, step, 0).unwrap();
            prop_assert!(overlaps(&assays).is_empty() && pieces.is_sorted_by(|a, b| a.to <= b.from));
            prop_assert!(pieces.iter().all(|own| own.length < own.to - own.from + 1e-9 && own.to - own.from < step + 1e-9));
            for (domain, power) in [("ore", 0), ("ore", 1), ("waste", 0), ("waste", 1)] {
                let own = assays.iter().filter(|assay| assay.domain.as_deref() == Some(domain));
                let given: f64 = own.filter_map(|own| Some(own.value?.powi(power) * (own.to - own.from))).sum();
                let own = pieces.iter().filter(|piece| piece.domain == Some(domain));
                prop_assert!((own.map(|own| own.value.powi(power) * own.length).sum::<f64>() - given).abs() < 1e-7);
            }
        }
    }
}
