//! UAT, today's and the 1997 prototype: payloads and station logic.

mod adsb;
mod bits;
mod capacity;
mod coordinates;
mod fisb;
pub mod interface;
mod mode_status;
mod payload;
mod prototype;
mod schedule;
mod settings;
mod state_vector;
mod station;
mod target_state;
mod uplink;

pub use adsb::{AddressQualifier, Adsb};
pub use capacity::reception_in_a_crowd;
pub use fisb::{Product, Segment, TextError, TextReport, text_frame};
pub use mode_status::{
    BadCallSign, CallSign, CapabilityCodes, Emergency, EmitterCategory, ModeStatus,
    OperationalModes, SilSupplement,
};
pub use payload::{AltitudeSource, Payload, PayloadError};
pub use prototype::{Adsb97, Ground97};
pub use schedule::Waveform;
pub use settings::{Identity, Refusal, Role, Settings};
pub use state_vector::{AirGround, AircraftSize, StateVector};
pub use station::{Event, Station};
pub use target_state::{ModeIndicators, SelectedAltitudeType, TargetState};
pub use uplink::{Client, InformationFrame, Uplink};
