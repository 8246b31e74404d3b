//! Fuzzing of the parsers, which are called directly.
//! docs/files.md tells how to make a long run.

mod gis;
mod logger;
mod mutate;

use sklar::{
    Context, DataOptions, FitOptions, Input, Method, Model, Point, Result, Samples, Statistics, TargetOptions,
};
use sklar_engine::context::Catalog;
use sklar_engine::data::{Content, Features};
use sklar_engine::error::Warnings;
use sklar_engine::model::spec;
use sklar_engine::model::spec::covariance::CovarianceSpec;

use self::mutate::fuzz;

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(crate::support::fixture(name)).unwrap()
}

fn fixtures(names: &str) -> Vec<Vec<u8>> {
    names.split(' ').map(|name| fixture(&format!("formats/{name}"))).collect()
}

fn texts(texts: &[&str]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_bytes().to_vec()).collect()
}

fn content(bytes: &[u8], features: Features) -> Result<Content> {
    Ok(sklar_io::parse(bytes.to_vec(), "input", features, &Default::default(), &mut Warnings::default())?
        .unwrap())
}

/// Reads `zinc`, with whichever of a time, a group, a covariate and a secondary the table has.
fn samples(bytes: &[u8]) -> Result<Samples> {
    let content = content(bytes, Features::Points)?;
    let column = |name: &str| {
        matches!(&content, Content::Table(table) if table.has_column(name)).then(|| name.to_owned())
    };
    let mut options = DataOptions::new("zinc");
    (options.time, options.group) = (column("date"), column("plot"));
    options.covariates.extend(column("soil"));
    options.secondary.extend(column("lead"));
    options.keep_gaps = !options.secondary.is_empty();
    Context::new().samples(Input::new(content), &options)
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
        "lon,lat,zinc\n5°10'30.5\"E,N 52 30.25,1\n-0:21:30,52d21m30sS,2\n",
        "x,y,zinc,lead,soil\n1,2,3,,clay\n1,2,,<4,\n2,2,5,6,peat\n3,1,,7,sand\n",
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
    let seeds = fixtures(
        "plots.xlsx plots.parquet plots_geo.parquet plots_zstd.parquet plots_zstd_v2.parquet plots_native.parquet",
    );
    fuzz("binary_tables", &seeds, "PAR1", store_samples);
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
        let mut options = TargetOptions::default();
        (options.grid, options.tile, options.times) = (Some(grid.parse()?), tile.parse().ok(), times);
        let targets = Context::new().targets(&samples, &options)?;
        let [x, y, _] = targets.coordinates().next_back().unwrap();
        assert!((x + y).is_finite() && !targets.times().is_empty());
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
        let values = spec::copula::with_copula(&text, &catalog, |copula| {
            Ok([copula.cdf(0.3, 0.8), copula.h(0.3, 0.8)])
        })?;
        assert!(values.iter().all(|p| (0.0..=1.0).contains(p)));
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
        "nugget([1,0.5,2])+spherical(sill=[4,-3,9],range=30)",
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
        Model::fit(&samples(table.as_bytes()).unwrap(), &FitOptions::default().method(method)).unwrap()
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
    let mut seeds: Vec<Vec<u8>> = models().iter().map(Model::to_bytes).collect();
    seeds.extend(["effects", "secondaries"].map(|name| fixture(&format!("models/{name}-v4.json"))));
    seeds.extend(
        ["classes", "directions", "counts", "core"].map(|name| fixture(&format!("models/{name}-v6.json"))),
    );
    let statistics = Statistics::new(&[0.1], &[10.0]).unwrap();
    fuzz("model_files", &seeds, "gaussian kriging clayton 1e-9 1e9 2000", |bytes| {
        let (context, table) = (Context::new(), b"x,y,dist,om,soil,zinc\n3.5,4.5,0.3,8,1,700\n7,5,0.1,,2,\n");
        let model = context.model_from_bytes(bytes)?;
        if model.description().parts[0].effects.is_empty() {
            let points = [Point::planar(3.5, 4.5), Point::planar(7.0, 5.0)];
            return model
                .predict(&points, &statistics)
                .or_else(|_| model.predict(&points, &Statistics::default()))
                .map(drop);
        }
        let mut at = sklar::TargetOptions::default();
        at.at = Some(Input::new(content(table, Features::Points)?));
        let targets = context.targets(model.samples(), &at)?;
        context.predict(&model, &targets, &Default::default(), &mut sklar::Values::default()).map(drop)
    });
}
