//! Simulated board, test benches and signal models of the aerogate modem.

pub mod bench;
mod board;
pub mod formal;
pub mod model;
pub mod network;
pub mod radio;
mod receive;
mod serial;
mod shared;
pub mod verilator;

pub use board::{Cadence, Options, SimBoard, Trace, Transmitted};
pub use receive::{Heard, SimError, open, receive, tail_samples};
pub use shared::shared_data;
