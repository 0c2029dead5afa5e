//! The radio's side of an image: the sample buses, SPI, replay and the bring-up aids.

mod cadence;
mod capture;
mod core;
mod frontend;
mod lamps;
mod meters;
mod pins;
mod spi;
mod squitter;
mod store;

pub use self::{core::Core, pins::RadioPins};
