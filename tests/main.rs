//! The end-to-end tests, a module for each topic. They are one program, so that they are linked once.

mod batches;
mod copulas;
mod field;
mod formats;
mod fuzz;
mod kinds;
mod layout;
mod library;
mod logger;
mod manual;
mod mapping;
mod mining;
mod papers;
mod plugins;
mod related;
mod released;
mod report;
mod simulation;
mod spacetime;
mod support;
mod systems;
mod variography;
