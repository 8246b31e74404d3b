//! One image of a TIFF. Only the tiles or strips that hold a wanted cell are read.

use std::fmt::Debug;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use hayro_ccitt::EncodingMode;
use rayon::prelude::*;
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::Cells;
use sklar_engine::limits;
use tiff::decoder::Decoder;
use tiff::tags::{ByteOrder, Tag};

use super::codec::Codec;
use super::geotiff::{FORMAT, tag_bytes};
use super::picture::Picture;
use crate::input::guard::{self, damaged};

const FAX_OPTIONS: Tag = Tag::Unknown(292);
const LERC_PARAMETERS: Tag = Tag::Unknown(50674);
const YCBCR: u32 = 6;

pub(in crate::input) trait Storage: Read + Seek + Debug + Send {}

impl<T: Read + Seek + Debug + Send> Storage for T {}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Unsigned,
    Signed,
    Float,
}

/// How an image's numbers are laid out.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub counts: [usize; 2],
    pub bands: usize,
    /// The width and height of what is unpacked at once.
    block: [usize; 2],
    /// How many such lie below one another in a stored strip. An uncompressed one is read by the row.
    blocks_in_strip: usize,
    is_tiled: bool,
    /// The offset and length of each stored tile or strip.
    extents: Vec<(u64, u64)>,
    /// How many bands share a block.
    lanes: usize,
    kind: Kind,
    bits: usize,
    is_big_endian: bool,
    codec: Codec,
    /// What lies within the `codec`, unless that is the numbers themselves.
    picture: Option<Picture>,
    predictor: usize,
}

/// How the decoder's current image is compressed.
fn compression(tiff: &mut Decoder<impl Read + Seek>) -> Result<(Codec, Option<Picture>)> {
    let fax = |mode, has_line_ends| Picture::Fax { mode, has_line_ends };
    let is_ycbcr = tiff.get_tag_u32(Tag::PhotometricInterpretation).is_ok_and(|kind| kind == YCBCR);
    let picture = match tiff.get_tag_u32(Tag::Compression).unwrap_or(1) {
        2 => fax(EncodingMode::Group3_1D, false),
        3 if tiff.get_tag_u32(FAX_OPTIONS).is_ok_and(|flags| flags & 1 != 0) => {
            fax(EncodingMode::Group3_2D, true)
        }
        3 => fax(EncodingMode::Group3_1D, true),
        4 => fax(EncodingMode::Group4, false),
        7 => Picture::Jpeg { tables: tag_bytes(tiff, Tag::JPEGTables), is_ycbcr },
        50001 => Picture::WebP,
        34887 => {
            let codec = match tiff.get_tag_u32_vec(LERC_PARAMETERS).unwrap_or_default()[..] {
                [_, 1] => Codec::Deflate,
                [_, 2] => Codec::Zstd,
                _ => Codec::None,
            };
            return Ok((codec, Some(Picture::Lerc)));
        }
        number => {
            return Codec::of(number as usize).filter(|_| !is_ycbcr).map(|codec| (codec, None)).ok_or_else(
                || {
                    Error::new(format!(
                        "sklar cannot unpack this raster, whose compression has the number {number}"
                    ))
                    .remedy("export it again, as gdal_translate -co COMPRESS=DEFLATE does")
                },
            );
        }
    };
    Ok((Codec::None, Some(picture)))
}

impl Layout {
    /// That of the decoder's current image, whose sizes the decoder has checked against one another.
    pub fn of(tiff: &mut Decoder<impl Read + Seek>) -> Result<Self> {
        let (codec, picture) = compression(tiff)?;
        let mut list = |tag| {
            tiff.find_tag_unsigned_vec::<u64>(tag)
                .map(Option::unwrap_or_default)
                .map_err(|error| damaged(FORMAT, error))
        };
        let tiles = list(Tag::TileOffsets)?;
        let is_tiled = !tiles.is_empty();
        let (offsets, lengths) = if is_tiled {
            (tiles, list(Tag::TileByteCounts)?)
        } else {
            (list(Tag::StripOffsets)?, list(Tag::StripByteCounts)?)
        };

        let mut number =
            |tag, usual: usize| list(tag).map(|all| all.first().map_or(usual, |&first| first as usize));
        let counts = [number(Tag::ImageWidth, 0)?, number(Tag::ImageLength, 0)?];

        let (block, blocks_in_strip) = match number(Tag::RowsPerStrip, counts[1])?.min(counts[1]) {
            _ if is_tiled => ([number(Tag::TileWidth, 0)?, number(Tag::TileLength, 0)?], 1),
            rows if codec == Codec::None && picture.is_none() => ([counts[0], 1], rows),
            rows => ([counts[0], rows], 1),
        };
        let (bands, bits) = (number(Tag::SamplesPerPixel, 1)?, number(Tag::BitsPerSample, 1)?);
        let lanes = if number(Tag::PlanarConfiguration, 1)? == 1 { bands } else { 1 };
        limits::RASTER_VALUES.check(block[0].saturating_mul(block[1]).saturating_mul(lanes))?;
        let predictor = if matches!(codec, Codec::None | Codec::PackBits) || picture.is_some() {
            1
        } else {
            number(Tag::Predictor, 1)?
        };
        let kind = match (number(Tag::SampleFormat, 1)?, bits, number(Tag::FillOrder, 1)?, predictor) {
            (1 | 4, 1..=64, 1, 1 | 2) => Kind::Unsigned,
            (2, 1..=64, 1, 1 | 2) => Kind::Signed,
            (3, 16 | 32 | 64, 1, _) => Kind::Float,
            _ => {
                return Err(Error::new(format!(
                    "the cells are complex, or {bits}-bit numbers of an unusual kind"
                ))
                .remedy("export them as Float32"));
            }
        };
        let (extents, is_big_endian) =
            (offsets.into_iter().zip(lengths).collect(), tiff.byte_order() == ByteOrder::BigEndian);
        Ok(Self {
            counts,
            bands,
            block,
            blocks_in_strip,
            is_tiled,
            extents,
            lanes,
            kind,
            bits,
            is_big_endian,
            codec,
            picture,
            predictor,
        })
    }

    pub fn is_single(&self) -> bool {
        (self.kind, self.bits) == (Kind::Float, 32)
    }

    fn row_bytes(&self) -> usize {
        (self.block[0] * self.lanes * self.bits).div_ceil(8)
    }

    /// Where a band's block in this `column` and `row` of blocks is stored, unless it is left out.
    fn extent(&self, band: usize, [column, row]: [usize; 2]) -> Option<(u64, u64)> {
        let across = self.counts[0].div_ceil(self.block[0]);
        let down = self.counts[1].div_ceil(self.block[1] * self.blocks_in_strip);
        let plane = if self.lanes == 1 { band } else { 0 };
        let (offset, length) =
            *self.extents.get((plane * down + row / self.blocks_in_strip) * across + column)?;
        let skipped = (row % self.blocks_in_strip * self.row_bytes()) as u64;
        let wanted = if self.blocks_in_strip > 1 { self.row_bytes() as u64 } else { length };
        (length > 0).then(|| (offset.saturating_add(skipped), wanted))
    }

    /// The numbers of one `lane` in a block of so many `rows`.
    fn unpack(&self, packed: Vec<u8>, rows: usize, lane: usize) -> io::Result<Vec<f64>> {
        let (length, count) = (rows * self.row_bytes(), rows * self.block[0]);
        let short = || io::Error::other("a tile or strip is cut short");
        if let Some(picture) = &self.picture {
            let packed = self.codec.unpack(packed, 2 * length + 4096)?;
            return picture.numbers(&packed, [self.block[0], rows, self.lanes], lane);
        }
        let mut bytes = self.codec.unpack(packed, length)?;
        let bytes = bytes.get_mut(..length).ok_or_else(short)?;
        let mut numbers = Vec::with_capacity(count);
        for row in bytes.chunks_exact_mut(self.row_bytes()) {
            if self.predictor == 3 {
                (self.lanes..row.len()).for_each(|at| row[at] = row[at].wrapping_add(row[at - self.lanes]));
            }
            let mut before = 0_u64;
            numbers.extend((0..self.block[0]).map(|column| {
                let own = self.word(row, column * self.lanes + lane);
                before = if self.predictor == 2 { before.wrapping_add(own) } else { own };
                self.number(before)
            }));
        }
        Ok(numbers)
    }

    /// The bits of the sample at `index` in a `row`.
    fn word(&self, row: &[u8], index: usize) -> u64 {
        let append = |word: u64, byte: &u8| word << 8 | u64::from(*byte);
        let (bits, size) = (self.bits, self.bits / 8);
        if !bits.is_multiple_of(8) {
            let bit = |at: usize| u64::from(row[at / 8] >> (7 - at % 8) & 1);
            (index * bits..(index + 1) * bits).fold(0, |word, at| word << 1 | bit(at))
        } else if self.predictor == 3 {
            // This predictor has all the first bytes of a row's numbers, then all the second, and so on.
            row[index..].iter().step_by(row.len() / size).fold(0, append)
        } else if self.is_big_endian {
            row[index * size..][..size].iter().fold(0, append)
        } else {
            row[index * size..][..size].iter().rev().fold(0, append)
        }
    }

    /// The number in the low bits of `word`.
    fn number(&self, word: u64) -> f64 {
        let spare = 64 - self.bits;
        match (self.kind, self.bits) {
            (Kind::Unsigned, _) => (word << spare >> spare) as f64,
            (Kind::Signed, _) => ((word << spare) as i64 >> spare) as f64,
            (Kind::Float, 16) => half::f16::from_bits(word as u16).into(),
            (Kind::Float, 32) => f32::from_bits(word as u32).into(),
            (Kind::Float, _) => f64::from_bits(word),
        }
    }
}

#[derive(Debug)]
pub(super) struct Image {
    pub storage: Arc<Mutex<Box<dyn Storage>>>,
    pub layout: Layout,
    /// For each band, the number that stands in the blocks that a sparse file leaves out.
    pub fill: Vec<f64>,
}

impl Image {
    /// The numbers of a band's block, unless it is left out.
    fn block(&self, band: usize, block: [usize; 2]) -> io::Result<Option<Vec<f64>>> {
        let layout = &self.layout;
        let Some((offset, length)) = layout.extent(band, block) else { return Ok(None) };
        let mut packed = Vec::new();
        {
            let mut storage = self.storage.lock().unwrap_or_else(PoisonError::into_inner);
            storage.seek(SeekFrom::Start(offset))?;
            storage.as_mut().take(length.min(limits::FILE_BYTES.most as u64)).read_to_end(&mut packed)?;
        }
        let height = layout.block[1];
        let rows = if layout.is_tiled { height } else { height.min(layout.counts[1] - block[1] * height) };
        layout.unpack(packed, rows, band % layout.lanes).map(Some)
    }
}

impl Cells for Image {
    fn read(&self, band: usize, cells: &[usize]) -> Result<Vec<f64>> {
        let ([columns, _], [width, height]) = (self.layout.counts, self.layout.block);
        let block = |&cell: &usize| [cell % columns / width, cell / columns / height];
        let mut order: Vec<([usize; 2], usize)> = cells.iter().map(block).zip(0..).collect();
        order.sort_by_key(|&([column, row], _)| (row, column));
        let read = |wanted: &&[([usize; 2], usize)]| {
            let block = guard::decoding(FORMAT, || {
                self.block(band, wanted[0].0).map_err(|error| damaged(FORMAT, error))
            })?;
            let within = |cell: usize| cell / columns % height * width + cell % columns % width;
            let number = |&(_, index): &(_, usize)| {
                block.as_ref().map_or(self.fill[band], |block| block[within(cells[index])])
            };
            Ok(wanted.iter().map(number).collect())
        };
        let blocks: Vec<_> = order.chunk_by(|a, b| a.0 == b.0).collect();
        let numbers: Vec<Result<Vec<f64>>> = blocks.par_iter().map(read).collect();
        let mut values = vec![f64::NAN; cells.len()];
        for (wanted, numbers) in blocks.iter().zip(numbers) {
            wanted.iter().zip(numbers?).for_each(|(&(_, index), number)| values[index] = number);
        }
        Ok(values)
    }
}
