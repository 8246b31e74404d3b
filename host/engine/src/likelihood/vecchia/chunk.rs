//! Whitening the terms of some close groups, side by side.

use std::array::from_fn;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;
use sklar_core::Point;
use sklar_core::predict::{System, triangle};
use sklar_core::simd::widest;
use sklar_core::special::ln;

use super::groups::Group;
use crate::geometry::Sites;
use crate::kriging::matrices::{Batch, Matrices, Memory, Width, size};
use crate::likelihood::{Data, Whitened};
use crate::linear::add_scaled;
use crate::model::{Kernel, sample_variances};

pub(super) struct Chunk {
    groups: Vec<Group>,
    pub(super) width: Width,
    /// Made at the second evaluation, since a covariance that is held has only one. It changes no bit.
    table: OnceLock<Option<LagTable>>,
    was_used: AtomicBool,
    table_budget: usize,
}

/// The distinct lags of a chunk, which on a regular layout are very few, and where each matrix entry finds its own.
struct LagTable {
    /// Their x, y, z and t.
    lags: [Vec<f64>; 4],
    /// Batch by batch, and in each entry lane by lane.
    entries: Vec<u16>,
}

/// One thread's working memory.
#[derive(Default)]
pub(super) struct Scratch {
    memory: Memory,
    matrices: Matrices,
    covariances: Vec<f64>,
    solved: Memory,
}

impl LagTable {
    /// The table, or `None` if it would save little or take more than `budget` bytes.
    fn new<const N: usize>(batches: &[Batch<'_, N>], points: &[Point], budget: usize) -> Option<Self> {
        let length: usize = batches.iter().map(|batch| triangle(size(batch))).sum();
        let room = budget.checked_sub(length * size_of::<[u16; N]>())? / size_of::<Point>();
        // Lags that have to come from memory cost more than those that are found anew.
        let room = room.min(length * N / 2);
        let (mut lags, mut entries) = (Vec::new(), Vec::with_capacity(length));
        let mut known = FxHashMap::default();
        for batch in batches {
            let first = entries.len();
            entries.resize(first + triangle(size(batch)), [0; N]);
            for (lane, members) in batch.iter().enumerate() {
                let pairs = (0..members.len())
                    .flat_map(|row| members[..=row].iter().map(move |&other| (members[row], other)));
                for (entry, (a, b)) in entries[first..].iter_mut().zip(pairs) {
                    let lag = points[a.max(b) as usize] - points[a.min(b) as usize];
                    let slot =
                        *known.entry([lag.x, lag.y, lag.z, lag.t].map(f64::to_bits)).or_insert_with(|| {
                            lags.push(lag);
                            lags.len() - 1
                        });
                    entry[lane] = u16::try_from(slot).ok().filter(|_| slot < room)?;
                }
            }
        }
        let axes: [fn(&Point) -> f64; 4] = [|lag| lag.x, |lag| lag.y, |lag| lag.z, |lag| lag.t];
        let lags = axes.map(|axis| lags.iter().map(axis).collect());
        Some(Self { lags, entries: entries.into_flattened() })
    }
}

/// Not inlined, lest it become vector gathers, which are slower.
#[inline(never)]
fn look_up<const N: usize>(covariances: &[f64], slots: &[[u16; N]], matrix: &mut [[f64; N]]) {
    for (entry, slots) in matrix.iter_mut().zip(slots) {
        for lane in 0..N {
            entry[lane] = covariances[usize::from(slots[lane])];
        }
    }
}

impl Chunk {
    /// Its table may take up to `table_budget` bytes.
    pub fn new(groups: Vec<Group>, table_budget: usize) -> Self {
        let largest = groups.iter().map(|group| group.members.len()).max().unwrap_or(0);
        let width = Width::for_systems(groups.len(), largest);
        Self { groups, width, table: OnceLock::new(), was_used: AtomicBool::new(false), table_budget }
    }

    pub fn terms(&self) -> usize {
        self.groups.iter().map(|group| group.terms).sum()
    }

    /// The whitened `data`, unless a matrix is singular.
    pub fn whiten(
        &self,
        about: (Sites<'_>, &dyn Kernel),
        data: &Data,
        scratch: &mut Scratch,
    ) -> Option<Whitened> {
        match self.width {
            Width::Four => self.whiten_by::<4>(about, data, scratch),
            Width::Eight => self.whiten_by::<8>(about, data, scratch),
        }
    }

    fn whiten_by<const N: usize>(
        &self,
        (sites, kernel): (Sites<'_>, &dyn Kernel),
        data: &Data,
        Scratch { memory, matrices, covariances, solved }: &mut Scratch,
    ) -> Option<Whitened> {
        let batches: Vec<Batch<'_, N>> = (self.groups.chunks(N))
            .map(|groups| from_fn(|lane| groups.get(lane).map_or(&[][..], |own| &own.members)))
            .collect();
        let variance = sample_variances(kernel, sites, &data.noise);

        let make_table =
            || self.table.get_or_init(|| LagTable::new(&batches, sites.points, self.table_budget)).as_ref();
        let of_lags = kernel.of_lags();
        let table =
            (of_lags.is_some() && self.was_used.swap(true, Ordering::Relaxed)).then(make_table).flatten();
        let mut slots = table.map_or(&[][..], |table| table.entries.as_chunks::<N>().0);
        if let Some((LagTable { lags, .. }, covariance)) = table.zip(of_lags) {
            covariances.resize(lags[0].len(), 0.0);
            covariance.continuous_by_axis(lags.each_ref().map(Vec::as_slice), covariances);
        }

        let (mut rows, mut ln_sds) = (vec![0.0; self.terms() * data.width], Vec::with_capacity(self.terms()));
        for (groups, batch) in self.groups.chunks(N).zip(&batches) {
            let mut system = memory.system(size(batch), 0);
            let variance = |lane: usize, row: usize| variance(batch[lane][row]);
            if table.is_some() {
                look_up(covariances, slots.split_off(..triangle(size(batch)))?, system.matrix_mut());
                Matrices::complete(&mut system, batch, variance);
            } else {
                matrices.fill(&mut system, batch, sites, kernel, variance);
            }
            system.factorise();
            if system.is_singular() {
                return None;
            }
            let open = &mut rows[ln_sds.len() * data.width..];
            // A solve gives either all terms of a column or all columns of a term.
            if data.width <= groups[0].terms {
                whiten_columns(&system, groups, data, solved, open);
            } else {
                whiten_terms(&system, groups, data, solved, open);
            }
            for (lane, Group { members, terms }) in groups.iter().enumerate() {
                ln_sds.extend(
                    (members.len() - terms..members.len()).map(|row| -ln(system.inverse_sds(row)[lane])),
                );
            }
        }
        Some(Whitened::of_terms(rows, ln_sds))
    }
}

/// Writes the rows of the terms of `groups`, whose matrices are factorised in `system`.
fn whiten_columns<const N: usize>(
    system: &System<'_, N>,
    groups: &[Group],
    data: &Data,
    memory: &mut Memory,
    rows: &mut [f64],
) {
    let size = groups.iter().map(|group| group.members.len()).max().unwrap_or(0);
    let columns = memory.vectors::<N>(size * data.width);
    columns.fill([0.0; N]);
    for (lane, group) in groups.iter().enumerate() {
        for (row, &sample) in group.members.iter().enumerate() {
            for (column, &entry) in data.row(sample as usize).iter().enumerate() {
                columns[column * size + row][lane] = entry;
            }
        }
    }
    system.whiten(columns);
    let terms = groups.iter().enumerate().flat_map(|(lane, Group { members, terms })| {
        (members.len() - terms..members.len()).map(move |row| (lane, row))
    });
    for ((lane, row), out) in terms.zip(rows.chunks_mut(data.width)) {
        out.iter_mut().zip(columns.chunks(size)).for_each(|(out, column)| *out = column[row][lane]);
    }
}

/// The same by rows of the inverse factor. It adds to `rows`, which have to be zero.
fn whiten_terms<const N: usize>(
    system: &System<'_, N>,
    groups: &[Group],
    data: &Data,
    memory: &mut Memory,
    rows: &mut [f64],
) {
    let weights = memory.vectors::<N>(groups.iter().map(|group| group.members.len()).max().unwrap_or(0));
    for term in 0..groups.iter().map(|group| group.terms).max().unwrap_or(0) {
        let count =
            |group: &Group| if term < group.terms { group.members.len() - group.terms + term + 1 } else { 0 };
        let counts: [usize; N] = from_fn(|lane| groups.get(lane).map_or(0, count));
        system.innovations(counts, weights);
        let mut first = 0;
        for (lane, group) in groups.iter().enumerate() {
            if term < group.terms {
                let row = &mut rows[(first + term) * data.width..][..data.width];
                widest(
                    #[inline(always)]
                    || {
                        for (&sample, weight) in group.members[..counts[lane]].iter().zip(&*weights) {
                            add_scaled(row, weight[lane], data.row(sample as usize));
                        }
                    },
                );
            }
            first += group.terms;
        }
    }
}
