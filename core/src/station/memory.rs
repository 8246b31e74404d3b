//! The recent readings of a network, behind a checksum, and which of them count.

use super::error::require;
use super::pack::{CHECKSUM, Clock};
use super::reading::Reading;
use super::{Error, MAX_READINGS, MAX_STATIONS};

/// Counts towards the checksum, so that firmware with another layout finds no readings.
const LAYOUT: u32 = 1;

/// The readings and the clock of a [`Station`](super::Station), in a form that can outlast a restart.
///
/// Any bytes are a valid `Memory`, so it may lie in RAM that start-up leaves alone.
/// [`Station::resume`](super::Station::resume) finds out whether they mean anything.
#[repr(C)]
pub struct Memory {
    now: f64,
    has_clock: u32,
    len: u32,
    /// The checksum of the pack that the readings were taken for.
    owner: u32,
    /// The sum of the checksums of the fields above and of each reading. A change moves it only by its own
    /// difference, so it never comes to vouch for bits that have rotted meanwhile.
    checksum: u32,
    /// Sorted by time and station. That is the desktop's order of samples, so ties break alike.
    list: [Reading; MAX_READINGS],
}

impl Default for Memory {
    fn default() -> Self {
        Self::new()
    }
}

impl Memory {
    /// One without readings. All its bytes are zero.
    pub const fn new() -> Self {
        Self { now: 0.0, has_clock: 0, len: 0, owner: 0, checksum: 0, list: [Reading::BLANK; MAX_READINGS] }
    }

    fn head_checksum(&self) -> u32 {
        let now = self.now.to_bits();
        let words = [LAYOUT, now as u32, (now >> 32) as u32, self.has_clock, self.len, self.owner];
        CHECKSUM.checksum(words.map(u32::to_le_bytes).as_flattened())
    }

    fn change_head(&mut self, change: &dyn Fn(&mut Self)) {
        self.checksum = self.checksum.wrapping_sub(self.head_checksum());
        change(self);
        self.checksum = self.checksum.wrapping_add(self.head_checksum());
    }

    /// Forgets all unless it is whole, and was taken for the pack with the checksum `owner`.
    pub(super) fn verify(&mut self, owner: u32) {
        let add = |sum: u32, reading: &Reading| sum.wrapping_add(reading.checksum());
        let sum = self.list.get(..self.len as usize).map(|all| all.iter().fold(self.head_checksum(), add));
        if sum != Some(self.checksum) || self.owner != owner {
            self.owner = owner;
            self.clear();
        }
    }

    pub(super) fn hand_to(&mut self, owner: u32) {
        self.change_head(&|memory| memory.owner = owner);
    }

    pub(super) fn clear(&mut self) {
        (self.now, self.has_clock, self.len) = (0.0, 0, 0);
        self.checksum = self.head_checksum();
    }

    pub(super) fn now(&self) -> Option<f64> {
        (self.has_clock != 0).then_some(self.now)
    }

    pub(super) fn set_clock(&mut self, now: f64) {
        self.change_head(&|memory| (memory.now, memory.has_clock) = (now, 1));
    }

    pub(super) fn all(&self) -> &[Reading] {
        &self.list[..self.len as usize]
    }

    pub(super) fn replace(&mut self, index: usize, reading: Reading) {
        let old = core::mem::replace(&mut self.list[index], reading);
        self.checksum = self.checksum.wrapping_sub(old.checksum()).wrapping_add(reading.checksum());
    }

    fn remove(&mut self, index: usize) {
        self.checksum = self.checksum.wrapping_sub(self.list[index].checksum());
        self.list.copy_within(index + 1..self.len as usize, index);
        self.change_head(&|memory| memory.len -= 1);
    }

    pub(super) fn retain(&mut self, keep: &dyn Fn(&Reading) -> bool) {
        for index in (0..self.all().len()).rev() {
            if !keep(&self.list[index]) {
                self.remove(index);
            }
        }
    }

    pub(super) fn insert(&mut self, reading: Reading) -> Result<(), Error> {
        let mut place = self.all().partition_point(|other| other.key() < reading.key());
        if self.all().get(place).is_some_and(|other| other.key() == reading.key()) {
            self.replace(place, reading);
        } else {
            if self.all().len() == MAX_READINGS {
                let oldest = self.oldest_superseded().ok_or(Error::TooOld)?;
                let has_later = self.list[place..].iter().any(|other| other.station() == reading.station());
                require(oldest < place || !has_later, Error::TooOld)?;
                self.remove(oldest);
                place -= usize::from(oldest < place);
            }
            self.list.copy_within(place..self.len as usize, place + 1);
            self.list[place] = reading;
            self.checksum = self.checksum.wrapping_add(reading.checksum());
            self.change_head(&|memory| memory.len += 1);
        }
        self.set_clock(self.now().map_or(reading.time, |now| now.max(reading.time)));
        Ok(())
    }

    /// The oldest reading that is not its station's latest: a talkative station must not push out a quiet one.
    fn oldest_superseded(&self) -> Option<usize> {
        let mut is_seen = [false; MAX_STATIONS];
        let newest_first = self.all().iter().enumerate().rev();
        let superseded =
            newest_first.filter(|(_, reading)| core::mem::replace(&mut is_seen[reading.station()], true));
        superseded.map(|(index, _)| index).min()
    }

    /// Shows `visit` the readings that count at `now`, newest first, with their indices. A model of space and time
    /// takes all that are fresh, and a spatial one each station's latest.
    pub(super) fn each_fresh(&self, clock: &Clock, now: f64, visit: &mut dyn FnMut(u16, &Reading)) {
        let until_now = &self.all()[..self.all().partition_point(|reading| reading.time <= now)];
        let stale = until_now.partition_point(|reading| reading.time < now - clock.max_age);
        let mut is_seen = [false; MAX_STATIONS];
        for (index, reading) in until_now.iter().enumerate().skip(stale).rev() {
            let is_latest = !core::mem::replace(&mut is_seen[reading.station()], true);
            if (clock.is_space_time || is_latest) && !reading.is_missing() {
                visit(index as u16, reading);
            }
        }
    }

    /// How many readings count at the clock's time.
    pub(super) fn count_fresh(&self, clock: &Clock) -> usize {
        let mut count = 0;
        self.now().inspect(|&now| self.each_fresh(clock, now, &mut |_, _| count += 1));
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::station::Value;

    #[test]
    fn rot_is_found_even_if_other_readings_have_changed_since() {
        let rots: [fn(&mut Memory); 6] = [
            |_| {},
            |memory| memory.list[0].number = 1.0_f64.next_up(),
            |memory| memory.list[0] = memory.list[0].with_flag(true),
            |memory| memory.list[1].time += 0.5,
            |memory| memory.now += 1.0,
            |memory| memory.len -= 1,
        ];
        for (number, rot) in rots.into_iter().enumerate() {
            let mut memory = Memory::new();
            memory.verify(7);
            (0..3)
                .for_each(|station| memory.insert(Reading::new(station, 0.0, Value::Measured(1.0))).unwrap());
            rot(&mut memory);
            memory.insert(Reading::new(0, 5.0, Value::Missing)).unwrap();
            memory.verify(7);
            assert_eq!(memory.all().len(), if number == 0 { 4 } else { 0 });
        }
        let mut garbage = Memory { len: u32::MAX, ..Memory::new() };
        garbage.verify(0);
        assert!(garbage.all().is_empty());
    }
}
