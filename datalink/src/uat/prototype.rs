//! The payloads of the 1997 prototype: tables 2-1 and 2-2 of its report.

use serde::Serialize;

use super::{
    AltitudeSource, PayloadError, Waveform,
    adsb::OwnReport,
    bits::{Reader, Writer, as_hex},
    coordinates::Coordinates,
};
use crate::{Address, Feet, FeetPerMinute, Position};

const CLIMB_STEP: i32 = 100;
const STEEPEST_DESCENT: i32 = -6300;
const ALTITUDE_STEP_FEET: i32 = 25;
const LOWEST_FEET: i32 = -1000;
/// Opens a packet of differential corrections; a length byte follows.
const CORRECTIONS_PACKET: u8 = 0xff;
/// The alternating ones and zeros that fill a ground burst.
const FILL: u8 = 0xaa;

/// A basic or long ADS-B payload of the 1997 prototype.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Adsb97 {
    /// Whose report it is.
    pub address: Address,
    /// Where it is.
    pub position: Position,
    /// Rate of climb.
    pub vertical_rate: FeetPerMinute,
    /// Height, from `altitude_source`.
    pub altitude: Feet,
    /// Knots.
    pub ground_speed: u16,
    /// Degrees.
    pub true_track: u16,
    /// Whether the fix had differential corrections less than ten seconds old.
    pub differential: bool,
    /// Whether the fix has a height.
    pub fix_3d: bool,
    /// What measured the altitude.
    pub altitude_source: AltitudeSource,
    /// Whether the address hides the real one.
    pub anonymous: bool,
    /// The host's sixteen bytes in a long payload; empty in a basic one.
    #[serde(serialize_with = "as_hex", skip_serializing_if = "Vec::is_empty")]
    pub supplemental: Vec<u8>,
}

impl Adsb97 {
    /// Bytes in a basic payload.
    pub const BASIC_BYTES: usize = 16;
    /// Bytes in a long payload.
    pub const LONG_BYTES: usize = 32;

    /// Reads a payload of either length.
    pub fn decode(payload: &[u8]) -> Result<Adsb97, PayloadError> {
        PayloadError::check(payload, &[Self::BASIC_BYTES, Self::LONG_BYTES])?;
        let mut bits = Reader::new(payload);
        Ok(Adsb97 {
            address: Address::new(bits.take(24)),
            position: Coordinates::read(Waveform::Prototype, &mut bits).position(),
            vertical_rate: FeetPerMinute(STEEPEST_DESCENT + CLIMB_STEP * bits.take(7) as i32),
            altitude: Feet(LOWEST_FEET + ALTITUDE_STEP_FEET * bits.take(12) as i32),
            ground_speed: bits.take(12) as u16,
            true_track: bits.take(9) as u16,
            differential: bits.flag(),
            fix_3d: bits.flag(),
            altitude_source: {
                bits.skip(1);
                if bits.flag() { AltitudeSource::Geometric } else { AltitudeSource::Barometric }
            },
            anonymous: bits.flag(),
            supplemental: payload[Self::BASIC_BYTES..].to_vec(),
        })
    }
}

impl OwnReport<'_> {
    /// As a basic 1997 payload. It has no code for unknown, so what is unknown goes as zero.
    pub fn encode_97(&self) -> Vec<u8> {
        let own = self.own;
        let source = self.altitude_source.available(own);
        let steps = |value: i32, lowest: i32, step: i32| {
            (f64::from(value) - f64::from(lowest)) / f64::from(step)
        };
        let mut bits = Writer::default();
        bits.put(24, self.address.bits());
        Coordinates::new(Waveform::Prototype, own.position).write(&mut bits);
        bits.clamped(
            7,
            steps(own.vertical_rate.unwrap_or_default().0, STEEPEST_DESCENT, CLIMB_STEP),
        );
        bits.clamped(
            12,
            steps(source.of(own).unwrap_or_default().0, LOWEST_FEET, ALTITUDE_STEP_FEET),
        );
        bits.clamped(12, own.ground_speed.unwrap_or_default().0);
        bits.clamped(9, own.track.unwrap_or_default().0.round().rem_euclid(360.0));
        bits.flag(own.differential);
        bits.flag(own.geometric_altitude.is_some());
        bits.skip(1);
        bits.flag(source == AltitudeSource::Geometric);
        bits.flag(self.anonymous);
        bits.skip(10);
        bits.finish()
    }
}

/// A ground broadcast payload of the 1997 prototype.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ground97 {
    /// Where the station is.
    pub position: Position,
    /// The slot that it was sent in.
    pub slot_id: u8,
    /// The RTCM SC-104 message of a leading packet of differential corrections, or nothing.
    #[serde(serialize_with = "as_hex", skip_serializing_if = "Vec::is_empty")]
    pub differential_corrections: Vec<u8>,
    /// All the packets and the fill after them.
    #[serde(serialize_with = "as_hex")]
    pub data: Vec<u8>,
}

impl Ground97 {
    /// Bytes in the payload.
    pub const BYTES: usize = 464;
    /// Bytes of packets that follow the header.
    pub const DATA_BYTES: usize = 457;

    /// Reads a payload of [`Ground97::BYTES`].
    pub fn decode(payload: &[u8]) -> Result<Ground97, PayloadError> {
        PayloadError::check(payload, &[Self::BYTES])?;
        let mut bits = Reader::new(payload);
        Ok(Ground97 {
            position: Coordinates::read(Waveform::Prototype, &mut bits).position(),
            slot_id: bits.small(7),
            differential_corrections: match bits.rest() {
                // No length byte reaches past the payload.
                [CORRECTIONS_PACKET, length, rest @ ..] => rest[..usize::from(*length)].to_vec(),
                _ => Vec::new(),
            },
            data: bits.rest().to_vec(),
        })
    }
}

/// A ground payload with `packets` after its header, and the fill.
pub(super) fn encode_ground(position: Position, slot: u8, packets: &[u8]) -> Vec<u8> {
    let mut bits = Writer::default();
    Coordinates::new(Waveform::Prototype, position).write(&mut bits);
    bits.put(7, slot);
    let mut payload = [&bits.finish(), packets].concat();
    payload.resize(Ground97::BYTES, FILL);
    payload
}
