//! GeoTIFF with a named Float64 band for each column and slice; BigTIFF from 4 GB on.
//!
//! The header is written here because the tiff crate cannot stream separate bands.

use std::path::Path;

use sklar_engine::error::{Error, Result};

use super::planes::{Layout, escape_xml};
use super::{Cube, Sink};
use crate::crs::geokeys::GeoKeys;

/// Strips of about this size are what readers fetch at once.
const STRIP_BYTES: usize = 1 << 16;

pub(super) fn create(path: &Path, cube: Cube) -> Result<Box<dyn Sink>> {
    let bands = u16::try_from(cube.columns.len() * cube.slice_count()).map_err(|_| {
        Error::usage(format!("a GeoTIFF holds at most {} bands", u16::MAX))
            .remedy("write NetCDF (.nc) instead")
    })?;
    let length = |is_big| encode(&tags(&cube, bands, 0, is_big), is_big).len() as u64;
    let is_big = length(false) + 8 * (cube.len() * cube.columns.len()) as u64 > u32::MAX.into();
    let header = encode(&tags(&cube, bands, length(is_big), is_big), is_big);
    Layout::plain(header, cube.columns.len(), cube.len()).create(path)
}

/// A tag's field type, number of values, and their bytes.
struct Field(u16, usize, Vec<u8>);

impl Field {
    fn text(text: &str) -> Self {
        Self(2, text.len() + usize::from(!text.is_empty()), text.bytes().chain([0]).collect())
    }

    fn shorts(values: &[u16]) -> Self {
        Self(3, values.len(), values.iter().flat_map(|value| value.to_le_bytes()).collect())
    }

    fn longs(values: &[u64], is_big: bool) -> Self {
        Self(
            if is_big { 16 } else { 4 },
            values.len(),
            values.iter().flat_map(|&value| word(value, is_big)).collect(),
        )
    }

    fn doubles(values: &[f64]) -> Self {
        Self(12, values.len(), values.iter().flat_map(|value| value.to_le_bytes()).collect())
    }
}

/// An offset or count: four bytes, or eight in BigTIFF.
fn word(value: u64, is_big: bool) -> impl Iterator<Item = u8> {
    value.to_le_bytes().into_iter().take(if is_big { 8 } else { 4 })
}

/// The tags, in ascending order, of an image whose pixels begin at `start`.
fn tags(cube: &Cube, bands: u16, start: u64, is_big: bool) -> Vec<(u16, Field)> {
    let [width, height, _] = cube.grid.counts();
    let strip_rows = (STRIP_BYTES / (8 * width)).clamp(1, height);
    let strips =
        (0..usize::from(bands)).flat_map(|band| (0..height).step_by(strip_rows).map(move |row| (band, row)));
    let bytes = |rows: usize| 8 * (rows * width) as u64;
    let (offsets, sizes): (Vec<u64>, Vec<u64>) = strips
        .map(|(band, row)| (start + bytes(band * height + row), bytes(strip_rows.min(height - row))))
        .unzip();
    let ([[west, _], [_, north], _], [dx, dy, _]) = (cube.grid.edges(), cube.grid.cell_size());
    let each_band = |value| Field::shorts(&vec![value; bands.into()]);
    let keys = GeoKeys::of(cube.schema.crs.as_ref(), cube.schema.is_spherical()).to_tags();
    let tags = [
        (256, Field::longs(&[width as u64], false)),
        (257, Field::longs(&[height as u64], false)),
        (258, each_band(64)),       // bits per sample
        (259, Field::shorts(&[1])), // no compression
        (262, Field::shorts(&[1])), // grey, with black at zero
        (273, Field::longs(&offsets, is_big)),
        (277, Field::shorts(&[bands])),
        (278, Field::longs(&[strip_rows as u64], false)),
        (279, Field::longs(&sizes, is_big)),
        (284, Field::shorts(&[if bands == 1 { 1 } else { 2 }])), // band after band
        (338, Field::shorts(&vec![0; usize::from(bands) - 1])),  // the other bands are not colours
        (339, each_band(3)),                                     // floating point
        (33550, Field::doubles(&[dx, dy, 0.0])),
        (33922, Field::doubles(&[0.0, 0.0, 0.0, west, north, 0.0])),
        (34735, Field::shorts(&keys.directory)),
        (34736, Field::doubles(&keys.doubles)),
        (34737, Field::text(&keys.text)),
        (42112, Field::text(&band_names(cube))),
        (42113, Field::text("nan")), // no-data
    ];
    tags.into_iter().filter(|(_, field)| field.1 > 0).collect()
}

/// GDAL's metadata, where QGIS and others look for the names of bands. Those of classes go with them.
fn band_names(cube: &Cube) -> String {
    let slices = cube.slice_count();
    let item = |band: usize| {
        // GDAL undoes the escapes twice.
        let name = escape_xml(&escape_xml(&cube.slice_name(band / slices, band % slices)));
        let classes =
            cube.legends.iter().filter(|own| own.column == band / slices).flat_map(|own| &own.classes);
        let class = |(code, name): &(f64, String)| {
            format!(r#"<Item name="CLASS_{code}" sample="{band}">{}</Item>"#, escape_xml(&escape_xml(name)))
        };
        format!(r#"<Item name="DESCRIPTION" sample="{band}" role="description">{name}</Item>"#)
            + &classes.map(class).collect::<String>()
    };
    format!("<GDALMetadata>{}</GDALMetadata>", (0..cube.columns.len() * slices).map(item).collect::<String>())
}

/// The file's signature, its one directory, and the values that do not fit in there.
fn encode(tags: &[(u16, Field)], is_big: bool) -> Vec<u8> {
    let (signature, word_size): (&[u8], usize) =
        if is_big { (b"II+\0\x08\0\0\0\x10\0\0\0\0\0\0\0", 8) } else { (b"II*\0\x08\0\0\0", 4) };
    let mut header = signature.to_vec();
    header.extend(word(tags.len() as u64, is_big).take(if is_big { 8 } else { 2 }));
    let overflow_start = (header.len() + tags.len() * (4 + 2 * word_size) + word_size).next_multiple_of(8);
    let mut overflow = Vec::new();
    for (tag, Field(kind, count, bytes)) in tags {
        header.extend(
            tag.to_le_bytes().into_iter().chain(kind.to_le_bytes()).chain(word(*count as u64, is_big)),
        );
        if bytes.len() <= word_size {
            header.extend(bytes.iter().chain(&[0; 8]).take(word_size));
        } else {
            header.extend(word((overflow_start + overflow.len()) as u64, is_big));
            overflow.extend(bytes);
            overflow.resize(overflow.len().next_multiple_of(8), 0);
        }
    }
    header.resize(overflow_start, 0);
    [header, overflow].concat()
}
