//! The burst format (1.3.2): a source, a message and a reservation.

use aerogate_wire::{transmit::vdl4_bits, vdl4::SLOT_BITS};
use serde::Serialize;

use super::{Message, Reservation, coder::Coder};
use crate::vdl4::StationAddress;

const HEADER_OCTETS: usize = 4;
/// The low bits of the information's last octet, which a ten-bit reservation takes.
const SHARED_BITS: u8 = 0b11;

/// Why octets are not a burst, or a burst cannot be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CodecError {
    /// Too few octets for the named field.
    #[error("the burst is too short for its {0}")]
    Truncated(&'static str),
    /// A version other than 0.
    #[error("the burst is of version {0}; only version 0 is defined")]
    Version(u8),
    /// An extended reservation ID that is not assigned.
    #[error("the reservation type {0:05b} is not assigned")]
    UnknownReservation(u8),
    /// The named field cannot hold its value.
    #[error("the {0} is out of range")]
    OutOfRange(&'static str),
    /// Text that is not a call sign.
    #[error("a VDL Mode 4 call sign is one to eight letters and digits")]
    Callsign,
}

/// One frame: the octets between two flags, less the CRC.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Burst {
    /// Who sent it.
    #[serde(flatten)]
    pub source: StationAddress,
    /// Whether another station chose its slot (a/d).
    pub directed: bool,
    /// What it says.
    #[serde(flatten)]
    pub message: Message,
    /// The slots that it claims.
    pub reservation: Reservation,
}

impl Burst {
    /// Reads a frame. Reserved bits are ignored.
    pub fn decode(octets: &[u8]) -> Result<Burst, CodecError> {
        let mut header = Header::default();
        let mut coder = Coder::reading(octets, 1);
        header.layout(&mut coder);
        coder.finish()?;
        if header.version != 0 {
            return Err(CodecError::Version(header.version));
        }
        let body = &octets[HEADER_OCTETS..];
        let after_id = body.get(1..).ok_or(CodecError::Truncated("message ID"))?;
        let reservation = Reservation::decode(header.periodic, after_id)?;
        let whole = body.len() - reservation.octets();
        let shared = reservation.shares_an_octet().then(|| body[whole] & !SHARED_BITS);
        let message = Message::decode(&body[..whole], shared)?;
        Ok(Burst { source: header.source, directed: header.directed, message, reservation })
    }

    /// Writes the frame.
    pub fn encode(&self) -> Result<Vec<u8>, CodecError> {
        let Burst { source, directed, .. } = *self;
        let mut octets = Vec::new();
        let mut coder = Coder::writing(&mut octets, 1);
        Header { source, directed, version: 0, periodic: self.reservation.is_periodic() }
            .layout(&mut coder);
        coder.finish()?;
        let shared = self.message.encode(&mut octets)?;
        let mut reservation = self.reservation.encode()?;
        match shared {
            Some(bits) if bits & SHARED_BITS != 0 => return Err(CodecError::OutOfRange("tail")),
            Some(bits) if self.reservation.shares_an_octet() => reservation[0] |= bits,
            shared => octets.extend(shared),
        }
        octets.append(&mut reservation);
        Ok(octets)
    }

    /// The slots that a frame lasts when it is sent alone from a slot boundary (bl).
    pub fn slots(octets: &[u8]) -> usize {
        vdl4_bits(&[octets]).div_ceil(SLOT_BITS)
    }
}

#[derive(Default)]
struct Header {
    source: StationAddress,
    version: u8,
    /// The reservation ID (rid).
    periodic: bool,
    directed: bool,
}

impl Header {
    fn layout(&mut self, c: &mut Coder) {
        c.field("source address", &mut self.source, &[(1, 8, 6), (2, 8, 1), (3, 8, 1), (4, 8, 1)]);
        c.field("version", &mut self.version, &[(1, 5, 3)]);
        c.field("reservation ID", &mut self.periodic, &[(1, 2, 2)]);
        c.field("directed flag", &mut self.directed, &[(1, 1, 1)]);
    }
}
