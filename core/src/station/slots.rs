//! Two slots of flash, of which one always holds a whole model.
//!
//! A new pack goes into the spare slot and is checked there. Only then is the slot's first word, its seal,
//! programmed: a generation number and its complement. Erasing only sets bits and programming only clears
//! them, so no interruption of either can forge a seal. At start the sealed pack of highest generation counts.

use super::error::require;
use super::pack::{self, Model, Network, Pack};
use super::{Error, MAX_PACK};

pub(super) const WORD: usize = 8;
const ERASED: u8 = 0xFF;

/// A failure to erase or program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FlashError;

/// A stretch of memory-mapped flash that can be erased by itself.
pub trait Slot {
    /// The slot's content. It holds a pack that is eight bytes shorter.
    fn bytes(&self) -> &[u8];

    /// Sets every byte to 0xFF.
    fn erase(&mut self) -> Result<(), FlashError>;

    /// Writes `word` at `offset`, a multiple of eight. No word is written twice between erasures.
    fn program(&mut self, offset: usize, word: [u8; 8]) -> Result<(), FlashError>;
}

/// A [`Slot`] in ordinary memory, for a desktop or an emulator.
#[derive(Debug)]
pub struct MemorySlot<'a>(pub &'a mut [u8]);

impl MemorySlot<'_> {
    /// The length of a slot that holds a pack of `pack_len` bytes.
    pub const fn len_for(pack_len: usize) -> usize {
        WORD + pack_len.next_multiple_of(WORD)
    }
}

impl Slot for MemorySlot<'_> {
    fn bytes(&self) -> &[u8] {
        self.0
    }

    fn erase(&mut self) -> Result<(), FlashError> {
        self.0.fill(ERASED);
        Ok(())
    }

    fn program(&mut self, offset: usize, word: [u8; WORD]) -> Result<(), FlashError> {
        *self.0.get_mut(offset..).and_then(<[u8]>::first_chunk_mut).ok_or(FlashError)? = word;
        Ok(())
    }
}

fn seal(generation: u32) -> [u8; WORD] {
    (u64::from(!generation) << 32 | u64::from(generation)).to_le_bytes()
}

/// The generation of a sealed slot.
fn generation(slot: &impl Slot) -> Option<u32> {
    let word = *slot.bytes().first_chunk()?;
    let generation = u64::from_le_bytes(word) as u32;
    (word == seal(generation)).then_some(generation)
}

fn content(slot: &impl Slot) -> &[u8] {
    slot.bytes().get(WORD..).unwrap_or_default()
}

/// A pack on its way into the spare slot.
struct Upload {
    length: usize,
    received: usize,
    /// The bytes that do not yet fill a word.
    word: [u8; WORD],
}

impl Upload {
    fn begin(slot: &mut impl Slot, length: usize) -> Result<Self, Error> {
        require(length <= MAX_PACK && MemorySlot::len_for(length) <= slot.bytes().len(), Error::TooLarge)?;
        slot.erase()?;
        Ok(Self { length, received: 0, word: [ERASED; WORD] })
    }

    fn append(&mut self, slot: &mut impl Slot, bytes: &[u8]) -> Result<(), Error> {
        require(bytes.len() <= self.length - self.received, Error::Length)?;
        for &byte in bytes {
            self.word[self.received % WORD] = byte;
            self.received += 1;
            if self.received.is_multiple_of(WORD) || self.received == self.length {
                let word = core::mem::replace(&mut self.word, [ERASED; WORD]);
                slot.program(self.received.next_multiple_of(WORD), word)?;
            }
        }
        Ok(())
    }
}

/// Whether a new pack has the stations and the clock of the one before.
#[derive(PartialEq, Eq)]
pub(super) enum Stations {
    Same,
    Changed,
}

pub(super) struct Store<S> {
    slots: [S; 2],
    active: Option<usize>,
    upload: Option<Upload>,
}

impl<S: Slot> Store<S> {
    #[inline(never)]
    pub fn open(slots: [S; 2]) -> Self {
        let rank = |slot: &S| generation(slot).filter(|_| pack::verify(content(slot)).is_ok());
        let active = match slots.each_ref().map(rank) {
            [None, None] => None,
            [first, second] => Some(usize::from(second > first)),
        };
        Self { slots, active, upload: None }
    }

    fn spare(&self) -> usize {
        usize::from(self.active == Some(0))
    }

    /// How many packs the slots have held.
    pub fn generation(&self) -> u32 {
        self.active.and_then(|active| generation(&self.slots[active])).unwrap_or(0)
    }

    pub fn pack(&self) -> Result<Pack<'_>, Error> {
        Pack::parse(content(&self.slots[self.active.ok_or(Error::NoModel)?]))
    }

    /// That of the active pack, or 0 if there is none.
    #[inline(never)]
    pub fn checksum(&self) -> u32 {
        self.pack().map_or(0, |pack| pack.checksum)
    }

    pub fn begin(&mut self, length: usize) -> Result<(), Error> {
        self.upload = None;
        self.upload = Some(Upload::begin(&mut self.slots[self.spare()], length)?);
        Ok(())
    }

    pub fn append(&mut self, offset: usize, bytes: &[u8]) -> Result<(), Error> {
        let spare = self.spare();
        let upload = self.upload.as_mut().ok_or(Error::NotLoading)?;
        require(offset == upload.received, Error::Offset(upload.received))?;
        upload.append(&mut self.slots[spare], bytes).inspect_err(|_| self.upload = None)
    }

    #[inline(never)]
    pub fn commit(&mut self) -> Result<Stations, Error> {
        let (spare, Upload { length, received, .. }) =
            (self.spare(), self.upload.take().ok_or(Error::NotLoading)?);
        require(received == length, Error::Length)?;
        let bytes = &content(&self.slots[spare])[..length];
        require(pack::verify(bytes)? == length, Error::Length)?;
        let is_same =
            self.pack().is_ok_and(|old| Pack::parse(bytes).is_ok_and(|new| new.shares_network(&old)));

        let next = self.generation().checked_add(1).ok_or(Error::Flash)?;
        self.slots[spare].program(0, seal(next))?;
        require(generation(&self.slots[spare]) == Some(next), Error::Flash)?;
        self.active = Some(spare);
        Ok(if is_same { Stations::Same } else { Stations::Changed })
    }

    /// Loads the active pack into the spare slot, with its model changed by `change`, ready to commit.
    #[inline(never)]
    pub fn rewrite(
        &mut self,
        change: &mut dyn FnMut(&Network<'_>, &mut Model<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let [first, second] = &mut self.slots;
        let (active, spare) =
            if self.active.ok_or(Error::NoModel)? == 0 { (first, second) } else { (second, first) };
        let pack = Pack::parse(content(active))?;
        pack.with_model(&mut |model| {
            change(&pack.network, model)?;
            self.upload = None;
            let mut upload = Upload::begin(spare, pack::length(&pack.network, &pack.tables, model))?;
            let mut written = Ok(());
            pack::write(&pack.network, &pack.tables, model, &mut |bytes| {
                written = written.and_then(|()| upload.append(spare, bytes));
            });
            written.map(|()| self.upload = Some(upload))
        })
    }
}
