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
