//! The measurements behind `aerogate bench`.

pub mod receivers;
pub mod scene;
mod score;
pub mod transmitter;
pub mod vdl4_network;
