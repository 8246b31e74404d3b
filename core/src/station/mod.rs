//! A monitoring station: it holds a model fitted on the desktop, takes its neighbours' readings, and estimates.
//!
//! Firmware supplies two [`Slot`]s of flash and a way to move bytes. A [`Station`] has a method for each thing
//! that it does, and [`Station::answer`] puts a line protocol over them. `docs/logger.md` has the protocol and
//! the layout of a pack.
//!
//! ```
//! use sklar_core::station::{LineReader, MAX_PACK, MemorySlot, Station};
//!
//! let mut memory = [[0; MemorySlot::len_for(MAX_PACK)]; 2];
//! let mut station = Station::new(memory.each_mut().map(|bytes| MemorySlot(bytes)));
//! let (mut lines, mut port) = (LineReader::new(), String::new());
//! for &byte in b"estimate 7.1 51.3\r\n" {
//!     if let Some(line) = lines.push(byte) {
//!         station.answer(line, &mut port)?;
//!     }
//! }
//! assert!(port.starts_with("error there is no model"));
//! # Ok::<(), core::fmt::Error>(())
//! ```

mod cavity;
mod check;
mod decimal;
mod error;
mod estimate;
mod kriging;
mod line;
mod memory;
#[doc(hidden)]
pub mod pack;
mod protocol;
mod reading;
mod refit;
mod scene;
mod search;
mod slots;
mod stand_ins;
#[doc(hidden)]
pub mod table;
#[cfg(test)]
mod tests;
mod time;

use core::borrow::BorrowMut;

pub use self::check::{Check, Verdict};
pub use self::error::Error;
use self::error::require;
pub use self::estimate::Estimate;
pub use self::kriging::{LEVEL_NEIGHBOURS, krige_level};
pub use self::line::{LineReader, MAX_LINE};
pub use self::memory::Memory;
use self::reading::Reading;
pub use self::reading::Value;
pub use self::refit::{RangeFit, RangeOptimizer};
use self::scene::Scene;
pub use self::scene::Target;
use self::slots::Store;
pub use self::slots::{FlashError, MemorySlot, Slot};
use self::stand_ins::Settled;
use crate::IS_LEAN;

/// The most bytes in a pack.
pub const MAX_PACK: usize = 32 * 1024 - slots::WORD;
/// The most stations in a pack.
pub const MAX_STATIONS: usize = 256;
/// The most neighbours of one estimate, unless they fade.
pub const MAX_NEIGHBOURS: usize = 32;
/// The most neighbours that fade, at all the scales of a search together.
pub const MAX_GRADED: usize = 48;
/// The most covariates, counting a category once for each level after its first.
pub const MAX_COVARIATES: usize = 8;
/// The most readings that a station remembers, its neighbours' included.
pub const MAX_READINGS: usize = 512;

/// A model in flash, and the recent readings of its network.
///
/// Stations are known by the numbers that [`find`](Self::find) gives, and times are in the model's unit.
pub struct Station<S, M = Memory> {
    store: Store<S>,
    memory: M,
    settled: Settled,
}

impl<S: Slot> Station<S> {
    /// A station with the newest whole model in `slots`, if they have one, and no readings.
    #[inline(always)]
    pub fn new(slots: [S; 2]) -> Self {
        Self::open(slots, Memory::new())
    }
}

impl<'m, S: Slot> Station<S, &'m mut Memory> {
    /// As [`new`](Station::new), with its readings in `memory`. Those that are there already stay if they are whole,
    /// and were taken for the model in `slots`.
    #[inline(always)]
    pub fn resume(slots: [S; 2], memory: &'m mut Memory) -> Self {
        Self::open(slots, memory)
    }
}

impl<S: Slot, M: BorrowMut<Memory>> Station<S, M> {
    #[inline(always)]
    fn open(slots: [S; 2], mut memory: M) -> Self {
        let store = Store::open(slots);
        memory.borrow_mut().verify(store.checksum());
        Self { store, memory, settled: Settled::STALE }
    }

    /// Starts to load a pack of `length` bytes. The present model serves until [`commit`](Self::commit).
    pub fn begin_load(&mut self, length: usize) -> Result<(), Error> {
        self.store.begin(length)
    }

    /// Takes the bytes of the pack from `offset` on. They have to come in order.
    pub fn load(&mut self, offset: usize, bytes: &[u8]) -> Result<(), Error> {
        self.store.append(offset, bytes)
    }

    /// Checks the loaded pack and makes it the model. Readings stay if its network is the same.
    #[inline(never)]
    pub fn commit(&mut self) -> Result<(), Error> {
        if self.store.commit()? == slots::Stations::Changed {
            self.forget();
        }
        self.settled.is_current = false;
        let (pack, memory) = (self.store.pack()?, self.memory.borrow_mut());
        pack.with_model(&mut |model| {
            memory.retain(&|reading| model.admits(reading));
            memory.hand_to(pack.checksum);
            Ok(())
        })
    }

    /// The number of the station with this name.
    #[inline(never)]
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        self.store.pack()?.network.find(name)
    }

    /// Notes a reading, in place of any that `station` has at `time`. A later time moves the clock on.
    pub fn record(&mut self, station: usize, time: f64, value: Value) -> Result<(), Error> {
        let reading = Reading::new(station, time, value);
        self.with_scene(&mut |scene| {
            scene.network.require(station)?;
            require(time.is_finite(), Error::Time)?;
            require(scene.model.admits(&reading), Error::OutsideMargin)
        })?;
        self.memory_mut().insert(reading)
    }

    /// Sets the clock, by which readings are stale or yet to come.
    pub fn set_clock(&mut self, time: f64) -> Result<(), Error> {
        require(time.is_finite(), Error::Time)?;
        if self.memory.borrow().now() != Some(time) {
            self.memory_mut().set_clock(time);
        }
        Ok(())
    }

    /// The number of readings in memory, fresh or not.
    pub fn readings(&self) -> usize {
        self.memory.borrow().all().len()
    }

    /// Drops the readings and the clock.
    pub fn forget(&mut self) {
        self.memory_mut().clear();
    }

    /// Works out what all estimates from the present readings share, and keeps it until they change.
    ///
    /// No answer depends on it. But with censored readings it is nearly all of an estimate's work, which each
    /// [`estimate`](Self::estimate) would otherwise repeat.
    #[inline(never)]
    pub fn prepare(&mut self) -> Result<(), Error> {
        let (pack, memory, settled) = (self.store.pack()?, self.memory.borrow(), &mut self.settled);
        let Some(now) = memory.now().filter(|_| !settled.is_current) else { return Ok(()) };
        pack.with_model(&mut |model| {
            settled.renew(&Scene { network: &pack.network, model, memory, settled: None }, now);
            Ok(())
        })
    }

    /// Hands the predictive distribution at `target` to `read`.
    pub fn estimate(&self, target: Target<'_>, read: &mut dyn FnMut(Estimate<'_>)) -> Result<(), Error> {
        self.with_scene(&mut |scene| scene.estimate(&scene.query(target)?, read))
    }

    /// Judges `value`, or else the latest reading of `station`, by the other stations' readings.
    ///
    /// `level` is the share of sound readings that are flagged.
    pub fn check(&self, station: usize, value: Option<Value>, level: f64) -> Result<Check, Error> {
        let mut check = Err(Error::NoModel);
        self.with_scene(&mut |scene| {
            check = scene.check(station, value, level);
            Ok(())
        })?;
        check
    }

    /// [`check`](Self::check)s the latest reading of `station`. If it finds fault, the checks of other stations leave
    /// that reading out, until it is recorded anew or passes. Estimates still use it.
    pub fn screen(&mut self, station: usize, level: f64) -> Result<Check, Error> {
        let (check, mut latest) = (self.check(station, None, level)?, 0);
        self.with_scene(&mut |scene| scene.latest(station).map(|index| latest = index))?;
        let memory = self.memory.borrow_mut();
        memory.replace(latest, memory.all()[latest].with_flag(check.verdict != Verdict::Plausible));
        Ok(check)
    }

    /// Fits each margin anew to the readings in memory, stores the model, and returns how many it used.
    pub fn refit_margin(&mut self) -> Result<usize, Error> {
        if IS_LEAN {
            return Err(Error::Omitted("refit"));
        }
        let (memory, mut used) = (self.memory.borrow(), 0);
        self.store.rewrite(&mut |_, model| refit::margins(model, memory).map(|count| used = count))?;
        self.commit().map(|()| used)
    }

    /// Finds the factor on the model's ranges that suits the fresh readings best, and stores the model.
    pub fn refit_range(&mut self, optimizer: RangeOptimizer) -> Result<RangeFit, Error> {
        if IS_LEAN {
            return Err(Error::Omitted("refit"));
        }
        let (memory, mut fit) = (self.memory.borrow(), None);
        self.store.rewrite(&mut |network, model| {
            refit::range(network, model, memory, optimizer).map(|found| fit = Some(found))
        })?;
        self.commit()?;
        fit.ok_or(Error::NoFit)
    }

    fn memory_mut(&mut self) -> &mut Memory {
        self.settled.is_current = false;
        self.memory.borrow_mut()
    }

    #[inline(never)]
    fn with_scene(&self, work: &mut dyn FnMut(&Scene<'_>) -> Result<(), Error>) -> Result<(), Error> {
        let (pack, memory) = (self.store.pack()?, self.memory.borrow());
        let settled = self.settled.is_current.then_some(&self.settled);
        pack.with_model(&mut |model| work(&Scene { network: &pack.network, model, memory, settled }))
    }
}
