//! Copulas that change with distance.
