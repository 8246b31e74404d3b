//! GeoTIFF as a raster.

use std::io::{Cursor, Read, Seek};
use std::sync::{Arc, Mutex};

use sklar_engine::data::Content;
use sklar_engine::error::{Error, Result};
use sklar_engine::geometry::Cells;
use tiff::decoder::{Decoder, Limits};
use tiff::tags::{Tag, Type, ValueBuffer};

use super::Stored;
pub(in crate::input) use super::image::Storage;
use super::image::{Image, Layout};
use super::metadata::{self, Auxiliary, Meaning};
use crate::crs::geokeys::{GeoKeys, Tags};
use crate::input::guard::damaged;
use crate::input::reading::Reading;

pub(in crate::input) const FORMAT: &str = "GeoTIFF";

const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// The tags that say where a raster lies and what its numbers mean.
const MEANINGFUL: [Tag; 8] = [
    Tag::ModelPixelScaleTag,
    Tag::ModelTiepointTag,
    Tag::ModelTransformationTag,
    Tag::GeoKeyDirectoryTag,
    Tag::GeoDoubleParamsTag,
    Tag::GeoAsciiParamsTag,
    Tag::GdalNodata,
    GDAL_METADATA,
];
/// The kind of image that hides cells of the first, and is no overview.
const MASK: u32 = 4;
/// The kinds of image whose first three bands are colours: RGB and YCbCr.
const COLOURED: [u32; 2] = [2, 6];

fn open<R: Read + Seek>(storage: R) -> Result<Decoder<R>> {
    let mut limits = Limits::default();
    limits.ifd_value_size = 1 << 26;
    Ok(Decoder::new(storage).map_err(|error| damaged(FORMAT, error))?.with_limits(limits))
}

pub(in crate::input) fn read(mut storage: Box<dyn Storage>, reading: &mut Reading) -> Result<Content> {
    let mut tiff = open(&mut storage)?;
    let layout = Layout::of(&mut tiff)?;
    // From here on a tag that cannot be read looks like one that is absent.
    for tag in MEANINGFUL {
        let mut bytes = ValueBuffer::empty(Type::BYTE);
        tiff.image_ifd().find_tag_buf(tag, &mut bytes).map_err(|error| damaged(FORMAT, error))?;
    }
    let no_data = text(&mut tiff, Tag::GdalNodata).trim().replace(',', ".").parse().ok();
    let mut bands = vec![Meaning { no_data, ..Meaning::default() }; layout.bands];
    let within = text(&mut tiff, GDAL_METADATA);
    if !within.trim().is_empty() {
        metadata::learn_from_tag(&within, &mut bands)?;
    }
    let beside = Auxiliary::read(&mut reading.home, &mut bands)?;
    let keys = GeoKeys::from_tags(&Tags {
        directory: tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag).ok().flatten().unwrap_or_default(),
        doubles: doubles(&mut tiff, Tag::GeoDoubleParamsTag),
        text: text(&mut tiff, Tag::GeoAsciiParamsTag),
    });
    let mut crs = match &beside.crs {
        Some(text) => reading.crs(text),
        None => keys.crs(reading.source, reading.warnings),
    };
    let transform = match beside.transform.or_else(|| transform(&mut tiff, keys.is_by_centres())) {
        Some(transform) => transform,
        None => {
            // Beside a true GeoTIFF, a .prj is likelier another file's.
            crs = crs.map_or_else(|| reading.crs_beside(), |own| Ok(Some(own)))?;
            metadata::world_file(&mut reading.home)?.ok_or_else(|| {
                Error::new("the TIFF does not say where it lies").remedy("export it as GeoTIFF")
            })?
        }
    };
    let placement = metadata::placement(transform, layout.counts)?;
    let extras: Vec<u16> = tiff.find_tag_unsigned_vec(Tag::ExtraSamples).ok().flatten().unwrap_or_default();
    let has_alpha = layout.bands > 1 && matches!(extras.last(), Some(1 | 2));
    if tiff.get_tag_u32(Tag::PhotometricInterpretation).is_ok_and(|kind| COLOURED.contains(&kind)) {
        for (band, colour) in bands.iter_mut().zip(["red", "green", "blue"]) {
            band.name.get_or_insert_with(|| colour.to_owned());
        }
    }
    let inner_mask = inner_mask(&mut tiff, layout.counts)?;

    let storage = Arc::new(Mutex::new(storage));
    let image =
        |layout, fill| Box::new(Image { storage: Arc::clone(&storage), layout, fill }) as Box<dyn Cells>;
    let numbers = image(layout.clone(), bands.iter().map(|band| band.no_data.unwrap_or(0.0)).collect());
    let mut masks = Vec::from_iter(inner_mask.map(|mask| (image(mask, vec![0.0]), vec![0; layout.bands])));
    if has_alpha {
        let last = layout.bands - 1;
        masks.push((image(layout.clone(), vec![0.0; layout.bands]), vec![last; last]));
    }
    Stored { masks, has_alpha, ..Stored::new(numbers, layout.counts, placement, bands, layout.is_single()) }
        .finish(crs, reading)
}

/// The mask in a file of its own, for a raster with these `counts`, and its band for each of so many `bands`.
pub(super) fn mask(bytes: Vec<u8>, counts: [usize; 2], bands: usize) -> Result<(Box<dyn Cells>, Vec<usize>)> {
    let layout = Layout::of(&mut open(Cursor::new(&bytes))?)?;
    if layout.counts != counts {
        return Err(
            Error::new("the mask has other cells than the raster").remedy("remove it, or make it again")
        );
    }
    let (own, fill) = ((0..bands).map(|band| band.min(layout.bands - 1)).collect(), vec![0.0; layout.bands]);
    Ok((Box::new(Image { storage: Arc::new(Mutex::new(Box::new(Cursor::new(bytes)))), layout, fill }), own))
}

fn inner_mask(tiff: &mut Decoder<impl Read + Seek>, counts: [usize; 2]) -> Result<Option<Layout>> {
    while tiff.more_images() {
        tiff.next_image().map_err(|error| damaged(FORMAT, error))?;
        if tiff.get_tag_u32(Tag::NewSubfileType).is_ok_and(|kind| kind == MASK) {
            return Layout::of(tiff).map(|mask| Some(mask).filter(|mask| mask.counts == counts));
        }
    }
    Ok(None)
}

/// What a `tag` of text or bytes holds; nothing if it is absent.
pub(super) fn tag_bytes(tiff: &mut Decoder<impl Read + Seek>, tag: Tag) -> Vec<u8> {
    let mut bytes = ValueBuffer::empty(Type::ASCII);
    match tiff.image_ifd().find_tag_buf(tag, &mut bytes) {
        Ok(Some(_)) => bytes.as_bytes().to_vec(),
        _ => Vec::new(),
    }
}

/// The decoder's own reading of text refuses what is not UTF-8, such as a band's name from an old program.
fn text(tiff: &mut Decoder<impl Read + Seek>, tag: Tag) -> String {
    String::from_utf8_lossy(&tag_bytes(tiff, tag)).trim_end_matches('\0').to_owned()
}

fn doubles(tiff: &mut Decoder<impl Read + Seek>, tag: Tag) -> Vec<f64> {
    tiff.get_tag_f64_vec(tag).unwrap_or_default()
}

/// GDAL's six numbers that take a column and a row to a place.
fn transform(tiff: &mut Decoder<impl Read + Seek>, is_by_centres: bool) -> Option<[f64; 6]> {
    let tags = [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
        .map(|tag| doubles(tiff, tag));
    let within = match tags.each_ref().map(Vec::as_slice) {
        [&[dx, dy, ..], &[i, j, _, x, y, ..], _] => Some([x - i * dx, dx, 0.0, y + j * dy, 0.0, -dy]),
        [.., &[dx, lean, _, x, rise, dy, _, y, ..]] => Some([x, dx, lean, y, rise, dy]),
        _ => None,
    };
    let shift = if is_by_centres { 0.5 } else { 0.0 };
    within.map(|[x, dx, lean, y, rise, dy]| [x - shift * dx, dx, lean, y - shift * dy, rise, dy])
}
