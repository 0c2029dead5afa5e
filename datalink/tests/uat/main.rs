//! UAT payloads and stations, and NMEA, through the crate's public interface.

mod fuzz;
mod interface;
mod nmea;
mod offair;
mod payloads;
mod rig;
mod stations;
