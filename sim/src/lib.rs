//! Simulated board, test benches and signal models of the aerogate modem.

pub mod bench;
mod board;
pub mod engine;
pub mod formal;
pub mod model;
pub mod network;
pub mod radio;
mod receive;
mod serial;
mod shared;

/// Any Verilog, compiled by Verilator once, cached, and run in this process.
pub mod verilator {
    pub use crate::engine::{
        Model, Port, Undefined,
        verilator::{CLOCK_NS, Design, Effort},
    };
}

pub use board::{Cadence, Options, SimBoard, Trace, Transmitted};
pub use receive::{Heard, SimError, open, receive, tail_samples};
pub use shared::shared_data;
