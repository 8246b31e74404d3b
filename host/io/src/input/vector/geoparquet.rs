//! The geometries of a Parquet file: those of GeoParquet, and Parquet's own.

use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;
use parquet::record::Field;
use serde_json::Value;
use sklar_engine::error::{Error, Result};

use super::{Declared, Rings, Shape, wkb};
use crate::input::reading::Reading;

pub(in crate::input) struct Geometry {
    pub column: String,
    /// The columns that only serve geometries, this one among them.
    pub hidden: Vec<String>,
    pub declared: Declared,
    /// In lower case: `wkb`, or a kind of geometry that is stored as nested lists of coordinates.
    encoding: String,
}

impl Geometry {
    pub fn of(about: &FileMetaData, reading: &mut Reading) -> Option<Self> {
        let entry =
            |key: &str| about.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref();
        let Some(geo) = entry("geo").and_then(|text| serde_json::from_str::<Value>(text).ok()) else {
            let (column, crs) = about.schema().get_fields().iter().find_map(|field| {
                match field.get_basic_info().logical_type_ref()? {
                    LogicalType::Geometry(own) => Some((field.name().to_owned(), own.crs.as_deref())),
                    LogicalType::Geography(own) => Some((field.name().to_owned(), own.crs.as_deref())),
                    _ => None,
                }
            })?;
            let text = crs.map(|crs| {
                crs.strip_prefix("projjson:").and_then(entry).unwrap_or(crs).replace("srid:", "EPSG:")
            });
            let declared = text.map_or(Declared::ByDefault, |text| Declared::As(reading.crs(&text)));
            return Some(Self { hidden: vec![column.clone()], column, declared, encoding: "wkb".to_owned() });
        };
        let (column, columns) = (geo["primary_column"].as_str()?, geo["columns"].as_object()?);
        let own = columns.get(column)?;
        let declared = match own.get("crs") {
            None => Declared::ByDefault,
            Some(Value::Null) => Declared::As(None),
            Some(Value::String(text)) => Declared::As(reading.crs(text)),
            Some(json) => Declared::As(reading.crs(&json.to_string())),
        };
        let bounds = own.pointer("/covering/bbox/xmin/0").and_then(Value::as_str).map(str::to_owned);
        let encoding = own["encoding"].as_str().unwrap_or("WKB").to_lowercase();
        Some(Self {
            column: column.to_owned(),
            hidden: columns.keys().cloned().chain(bounds).collect(),
            declared,
            encoding,
        })
    }

    pub fn shape(&self, value: &Field) -> Result<Shape> {
        let shape = || match (value, self.encoding.as_str()) {
            (Field::Null, _) => Some(Shape::Empty),
            (Field::Bytes(bytes), _) => wkb::read(bytes.data()),
            (_, "point") => point(value).map(Shape::point),
            (_, "multipoint") => {
                Some(Shape::collection(each(value, |one| point(one).map(Shape::point))?, "MultiPoint"))
            }
            (_, "polygon") => Some(Shape::Polygons(vec![rings(value)?])),
            (_, "multipolygon") => each(value, rings).map(Shape::Polygons),
            (_, "linestring" | "multilinestring") => Some(Shape::Other("LineString")),
            _ => None,
        };
        shape().ok_or_else(|| {
            Error::new("the geometry is damaged, or of an unknown kind").remedy("export it as WKB")
        })
    }
}

fn each<T>(list: &Field, read: impl Fn(&Field) -> Option<T>) -> Option<Vec<T>> {
    if let Field::ListInternal(list) = list { list.elements().iter().map(read).collect() } else { None }
}

fn rings(polygon: &Field) -> Option<Rings> {
    each(polygon, |ring| each(ring, |corner| point(corner).map(|[x, y, _]| [x, y])))
}

/// A group of `x`, `y` and perhaps `z`, or a list of them.
fn point(value: &Field) -> Option<[f64; 3]> {
    let number = |value: &Field| match *value {
        Field::Double(number) => Some(number),
        Field::Null => Some(f64::NAN),
        _ => None,
    };
    let Field::Group(group) = value else {
        let numbers = each(value, number)?;
        return Some([*numbers.first()?, *numbers.get(1)?, numbers.get(2).copied().unwrap_or(0.0)]);
    };
    let axis = |axis: &str| number(group.get_column_iter().find(|(name, _)| *name == axis)?.1);
    Some([axis("x")?, axis("y")?, axis("z").unwrap_or(0.0)])
}
