//! Simulated board, test benches and signal models of the aerogate modem.

pub mod model;
