//! Floating-point models of each link's signals and of the channel. They are written from
//! the standards and share nothing with the gateware but its constants.

mod air;
pub mod fsk;
pub mod lms6002d;
pub mod modes;
pub mod reed_solomon;
pub mod uat;
pub mod vdl4;

pub use air::{Air, Decibels};
