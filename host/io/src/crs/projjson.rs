//! PROJJSON, which GeoParquet has. It mirrors the second version of well-known text.

use serde_json::{Value, json};

use super::methods::{Parameter, Quantity};
use super::system::{System, Unit};

/// The well-known text of as much of `crs` as a [`System`] has.
pub(super) fn to_wkt(crs: &Value) -> Option<String> {
    let (name, id) = (quoted(&crs["name"]), id(crs));
    Some(match crs["type"].as_str().unwrap_or_default() {
        "CompoundCRS" => to_wkt(&crs["components"][0])?,
        "EngineeringCRS" => format!("ENGCRS[{name}]"),
        "BoundCRS" => {
            let (source, shift) = (to_wkt(&crs["source_crs"])?, &crs["transformation"]);
            let abridged = |parameter: &Value| {
                let value = parameter["value"].as_f64().unwrap_or(f64::NAN);
                let is_scale = parameter["name"] == "Scale difference";
                format!(
                    ",PARAMETER[{},{}]",
                    quoted(&parameter["name"]),
                    if is_scale { 1.0 + value * 1e-6 } else { value }
                )
            };
            let (method, parameters) =
                (quoted(&shift["method"]["name"]), each(&shift["parameters"], abridged));
            format!(
                r#"BOUNDCRS[SOURCECRS[{source}],ABRIDGEDTRANSFORMATION["",METHOD[{method}]{parameters}]]"#
            )
        }
        "ProjectedCRS" if crs["base_crs"].is_object() => {
            let (base, conversion) = (&crs["base_crs"], &crs["conversion"]);
            let parameter = |own: &Value| {
                format!(
                    ",PARAMETER[{},{}{}{}]",
                    quoted(&own["name"]),
                    own["value"],
                    unit(&own["unit"]),
                    self::id(own)
                )
            };
            format!(
                "PROJCRS[{name},BASEGEOGCRS[{},{}{}],CONVERSION[{},METHOD[{}{}]{}]{}{id}]",
                quoted(&base["name"]),
                datum(base)?,
                self::id(base),
                quoted(&conversion["name"]),
                quoted(&conversion["method"]["name"]),
                self::id(&conversion["method"]),
                each(&conversion["parameters"], parameter),
                axes(crs),
            )
        }
        _ => match datum(crs).filter(|_| crs["coordinate_system"]["subtype"] == "ellipsoidal") {
            Some(datum) => format!("GEOGCRS[{name},{datum}{}{id}]", axes(crs)),
            None => format!("UNKNOWN[{name}{id}]"),
        },
    })
}

fn quoted(name: &Value) -> String {
    format!("\"{}\"", name.as_str().unwrap_or("unknown").replace('"', "'"))
}

fn each(list: &Value, spell: impl Fn(&Value) -> String) -> String {
    list.as_array().into_iter().flatten().map(spell).collect()
}

fn id(object: &Value) -> String {
    let id = object.get("id").or_else(|| object["ids"].get(0));
    id.map_or_else(String::new, |id| format!(",ID[{},{}]", quoted(&id["authority"]), id["code"]))
}

fn unit(unit: &Value) -> String {
    let (keyword, size) = match unit.as_str().or(unit["type"].as_str()) {
        Some("degree") => ("ANGLEUNIT", Unit::DEGREE),
        Some("metre" | "LinearUnit") => ("LENGTHUNIT", 1.0),
        Some("AngularUnit") => ("ANGLEUNIT", 1.0),
        Some("unity" | "ScaleUnit") => ("SCALEUNIT", 1.0),
        _ => return String::new(),
    };
    let size = unit["conversion_factor"].as_f64().unwrap_or(size);
    format!(",{keyword}[{},{size}]", quoted(unit.get("name").unwrap_or(unit)))
}

/// A number in metres or degrees, or one with its unit.
fn measure(measure: &Value, usual: &str) -> Option<(f64, String)> {
    let number = measure.as_f64().or(measure["value"].as_f64())?;
    Some((number, unit(measure.get("unit").unwrap_or(&usual.into()))))
}

/// The datum and the prime meridian.
fn datum(crs: &Value) -> Option<String> {
    let datum = crs.get("datum").or(crs.get("datum_ensemble"))?;
    let (ellipsoid, meridian) = (&datum["ellipsoid"], &datum["prime_meridian"]);
    let (major, unit) = measure(ellipsoid.get("semi_major_axis").or(ellipsoid.get("radius"))?, "metre")?;
    let minor = measure(&ellipsoid["semi_minor_axis"], "metre").filter(|(minor, _)| *minor != major);
    let flattening =
        ellipsoid["inverse_flattening"].as_f64().or(minor.map(|(minor, _)| major / (major - minor)));
    let meridian = measure(&meridian["longitude"], "degree")
        .map(|(longitude, unit)| format!(",PRIMEM[{},{longitude}{unit}]", quoted(&meridian["name"])));
    Some(format!(
        "DATUM[{},ELLIPSOID[{},{major},{}{unit}]{}]{}",
        quoted(&datum["name"]),
        quoted(&ellipsoid["name"]),
        flattening.unwrap_or(0.0),
        id(datum),
        meridian.unwrap_or_default()
    ))
}

fn axes(crs: &Value) -> String {
    each(&crs["coordinate_system"]["axis"], |axis| {
        let direction = axis["direction"].as_str().unwrap_or("unspecified");
        format!(",AXIS[{},{direction}{}]", quoted(&axis["name"]), unit(&axis["unit"]))
    })
}

impl System {
    pub fn to_projjson(&self) -> Value {
        let base = &self.base;
        let ellipsoid = match (&base.ellipsoid, base.semi_major_axis, base.inverse_flattening) {
            (name, radius, 0.0) => json!({"name": name, "radius": radius}),
            (name, major, inverse) => {
                json!({"name": name, "semi_major_axis": major, "inverse_flattening": inverse})
            }
        };
        let meridian = json!({"name": base.meridian, "longitude": base.meridian_longitude});
        let datum = json!({"type": "GeodeticReferenceFrame", "name": base.datum, "ellipsoid": ellipsoid, "prime_meridian": meridian});
        let geographic = |name: &str, system: Value| {
            let datum = with_code(datum.clone(), base.datum_code);
            json!({"type": "GeographicCRS", "name": name, "datum": datum, "coordinate_system": system})
        };
        let degrees = [["Longitude", "east"], ["Latitude", "north"]];
        let mut crs = match &self.projection {
            None => geographic(&self.name, self.coordinate_system("ellipsoidal", "AngularUnit", degrees)),
            Some(projection) => {
                let parameter = |(own, value): &(Parameter, f64)| {
                    let unit = match own.quantity() {
                        Quantity::Angle => "degree",
                        Quantity::Length => "metre",
                        Quantity::Scale => "unity",
                    };
                    with_code(json!({"name": own.name, "value": value, "unit": unit}), Some(own.code))
                };
                let axes =
                    degrees.iter().rev().map(|[name, direction]| axis(name, direction, "degree".into()));
                let system = json!({"subtype": "ellipsoidal", "axis": Value::from_iter(axes)});
                json!({
                    "type": "ProjectedCRS",
                    "name": self.name,
                    "base_crs": with_code(geographic(&base.name, system), base.code),
                    "conversion": {
                        "name": projection.method.name,
                        "method": with_code(json!({"name": projection.method.name}), Some(projection.method.code)),
                        "parameters": Value::from_iter(projection.values.iter().map(parameter)),
                    },
                    "coordinate_system": self.coordinate_system("Cartesian", "LinearUnit", [["Easting", "east"], ["Northing", "north"]]),
                })
            }
        };
        if let Some(id) = &self.id {
            crs["id"] = json!({"authority": id.authority, "code": id.code});
        }
        if base.to_wgs84.is_empty() { crs } else { bound(crs, &base.to_wgs84) }
    }

    fn coordinate_system(&self, subtype: &str, kind: &str, usual: [[&str; 2]; 2]) -> Value {
        let unit = match &self.unit {
            unit if unit.is(Unit::DEGREE) => "degree".into(),
            unit if unit.is(1.0) && !self.is_geographic() => "metre".into(),
            Unit { name, size } => json!({"type": kind, "name": name, "conversion_factor": size}),
        };
        let axes = [0, 1].map(|index| {
            let [name, direction] =
                self.axes.get(index).map_or(usual[index], |own| own.each_ref().map(String::as_str));
            axis(name, direction, unit.clone())
        });
        json!({"subtype": subtype, "axis": axes})
    }
}

/// An axis whose `name` may end in its abbreviation, as `Easting (E)` does.
fn axis(name: &str, direction: &str, unit: Value) -> Value {
    let (name, abbreviation) = name.trim_end_matches(')').split_once('(').unwrap_or((name, ""));
    json!({"name": name.trim(), "abbreviation": abbreviation, "direction": direction, "unit": unit})
}

fn with_code(mut object: Value, code: Option<u32>) -> Value {
    if let Some(code @ 1..) = code {
        object["id"] = json!({"authority": "EPSG", "code": code});
    }
    object
}

/// `crs` with a `shift` of its own to WGS 84.
fn bound(crs: Value, shift: &[f64]) -> Value {
    let second =
        json!({"type": "AngularUnit", "name": "arc-second", "conversion_factor": Unit::DEGREE / 3600.0});
    let millionth = json!({"type": "ScaleUnit", "name": "parts per million", "conversion_factor": 1e-6});
    let along = |what: &'static str, unit: Value| {
        ["X", "Y", "Z"].map(|axis| (format!("{axis}-axis {what}"), unit.clone()))
    };
    let names = along("translation", "metre".into()).into_iter().chain(along("rotation", second));
    let parameters = names.chain([("Scale difference".to_owned(), millionth)]).zip(8605..).enumerate().map(
        |(part, ((name, unit), code))| {
            with_code(
                json!({"name": name, "value": shift.get(part).unwrap_or(&0.0), "unit": unit}),
                Some(code),
            )
        },
    );
    let method = with_code(json!({"name": "Position Vector transformation (geog2D domain)"}), Some(9606));
    json!({
        "type": "BoundCRS",
        "source_crs": crs,
        "target_crs": System::of_code(4326).map(|wgs84| wgs84.to_projjson()),
        "transformation": {"name": "To WGS 84", "method": method, "parameters": Value::from_iter(parameters)},
    })
}
