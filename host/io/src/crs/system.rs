//! A coordinate system in its parts, whichever format it came from.

use sklar_engine::geometry::crs::Crs;

use super::formula::Formula;
use super::methods::{METHODS, Method, Parameter};
use super::wkt::{Id, Node};

const GEOGRAPHIC: [&str; 7] =
    ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const PROJECTED: [&str; 3] = ["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const UNITS: [&str; 4] = ["UNIT", "LENGTHUNIT", "ANGLEUNIT", "SCALEUNIT"];

/// The horizontal part of a coordinate system.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub name: String,
    pub id: Option<Id>,
    pub(super) base: Base,
    /// `None` for longitude and latitude.
    pub(super) projection: Option<Projection>,
    /// The unit of the coordinates.
    pub unit: Unit,
    /// The names and directions of both axes, in the definition's order, if it has them.
    pub(super) axes: Vec<[String; 2]>,
    /// `None` for the few projections that cannot be computed.
    pub(super) formula: Option<Formula>,
}

/// The longitudes and latitudes that a system rests on.
#[derive(Clone, Debug, Default)]
pub(super) struct Base {
    pub name: String,
    pub code: Option<u32>,
    pub datum: String,
    pub datum_code: Option<u32>,
    pub ellipsoid: String,
    pub semi_major_axis: f64,
    /// 0 for a sphere.
    pub inverse_flattening: f64,
    pub meridian: String,
    /// In degrees east of Greenwich.
    pub meridian_longitude: f64,
    /// The file's own shift to WGS 84: three or seven numbers, or none.
    pub to_wgs84: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Projection {
    pub method: Method,
    /// Angles are in degrees, and lengths in metres.
    pub values: Vec<(Parameter, f64)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub name: String,
    /// In metres or radians.
    pub size: f64,
}

impl Unit {
    pub const DEGREE: f64 = std::f64::consts::PI / 180.0;
    pub const US_FOOT: f64 = 1200.0 / 3937.0;

    pub fn new(name: &str, size: f64) -> Self {
        Self { name: name.to_owned(), size }
    }

    /// Whether it has this `size`, but for the digits that files leave off.
    pub fn is(&self, size: f64) -> bool {
        (self.size / size - 1.0).abs() < 1e-8
    }

    fn of(node: &Node) -> Option<Self> {
        let unit = node.child(&UNITS).or_else(|| node.child(&["AXIS"])?.child(&UNITS))?;
        Some(Self { name: unit.name(), size: unit.number(1).filter(|&size| size > 0.0)? })
    }
}

impl System {
    /// The parts of `crs`, if more is known of it than a code.
    pub fn of(crs: &Crs) -> Option<Self> {
        match crs {
            Crs::Epsg(code) => Self::of_code(*code),
            Crs::Defined { definition, .. } => Self::from_tree(&Node::parse(definition)?),
        }
    }

    pub(super) fn of_code(code: u32) -> Option<Self> {
        Self::from_tree(&Node::parse(epsg_utils::epsg_to_wkt2(code.try_into().ok()?).ok()?)?)
    }

    pub(super) fn from_tree(tree: &Node) -> Option<Self> {
        if tree.is(&["COMPD_CS", "COMPOUNDCRS", "SOURCECRS", "BOUNDCRS"]) {
            let mut system = Self::from_tree(tree.children().next()?)?;
            if let Some(shift) = tree.child(&["ABRIDGEDTRANSFORMATION"]) {
                system.base.to_wgs84 = bound_shift(shift).unwrap_or_default();
            }
            return Some(system);
        }
        let is_projected = tree.is(&PROJECTED);
        let is_geocentric = tree.child(&["CS"]).is_some_and(|cs| cs.name().eq_ignore_ascii_case("Cartesian"));
        let base = if is_projected { tree.child(&GEOGRAPHIC)? } else { tree };
        if !base.is(&GEOGRAPHIC) || (is_geocentric && !is_projected) {
            return None;
        }
        let formula = Formula::from_tree(tree);
        let usual = || if is_projected { Unit::new("metre", 1.0) } else { Unit::new("degree", Unit::DEGREE) };
        let axis = |axis: &Node| Some([axis.name(), axis.text(1)?.to_ascii_lowercase()]);
        let mut system = Self {
            name: tree.name(),
            id: tree.id(),
            base: Base::from_tree(base, formula.as_ref())?,
            projection: None,
            unit: Unit::of(tree).unwrap_or_else(usual),
            axes: tree.children().filter(|child| child.is(&["AXIS"])).filter_map(axis).take(2).collect(),
            formula,
        };
        // At a pole both axes point north, along meridians that only some formats can name.
        if system.axes.len() < 2 || system.axes[0][1] == system.axes[1][1] {
            system.axes.clear();
        }
        // proj4wkt turns the axes about only for the methods whose names say so.
        if system.axes.iter().any(|[_, direction]| direction == "south" || direction == "west") {
            system.formula.take_if(|formula| is_projected && formula.has_usual_axes());
        }
        if is_projected {
            system.projection = Some(system.usual_projection().or_else(|| system.written_projection(tree))?);
        }
        Some(system)
    }

    /// The known method that gives the same formula when it is written out and read again.
    fn usual_projection(&self) -> Option<Projection> {
        let formula = self.formula.as_ref()?;
        let methods = METHODS.iter().filter(|method| method.terms.split(' ').all(|term| formula.has(term)));
        let mut projections = methods.map(|method| {
            let values = method.parameters.iter().map(|own| (own.clone(), formula.number(own.key))).collect();
            Projection { method: method.clone(), values }
        });
        projections.find(|projection| {
            let trial = Self { projection: Some(projection.clone()), ..self.clone() };
            let again = Node::parse(&trial.to_wkt()).and_then(|tree| Formula::from_tree(&tree));
            projection.suits_its_pole() && again.is_some_and(|own| own.is_like(formula))
        })
    }

    /// The projection under the names that `tree` gives it.
    fn written_projection(&self, tree: &Node) -> Option<Projection> {
        let conversion = tree.child(&["CONVERSION"]).unwrap_or(tree);
        let method = conversion.child(&["METHOD", "PROJECTION"])?;
        let value = |node: &Node| {
            let name = node.name().to_lowercase();
            let says = |words: &[&str]| words.iter().any(|word| name.contains(word));
            let (key, usual, wanted) = match () {
                () if says(&["easting", "northing", "height"]) => ("x_0", self.unit.size, 1.0),
                () if says(&["scal", "option"]) => ("k", 1.0, 1.0),
                () => ("", Unit::DEGREE, Unit::DEGREE),
            };
            let size = Unit::of(node).filter(|unit| !unit.is(usual)).map_or(usual, |unit| unit.size);
            let (code, name) = (node.epsg().unwrap_or(0), node.name().into());
            Some((Parameter { key, code, name, old_name: "", geokey: 0 }, node.number(1)? * (size / wanted)))
        };
        let values = conversion.children().filter(|child| child.is(&["PARAMETER"])).map(value);
        let (code, name) = (method.epsg().unwrap_or(0), method.name().into());
        let method = Method { terms: "", code, name, old_name: "", geotiff: 0, parameters: &[] };
        Some(Projection { method, values: values.collect::<Option<_>>()? })
    }

    pub fn is_geographic(&self) -> bool {
        self.projection.is_none()
    }

    /// What messages call it.
    pub(super) fn title(&self) -> String {
        let is_unnamed = ["", "unknown", "unnamed"].contains(&self.name.to_lowercase().as_str());
        match (&self.id, &self.projection) {
            (Some(id), _) => id.to_string(),
            _ if !is_unnamed => self.name.clone(),
            (_, Some(projection)) => format!("a custom {}", projection.method.name),
            _ => "a custom longitude and latitude".to_owned(),
        }
    }

    /// Whether both make the same coordinates of a longitude and a latitude, whatever their datums.
    pub(super) fn is_drawn_like(&self, other: &Self) -> bool {
        match (&self.formula, &other.formula) {
            (Some(own), Some(others)) => self.unit.is(other.unit.size) && own.is_like(others),
            (None, None) => self.has_numbers_of(other),
            _ => false,
        }
    }

    /// Whether both have the same unit and parameters, whatever those and the methods are called.
    pub(super) fn has_numbers_of(&self, other: &Self) -> bool {
        let numbers = |system: &Self| {
            let values = system.projection.iter().flat_map(|projection| &projection.values);
            // Dialects differ in whether they write a parameter that does nothing.
            let values = values.filter(|&&(_, value)| value != 0.0 && value != 1.0);
            let mut numbers: Vec<i64> = values.map(|(_, value)| (value * 1e5).round() as i64).collect();
            numbers.sort_unstable();
            numbers
        };
        self.unit.is(other.unit.size) && numbers(self) == numbers(other)
    }
}

impl Projection {
    /// The old text has one name for both polar variants, and tells them apart by this.
    fn suits_its_pole(&self) -> bool {
        self.method.code != 9810 || self.values[0].1.abs() == 90.0
    }
}

impl Base {
    fn from_tree(tree: &Node, formula: Option<&Formula>) -> Option<Self> {
        let datum = tree.child(&["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"])?;
        let ellipsoid = datum.child(&["SPHEROID", "ELLIPSOID"])?;
        let meridian = tree.child(&["PRIMEM", "PRIMEMERIDIAN"]);
        let longitude = |meridian: &Node| {
            Some(meridian.number(1)? * Unit::of(meridian).map_or(1.0, |unit| unit.size / Unit::DEGREE))
        };
        let shift = datum.child(&["TOWGS84"]).filter(|shift| matches!(shift.items.len(), 3 | 7));
        let shift = shift.and_then(|shift| (0..shift.items.len()).map(|part| shift.number(part)).collect());
        Some(Self {
            name: tree.name(),
            code: tree.epsg(),
            datum: datum.name().trim_end_matches(" ensemble").to_owned(),
            datum_code: datum.epsg(),
            ellipsoid: ellipsoid.name(),
            semi_major_axis: ellipsoid.number(1)? * Unit::of(ellipsoid).map_or(1.0, |unit| unit.size),
            inverse_flattening: ellipsoid.number(2)?,
            meridian: meridian.map_or_else(|| "Greenwich".to_owned(), Node::name),
            // The old dialects disagree on its unit, which the formula has settled.
            meridian_longitude: formula
                .map(|own| own.number("pm"))
                .or_else(|| longitude(meridian?))
                .unwrap_or(0.0),
            to_wgs84: shift.unwrap_or_default(),
        })
    }
}

/// The numbers of `TOWGS84` that an abridged `transformation` stands for.
fn bound_shift(transformation: &Node) -> Option<Vec<f64>> {
    let parameters = transformation.children().filter(|child| child.is(&["PARAMETER"]));
    let mut shift: Vec<f64> = parameters.map(|parameter| parameter.number(1)).collect::<Option<_>>()?;
    if let [_, _, _, rotations @ .., scale] = &mut shift[..] {
        *scale = (*scale - 1.0) * 1e6;
        if transformation.child(&["METHOD"])?.name().to_lowercase().contains("frame") {
            rotations.iter_mut().for_each(|angle| *angle = -*angle);
        }
    }
    matches!(shift.len(), 3 | 7).then_some(shift)
}
