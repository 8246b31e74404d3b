//! A coordinate system as the keys of a GeoTIFF.

use std::collections::BTreeMap;

use sklar_engine::error::Warnings;
use sklar_engine::geometry::crs::{CODES, Crs};

use super::methods::{METHODS, Method, Parameter, Quantity};
use super::system::{Base, Projection, System, Unit};
use super::{declared, warn_of_unknown};

const MODEL: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const CITATION: u16 = 1026;
const GEOGRAPHIC: u16 = 2048;
const GEOGRAPHIC_CITATION: u16 = 2049;
const DATUM: u16 = 2050;
const ANGULAR_UNIT: u16 = 2054;
const ELLIPSOID: u16 = 2056;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const MERIDIAN_LONGITUDE: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const FIRST_PARALLEL: u16 = 3078;
/// Keys that writers take for one another: longitudes, latitudes, eastings, northings and scales.
const SYNONYMS: [&[u16]; 5] =
    [&[3080, 3084, 3088, 3095], &[3081, 3085, 3089], &[3082, 3086, 3090], &[3083, 3087, 3091], &[3092, 3093]];

const USER_DEFINED: u16 = 32767;
const DOUBLES_TAG: u16 = 34736;
const TEXT_TAG: u16 = 34737;
/// Well-known text follows this in a citation, where the keys have no way to say a system.
const SPELT_OUT: &str = "ESRI PE String = ";
const UNITS: [(u16, &str, f64); 4] = [
    (9001, "metre", 1.0),
    (9002, "foot", 0.3048),
    (9003, "US survey foot", Unit::US_FOOT),
    (9036, "kilometre", 1e3),
];

#[derive(Debug, Default)]
pub(crate) struct GeoKeys(BTreeMap<u16, Key>);

#[derive(Debug)]
enum Key {
    Code(u16),
    Numbers(Vec<f64>),
    Text(String),
}

/// The three tags that hold the keys.
#[derive(Default)]
pub(crate) struct Tags {
    pub directory: Vec<u16>,
    pub doubles: Vec<f64>,
    pub text: String,
}

impl GeoKeys {
    pub fn from_tags(Tags { directory, doubles, text }: &Tags) -> Self {
        let entry = |&[id, tag, count, value]: &[u16; 4]| {
            let range = usize::from(value)..usize::from(value) + usize::from(count);
            let key = match tag {
                0 => Key::Code(value),
                DOUBLES_TAG => Key::Numbers(doubles.get(range)?.to_vec()),
                _ => Key::Text(
                    text.get(range.start..range.end.min(text.len()))?.trim_end_matches('|').to_owned(),
                ),
            };
            Some((id, key))
        };
        Self(directory.as_chunks().0.iter().skip(1).filter_map(entry).collect())
    }

    pub fn to_tags(&self) -> Tags {
        let mut tags = Tags::default();
        tags.directory.extend([1, 1, 0, self.0.len() as u16].iter().filter(|_| !self.0.is_empty()));
        for (&id, key) in &self.0 {
            let (doubles, text) = (tags.doubles.len() as u16, tags.text.len() as u16);
            tags.directory.extend(match key {
                Key::Code(code) => [id, 0, 1, *code],
                Key::Numbers(numbers) => [id, DOUBLES_TAG, numbers.len() as u16, doubles],
                Key::Text(own) => [id, TEXT_TAG, own.len() as u16 + 1, text],
            });
            match key {
                Key::Code(_) => {}
                Key::Numbers(numbers) => tags.doubles.extend(numbers),
                Key::Text(own) => tags.text += &format!("{own}|"),
            }
        }
        tags
    }

    /// A code other than those for "undefined" and "user-defined".
    fn code(&self, id: u16) -> Option<u16> {
        if let Key::Code(code @ 1..USER_DEFINED) = self.0.get(&id)? { Some(*code) } else { None }
    }

    fn numbers(&self, id: u16) -> &[f64] {
        if let Some(Key::Numbers(numbers)) = self.0.get(&id) { numbers } else { &[] }
    }

    fn number(&self, id: u16) -> Option<f64> {
        self.numbers(id).first().copied()
    }

    fn text(&self, id: u16) -> Option<&str> {
        if let Key::Text(text) = self.0.get(&id)? { Some(text) } else { None }
    }

    /// Whether the raster is placed by the centres of its cells.
    pub fn is_by_centres(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    /// The system that the keys of the file `source` declare.
    pub fn crs(&self, source: &str, warnings: &mut Warnings) -> Option<Crs> {
        let is_projected = match self.code(MODEL) {
            Some(model) => model != 2,
            None => {
                [PROJECTED, PROJECTED_CITATION, PROJECTION, METHOD].iter().any(|id| self.0.contains_key(id))
            }
        };
        let mut citations =
            [PROJECTED_CITATION, CITATION, GEOGRAPHIC_CITATION].into_iter().filter_map(|id| self.text(id));
        let spelt_out = citations.find_map(|text| Some(text.split_once(SPELT_OUT)?.1));
        let code = self.code(if is_projected { PROJECTED } else { GEOGRAPHIC }).map(u32::from);
        let system = match (code.filter(|code| CODES.contains(code)), spelt_out) {
            // A unit beside a code overrides that code's own.
            (Some(code), _) => match System::of_code(code).zip(self.unit()) {
                Some((system, unit)) if is_projected && !system.unit.is(unit.size) => Some(System {
                    name: format!("{} ({})", system.name, unit.name),
                    id: None,
                    unit,
                    ..system
                }),
                _ => return Some(Crs::Epsg(code)),
            },
            (_, Some(text)) => return declared(text, source, warnings),
            _ if ![GEOGRAPHIC, DATUM, PROJECTION, METHOD].iter().any(|id| self.0.contains_key(id)) => {
                return None;
            }
            _ => self.system(is_projected),
        };
        if system.is_none() {
            warn_of_unknown(source, warnings);
        }
        declared(&system?.to_wkt(), source, warnings)
    }

    fn system(&self, is_projected: bool) -> Option<System> {
        let (projection, unit) = match is_projected {
            true => self
                .unit()
                .or((!self.0.contains_key(&LINEAR_UNIT)).then(|| Unit::new("metre", 1.0)))
                .and_then(|unit| Some((Some(self.projection(&unit)?), unit)))?,
            false => (None, Unit::new("degree", Unit::DEGREE)),
        };
        let name =
            self.text(PROJECTED_CITATION).or(self.text(CITATION)).filter(|name| !name.contains(['=', '"']));
        let name = name.unwrap_or("unknown").to_owned();
        Some(System { name, id: None, base: self.base()?, projection, unit, axes: Vec::new(), formula: None })
    }

    fn unit(&self) -> Option<Unit> {
        let usual = UNITS.iter().find(|(code, ..)| self.code(LINEAR_UNIT) == Some(*code));
        let own = || {
            self.number(LINEAR_UNIT_SIZE).filter(|&size| size > 0.0).map(|size| Unit::new("unknown", size))
        };
        usual.map(|&(_, name, size)| Unit::new(name, size)).or_else(own)
    }

    fn base(&self) -> Option<Base> {
        // The older datums have the code of their longitudes and latitudes, plus 2000.
        let code = self
            .code(GEOGRAPHIC)
            .or(self.code(DATUM).filter(|code| (6001..7000).contains(code)).map(|code| code - 2000));
        let known = code.and_then(|code| System::of_code(code.into())).map(|system| system.base);
        let own = || {
            let cited = |label: &str| {
                let name = self
                    .text(GEOGRAPHIC_CITATION)
                    .and_then(|text| text.split('|').find_map(|part| part.strip_prefix(label)));
                name.unwrap_or("unknown").replace('"', "'")
            };
            let major = self.number(SEMI_MAJOR_AXIS)?;
            let by_minor = self
                .number(SEMI_MINOR_AXIS)
                .filter(|&minor| minor != major)
                .map(|minor| major / (major - minor));
            Some(Base {
                name: cited("GCS Name = "),
                datum: cited("Datum = "),
                datum_code: self.code(DATUM).map(u32::from),
                ellipsoid: cited("Ellipsoid = "),
                semi_major_axis: major,
                inverse_flattening: self.number(INVERSE_FLATTENING).or(by_minor).unwrap_or(0.0),
                meridian: cited("Primem = "),
                meridian_longitude: self.number(MERIDIAN_LONGITUDE).unwrap_or(0.0),
                ..Base::default()
            })
        };
        Some(Base { to_wgs84: self.numbers(TO_WGS84).to_vec(), ..known.or_else(own)? })
    }

    fn projection(&self, unit: &Unit) -> Option<Projection> {
        let Some(number) = self.code(METHOD) else {
            // The zones of UTM have codes of their own, whatever the datum.
            let zone = self.code(PROJECTION).filter(|code| matches!(code, 16001..=16060 | 16101..=16160))?;
            return System::of_code(u32::from(zone) + 16_600)?.projection;
        };
        let methods = METHODS.iter().filter(|method| method.geotiff == number);
        let is_complete = |method: &&Method| {
            method.parameters.iter().all(|own| own.geokey != FIRST_PARALLEL)
                || self.number(FIRST_PARALLEL).is_some()
        };
        let method = methods.clone().find(is_complete).or(methods.clone().next())?;
        let value = |parameter: &Parameter| {
            let synonyms = SYNONYMS.iter().filter(|ids| ids.contains(&parameter.geokey)).flat_map(|ids| *ids);
            let value = [parameter.geokey].iter().chain(synonyms).find_map(|&id| self.number(id));
            let value = match parameter.quantity() {
                Quantity::Angle => value.unwrap_or(0.0),
                Quantity::Length => value.unwrap_or(0.0) * unit.size,
                Quantity::Scale => value.unwrap_or(1.0),
            };
            (parameter.clone(), value)
        };
        Some(Projection { method: method.clone(), values: method.parameters.iter().map(value).collect() })
    }

    /// The keys of a raster in `crs` whose cells are areas. There are none if it cannot be told.
    pub fn of(crs: Option<&Crs>, is_geographic: bool) -> Self {
        let system = crs.and_then(System::of);
        let is_geographic = system.as_ref().map_or(is_geographic, System::is_geographic);
        let (model, id) = if is_geographic { (2, GEOGRAPHIC) } else { (1, PROJECTED) };
        // Of a code with a vertical part, only the horizontal one belongs here.
        let code = system.as_ref().map_or(crs.and_then(Crs::epsg), |system| system.id.as_ref()?.epsg());
        let mut keys = vec![(MODEL, Key::Code(model)), (RASTER_TYPE, Key::Code(1))];
        match (short(code), system) {
            (USER_DEFINED, None) => keys.clear(),
            (USER_DEFINED, Some(system)) => keys.extend(spell_out(&system)),
            (code, _) => keys.push((id, Key::Code(code))),
        }
        Self(keys.into_iter().collect())
    }
}

fn short(code: Option<u32>) -> u16 {
    code.filter(|code| CODES.contains(code)).map_or(USER_DEFINED, |code| code as u16)
}

fn spell_out(system: &System) -> Vec<(u16, Key)> {
    let (base, number) = (&system.base, |number: f64| Key::Numbers(vec![number]));
    let text = |text: String| Key::Text(text.chars().filter(char::is_ascii).take(8000).collect());
    if system.projection.as_ref().is_some_and(|projection| projection.method.geotiff == 0) {
        return vec![
            (MODEL, Key::Code(USER_DEFINED)),
            (PROJECTED_CITATION, text(format!("{SPELT_OUT}{}", system.to_wkt()))),
        ];
    }
    let Base { name, datum, ellipsoid, meridian, .. } = base;
    let mut keys = vec![
        (GEOGRAPHIC, Key::Code(short(base.code.filter(|_| base.meridian_longitude == 0.0)))),
        (
            GEOGRAPHIC_CITATION,
            text(format!("GCS Name = {name}|Datum = {datum}|Ellipsoid = {ellipsoid}|Primem = {meridian}|")),
        ),
        (DATUM, Key::Code(short(super::datum::code(base).filter(|_| base.meridian_longitude == 0.0)))),
        (ANGULAR_UNIT, Key::Code(9102)),
        (ELLIPSOID, Key::Code(USER_DEFINED)),
        (SEMI_MAJOR_AXIS, number(base.semi_major_axis)),
        match base.inverse_flattening {
            0.0 => (SEMI_MINOR_AXIS, number(base.semi_major_axis)),
            inverse => (INVERSE_FLATTENING, number(inverse)),
        },
        (MERIDIAN_LONGITUDE, number(base.meridian_longitude)),
    ];
    keys.extend((!base.to_wgs84.is_empty()).then(|| (TO_WGS84, Key::Numbers(base.to_wgs84.clone()))));
    let Some(Projection { method, values }) = &system.projection else { return keys };
    let unit = UNITS.iter().find(|(.., size)| system.unit.is(*size)).map(|(code, ..)| *code);
    keys.extend([
        (CITATION, text(system.name.clone())),
        (PROJECTED, Key::Code(USER_DEFINED)),
        (PROJECTION, Key::Code(USER_DEFINED)),
        (METHOD, Key::Code(method.geotiff)),
        (LINEAR_UNIT, Key::Code(unit.unwrap_or(USER_DEFINED))),
    ]);
    keys.extend(unit.is_none().then(|| (LINEAR_UNIT_SIZE, number(system.unit.size))));
    keys.extend(values.iter().map(|(own, value)| {
        (
            own.geokey,
            number(if own.quantity() == Quantity::Length { value / system.unit.size } else { *value }),
        )
    }));
    keys
}
