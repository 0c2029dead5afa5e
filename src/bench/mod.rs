//! The measurements behind `aerogate bench`.

pub mod vdl4_network;
