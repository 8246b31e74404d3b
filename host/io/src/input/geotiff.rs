//! GeoTIFF as a raster.

use std::io::Cursor;

use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::{Band, Raster};
use sklar_engine::limits;
use tiff::TiffError;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{ByteOrder, SampleFormat, Tag};

use super::guard::damaged;

pub(super) const FORMAT: &str = "GeoTIFF";

type Tiff<'a> = Decoder<Cursor<&'a [u8]>>;

fn refused(error: TiffError) -> Error {
    damaged(FORMAT, error).remedy("export it again, uncompressed or with LZW or Deflate")
}

fn open(bytes: &[u8]) -> Result<Tiff<'_>> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = 8 * limits::RASTER_VALUES.most;
    limits.ifd_value_size = 1 << 26;
    Ok(Decoder::new(Cursor::new(bytes)).map_err(refused)?.with_limits(limits))
}

pub(super) fn read(mut bytes: Vec<u8>, source: &str) -> Result<Raster> {
    declare_grey(&mut bytes)?;
    let mut tiff = open(&bytes)?;
    let counts = <[u32; 2]>::from(tiff.dimensions().map_err(refused)?).map(|count| count as usize);
    let keys = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let key =
        |id: u16| keys.as_chunks().0.iter().skip(1).find(|key: &&[u16; 4]| key[0] == id).map(|key| key[3]);
    let is_projected = key(1024) != Some(2);
    let crs = key(if is_projected { 3072 } else { 2048 }).filter(|&code| code < 32767).map(u32::from);
    let mut bands = bands(&mut tiff, counts)?;
    let ([west, top], [dx, dy]) = placement(&mut tiff, key(1025) == Some(2))?;
    let bottom = top + dy * counts[1] as f64;
    if dy > 0.0 {
        for band in &mut bands {
            band.values = band.values.rchunks(counts[0]).flatten().copied().collect();
        }
    }
    let edges = [[west, west + dx * counts[0] as f64], [top.min(bottom), top.max(bottom)]];
    Ok(Raster { source: source.into(), edges, counts, crs, bands })
}

/// Maps of classes often have a palette. The decoder refuses those, and would invert "white is zero", but here
/// the numbers are what counts: so the tag that says how to show them is overwritten.
fn declare_grey(bytes: &mut [u8]) -> Result<()> {
    let mut tiff = open(bytes)?;
    let (Some(directory), order) = (tiff.ifd_pointer(), tiff.byte_order()) else { return Ok(()) };
    let short =
        |number: u16| if order == ByteOrder::BigEndian { number.to_be_bytes() } else { number.to_le_bytes() };
    let (count_size, entry_size, value_offset) =
        if bytes[2..4].contains(&b'+') { (8, 20, 12) } else { (2, 12, 8) };
    let mut entries =
        bytes.get_mut(directory.0 as usize + count_size..).unwrap_or_default().chunks_exact_mut(entry_size);
    let entry = entries.find(|entry| entry[..2] == short(Tag::PhotometricInterpretation.to_u16()));
    entry.into_iter().for_each(|entry| entry[value_offset..][..2].copy_from_slice(&short(1)));
    Ok(())
}

/// The outer corner of the first cell, and the steps to the next column and the next row.
fn placement(tiff: &mut Tiff, is_by_centres: bool) -> Result<([f64; 2], [f64; 2])> {
    let mut doubles = |tag| tiff.get_tag_f64_vec(tag).unwrap_or_default();
    let tags =
        [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag].map(&mut doubles);
    let ([x, y], [dx, dy]) = match tags.each_ref().map(Vec::as_slice) {
        [&[dx, dy, ..], &[i, j, _, x, y, _], _] => ([x - i * dx, y + j * dy], [dx, -dy]),
        [.., &[dx, 0.0, _, x, 0.0, dy, _, y, ..]] => ([x, y], [dx, dy]),
        [.., []] => {
            return Err(Error::new("the TIFF does not say where it lies").remedy("export it as GeoTIFF"));
        }
        _ => return Err(Error::new("the raster is rotated").remedy("resample it north up, as gdalwarp does")),
    };
    Ok((if is_by_centres { [x - 0.5 * dx, y - 0.5 * dy] } else { [x, y] }, [dx, dy]))
}

fn bands(tiff: &mut Tiff, [columns, rows]: [usize; 2]) -> Result<Vec<Band>> {
    let colour = tiff.colortype().map_err(refused)?;
    let (count, bits) = (usize::from(colour.num_samples()), usize::from(colour.bit_depth()));
    limits::RASTER_VALUES.check(columns.saturating_mul(rows).saturating_mul(count))?;
    let layout = tiff.image_buffer_layout().map_err(refused)?;
    let decode = decoder(layout.sample_format, bits)?;
    let too_large =
        |_| Error::new("the raster does not fit in memory").remedy("crop it to the area of the map");
    Vec::<u8>::new()
        .try_reserve_exact(layout.complete_len + 8 * columns * rows * count)
        .map_err(too_large)?;
    let mut pixels = vec![0; layout.complete_len];
    tiff.read_image_bytes(&mut pixels).map_err(refused)?;

    let no_data =
        tiff.get_tag_ascii_string(Tag::GdalNodata).ok().and_then(|text| text.trim().parse::<f64>().ok());
    let is_single = layout.sample_format == SampleFormat::IEEEFP && bits == 32;
    let no_data = no_data
        .map(|value| if is_single { f64::from((value as f32).clamp(f32::MIN, f32::MAX)) } else { value });
    let metadata = tiff.get_tag_ascii_string(Tag::Unknown(42112)).unwrap_or_default();
    let [row_stride, plane_stride] =
        [layout.row_stride, layout.plane_stride].map(|stride| stride.map_or(0, usize::from));
    let band = |band: usize| {
        let item = |role| metadata_item(&metadata, band, role);
        let [scale, offset] =
            ["scale", "offset"].map(|role| item(role).and_then(|text| text.parse::<f64>().ok()));
        let (plane, first, step) =
            if layout.planes > 1 { (band * plane_stride, 0, 1) } else { (0, band, count) };
        let stored = |cell: usize| {
            decode(&pixels[plane + cell / columns * row_stride..], first + cell % columns * step, bits)
        };
        let value = |raw: f64| {
            if Some(raw) == no_data { f64::NAN } else { raw * scale.unwrap_or(1.0) + offset.unwrap_or(0.0) }
        };
        let name = item("description").unwrap_or_default().to_owned();
        Band { name, values: (0..columns * rows).map(stored).map(value).collect() }
    };
    Ok((0..count).map(band).collect())
}

/// A function from a row's bytes, an index and the bits in a sample to that sample.
type Decode = fn(&[u8], usize, usize) -> f64;

fn decoder(format: SampleFormat, bits: usize) -> Result<Decode> {
    macro_rules! native {
        ($number:ty) => {
            |row, index, _| <$number>::from_ne_bytes(row.as_chunks().0[index]) as f64
        };
    }
    Ok(match (format, bits) {
        (SampleFormat::Uint, 1 | 2 | 4 | 8) => {
            |row, index, bits| (row[index * bits / 8] << (index * bits % 8) >> (8 - bits)).into()
        }
        (SampleFormat::Uint, 16) => native!(u16),
        (SampleFormat::Uint, 32) => native!(u32),
        (SampleFormat::Uint, 64) => native!(u64),
        (SampleFormat::Int, 8) => native!(i8),
        (SampleFormat::Int, 16) => native!(i16),
        (SampleFormat::Int, 32) => native!(i32),
        (SampleFormat::Int, 64) => native!(i64),
        (SampleFormat::IEEEFP, 32) => native!(f32),
        (SampleFormat::IEEEFP, 64) => native!(f64),
        _ => {
            return Err(
                Error::new(format!("the cells are {bits}-bit {format:?}")).remedy("export them as Float32")
            );
        }
    })
}

/// The text of the item in GDAL's metadata that has a given role for a band.
fn metadata_item<'a>(metadata: &'a str, band: usize, role: &str) -> Option<&'a str> {
    let marks = [format!("sample=\"{band}\""), format!("role=\"{role}\"")];
    let mut items = metadata.split("<Item").filter_map(|item| item.split_once('>'));
    let (_, text) = items.find(|(attributes, _)| marks.iter().all(|mark| attributes.contains(mark)))?;
    text.split('<').next().map(str::trim)
}
