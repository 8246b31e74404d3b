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

mod check;
mod decimal;
mod error;
mod estimate;
mod kriging;
mod line;
#[doc(hidden)]
pub mod pack;
mod protocol;
mod readings;
mod refit;
mod search;
mod slots;
#[doc(hidden)]
pub mod table;
#[cfg(test)]
mod tests;
mod time;

pub use self::check::{Check, Verdict};
pub use self::error::Error;
use self::estimate::Scene;
pub use self::estimate::{Estimate, Target};
pub use self::line::{LineReader, MAX_LINE};
pub use self::readings::Value;
use self::readings::{Reading, Readings};
pub use self::refit::{RangeFit, RangeOptimizer};
use self::slots::Store;
pub use self::slots::{FlashError, MemorySlot, Slot};
pub use kriging::{LEVEL_NEIGHBOURS, krige_level};

/// The most bytes in a pack.
pub const MAX_PACK: usize = 32 * 1024 - slots::WORD;
/// The most stations in a pack.
pub const MAX_STATIONS: usize = 256;
/// The most neighbours of one estimate.
pub const MAX_NEIGHBOURS: usize = 32;
/// The most covariates, counting a category once for each level after its first.
pub const MAX_COVARIATES: usize = 8;
/// The most readings that a station remembers, its neighbours' included.
pub const MAX_READINGS: usize = 512;

/// A model in flash, and the recent readings of its network.
///
/// Stations are known by the numbers that [`find`](Self::find) gives, and times are in the model's unit.
pub struct Station<S> {
    store: Store<S>,
    readings: Readings,
}

impl<S: Slot> Station<S> {
    /// A station with the newest whole model in `slots`, if they have one, and no readings.
    pub fn new(slots: [S; 2]) -> Self {
        Self { store: Store::open(slots), readings: Readings::new() }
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
            self.readings.clear();
        }
        self.store.pack()?.with_model(&mut |model| {
            self.readings.retain(|reading| model.admits(reading.value()));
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
        self.with_scene(&mut |scene| {
            scene.network.require(station)?;
            error::require(time.is_finite(), Error::Time)?;
            error::require(scene.model.admits(value), Error::OutsideMargin)
        })?;
        self.readings.insert(Reading::new(station, time, value))
    }

    /// Sets the clock, by which readings are stale or yet to come.
    pub fn set_clock(&mut self, time: f64) -> Result<(), Error> {
        error::require(time.is_finite(), Error::Time)?;
        self.readings.now = Some(time);
        Ok(())
    }

    /// Hands the predictive distribution at `target` to `read`.
    pub fn estimate(&self, target: Target<'_>, read: &mut dyn FnMut(Estimate<'_>)) -> Result<(), Error> {
        self.with_scene(&mut |scene| scene.estimate(&scene.query(target)?, read))
    }

    /// Judges `value`, or else the latest reading of `station`, by the other stations' readings.
    ///
    /// `level` is the share of good readings that would be flagged if the model were true.
    pub fn check(&self, station: usize, value: Option<Value>, level: f64) -> Result<Check, Error> {
        let mut check = Err(Error::NoModel);
        self.with_scene(&mut |scene| {
            check = scene.check(station, value, level);
            Ok(())
        })?;
        check
    }

    /// Fits each margin anew to the readings in memory, stores the model, and returns how many it used.
    pub fn refit_margin(&mut self) -> Result<usize, Error> {
        let mut used = 0;
        self.store
            .rewrite(&mut |_, model| refit::margins(model, &self.readings).map(|count| used = count))?;
        self.commit().map(|()| used)
    }

    /// Finds the factor on the model's ranges that suits the fresh readings best, and stores the model.
    pub fn refit_range(&mut self, optimizer: RangeOptimizer) -> Result<RangeFit, Error> {
        let mut fit = None;
        self.store.rewrite(&mut |network, model| {
            refit::range(network, model, &self.readings, optimizer).map(|found| fit = Some(found))
        })?;
        self.commit()?;
        fit.ok_or(Error::NoFit)
    }

    #[inline(never)]
    fn with_scene(&self, work: &mut dyn FnMut(&Scene<'_>) -> Result<(), Error>) -> Result<(), Error> {
        let pack = self.store.pack()?;
        pack.with_model(&mut |model| work(&Scene { network: &pack.network, model, readings: &self.readings }))
    }
}
