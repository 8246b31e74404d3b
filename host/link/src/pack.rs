//! From a fitted model to a pack.

use sklar_core::Point;
use sklar_core::covariance::Covariance;
use sklar_core::station::pack::{
    Clock, MAX_TERMS, Network, Slope, Writer, {self as device},
};
use sklar_core::station::table::Tables;
use sklar_core::station::{MAX_NEIGHBOURS, MAX_PACK};
use sklar_engine::data::Schema;
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::geometry::search::coincidence_tolerance;
use sklar_engine::model::mean::{Drift, Mean, Term};
use sklar_engine::model::{Field, Model, Part, Predictor};
use sklar_engine::words::suggest;
use sklar_engine::{limits, phrase};

use super::differences;
use super::stations::{self, Station, word};
use super::tables::{self, Tabulated};
use crate::{Pack, PackOptions, PackedStation};

/// The pack of `model`, checked as a device would check it.
pub fn pack(model: &Model<'_>, options: &PackOptions, warnings: &mut Warnings) -> Result<Pack> {
    limits::within("neighbours", options.neighbours, 1..=usize::from(u16::MAX))?;
    if options.max_age.is_some_and(|age| !(0.0..1e100).contains(&age)) {
        return Err(Error::usage(phrase!([max_age], " must be a number, 0 or more")));
    }
    let part = part(model, options.domain.as_deref())?;
    let (samples, schema) = (&*part.samples, model.schema());
    differences::refuse(part)?;
    let stations = stations::find(samples, warnings)?;
    let clock = stations::clock(samples, options.max_age);
    let search = search(part, options.neighbours, &clock, stations.len())?;

    let layout = Network {
        label: &label(model),
        frame: schema.frame,
        dimensions: schema.dimensions(),
        covariates: schema.covariate_count(),
        tolerance: coincidence_tolerance(samples.points()),
        clock,
        name_width: stations.iter().map(|station| station.name.len()).max().unwrap_or(0),
        records: &[],
    };
    let mut records = Vec::new();
    for &Station { ref name, group, sample } in &stations {
        let writer = &mut Writer(&mut |bytes| records.extend_from_slice(bytes));
        layout.write_station(name, group, samples.coordinates()[sample], samples.covariates(sample), writer);
    }
    let places: Vec<Point> = stations.iter().map(|station| samples.points()[station.sample]).collect();
    let levels: Vec<Vec<u8>> = part.predictor.fields().iter().map(|field| levels(field, &places)).collect();
    let tabulated = Tabulated::new(part, clock.max_age)?;
    let tables = tabulated.tables();
    let packed = device::Model { search, predictor: predictor(part, &tables, &levels)? };

    let mut bytes = Vec::new();
    let network = Network { records: &records, ..layout };
    device::write(&network, &tables, &packed, &mut |piece| bytes.extend_from_slice(piece));
    if bytes.len() > MAX_PACK {
        let cause = format!(
            "the pack would have {} bytes, {} of them stations, and a logger holds {MAX_PACK}",
            bytes.len(),
            records.len()
        );
        return Err(Error::new(cause).remedy("fit with fewer stations, covariates, plugins or lags"));
    }

    let errors = tabulated.errors(warnings)?;
    differences::tell(part, search.neighbours, warnings);
    device::verify(&bytes)
        .map_err(|error| Error::new(format!("a logger would refuse the model: {error}")))?;
    let packed = |Station { name, sample, .. }| PackedStation {
        name,
        coordinates: samples.coordinates()[sample][..schema.dimensions()].to_vec(),
    };
    Ok(Pack {
        checksum: bytes.last_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes)),
        bytes,
        stations: stations.into_iter().map(packed).collect(),
        neighbours: search.neighbours,
        times: times(schema),
        max_age: clock.max_age,
        tables: errors,
        warnings: warnings.to_vec(),
    })
}

/// Refuses `bytes` unless they are a pack that a logger would accept.
pub fn verify(bytes: &[u8]) -> Result<()> {
    match device::verify(bytes) {
        Ok(length) if length == bytes.len() => Ok(()),
        Ok(_) => Err(Error::new("there are stray bytes after the pack").remedy("pack the model again")),
        Err(error) => Err(Error::new(error.to_string())),
    }
}

fn times(schema: &Schema) -> String {
    schema.time.as_ref().map_or("seconds since 1970-01-01".to_owned(), |axis| axis.describe())
}

fn part<'a>(model: &'a Model<'a>, domain: Option<&str>) -> Result<&'a Part<'a>> {
    let names = model.schema().domain_names();
    let known = || names.iter().map(String::as_str);
    match domain {
        None if model.parts.len() == 1 => Ok(&model.parts[0]),
        None => Err(Error::usage("the model has several domains, and a logger holds one").remedy(phrase!(
            "give ",
            [domain],
            (", one of {}", names.join(", "))
        ))),
        Some(_) if names.is_empty() => {
            Err(Error::usage("the model has no domains").remedy(phrase!("leave out ", [domain])))
        }
        Some(name) => {
            known().position(|known| known == name).map(|part| &model.parts[part]).ok_or_else(|| {
                Error::usage(format!("the model has no domain `{name}`")).remedy(suggest(name, known()))
            })
        }
    }
}

fn label(model: &Model) -> String {
    let schema = model.schema();
    let facts = [
        ("method", model.method.to_string()),
        ("value", schema.value.clone()),
        ("coordinates", schema.coordinates.join(",")),
        ("times", times(schema)),
        ("covariates", schema.covariate_names().join(",")),
    ];
    let given = facts.iter().filter(|(_, text)| !text.is_empty());
    given.map(|(name, text)| format!("{name}={}", word(text))).collect::<Vec<_>>().join(" ")
}

fn search(part: &Part, neighbours: Option<usize>, clock: &Clock, stations: usize) -> Result<device::Search> {
    let rules = &part.search;
    let asked = neighbours.unwrap_or(if rules.grading.is_some() { MAX_NEIGHBOURS } else { rules.neighbours });
    // A sector's share depends on the number that is asked for, even if there are not so many.
    let neighbours = if clock.is_space_time || rules.sectors.is_some() { asked } else { asked.min(stations) };
    if neighbours > MAX_NEIGHBOURS {
        return Err(Error::new(format!(
            "the model uses {neighbours} neighbours, and a logger takes {MAX_NEIGHBOURS}"
        ))
        .remedy(phrase!(
            "give ",
            [neighbours = "{MAX_NEIGHBOURS}"],
            " or fewer, here or to `sklar fit`"
        )));
    }
    if rules.min_neighbours > neighbours {
        let cause =
            format!("the model demands {} neighbours, but would get {neighbours}", rules.min_neighbours);
        return Err(Error::new(cause).remedy(phrase!("fit it with a lower ", [min_neighbours])));
    }
    Ok(device::Search {
        neighbours,
        min_neighbours: rules.min_neighbours,
        sectors: rules.sectors,
        max_per_group: rules
            .max_per_group
            .filter(|&most| most < neighbours && part.samples.groups().is_some()),
        radius: rules.radius,
        anisotropy: rules.anisotropy,
        distance_per_time: rules.distance_per_time,
    })
}

/// The level of `field` at each of `places`, if it has levels.
fn levels(field: &Field, places: &[Point]) -> Vec<u8> {
    let levels = field.mean.baseline.iter().flat_map(|baseline| &baseline.levels);
    levels
        .flat_map(|levels| places.iter().flat_map(|&place| levels.at(place, false).0.to_le_bytes()))
        .collect()
}

fn predictor<'a>(
    part: &Part<'a>,
    tables: &'a Tables<'_>,
    levels: &'a [Vec<u8>],
) -> Result<device::Predictor<'a>> {
    match &part.predictor {
        Predictor::Constant(_) | Predictor::Facets(_) => unreachable!("they have been refused"),
        Predictor::Lagged(lagged) => {
            let knots = tables::knots(tables, lagged.model.knots());
            device::Predictor::lagged(&lagged.margin, &lagged.model, &knots)
                .map_err(|error| Error::new(error.to_string()))
        }
        Predictor::Blend { fields, members } => Ok(device::Predictor::Blend {
            fields: (fields.iter().zip(levels).enumerate())
                .map(|(number, (own, levels))| field(own, number, tables, levels))
                .collect::<Result<_>>()?,
            members: (members.iter().enumerate())
                .map(|(number, own)| device::Member {
                    field: own.field,
                    weight: own.weight,
                    law: tables::law(tables, number, &own.law),
                })
                .collect(),
        }),
    }
}

fn field<'a>(
    field: &Field<'a>,
    number: usize,
    tables: &'a Tables<'_>,
    levels: &'a [u8],
) -> Result<device::Field<'a>> {
    let Field { margin, covariance, mean: Mean { trend, baseline, .. }, drift, .. } = field;
    let terms = baseline.as_ref().map_or(&[][..], |baseline| &baseline.terms);
    if terms.len() > MAX_TERMS {
        let cause = format!("the model's mean has {} terms, and a logger holds {MAX_TERMS}", terms.len());
        return Err(Error::new(cause).remedy(phrase!("fit it with fewer ", [seasons])));
    }
    let structures = covariance.structures().iter().enumerate();
    let structures = structures.map(|(term, &structure)| tables::structure(tables, number, term, structure));
    Ok(device::Field {
        margin: margin.clone(),
        covariance: Covariance::new(covariance.nugget, covariance.error, structures)
            .expect("the terms are as many"),
        level: trend.level,
        slopes: trend
            .slopes
            .iter()
            .zip(&trend.centres)
            .map(|(&slope, &centre)| Slope { slope, centre })
            .collect(),
        drift: match drift {
            Drift::None => device::Drift::None,
            Drift::Level => device::Drift::Level,
            Drift::Full => device::Drift::Full,
        },
        terms: terms.iter().map(|fitted| term(fitted.term, fitted.coefficient)).collect(),
        levels: baseline.as_ref().and_then(|baseline| baseline.levels.as_ref()).map(|own| device::Levels {
            nugget: own.nugget,
            sill: own.sill,
            scale: own.scale,
            unit: 1.0,
            numbers: levels,
        }),
    })
}

fn term(term: Term, coefficient: f64) -> device::Term {
    let (shape, parameter) = term.shape();
    device::Term { shape, parameter, coefficient }
}
