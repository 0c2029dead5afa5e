//! VDL Mode 4 above the modem: bursts, position coding and a self-organising station.
//!
//! Section and table numbers are those of ICAO's VDL Mode 4 technical manual.
//! `docs/vdl4-station.md` says how each unclear passage was read.

mod address;
mod codec;
mod cpr;
mod decoder;
pub mod network;
mod slot;
mod station;

pub use address::{AddressKind, StationAddress};
pub use codec::*;
pub use cpr::{Cpr, CprFormat, CprOffset, Fix, FixQuality};
pub use decoder::{Decoder, Report};
pub use slot::Slot;
pub use station::*;
