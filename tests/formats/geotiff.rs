//! Each kind of GeoTIFF that GDAL writes has the values that GDAL reads from it.

use rayon::prelude::*;

use super::{MODEL, numbers};
use crate::support::{Csv, Scratch};

/// Neither is a multiple of a tile's side.
const SIZE: [usize; 2] = [83, 70];

/// A folder with `rough.asc`, `three.vrt` with that and two others as bands, and samples numbered by their value.
fn with_sources() -> Scratch {
    let (scratch, [columns, rows]) = (Scratch::new(), SIZE);
    for (name, step) in [("rough", 1), ("second", 2), ("third", 3)] {
        // The hole is large enough for whole tiles to be left out.
        let value = |cell: usize| match (cell % columns, cell / columns) {
            (10..60, 12..50) => "0 ".to_owned(),
            (x, y) => format!("{} ", 1 + (step * x + 2 * y + cell * cell % 7) % 250),
        };
        let header = format!("ncols {columns}\nnrows {rows}\nxllcorner 1000\nyllcorner 2000\ncellsize 10\n");
        scratch.write(&format!("{name}.asc"), header + &(0..columns * rows).map(value).collect::<String>());
    }
    scratch.tool("gdalbuildvrt", "-q -separate -vrtnodata None three.vrt rough.asc second.asc third.asc");
    let row =
        |row: usize| format!("{},{},{row}\n", 1003 + row * 29 % columns * 10, 2006 + row * 17 % rows * 10);
    scratch.write("at.csv", "x,y,v\n".to_owned() + &(0..400).map(row).collect::<String>());
    scratch
}

impl Scratch {
    /// What sklar finds in `raster` at each row of `at.csv`; NaN for no data.
    fn found_in(&self, raster: &str) -> Vec<f64> {
        let model = format!("{}.json", raster.replace(':', "-"));
        self.sklar(&format!("fit at.csv --value v --covariates c --raster c={raster} {MODEL} -o {model}"));
        let samples =
            serde_json::from_str::<serde_json::Value>(&self.read(&model)).unwrap()["samples"].take();
        let mut found = vec![f64::NAN; Csv::parse(&self.read("at.csv")).rows.len()];
        for (row, value) in numbers(&samples["values"]).into_iter().zip(numbers(&samples["covariates"][0])) {
            found[row as usize] = value;
        }
        found
    }

    /// What GDAL finds there, scaled and masked.
    fn found_by_gdal(&self, name: &str, band: usize) -> Vec<f64> {
        let options = format!("-q -of VRT -unscale -ot Float64 -b {band} -b mask,{band}");
        self.tool("gdal_translate", &format!("{options} {name} {name}.vrt"));
        let at = Csv::parse(&self.read("at.csv"));
        let [values, shown] = [1, 2].map(|band| self.values_at(&format!("{name}.vrt"), band, &at));
        values
            .into_iter()
            .zip(shown)
            .map(|(value, shown)| if shown > 0.0 { value } else { f64::NAN })
            .collect()
    }

    #[track_caller]
    fn assert_reads_like_gdal(&self, name: &str, band: usize, tolerance: f64, what: &str) {
        let (found, expected) = (self.found_in(&format!("{name}:{band}")), self.found_by_gdal(name, band));
        assert_eq!(found.len(), expected.len());
        for (found, expected) in found.into_iter().zip(expected) {
            let agrees = (found - expected).abs() <= tolerance || (found.is_nan() && expected.is_nan());
            assert!(agrees, "{what}: {found} is not {expected}");
        }
    }
}

/// Checks the `band` of what gdal_translate makes of `source` with each of `variants`, where `:` stands for ` -co `.
fn check(source: &str, band: usize, tolerance: f64, variants: &[impl AsRef<str> + Sync]) {
    let scratch = with_sources();
    variants.par_iter().enumerate().for_each(|(index, options)| {
        let (name, options) = (format!("{index}.tif"), options.as_ref().replace(':', " -co "));
        scratch.tool("gdal_translate", &format!("-q {options} {source} {name}"));
        scratch.assert_reads_like_gdal(&name, band, tolerance, &options);
    });
}

const TILES: &str = ":TILED=YES:BLOCKXSIZE=16:BLOCKYSIZE=16";

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn every_type_compression_and_layout() {
    let types = ["Byte", "Int16", "UInt16", "Int32", "UInt32", "Float32", "Float64"];
    let codecs =
        "NONE LZW LZW:PREDICTOR=2 DEFLATE:PREDICTOR=2 PACKBITS ZSTD LZMA LERC LERC_DEFLATE LERC_ZSTD";
    let layouts = [":BLOCKYSIZE=9", TILES, ":ENDIANNESS=BIG:BIGTIFF=YES"];
    // The counts have no common factor, so any two choices meet.
    let variant = |index: usize| {
        let (codec, order) = (codecs.split(' ').nth(index % 10).unwrap(), ["PIXEL", "BAND"][index / 10 % 2]);
        let layout = layouts[index % if codec.starts_with("LERC") { 2 } else { 3 }];
        format!("-ot {}:COMPRESS={codec}:INTERLEAVE={order}{layout}", types[index % 7])
    };
    check("three.vrt", 2, 0.0, &(0..70).map(variant).collect::<Vec<_>>());
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn unusual_numbers_and_placements() {
    let negative = "-scale 0 250 -90.5 20";
    check(
        "rough.asc",
        1,
        1e-9,
        &[
            &format!("{negative} -ot Float32:COMPRESS=ZSTD:PREDICTOR=3{TILES}"),
            &format!("{negative} -ot Float64:COMPRESS=LZW:PREDICTOR=3"),
            &format!("{negative} -ot Float32:NBITS=16"),
            &format!("{negative} -ot Int64:COMPRESS=DEFLATE:PREDICTOR=2"),
            &format!("{negative} -ot Float32:COMPRESS=LERC:MAX_Z_ERROR=0.1"),
            "-ot UInt16:NBITS=11",
            "-ot Int16 -a_scale 0.25 -a_offset -3 -a_nodata 0",
            "-ot Int16 -a_scale 0.25 -a_offset -3 -a_nodata 0:PROFILE=GeoTIFF",
            "-a_nodata 0:PROFILE=BASELINE",
            "--config GDAL_PAM_ENABLED NO:PROFILE=BASELINE:TFW=YES",
            "-a_ullr 1000 2000 1830 2700",
            "-mo AREA_OR_POINT=Point",
            "-of COG:BLOCKSIZE=32:PREDICTOR=YES",
        ],
    );
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn every_way_to_hide_a_cell() {
    let variants = [
        &format!("-a_nodata 0:SPARSE_OK=TRUE{TILES}"),
        &format!(":SPARSE_OK=TRUE:COMPRESS=LZW{TILES}"),
        "-ot Byte -mask 1 --config GDAL_TIFF_INTERNAL_MASK YES",
        "-ot Byte -mask 1 --config GDAL_TIFF_INTERNAL_MASK NO",
        "-ot Byte -mask 1 -of COG:BLOCKSIZE=32",
        "-ot Byte -b 1 -b 1 -colorinterp_2 alpha",
    ];
    check("rough.asc", 1, 0.0, &variants);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn pictures_and_masks_of_one_bit() {
    let bits = ["NONE", "CCITTRLE", "CCITTFAX3", "CCITTFAX4", &format!("CCITTFAX4{TILES}")];
    check(
        "rough.asc",
        1,
        0.0,
        &bits.map(|codec| format!("-ot Byte -scale 0 250 0 1:NBITS=1:COMPRESS={codec}")),
    );
    let webp = ["", ":WEBP_LOSSLESS=YES", TILES].map(|options| format!("-ot Byte:COMPRESS=WEBP{options}"));
    check("three.vrt", 2, 0.0, &webp);
    // JPEG leaves the rounding, and how colours are enlarged, to the decoder.
    let jpeg = [
        "",
        TILES,
        ":INTERLEAVE=BAND",
        ":PHOTOMETRIC=YCBCR",
        ":PHOTOMETRIC=YCBCR:TILED=YES",
        " -b 1 -b 2 -b 3 -b 1:PHOTOMETRIC=MINISBLACK",
    ];
    check("three.vrt", 2, 3.0, &jpeg.map(|options| format!("-ot Byte:COMPRESS=JPEG{options}")));
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn a_band_is_picked_by_its_colour_or_number() {
    let scratch = with_sources();
    scratch.tool("gdal_translate", "-q -ot Byte -co PHOTOMETRIC=RGB three.vrt photo.tif");
    assert_eq!(scratch.found_in("photo.tif:Blue"), scratch.found_in("third.asc"));
    scratch.tool(
        "gdal_translate",
        "-q -ot Byte -b 1 -b 1 -b 1 -b 2 -colorinterp_4 alpha three.vrt infrared.tif",
    );
    assert_eq!(scratch.found_in("infrared.tif:4"), scratch.found_in("second.asc"));
    scratch.tool("gdal_translate", "-q three.vrt stack.tif");
    let fit = "fit at.csv --value v --covariates c --raster c=stack.tif";
    scratch.refuses(fit, 1, &["none of its 3 bands", "stack.tif:1"]);
    scratch.refuses(&format!("{fit}:4"), 1, &["no band `4`", "from 1 to 3"]);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn only_the_needed_part_of_a_vast_raster_is_read() {
    let scratch = with_sources();
    let extent = "-outsize 100000 100000 -a_ullr -500000 500000 500000 -500000";
    let options =
        "-ot Float32 -a_nodata -1 -co TILED=YES -co SPARSE_OK=TRUE -co COMPRESS=DEFLATE -co BIGTIFF=YES";
    scratch.tool("gdal_create", &format!("{extent} {options} nation.tif"));
    scratch.tool("gdalwarp", "-q rough.asc nation.tif");
    let map = |raster: &str| {
        let grid = "--grid 1000:1830:83,2000:2700:70 --no-validation --threads 1";
        let call = format!("map at.csv --value v --covariates c --raster c={raster} {MODEL} {grid}");
        scratch.attempt_within(500, &call)
    };
    let (vast, small) = (map("nation.tif"), map("rough.asc"));
    assert_eq!(vast.csv().rows.len(), SIZE[0] * SIZE[1], "{}", vast.stderr);
    assert!(vast.stdout == small.stdout);
}
