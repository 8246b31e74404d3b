//! From the collar, survey and assay tables of drill holes to composites with a place.

mod columns;
mod intervals;
mod path;
mod tables;

use std::collections::BTreeMap;

use self::columns::Sheets;
use self::intervals::Piece;
use self::path::{KINK, Path};
use self::tables::{Assay, Station};
use crate::data::Input;
use crate::error::{Error, Origin, Result, Warning, Warnings};
use crate::{choices, limits, phrase};

/// The tables of some drill holes, and what to make of them. Columns are found by their usual names.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct CompositeOptions {
    /// A row for each hole, with the x, y and z of its top.
    pub collar: Input,
    /// Rows of a hole, a depth along it, and the azimuth and dip there, in degrees.
    pub survey: Input,
    /// Rows of a hole, the depths from and to, and what was measured between them.
    pub assay: Input,
    /// The column of the assays to average.
    pub value: String,
    /// The length of a composite along its hole, in the unit of the depths and the coordinates.
    pub length: f64,
    /// A column of the assays with categories. A composite ends where that changes, and the next starts there.
    pub domain: Option<String>,
    /// The column that names the hole, in all three tables.
    pub hole: Option<String>,
    /// The three columns of the collars' coordinates.
    pub coords: Vec<String>,
    /// The three columns of the surveys' depth, azimuth and dip.
    pub survey_columns: Vec<String>,
    /// The two columns of the assays' depths, from and to.
    pub interval: Vec<String>,
    /// The sign of a dip that points down. By default it is negative, unless all holes would then point up.
    pub dip_down: Option<DipSign>,
}

choices! {
    /// The sign of a dip that points down.
    pub enum DipSign {
        Negative = "negative",
        Positive = "positive",
    }
}

#[deny(missing_docs)]
impl CompositeOptions {
    /// Composites of `value` with this `length`, from the tables of collars, surveys and assays in that order.
    pub fn new([collar, survey, assay]: [Input; 3], value: &str, length: f64) -> Self {
        let (value, (domain, hole, coords, survey_columns, interval, dip_down)) =
            (value.to_owned(), Default::default());
        Self {
            collar,
            survey,
            assay,
            value,
            length,
            domain,
            hole,
            coords,
            survey_columns,
            interval,
            dip_down,
        }
    }
}

/// A stretch of a hole that has assays.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Composite {
    /// The name of its hole.
    pub hole: String,
    /// The depth along the hole at which it starts.
    pub from: f64,
    /// The depth at which it ends.
    pub to: f64,
    /// The x, y and z of the hole halfway between the two.
    pub place: [f64; 3],
    /// How much of it has an assay.
    pub length: f64,
    /// The mean over that part.
    pub value: f64,
    /// Its domain, if it has one.
    pub domain: Option<String>,
}

/// The composites of some drill holes.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[deny(missing_docs)]
pub struct Composites {
    /// The name of the column that was averaged.
    pub value: String,
    /// The name of the column of domains, if composites were broken at those.
    pub domain: Option<String>,
    /// In the order of their holes' names, and then downwards.
    pub rows: Vec<Composite>,
    /// How many holes have a composite.
    pub holes: usize,
    /// How many holes with assays lack a collar or a survey.
    pub holes_left_out: usize,
    /// The sign of the dips that were taken to point down.
    pub dip_down: DipSign,
    /// What was amiss in the tables.
    pub warnings: Vec<Warning>,
}

#[deny(missing_docs)]
impl Composites {
    /// `hole`, `from`, `to`, `x`, `y`, `z` and `length`, and then the value and any domain. One of those two that has
    /// the name of another column gets `_input` after it.
    pub fn columns(&self) -> Vec<String> {
        let mut columns = Vec::from(["hole", "from", "to", "x", "y", "z", "length"].map(str::to_owned));
        for name in [&self.value].into_iter().chain(&self.domain) {
            let is_taken = columns.iter().any(|column| column.eq_ignore_ascii_case(name));
            columns.push(if is_taken { format!("{name}_input") } else { name.clone() });
        }
        columns
    }
}

/// The rows of a table, under the names of their holes in lower case.
type ByHole<T> = BTreeMap<String, Vec<T>>;

pub fn composite(options: &CompositeOptions, warnings: &mut Warnings) -> Result<Composites> {
    limits::positive("length", [options.length])?;
    let sheets = Sheets::open(options, warnings)?;
    let collars = tables::collars(&sheets, warnings)?;
    let surveys = tables::surveys(&sheets.survey, &collars, warnings)?;
    let (assays, value, domain) = tables::assays(&sheets.assay, options, warnings)?;
    let dip_down =
        options.dip_down.unwrap_or_else(|| usual_dip(&surveys, &options.survey.origin(), warnings));

    let source = options.assay.origin();
    let (mut rows, mut holes, mut kinks) = (Vec::new(), 0, Vec::new());
    let (mut without_collar, mut without_survey, mut overlaps) = (Vec::new(), Vec::new(), Vec::new());
    for (key, assays) in &assays {
        let (Some([collar]), Some(stations)) = (collars.get(key).map(Vec::as_slice), surveys.get(key)) else {
            let first = assays.iter().min_by_key(|assay| assay.line);
            if collars.contains_key(key) { &mut without_survey } else { &mut without_collar }.extend(first);
            continue;
        };
        let path = Path::new(collar.place, stations, dip_down, &mut kinks)
            .map_err(|error| error.in_file(options.survey.origin()))?;
        overlaps.extend(intervals::overlaps(assays));
        let pieces = intervals::composites(assays, options.length, rows.len())
            .map_err(|error| error.in_file(&source))?;
        holes += usize::from(!pieces.is_empty());
        rows.extend(pieces.into_iter().map(|Piece { from, to, length, value, domain }| {
            let (hole, place) = (collar.hole.clone(), path.place(from.midpoint(to)));
            Composite { hole, from, to, place, length, value, domain: domain.map(str::to_owned) }
        }));
    }
    warn_of_lost(&without_collar, "collar", &source, warnings);
    warn_of_lost(&without_survey, "survey", &source, warnings);
    warn_of_overlaps(&overlaps, &source, warnings);
    warn_of_kinks(&kinks, &options.survey.origin(), warnings);
    if rows.is_empty() {
        return Err(Error::new(format!("no hole has a collar, a survey and a value of `{value}`"))
            .in_file(source)
            .remedy("check that the tables spell the holes' names alike"));
    }
    let holes_left_out = without_collar.len() + without_survey.len();
    Ok(Composites { value, domain, rows, holes, holes_left_out, dip_down, warnings: warnings.to_vec() })
}

fn usual_dip(surveys: &ByHole<Station>, source: &Origin, warnings: &mut Warnings) -> DipSign {
    // A hole may flatten and rise further on, so it is its start that counts.
    let dips = || surveys.values().map(|stations| stations[0].dip);
    if dips().any(|dip| dip < 0.0) || dips().all(|dip| dip == 0.0) {
        let rising = dips().filter(|&dip| dip > 0.0).count();
        if 2 * rising > surveys.len() {
            let message = phrase!(
                (
                    "{source}: {rising} of {} holes point up, since a negative dip is taken to point down; ",
                    surveys.len()
                ),
                "if that is wrong, give ",
                [dip_down = "positive"]
            );
            warnings.add(Warning::new(message).at(source, &[]));
        }
        return DipSign::Negative;
    }
    let message = phrase!(
        "{source}: no hole starts with a negative dip, so a positive one is taken to point down; ",
        "if the holes do point up, give ",
        [dip_down = "negative"]
    );
    warnings.add(Warning::new(message).at(source, &[]));
    DipSign::Positive
}

/// The first few of `items`, and how many more there are.
fn some_of(items: impl ExactSizeIterator<Item = String>) -> String {
    const MOST_LISTED: usize = 8;
    let more = items.len().checked_sub(MOST_LISTED + 1).map(|more| format!("and {} more", more + 1));
    items.take(MOST_LISTED).chain(more).collect::<Vec<_>>().join("; ")
}

/// `firsts` has the first assay of each hole that lacks a `part`.
fn warn_of_lost(firsts: &[&Assay], part: &str, source: &Origin, warnings: &mut Warnings) {
    if !firsts.is_empty() {
        let holes = some_of(
            firsts.iter().map(|assay| format!("`{}`, from {}", assay.hole, source.list(&[assay.line]))),
        );
        let lines: Vec<u64> = firsts.iter().map(|assay| assay.line).collect();
        warnings.add(
            Warning::new(format!("{source}: left out the holes without a {part} ({holes})"))
                .at(source, &lines),
        );
    }
}

fn warn_of_kinks(lines: &[u64], source: &Origin, warnings: &mut Warnings) {
    if !lines.is_empty() {
        let message = format!(
            "{source}, {}: the hole turns by more than {KINK} degrees from the station before; \
             check for a lost sign or a placeholder",
            source.list(lines)
        );
        warnings.add(Warning::new(message).at(source, lines));
    }
}

fn warn_of_overlaps(pairs: &[[&Assay; 2]], source: &Origin, warnings: &mut Warnings) {
    if !pairs.is_empty() {
        let lines = |pair: &[&Assay; 2]| [pair[0].line.min(pair[1].line), pair[0].line.max(pair[1].line)];
        let listed =
            some_of(pairs.iter().map(|pair| format!("{} in `{}`", source.list(&lines(pair)), pair[0].hole)));
        let message = format!("{source}: intervals overlap, and were averaged where they do ({listed})");
        warnings.add(Warning::new(message).at(source, &pairs.iter().flat_map(lines).collect::<Vec<_>>()));
    }
}
