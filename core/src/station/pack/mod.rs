//! The pack: a model and its network, in a layout that a device reads in place. `docs/logger.md` gives it.
//!
//! The items here are public only so that the `sklar` crate can write packs. The bytes are promised to last;
//! these types are not. A change to the bytes needs a new version, and a sample in `fixtures/models`.

mod alarms;
mod bytes;
mod decode;
mod encode;
mod errors;
mod families;
mod model;
mod network;

use crc::{CRC_32_ISO_HDLC, Crc, NoTable};

pub use self::alarms::Alarms;
pub use self::bytes::Writer;
pub(super) use self::bytes::{Reader, element};
pub use self::errors::{Errors, Regressor, beyond_range};
pub use self::families::native_copula;
pub(super) use self::model::MAX_SECTORS;
pub use self::model::{
    Drift, Field, Grading, Level, Levels, MAX_LEVELS, MAX_TERMS, Member, Model, Predictor, Search, Shape,
    Slope, Term,
};
pub use self::network::{Calendar, Clock, Network};
use super::Error;
use super::error::require;
use super::table::Tables;
use crate::IS_LEAN;

const MAGIC: [u8; 4] = *b"SKLP";
/// The version of the layout that is written. All before it are read too.
pub const VERSION: u16 = 2;
pub(super) const CHECKSUM: Crc<u32, NoTable> = Crc::<u32, NoTable>::new(&CRC_32_ISO_HDLC);
/// The magic, the version and the length.
const HEADER: usize = 10;

/// A view of a pack's bytes.
pub(super) struct Pack<'a> {
    pub network: Network<'a>,
    pub tables: Tables<'a>,
    pub checksum: u32,
    version: u16,
    model: &'a [u8],
}

/// The bytes before the checksum of the pack that `bytes` start with, that checksum, and the version.
fn envelope(bytes: &[u8]) -> Result<(&[u8], u32, u16), Error> {
    require(bytes.starts_with(&MAGIC), Error::NotAPack)?;
    let &[_, _, _, _, low, high, length @ ..] = bytes.first_chunk::<HEADER>().ok_or(Error::Length)?;
    let version = u16::from_le_bytes([low, high]);
    require((1..=VERSION).contains(&version), Error::Version(version))?;
    let whole = bytes.get(..u32::from_le_bytes(length) as usize);
    let (covered, checksum) = whole.and_then(<[u8]>::split_last_chunk).ok_or(Error::Length)?;
    require(covered.len() >= HEADER, Error::Length)?;
    Ok((covered, u32::from_le_bytes(*checksum), version))
}

/// Checks all of the pack that `bytes` start with, and returns its length.
#[inline(never)]
pub fn verify(bytes: &[u8]) -> Result<usize, Error> {
    let (covered, checksum, _) = envelope(bytes)?;
    require(CHECKSUM.checksum(covered) == checksum, Error::Checksum)?;
    let pack = Pack::parse(bytes)?;
    pack.network.validate()?;
    pack.with_model(&mut |_| Ok(()))?;
    Ok(covered.len() + size_of_val(&checksum))
}

impl<'a> Pack<'a> {
    /// Finds the parts of a pack that has been verified.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let (covered, checksum, version) = envelope(bytes)?;
        let mut reader = Reader(&covered[HEADER..]);
        let network = Network::read(&mut reader).ok_or(Error::Malformed("network"))?;
        require(
            !IS_LEAN || reader.0.starts_with(&[0, 0]),
            Error::Omitted("tables for plugins and other copulas"),
        )?;
        let tables = Tables::read(&mut reader).ok_or(Error::Malformed("table"))?;
        Ok(Self { network, tables, checksum, version, model: reader.0 })
    }

    /// Whether readings that were taken for `other` mean the same here.
    pub fn shares_network(&self, other: &Pack<'_>) -> bool {
        self.network.has_stations_of(&other.network)
            && self.network.clock.calendar == other.network.clock.calendar
    }
}

fn write_body(network: &Network<'_>, tables: &Tables<'_>, model: &Model<'_>, writer: &mut Writer<'_>) {
    network.write(writer);
    tables.write(writer);
    model.write(writer);
}

/// The length of the pack that [`write()`] makes.
pub(super) fn length(network: &Network<'_>, tables: &Tables<'_>, model: &Model<'_>) -> usize {
    let mut length = HEADER + size_of::<u32>();
    write_body(network, tables, model, &mut Writer(&mut |bytes| length += bytes.len()));
    length
}

/// Hands a pack to `sink`, piece by piece. Only [`verify`] tells whether the model kept within every limit.
pub fn write(network: &Network<'_>, tables: &Tables<'_>, model: &Model<'_>, sink: &mut dyn FnMut(&[u8])) {
    let checksum = CHECKSUM;
    let mut digest = checksum.digest();
    let writer = &mut Writer(&mut |bytes| {
        digest.update(bytes);
        sink(bytes);
    });
    writer.bytes(&MAGIC);
    writer.bytes(&VERSION.to_le_bytes());
    writer.bytes(&(length(network, tables, model) as u32).to_le_bytes());
    write_body(network, tables, model, writer);
    sink(&digest.finalize().to_le_bytes());
}
