//! What a UAT station is told to be.

use super::{AltitudeSource, CallSign, Waveform};
use crate::Address;

/// What a station sends, and when.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An ADS-B report each second.
    Airborne {
        /// For interference tests: MSOs after the first of the ADS-B segment, in place of the
        /// pseudorandom choice.
        fixed_offset: Option<u16>,
    },
    /// A ground burst each second.
    Ground {
        /// Its slot: fixed in 1997, and today the slot at midnight, which is its channel less 1.
        slot: u8,
    },
}

/// The address that a station reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Identity {
    /// Its own.
    Discrete(Address),
    /// One that is already anonymous.
    Anonymous(Address),
    /// An anonymous one, made from this address and the first position.
    Hide(Address),
}

impl Identity {
    pub(super) fn address(self) -> Address {
        let (Identity::Discrete(address) | Identity::Anonymous(address) | Identity::Hide(address)) =
            self;
        address
    }
}

/// A station's settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// What it sends, and when.
    pub role: Role,
    /// The address in its reports.
    pub identity: Identity,
    /// The call sign in today's reports.
    pub callsign: CallSign,
    /// The altitude that it reports first, where it has both.
    pub altitude_source: AltitudeSource,
    /// It sends nothing.
    pub receive_only: bool,
    /// In the air, it reports [`crate::Ownship::demo`] around its first position.
    pub demo: bool,
    /// 1997 only: it sends the host's payloads, and passes bursts on uncorrected as well.
    pub ber_test: bool,
}

impl Settings {
    /// A station that transmits, in no special mode.
    pub fn new(role: Role, identity: Identity) -> Settings {
        Settings {
            role,
            identity,
            callsign: CallSign::default(),
            altitude_source: AltitudeSource::default(),
            receive_only: false,
            demo: false,
            ber_test: false,
        }
    }

    pub(super) fn check(&self, waveform: Waveform) -> Result<(), Refusal> {
        let slots = waveform.ground_slots();
        match self.role {
            Role::Ground { slot } if !slots.contains(&slot) => {
                Err(Refusal::Slot { slot, last: slots.end - 1 })
            }
            Role::Airborne { fixed_offset: Some(offset) }
                if u32::from(offset) >= super::schedule::ADSB_MSOS =>
            {
                Err(Refusal::Offset(offset))
            }
            _ if self.ber_test && waveform == Waveform::Current => Err(Refusal::PrototypeOnly),
            _ => Ok(()),
        }
    }
}

/// Why a station did not take a setting or a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// There is no such ground slot.
    #[error("there is no ground slot {slot}; they run from 0 to {last}")]
    Slot {
        /// The slot asked for.
        slot: u8,
        /// The highest there is.
        last: u8,
    },
    /// The fixed MSO is outside the ADS-B segment.
    #[error("an offset of {0} MSOs is outside the ADS-B segment, which has 3200")]
    Offset(u16),
    /// Today's UAT has no such feature.
    #[error("only the 1997 waveform has that")]
    PrototypeOnly,
    /// The data do not fit a ground burst.
    #[error("{found} bytes do not fit the {room} of a ground burst")]
    TooLong {
        /// Bytes given.
        found: usize,
        /// Bytes that fit.
        room: usize,
    },
    /// The host sent a message that has no place in this role or mode.
    #[error("message {0} from the host has no place in this role and mode")]
    Unexpected(u8),
}
