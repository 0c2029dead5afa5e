//! UAT and VDL Mode 4 payload codecs and station logic.
//!
//! Everything here is a plain function or state machine: no I/O and no clock.

pub mod uat;
pub mod vdl4;
