//! Places: points, grids, blocks and areas, and finding what is near.

pub(crate) mod cover;
pub mod crs;
pub(crate) mod decluster;
pub(crate) mod gaps;
mod grid;
pub(crate) mod lattice;
mod polygons;
mod raster;
pub mod record;
pub mod search;
mod shape;
mod site;
mod spread;
mod support;
pub mod sweep;

pub use self::grid::{Grid, Tile, Window};
pub use self::lattice::Lattice;
pub use self::polygons::Polygons;
pub use self::raster::{Cells, Coded, Held, Raster};
pub(crate) use self::shape::Tiling;
pub use self::shape::{Rings, Shape, is_anticlockwise};
pub use self::site::{Site, Sites};
pub use self::spread::evenly_spread;
pub use self::support::Support;
