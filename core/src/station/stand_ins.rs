//! What a model learns from all readings together: how far its level has risen, and what the censored ones say.
//!
//! These are the desktop's steps for a kept model with new samples. Its stand-ins all move at once and these one by
//! one, which takes fewer sweeps; both end where each agrees with its neighbours.

use heapless::{Vec, VecView};

use super::cavity::{Cavities, Remembered};
use super::error::require;
use super::pack::Field;
use super::scene::{Query, Scene};
use super::search::keep_least;
use super::{Error, MAX_GRADED, MAX_READINGS, MAX_STATIONS};
use crate::margin::{Evidence, Normal};
use crate::predict::{MAX_MEMBERS, STAND_IN_NEIGHBOURS, StandIn, censored_mean};
use crate::simd::sqrt;

/// Sweeps end once no stand-in moves by more than this, in sds. A verdict needs fewer digits than an estimate.
const TOLERANCE: f64 = 1e-5;
const CHECK_TOLERANCE: f64 = 1e-2;
/// Stand-ins that still move after so many sweeps may be going round in a circle, and take half steps.
const BOLD_SWEEPS: usize = 14;
const MOST_SWEEPS: usize = 50;
/// After the last sweep, a greater move than this is refused.
const TOLERATED: f64 = 1e-3;
/// The stand-ins of so many of the newest censored readings are kept between requests.
const KEPT: usize = MAX_STATIONS;
/// The neighbours of so many are kept between sweeps. Those of the others are sought anew.
const LISTED: usize = 160;

/// What a reading counts as in one field. Only a stand-in has noise.
#[derive(Clone, Copy, Default)]
pub(super) struct Site {
    pub residual: f32,
    pub noise: f32,
}

impl From<StandIn> for Site {
    fn from(StandIn { latent, noise }: StandIn) -> Self {
        Self { residual: latent as f32, noise: (noise as f32).max(f32::MIN_POSITIVE) }
    }
}

/// How the readings as a whole lie in one field.
#[derive(Clone, Copy)]
pub(super) struct Overall {
    /// How much higher than the model's samples, if the field follows them.
    pub rise: f64,
    /// Whether some have stand-ins. No neighbourhood then estimates its own mean, since those say too little of it.
    pub is_censored: bool,
}

impl Overall {
    pub const USUAL: Self = Self { rise: 0.0, is_censored: false };
}

/// For each field, that and the sites of up to `N` readings.
pub(super) struct Known<const N: usize> {
    pub overall: [Overall; MAX_MEMBERS],
    pub sites: [[Site; N]; MAX_MEMBERS],
}

impl<const N: usize> Known<N> {
    pub const NOTHING: Self = Self {
        overall: [Overall::USUAL; MAX_MEMBERS],
        sites: [[Site { residual: 0.0, noise: 0.0 }; N]; MAX_MEMBERS],
    };
}

/// What all estimates from the same readings share.
pub(super) struct Settled {
    /// Whether the rest is of the present readings, clock and model.
    pub is_current: bool,
    /// Whether the stand-ins found no rest. There are then no indices.
    is_restless: bool,
    indices: Vec<u16, KEPT>,
    known: Known<KEPT>,
}

impl Settled {
    /// All zeros, so that it takes no flash.
    pub const STALE: Self =
        Self { is_current: false, is_restless: false, indices: Vec::new(), known: Known::NOTHING };

    pub fn renew(&mut self, scene: &Scene<'_>, now: f64) {
        self.indices.clear();
        scene.memory.each_fresh(&scene.network.clock, now, &mut |index, _| {
            if scene.is_censored(index) {
                let _ = self.indices.push(index);
            }
        });
        let Known { overall, sites } = &mut self.known;
        *overall = scene.overall(&Query::at(scene.network, 0, now, now));
        let sites = sites.each_mut().map(|own| &mut own[..]);
        self.is_restless =
            !self.indices.is_empty() && scene.settle_all(now, overall, &self.indices, sites).is_err();
        if self.is_restless {
            self.indices.clear();
        }
        self.is_current = true;
    }
}

/// The positions of a site's neighbours among the sites.
type List = Vec<u16, STAND_IN_NEIGHBOURS, u8>;

/// The list of reading `own`, with nine bits for each index.
struct Stored {
    own: u16,
    len: u8,
    halves: [u8; STAND_IN_NEIGHBOURS],
    /// The last bit of each.
    odd: u16,
}

const _: () = assert!(MAX_READINGS <= 1 << 9 && STAND_IN_NEIGHBOURS <= 16);

impl Stored {
    fn new(own: u16, list: &[u16]) -> Self {
        let mut stored = Self { own, len: list.len() as u8, halves: [0; _], odd: 0 };
        for (place, (half, index)) in stored.halves.iter_mut().zip(list).enumerate() {
            *half = (index >> 1) as u8;
            stored.odd |= (index & 1) << place;
        }
        stored
    }

    fn list(&self) -> List {
        let halves = self.halves.iter().take(self.len.into()).enumerate();
        halves.map(|(place, &half)| u16::from(half) << 1 | self.odd >> place & 1).collect()
    }
}

/// Readings whose stand-ins are settled together.
struct Group<'a> {
    /// The positions in the order of a sweep.
    order: &'a [u16],
    /// The index of the reading at a position.
    index: &'a dyn Fn(u16) -> u16,
    neighbours: &'a mut dyn FnMut(u16) -> List,
    tolerance: f64,
}

impl Scene<'_> {
    /// Whether it is so in any field.
    fn is_censored(&self, index: u16) -> bool {
        let reading = self.reading(index);
        self.model.settles
            && self.model.fields().iter().any(|field| self.model.is_censored(&field.margin, reading))
    }

    /// Writes how all readings lie, and the sites of the readings that are `near` the target of `query`.
    #[inline(never)]
    pub(super) fn learn(
        &self,
        query: &Query<'_>,
        near: &[u16],
        known: &mut Known<MAX_GRADED>,
    ) -> Result<(), Error> {
        let settled = self.settled.filter(|_| !query.is_check);
        known.overall = settled.map_or_else(|| self.overall(query), |settled| settled.known.overall);
        let mut censored = near.iter().enumerate().filter(|&(_, &index)| self.is_censored(index));
        let is_complete = censored.all(|(row, index)| {
            let Some(Settled { indices, known: kept, .. }) = settled else { return false };
            let Some(place) = indices.iter().position(|kept| kept == index) else { return false };
            known.sites.iter_mut().zip(&kept.sites).for_each(|(own, kept)| own[row] = kept[place]);
            true
        });
        let sites = known.sites.each_mut().map(|own| &mut own[..]);
        match is_complete {
            true => {}
            // A check must not hear of the reading that it judges, nor of flagged ones, through others' stand-ins.
            false if query.is_check => self.settle_among(near, &known.overall, sites),
            false => {
                require(settled.is_none_or(|settled| !settled.is_restless), Error::Unsettled)?;
                self.settle_all(query.now, &known.overall, near, sites)?;
            }
        }
        Ok(())
    }

    /// How the readings that `query` sees lie in each field.
    #[inline(never)]
    fn overall(&self, query: &Query<'_>) -> [Overall; MAX_MEMBERS] {
        let mut all = [Overall::USUAL; MAX_MEMBERS];
        for (overall, field) in all.iter_mut().zip(self.model.fields()).filter(|_| self.model.settles) {
            let mut residuals = Vec::<Evidence, MAX_STATIONS>::new();
            self.each_seen(query, &mut |index, reading| {
                overall.is_censored = overall.is_censored || self.model.is_censored(&field.margin, reading);
                if field.usual_residual.is_some() {
                    let _ = residuals.push(self.residual(field, 0.0, index));
                }
            });
            let rise = |usual| censored_mean(&residuals, sqrt(field.covariance.sample_variance())) - usual;
            overall.rise = field.usual_residual.map(rise).filter(|rise| rise.is_finite()).unwrap_or(0.0);
        }
        all
    }

    /// Settles all fresh readings, and hands `out` each field's sites of those that are `wanted`.
    #[inline(never)]
    fn settle_all(
        &self,
        now: f64,
        overall: &[Overall],
        wanted: &[u16],
        out: [&mut [Site]; MAX_MEMBERS],
    ) -> Result<(), Error> {
        // Station by station, since those that follow each other then need the same covariances.
        let mut order = Vec::<u16, MAX_READINGS>::new();
        self.memory.each_fresh(&self.network.clock, now, &mut |index, reading| {
            let place = order.partition_point(|&other| self.reading(other).station() < reading.station());
            let _ = order.insert(place, index);
        });
        let mut lists = Vec::<Stored, LISTED>::new();
        let neighbours = &mut |index: u16| match lists.iter().find(|stored| stored.own == index) {
            Some(stored) => stored.list(),
            None => {
                let list = self.nearest(index, now);
                let _ = lists.push(Stored::new(index, &list));
                list
            }
        };
        let mut group = Group { order: &order, index: &|index| index, neighbours, tolerance: TOLERANCE };
        let sites = &mut [Site::default(); MAX_READINGS];
        for ((field, overall), out) in self.model.fields().iter().zip(overall).zip(out) {
            require(self.settle(field, overall.rise, &mut group, sites), Error::Unsettled)?;
            out.iter_mut().zip(wanted).for_each(|(out, &index)| *out = sites[usize::from(index)]);
        }
        Ok(())
    }

    /// Settles the readings that are `near` a target as if there were no others. They need not come to rest: a check has
    /// to be able to find the wild reading that keeps them from it.
    #[inline(never)]
    fn settle_among(&self, near: &[u16], overall: &[Overall], out: [&mut [Site]; MAX_MEMBERS]) {
        let order: Vec<u16, MAX_GRADED> = (0..near.len() as u16).collect();
        let mut group = Group {
            order: &order,
            index: &|row| near[usize::from(row)],
            neighbours: &mut |own| {
                order.iter().copied().filter(|&row| row != own).take(STAND_IN_NEIGHBOURS).collect()
            },
            tolerance: CHECK_TOLERANCE,
        };
        for ((field, overall), sites) in self.model.fields().iter().zip(overall).zip(out) {
            self.settle(field, overall.rise, &mut group, sites);
        }
    }

    #[inline(never)]
    fn nearest(&self, index: u16, now: f64) -> List {
        let (reading, keys): (_, &mut VecView<u64>) =
            (self.reading(index), &mut Vec::<_, STAND_IN_NEIGHBOURS>::new());
        let query = Query::at(self.network, reading.station(), reading.time, now);
        self.each_key(&query, &mut |key| {
            if key as u16 != index {
                keep_least(keys, STAND_IN_NEIGHBOURS, key);
            }
        });
        keys.iter().map(|&key| key as u16).collect()
    }

    /// Returns whether they have come to rest.
    #[inline(never)]
    fn settle(&self, field: &Field<'_>, rise: f64, group: &mut Group<'_>, sites: &mut [Site]) -> bool {
        let alone = Normal { mean: 0.0, sd: sqrt(field.covariance.sample_variance()) };
        for &position in group.order {
            sites[usize::from(position)] = match self.residual(field, rise, (group.index)(position)) {
                Evidence::Exact(residual) => Site { residual: residual as f32, noise: 0.0 },
                bound => StandIn::new(alone, bound).into(),
            };
        }
        let mut remembered = Remembered::NOTHING;
        let mut cavities = Cavities::new(self, field, rise, &mut remembered);
        let mut moved = 0.0_f64;
        for sweep in 0..MOST_SWEEPS {
            moved = 0.0;
            for &position in group.order {
                let (index, Site { residual, noise }) =
                    ((group.index)(position), sites[usize::from(position)]);
                if noise == 0.0 {
                    continue;
                }
                let mut rows = Vec::<_, { STAND_IN_NEIGHBOURS + 1 }>::new();
                for &row in (group.neighbours)(position).iter().chain([&position]) {
                    let _ = rows.push(((group.index)(row), sites[usize::from(row)]));
                }
                let prior = cavities.of_last(&rows);
                let new = StandIn::new(prior, self.residual(field, rise, index));
                let old = StandIn { latent: residual.into(), noise: noise.into() };
                moved = moved.max(new.distance(old, prior));
                sites[usize::from(position)] =
                    if sweep < BOLD_SWEEPS { new } else { old.towards(new, 0.5) }.into();
            }
            if moved < group.tolerance {
                break;
            }
        }
        moved < TOLERATED
    }
}
