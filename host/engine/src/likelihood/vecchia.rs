//! Vecchia's (1988) likelihood: each sample given only its nearest predecessors, at linear cost.
//!
//! The plain order is a fixed shuffle. Its early samples are spread thinly and inform the long ranges, which makes
//! it nearly as good as the farthest-point order (Guinness 2018). On lines and clusters it is not, and the nearest
//! predecessors all say the same. So the graded form takes that order, and predecessors at several scales.

use std::array::from_fn;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use sklar_core::Point;
use sklar_core::predict::{System, triangle};
use sklar_core::simd::widest;
use sklar_core::special::ln;

use super::{Assessment, Criterion, Data, Likelihood, LikelihoodKind, Whitened};
use crate::geometry::Sites;
use crate::geometry::search::{SearchRules, Tree, along_curve, coarse_to_fine, shuffle, unpack};
use crate::kriging::matrices::{Batch, LANES, Matrices, size};
use crate::linear::add_scaled;
use crate::model::{Kernel, sample_variances};

/// Terms per task. They are close together, and so share many of their pairs.
const TERMS_PER_CHUNK: usize = 128;
/// Chunks keep tables of at most this many bytes in all.
const TABLE_BUDGET: usize = 300 << 20;

/// A graded term takes half of its predecessors from all, and a quarter from each of these first parts of them.
const COARSER: [u32; 2] = [6, 36];

/// Which predecessors a sample is conditioned on.
#[derive(Clone, Copy)]
pub(super) enum Predecessors {
    /// So many of the nearest, in a shuffled order.
    Nearest(usize),
    /// So many at several scales, in the farthest-point order.
    Graded(usize),
}

pub(crate) struct Vecchia<'a> {
    sites: Sites<'a>,
    chunks: Vec<Chunk>,
    is_complete: bool,
}

struct Chunk {
    /// Each term's predecessors, then its own sample.
    terms: Vec<Vec<u32>>,
    /// Made at the second evaluation, since a covariance that is held has only one. It changes no bit.
    table: OnceLock<Option<LagTable>>,
    was_used: AtomicBool,
    table_budget: usize,
}

/// The distinct lags of a chunk, which on a regular layout are very few, and where each matrix entry finds its own.
struct LagTable {
    lags: Vec<Point>,
    entries: Vec<[u16; LANES]>,
}

impl<'a> Vecchia<'a> {
    /// With more samples than `most_terms`, the first terms are all kept and the later ones thinned evenly.
    pub(super) fn new(
        sites: Sites<'a>,
        metric: &SearchRules,
        given: Predecessors,
        most_terms: usize,
    ) -> Self {
        let points = sites.points;
        let positions = metric.space(points[0]).positions(points);
        let position = |sample: u32| positions[sample as usize];
        let (order, levels): (Vec<u32>, Vec<(u32, usize)>) = match given {
            Predecessors::Nearest(count) => {
                let mut order: Vec<u32> = (0..points.len() as u32).collect();
                shuffle(&mut order);
                (order, vec![(1, count)])
            }
            Predecessors::Graded(count) => {
                let coarser = COARSER.map(|part| (part, count / 4));
                let order = coarse_to_fine(&positions, (points.len() / 4).max(most_terms.saturating_mul(4)));
                (order, [&[(1, count - 2 * (count / 4))], &coarser[..]].concat())
            }
        };

        let (count, head) = (points.len().min(most_terms), most_terms / 4);
        let thinned = |term: usize| {
            if term < head || count == points.len() {
                term
            } else {
                head + (term - head) * (points.len() - head) / (count - head)
            }
        };
        let ranks: Vec<u32> = (0..count).map(|term| thinned(term) as u32).collect();
        // In the tree over the next power of two, the first so many samples are at least half of the points.
        let tree =
            |power: u32| Tree::new((0..).zip(order.iter().take(1 << power).map(|&sample| position(sample))));
        let trees: Vec<Tree> =
            (0..=points.len().next_power_of_two().ilog2()).into_par_iter().map(tree).collect();
        let term = |keys: &mut Vec<u64>, &rank: &u32| {
            let (mut taken, mut wanted) = (Vec::new(), 0);
            // What a coarser level lacks, the nearest make up for.
            for &(part, count) in levels.iter().rev() {
                let (end, known) = (rank / part, taken.len());
                wanted += count;
                let is_open = |other| other < end && !taken.contains(&other);
                let tree = &trees[end.next_power_of_two().ilog2() as usize];
                tree.nearest(&position(order[rank as usize]), wanted - known, is_open, keys);
                taken.extend(keys.iter().map(|&key| unpack(key).0));
            }
            taken.into_iter().chain([rank]).map(|rank| order[rank as usize]).collect::<Vec<u32>>()
        };
        let terms: Vec<Vec<u32>> = ranks.par_iter().map_init(Vec::new, term).collect();

        let numbers: Vec<usize> = (0..terms.len()).collect();
        let arranged = along_curve(&numbers, |&term| position(order[ranks[term] as usize]));
        let table_budget = TABLE_BUDGET / count.div_ceil(TERMS_PER_CHUNK);
        let chunk = |numbers: &[usize]| Chunk {
            terms: numbers.iter().map(|&term| terms[term].clone()).collect(),
            table: OnceLock::new(),
            was_used: AtomicBool::new(false),
            table_budget,
        };
        Self {
            sites,
            chunks: arranged.par_chunks(TERMS_PER_CHUNK).map(chunk).collect(),
            is_complete: count == points.len(),
        }
    }
}

impl LagTable {
    /// The table, or `None` if it would take more than `budget` bytes.
    fn new(batches: &[Batch<'_>], points: &[Point], budget: usize) -> Option<Self> {
        let length: usize = batches.iter().map(|batch| triangle(size(batch))).sum();
        let room = budget.checked_sub(length * size_of::<[u16; LANES]>())? / size_of::<Point>();
        let mut table = Self { lags: Vec::new(), entries: Vec::with_capacity(length) };
        let mut known = FxHashMap::default();
        for batch in batches {
            let first = table.entries.len();
            table.entries.resize(first + triangle(size(batch)), [0; LANES]);
            for (lane, term) in batch.iter().enumerate() {
                let pairs =
                    (0..term.len()).flat_map(|row| term[..=row].iter().map(move |&other| (term[row], other)));
                for (entry, (a, b)) in table.entries[first..].iter_mut().zip(pairs) {
                    let lag = points[a.max(b) as usize] - points[a.min(b) as usize];
                    let slot =
                        *known.entry([lag.x, lag.y, lag.z, lag.t].map(f64::to_bits)).or_insert_with(|| {
                            table.lags.push(lag);
                            table.lags.len() - 1
                        });
                    entry[lane] = u16::try_from(slot).ok().filter(|_| slot < room)?;
                }
            }
        }
        table.lags.shrink_to_fit();
        Some(table)
    }
}

impl Chunk {
    fn batches(&self) -> Vec<Batch<'_>> {
        self.terms
            .chunks(LANES)
            .map(|terms| from_fn(|lane| terms.get(lane).map_or(&[][..], Vec::as_slice)))
            .collect()
    }

    fn whiten(&self, sites: Sites<'_>, kernel: &dyn Kernel, data: &Data) -> Option<Whitened> {
        let batches = self.batches();
        let largest = batches.iter().map(size).max()?;
        let mut memory = vec![[0.0; LANES]; System::<LANES>::memory(largest, 0)];
        let (mut weights, mut rows) = (vec![[0.0; LANES]; largest], vec![0.0; self.terms.len() * data.width]);
        let mut open_rows = rows.chunks_mut(data.width);
        let variance = sample_variances(kernel, sites, &data.noise);

        let make_table =
            || self.table.get_or_init(|| LagTable::new(&batches, sites.points, self.table_budget)).as_ref();
        let of_lags = kernel.of_lags();
        let table =
            (of_lags.is_some() && self.was_used.swap(true, Ordering::Relaxed)).then(make_table).flatten();
        let (lags, mut entries) = table.map_or((&[][..], &[][..]), |table| (&table.lags, &table.entries));
        let mut covariances = vec![0.0; lags.len()];
        of_lags.inspect(|covariance| covariance.continuous(lags, &mut covariances));

        let (mut whitened, mut matrices) = (Whitened::new(data.width), Matrices::default());
        for batch in &batches {
            let mut system = System::new(&mut memory, size(batch), 0)?;
            let variance = |lane: usize, row: usize| variance(batch[lane][row]);
            if table.is_some() {
                let own = entries.split_off(..triangle(size(batch)))?;
                for (entry, slots) in system.matrix_mut().iter_mut().zip(own) {
                    for lane in 0..LANES {
                        entry[lane] = covariances[usize::from(slots[lane])];
                    }
                }
                Matrices::complete(&mut system, batch, variance);
            } else {
                matrices.fill(&mut system, batch, sites, kernel, variance);
            }
            system.factorise();
            if system.is_singular() {
                return None;
            }
            system.innovations(batch.map(<[u32]>::len), &mut weights);
            for (lane, term) in batch.iter().enumerate().filter(|(_, term)| !term.is_empty()) {
                let row = open_rows.next()?;
                widest(
                    #[inline(always)]
                    || {
                        for (&sample, weight) in term.iter().zip(&weights) {
                            add_scaled(row, weight[lane], data.row(sample as usize));
                        }
                    },
                );
                whitened.ln_det -= 2.0 * ln(weights[term.len() - 1][lane]);
            }
        }
        whitened.extend(faer::MatRef::from_row_major_slice(&rows, self.terms.len(), data.width));
        Some(whitened)
    }
}

impl Vecchia<'_> {
    /// The whitened `data`, unless a matrix is singular.
    pub(crate) fn whiten(&self, kernel: &dyn Kernel, data: &Data) -> Option<Whitened> {
        let parts: Option<Vec<Whitened>> =
            self.chunks.par_iter().map(|chunk| chunk.whiten(self.sites, kernel, data)).collect();
        // Summed in order, so that the number of threads leaves no trace.
        parts?.into_iter().reduce(Whitened::merge)
    }
}

impl Likelihood for Vecchia<'_> {
    fn kind(&self) -> LikelihoodKind {
        LikelihoodKind::Vecchia
    }

    fn bind<'a>(&'a self, data: &'a Data) -> Criterion<'a> {
        Box::new(move |kernel, objective| {
            let assessment = self.whiten(kernel, data)?.assess(objective, data.shrunk)?;
            Some(Assessment {
                log_likelihood: assessment.log_likelihood.filter(|_| self.is_complete),
                ..assessment
            })
        })
    }
}
