//! What is asked of a pack, and what it holds.

use sklar_engine::error::Warning;

/// How to pack a model. The default keeps to the model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PackOptions {
    /// The neighbours of an estimate.
    pub neighbours: Option<usize>,
    /// Older readings are stale. In the model's unit of time, or in seconds if it has none.
    pub max_age: Option<f64>,
    /// The domain to pack, if the model has several.
    pub domain: Option<String>,
}

/// A model and its stations, in the form that a logger loads.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pack {
    /// What the logger is sent, and what a pack file holds.
    pub bytes: Vec<u8>,
    /// Their checksum, which a logger reports in hexadecimal.
    pub checksum: u32,
    /// The stations, in the logger's order. There is at least one.
    pub stations: Vec<PackedStation>,
    /// The neighbours of an estimate.
    pub neighbours: usize,
    /// What the logger's times count, in words.
    pub times: String,
    /// The age from which a reading is stale.
    pub max_age: f64,
    /// How many readings of the model's record its checks were calibrated on: 0 if it has none, or a short one.
    pub calibrated_on: usize,
    /// The errors of the families that travel as tables.
    pub tables: Vec<TableError>,
    /// Where the logger will differ from the desktop.
    pub warnings: Vec<Warning>,
}

/// One of the distinct places of a model's samples.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PackedStation {
    /// What the protocol calls it.
    pub name: String,
    /// Where it is.
    pub coordinates: Vec<f64>,
}

/// How far a table strays from the family that it stands for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TableError {
    /// The family.
    pub family: String,
    /// What is compared.
    pub quantity: &'static str,
    /// The greatest error that was found.
    pub max_error: f64,
}
