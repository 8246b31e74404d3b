//! Kinds of value, batches and kept models, without the command.

use sklar::batch::BatchOptions;
use sklar::{
    Cancellation, Context, DataOptions, ErrorKind, FitOptions, Method, PredictOptions, Table, TargetOptions,
    ValueKind, Values,
};

fn table() -> Table {
    let (x, y): (Vec<f64>, Vec<f64>) = (0..36).map(|i| (f64::from(i % 6), f64::from(i / 6))).unzip();
    let zinc = x.iter().zip(&y).map(|(x, y)| (0.4 * x + y.sin()).exp()).collect();
    let soil = (0..36).map(|i| Some(if i % 6 < 3 { "sand" } else { "clay" }));
    Table::new("plots").numbers("x", x).numbers("y", y).numbers("zinc", zinc).categories("soil", soil)
}

#[test]
fn a_sink_learns_which_class_each_number_is() {
    let context = Context::new();
    let batch = context.batch(table(), &DataOptions::new("zinc,soil"), &BatchOptions::default()).unwrap();
    let mut cells = TargetOptions::default();
    cells.grid = Some("0:5:2,2:3:1".parse().unwrap());
    let (targets, mut values) = (context.batch_targets(&batch, &cells).unwrap(), Values::default());
    let run =
        context.predict_batch(&targets, &PredictOptions::default(), &mut values, |context, _, samples, _| {
            Ok((context.fit(samples, &FitOptions::default())?, samples.kind()))
        });
    let kinds: Vec<_> = run.unwrap().outcomes.into_iter().map(|own| own.result.unwrap()).collect();
    assert_eq!(kinds, [ValueKind::Amount, ValueKind::Class]);
    let legend = &values.legends()[1];
    assert_eq!(values.columns()[legend.column], "soil_class");
    assert_eq!(legend.classes, [(1.0, "clay".to_owned()), (2.0, "sand".to_owned())]);
    assert_eq!(values.column("soil_class").unwrap(), [2.0, 1.0]);
}

#[test]
fn cancelling_stops_a_whole_batch() {
    let stop = Cancellation::default();
    let context = Context::new().with_cancellation(stop.clone());
    let batch = context.batch(table(), &DataOptions::new("zinc,soil"), &BatchOptions::default()).unwrap();
    let run = context.run_batch(&batch, |context, _, samples| {
        stop.cancel();
        context.fit(samples, &FitOptions::default())
    });
    assert_eq!(run.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_model_is_kept_only_for_samples_that_were_read_for_it() {
    let context = Context::new();
    let mut options = FitOptions::default().method(Method::Kriging);
    let old = context.fit(&context.samples(table(), &DataOptions::new("zinc")).unwrap(), &options).unwrap();
    options.model = Some(old.clone());
    let samples = context.samples_for(table(), &old, &DataOptions::default()).unwrap();
    assert_eq!(context.fit(&samples, &options).unwrap().to_bytes(), old.to_bytes());
    let classes = context.samples(table(), &DataOptions::new("soil")).unwrap();
    assert_eq!(context.fit(&classes, &options).unwrap_err().option(), Some("model"));
}
