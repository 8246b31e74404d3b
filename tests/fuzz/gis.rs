//! Rasters, layers, coordinate systems and drill holes.

use sklar::mining::CompositeOptions;
use sklar::{Context, Input, Result};
use sklar_engine::data::{Content, Features, Source};
use sklar_engine::error::Warnings;
use sklar_engine::geometry::crs::{Crs, Geodesy};
use sklar_io::{InputFile, Registry};

use super::mutate::fuzz;
use super::{content, fixture, fixtures, store_samples, texts};
use crate::support::Scratch;

/// Looks at every part of a raster or of polygons.
fn explore(content: &Content) -> Result<()> {
    match content {
        Content::Raster(raster) => {
            let place = |step: usize| {
                [(0, step % 5), (1, step / 5)].map(|(axis, step)| {
                    let [low, high] = raster.edges[axis];
                    low + (high - low) * (step as f64 / 4.0)
                })
            };
            let values = raster.values(raster.bands.len() - 1, (25, place), true, |value| value)?;
            assert!(values.iter().all(|value| !value.is_infinite()));
        }
        Content::Polygons(area) => assert!(!area.contains(f64::INFINITY, 333_150.0)),
        Content::Table(_) => {}
    }
    Ok(())
}

#[test]
fn zones() {
    fuzz("zones", &fixtures("field.geojson site.gpkg"), "MultiPolygon null 1e99", |bytes| {
        let mut options = sklar::TargetOptions::default();
        options.zones = Some(Input::new(content(bytes, Features::Zones)?));
        Context::new().free_targets(&options).map(drop)
    });
}

#[test]
fn rasters_and_polygons() {
    let seeds = fixtures("height.asc height.tif field.geojson site.gpkg");
    let words = "ncols nrows dx dy xllcenter MultiPolygon";
    fuzz("rasters_and_polygons", &seeds, words, |bytes| explore(&content(bytes, Features::Polygons)?));
}

#[test]
fn compressed_rasters() {
    let codecs = ["zstd", "lzma", "lerc_deflate", "jpeg", "webp", "ccittfax4"];
    let seeds = codecs.map(|codec| fixture(&format!("formats/height_{codec}.tif")));
    fuzz("compressed_rasters", &seeds, "Lerc2", |bytes| explore(&content(bytes, Features::Unwanted)?));
}

#[test]
fn layers_of_points() {
    fuzz("layers_of_points", &fixtures("plots.zip site.gpkg"), "GP POINT features NULL", store_samples);
}

/// A checksum would stop nearly every mutation within an archive, so these are files, which `|||` parts.
fn fuzz_files(
    name: &str,
    names: &[&str],
    seeds: &[Vec<u8>],
    words: &str,
    target: impl Fn(Content) -> Result<()>,
) {
    let scratch = Scratch::new();
    fuzz(name, seeds, words, |mut bytes| {
        for name in names {
            let end = bytes.windows(3).position(|mark| mark == b"|||").unwrap_or(bytes.len());
            scratch.write(name, &bytes[..end]);
            bytes = bytes.get(end + 3..).unwrap_or_default();
        }
        let file = InputFile::new(scratch.path(names[0]));
        target(file.read(Features::Points, &mut Warnings::default())?.unwrap())
    });
}

#[test]
fn shapefiles() {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(fixture("formats/plots.zip"))).unwrap();
    let names = ["plots.shp", "plots.shx", "plots.dbf"];
    let members = names.map(|name| {
        let mut bytes = Vec::new();
        std::io::copy(&mut archive.by_name(&format!("survey/{name}")).unwrap(), &mut bytes).unwrap();
        bytes
    });
    fuzz_files("shapefiles", &names, &[members.join(&b"|||"[..])], "* N F D L", |content| {
        Context::new().samples(Input::new(content), &sklar::DataOptions::new("zinc")).map(drop)
    });
}

#[test]
fn side_files_and_systems() {
    let system = r#"PROJCS["Site",GEOGCS["Own",DATUM["Own",SPHEROID["Bessel",6377397.155,299.1528],TOWGS84[565,50,465]],
        PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]],PROJECTION["Oblique_Stereographic"],
        PARAMETER["latitude_of_origin",52],PARAMETER["central_meridian",5],PARAMETER["scale_factor",0.9999],
        PARAMETER["false_easting",155000],PARAMETER["false_northing",463000],UNIT["metre",1],AXIS["X",EAST]]"#;
    let json = r#"{"type":"GeographicCRS","datum":{"name":"Own","ellipsoid":{"radius":6371000}},
        "coordinate_system":{"subtype":"ellipsoidal","axis":[{"name":"Lat","direction":"north","unit":"degree"}]}}"#;
    let notes = r#"<PAMDataset><PAMRasterBand band="1"><NoDataValue>7</NoDataValue><Scale>0.5</Scale>
        </PAMRasterBand></PAMDataset>"#;
    let grid = "ncols 2\nnrows 1\nxllcorner 5\nyllcorner 52\ncellsize 1\n7 8";
    let seeds = [system, json].map(|system| format!("{grid}|||{system}|||{notes}").into_bytes());
    let words = "Transverse_Mercator Lambert_Conformal_Conic Albers Krovak Polar_Stereographic Hotine_Oblique_Mercator \
        Robinson Polyconic Mollweide standard_parallel_1 azimuth COMPD_CS BOUNDCRS BoundCRS ProjectedCRS 90 -90";
    fuzz_files("side_files_and_systems", &["a.asc", "a.prj", "a.asc.aux.xml"], &seeds, words, |content| {
        if let Content::Raster(raster) = &content
            && let Some(crs) = &raster.crs
        {
            for (from, to) in [(crs, &Crs::WGS84), (&Crs::WGS84, crs)] {
                let place = Registry.conversion(from, to, [5.0, 52.0])?.map(|way| (way.convert)([5.0, 52.0]));
                assert!(place.is_none_or(|[x, y]| (x + y).is_finite() || (x.is_nan() && y.is_nan())));
            }
        }
        explore(&content)
    });
}

#[test]
fn drill_holes() {
    let seeds =
        texts(&["hole,x,y,z\nA,1,2,3\nB,4,5,6\n|hole,at,az,dip\nA,0,10,-60\nA,9,350,-50\nB,2,0,-90\n|\
        hole,from,to,cu,rock\nA,0,1.5,2,a\nA,1,12,<1,b\nB,3,4,,a\nB,4,7,0.5,\n"]);
    fuzz("drill_holes", &seeds, "A B 90 -90 180 360", |bytes| {
        let mut tables = bytes.splitn(3, |&byte| byte == b'|').chain(std::iter::repeat(&[][..]));
        let mut next = || content(tables.next().unwrap(), Features::Points).map(Input::new);
        let mut options = CompositeOptions::new([next()?, next()?, next()?], "cu", 5.0);
        options.domain = Some("rock".to_owned());
        for row in Context::new().composite(&options)?.rows {
            assert!(
                row.length > 0.0
                    && row.from < row.to
                    && (row.value + row.place.iter().sum::<f64>()).is_finite()
            );
        }
        Ok(())
    });
}
