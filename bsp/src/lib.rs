//! Board tops and the yosys/nextpnr flow of the aerogate modem.

mod board;
mod fit;
mod flow;
mod top;

pub use aerogate_tools as tools;
pub use board::{BoardKind, Ecp5Size, Image, UnknownBoard};
pub use fit::{ClockTiming, Fit, Usage};
pub use flow::{BuildError, Effort, Flow, Step, synthesis_command};
