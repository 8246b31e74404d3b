//! Coordinate systems: the ways that files spell them, and the conversions between them.
//!
//! Every spelling becomes well-known text, and that a [`System`]. Four crates do the rest: epsg-utils has the text
//! of each EPSG code, proj4wkt turns any dialect of it into a formula, proj4rs evaluates that, and proj-core knows
//! the shifts between datums.

mod convert;
mod datum;
mod formula;
pub(crate) mod geokeys;
mod methods;
mod projjson;
mod system;
mod wkt;
mod wkt1;

use serde_json::Value;
use sklar_engine::error::{Warning, Warnings};
use sklar_engine::geometry::crs::{CODES, Crs};

pub use self::convert::Registry;
pub(crate) use self::system::{System, Unit};
use self::wkt::Node;

/// The system that `text` in the file `source` declares: a code, a URN, well-known text or PROJJSON.
///
/// `None` stands for a local grid, and with a warning for what cannot be understood.
pub fn declared(text: &str, source: &str, warnings: &mut Warnings) -> Option<Crs> {
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{feff}');
    let tree = match serde_json::from_str::<Value>(text) {
        Ok(json) if json.is_object() => projjson::to_wkt(&json).and_then(|text| Node::parse(&text)),
        _ => Node::parse(text),
    };
    if text.is_empty() || tree.as_ref().is_some_and(|tree| tree.is(&["LOCAL_CS", "ENGCRS", "ENGINEERINGCRS"]))
    {
        return None;
    }
    let crs = tree.map_or_else(|| named(text), |tree| defined(&tree));
    if crs.is_none() {
        warn_of_unknown(source, warnings);
    }
    crs
}

/// The definition of `crs`, if that is known.
pub fn well_known_text(crs: &Crs) -> Option<String> {
    System::of(crs).map(|system| system.to_wkt())
}

/// Whether the register has a definition for an EPSG `code`.
pub(crate) fn is_known(code: u32) -> bool {
    System::of_code(code).is_some()
}

fn warn_of_unknown(source: &str, warnings: &mut Warnings) {
    let message =
        format!("{source}: its coordinate system is not understood, so its coordinates are used as they are");
    warnings.add(Warning::new(message).at(source, &[]));
}

/// The system of such as `EPSG:28992` or `urn:ogc:def:crs:OGC:1.3:CRS84`. Of two, the second is the vertical one.
fn named(name: &str) -> Option<Crs> {
    let name = name.to_ascii_uppercase();
    let mut words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '.');
    let authority = words
        .find(|word| ["EPSG", "EPSG.XML", "ESRI", "CRS84", "CRS84H", "CRS83", "CRS27"].contains(word))?;
    // A version may come between the authority and the code.
    let code = words.filter_map(|word| word.parse::<u32>().ok()).find(|code| code >= CODES.start());
    Some(match (authority, code) {
        ("CRS84" | "CRS84H", _) => Crs::WGS84,
        ("CRS83", _) => Crs::Epsg(4269),
        ("CRS27", _) => Crs::Epsg(4267),
        (_, Some(102_100 | 102_113 | 900_913)) => Crs::Epsg(3857),
        (_, Some(code)) if CODES.contains(&code) => Crs::Epsg(code),
        // Programs put EPSG before ESRI's codes too.
        (_, code) => Crs::Defined { name: format!("ESRI:{}", code?), definition: format!("ESRI:{}", code?) },
    })
}

/// The system that a `tree` of well-known text defines, by its EPSG code if it has or deserves one.
fn defined(tree: &Node) -> Option<Crs> {
    let (id, system) = (tree.id(), System::from_tree(tree));
    let Some(system) = system else { return id.and_then(|id| named(&id.to_string())) };
    let own_code = system.id.as_ref().and_then(|id| id.epsg()).filter(|&code| is_known(code));
    let code = own_code.or_else(|| identify(&system).filter(|_| system.id.is_none()));
    Some(code.map_or_else(|| Crs::Defined { name: system.title(), definition: tree.to_string() }, Crs::Epsg))
}

/// The EPSG code of a system that is only spelt out, as in a Shapefile. Of equals, it is the one of the nearest name.
fn identify(system: &System) -> Option<u32> {
    let datum = datum::code(&system.base).filter(|_| system.base.to_wgs84.iter().all(|&part| part == 0.0))?;
    let may_be = |code: &u32| {
        proj_core::lookup_datum_code_for_crs(*code) == Some(datum)
            && proj_core::lookup_epsg(*code).is_some_and(|other| {
                other.is_horizontal_2d() && other.is_geographic() == system.projection.is_none()
            })
    };
    let likeness = |code: u32| {
        let name = proj_core::lookup_epsg(code).map(|other| letters(other.name())).unwrap_or_default();
        (1e6 * strsim::sorensen_dice(&name, &letters(&system.name))) as u32
    };
    let mut candidates: Vec<u32> = CODES.filter(may_be).collect();
    candidates.sort_by_cached_key(|&code| std::cmp::Reverse(likeness(code)));
    // A name that is like none of these belongs to a system of someone's own.
    const MOST_TRIED: usize = 40;
    // ESRI's text lacks a few methods, and writes a similar one under the system's own name.
    let is_it = |other: System| {
        other.is_drawn_like(system)
            || (letters(&other.name) == letters(&system.name) && other.has_numbers_of(system))
    };
    candidates.into_iter().take(MOST_TRIED).find(|&code| System::of_code(code).is_some_and(is_it))
}

/// A name without its capitals and punctuation, in which programs differ.
fn letters(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}
