//! Coordinate systems that data in memory declare.

use sklar_engine::geometry::crs::Crs;

use crate::{Context, Result};

/// A coordinate system: one with an EPSG code, or any that [`Context::coordinate_system`] reads.
#[derive(Clone, Debug, PartialEq)]
pub struct CoordinateSystem(pub(super) Crs);

impl From<u32> for CoordinateSystem {
    /// The system with this EPSG code.
    fn from(code: u32) -> Self {
        Self(Crs::Epsg(code))
    }
}

impl Context {
    /// The system that the data called `name` declare by `text`: a code, a URN, well-known text or PROJJSON.
    ///
    /// As for a file, `None` stands for a local grid, and with a warning for what cannot be understood.
    pub fn coordinate_system(&self, text: &str, name: &str) -> Result<Option<CoordinateSystem>> {
        self.run(|warnings| Ok(sklar_io::declared(text, name, warnings).map(CoordinateSystem)))
    }
}
