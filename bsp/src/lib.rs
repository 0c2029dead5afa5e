//! Board tops and the yosys/nextpnr flow of the aerogate modem.

mod board;

pub use board::{BoardKind, Ecp5Size, Image, UnknownBoard};
pub mod tools;
