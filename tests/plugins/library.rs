//! Plugins in a process that lives on.

use sklar::{Context, FitOptions, Method, Point, Result, Statistics, Table};

use super::text::{FGM, Text};
use crate::library::zinc;
use crate::support::fixture;

#[test]
fn a_fault_fails_its_own_call_and_no_later_one() -> Result<()> {
    let formula = format!("(block (result f64) (if (f64.gt U (f64.const 0.9)) (then unreachable)) {FGM})");
    let mut context = Context::new();
    context.load_plugin(&Text::copula(&formula).bytes(), "odd.wasm")?;
    let cdf = |u: f64| {
        let values =
            context.copula_values("odd(0.5)", Table::new("uv").numbers("u", vec![u]).numbers("v", vec![0.5]));
        values.map(|own| own.values[0].cdf)
    };
    for _ in 0..2 {
        assert_eq!(cdf(0.5)?, 0.25 * (1.0 + 0.5 * 0.25));
        assert_eq!(cdf(0.95).unwrap_err().plugin(), Some("odd"));
    }
    Ok(())
}

#[test]
fn two_contexts_may_have_different_plugins_of_one_name() -> Result<()> {
    let tau = |formula: &str| {
        let mut context = Context::new();
        context.load_plugin(&Text::copula(formula).bytes(), "odd.wasm")?;
        context.copula_properties("odd(0.9)").map(|own| own.tau)
    };
    assert!((tau(FGM)? - 0.2).abs() < 1e-6 && tau("(f64.mul U V)")?.abs() < 1e-6);
    assert!(Context::new().copula_properties("odd(0.9)").is_err());
    Ok(())
}

#[test]
fn a_model_carries_its_plugin_beyond_its_context() -> Result<()> {
    let (mut context, mut options) = (Context::new(), FitOptions::default().method(Method::Kriging));
    context.load_plugin_file(fixture("plugins/cauchy.wasm"))?;
    options.covariance = Some("nugget+cauchy".to_owned());
    let fitted = context.fit(&zinc(), &options)?;
    drop(context);
    let loaded = Context::new().model_from_bytes(&fitted.to_bytes())?;
    let [before, after] = [fitted, loaded]
        .map(|model| model.predict(&[Point::planar(180_000.0, 331_000.0)], &Statistics::default()));
    assert!(before.as_ref().is_ok_and(|rows| rows[0].is_some()));
    assert_eq!(before?, after?);
    Ok(())
}
