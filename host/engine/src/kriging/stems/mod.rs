//! Finding the targets whose lists begin alike, and kriging them from one [`Stem`].

mod members;

use std::array::from_fn;
use std::ops::Range;

use sklar_core::predict::{Branches, Latent, Stem, triangle};

use self::members::Members;
use super::Run;
use super::matrices::{Batch, Memory, size};
use super::table::{MOST_ROWS, Table};
use crate::geometry::search::Lists;
use crate::model::{Field, Predictor};

/// With fewer targets, or a shorter stem, each is as quickly solved by itself.
const FEWEST_TARGETS: usize = 5;
const SHORTEST_STEM: usize = 6;
/// Longer branches have more members between them than a table holds.
const LONGEST_BRANCH: usize = 96;
/// With this share of the variance in no sample's neighbours, their order moves a result by less than 1e-10 of it.
const STEADYING_NUGGET: f64 = 1e-4;

/// Whether stems can krige `field`. Its covariates' effects would need each neighbour's weight.
pub(super) fn suit(field: &Field<'_>) -> bool {
    field.joint.is_none() && field.mean.effects.is_none()
}

/// Whether to put the neighbours of `predictor` in an order that gives long stems. A stored model has to predict what
/// it did, so rounding must not matter, as it may without a nugget or with drifts that are locally collinear.
pub(super) fn pay_for(predictor: &Predictor<'_>) -> bool {
    let is_steady = |field: &Field<'_>| {
        let Field { covariance, .. } = field;
        field.drift_count() <= 1
            && covariance.nugget + covariance.error >= STEADYING_NUGGET * covariance.sample_variance()
    };
    predictor.ignores_order() && predictor.fields().iter().all(|own| suit(own) && is_steady(own))
}

/// Consecutive targets of a run.
pub(super) struct Stretch {
    pub positions: Range<usize>,
    /// How many neighbours they have in common at the start; 0 unless that is worth using.
    pub stem: usize,
}

impl Stretch {
    /// The positions in batches. Spare lanes of the last repeat its last target.
    pub fn batches<const N: usize>(&self) -> impl Iterator<Item = [usize; N]> {
        self.positions
            .clone()
            .step_by(N)
            .map(|first| from_fn(|lane| (first + lane).min(self.positions.end - 1)))
    }
}

/// All targets of `lists` in stretches, which have stems only if they `may_share`.
pub(super) fn stretches(lists: &Lists, may_share: bool) -> Vec<Stretch> {
    if !may_share {
        return vec![Stretch { positions: 0..lists.len(), stem: 0 }];
    }
    let (mut stretches, mut first) = (Vec::<Stretch>::new(), 0);
    while first < lists.len() {
        let (mut stem, mut end) = (lists.of(first), first + 1);
        for list in (end..lists.len()).map(|query| lists.of(query)) {
            let common = if list.starts_with(stem) {
                stem.len()
            } else {
                stem.iter().zip(list).take_while(|(a, b)| a == b).count()
            };
            if common < SHORTEST_STEM.max(list.len() / 3) || list.len() - common > LONGEST_BRANCH {
                break;
            }
            (stem, end) = (&stem[..common], end + 1);
        }
        let stem = if end - first >= FEWEST_TARGETS { stem.len() } else { 0 };
        match stretches.last_mut() {
            Some(last) if last.stem == 0 && stem == 0 => last.positions.end = end,
            _ => stretches.push(Stretch { positions: first..end, stem }),
        }
        first = end;
    }
    stretches
}

/// One thread's working memory.
#[derive(Default)]
pub(super) struct Stems {
    /// The members of all branches, given the stem.
    table: Table,
    members: Members,
    strips: Memory,
    data: Memory,
    batch: Memory,
}

impl Stems {
    /// Adds the law at each target of `stretch` to all of `latents`, unless their branches have too many members.
    pub fn krige<const N: usize>(
        &mut self,
        run: &Run<'_>,
        field: &Field<'_>,
        stretch: &Stretch,
        latents: &mut [Vec<Latent<'_>>],
    ) -> Option<()> {
        let (table, members, length) = (&mut self.table, &mut self.members, stretch.stem);
        let branch = |position: usize| &run.lists.of(position)[length..];
        table.reset(run.samples.len());
        stretch.positions.clone().for_each(|position| table.admit(branch(position)));
        let (first, spare) = (stretch.positions.start, table.members().len());
        if spare >= MOST_ROWS {
            return None;
        }
        let is_ragged = stretch.positions.clone().any(|own| branch(own).len() != branch(first).len());
        let (table_rows, drifts) = (spare + usize::from(is_ragged), field.drift_count());
        let height = (length + table_rows).next_multiple_of(N);
        members.take(run, field, [&run.lists.of(first)[..length], table.members()], height);

        let strips = self.strips.vectors::<N>(Stem::<N>::strip(height / N).start);
        members.write_matrix(&field.covariance, strips);
        let stem = Stem::new(strips, length);
        (0..table_rows).for_each(|row| table.set(row, stem.covariances_left(length + row)));
        let data = self.data.vectors::<N>(height * (1 + drifts).div_ceil(N));
        members.write_data(run, field, data);
        data.chunks_mut(height).for_each(|columns| stem.take_from(columns));

        let target_variance = run.variances(field);
        for positions in stretch.batches::<N>() {
            let (batch, targets): (Batch<'_, N>, _) =
                (positions.map(branch), positions.map(|own| run.target(own)));
            let (size, row_length) = (size(&batch), length + size(&batch) + 1);
            let memory = self.batch.vectors::<N>(height + triangle(size) + size + (2 + drifts) * row_length);
            let (covariances, memory) = memory.split_at_mut(height);
            let (matrix, memory) = memory.split_at_mut(triangle(size));
            let (variances, rows) = memory.split_at_mut(size);

            members.covary(&field.covariance, &targets.map(|own| own.point), covariances);
            for (lane, position) in positions.into_iter().enumerate() {
                if let Some(row) = run.coincident(position).and_then(|sample| members.row_of(sample)) {
                    covariances[row][lane] += field.covariance.nugget;
                }
            }
            stem.take_from(covariances);

            let picked = table.copy_out(&batch, spare as u8, matrix);
            pick(variances, picked, |row, _| members.variances[length + row]);
            let (of_target, of_data) = rows.split_at_mut(row_length);
            of_target[..length].copy_from_slice(&covariances[..length]);
            pick(&mut of_target[length..], picked, |row, lane| covariances[length + row][lane]);
            for (column, row) in of_data.chunks_exact_mut(row_length).enumerate() {
                let (columns, column_lane) = (&data[column / N * height..][..height], column % N);
                row[..length].iter_mut().zip(columns).for_each(|(entry, own)| *entry = [own[column_lane]; N]);
                pick(&mut row[length..], picked, |row, _| columns[length + row][column_lane]);
                if let Some(function) = column.checked_sub(1) {
                    row[row_length - 1] = targets.map(|target| field.drift_at(function, target));
                }
            }

            let trends = targets.map(|target| field.mean.trend.at(target.covariates));
            let laws =
                stem.krige(Branches { matrix, variances, rows }, trends, positions.map(&target_variance));
            latents
                .iter_mut()
                .for_each(|own| own.extend_from_slice(&laws[..=positions[N - 1] - positions[0]]));
        }
        Some(())
    }
}

/// Writes the `entry` for each of the `picked` rows of the table, and its lane.
fn pick<const N: usize>(out: &mut [[f64; N]], picked: &[[u8; N]], entry: impl Fn(usize, usize) -> f64) {
    for (out, rows) in out.iter_mut().zip(picked) {
        *out = from_fn(|lane| entry(rows[lane].into(), lane));
    }
}
