//! Today's ADS-B payloads: a header, then the elements that the payload type selects.

use serde::Serialize;

use super::{
    AltitudeSource, CallSign, ModeStatus, PayloadError, StateVector, TargetState,
    bits::{Reader, Writer},
    mode_status, state_vector,
};
use crate::{Address, Ownship};

const BASIC_BYTES: usize = 18;
const LONG_BYTES: usize = 34;
/// Where the elements after the state vector start, in bytes.
const SECOND_ELEMENT: usize = 17;
const EARLY_TARGET_STATE: usize = 24;
const LAST_ELEMENT: usize = 29;

/// What an address is the address of. The discriminant is its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AddressQualifier {
    /// An aircraft, by its ICAO address.
    AdsbIcao,
    /// An aircraft, by an address of its own choosing.
    AdsbOther,
    /// Traffic that a ground station relays, by its ICAO address.
    TisbIcao,
    /// Traffic that a ground station relays, by its radar track.
    TisbTrackfile,
    /// A surface vehicle.
    Vehicle,
    /// A fixed beacon.
    FixedBeacon,
    /// ADS-B that a ground station relays, with no ICAO address.
    AdsrOther,
    /// A code with no meaning yet.
    Reserved,
}

impl AddressQualifier {
    pub(super) fn read(bits: &mut Reader) -> AddressQualifier {
        use AddressQualifier::*;
        [AdsbIcao, AdsbOther, TisbIcao, TisbTrackfile, Vehicle, FixedBeacon, AdsrOther, Reserved]
            [bits.take(3) as usize]
    }

    /// Whether a ground station sent the report on the traffic's behalf.
    pub(crate) fn is_relayed(self) -> bool {
        matches!(self, Self::TisbIcao | Self::TisbTrackfile | Self::AdsrOther)
    }
}

/// A basic or long ADS-B payload.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Adsb {
    /// Selects the elements; 0 is a basic payload.
    #[serde(skip)]
    pub payload_type: u8,
    /// Whose report it is.
    pub address: Address,
    /// What the address is.
    pub address_qualifier: AddressQualifier,
    /// In types 0 to 10; the others are a header alone.
    #[serde(flatten)]
    pub state: Option<StateVector>,
    /// In types 1 and 3.
    #[serde(flatten)]
    pub mode_status: Option<ModeStatus>,
    /// In types 3, 4 and 6.
    #[serde(flatten)]
    pub target_state: Option<TargetState>,
}

impl Adsb {
    /// Reads a payload of 18 bytes (type 0) or 34 bytes (any other).
    pub fn decode(payload: &[u8]) -> Result<Adsb, PayloadError> {
        let mut bits = Reader::new(payload);
        let payload_type = bits.small(5);
        PayloadError::check(payload, &[if payload_type == 0 { BASIC_BYTES } else { LONG_BYTES }])?;
        let address_qualifier = AddressQualifier::read(&mut bits);
        let address = Address::new(bits.take(24));
        let at = |start: usize| Reader::new(&payload[start..]);
        let auxiliary = matches!(payload_type, 1 | 2 | 5 | 6).then(|| at(LAST_ELEMENT));
        Ok(Adsb {
            payload_type,
            address,
            address_qualifier,
            state: (payload_type <= 10)
                .then(|| StateVector::read(&mut bits, address_qualifier, auxiliary)),
            mode_status: matches!(payload_type, 1 | 3)
                .then(|| ModeStatus::read(&mut at(SECOND_ELEMENT))),
            target_state: match payload_type {
                3 | 4 => Some(TargetState::read(&mut at(LAST_ELEMENT))),
                6 => Some(TargetState::read(&mut at(EARLY_TARGET_STATE))),
                _ => None,
            },
        })
    }
}

/// The payload types that a station sends. The discriminant is the type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Elements {
    Basic = 0,
    StatusAndAuxiliary = 1,
    Auxiliary = 2,
}

/// What a station says of itself in one second, on either waveform.
pub(super) struct OwnReport<'a> {
    pub address: Address,
    pub anonymous: bool,
    pub own: &'a Ownship,
    pub altitude_source: AltitudeSource,
    pub callsign: CallSign,
    pub utc_coupled: bool,
    pub mso: u16,
}

impl OwnReport<'_> {
    /// As today's payload.
    pub fn encode(&self, elements: Elements) -> Vec<u8> {
        let mut bits = Writer::default();
        let qualifier =
            if self.anonymous { AddressQualifier::AdsbOther } else { AddressQualifier::AdsbIcao };
        bits.put(5, elements as u8);
        bits.put(3, qualifier as u8);
        bits.put(24, self.address.bits());
        let source = self.altitude_source.available(self.own);
        state_vector::write(&mut bits, self.own, source, self.utc_coupled);
        match elements {
            Elements::Basic => {
                bits.skip(8 * (BASIC_BYTES - SECOND_ELEMENT));
                return bits.finish();
            }
            Elements::StatusAndAuxiliary => mode_status::write(&mut bits, self.callsign, self.mso),
            Elements::Auxiliary => bits.skip(8 * (LAST_ELEMENT - SECOND_ELEMENT)),
        }
        state_vector::write_altitude(&mut bits, source.other().of(self.own));
        let mut payload = bits.finish();
        payload.resize(LONG_BYTES, 0);
        payload
    }
}
