//! Simulated board, test benches and signal models of the aerogate modem.

pub mod bench;
pub mod formal;
pub mod model;
mod shared;
pub mod verilator;

pub use shared::shared_data;
