//! Figures of how samples depend on each other with distance, beside what the model says.

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_engine::context::Cancellation;
use sklar_engine::data::Samples;
use sklar_engine::geometry::evenly_spread;
use sklar_engine::geometry::record::Record;
use sklar_engine::model::{Lagged, Model, Predictor, margin_label};
use sklar_engine::variogram::{
    Direction, Estimator, Lag, Lags, TimeLags, centred_ranks, estimate, estimate_in_time,
};
use sklar_engine::words::rounded;

use super::draw::{Chart, Drawing, Mark, extent, round_step, steps};
use super::page::Figure;

/// The work grows with the square of these, and a report has to be quick. In time, fewer pairs are near.
const MOST_FOR_VARIOGRAMS: [usize; 2] = [1200, 6000];
const MOST_FOR_RANKS: usize = 600;
const MOST_DOTS: usize = 800;

/// All horizontal directions.
pub(super) const AROUND: Direction =
    Direction { azimuth: 0.0, dip: 0.0, tolerance: 90.0, dip_tolerance: 90.0 };

/// The figures of each domain of `model`, or else of `samples` alone.
pub(super) fn figures(samples: &Samples, model: Option<&Model>) -> Vec<Figure> {
    let Some(model) = model else {
        let ranks = samples.schema().kind.is_ordered().then(|| rank_scatters(samples, cutoff(samples, None)));
        return ranks.into_iter().flatten().collect();
    };
    super::of_each_part(model, |part| {
        let field = part.predictor.fields().first();
        let cutoff = cutoff(&part.samples, field.map(|field| &field.covariance));
        let values = field.map_or(part.samples.values(), |field| &field.residuals[..part.samples.len()]);
        let variograms = Variograms::new(&part.samples, values, field.map(|field| &field.covariance), cutoff);
        let scale = match field {
            Some(field) if field.margin.is_identity() => {
                " of the values less their trend, as dots, with the model as lines".to_owned()
            }
            Some(field) => format!(
                " on the {} scale of the model's heaviest field, less its trend, as dots, with the model as lines",
                margin_label(&field.margin)
            ),
            None => " of the values".to_owned(),
        };
        let mut caption = format!(
            "Variograms{scale}. They show how much two samples differ with their distance, and level off where \
             one no longer tells about the other."
        );
        if variograms.points.len() < values.len() {
            caption += &format!(" The dots come from {} evenly chosen samples.", variograms.points.len());
        }
        let mut figures =
            vec![Figure::new(variograms.draw(&part.samples), caption), rank_scatters(&part.samples, cutoff)];
        if let Predictor::Lagged(lagged) = &part.predictor {
            figures.push(copulas_by_distance(lagged));
        }
        figures
    })
}

/// The usual cut-off, or less if the model's range would be lost in it.
fn cutoff(samples: &Samples, covariance: Option<&Covariance<'_>>) -> f64 {
    let usual = Lags::covering(samples.points()).cutoff;
    let terms = covariance.iter().flat_map(|covariance| covariance.structures());
    let range = terms.map(|term| term.practical_range()).filter(|range| range.is_finite()).reduce(f64::max);
    range.map_or(usual, |range| usual.min(2.0 * range).max(0.25 * usual))
}

struct Variograms<'a> {
    points: Vec<Point>,
    values: Vec<f64>,
    covariance: Option<&'a Covariance<'a>>,
    cutoff: f64,
}

impl<'a> Variograms<'a> {
    fn new(samples: &Samples, values: &[f64], covariance: Option<&'a Covariance<'a>>, cutoff: f64) -> Self {
        let most = MOST_FOR_VARIOGRAMS[usize::from(samples.schema().time.is_some())];
        let (points, values) =
            evenly_spread(samples.len(), most, 0).map(|i| (samples.points()[i], values[i])).unzip();
        Self { points, values, covariance, cutoff }
    }

    fn draw(&self, samples: &Samples) -> Vec<Drawing> {
        let schema = samples.schema();
        let distance = if schema.is_spherical() { "distance (km)" } else { "distance" };
        let chart = |title: &str, x: &str| Chart::new(title, x, "semivariance").reaching([0.0; 2]);
        if let Some(time) = &schema.time {
            let mut charts = [
                chart("Variogram in space", distance),
                chart("Variogram in time", &format!("time lag ({})", time.unit_name())),
            ];
            self.add_in_time(&mut charts);
            return charts.iter().filter_map(Chart::draw).collect();
        }
        let is_solid = schema.dimensions() == 3;
        let level = |azimuth, tolerance| Direction {
            azimuth,
            tolerance,
            dip: 0.0,
            dip_tolerance: if is_solid { 10.0 } else { 90.0 },
        };
        let mut overall = chart(if is_solid { "Horizontal variogram" } else { "Variogram" }, distance);
        self.add(&mut overall, ("", 0), level(0.0, 90.0), self.cutoff);
        let mut by_direction = chart("By direction", distance);
        let directions =
            ["north", "north-east", "east", "south-east"].into_iter().filter(|_| schema.dimensions() > 1);
        for (number, name) in directions.enumerate() {
            self.add(&mut by_direction, (name, number), level(45.0 * number as f64, 22.5), self.cutoff);
        }
        let mut vertical = chart("Vertical variogram", distance);
        if is_solid {
            let [bottom, top] = extent(self.points.iter().map(|point| point.z));
            let upwards = Direction { dip: 90.0, ..level(0.0, 90.0) };
            self.add(&mut vertical, ("", 0), upwards, self.cutoff.min(0.5 * (top - bottom)));
        }
        [overall, by_direction, vertical].iter().filter_map(Chart::draw).collect()
    }

    /// The model's semivariance, or NaN without a model.
    fn model(&self, lags: &Fan) -> f64 {
        self.covariance.map_or(f64::NAN, |covariance| semivariance(covariance, lags))
    }

    /// Adds the samples' variogram in `direction`, and the model's averaged over the same azimuths.
    fn add(&self, chart: &mut Chart, (name, number): (&str, usize), direction: Direction, cutoff: f64) {
        let count = if direction.tolerance < 90.0 { 8 } else { 15 };
        let lags = Lags { cutoff, count, direction: Some(direction) };
        // A direction without pairs has nothing to show.
        let measured = (cutoff > 0.0).then(|| {
            estimate(&self.points, &self.values, &lags, Estimator::Matheron, &Cancellation::default())
        });
        let Some(Ok(measured)) = measured else { return };
        let curve =
            steps([0.0, cutoff]).map(|distance| [distance, self.model(&fan(direction, distance, 0.0))]);
        chart.add("", Mark::Line, number, curve);
        let mark = if self.covariance.is_some() { Mark::Dots } else { Mark::Joined };
        chart.add(name, mark, number, measured.iter().map(|lag| [lag.distance, lag.gamma]));
    }

    fn add_in_time(&self, [in_space, in_time]: &mut [Chart; 2]) {
        let record = Record::new(&self.points);
        let (lags, time_lags) =
            (Lags { cutoff: self.cutoff, count: 10, direction: None }, TimeLags::new(None, None, &record));
        let measured = estimate_in_time(
            &self.points,
            &record,
            &self.values,
            (&lags, time_lags),
            Estimator::Matheron,
            &Cancellation::default(),
        );
        let Ok(measured) = measured else { return };
        for (number, row) in measured.chunk_by(|a, b| a.number < b.number).take(3).enumerate() {
            let t = row[0].time_lag;
            let curve =
                steps([0.0, self.cutoff]).map(|distance| [distance, self.model(&fan(AROUND, distance, t))]);
            in_space.add("", Mark::Line, number, curve);
            let dots = row.iter().map(|lag| [lag.distance, lag.gamma]);
            in_space.add(&format!("time lag {}", rounded(t)), Mark::Dots, number, dots);
        }
        let nearest: Vec<&Lag> = measured
            .iter()
            .filter(|lag| lag.number == measured.iter().map(|lag| lag.number).min().unwrap_or(0))
            .collect();
        let distance = nearest[0].distance;
        let curve = steps([0.0, time_lags.cutoff]).map(|t| [t, self.model(&fan(AROUND, distance, t))]);
        in_time.add("", Mark::Line, 0, curve);
        let dots = nearest.iter().map(|lag| [lag.time_lag, lag.gamma]);
        in_time.add(&format!("at distance {}", rounded(distance)), Mark::Dots, 0, dots);
    }
}

/// Between distinct samples, averaged over `lags`.
pub(super) fn semivariance(covariance: &Covariance<'_>, lags: &Fan) -> f64 {
    let mut between = lags.map(|_| 0.0);
    covariance.continuous(lags, &mut between);
    covariance.sample_variance() - between.iter().sum::<f64>() / lags.len() as f64
}

type Fan = [Point; 12];

/// Lags of `distance` and time `t`, spread evenly over the azimuths of `direction`.
pub(super) fn fan(direction: Direction, distance: f64, t: f64) -> Fan {
    let (up, level) = direction.dip.to_radians().sin_cos();
    std::array::from_fn(|step| {
        let turn = direction.tolerance * ((step as f64 + 0.5) / 6.0 - 1.0);
        let (east, north) = (direction.azimuth + turn).to_radians().sin_cos();
        Point { x: distance * level * east, y: distance * level * north, z: distance * up, t }
    })
}

/// The ranks of simultaneous pairs in three bands of distance.
fn rank_scatters(samples: &Samples, cutoff: f64) -> Option<Figure> {
    let points = samples.points();
    let chosen: Vec<usize> = if samples.schema().time.is_some() {
        // Whole stretches of time, so that the chosen samples have contemporaries.
        let mut by_time: Vec<usize> = (0..samples.len()).collect();
        by_time.sort_by(|&a, &b| points[a].t.total_cmp(&points[b].t));
        let stretches: Vec<&[usize]> = by_time.chunks(MOST_FOR_RANKS / 4).collect();
        evenly_spread(stretches.len(), 4, 0).flat_map(|stretch| stretches[stretch]).copied().collect()
    } else {
        evenly_spread(samples.len(), MOST_FOR_RANKS, 0).collect()
    };
    let ranks = centred_ranks(samples.values());
    let step = round_step(0.1 * cutoff);
    let edges = [0.0, 1.0, 3.0, 6.0].map(|steps| steps * step);
    let mut bands = [const { Vec::new() }; 3];
    for (position, &a) in chosen.iter().enumerate() {
        for &b in chosen[..position].iter().filter(|&&b| points[a].t == points[b].t) {
            let distance = (points[a] - points[b]).length();
            if let Some(band) = edges[1..].iter().position(|&edge| distance <= edge) {
                bands[band].push([ranks[a] + 0.5, ranks[b] + 0.5]);
            }
        }
    }
    let scatter = |(pairs, edges): (&Vec<[f64; 2]>, &[f64])| {
        let title = format!("{} to {} apart", rounded(edges[0]), rounded(edges[1]));
        let mut chart = Chart::new(title, "rank of one sample", "rank of the other")
            .narrow()
            .reaching([0.0; 2])
            .reaching([1.0; 2]);
        let shown = evenly_spread(pairs.len(), MOST_DOTS / 2, 0).map(|pair| pairs[pair]);
        chart.add("", Mark::Dots, 0, shown.flat_map(|[u, v]| [[u, v], [v, u]]));
        chart.draw()
    };
    Figure::new(
        bands.iter().zip(edges.windows(2)).filter_map(scatter),
        "The ranks of pairs of samples, from 0 for the lowest value to 1 for the highest. Near pairs gather along \
         the diagonal. If one corner is tighter than the other, high and low values cluster differently, which a \
         variogram cannot show.",
    )
}

fn copulas_by_distance(Lagged { model, .. }: &Lagged) -> Option<Figure> {
    let knots = model.knots();
    let mut strength = Chart::new("Dependence by distance", "distance", "Kendall's tau").reaching([0.0; 2]);
    strength.add("", Mark::Joined, 0, knots.iter().map(|knot| [knot.distance, knot.copula.tau()]));
    let mut theta = Chart::new("theta(h)", "distance h", "theta").reaching([0.0, f64::NAN]);
    let label = |knot: &sklar_core::lagged::Knot<'_>| sklar_engine::model::spec::copula::label(&knot.copula);
    let mut families: Vec<String> =
        knots.iter().filter(|knot| !knot.copula.parameters().is_empty()).map(label).collect();
    families.sort();
    families.dedup();
    for (number, family) in families.iter().enumerate() {
        let own = knots.iter().filter(|knot| label(knot) == *family);
        let mark = if families.len() == 1 { Mark::Joined } else { Mark::Dots };
        theta.add(family, mark, number, own.map(|knot| [knot.distance, knot.copula.parameters()[0]]));
    }
    Figure::new(
        [theta, strength].iter().filter_map(Chart::draw),
        "The copula that the model gives two places at each distance.",
    )
}
