//! Typed results hold what the command writes.

use sklar::logger::PackOptions;
use sklar::mining::{Density, TonnageOptions};
use sklar::simulation::SimulationOptions;
use sklar::variogram::VariogramOptions;
use sklar::{Context, FitOptions, Method, Result, Values};

use super::{kriged, zinc};
use crate::support::Scratch;

#[test]
fn the_tables_of_a_model_are_the_commands() -> Result<()> {
    let (context, scratch, (model, targets)) = (Context::new(), Scratch::new(), kriged(400.0));
    model.save(scratch.path("model.json"))?;
    let written = |command: &str, column| scratch.sklar(command).csv().numbers(column);

    let tonnage =
        context.tonnage(&model, &targets, &TonnageOptions::new(&[0.0, 500.0], Density::Constant(2.0)))?;
    let high: Vec<f64> = tonnage.figures.iter().map(|row| row.quantiles[1].metal).collect();
    assert_eq!(high, written("tonnage model.json --cell 400 --cutoffs 0,500 --density 2", "metal_q0.95"));

    let estimates: Vec<f64> =
        context.swaths(&model, &targets, 3)?.swaths.iter().map(|own| own.estimate).collect();
    assert_eq!(estimates, written("swath model.json --cell 400 --slices 3", "estimate"));

    let mut drawn = Values::default();
    context.simulate(&model, &targets, &SimulationOptions::default(), &mut drawn)?;
    assert_eq!(drawn.into_numbers(), written("simulate model.json --cell 400", "sim1"));

    let variogram = context.variogram(model.samples(), &VariogramOptions::default())?;
    let gammas: Vec<f64> = variogram.curves[0].lags.iter().map(|lag| lag.gamma).collect();
    assert_eq!(gammas, written("variogram @data/meuse.csv --value zinc", "gamma"));

    scratch.sklar("logger pack model.json -o model.pack");
    assert_eq!(
        context.pack(&model, &PackOptions::default())?.bytes,
        std::fs::read(scratch.path("model.pack")).unwrap()
    );
    Ok(())
}

#[test]
fn a_model_from_bytes_says_what_it_is_and_gives_the_same_bytes() -> Result<()> {
    let context = Context::new();
    for method in [Method::Auto, Method::Lag] {
        let fitted = context.fit(&zinc(), &FitOptions::default().method(method))?;
        let loaded = context.model_from_bytes(&fitted.to_bytes())?;
        assert_eq!(loaded.to_bytes(), fitted.to_bytes());
        let [before, after] = [&fitted, &loaded].map(|model| &model.description().parts[0]);
        assert_eq!((&before.members, &before.knots), (&after.members, &after.knots));
        assert_eq!(
            (after.members.is_empty(), after.knots.is_empty()),
            (method == Method::Lag, method == Method::Auto)
        );
        assert!(fitted.record().is_some() && loaded.record().is_none());
        assert!(context.validate_model(&loaded, None, None).is_err());
    }
    Ok(())
}

#[test]
fn zones_come_from_a_table_with_polygons() {
    let points =
        (0..36).map(|i| sklar::Point::planar(f64::from(i % 6), f64::from(i / 6))).collect::<Vec<_>>();
    let values = points.iter().map(|at| at.x + 0.1 * at.y.sin()).collect();
    let (context, samples) = (sklar::Context::new(), sklar::Samples::from_points(points, values).unwrap());
    let strip = |west: f64| vec![vec![vec![[west, 0.0], [west + 2.0, 0.0], [west + 2.0, 5.0], [west, 5.0]]]];
    let mut options = sklar::TargetOptions::default();
    options.zones = Some(sklar::Table::new("fields").polygons([strip(0.0), strip(3.0)]).into());
    let (targets, mut rows) = (context.targets(&samples, &options).unwrap(), sklar::Values::default());
    let model = context.fit(&samples, &sklar::FitOptions::default()).unwrap();
    context.predict(&model, &targets, &sklar::PredictOptions::default(), &mut rows).unwrap();
    crate::support::assert_close(&rows.column("total").unwrap(), &[10.0, 40.0], 0.05);

    options.zones =
        Some(sklar::Table::new("fields").numbers("id", vec![1.0]).polygons([strip(0.0), strip(3.0)]).into());
    assert!(context.targets(&samples, &options).unwrap_err().to_string().contains("polygons for 2 rows"));
}
