//! Samples that have just been read get their places and their order, and what is amiss among them is told.

use super::{DataOptions, Duplicates, Samples, copies};
use crate::error::{Error, Result, Warning, Warnings};
use crate::phrase;

/// Numbers that programs and people write for "no value".
pub(crate) const SENTINELS: [f64; 9] =
    [-99.0, -999.0, -9999.0, -99999.0, -999_999.0, -99.99, -999.9, -999.25, -32768.0];

impl Samples {
    /// Places the samples in their frame, sorts them, and deals with those at one place.
    pub(super) fn settle(
        mut self,
        kept: &[usize],
        options: &DataOptions,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        for (point, &coordinates) in self.points.iter_mut().zip(&self.coordinates) {
            *point = self.schema.frame.place(coordinates, point.t);
        }
        self.warn_of_sentinels(warnings);
        let rows = self.len();
        let (mut samples, merged) = self.into_canonical(kept);
        samples.rows.iter_mut().filter(|_| options.wide.is_some()).for_each(|rows| rows.samples.clear());
        samples.tell_of_duplicates(&merged, rows, options, warnings)?;
        let copies = copies::find(&samples);
        if copies.is_empty() {
            return Ok(samples);
        }
        let (without, merged) = samples.clone().without_copies(&copies);
        let (source, sets) = (&without.source, without.list_sets(&merged));
        let is_averaged = options.duplicates == Duplicates::Average;
        let fate = if is_averaged { "and each counts once" } else { "and will make the nugget too small" };
        let message = format!(
            "{source}: {} rows have the value of another at nearly its place ({sets}); they look like copies, {fate}",
            copies.len()
        );
        warnings.add(Warning::new(message).at(source, &merged.concat()));
        Ok(if is_averaged { without } else { samples })
    }

    fn list_sets(&self, sets: &[Vec<u64>]) -> String {
        let mut listed: Vec<String> = sets.iter().take(5).map(|lines| self.source.list(lines)).collect();
        listed.extend((sets.len() > 5).then(|| format!("and {} more sets", sets.len() - 5)));
        listed.join("; ")
    }

    /// Warns of the `merged` sets of lines, out of so many `rows`, or refuses them.
    fn tell_of_duplicates(
        &self,
        merged: &[Vec<u64>],
        rows: usize,
        options: &DataOptions,
        warnings: &mut Warnings,
    ) -> Result<()> {
        let Some(first) = merged.first() else { return Ok(()) };
        let place = if self.schema.time.is_some() { "place and time" } else { "place" };
        if options.duplicates == Duplicates::Error {
            return Err(Error::new(format!("{} are at the same {place}", self.source.list(first)))
                .naming_row(first[first.len() - 1])
                .in_file(&self.source)
                .remedy(phrase!("correct them, or average them with ", [duplicates = "average"])));
        }
        let hint = if 2 * self.len() <= rows && self.schema.time.is_none() {
            phrase!("if they differ in depth or time, say so with ", [coords = "X,Y,Z"], " or ", [time])
        } else {
            phrase!([duplicates = "error"], " refuses them")
        };
        let (source, sets) = (&self.source, self.list_sets(merged));
        let fate =
            if self.schema.classes.is_empty() { "were averaged" } else { "count as their commonest class" };
        let message = phrase!("{source}: duplicate rows at the same {place} {fate} ({sets}); ", { hint });
        warnings.add(Warning::new(message).at(source, &merged.concat()));
        Ok(())
    }

    fn warn_of_sentinels(&self, warnings: &mut Warnings) {
        let mut check = |name: &str, column: &dyn Fn(usize) -> f64| {
            let is_suspect =
                |x: f64| x.abs() >= 1e20 || SENTINELS.contains(&x) || [9999.0, 99999.0].contains(&x);
            let (mut suspects, mut low, mut high) = (Vec::new(), f64::INFINITY, f64::NEG_INFINITY);
            for (row, x) in (0..self.len()).map(|row| (row, column(row))) {
                if is_suspect(x) { suspects.push(row) } else { (low, high) = (low.min(x), high.max(x)) }
            }
            // Among numbers of its own size, such a number is just a number.
            suspects.retain(|&row| {
                low <= high && !(low - 0.1 * (high - low)..=high + 0.1 * (high - low)).contains(&column(row))
            });
            let Some(sentinel) = suspects.first().map(|&row| column(row)) else { return };
            let lines: Vec<u64> = suspects
                .iter()
                .filter(|&&row| column(row) == sentinel)
                .filter_map(|&row| self.line(row))
                .collect();
            let sentinel =
                if sentinel.abs() < 1e20 { format!("{sentinel}") } else { format!("{sentinel:e}") };
            let (source, listed) = (&self.source, self.source.list(&lines));
            let message = phrase!(
                "{source}: `{name}` is {sentinel} on {listed}, which looks like a code for a missing value but was ",
                "used as a number; if it is such a code, add ",
                [missing = "{sentinel}"]
            );
            warnings.add(Warning::new(message).at(source, &lines).in_column(name));
        };
        check(&self.schema.value, &|row| self.values[row]);
        for (axis, name) in self.schema.coordinates.iter().enumerate() {
            check(name, &|row| self.coordinates[row][axis]);
        }
        for (index, name) in self.schema.covariate_names().iter().enumerate() {
            check(name, &|row| self.covariates(row)[index]);
        }
    }
}
