//! A program written against release 0.1 of the `sklar` crate. It has to compile and pass as it stands.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

use clap::ValueEnum;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use sklar::{Error, ErrorKind, FitOptions, MarginKind, Method, Model, Point, Result, Samples, Statistics};

use crate::support::{Csv, Scratch, assert_close, fixture};

type Rows = Vec<Option<Vec<f64>>>;

// The signatures.
const _: fn(Vec<Point>, Vec<f64>) -> Result<Samples> = Samples::from_points;
const _: fn(&Samples) -> usize = Samples::len;
const _: fn(&Samples) -> bool = Samples::is_empty;
const _: fn(&Samples) -> &[Point] = Samples::points;
const _: fn(&Samples) -> &[f64] = Samples::values;
const _: fn(FitOptions, Method) -> FitOptions = FitOptions::method;
const _: fn(FitOptions, MarginKind) -> FitOptions = FitOptions::margin;
const _: fn(FitOptions, &str) -> Result<FitOptions> = FitOptions::covariance;
const _: fn(FitOptions, usize) -> FitOptions = FitOptions::neighbours;
const _: fn(&Samples, &FitOptions) -> Result<Model> = Model::fit;
const _: fn(&Model) -> &[String] = Model::warnings;
const _: fn(&Model, &[Point], &Statistics) -> Result<Rows> = Model::predict;
const _: fn(&Model, &'static str) -> Result<()> = Model::save;
const _: fn(&Model, std::path::PathBuf) -> Result<()> = Model::save;
const _: fn(&'static std::path::Path) -> Result<Model> = Model::load;
const _: fn(String) -> Result<Model> = Model::load;
const _: fn(&[f64], &[f64]) -> Result<Statistics> = Statistics::new;
const _: fn(&Statistics) -> Vec<String> = Statistics::names;
const _: fn(&Error) -> ErrorKind = Error::kind;
const _: fn(Point) -> f64 = Point::length;
const _: fn(Point) -> f64 = Point::squared_length;
const _: fn(Point) -> sklar_core::Point = std::convert::identity;
const _: fn(Result<u8>) -> std::result::Result<u8, Error> = std::convert::identity;
const _: fn(Result<u8, String>) -> std::result::Result<u8, String> = std::convert::identity;

// The traits, with those that the compiler derives from private fields.
const _: () = {
    const fn shared<T: Clone + Send + Sync + Unpin + 'static>() {}
    const fn data<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    const fn choice<T: Copy + Eq>() {}
    const fn stored<T: Serialize + DeserializeOwned>() {}
    const fn error<T: std::error::Error + Display>() {}
    shared::<Model>();
    shared::<FitOptions>();
    data::<Samples>();
    data::<Statistics>();
    data::<Point>();
    data::<Method>();
    data::<MarginKind>();
    data::<Error>();
    data::<ErrorKind>();
    choice::<Method>();
    choice::<MarginKind>();
    choice::<ErrorKind>();
    stored::<Samples>();
    stored::<Point>();
    stored::<Method>();
    error::<Error>();
};

const METHODS: [(Method, &str); 8] = [
    (Method::Auto, "auto"),
    (Method::Kriging, "kriging"),
    (Method::Gaussian, "gaussian"),
    (Method::Student, "student"),
    (Method::Vine, "vine"),
    (Method::Maxid, "maxid"),
    (Method::Convex, "convex"),
    (Method::Lag, "lag"),
];
const MARGINS: [(MarginKind, &str); 7] = [
    (MarginKind::Empirical, "empirical"),
    (MarginKind::Normal, "normal"),
    (MarginKind::Lognormal, "lognormal"),
    (MarginKind::Sqrt, "sqrt"),
    (MarginKind::Gamma, "gamma"),
    (MarginKind::BoxCox, "boxcox"),
    (MarginKind::Presence, "presence"),
];
const TARGET: Point = Point::planar(42.0, 58.0);

fn samples(column: &str) -> Samples {
    let table = Csv::fixture("released/samples.csv");
    let points = table.numbers("x").into_iter().zip(table.numbers("y")).map(|(x, y)| Point::planar(x, y));
    Samples::from_points(points.collect(), table.numbers(column)).unwrap()
}

fn moments(model: &Model, point: Point) -> Vec<f64> {
    model.predict(&[point], &Statistics::default()).unwrap().remove(0).unwrap()
}

/// Asserts that `options` give what the command gives with `flags`.
#[track_caller]
fn assert_like_the_command(column: &str, options: &FitOptions, flags: &str) {
    let scratch = Scratch::new();
    scratch.write("at.csv", format!("x,y\n{},{}\n", TARGET.x, TARGET.y));
    scratch.sklar(&format!("fit @released/samples.csv --value {column} {flags} -o model.json"));
    let table = scratch.sklar("predict model.json --at at.csv").csv();
    let expected = [table.numbers("mean")[0], table.numbers("sd")[0]];
    assert_close(&moments(&Model::fit(&samples(column), options).unwrap(), TARGET), &expected, 1e-9);
}

#[test]
fn points_add_up_and_have_lengths() {
    let point = Point { x: 1.0, y: 2.0, z: 2.0, t: 7.0 };
    assert_eq!((point.length(), point.squared_length()), (3.0, 9.0));
    assert_eq!(point + Point::planar(1.0, 1.0), Point { x: 2.0, y: 3.0, ..point });
    assert_eq!(point - point, Point::default());
    assert_eq!(json!(point), json!({"x": 1.0, "y": 2.0, "z": 2.0, "t": 7.0}));
}

#[test]
fn samples_are_sorted_averaged_and_serialised() -> Result<()> {
    let points = vec![Point::planar(5.0, 0.0), Point::planar(1.0, 2.0), Point::planar(5.0, 0.0)];
    let made = Samples::from_points(points, vec![10.0, 7.0, 20.0])?;
    let stored = json!({
        "schema": {"value": "value", "coordinates": ["x", "y"], "frame": "cartesian"},
        "coordinates": [[1.0, 5.0], [2.0, 0.0]],
        "values": [7.0, 15.0],
    });
    let read = |value| serde_json::from_value::<Samples>(value).unwrap();
    for samples in [read(json!(made)), read(stored), made] {
        assert_eq!((samples.len(), samples.is_empty()), (2, false));
        assert_eq!(samples.points(), [Point::planar(1.0, 2.0), Point::planar(5.0, 0.0)]);
        assert_eq!(samples.values(), [7.0, 15.0]);
    }
    Ok(())
}

#[test]
fn methods_keep_their_serialised_names() {
    assert_eq!(Method::default(), Method::Auto);
    for (method, name) in METHODS {
        assert_eq!(json!(method), name);
        assert_eq!(serde_json::from_value::<Method>(name.into()).unwrap(), method);
    }
}

#[test]
fn methods_and_margins_serve_as_values_of_a_callers_flags() {
    for (method, name) in METHODS {
        assert_eq!(<Method as ValueEnum>::from_str(name, false), Ok(method));
    }
    for (margin, name) in MARGINS {
        assert_eq!(<MarginKind as ValueEnum>::from_str(name, false), Ok(margin));
    }
}

#[test]
fn every_method_fits_as_the_command_does() {
    for (method, name) in METHODS {
        let options = FitOptions::default().method(method).neighbours(4);
        assert_like_the_command("v", &options, &format!("--method {name} --neighbours 4"));
    }
}

#[test]
fn every_margin_fits_as_the_command_does() -> Result<()> {
    let options = FitOptions::default().method(Method::Gaussian).covariance("nugget+exponential")?;
    for (margin, name) in MARGINS {
        let column = if margin == MarginKind::Presence { "present" } else { "v" };
        let flags = format!("--method gaussian --covariance nugget+exponential --margin {name}");
        assert_like_the_command(column, &options.clone().margin(margin), &flags);
    }
    Ok(())
}

/// With one neighbour, ordinary kriging gives its value, with twice the variogram as the variance.
#[test]
fn kriging_gives_the_textbook_answer_in_space_depth_and_time() -> Result<()> {
    let statistics = Statistics::new(&[0.5, 0.975], &[3.0])?;
    assert_eq!(statistics.names(), ["mean", "sd", "q0.5", "q0.975", "p_gt_3"]);
    assert_eq!(Statistics::default().names(), ["mean", "sd"]);
    let (spatial, origin) = ("exponential(sill=2,scale=4)", Point::default());
    for (step, covariance, correlation) in [
        (Point { x: 1.0, ..origin }, spatial, (-0.25_f64).exp()),
        (Point { z: 1.0, ..origin }, spatial, (-0.25_f64).exp()),
        (Point { t: 1.0, ..origin }, "st1(sill=2,a=1,b=1,gamma1=0.5,gamma2=0.5)", 0.5),
    ] {
        let far = |y| Point::planar(0.0, y) - step;
        let samples = Samples::from_points(vec![origin, far(20.0), far(40.0)], vec![3.0, 5.0, 10.0])?;
        let options = FitOptions::default().method(Method::Kriging).covariance(covariance)?.neighbours(1);
        let rows = Model::fit(&samples, &options)?.predict(&[step], &statistics)?;
        let sd = (4.0 * (1.0 - correlation)).sqrt();
        assert_close(rows[0].as_ref().unwrap(), &[3.0, sd, 3.0, 3.0 + 1.959_963_984_54 * sd, 0.5], 1e-9);
    }
    Ok(())
}

#[test]
fn a_model_keeps_its_results_and_warnings_through_a_file_and_a_thread() -> Result<()> {
    let scratch = Scratch::new();
    let options = FitOptions::default().method(Method::Kriging).covariance("nugget")?;
    let model = Model::fit(&samples("v"), &options)?;
    assert!(model.warnings().iter().any(|warning| warning.contains("pure nugget")), "{:?}", model.warnings());
    model.save(scratch.path("model.json"))?;
    let loaded = Model::load(scratch.path("model.json"))?;
    assert_eq!(loaded.warnings(), model.warnings());
    assert_eq!(std::thread::spawn(move || moments(&loaded, TARGET)).join().unwrap(), moments(&model, TARGET));
    Ok(())
}

#[test]
fn a_stored_model_takes_degrees_and_has_no_row_beyond_its_radius() -> Result<()> {
    let (model, stored) =
        (Model::load(fixture("models/lonlat-v1.json"))?, Csv::fixture("models/lonlat-v1.csv"));
    let [lon, lat, mean, sd] = ["lon", "lat", "mean", "sd"].map(|name| stored.numbers(name)[0]);
    assert_close(&moments(&model, Point::planar(lon, lat)), &[mean, sd], 1e-9);
    assert_eq!(model.predict(&[Point::planar(lon + 30.0, lat)], &Statistics::default())?, [None]);
    Ok(())
}

#[test]
fn errors_tell_whose_fault_they_are() -> Result<()> {
    let kriging = FitOptions::default().method(Method::Kriging);
    let predict = |name, point| Model::load(fixture(name))?.predict(&[point], &Statistics::default());
    let few = Samples::from_points(vec![TARGET], vec![1.0])?;
    for (error, kind, phrase) in [
        (Samples::from_points(vec![TARGET], vec![]).err(), ErrorKind::Failed, "1 points and 0 values"),
        (Samples::from_points(vec![TARGET], vec![f64::NAN]).err(), ErrorKind::Failed, "not finite"),
        (Statistics::new(&[1.5], &[]).err(), ErrorKind::Usage, "1.5"),
        (kriging.clone().covariance("exponental").err(), ErrorKind::Usage, "`exponential`"),
        (Model::fit(&few, &kriging).err(), ErrorKind::Failed, "too few samples"),
        (Model::fit(&samples("v"), &kriging.margin(MarginKind::Gamma)).err(), ErrorKind::Usage, "margin"),
        (Model::load("no such model.json").err(), ErrorKind::Failed, "no such model.json: "),
        (predict("models/domains-v1.json", TARGET).err(), ErrorKind::Usage, "domains"),
        (predict("models/vine-v1.json", Point::planar(f64::NAN, 0.0)).err(), ErrorKind::Failed, "not finite"),
    ] {
        let error = error.unwrap_or_else(|| panic!("no error with `{phrase}`"));
        assert_eq!(error.kind(), kind, "{error}");
        assert_ne!(error.kind(), ErrorKind::ClosedPipe);
        let boxed: Box<dyn std::error::Error + Send + Sync> = error.into();
        assert!(boxed.to_string().contains(phrase), "no `{phrase}` in: {boxed}");
    }
    Ok(())
}
