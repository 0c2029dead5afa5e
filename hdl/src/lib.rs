//! Board-independent gateware, in RustHDL.
//!
//! Every block has one `clock`. Where it has a `reset`, that is synchronous, active high,
//! and restores control state only. `docs/extending.md` lists RustHDL's traps.

pub mod common;
pub mod dsp;
pub mod emit;
pub mod fec;
pub mod host;
pub mod modes;
pub mod radio;
pub mod time;
pub mod transmit;
pub mod uat;
pub mod vdl4;
