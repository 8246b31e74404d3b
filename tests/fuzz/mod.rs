//! Fuzzing of the parsers, inside the library so that it reaches them directly.
//! docs/files.md tells how to make a long run.

mod logger;
mod mutate;

use std::path::Path;

use sklar_core::Point;

use self::mutate::fuzz;
use crate::catalog::Catalog;
use crate::data::{DataOptions, Samples};
use crate::error::Result;
use crate::fit::{FitOptions, Method};
use crate::input::{Content, Polygons};
use crate::model::Model;
use crate::predict::Statistics;
use crate::spec;
use crate::spec::covariance::CovarianceSpec;
use crate::summary::Summary;
use crate::targets::{TargetOptions, Targets};

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)).unwrap()
}

fn fixtures(names: &str) -> Vec<Vec<u8>> {
    names.split(' ').map(|name| fixture(&format!("formats/{name}"))).collect()
}

fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

fn content(bytes: &[u8]) -> Result<Content> {
    Content::parse(bytes.to_vec(), "input", &Default::default(), &mut Summary::default())
}

/// Reads `zinc`, with whichever of a time, a group and a covariate the table has.
fn samples(bytes: &[u8]) -> Result<Samples> {
    let table = content(bytes)?.into_table(Path::new("input"), &Default::default())?;
    let column = |name: &str| table.has_column(name).then(|| name.to_owned());
    let (time, group, covariates) = (column("date"), column("plot"), column("soil").into_iter().collect());
    let options = DataOptions { value: "zinc".to_owned(), time, group, covariates, ..DataOptions::default() };
    Samples::from_table(table, &options, &mut Summary::default())
}

/// Whatever is accepted must be fit for a model file.
fn store_samples(bytes: &[u8]) -> Result<()> {
    let samples = samples(bytes)?;
    let restored: Samples = serde_json::from_str(&serde_json::to_string(&samples).unwrap()).unwrap();
    assert_eq!((restored.points(), restored.values()), (samples.points(), samples.values()));
    Ok(())
}

#[test]
fn text_tables() {
    let mut seeds = texts(&[
        "Title\r\nsep\r\n\"Lon\";\"Lat\";zinc;soil;date\r\n5,1;50,2;<0,2;clay;13.1.2020 06:00\r\n5,2;50;1.234,5;peat;1.2.2020 7:00 pm\r\n",
        "GSLIB\n4 1 1\nx\ny\nz\nzinc\n1 2 3 1.5D+03\n4 5 6 -999\n",
        "# x y zinc soil date\n1 2 3 0.5 Jan-20\n1 2 4 0.25 Mar-20\n1 2 5 1 2020-03-01T00:00:00+00:00\n",
        r#"{"type":"FeatureCollection","features":[{"type":"Feature","properties":{"zinc":1,"date":2.5},"geometry":{"type":"Point","coordinates":[1,2,3]}}]}"#,
    ]);
    seeds.push(fixture("formats/plots.csv"));
    seeds.push("\u{feff}x\ty\tzinc\n1\t2\t3\n".encode_utf16().flat_map(u16::to_le_bytes).collect());
    fuzz(
        "text_tables",
        &seeds,
        "x y z lon lat zinc date soil NA sep=; 9999-12-31 0000-01-31 24:00 1,234 pm",
        store_samples,
    );
}

#[test]
fn binary_tables() {
    let seeds =
        fixtures("plots.xlsx plots.parquet plots_geo.parquet plots_zstd.parquet plots_zstd_v2.parquet");
    fuzz("binary_tables", &seeds, "PAR1", store_samples);
}

#[test]
fn rasters_and_polygons() {
    let seeds = fixtures("height.asc height.tif field.geojson");
    fuzz("rasters_and_polygons", &seeds, "ncols nrows dx dy xllcenter MultiPolygon", |bytes| {
        match content(bytes)? {
            Content::Raster(raster) => {
                let [[west, east], [south, north]] = raster.edges;
                let corners = [[west, north], [east, south]].map(|corner| raster.value(0, corner, true));
                assert!(corners.iter().all(|value| !value.is_infinite()));
            }
            Content::GeoJson(text) => {
                assert!(!Polygons::from_geojson(&text)?.contains(f64::INFINITY, 333_150.0));
            }
            Content::Table(_) => {}
        }
        Ok(())
    });
}

#[test]
fn grids_and_times() {
    let samples = samples(&fixture("formats/plots.csv")).unwrap();
    let seeds = texts(&[
        "0:10:4,-5:5:6 2/3 2021-03..2021-04/7days",
        "1e3:2e3:1,0:.5:9 1/1 2021-03-01T06:00,2020-01..2022-01/3months",
    ]);
    fuzz("grids_and_times", &seeds, ".. years 9999-12-31 0000-01-01", |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let mut parts = text.splitn(3, ' ').chain(std::iter::repeat(""));
        let [grid, tile, times] = std::array::from_fn(|_| parts.next().unwrap());
        let times = times.split(',').map(str::to_owned).collect();
        let options =
            TargetOptions { grid: Some(grid.parse()?), tile: tile.parse().ok(), times, ..Default::default() };
        let summary = &mut Summary::default();
        let targets =
            Targets::resolve(&options, samples.schema(), Some(&samples), &Default::default(), summary)?;
        let last = targets.chunk(targets.len() - 1..targets.len())?.points[0];
        assert!((last.x + last.y + last.t).is_finite());
        Ok(())
    });
}

#[test]
fn copula_specs() {
    let seeds = texts(&[
        "clayton(2)",
        "student(0.5,4)",
        "convex(0.5,survival(frank(-3)),geometric(0.3,gumbel(1.5),joe(2)))",
    ]);
    let catalog = Catalog::default();
    fuzz("copula_specs", &seeds, "amh joe gaussian independence survival( convex( theta= fit", |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let copula = spec::copula::parse(&text, &catalog)?;
        assert!([copula.cdf(0.3, 0.8), copula.h(0.3, 0.8)].iter().all(|p| (0.0..=1.0).contains(p)));
        if let Ok(family) = spec::copula::parse_family(&text, &catalog) {
            let again = spec::copula::parse_family(&spec::copula::format(&family), &catalog).unwrap();
            assert_eq!(again.parameters()[..], family.parameters()[..]);
        }
        Ok(())
    });
}

#[test]
fn covariance_specs() {
    let seeds = texts(&[
        "nugget(sill=2)+exponential(sill=14,scale=400,azimuth=40,ratio=0.5)",
        "matern(range=3,azimuth=fit)+spherical+st3(sill=1,a=0.5,gamma1=0.25)",
    ]);
    let catalog = Catalog::default();
    fuzz("covariance_specs", &seeds, "gaussian error st2 dip= rake= theta= smoothness= fit", |bytes| {
        let parse = |text: &str| CovarianceSpec::parse(text, &catalog);
        if let Some(covariance) = parse(&String::from_utf8_lossy(bytes))?.held() {
            assert!(parse(&spec::covariance::format(&covariance)).unwrap().held().is_some());
        }
        Ok(())
    });
}

/// Small models of several methods. The last is in space and time.
fn models() -> Vec<Model> {
    let fit = |method, last_column: &str, stations: u32| {
        let row = |row: u32| {
            let (i, time) = (row % stations, row / stations);
            format!("s{i},{},{},{},{time}\n", i * 7 % 23, i * 5 % 19, 1 + i * 7 % 23 + row % 5)
        };
        let table = format!("plot,x,y,zinc,{last_column}\n") + &(0..36).map(row).collect::<String>();
        Model::fit(&samples(table.as_bytes()).unwrap(), &FitOptions { method, ..FitOptions::default() })
            .unwrap()
    };
    let methods = [Method::Auto, Method::Kriging, Method::Student, Method::Vine, Method::Maxid, Method::Lag];
    methods
        .into_iter()
        .map(|method| fit(method, "unused", 36))
        .chain([fit(Method::Gaussian, "date", 12)])
        .collect()
}

/// A model that loads must also predict without a panic.
#[test]
fn model_files() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("model.json");
    let saved = |model: &Model| model.save(&path).map(|()| std::fs::read(&path).unwrap()).unwrap();
    let seeds: Vec<Vec<u8>> = models().iter().map(saved).collect();
    let statistics = Statistics::new(&[0.1], &[10.0]).unwrap();
    fuzz("model_files", &seeds, "gaussian kriging clayton 1e-9 1e9 2000", |bytes| {
        std::fs::write(&path, bytes).unwrap();
        Model::load(&path)?
            .predict(&[Point::planar(3.5, 4.5), Point::planar(7.0, 5.0)], &statistics)
            .map(drop)
    });
}
