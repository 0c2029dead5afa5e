//! A received message, with the same header on every link.

use crate::{Iq, Link, SampleTime};

/// Bytes before the payload, the code included.
pub const HEADER_BYTES: usize = 1 + SampleTime::WIRE_BYTES + 2 + 2 + 1;

/// What a message is. The discriminant is its report code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MessageKind {
    /// A Mode S reply or squitter: 7 or 14 bytes, parity included.
    ModeS = 0x10,
    /// A Mode A/C reply: 2 bytes whose hex digits are the octal code `ABCD`; `0x0080` is SPI.
    ModeAc = 0x11,
    /// A UAT ADS-B payload: 18 or 34 bytes.
    UatAdsb = 0x20,
    /// A UAT ground uplink payload: 432 bytes.
    UatUplink = 0x21,
    /// A 1997 ADS-B payload: 16 or 32 bytes.
    Uat97Adsb = 0x30,
    /// A 1997 ground broadcast payload: 464 bytes.
    Uat97Ground = 0x31,
    /// A 1997 burst as sliced, before correction, for the BER test mode; see [`crate::uat`].
    Uat97Uncorrected = 0x32,
    /// A VDL Mode 4 frame: the octets between the flags, less the CRC.
    Vdl4 = 0x40,
}

impl MessageKind {
    pub(crate) fn from_code(code: u8) -> Option<MessageKind> {
        use MessageKind::*;
        [ModeS, ModeAc, UatAdsb, UatUplink, Uat97Adsb, Uat97Ground, Uat97Uncorrected, Vdl4]
            .into_iter()
            .find(|&kind| kind as u8 == code)
    }

    /// The link that carries it.
    pub const fn link(self) -> Link {
        use MessageKind::*;
        match self {
            ModeS | ModeAc => Link::Modes,
            UatAdsb | UatUplink => Link::Uat,
            Uat97Adsb | Uat97Ground | Uat97Uncorrected => Link::Uat97,
            Vdl4 => Link::Vdl4,
        }
    }
}

/// A signal's amplitude at the sample port, in sixteenths of a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub u16);

impl Level {
    /// As a fraction of full scale.
    pub fn amplitude(self) -> f64 {
        f64::from(self.0) / 16.0 / f64::from(Iq::FULL_SCALE)
    }

    /// In decibels against full scale. Zero reads as the smallest level there is.
    pub fn dbfs(self) -> f64 {
        20.0 * self.max(Level(1)).amplitude().log10()
    }
}

/// A carrier's offset from the centre, in 1/65536 of a turn each bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CarrierOffset(pub i16);

impl CarrierOffset {
    /// In hertz, at the bit rate of `link`.
    pub fn hertz(self, link: Link) -> f64 {
        f64::from(self.0) / 65536.0 * link.bit_rate_hz()
    }
}

/// A message that the gateware received and checked. Fields are in their order on the wire.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// What it is.
    pub kind: MessageKind,
    /// When it began at the sample port: the leading edge of the first preamble pulse, of F1,
    /// of the first UAT sync bit, or of the first of VDL Mode 4's 24 training bits.
    pub time: SampleTime,
    /// Its carrier's amplitude.
    pub level: Level,
    /// Its carrier's offset; zero on Mode S, which does not measure it.
    pub offset: CarrierOffset,
    /// Bits (Mode S) or bytes (UAT) that were corrected.
    pub corrections: u8,
    /// The content; [`MessageKind`] says what it is.
    pub payload: Vec<u8>,
}

impl Message {
    pub(crate) fn parse(kind: MessageKind, body: &[u8]) -> Option<Message> {
        let (&time, body) = body.split_first_chunk()?;
        let (&level, body) = body.split_first_chunk()?;
        let (&offset, body) = body.split_first_chunk()?;
        let (&corrections, payload) = body.split_first()?;
        Some(Message {
            kind,
            time: SampleTime::from_wire(time),
            level: Level(u16::from_be_bytes(level)),
            offset: CarrierOffset(i16::from_be_bytes(offset)),
            corrections,
            payload: payload.to_vec(),
        })
    }
}
