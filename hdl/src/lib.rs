//! Board-independent gateware, in RustHDL.
//!
//! Every block has one `clock`. Where it has a `reset`, that is synchronous, active high,
//! and restores control state only. `docs/extending.md` lists RustHDL's traps.

pub mod common;
pub mod dsp;
pub mod emit;
pub mod fec;
mod fold;
pub mod host;
mod modem;
pub mod modes;
pub mod radio;
mod receivers;
pub mod time;
pub mod transmit;
pub mod uat;
pub mod vdl4;

pub use modem::Modem;
