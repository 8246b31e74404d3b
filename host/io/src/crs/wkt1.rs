//! Writing the first version of well-known text, which is the one that every program reads.

use super::methods::{Parameter, Quantity};
use super::system::{Base, System, Unit};

impl System {
    pub fn to_wkt(&self) -> String {
        let axes: String = self
            .axes
            .iter()
            .map(|[name, direction]| format!(r#",AXIS["{name}",{}]"#, direction.to_uppercase()))
            .collect();
        let id = self.id.as_ref().map_or_else(String::new, |id| authority(&id.authority, Some(id.code)));
        let Some(projection) = &self.projection else {
            return format!(
                r#"GEOGCS["{}",{},{}{axes}{id}]"#,
                plain(&self.name),
                datum(&self.base),
                unit(&self.unit)
            );
        };
        // Angles are written in degrees, which the systems with another meridian may not have.
        let base_id = authority("EPSG", self.base.code.filter(|_| self.base.meridian_longitude == 0.0));
        let degree = unit(&Unit::new("degree", Unit::DEGREE));
        let base = format!(r#"GEOGCS["{}",{},{degree}{base_id}]"#, plain(&self.base.name), datum(&self.base));
        let parameter = |(parameter, value): &(Parameter, f64)| {
            let value =
                if parameter.quantity() == Quantity::Length { value / self.unit.size } else { *value };
            format!(r#",PARAMETER["{}",{}]"#, old_or(parameter.old_name, &parameter.name), rounded(value))
        };
        format!(
            r#"PROJCS["{}",{base},PROJECTION["{}"]{},{}{axes}{id}]"#,
            self.name,
            old_or(projection.method.old_name, &projection.method.name),
            projection.values.iter().map(parameter).collect::<String>(),
            unit(&self.unit)
        )
    }
}

/// A name without ESRI's prefix, from which PROJ would conclude that the whole text is in ESRI's dialect.
fn plain(name: &str) -> &str {
    ["GCS_", "D_"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name)
}

fn old_or(old_name: &str, name: &str) -> String {
    if old_name.is_empty() { name } else { old_name }.to_owned()
}

/// Without the noise that a change of units leaves in the last digits.
fn rounded(number: f64) -> f64 {
    format!("{number:.13e}").parse().unwrap_or(number)
}

fn authority(name: &str, code: Option<u32>) -> String {
    code.map_or_else(String::new, |code| format!(r#",AUTHORITY["{name}","{code}"]"#))
}

fn unit(Unit { name, size }: &Unit) -> String {
    format!(r#"UNIT["{name}",{size}]"#)
}

/// The datum and the prime meridian.
fn datum(base: &Base) -> String {
    let Base { ellipsoid, semi_major_axis, inverse_flattening, meridian, meridian_longitude, .. } = base;
    let name = match base.datum.as_str() {
        "World Geodetic System 1984" => "WGS_1984".to_owned(),
        name => plain(name).replace(' ', "_"),
    };
    let parts: Vec<String> = base.to_wgs84.iter().map(|&part| rounded(part).to_string()).collect();
    let shift = if parts.is_empty() { String::new() } else { format!(",TOWGS84[{}]", parts.join(",")) };
    let id = authority(
        "EPSG",
        base.datum_code.or_else(|| super::datum::code(base).filter(|_| *meridian_longitude == 0.0)),
    );
    let ellipsoid = format!(r#"SPHEROID["{ellipsoid}",{semi_major_axis},{inverse_flattening}]"#);
    format!(r#"DATUM["{name}",{ellipsoid}{shift}{id}],PRIMEM["{meridian}",{meridian_longitude}]"#)
}
