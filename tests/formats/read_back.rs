//! Each output format, read by GDAL or by the usual client of that format, holds what the CSV does.

use serde_json::{Value, json};

use super::{GRID, PLOTS, WELLS, numbers};
use crate::support::{Csv, Scratch, assert_close, root};

const BLOCKS: &str = "--grid 0:30:3,0:40:2,-20:0:4";

fn with_blocks_model() -> Scratch {
    let scratch = Scratch::new();
    let row = |i: i32| format!("{},{},{},{}\n", i * 7 % 30, i * 11 % 40, -(i * 3 % 20), i * i % 13);
    scratch.write("holes.csv", "x,y,z,grade\n".to_owned() + &(0..20).map(row).collect::<String>());
    scratch.fit("holes.csv --value grade");
    scratch
}

impl Scratch {
    fn raster_info(&self, name: &str) -> Value {
        serde_json::from_str(&self.tool("gdalinfo", &format!("-json {name}"))).unwrap()
    }

    /// A band's values at the `x` and `y` of each row of `table`, as GDAL finds them.
    pub(super) fn values_at(&self, name: &str, band: usize, table: &Csv) -> Vec<f64> {
        let (file, places) =
            (format!("{name}.places"), table.rows.iter().map(|row| row[..2].join(" ") + "\n"));
        self.write(&file, places.collect::<String>());
        let mut command = self.command("gdallocationinfo", &format!("-valonly -geoloc -b {band} {name}"));
        command.env("AAIGRID_DATATYPE", "Float64").stdin(std::fs::File::open(self.path(&file)).unwrap());
        let output = String::from_utf8(command.output().unwrap().stdout).unwrap();
        output.lines().map(|line| line.parse().unwrap()).collect()
    }

    fn epsg(&self, name: &str) -> String {
        self.tool("gdalsrsinfo", &format!("-o epsg {name}")).trim().to_owned()
    }

    /// The file as a table, through tests/peers/read_back.py.
    fn read_with_python(&self, name: &str) -> Csv {
        let own = root().join("target/python/bin/python");
        let mut command = self.command(if own.exists() { own.to_str().unwrap() } else { "python3" }, "");
        let output = command.arg(root().join("tests/peers/read_back.py")).arg(name).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Csv::parse(&String::from_utf8(output.stdout).unwrap())
    }
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn geotiff_has_named_bands_a_system_and_no_data() {
    let scratch = Scratch::with_model(&format!("{PLOTS} --crs EPSG:28992"));
    let flags = format!("{GRID} --mask @formats/field.geojson --quantiles 0.05 --exceed 500");
    let table = scratch.predict(&flags).csv();
    scratch.predict(&format!("{flags} -o map.tif"));
    let info = scratch.raster_info("map.tif");
    assert_eq!(numbers(&info["geoTransform"]), [181_000.0, 100.0, 0.0, 333_700.0, 0.0, -100.0]);
    assert_eq!(scratch.epsg("map.tif"), "EPSG:28992");
    for (index, name) in ["mean", "sd", "q0.05", "p_gt_500"].into_iter().enumerate() {
        let band = &info["bands"][index];
        assert_eq!((&band["description"], &band["noDataValue"]), (&json!(name), &json!("NaN")));
        let blanked = |values: Vec<f64>| values.iter().map(|value| value.max(-1e9)).collect::<Vec<_>>();
        assert_close(
            &blanked(scratch.values_at("map.tif", index + 1, &table)),
            &blanked(table.numbers(name)),
            1e-12,
        );
    }
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn tiny_cells_lie_north_up_without_a_shift() {
    let scratch = Scratch::new();
    let rows = "5.0005,50.0005,50.0005\n5.0015,50.0005,50.0005\n5.0025,50.0005,50.0005\n\
                5.0005,50.0015,50.0015\n5.0015,50.0015,50.0015\n5.0025,50.0015,50.0015\n";
    scratch.write("ramp.csv", format!("lon,lat,v\n{rows}"));
    scratch.sklar(
        "fit ramp.csv --value v --method kriging --covariance exponential(sill=1,scale=1) -o model.json",
    );
    let ramp = Csv::parse(&scratch.read("ramp.csv"));
    for (file, raster) in [("map.tif", "map.tif"), ("map.asc", "map.asc"), ("map.nc", "NETCDF:map.nc:mean")] {
        scratch.predict(&format!("--grid 5:5.003:3,50:50.002:2 -o {file}"));
        let transform = numbers(&scratch.raster_info(raster)["geoTransform"]);
        assert_close(&transform, &[5.0, 0.001, 0.0, 50.002, 0.0, -0.001], 1e-12);
        assert_close(&scratch.values_at(raster, 1, &ramp), &ramp.numbers("v"), 1e-9);
        let system = scratch.tool("gdalsrsinfo", &format!("-o proj4 {raster}"));
        assert!(system.contains("+proj=longlat +datum=WGS84"), "{file}: {system}");
    }
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn ascii_grids_and_netcdf_keep_oblong_cells_and_their_systems() {
    let scratch = Scratch::with_model(PLOTS);
    let flags = "--grid 181000:181300:3,333000:333600:4 --mask @formats/height.tif";
    let table = scratch.predict(flags).csv();
    for (file, raster) in [("map.asc", "map_sd.asc"), ("map.nc", "NETCDF:map.nc:sd")] {
        scratch.predict(&format!("{flags} -o {file}"));
        assert_close(&scratch.values_at(raster, 1, &table), &table.numbers("sd"), 1e-12);
    }
    assert_eq!(scratch.epsg("NETCDF:map.nc:sd"), "EPSG:28992");
    for system in ["EPSG:32631", "EPSG:32755"] {
        scratch.fit(&format!("{PLOTS} --crs {system}"));
        scratch.predict("--cell 100 -o map.asc");
        assert_eq!(scratch.epsg("map_sd.asc"), system);
    }
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn the_mosaic_of_tiles_is_the_single_run() {
    let scratch = Scratch::with_model(PLOTS);
    let grid = "--grid 181000.1:181400:13,333000.3:333700.7:23";
    scratch.predict(&format!("{grid} -o whole.tif"));
    (1..=3).for_each(|index| drop(scratch.predict(&format!("{grid} --tile {index}/3 -o {index}.tif"))));
    scratch.tool("gdalbuildvrt", "-q mosaic.vrt 3.tif 1.tif 2.tif");
    let pixels = |name: &str| {
        scratch.tool("gdal_translate", &format!("-q -of ENVI {name} pixels.bin"));
        std::fs::read(scratch.path("pixels.bin")).unwrap()
    };
    assert!(pixels("mosaic.vrt") == pixels("whole.tif") && pixels("whole.tif").len() >= 13 * 23 * 2 * 8);
    let transform = |name| numbers(&scratch.raster_info(name)["geoTransform"]);
    assert_close(&transform("mosaic.vrt"), &transform("whole.tif"), 1e-10);
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn layers_and_times_become_bands() {
    let scratch = with_blocks_model();
    let mut table = scratch.predict(BLOCKS).csv();
    scratch.predict(&format!("{BLOCKS} -o blocks.tif"));
    assert_eq!(scratch.raster_info("blocks.tif")["bands"][5]["description"], "sd z=-12.5");
    table.rows.retain(|row| row[2] == "-12.5");
    assert_close(&scratch.values_at("blocks.tif", 6, &table), &table.numbers("sd"), 1e-12);

    scratch.fit(WELLS);
    scratch.predict("--cell 250 --times 2020-10..2020-12 -o wells.tif");
    assert_eq!(scratch.raster_info("wells.tif")["bands"][1]["description"], "mean 2020-11-01");
}

#[test]
#[ignore = "needs GDAL; tests/run runs it"]
fn geojson_has_points_and_typed_properties() {
    let scratch = Scratch::with_model(&format!("{PLOTS} --crs EPSG:28992"));
    let table = scratch.predict("--at @formats/plots.csv").csv();
    scratch.predict("--at @formats/plots.csv -o plots.geojson");
    let read = Csv::parse(&scratch.tool("ogr2ogr", "-f CSV -lco GEOMETRY=AS_XY /vsistdout/ plots.geojson"));
    assert_eq!(read.texts("plot"), table.texts("plot"));
    for (ours, theirs) in [("x", "X"), ("y", "Y"), ("mean", "mean")] {
        assert_close(&read.numbers(theirs), &table.numbers(ours), 1e-12);
    }
    assert!(scratch.tool("ogrinfo", "-so -al plots.geojson").contains("zinc: Real"));
    assert_eq!(scratch.epsg("plots.geojson"), "EPSG:28992");
}

#[test]
#[ignore = "needs pyarrow; tests/run runs it"]
fn parquet_has_typed_columns_and_nulls() {
    let scratch = Scratch::with_model(WELLS);
    scratch.write("at.csv", "code,x,y\n007,100,200.5\n12,,300\n");
    let flags = "--at at.csv --times 2020-10,2020-11";
    let table = scratch.predict(flags).csv();
    scratch.predict(&format!("{flags} -o out.parquet"));
    let read = scratch.read_with_python("out.parquet");
    assert_eq!(
        read.header[..5],
        ["code:string", "x:int64", "y:double", "month:timestamp[ms]", "mean:double"]
    );
    assert_eq!(read.rows[3][..5], ["12", "", "300.0", "2020-11-01 00:00:00", ""]);
    assert_eq!(read.numbers("mean:double")[2], table.numbers("mean")[2]);
}

#[test]
#[ignore = "needs netCDF4; tests/run runs it"]
fn netcdf_holds_grids_and_stations_through_time() {
    let scratch = Scratch::with_model(WELLS);
    for flags in ["--cell 250 --times 2020-10..2021-03", "--times 2020-10..2021-03"] {
        let table = scratch.predict(flags).csv();
        scratch.predict(&format!("{flags} -o out.nc"));
        let read = scratch.read_with_python("out.nc");
        ["x", "y", "mean", "sd"].iter().for_each(|name| assert_eq!(read.numbers(name), table.numbers(name)));
        let days: Vec<&str> = read.texts("time").iter().map(|time| &time[..10]).collect();
        assert_eq!(days, table.texts("month"));
    }
    assert_eq!(scratch.read_with_python("out.nc").texts("name")[..2], ["Centre", "East"]);
}

#[test]
#[ignore = "needs netCDF4; tests/run runs it"]
fn netcdf_holds_an_ensemble_as_one_variable() {
    let scratch = with_blocks_model();
    let call = format!("simulate model.json {BLOCKS} -n 3");
    let table = scratch.sklar(&call).csv();
    scratch.sklar(&format!("{call} -o out.nc"));
    let read = scratch.read_with_python("out.nc");
    assert_eq!(read.numbers("sim"), ["sim1", "sim2", "sim3"].map(|name| table.numbers(name)).concat());
    assert_eq!(read.numbers("z")[..24], table.numbers("z"));
    assert_eq!(read.numbers("realization")[23..25], [1.0, 2.0]);
}

#[test]
#[ignore = "needs VTK; tests/run runs it"]
fn vtk_has_each_value_in_its_block() {
    let scratch = with_blocks_model();
    let blocks = |table: Csv| {
        let columns = ["x", "y", "z", "mean", "sd"].map(|name| table.numbers(name));
        let mut rows: Vec<[f64; 5]> =
            (0..table.rows.len()).map(|row| columns.each_ref().map(|all| all[row])).collect();
        rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
        rows
    };
    let expected = blocks(scratch.predict(BLOCKS).csv());
    for name in ["blocks.vti", "blocks.vtk"] {
        scratch.predict(&format!("{BLOCKS} -o {name}"));
        assert_eq!(blocks(scratch.read_with_python(name)), expected, "{name}");
    }
}
