//! Stations: link logic from `aerogate-datalink` driving a board.
//!
//! A link supplies a [`Logic`]. The [`Runner`] turns the board's reports into calls on it, and
//! its [`Action`]s into commands; neither touches the board itself.

mod host_port;
mod navigation;
mod nmea_source;
mod nmea_text;
#[cfg(test)]
mod pair_tests;
mod runner;
mod simulation;
#[cfg(test)]
mod tests;
mod transmitter;
pub mod uat;
pub mod vdl4;

use aerogate_datalink::{Address, Ownship, nmea::GpsStatus};
pub use aerogate_datalink::{Burst, Moment};
use aerogate_wire::{Link, Message, Register, Report, timing::TimeSource};
pub use host_port::HostPort;
pub use navigation::{Navigation, NavigationArgs};
pub use runner::{News, Runner};
pub use simulation::Simulation;

/// What a station is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Role {
    /// An aircraft, which reports its position
    #[value(alias = "air")]
    Airborne,
    /// A ground station
    Ground,
}

/// The settings that every link has.
#[derive(Clone, Debug)]
pub struct Common {
    pub link: Link,
    pub role: Role,
    pub address: Option<Address>,
    pub anonymous: bool,
    pub callsign: Option<String>,
    /// The user has opted in to transmitting.
    pub transmit: bool,
    /// For the link's random choices.
    pub seed: u64,
}

/// What a link's logic wants done.
#[derive(Clone, Debug)]
pub enum Action {
    /// Send this. Bursts may be asked for in any order, and any time ahead.
    Transmit(Burst),
    /// The same, unless the VDL Mode 4 channel is busy at its start.
    TransmitIfIdle(Burst),
    /// The same, starting 4 ms into its slot.
    TransmitDelayed(Burst),
    /// A message `heard` at this moment truly began `true_offset` seconds into a UTC second.
    SetTime { heard: Moment, true_offset: f64 },
    /// Write a register, now and whenever the board is plugged in again.
    Write(Register, u32),
}

/// One link's station. Nothing is called before the first [`Logic::second`] but [`Logic::gps`].
pub trait Logic {
    /// A UTC second has begun. `own` is the station's state at its start.
    fn second(
        &mut self,
        now: Moment,
        source: TimeSource,
        own: Option<Ownship>,
        out: &mut Vec<Action>,
    );

    /// The GPS receiver's state, just before each second.
    fn gps(&mut self, _status: GpsStatus) {}

    /// Another station's message, which began `at`.
    fn message(&mut self, at: Moment, message: &Message, out: &mut Vec<Action>);

    /// A report of the channel's state.
    fn report(&mut self, _at: Moment, _report: &Report, _out: &mut Vec<Action>) {}

    /// Called every few milliseconds of the board's time.
    fn poll(&mut self, _now: Moment, _out: &mut Vec<Action>) {}

    /// What became of a burst. Each has one outcome.
    fn outcome(&mut self, _burst: &Burst, _sent: bool, _out: &mut Vec<Action>) {}

    /// The board has gone. When it is back, frames go on as if no time had passed.
    fn restart(&mut self) {}

    /// Lines for the summary at the end.
    fn summary(&self) -> Vec<String> {
        Vec::new()
    }
}
