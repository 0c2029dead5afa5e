//! Reservation fields (1.3.9 to 1.3.18). Layouts number octet `n-k` as `-k`.

use serde::Serialize;

use super::{Autotune, Block, CodecError, Frequency, Grant, Rate, coder::Coder};
use crate::vdl4::{StationAddress, slot::SUPERFRAME};

/// The number of a frame's last octet before the CRC.
pub(super) const LAST: i32 = -2;
/// The periodic timeout that keeps a slot for as long as can be announced.
const LONGEST_TIMEOUT: u8 = 3;

/// The slots that a burst claims. Fields hold the manual's subfields as they are sent,
/// and offsets count from the burst's first slot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reservation {
    /// None; it also ends a stream (1.3.9).
    Null,
    /// The same slot in coming superframes (1.3.10).
    Periodic {
        /// How many more superframes use this slot, up to 2; 3 means at least four (pt).
        timeout: u8,
        /// How far the stream then moves; with 0 it ends (po).
        offset: i8,
    },
    /// A later slot (1.3.11).
    Incremental {
        /// A quarter of the offset; 0 claims nothing (io).
        offset: u8,
    },
    /// The same slot in four superframes, and a later one (1.3.12).
    Combined {
        /// A quarter of the offset, from 1 (io).
        offset: u8,
    },
    /// A slot a little less than a superframe ahead (1.3.13).
    BigNegativeDither {
        /// The offset is 4,372 less four times this (nd).
        dither: u8,
    },
    /// Slots for one of two stations to answer the other (1.3.14).
    Unicast {
        /// The peer; with [`StationAddress::ALL`] the source will broadcast (d).
        destination: StationAddress,
        /// Whether the source transmits in them, not the destination (sdf).
        source_sends: bool,
        /// One less than the offset (ro).
        response_offset: u16,
        /// One less than the number of slots (lg).
        length: u8,
        /// From 0 to 15 (pr).
        priority: u8,
    },
    /// Slots for the destination's data, then one for the acknowledgement (1.3.15).
    InformationTransfer {
        /// The peer (d).
        destination: StationAddress,
        /// Where it is to send (f).
        #[serde(rename = "frequency_khz")]
        frequency: Frequency,
        /// One less than the offset (ro).
        response_offset: u16,
        /// One less than the number of slots (lg).
        length: u8,
        /// Slots between the data and the acknowledgement (ao).
        acknowledgement_offset: u8,
    },
    /// A directed request for periodic reports (1.3.16.1.1).
    Autotune(Autotune),
    /// A directed request that gives a newcomer its first slots (1.3.16.1.2).
    PleaResponse(Grant),
    /// Blocks of slots kept for the ground (1.3.17.1).
    SuperframeBlock(Block),
    /// The start of every second, kept for the ground (1.3.17.2).
    SecondFrameBlock {
        /// Slots in each second (sz).
        size: u8,
        /// Superframes that it lasts, from 1 to 60 (vt).
        timeout: u8,
    },
    /// None, but the burst has a destination (1.3.18).
    Response {
        /// Who it is for (d).
        destination: StationAddress,
    },
}

pub(super) fn destination_layout(address: &mut StationAddress, c: &mut Coder) {
    c.field("destination", address, &[(LAST, 3, 1), (-5, 8, 1), (-4, 8, 1), (-3, 8, 1)]);
}

/// A destination whose type is in `octet`; its 24 bits come before, except in a broadcast.
fn short_destination_layout(address: &mut StationAddress, c: &mut Coder, octet: i32) {
    let mut kind = address.bits() >> 24;
    c.field("destination", &mut kind, &[(octet, 3, 1)]);
    if kind != StationAddress::ALL.bits() >> 24 {
        let place = [(octet, 3, 1), (octet - 3, 8, 1), (octet - 2, 8, 1), (octet - 1, 8, 1)];
        c.field("destination", address, &place);
    }
}

impl Reservation {
    /// The station that the burst is addressed to; [`StationAddress::ALL`] in a broadcast.
    pub fn destination(&self) -> StationAddress {
        use Reservation::*;
        match *self {
            Unicast { destination, .. }
            | InformationTransfer { destination, .. }
            | Response { destination }
            | Autotune(self::Autotune { destination, .. })
            | PleaResponse(Grant { destination, .. }) => destination,
            _ => StationAddress::ALL,
        }
    }

    /// Whether the manual allows every subfield's value. If not, a station reserves what it
    /// can, but neither answers the burst nor passes it on (1.3.5).
    pub fn is_valid(&self) -> bool {
        match *self {
            Reservation::Periodic { offset, .. } => offset != i8::MIN,
            Reservation::InformationTransfer { frequency, .. } => {
                frequency == Frequency::default() || frequency.kilohertz().is_some()
            }
            Reservation::Autotune(Autotune { rate, frequency, offset, .. }) => {
                let placed = offset != 1 && i64::from(offset) < SUPERFRAME;
                placed && rate.per_minute().is_some() && frequency.kilohertz().is_some()
            }
            Reservation::PleaResponse(Grant { rate, offset, additional, .. }) => {
                let spaced =
                    rate.per_minute().is_some() && !additional.contains(&Grant::INVALID_DISTANCE);
                offset >= 2 && (rate == Rate::SPECIAL || spaced)
            }
            Reservation::SuperframeBlock(Block { start, rate, offset, relay, .. }) => {
                let relayed = relay.is_none_or(|(_, slot)| (2..start).contains(&slot));
                start >= 2 && rate.per_minute() > Some(0) && offset != i8::MIN && relayed
            }
            Reservation::SecondFrameBlock { timeout, .. } => (1..=60).contains(&timeout),
            _ => true,
        }
    }

    /// The reservation ID (rid).
    pub(crate) fn is_periodic(&self) -> bool {
        use Reservation::*;
        matches!(self, Null | Periodic { .. } | Combined { .. })
    }

    /// Whether it is ten bits long and leaves six of its first octet to the information.
    pub(super) fn shares_an_octet(&self) -> bool {
        use Reservation::*;
        self.is_periodic() || matches!(self, Incremental { .. } | BigNegativeDither { .. })
    }

    /// The octets that it touches.
    pub(super) fn octets(&self) -> usize {
        let address = if self.destination() == StationAddress::ALL { 0 } else { 3 };
        match self {
            Reservation::Unicast { .. } => 4 + address,
            Reservation::Response { .. } => 1 + address,
            Reservation::InformationTransfer { .. } => 9,
            Reservation::Autotune(_) => 10,
            Reservation::PleaResponse(_) => 14,
            Reservation::SuperframeBlock(block) => 6 + 3 * usize::from(block.relay.is_some()),
            _ => 2,
        }
    }

    /// Reads the end of `octets`; `periodic` is the reservation ID.
    pub(super) fn decode(periodic: bool, octets: &[u8]) -> Result<Reservation, CodecError> {
        use Reservation::*;
        let mut c = Coder::reading(octets, LAST + 1 - octets.len() as i32);
        let mut peek = |place| {
            let mut code = 0u8;
            c.field("reservation", &mut code, &[place]);
            code
        };
        let (destination, frequency) = Default::default();
        let (response_offset, length) = (0, 0);
        let mut reservation = match (periodic, peek((LAST, 8, 4))) {
            (true, _) => match (peek((-3, 2, 1)), peek((LAST, 8, 1))) {
                (0, 0) => Null,
                (LONGEST_TIMEOUT, 1..) => Combined { offset: 0 },
                _ => Periodic { timeout: 0, offset: 0 },
            },
            (_, 0b00000) => Response { destination },
            (_, 0b00001) => BigNegativeDither { dither: 0 },
            (_, 0b00010) => SuperframeBlock(Block::default()),
            (_, 0b00011) => SecondFrameBlock { size: 0, timeout: 0 },
            (_, 0b00100 | 0b00101) => {
                Unicast { destination, source_sends: false, response_offset, length, priority: 0 }
            }
            (_, 0b01010) => InformationTransfer {
                destination,
                frequency,
                response_offset,
                length,
                acknowledgement_offset: 0,
            },
            (_, 0b01100) if peek((-6, 5, 5)) == 1 => PleaResponse(Grant::default()),
            (_, 0b01100) => Autotune(self::Autotune::default()),
            (_, 0b10000..=0b10111) => Incremental { offset: 0 },
            (_, unknown) => return Err(CodecError::UnknownReservation(unknown)),
        };
        reservation.layout(&mut c);
        c.finish().map(|()| reservation)
    }

    pub(super) fn encode(mut self) -> Result<Vec<u8>, CodecError> {
        if matches!(self, Reservation::Periodic { timeout: LONGEST_TIMEOUT, offset } if offset != 0)
        {
            return Err(CodecError::OutOfRange("periodic offset"));
        }
        let mut octets = vec![0; self.octets()];
        let mut c = Coder::writing(&mut octets, LAST + 1 - self.octets() as i32);
        self.layout(&mut c);
        c.finish().map(|()| octets)
    }

    fn layout(&mut self, c: &mut Coder) {
        let extended_id = |c: &mut Coder, id, bits: u32| c.constant(id, &[(LAST, 8, 9 - bits)]);
        match self {
            Reservation::Null => {}
            Reservation::Periodic { timeout, offset } => {
                c.field("periodic timeout", timeout, &[(-3, 2, 1)]);
                c.field("periodic offset", offset, &[(LAST, 8, 1)]);
            }
            Reservation::Combined { offset } => {
                c.constant(LONGEST_TIMEOUT.into(), &[(-3, 2, 1)]);
                c.field("incremental offset", offset, &[(LAST, 8, 1)]);
            }
            Reservation::Incremental { offset } => {
                extended_id(c, 0b10, 2);
                c.field("incremental offset", offset, &[(-3, 2, 1), (LAST, 6, 1)]);
            }
            Reservation::BigNegativeDither { dither } => {
                extended_id(c, 0b00001, 5);
                c.field("negative dither", dither, &[(-3, 2, 1), (LAST, 3, 1)]);
            }
            Reservation::Unicast {
                destination,
                source_sends,
                response_offset,
                length,
                priority,
            } => {
                extended_id(c, 0b0010, 4);
                short_destination_layout(destination, c, -5);
                c.field("response offset", response_offset, &[(-5, 8, 5), (-4, 8, 1)]);
                c.field("source/destination flag", source_sends, &[(-5, 4, 4)]);
                c.field("length", length, &[(-3, 8, 1)]);
                c.field("priority", priority, &[(LAST, 4, 1)]);
            }
            Reservation::InformationTransfer {
                destination,
                frequency,
                response_offset,
                length,
                acknowledgement_offset,
            } => {
                extended_id(c, 0b01010, 5);
                c.field("acknowledgement offset", acknowledgement_offset, &[(-10, 7, 1)]);
                c.field("length", length, &[(-9, 8, 1)]);
                c.field("response offset", response_offset, &[(-7, 8, 5), (-8, 8, 1)]);
                c.field("frequency", &mut frequency.0, &[(-7, 4, 1), (-6, 8, 1)]);
                destination_layout(destination, c);
            }
            Reservation::Autotune(autotune) => {
                extended_id(c, 0b01100, 5);
                autotune.layout(c);
            }
            Reservation::PleaResponse(grant) => {
                extended_id(c, 0b01100, 5);
                grant.layout(c);
            }
            Reservation::SuperframeBlock(block) => {
                extended_id(c, 0b00010, 5);
                block.layout(c);
            }
            Reservation::SecondFrameBlock { size, timeout } => {
                extended_id(c, 0b00011, 5);
                c.field("block timeout", timeout, &[(-3, 8, 3)]);
                c.field("block size", size, &[(-3, 2, 1), (LAST, 3, 1)]);
            }
            Reservation::Response { destination } => short_destination_layout(destination, c, LAST),
        }
    }
}
