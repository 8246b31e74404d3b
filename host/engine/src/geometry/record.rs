//! Samples seen as stations with time series, and the regular calendar that they may share.

use std::ops::Range;

use sklar_core::Point;

/// How far from a whole number of steps a time may be, in steps.
const STEP_TOLERANCE: f64 = 1e-9;
/// A calendar on which there is less than one sample per so many station times is not worth having.
const MOST_EMPTY: f64 = 16.0;

pub struct Record {
    /// The distinct places, at time 0 and in order of position.
    pub stations: Vec<Point>,
    /// The samples' positions in the input, by station and then by time.
    order: Vec<usize>,
    spans: Vec<Range<usize>>,
    pub calendar: Option<Calendar>,
    /// The median time from one sample of a station to its next, or failing that between any two times.
    pub usual_step: f64,
}

/// Equally spaced times, among which are those of all samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calendar {
    pub start: f64,
    pub step: f64,
    pub len: usize,
}

/// `point` at time 0.
pub(crate) fn place(point: Point) -> Point {
    Point { t: 0.0, ..point }
}

/// The order of [`Record::stations`].
pub(crate) fn by_position(a: &Point, b: &Point) -> std::cmp::Ordering {
    // Adding 0 makes -0 and 0 one place.
    let compare = |a: f64, b: f64| (a + 0.0).total_cmp(&(b + 0.0));
    compare(a.x, b.x).then(compare(a.y, b.y)).then(compare(a.z, b.z))
}

impl Record {
    pub fn new(points: &[Point]) -> Self {
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&a, &b| by_position(&points[a], &points[b]).then(points[a].t.total_cmp(&points[b].t)));
        let (mut stations, mut spans, mut end) = (Vec::new(), Vec::new(), 0);
        for series in order.chunk_by(|&a, &b| place(points[a]) == place(points[b])) {
            stations.push(place(points[series[0]]));
            spans.push(end..end + series.len());
            end += series.len();
        }
        let mut record = Self { stations, order, spans, calendar: None, usual_step: 1.0 };
        let times = distinct_times(points);
        let steps = record.all_series().flat_map(|series| series.windows(2));
        let steps = steps.map(|pair| points[pair[1]].t - points[pair[0]].t).filter(|&step| step > 0.0);
        let any_steps = times.windows(2).map(|pair| pair[1] - pair[0]);
        record.usual_step = median(steps).or_else(|| median(any_steps)).unwrap_or(1.0);
        record.calendar = record.find_calendar(points, &times);
        record
    }

    /// The samples of one station, in order of time.
    pub fn series(&self, station: usize) -> &[usize] {
        &self.order[self.spans[station].clone()]
    }

    pub fn all_series(&self) -> impl Iterator<Item = &[usize]> {
        (0..self.stations.len()).map(|station| self.series(station))
    }

    fn find_calendar(&self, points: &[Point], times: &[f64]) -> Option<Calendar> {
        let (start, span) = (*times.first()?, times.last()? - times[0]);
        let least = times.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min).unwrap_or(1.0);
        let steps = (span / least).round();
        if (steps + 1.0) * self.stations.len() as f64 > MOST_EMPTY * points.len() as f64 {
            return None;
        }
        let calendar =
            Calendar { start, step: if steps > 0.0 { span / steps } else { 1.0 }, len: steps as usize + 1 };
        let is_on =
            |&t: &f64| ((t - start) / calendar.step - calendar.position(t) as f64).abs() < STEP_TOLERANCE;
        let has_repeats =
            |series: &[usize]| series.windows(2).any(|pair| points[pair[0]].t == points[pair[1]].t);
        (times.iter().all(is_on) && !self.all_series().any(has_repeats)).then_some(calendar)
    }
}

impl Calendar {
    pub fn position(&self, time: f64) -> usize {
        ((time - self.start) / self.step).round() as usize
    }

    /// The most steps that fit into `duration`, and into the calendar.
    pub fn steps_within(&self, duration: f64) -> usize {
        ((duration / self.step + STEP_TOLERANCE) as usize).min(self.len - 1)
    }
}

/// The middle one of `values`, or the upper of the two in the middle.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The times of `points`, in order and once each.
pub(crate) fn distinct_times(points: &[Point]) -> Vec<f64> {
    let mut times: Vec<f64> = points.iter().map(|point| point.t).collect();
    times.sort_unstable_by(f64::total_cmp);
    times.dedup();
    times
}
