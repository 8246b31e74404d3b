//! From a fitted model to a pack.

use sklar_core::Point;
use sklar_core::station::MAX_PACK;
use sklar_core::station::pack::{self as device, Alarms, Network, Writer};
use sklar_core::station::table::Tables;
use sklar_engine::data::Schema;
use sklar_engine::error::{Error, Result, Warnings};
use sklar_engine::geometry::search::coincidence_tolerance;
use sklar_engine::geometry::sweep::extent;
use sklar_engine::model::{Model, Part};
use sklar_engine::words::suggest;
use sklar_engine::{limits, phrase};

use super::predictor::{Lists, predictor};
use super::stations::{self, Station, word};
use super::tables::{Tabulated, written};
use super::{alarms, differences, search};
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
    let plain = search::plain(part, options.neighbours, &clock, stations.len())?;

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
    let lists: Vec<Lists> =
        part.predictor.fields().iter().map(|own| Lists::new(&own.mean, &places)).collect();
    let tabulated = Tabulated::new(part, clock.max_age)?;
    let (tables, errors) = (tabulated.tables(), tabulated.errors(warnings)?);
    let depths = search::depths(part, &stations);
    let mut packed = device::Model {
        search: search::graded(part, &plain, &depths)
            .filter(|_| options.neighbours.is_none())
            .unwrap_or(plain.clone()),
        predictor: predictor(part, &tables, &lists)?,
        settles: true,
        extent: Some(extent(samples.values().iter().copied())),
        alarms: Alarms::default(),
    };
    if !packed.has_room() {
        packed.search = plain;
    }

    let network = Network { records: &records, ..layout };
    let bytes = encode(&network, &tables, &packed)?;
    let numbers = stations::numbers(samples, &stations);
    let calibration = alarms::calibrate(&bytes, samples, &numbers, clock.max_age);
    if let Some(faults @ &[worst, ..]) = calibration.as_ref().map(|own| &own.faults[..]) {
        warnings.add(format!(
            "alarms are calibrated without {} of the record's readings, which lie so far from what their \
             neighbours say that they, or those, are taken for faults; the worst is {} at {}; if they are, fit the model without them too",
            faults.len(),
            samples.values()[worst],
            stations[numbers[worst]].name
        ));
    }
    let knots = written(|writer| calibration.iter().for_each(|own| writer.numbers(own.knots.as_flattened())));
    let packed = device::Model { alarms: Alarms { knots: &knots }, ..packed };
    let (bytes, search) = (encode(&network, &tables, &packed)?, &packed.search);

    differences::tell(part, search, options.neighbours.is_some(), warnings);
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
        calibrated_on: calibration.map_or(0, |own| own.readings),
        tables: errors,
        warnings: warnings.to_vec(),
    })
}

fn encode(network: &Network<'_>, tables: &Tables<'_>, model: &device::Model<'_>) -> Result<Vec<u8>> {
    let bytes = written(|writer| device::write(network, tables, model, writer.0));
    if bytes.len() > MAX_PACK {
        let cause = format!(
            "the pack would have {} bytes, {} of them stations, and a logger holds {MAX_PACK}",
            bytes.len(),
            network.records.len()
        );
        return Err(Error::new(cause).remedy("fit with fewer stations, covariates, plugins or lags"));
    }
    device::verify(&bytes)
        .map_err(|error| Error::new(format!("a logger would refuse the model: {error}")))?;
    Ok(bytes)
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
