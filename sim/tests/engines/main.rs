//! The native engine is the same machine as Verilator.

mod designs;
mod expressions;
mod images;
#[path = "../radio/scenes.rs"]
mod scenes;
mod text;

use aerogate_sim::engine::Model;

/// Panics unless every port has the same name, width and value in both.
fn assert_same(native: &Model, verilator: &Model) {
    assert_eq!(native.ports().count(), verilator.ports().count());
    for ((name, ours), (other, theirs)) in native.ports().zip(verilator.ports()) {
        assert_eq!(
            (name, ours.width(), native.get(ours)),
            (other, theirs.width(), verilator.get(theirs)),
            "after {} clocks",
            verilator.clocks()
        );
    }
}

/// Drives the input `name`.
fn set(model: &mut Model, name: &str, value: u64) {
    model.set(model.port(name).unwrap_or_else(|| panic!("no port `{name}`")), value);
}
