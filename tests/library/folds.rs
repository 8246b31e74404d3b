//! Validation on the caller's own folds.

use sklar::validation::{Folds, Split, Validation, ValidationOptions};
use sklar::{Context, ErrorKind, Model, Point, Result, Samples, Statistics};

use super::{kriging, zinc};
use crate::support::{Csv, assert_close};

fn validate(samples: &Samples, folds: Folds) -> Result<Validation> {
    let mut options = ValidationOptions::default();
    options.folds = folds;
    Context::new().validate(samples, &[("kriging", kriging())], &options)
}

#[test]
fn a_fold_is_predicted_from_just_its_training_rows() -> Result<()> {
    let (samples, file) = (zinc(), Csv::fixture("data/meuse.csv"));
    let points: Vec<Point> =
        file.numbers("x").into_iter().zip(file.numbers("y")).map(|(x, y)| Point::planar(x, y)).collect();
    // They overlap, and leave a gap between the rows that are fitted and those that are scored.
    let folds = [(0..60, 70..90), (20..75, 80..100)];
    let validation =
        validate(&samples, Folds::Own(folds.clone().map(|(train, test)| Split::new(train, test)).to_vec()))?;
    let cases = &validation.methods[0].cases;
    assert!(validation.is_blind && cases.len() == 40);

    for (fold, (train, test)) in folds.into_iter().enumerate() {
        let model = Model::fit(
            &Samples::from_points(points[train.clone()].to_vec(), file.numbers("zinc")[train].to_vec())?,
            &kriging(),
        )?;
        for (row, expected) in test.clone().zip(model.predict(&points[test], &Statistics::default())?) {
            let case = cases
                .iter()
                .find(|case| (case.fold, Some(case.sample)) == (fold, samples.sample_of_row(row)))
                .unwrap();
            assert_close(&[case.mean, case.sd], &expected.unwrap(), 1e-9);
        }
    }
    Ok(())
}

#[test]
fn a_fold_for_each_row_is_leave_one_out() -> Result<()> {
    let samples = zinc();
    let own =
        validate(&samples, Folds::Own((0..samples.len()).map(|row| Split::withholding([row])).collect()))?;
    let fixed = validate(&samples, Folds::LeaveOneOut)?;
    assert!(own.is_blind && !fixed.is_blind);
    let [own, fixed] =
        [own, fixed].map(|validation| [validation.methods[0].rmse, validation.methods[0].crps]);
    assert_close(&own, &fixed, 1e-9);
    Ok(())
}

#[test]
fn a_row_cannot_be_predicted_from_its_twin() -> Result<()> {
    let points = (0..12).map(|row| Point::planar(100.0 * f64::from(row % 11), 0.0)).collect();
    let samples = Samples::from_points(points, (0..12).map(|row| f64::from(row % 11)).collect())?;
    let case = validate(&samples, Folds::Own(vec![Split::new(1..12, [0])]))?.methods[0].cases[0];
    assert!(case.sd > 100.0 && case.mean > 1.0, "{case:?}");
    Ok(())
}

#[test]
fn samples_that_have_lost_their_rows_take_no_folds_of_rows() -> Result<()> {
    let stored = Context::new().model_from_bytes(&Model::fit(&zinc(), &kriging())?.to_bytes())?;
    assert_eq!(stored.samples().sample_of_row(7), None);
    let error = validate(stored.samples(), Folds::Own(vec![Split::withholding([7])])).unwrap_err();
    assert!(error.to_string().contains("have no rows"), "{error}");
    Ok(())
}

#[test]
fn impossible_folds_are_refused() {
    for (splits, phrase) in [
        (vec![Split::withholding([155])], "there are 155 rows"),
        (vec![Split::new(0..50, 49..60)], "fitted to row 49 and scored on it"),
        (vec![], "withhold no sample"),
    ] {
        let error = validate(&zinc(), Folds::Own(splits)).unwrap_err();
        assert_eq!((error.kind(), error.option()), (ErrorKind::Usage, Some("folds")));
        assert!(error.to_string().contains(phrase), "{error}");
    }
}
