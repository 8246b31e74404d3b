//! Errors are values that name the option, column and row, and never a flag.

use std::error::Error as _;

use sklar::files::{InputFile, OutputFile};
use sklar::mining::{Density, TonnageOptions};
use sklar::simulation::SimulationOptions;
use sklar::variogram::VariogramOptions;
use sklar::{
    Context, DataOptions, ErrorKind, FitOptions, MarginKind, PredictOptions, Result, Sink, Table, Values,
};

use super::{kriged, kriging, table, zinc};
use crate::support::Scratch;

fn changed<T>(mut options: T, change: impl FnOnce(&mut T)) -> T {
    change(&mut options);
    options
}

#[test]
fn a_wrong_option_is_named_by_its_field() {
    let (context, samples, (model, targets)) = (Context::new(), zinc(), kriged(500.0));
    let fit = |change: fn(&mut FitOptions)| context.fit(&samples, &changed(kriging(), change)).err();
    let data = |change: fn(&mut DataOptions)| {
        context
            .samples(table("data/meuse.csv", &["x", "y", "zinc"]), &changed(DataOptions::new("zinc"), change))
            .err()
    };
    let block = changed(PredictOptions::default(), |own| own.block = Some(vec![-1.0]));
    let none = changed(SimulationOptions::default(), |own| own.realisations = Some(0));
    for (error, option) in [
        (fit(|own| own.search.radius = Some(f64::NAN)), "radius"),
        (fit(|own| own.margin = Some(MarginKind::Gamma)), "margin"),
        (fit(|own| own.covariance = Some("sperical".to_owned())), "covariance"),
        (fit(|own| own.cap = Some(f64::NAN)), "cap"),
        (data(|own| own.time_unit = Some(sklar::data::TimeUnit::Day)), "time_unit"),
        (fit(|own| own.tuning.elite_sites = Some(3)), "elite_sites"),
        (fit(|own| own.space_time.seasons = Some(2)), "seasons"),
        (fit(|own| own.lagged.lag_pairs = Some(0)), "lag_pairs"),
        (data(|own| own.detection_limit = Some(f64::INFINITY)), "detection_limit"),
        (data(|own| own.coords = vec!["x".to_owned(); 4]), "coords"),
        (
            context
                .variogram(&samples, &changed(VariogramOptions::default(), |own| own.lags = Some(0)))
                .err(),
            "lags",
        ),
        (context.predict(&model, &targets, &block, &mut Values::default()).err(), "block"),
        (context.simulate(&model, &targets, &none, &mut Values::default()).err(), "realisations"),
        (
            context.tonnage(&model, &targets, &TonnageOptions::new(&[1.0], Density::Constant(0.0))).err(),
            "density",
        ),
        (context.swaths(&model, &targets, 0).err(), "slices"),
        (Context::new().with_threads(0).err(), "threads"),
    ] {
        let error = error.unwrap_or_else(|| panic!("`{option}` was accepted"));
        assert_eq!((error.kind(), error.option()), (ErrorKind::Usage, Some(option)), "{error}");
        assert!(!error.to_string().contains("--"), "{error}");
    }
}

#[test]
fn a_bad_cell_has_its_file_column_row_and_remedy() {
    let scratch = Scratch::new();
    scratch.write("soil.csv", "x,y,lead\n0,0,1\n1,0,n.d.\n");
    let error = Context::new()
        .samples(InputFile::new(scratch.path("soil.csv")), &DataOptions::new("lead"))
        .unwrap_err();
    assert_eq!(
        (error.file(), error.column(), error.row()),
        (scratch.path("soil.csv").to_str(), Some("lead"), Some(3))
    );
    assert_eq!(error.cause().to_string(), "`n.d.` in column `lead` is not a finite number");
    let as_keyword = error.suggestion().unwrap().spelt(|mention| format!("{}=", mention.option));
    assert_eq!(as_keyword, "write it as `<0.2` with its limit, or give the limit with detection_limit=");
}

#[test]
fn a_table_in_memory_has_rows_and_no_file() {
    let read = |v: Vec<f64>| {
        let table =
            Table::new("plots").numbers("x", vec![0.0, 1.0]).numbers("y", vec![0.0, 1.0]).numbers("v", v);
        Context::new().samples(table, &DataOptions::new("v")).unwrap_err()
    };
    let (huge, short) = (read(vec![1.0, f64::INFINITY]), read(vec![1.0]));
    assert_eq!((huge.file(), huge.column(), huge.row()), (None, Some("v"), Some(2)));
    assert!(huge.to_string().starts_with("plots, row 2: "), "{huge}");
    assert_eq!((short.kind(), short.column()), (ErrorKind::Usage, Some("v")));
}

#[test]
fn a_missing_file_keeps_its_cause() {
    let error = Context::new().load_model("no such model.json").unwrap_err();
    let cause = error.source().and_then(|source| source.downcast_ref::<std::io::Error>());
    assert_eq!(cause.map(std::io::Error::kind), Some(std::io::ErrorKind::NotFound));
}

#[test]
fn targets_for_other_samples_are_refused() -> Result<()> {
    let (context, (_, targets)) = (Context::new(), kriged(500.0));
    let options = changed(DataOptions::new("zinc"), |own| own.covariates = vec!["dist".to_owned()]);
    let model = context
        .fit(&context.samples(table("data/meuse.csv", &["x", "y", "zinc", "dist"]), &options)?, &kriging())?;
    let error =
        context.predict(&model, &targets, &PredictOptions::default(), &mut Values::default()).unwrap_err();
    assert!(error.to_string().contains("made for other samples"), "{error}");
    Ok(())
}

#[test]
fn a_file_that_lacks_rows_does_not_appear() -> Result<()> {
    let (scratch, (_, targets)) = (Scratch::new(), kriged(500.0));
    let mut file = OutputFile::new(scratch.path("map.csv"), &targets)?;
    file.start(&["mean".to_owned()])?;
    file.write(&[1.0])?;
    assert!(file.write(&vec![1.0; targets.len()]).is_err() && file.finish().is_err());
    assert_eq!(scratch.path("").read_dir().unwrap().count(), 0);
    Ok(())
}

#[test]
fn targets_in_another_coordinate_system_are_refused() -> Result<()> {
    let context = Context::new();
    let read = |code| {
        context.samples(
            table("data/meuse.csv", &["x", "y", "zinc"]),
            &changed(DataOptions::new("zinc"), |own| own.crs = Some(code)),
        )
    };
    let (model, targets) =
        (context.fit(&read(28992)?, &kriging())?, context.targets(&read(32631)?, &Default::default())?);
    assert_eq!(context.swaths(&model, &targets, 5).unwrap_err().kind(), ErrorKind::Usage);
    Ok(())
}
