//! End-to-end tests: plugins.

#[cfg(feature = "plugins")]
mod builds;
#[cfg(feature = "plugins")]
mod check;
#[cfg(feature = "plugins")]
mod copulas;
#[cfg(feature = "plugins")]
mod faults;
#[cfg(feature = "plugins")]
mod library;
#[cfg(feature = "plugins")]
mod maps;
#[cfg(feature = "plugins")]
mod text;

#[cfg(not(feature = "plugins"))]
#[test]
fn a_build_without_plugins_says_so() {
    let phrases = ["bb1.wasm", "this build has no plugin support", "feature `plugins`"];
    crate::support::Scratch::new().refuses("plugin list --plugin @plugins/bb1.wasm", 1, &phrases);
}
