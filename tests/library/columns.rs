//! Typed columns give what the same data give from a file, and are never read as text.

use sklar::data::{DateTime, Polygons, Raster};
use sklar::{
    Context, DataOptions, FitOptions, Grid, Method, PredictOptions, Result, Table, TargetOptions, Values,
};

use super::{kriged, table};
use crate::support::{Csv, Scratch};

fn predict(samples: Table, data: &DataOptions, fit: &FitOptions, targets: &TargetOptions) -> Result<Values> {
    let (context, mut values) = (Context::new(), Values::default());
    let samples = context.samples(samples, data)?;
    let (model, targets) = (context.fit(&samples, fit)?, context.targets(&samples, targets)?);
    context.predict(&model, &targets, &PredictOptions::default(), &mut values)?;
    Ok(values)
}

#[track_caller]
fn assert_same(values: &Values, written: &Csv) {
    for column in values.columns() {
        assert_eq!(values.column(column).unwrap(), written.numbers(column), "{column}");
    }
    assert!(values.rows().len() > 0);
}

#[test]
fn a_table_that_declares_its_system_is_reprojected_as_a_file_is() -> Result<()> {
    let (mut data, mut targets) = (DataOptions::new("zinc"), TargetOptions::default());
    data.to_crs = Some(32631);
    targets.at = Some(table("formats/plots.csv", &["x", "y"]).in_crs(28992).into());
    let samples = table("formats/plots.csv", &["x", "y", "zinc"]).in_crs(28992);
    let read = Context::new().samples(samples.clone(), &data)?;
    assert_eq!((read.crs(), read.reprojections()[0].from.as_str()), (Some(32631), "EPSG:28992"));

    let model = format!("--value zinc --to-crs EPSG:32631 --method kriging --covariance {}", super::HELD);
    let map = Scratch::new()
        .sklar(&format!("map @formats/plots.zip --at @formats/plots.zip {model} --no-validation"));
    assert_same(&predict(samples, &data, &super::kriging(), &targets)?, &map.csv());
    Ok(())
}

#[test]
fn covariates_and_categories_give_the_commands_map() -> Result<()> {
    let with_soil = |name, columns| {
        table(name, columns).categories("soil", Csv::fixture(name).texts("soil").into_iter().map(Some))
    };
    let (mut data, mut at) = (DataOptions::new("zinc"), TargetOptions::default());
    data.covariates = vec!["dist".to_owned(), "soil".to_owned()];
    at.at = Some(with_soil("data/meuse_grid.csv", &["x", "y", "dist"]).into());
    let values = predict(
        with_soil("data/meuse.csv", &["x", "y", "zinc", "dist"]),
        &data,
        &FitOptions::default(),
        &at,
    )?;

    let flags =
        "--value zinc --covariates dist,soil --categorical soil --at @data/meuse_grid.csv --no-validation";
    assert_same(&values, &Scratch::new().sklar(&format!("map @data/meuse.csv {flags}")).csv());
    Ok(())
}

#[test]
fn times_and_detection_limits_give_the_commands_forecast() -> Result<()> {
    let row = |i: i8| {
        let (station, day) = (f64::from(i % 8), 1 + i / 8);
        let value = (station.sin() + (0.4 * f64::from(day)).cos() + 0.3 * f64::from(i).sin()).exp();
        (
            (station * 3.0) % 7.0,
            station,
            DateTime::constant(2024, 3, day, 0, 0, 0, 0),
            value.max(0.4),
            value < 0.4,
        )
    };
    let (x, y, day, v, below): (Vec<_>, Vec<_>, Vec<_>, Vec<_>, Vec<_>) = (0..96).map(row).collect();
    assert!(below.contains(&true));
    let typed = Table::new("record")
        .numbers("x", x)
        .numbers("y", y)
        .times("day", day.into_iter().map(Some))
        .measurements("v", v, below);
    let (mut data, mut at) = (DataOptions::new("v"), TargetOptions::default());
    (data.time, at.times) = (Some("day".to_owned()), vec!["2024-03-13".to_owned()]);
    let values = predict(
        typed,
        &data,
        &FitOptions::default().method(Method::Gaussian).covariance("nugget+st1")?,
        &at,
    )?;

    let line = |(x, y, day, v, below): (f64, f64, DateTime, f64, bool)| {
        format!("{x},{y},{},{}{v}\n", day.date(), if below { "<" } else { "" })
    };
    let scratch = Scratch::new();
    scratch.write("record.csv", "x,y,day,v\n".to_owned() + &(0..96).map(row).map(line).collect::<String>());
    let flags = "--time day --times 2024-03-13 --method gaussian --covariance nugget+st1 --no-validation";
    assert_same(&values, &scratch.sklar(&format!("map record.csv --value v {flags}")).csv());
    Ok(())
}

#[test]
fn a_category_is_never_a_number_or_a_missing_value() -> Result<()> {
    let names = ["NA", "1.0", "1", "-"];
    let along = |of: fn(f64) -> f64| (0..24).map(f64::from).map(of).collect();
    let table = Table::new("plots")
        .numbers("x", along(|i| i))
        .numbers("y", along(f64::sin))
        .numbers("v", along(f64::cos))
        .categories("land", names.repeat(6).into_iter().map(Some));
    let (context, mut options) = (Context::new(), DataOptions::new("v"));
    options.domain = Some("land".to_owned());
    let model =
        context.fit(&context.samples(table, &options)?, &FitOptions::default().method(Method::Kriging))?;
    let parts: Vec<_> = model
        .description()
        .parts
        .iter()
        .map(|part| (part.domain.as_deref().unwrap(), part.samples))
        .collect();
    assert_eq!(parts, [("1", 6), ("1.0", 6), ("-", 6), ("NA", 6)]);
    Ok(())
}

#[test]
fn a_raster_and_polygons_in_memory_mask_a_grid() -> Result<()> {
    let (context, (model, _)) = (Context::new(), kriged(500.0));
    let grid: Grid = "179000:181000:2,330000:333000:2".parse()?;
    let north_west = vec![vec![
        [179_000.0, 331_500.0],
        [180_000.0, 331_500.0],
        [180_000.0, 333_000.0],
        [179_000.0, 333_000.0],
    ]];
    for mask in [
        Raster::new("mask", &grid, vec![1.0, 0.0, f64::NAN, 0.0], None)?.into(),
        Polygons::new(&[north_west], None)?.into(),
    ] {
        let (mut options, mut values) = (TargetOptions::default(), Values::default());
        (options.grid, options.mask) = (Some(grid.clone()), Some(mask));
        let targets = context.targets(model.samples(), &options)?;
        let prediction = context.predict(&model, &targets, &PredictOptions::default(), &mut values)?;
        assert_eq!(
            values.rows().map(|row| row[0].is_finite()).collect::<Vec<_>>(),
            [true, false, false, false]
        );
        assert!(prediction.no_data == 3 && prediction.warnings[0].to_string().contains("outside the mask"));
    }
    Ok(())
}

#[test]
fn filters_match_typed_numbers_and_dates_by_their_value() -> Result<()> {
    let days = [1, 2, 2, 2].map(|day| Some(DateTime::constant(2024, 1, day, 0, 0, 0, 0)));
    let table = Table::new("plots")
        .numbers("x", vec![1.0, 2.0, 3.0, 4.0])
        .numbers("y", vec![0.0; 4])
        .numbers("v", vec![1.0, 2.0, 3.0, 4.0])
        .numbers("code", vec![0.0, -0.0, 0.0, 1.0])
        .times("day", days);
    let mut options = DataOptions::new("v");
    options.filters = [("code", "0.0"), ("day", "2024-01-02")]
        .map(|(column, value)| (column.to_owned(), value.to_owned()))
        .to_vec();
    assert_eq!(Context::new().samples(table, &options)?.values(), [2.0, 3.0]);
    Ok(())
}

#[test]
fn a_pair_of_sinks_feeds_both() -> Result<()> {
    let ((model, targets), mut first, mut second) =
        (kriged(500.0), Values::default(), Box::new(Values::default()));
    Context::new().predict(&model, &targets, &PredictOptions::default(), &mut (&mut first, &mut second))?;
    assert_eq!((first.rows().len(), &first), (targets.len(), &*second));
    Ok(())
}

#[test]
fn points_and_text_are_read_as_a_layers_are_and_rows_may_have_names() -> Result<()> {
    let points = [[5.1, 52.0, 0.0], [5.2, 52.1, 0.0], [f64::NAN; 3], [5.4, 52.0, 0.0]];
    let wells = Table::new("wells").text("arsenic", ["4,5", "<0,5", "1", "NA"]).points(points).in_crs(4326);
    let wells = wells.naming_rows(|row| format!("W{row}"));
    let samples = Context::new().samples(wells.clone(), &DataOptions::new("arsenic"))?;
    assert_eq!((samples.values(), samples.below_limit()), (&[4.5, 0.5][..], &[false, true][..]));
    assert_eq!(samples.coordinate_names(), ["lon", "lat"]);
    assert!(samples.warnings().iter().any(|own| own.rows() == [4] && own.to_string().contains("row W3")));

    let error =
        Context::new().samples(wells.wkb(vec![vec![1, 2]; 4]), &DataOptions::new("arsenic")).unwrap_err();
    assert!(error.to_string().starts_with("wells, row W0: this is not well-known binary"), "{error}");
    Ok(())
}
