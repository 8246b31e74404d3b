//! Figures of distributions: that of the samples, and those that the model predicts.

use sklar_core::predict::score_of;
use sklar_engine::context::Cancellation;
use sklar_engine::data::Samples;
use sklar_engine::geometry::search::Query;
use sklar_engine::geometry::{Support, evenly_spread};
use sklar_engine::kriging::{Belief, PartPredictor, Request};
use sklar_engine::model::{Model, Part, Predictor, margin_label};
use sklar_engine::words::rounded;

use super::atlas::Atlas;
use super::draw::{Axis, Chart, Drawing, Mark, extent, ranking, round_step};
use super::page::Figure;

pub(super) fn of_samples(samples: &Samples, model: Option<&Model>) -> Vec<Figure> {
    let places = Atlas::of_samples(samples);
    let overview = Figure::new(
        places.only_map().into_iter().chain(histogram(samples)),
        "Where the samples lie, seen from above, and which values they have.",
    );
    let margins = model
        .into_iter()
        .filter(|model| model.schema().kind.is_ordered())
        .flat_map(|model| super::of_each_part(model, |part| vec![margins(part)]));
    overview.into_iter().chain(margins).collect()
}

fn histogram(samples: &Samples) -> Option<Drawing> {
    if !samples.schema().classes.is_empty() {
        let mut counts: Vec<(String, f64)> =
            samples.schema().classes.iter().map(|name| (name.clone(), 0.0)).collect();
        samples.values().iter().for_each(|&class| counts[class as usize].1 += 1.0);
        return ranking("Samples of each class", &counts);
    }
    let range = Axis::new(extent(samples.values().iter().copied()));
    let width = round_step(range.length() / (2.0 * (samples.len() as f64).sqrt()).clamp(6.0, 50.0));
    let first = (range.low / width).floor();
    let bin = |value: f64| ((value / width).floor() - first) as usize;
    let mut counts = vec![0.0; bin(range.high) + 1];
    samples.values().iter().for_each(|&value| counts[bin(value)] += 1.0);
    let at = |bins: f64| (first + bins) * width;
    let mut chart = Chart::new("Histogram", &samples.schema().value, "samples")
        .reaching([at(0.0), 0.0])
        .reaching([at(counts.len() as f64), 0.0]);
    chart.add(
        "",
        Mark::Bars,
        0,
        counts.iter().enumerate().map(|(bin, &count)| [at(bin as f64 + 0.5), count]),
    );
    chart.draw()
}

/// The margins of the heaviest fields against the samples.
fn margins(part: &Part) -> Option<Figure> {
    let margins: Vec<_> = match &part.predictor {
        Predictor::Constant(_) | Predictor::Facets(_) => return None,
        Predictor::Lagged(lagged) => vec![&lagged.margin],
        Predictor::Blend { fields, .. } => fields.iter().map(|field| &field.margin).take(3).collect(),
    };
    let mut sorted = part.samples.values().to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let ranks = evenly_spread(sorted.len(), 200, 0);
    let observed: Vec<[f64; 2]> =
        ranks.map(|rank| [sorted[rank], (rank as f64 + 0.5) / sorted.len() as f64]).collect();
    let value = &part.samples.schema().value;
    let mut cumulative = Chart::new("The margin's fit", value, "share of values below");
    let mut quantiles = Chart::new(
        "Quantile against quantile",
        &format!("{value} by the margin"),
        &format!("observed {value}"),
    );
    cumulative.add("samples", Mark::Dots, Chart::BLACK, observed.iter().copied());
    quantiles.add("", Mark::Guide, 0, [[sorted[0]; 2], [sorted[sorted.len() - 1]; 2]]);
    for (number, margin) in margins.into_iter().enumerate() {
        let (name, fitted) = (margin_label(margin), observed.iter().map(|&[_, p]| margin.quantile(p)));
        let both: Vec<_> = fitted.zip(&observed).collect();
        cumulative.add(&name, Mark::Line, number, both.iter().map(|&(fitted, &[_, p])| [fitted, p]));
        quantiles.add(&name, Mark::Dots, number, both.iter().map(|&(fitted, &[value, _])| [fitted, value]));
    }
    Figure::new(
        [cumulative, quantiles].iter().filter_map(Chart::draw),
        "A margin is the distribution that the model assumes for the values, regardless of place.",
    )
}

pub(super) fn of_predictions(model: &Model) -> Vec<Figure> {
    super::of_each_part(model, |part| {
        vec![model.schema().kind.is_ordered().then(|| conditional(part)).flatten()]
    })
}

/// The distributions predicted for a low, a middling and a high sample, each from the others.
fn conditional(part: &Part) -> Option<Figure> {
    const STEPS: usize = 61;
    let (samples, values) = (&*part.samples, part.samples.values());
    let mut order: Vec<usize> = (0..samples.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let chosen = [1, 5, 9].map(|tenths| order[tenths * order.len() / 10]);
    // Denser towards the ends, where quantiles lie far apart.
    let levels: [f64; STEPS] =
        std::array::from_fn(|step| 1.0 / (1.0 + (5.0 - 10.0 * step as f64 / (STEPS - 1) as f64).exp()));
    let read = |_, belief: Belief<'_>, row: &mut [f64]| {
        if let Belief::Number(distribution) = belief {
            row.copy_from_slice(&levels.map(score_of));
            distribution.quantiles_at_scores(row);
        }
    };
    let predictor = PartPredictor::new(part, &Cancellation::default());

    let value = &samples.schema().value;
    let mut densities = Chart::new("Conditional densities", value, "density").reaching([f64::NAN, 0.0]);
    let mut chances = Chart::new("Chance of exceeding", value, "chance").reaching([f64::NAN, 0.0]);
    for (number, sample) in chosen.into_iter().enumerate() {
        let own = samples.select(&[sample]);
        let query =
            Query { withheld: samples.withholding(sample, false), ..Query::new(0, samples.points()[sample]) };
        let mut quantiles = [f64::NAN; STEPS];
        let request = Request {
            targets: own.sites(),
            support: &Support::point(),
            measured: Some(&own),
            width: STEPS,
            read: &read,
        };
        predictor.predict(&[query], &request, &mut quantiles);
        let curve: Vec<[f64; 2]> = quantiles.into_iter().zip(levels).map(Into::into).collect();
        // A mass on one value has no density, and nor has the step that leaves it.
        let smooth = curve.windows(4).filter(|around| around[0][0] < around[1][0]);
        let slopes = smooth
            .map(|around| [around[2][0], (around[3][1] - around[1][1]) / (around[3][0] - around[1][0])]);
        let name = format!("observed {}", rounded(values[sample]));
        densities.add(&name, Mark::Line, number, slopes);
        chances.add(&name, Mark::Line, number, curve.iter().map(|&[value, p]| [value, 1.0 - p]));
    }
    Figure::new(
        [densities, chances].iter().filter_map(Chart::draw),
        "Every prediction is a whole distribution. These are for the places of a low, a middling and a high sample, \
         each given the other samples.",
    )
}
