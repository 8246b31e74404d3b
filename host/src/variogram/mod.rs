//! The variogram module.
