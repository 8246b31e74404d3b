//! ESRI's Shapefile, in a folder or in a zip archive.

use std::path::{Path, PathBuf};

use sklar_engine::data::{Content, Features};
use sklar_engine::error::{Error, Origin, Result, Warning};
use sklar_engine::geometry;

use super::dbase::{self, Dbase};
use super::{Bytes, Declared, Layer, Shape, choose};
use crate::input::guard::damaged;
use crate::input::reading::{Archive, Home, Reading};

const FORMAT: &str = "a Shapefile";
const HEADER_BYTES: usize = 100;

/// Refuses one of the other files of a Shapefile, which a user may well pick in its place.
pub(in crate::input) fn refuse_side_file(path: &Path) -> Result<()> {
    let has_ending = |ending: &&str| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
    if ["dbf", "shx", "prj", "cpg"].iter().any(has_ending) && path.with_extension("shp").is_file() {
        return Err(Error::new("this is only a part of a Shapefile").remedy("give the .shp"));
    }
    Ok(())
}

/// The names of the .shp files in `archive`, without the shadows that macOS adds.
pub(in crate::input) fn members(archive: &Archive) -> Vec<PathBuf> {
    let name = |index| Some(PathBuf::from(&*archive.name_for_index(index)?.ok()?));
    let is_main = |path: &PathBuf| {
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("shp"))
            && !path.starts_with("__MACOSX")
    };
    (0..archive.len()).filter_map(name).filter(is_main).collect()
}

pub(in crate::input) fn read_zipped(
    archive: &Archive,
    members: &[PathBuf],
    reading: &mut Reading,
) -> Result<Content> {
    let home = |member: &PathBuf| Home::Archive(archive.clone(), member.clone());
    let main = |member| home(member).find(Path::to_path_buf).map(Option::unwrap_or_default);
    let wanted = if reading.features == Features::Points { &[1, 8][..] } else { &[5] };
    let layer = |member| {
        let is_suitable =
            members.len() == 1 || main(member)?.get(32).is_some_and(|kind| wanted.contains(&(kind % 10)));
        Ok((member.file_stem().unwrap_or_default().to_string_lossy().into_owned(), is_suitable))
    };
    let member = &members[choose(&members.iter().map(layer).collect::<Result<Vec<_>>>()?, reading)?];
    reading.home = home(member);
    read(&main(member)?, reading)
}

pub(in crate::input) fn read(bytes: &[u8], reading: &mut Reading) -> Result<Content> {
    let starts = starts(bytes, reading.home.sibling("shx")?.as_deref());
    let declared = reading.home.sibling("cpg")?.and_then(|name| dbase::encoding(&name));
    let encoding = declared.or(reading.options.encoding.map(|page| page.0));
    let table = reading.home.sibling("dbf")?;
    let table = match table.as_deref().map(|bytes| Dbase::open(bytes, encoding)) {
        Some(None) => return Err(damaged(FORMAT, "its .dbf is damaged or cut short")),
        None if reading.features == Features::Points => {
            return Err(Error::new("there is no .dbf beside it, which would hold its columns")
                .remedy("keep a Shapefile's files together, or zip them"));
        }
        table => table.flatten(),
    };
    if let Some(table) = table.as_ref().filter(|table| table.len() != starts.len()) {
        return Err(damaged(
            FORMAT,
            format!("it has {} shapes, and its .dbf {} records", starts.len(), table.len()),
        ));
    }
    let mut layer = Layer::new(table.iter().flat_map(|table| table.names.clone()).collect(), reading)?;
    let mut deleted = Vec::new();
    for ((index, start), number) in starts.into_iter().enumerate().zip(1..) {
        let cells = table.as_ref().map(|table| table.record(index));
        if let Some(None) = cells {
            deleted.push(number);
            continue;
        }
        let shape = record(bytes, start).and_then(shape);
        let shape =
            shape.ok_or_else(|| damaged(FORMAT, format!("shape {number} is damaged or cut short")))?;
        layer.push(number, Some(shape), cells.into_iter().flatten().flatten())?;
    }
    if !deleted.is_empty() {
        let source = Origin::from(reading.source);
        let message =
            format!("{source}: left out the features that are marked as deleted ({})", source.list(&deleted));
        reading.warnings.add(Warning::new(message).at(source, &deleted));
    }
    layer.finish(Declared::As(reading.crs_beside()?), reading)
}

/// Where each record starts. An edit may move one and leave its old bytes behind, which only the `index` tells.
fn starts(bytes: &[u8], index: Option<&[u8]>) -> Vec<usize> {
    let Some(index) = index else {
        let next = |&start: &usize| Some(start + 8 + record(bytes, start)?.len());
        return std::iter::successors(Some(HEADER_BYTES), next)
            .take_while(|start| start + 8 < bytes.len())
            .collect();
    };
    let entries = index.get(HEADER_BYTES..).unwrap_or_default().chunks_exact(8);
    entries.filter_map(|rest| Some(2 * Bytes { rest, is_big_endian: true }.count()?)).collect()
}

/// The content of the record at `start`. Its length is counted in pairs of bytes.
fn record(bytes: &[u8], start: usize) -> Option<&[u8]> {
    let mut bytes = Bytes { rest: bytes.get(start + 4..)?, is_big_endian: true };
    let length = 2 * bytes.count()?;
    bytes.rest.get(..length)
}

fn shape(record: &[u8]) -> Option<Shape> {
    const BOX_BYTES: usize = 32;
    let bytes = &mut Bytes { rest: record, is_big_endian: false };
    let corner = |bytes: &mut Bytes| Some([bytes.number()?, bytes.number()?]);
    // The tens tell what follows x and y: 1 is for heights, and 2 for measures only.
    let kind = bytes.count()?;
    let point = |bytes: &mut Bytes, gap: usize| {
        let [x, y] = corner(bytes)?;
        let z = if kind / 10 == 1 { bytes.skip(gap).and(bytes.number())? } else { 0.0 };
        // ESRI's programs write what is absent as a vast negative number.
        Some(Shape::point([x, y, z].map(|number| if number < -1e38 { f64::NAN } else { number })))
    };
    Some(match kind {
        0 => Shape::Empty,
        1 | 11 | 21 => point(bytes, 0)?,
        8 | 18 | 28 => match bytes.skip(BOX_BYTES).and(bytes.count())? {
            0 => Shape::Empty,
            1 => point(bytes, 16)?,
            _ => Shape::Other("MultiPoint"),
        },
        5 | 15 | 25 => {
            let (parts, count) = (bytes.skip(BOX_BYTES).and(bytes.count())?, bytes.count()?);
            let limits: Vec<usize> =
                (0..parts).map(|_| bytes.count()).chain([Some(count)]).collect::<Option<_>>()?;
            let corners: Vec<[f64; 2]> = (0..count).map(|_| corner(bytes)).collect::<Option<_>>()?;

            let rings = limits.windows(2).map(|ends| corners.get(ends[0]..ends[1]).map(<[_]>::to_vec));
            Shape::Polygons(geometry::Shape::from_rings(rings.collect::<Option<_>>()?).0)
        }
        3 | 13 | 23 => Shape::Other("LineString"),
        31 => Shape::Other("MultiPatch"),
        _ => return None,
    })
}
