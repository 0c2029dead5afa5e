//! UAT, today's and the 1997 prototype: payloads and station logic.

mod adsb;
mod bits;
mod coordinates;
mod fisb;
mod mode_status;
mod payload;
mod prototype;
mod schedule;
mod state_vector;
mod target_state;
mod uplink;

pub use adsb::{AddressQualifier, Adsb};
pub use fisb::{Product, Segment, TextError, TextReport, text_frame};
pub use mode_status::{
    BadCallSign, CallSign, CapabilityCodes, Emergency, EmitterCategory, ModeStatus,
    OperationalModes, SilSupplement,
};
pub use payload::{AltitudeSource, Payload, PayloadError};
pub use prototype::{Adsb97, Ground97};
pub use schedule::Waveform;
pub use state_vector::{AirGround, AircraftSize, StateVector};
pub use target_state::{ModeIndicators, SelectedAltitudeType, TargetState};
pub use uplink::{Client, InformationFrame, Uplink};
