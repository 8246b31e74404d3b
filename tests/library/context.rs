//! Threads, seed, progress, warnings and cancellation.

use std::sync::{Arc, Mutex};

use sklar::simulation::SimulationOptions;
use sklar::study::StudyOptions;
use sklar::validation::ValidationOptions;
use sklar::{
    Cancellation, Context, DataOptions, ErrorKind, FitOptions, Method, PredictOptions, Result, Table, Values,
};

use super::{kriged, kriging, zinc};
use crate::support::Scratch;

#[test]
fn realisations_depend_on_the_seed_and_not_on_the_threads() -> Result<()> {
    let (model, targets) = kriged(100.0);
    let draw = |context: Context| {
        let mut values = Values::default();
        context.simulate(&model, &targets, &SimulationOptions::default(), &mut values).map(|_| values)
    };
    let usual = draw(Context::new())?;
    assert_eq!(draw(Context::new().with_threads(1)?)?, usual);
    assert_eq!(draw(Context::new().with_threads(3)?)?, usual);
    assert_ne!(draw(Context::new().with_seed(2))?, usual);
    Ok(())
}

#[test]
fn progress_comes_from_the_contexts_own_threads_and_reaches_the_end() -> Result<()> {
    let (events, (model, targets)) = (Arc::new(Mutex::new(Vec::new())), kriged(200.0));
    let heard = Arc::clone(&events);
    let context = Context::new()
        .with_threads(5)?
        .on_progress(move |event| heard.lock().unwrap().push((event, rayon::current_num_threads())));
    context.predict(&model, &targets, &PredictOptions::default(), &mut Values::default())?;
    let events = events.lock().unwrap();
    let (last, threads) = events[events.len() - 1];
    assert_eq!(
        (last.task, last.done, last.total, last.is_over, threads),
        ("predicting", targets.len(), targets.len(), true, 5)
    );
    assert_eq!(events[0].0.done, 0);
    Ok(())
}

/// A context that is cancelled as soon as its work has begun, and the steps that were done all the same.
fn impatient() -> (Context, Arc<Mutex<f64>>) {
    let (stop, share_done) = (Cancellation::default(), Arc::new(Mutex::new(0.0)));
    let share = Arc::clone(&share_done);
    let context = Context::new().with_cancellation(stop.clone()).on_progress(move |event| {
        stop.cancel();
        *share.lock().unwrap() = event.done as f64 / event.total as f64;
    });
    (context, share_done)
}

#[test]
fn cancelled_work_stops_early() {
    let (samples, (model, targets), scratch) = (zinc(), kriged(5.0), Scratch::new());
    let (mut draws, journal) = (SimulationOptions::default(), scratch.path("journal.jsonl"));
    draws.realisations = Some(50);
    type Work<'a> = &'a dyn Fn(&Context) -> Result<()>;
    let works: [Work<'_>; _] = [
        &|context| {
            context.predict(&model, &targets, &PredictOptions::default(), &mut Values::default()).map(drop)
        },
        &|context| {
            context.validate(&samples, &[("kriging", kriging())], &ValidationOptions::default()).map(drop)
        },
        &|context| context.simulate(&model, &kriged(200.0).1, &draws, &mut Values::default()).map(drop),
        &|context| context.study(&StudyOptions::default(), Some(&journal)).map(drop),
    ];
    for (number, work) in works.into_iter().enumerate() {
        let (context, share_done) = impatient();
        assert_eq!(work(&context).unwrap_err().kind(), ErrorKind::Cancelled, "{number}");
        assert!(*share_done.lock().unwrap() < 0.5, "{number}");
    }
    assert_eq!(scratch.read("journal.jsonl").lines().count(), 1, "a fit that was cut short is not kept");
}

#[test]
fn even_an_endless_fit_ends_when_it_is_cancelled() {
    let mut options = FitOptions::default();
    (options.optimizer, options.tuning.runs, options.tuning.generations) =
        (sklar::fit::OptimizerKind::Genetic, Some(usize::MAX), Some(usize::MAX));
    for method in [Method::Auto, Method::Kriging, Method::Maxid] {
        let outcome = impatient().0.fit(&zinc(), &options.clone().method(method));
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled, "{method}");
    }
}

#[test]
fn a_listener_hears_the_warnings_of_a_call_that_fails() {
    let (sender, warnings) = std::sync::mpsc::channel();
    let context = Context::new().on_warning(move |warning| sender.send(warning.clone()).unwrap());
    let table = Table::new("plots")
        .numbers("x", vec![1.0, 1.0, 2.0])
        .numbers("y", vec![0.0; 3])
        .numbers("v", vec![1.0, 2.0, f64::NAN]);
    let mut options = DataOptions::new("v");
    options.duplicates = sklar::data::Duplicates::Error;
    assert_eq!(context.samples(table, &options).unwrap_err().row(), Some(2));
    let heard: Vec<_> = warnings.try_iter().map(|warning| warning.to_string()).collect();
    assert_eq!(heard, ["plots: left out 1 row with a missing `v` (row 3)"]);
}
