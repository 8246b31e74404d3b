//! The rasters of a covariate, which may have one for each time.

use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::input::Stamp;
use super::{Input, TimeAxis};
use crate::error::{Error, Result, Warnings};
use crate::geometry::Raster;
use crate::phrase;

pub(super) struct Series {
    name: String,
    form: Form,
    /// That of the first time that is wanted. All others have its coordinate system.
    pub first: Arc<Raster>,
}

enum Form {
    /// This band serves all times. It comes with the time that it is named by, if that is not among those wanted.
    Fixed(usize, Option<String>),
    /// Each time with its band.
    Bands(TimeAxis, Vec<(f64, usize)>),
    /// A file for each time, of which the last that was read is kept.
    Files(TimeAxis, Input, Mutex<(f64, Arc<Raster>)>),
}

/// The times of an axis that a series may be about. Each list ascends.
#[derive(Clone, Copy)]
pub(super) struct Times<'a> {
    pub axis: &'a TimeAxis,
    /// Those of the samples.
    pub record: &'a [f64],
    pub wanted: &'a [f64],
}

impl Series {
    /// The rasters that `input` has for the covariate `name`. Fails if one for a time that is wanted is not there.
    pub fn open(
        input: &Input,
        name: &str,
        times: Option<Times<'_>>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let is_dated = input.at_time(&Stamp::default()).is_some();
        match times.and_then(|times| Some((times, *times.wanted.first()?))) {
            Some((Times { axis, wanted, .. }, start)) if is_dated => {
                let first = file_at(input, axis, start, warnings)?;
                let form = Form::Files(axis.clone(), input.clone(), Mutex::new((start, Arc::clone(&first))));
                Self { name: name.to_owned(), form, first }.checked(wanted)
            }
            None if is_dated => Err(Error::usage("its name has a time in it, and the data have none")
                .in_file(input.origin())
                .remedy(phrase!("name the column with ", [time], " or ", [each]))),
            _ => Self::of_bands(input.raster(warnings)?, name, times, warnings),
        }
    }

    /// The same for the bands of one raster.
    pub fn of_bands(
        first: Arc<Raster>,
        name: &str,
        times: Option<Times<'_>>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let (form, wanted) = match (first.band(name), times) {
            (Err(_), Some(times)) => {
                let bands = named_times(&first, name, times.axis)
                    .map_or_else(|| in_turn(&first, name, times, warnings), Ok)?;
                (Form::Bands(times.axis.clone(), bands), times.wanted)
            }
            (band, _) => {
                (Form::Fixed(band?, times.and_then(|all| unwanted_time(&first, name, all))), &[][..])
            }
        };
        Self { name: name.to_owned(), form, first }.checked(wanted)
    }

    fn checked(self, wanted: &[f64]) -> Result<Self> {
        wanted.iter().try_for_each(|&t| self.at(t).map(drop)).map(|()| self)
    }

    /// The band of [`first`](Self::first) that serves all times, if one does.
    pub fn fixed_band(&self) -> Option<usize> {
        if let Form::Fixed(band, _) = self.form { Some(band) } else { None }
    }

    /// The raster for the time `t`, and its band.
    pub fn at(&self, t: f64) -> Result<(Arc<Raster>, usize)> {
        let (axis, input, last) = match &self.form {
            Form::Fixed(band, _) => return Ok((Arc::clone(&self.first), *band)),
            Form::Bands(axis, bands) => {
                let found = bands.iter().find(|(own, _)| coincide(*own, t));
                return found.map(|&(_, band)| (Arc::clone(&self.first), band)).ok_or_else(|| {
                    Error::new(format!("it has no band for the time {}", axis.format(t)))
                        .in_file(&self.first.source)
                        .remedy("add one, or leave that time out")
                });
            }
            Form::Files(axis, input, last) => (axis, input, last),
        };
        let last = || last.lock().unwrap_or_else(PoisonError::into_inner);
        let (kept_time, kept) = last().clone();
        let raster = if kept_time == t { kept } else { file_at(input, axis, t, &mut Warnings::default())? };
        if raster.crs != self.first.crs {
            return Err(Error::new(format!("its coordinate system is not that of {}", self.first.source))
                .in_file(&raster.source)
                .remedy("give all times in one"));
        }
        *last() = (t, Arc::clone(&raster));
        raster.band(&self.name).map(|band| (raster, band))
    }

    /// The value at each of `places`, which have these `times`. That is NaN outside, for no data, and without a time.
    pub fn values(&self, places: &[[f64; 2]], times: &[f64], is_spherical: bool) -> Result<Vec<f64>> {
        let mut order: Vec<usize> = (0..places.len()).filter(|&place| !times[place].is_nan()).collect();
        order.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        let mut values = vec![f64::NAN; places.len()];
        for now in order.chunk_by(|&a, &b| self.fixed_band().is_some() || times[a] == times[b]) {
            let (raster, band) = self.at(times[now[0]])?;
            let found =
                raster
                    .values(band, (now.len(), |index: usize| places[now[index]]), is_spherical, |own| own)?;
            now.iter().zip(found).for_each(|(&place, value)| values[place] = value);
        }
        Ok(values)
    }

    /// The time that the only band is named by, if it serves another.
    pub fn unwanted_time(&self) -> Option<&str> {
        if let Form::Fixed(_, time) = &self.form { time.as_deref() } else { None }
    }

    /// Refuses to let one raster serve several times, for a covariate that is known to change.
    pub fn refuse_if_fixed(&self) -> Result<()> {
        let name = &self.name;
        self.fixed_band().map_or(Ok(()), |_| {
            Err(Error::usage(format!(
                "`{name}` changes with time at the samples, and this one raster would serve all times"
            ))
            .in_file(&self.first.source)
            .in_column(name)
            .remedy(phrase!(
                "give a file for each, as in ",
                [rasters = "{name}={name}{{time}}.tif"],
                ", or a band for each"
            )))
        })
    }
}

fn coincide(own: f64, t: f64) -> bool {
    (own - t).abs() <= 1e-9 * t.abs().max(1.0)
}

fn unwanted_time(raster: &Raster, name: &str, Times { axis, wanted, .. }: Times<'_>) -> Option<String> {
    let [(own, _)] = named_times(raster, name, axis)?[..] else { return None };
    wanted.iter().all(|&t| !coincide(own, t)).then(|| axis.format(own))
}

fn file_at(input: &Input, axis: &TimeAxis, t: f64, warnings: &mut Warnings) -> Result<Arc<Raster>> {
    let stamp = Stamp { text: axis.format(t), moment: axis.moment(t) };
    input.at_time(&stamp).unwrap_or_else(|| Ok(input.clone()))?.raster(warnings)
}

/// The time of each band, if their names are times or end in one. Those that start with `name` come first.
fn named_times(raster: &Raster, name: &str, axis: &TimeAxis) -> Option<Vec<(f64, usize)>> {
    let starts_with =
        |band: usize, word: &str| raster.bands[band].to_lowercase().starts_with(&word.to_lowercase());
    let mut bands: Vec<usize> = (0..raster.bands.len()).filter(|&band| starts_with(band, name)).collect();
    if bands.is_empty() {
        bands.extend(0..raster.bands.len());
    }
    let time = |&band: &usize| {
        let text = raster.bands[band].as_str();
        let tails = text.match_indices([' ', '_', '=']).map(|(at, _)| &text[at + 1..]);
        let t = std::iter::once(text).chain(tails).find_map(|tail| axis.parse(tail).ok())?;
        // "Band 2" is a GIS's way to say that it has no name.
        (!starts_with(band, "band")).then_some((t, band))
    };
    let mut found: Vec<(f64, usize)> = bands.iter().map(time).collect::<Option<_>>()?;
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found.is_sorted_by(|a, b| a.0 < b.0).then_some(found)
}

/// The times of bands without names: those of the record or those that are wanted, where only one of them can be meant.
fn in_turn(
    raster: &Raster,
    name: &str,
    times: Times<'_>,
    warnings: &mut Warnings,
) -> Result<Vec<(f64, usize)>> {
    let (Times { axis, record, wanted }, count) = (times, raster.bands.len());
    let known = wanted.iter().filter(|t| record.binary_search_by(|own| own.total_cmp(t)).is_ok()).count();
    let is_unnamed =
        raster.bands.iter().all(|band| band.is_empty() || band.to_lowercase().starts_with("band"));
    let meant = match (count == record.len(), count == wanted.len()) {
        _ if !is_unnamed => None,
        (true, _) if known == wanted.len() => Some(record),
        (true, true) if known > 0 => None,
        (_, fits) => fits.then_some(wanted),
    };
    let Some(meant @ &[first, .., last]) = meant else {
        let cause = format!(
            "cannot tell which of its {count} bands is `{name}` at which time; the samples have {} times, and {} are wanted",
            record.len(),
            wanted.len()
        );
        return Err(Error::new(cause).in_file(&raster.source).remedy(format!(
            "name each band by its time, give one for each time, or pick one for all as in {}:1",
            raster.source
        )));
    };
    let [first, last] = [first, last].map(|t| axis.format(t));
    warnings.add(format!(
        "{}: its {count} bands are taken for the times {first} to {last}, in turn",
        raster.source
    ));
    Ok(meant.iter().copied().zip(0..).collect())
}

/// Whether what is read at a place differs from time to time, at most of the places that come up again.
pub(super) fn changes<Place: Hash + Eq, Reading: PartialEq>(
    readings: impl Iterator<Item = (Place, Reading)>,
) -> bool {
    let mut places: FxHashMap<Place, (Reading, Option<bool>)> = FxHashMap::default();
    for (place, reading) in readings {
        match places.get_mut(&place) {
            Some((first, differs)) => *differs = Some(*differs == Some(true) || *first != reading),
            None => drop(places.insert(place, (reading, None))),
        }
    }
    let count = |verdict: bool| places.values().filter(|own| own.1 == Some(verdict)).count();
    count(true) > count(false)
}
