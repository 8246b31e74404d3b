//! A system's mathematics, as a PROJ string.

use std::collections::BTreeMap;
use std::fmt;

use super::wkt::Node;

/// The terms of a PROJ string, but for the datum's shift.
#[derive(Clone, Debug)]
pub(super) struct Formula(BTreeMap<String, String>);

impl Formula {
    pub fn from_tree(tree: &Node) -> Option<Self> {
        let string = proj4wkt::wkt_to_projstring(&tree.to_string()).ok()?;
        let terms = string.split_whitespace().map(|term| split(term.trim_start_matches('+')));
        let terms = terms.filter(|(key, _)| *key != "towgs84");
        let owned =
            |(key, value): (&str, &str)| (if key == "k_0" { "k" } else { key }.to_owned(), value.to_owned());
        let mut formula = Self(terms.map(owned).collect());
        if formula.has("proj=mill") {
            // It is defined on a sphere, and GDAL takes the one of equal area.
            formula.0.insert("R_A".to_owned(), String::new());
        }
        // Under ESRI's names for these methods, proj4wkt passes over a parameter.
        let passed_over = match tree.child(&["PROJECTION"]).map(Node::name).as_deref() {
            Some("Behrmann") => Some(("Standard_Parallel_1", "lat_ts")),
            Some("Lambert_Conformal_Conic") => Some(("Scale_Factor", "k")),
            _ => None,
        };
        formula.0.extend(passed_over.and_then(|(name, key)| {
            let parameter = tree.children().find(|child| child.name().eq_ignore_ascii_case(name))?;
            Some((key.to_owned(), parameter.number(1)?.to_string()))
        }));
        Some(formula)
    }

    /// Whether it has a `term` such as `proj=tmerc` or `no_uoff`.
    pub fn has(&self, term: &str) -> bool {
        let (key, value) = split(term);
        self.0.get(key).is_some_and(|own| own == value)
    }

    /// Whether its x and y grow eastwards and northwards.
    pub fn has_usual_axes(&self) -> bool {
        !self.0.contains_key("axis")
    }

    /// The number that `key` has, or has by default.
    pub fn number(&self, key: &str) -> f64 {
        self.0.get(key).and_then(|value| value.parse().ok()).unwrap_or_else(|| match key {
            "k" | "to_meter" => 1.0,
            // The Swiss projection is an oblique Mercator that leaves these unsaid.
            "alpha" | "gamma" => 90.0,
            "lonc" => self.number("lon_0"),
            "lat_2" if self.has("proj=lcc") => self.number("lat_1"),
            "lat_ts" if self.has("proj=krovak") => 78.5,
            _ => 0.0,
        })
    }

    /// Whether both give the same coordinates, to about a millimetre.
    pub fn is_like(&self, other: &Self) -> bool {
        let agrees = |(key, value): (&String, &String)| {
            let tolerance = match key.as_str() {
                "units" => return true,
                _ if value.parse::<f64>().is_err() => return self.0.get(key) == other.0.get(key),
                "x_0" | "y_0" | "a" | "R" => 1e-3,
                "rf" => 1e-5,
                "k" | "to_meter" => 1e-10,
                _ => 3e-8,
            };
            let apart = (self.number(key) - other.number(key)).abs();
            apart <= tolerance
                || (matches!(key.as_str(), "alpha" | "gamma") && (apart - 360.0).abs() <= tolerance)
        };
        self.0.iter().chain(&other.0).all(agrees)
    }
}

fn split(term: &str) -> (&str, &str) {
    term.split_once('=').unwrap_or((term, ""))
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|(key, value)| {
            write!(f, "+{key}{}{value} ", if value.is_empty() { "" } else { "=" })
        })
    }
}
