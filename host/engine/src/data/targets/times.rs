//! The times that a user asks for: a list of times and of ranges `FIRST..LAST[/STEP]`.

use crate::data::{TimeAxis, TimeUnit};
use crate::error::{Error, Result};
use crate::geometry::lattice::distinct;
use crate::{limits, phrase};

/// The distinct times that `items` name, in ascending order.
pub(super) fn parse(items: &[String], axis: &TimeAxis) -> Result<Vec<f64>> {
    let mut times = Vec::new();
    for item in items {
        let Some((first, rest)) = item.split_once("..") else {
            times.push(axis.parse(item)?);
            continue;
        };
        // Dates may hold slashes too, but a step comes after the only one.
        let (last, step) =
            rest.split_once('/').filter(|(_, step)| !step.contains('/')).unwrap_or((rest, "1"));
        let (first, last, (size, unit)) = (axis.parse(first)?, axis.parse(last)?, parse_step(step)?);
        let nth = |index: usize| match unit {
            Some(unit) => axis.advance(first, index as f64 * size, unit),
            None => Some(first + index as f64 * size),
        };
        let Some(second) = nth(1).filter(|&second| second > first && last >= first) else {
            return Err(Error::usage(format!("`{item}` does not lead from an earlier time to a later one"))
                .remedy(phrase!("write FIRST..LAST/STEP; a step with a unit needs dates or ", [time_unit])));
        };
        limits::TIMES.check(times.len().saturating_add(((last - first) / (second - first)) as usize))?;
        times.extend((0..).map_while(nth).take_while(|&t| t <= last + 1e-6 * (second - first)));
    }
    Ok(distinct(times.into_iter()))
}

/// A step such as `2`, `6hours` or `month`.
fn parse_step(text: &str) -> Result<(f64, Option<TimeUnit>)> {
    let size = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = Some(&text[size.len()..]).filter(|unit| !unit.is_empty());
    let unit = unit.map(str::parse).transpose();
    match (if size.is_empty() { Ok(1.0) } else { size.trim().parse() }, unit) {
        (Ok(size), Ok(unit)) if size > 0.0 && f64::is_finite(size) => Ok((size, unit)),
        _ => Err(Error::usage(format!("`{text}` is not a step"))
            .remedy("write a number in the data's time unit, or one such as 6hours, 7days or 3months")),
    }
}
