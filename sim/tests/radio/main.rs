//! The radio's side of an image, driven at its pins by the real driver.

mod bus;
mod capacity;
mod diagnostics;
mod lms6002d;
mod netlist;
mod scenes;
mod wires;
