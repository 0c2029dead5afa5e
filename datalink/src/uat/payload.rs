//! Any UAT payload.

pub use crate::ownship::AltitudeSource;
use aerogate_wire::MessageKind;
use serde::Serialize;

use super::{Adsb, Adsb97, Ground97, Uplink};
use crate::{Feet, Ownship};

/// A decoded payload. It serialises as one flat object, whose keys `docs/uat-payloads.md` lists.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[allow(clippy::large_enum_variant, reason = "the largest is also by far the commonest")]
pub enum Payload {
    /// Today's ADS-B.
    Adsb(Adsb),
    /// Today's ground uplink.
    Uplink(Uplink),
    /// The 1997 prototype's ADS-B.
    Adsb97(Adsb97),
    /// The 1997 prototype's ground broadcast.
    Ground97(Ground97),
}

impl Payload {
    /// Reads the payload of a message of `kind`.
    pub fn decode(kind: MessageKind, payload: &[u8]) -> Result<Payload, PayloadError> {
        match kind {
            MessageKind::UatAdsb => Adsb::decode(payload).map(Payload::Adsb),
            MessageKind::UatUplink => Uplink::decode(payload).map(Payload::Uplink),
            MessageKind::Uat97Adsb => Adsb97::decode(payload).map(Payload::Adsb97),
            MessageKind::Uat97Ground => Ground97::decode(payload).map(Payload::Ground97),
            _ => Err(PayloadError::Kind(kind)),
        }
    }
}

/// Why bytes are not a payload.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PayloadError {
    /// The length does not go with the payload's type.
    #[error("the payload has {found} bytes, but its type has {expected:?}")]
    Length {
        /// Bytes given.
        found: usize,
        /// The lengths that it may have.
        expected: Vec<usize>,
    },
    /// The message is of another link, or uncorrected.
    #[error("a {0:?} message holds no UAT payload")]
    Kind(MessageKind),
}

impl PayloadError {
    pub(super) fn check(payload: &[u8], lengths: &[usize]) -> Result<(), PayloadError> {
        if lengths.contains(&payload.len()) {
            return Ok(());
        }
        Err(PayloadError::Length { found: payload.len(), expected: lengths.to_vec() })
    }
}

impl AltitudeSource {
    pub(super) fn of(self, own: &Ownship) -> Option<Feet> {
        match self {
            AltitudeSource::Barometric => own.pressure_altitude,
            AltitudeSource::Geometric => own.geometric_altitude,
        }
    }

    pub(super) fn other(self) -> AltitudeSource {
        match self {
            AltitudeSource::Barometric => AltitudeSource::Geometric,
            AltitudeSource::Geometric => AltitudeSource::Barometric,
        }
    }

    /// This source, or the other where this one gives nothing.
    pub(super) fn available(self, own: &Ownship) -> AltitudeSource {
        if self.of(own).is_some() { self } else { self.other() }
    }
}
