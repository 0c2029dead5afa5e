//! UAT and VDL Mode 4 payload codecs and station logic, and the positions of Mode S.
//!
//! Everything here is a plain function or state machine: no I/O and no clock.

mod arrival;
mod frame;
mod locate;
pub mod modes;
pub mod nmea;
mod ownship;
mod position;
pub mod uat;
mod units;
pub mod vdl4;

pub use arrival::Arrival;
pub use frame::{Burst, Moment};
pub use locate::Placement;
pub use ownship::{Address, BadAddress, Ownship};
pub use position::{BadPosition, Position};
pub use units::{Degrees, Feet, FeetPerMinute, Knots, NauticalMiles, UtcSecond};
