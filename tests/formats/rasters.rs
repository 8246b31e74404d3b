//! Rasters and polygons as targets, masks and covariates.

use super::{GRID, PLOTS, numbers};
use crate::support::{Run, Scratch};

const WITH_HEIGHT: &str = "@formats/plots.csv --value zinc --covariates height --raster height=height.asc";

/// A scratch folder with `height.asc` and a model that needs it.
fn with_height() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("height.asc", std::fs::read(crate::support::fixture("formats/height.asc")).unwrap());
    scratch.fit(WITH_HEIGHT);
    scratch
}

/// The cells of a grid with four columns: `#` where there is a prediction.
fn picture(run: &Run) -> String {
    let mean = run.csv().numbers("mean");
    let row = |row: &[f64]| row.iter().map(|mean| if mean.is_nan() { '.' } else { '#' }).collect();
    mean.chunks(4).map(row).collect::<Vec<String>>().join(" ")
}

#[test]
fn a_raster_gives_its_cells_as_targets() {
    let scratch = Scratch::with_model(PLOTS);
    let grid = scratch.predict(GRID).csv();
    for name in ["height.asc", "height.tif"] {
        let run = scratch.predict(&format!("--at @formats/{name}"));
        assert_eq!(picture(&run), "###. #### #### #### #### #### ####");
        assert_eq!(run.csv().rows[4..], grid.rows[4..]);
    }
}

#[test]
fn a_polygon_with_a_hole_is_a_mask() {
    let scratch = Scratch::with_model(PLOTS);
    let run = scratch.predict(&format!("{GRID} --mask @formats/field.geojson"));
    assert_eq!(picture(&run), "#... ##.. ###. #### #### #.## ####");
    run.says(&["outside the mask"]);
    assert_eq!(scratch.predict("--cell 100 --mask @formats/field.geojson").stdout, run.stdout);
}

#[test]
fn a_raster_masks_where_it_is_zero_or_empty() {
    let scratch = Scratch::with_model(PLOTS);
    scratch.write(
        "mask.asc",
        "NCOLS 2\nNROWS 2\nXLLCENTER 181100\nYLLCENTER 333100\nCELLSIZE 200\n1 0\n-9999 0,5\n",
    );
    assert_eq!(
        picture(&scratch.predict(&format!("{GRID} --mask mask.asc"))),
        ".... .... .... ##.. ##.. ..## ..##"
    );
}

#[test]
fn covariates_come_from_a_raster_at_samples_and_targets() {
    let scratch = with_height();
    let heights = numbers(&scratch.samples(WITH_HEIGHT)["covariates"][0]);
    assert_eq!(heights, [7, 5, 8, 6, 7, 8, 11, 8, 12, 13, 11].map(f64::from));
    scratch.write("at.csv", "x,y,height\n181050,333650,7\n181350,333050,14\n");
    let (table, map) =
        (scratch.predict("--at at.csv").csv(), scratch.predict("--raster height=height.asc").csv());
    assert_eq!(table.numbers("mean"), [map.numbers("mean")[0], map.numbers("mean")[27]]);
    scratch.refuses(&format!("predict model.json {GRID}"), 1, &["needs `height`", "--raster height=FILE"]);
    scratch.refuses("predict model.json --raster hieght=height.asc", 2, &["did you mean `height`"]);
}

#[test]
fn files_that_lie_elsewhere_are_refused() {
    let scratch = Scratch::with_model(&format!("{PLOTS} --crs EPSG:32631"));
    scratch.refuses("predict model.json --mask @formats/height.tif", 1, &["height.tif", "does not overlap"]);
    scratch.write("degrees.geojson", r#"{"type":"Polygon","coordinates":[[[5,50],[6,50],[6,51],[5,50]]]}"#);
    scratch.refuses("predict model.json --mask degrees.geojson", 1, &["degrees.geojson", "does not overlap"]);
}

#[test]
fn no_data_in_an_ascii_grid_may_have_other_digits_than_in_its_header() {
    let scratch = with_height();
    let expected = scratch.predict("--raster height=height.asc").stdout;
    let grid = scratch.read("height.asc").replacen("-9999", "-3.4028234663852886e+38", 1);
    scratch.write("height.asc", grid.replace("-9999", "-3.4028235e+38"));
    assert_eq!(scratch.predict("--raster height=height.asc").stdout, expected);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn a_geotiff_gives_the_map_of_the_same_ascii_grid() {
    let scratch = with_height();
    let expected = scratch.predict("--raster height=height.asc").stdout;
    let assert_is_the_same = |kind: &str| {
        assert_eq!(scratch.predict("--raster height=height.tif").stdout, expected, "{kind}");
    };
    for options in [
        "-ot Int16 -co COMPRESS=DEFLATE -co PREDICTOR=2",
        "-ot Float32 -co COMPRESS=LZW -co PREDICTOR=3 -co TILED=YES",
        "-ot Float64 -co BIGTIFF=YES -co ENDIANNESS=BIG",
        "-ot Byte -a_nodata 0 -co COMPRESS=PACKBITS -co PHOTOMETRIC=PALETTE",
        "-ot Byte -a_nodata 0 -co NBITS=4 -co PHOTOMETRIC=MINISWHITE",
        "-ot Int16 -scale 0 1 -8 -4 -a_scale 0.25 -a_offset 2",
        "-a_srs EPSG:28992 -mo AREA_OR_POINT=Point",
        "-of COG",
    ] {
        scratch.tool("gdal_translate", &format!("-q {options} height.asc height.tif"));
        assert_is_the_same(options);
    }
    scratch.tool("gdalwarp", "-q -overwrite -ot Float32 -dstnodata -3.402823466e38 height.asc height.tif");
    assert_is_the_same("the lowest Float32 as no-data");
    scratch
        .tool("gdal_translate", "-q -of VRT -b 1 -b 1 -scale_1 0 1 5 3 -scale_2 0 1 0 1 height.asc two.vrt");
    let mut bands = scratch.read("two.vrt");
    bands.insert_str(bands.rfind("</VRTRasterBand>").unwrap(), "<Description>Height</Description>");
    scratch.write("two.vrt", bands);
    for interleave in ["PIXEL", "BAND"] {
        scratch.tool("gdal_translate", &format!("-q -co INTERLEAVE={interleave} two.vrt height.tif"));
        assert_is_the_same(interleave);
    }
}
