//! The six UAT bursts: three of today's waveform and three of the 1997 prototype's.

use aerogate_wire::uat::{CRC_POLYNOMIAL_97, SYNC_BITS, SYNC_WORD};
use aerogate_wire::{Link, MessageKind};
use num_complex::Complex32;
use rand::Rng;

use super::fsk::{Fsk, Pulse};
use super::reed_solomon::Code;

/// Zero bits under each power ramp. The sync word starts this long after a wave does.
pub const RAMP_BITS: usize = 4;

/// A kind of burst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Basic ADS-B.
    Basic,
    /// Long ADS-B.
    Long,
    /// Ground uplink.
    Uplink,
    /// 1997 basic ADS-B.
    Basic97,
    /// 1997 long ADS-B.
    Long97,
    /// 1997 ground broadcast.
    Ground97,
}

impl Format {
    /// Every format.
    pub const ALL: [Format; 6] =
        [Self::Basic, Self::Long, Self::Uplink, Self::Basic97, Self::Long97, Self::Ground97];

    /// The format of `link` whose payload has this length.
    pub fn of(link: Link, payload_bytes: usize) -> Option<Format> {
        Self::ALL.into_iter().find(|f| f.link() == link && f.payload_bytes() == payload_bytes)
    }

    /// What a receiver reports it as.
    pub const fn kind(self) -> MessageKind {
        match self {
            Self::Basic | Self::Long => MessageKind::UatAdsb,
            Self::Uplink => MessageKind::UatUplink,
            Self::Basic97 | Self::Long97 => MessageKind::Uat97Adsb,
            Self::Ground97 => MessageKind::Uat97Ground,
        }
    }

    /// The link that carries it.
    pub const fn link(self) -> Link {
        self.kind().link()
    }

    /// Whether it has the inverted sync word.
    pub const fn is_ground(self) -> bool {
        matches!(self, Self::Uplink | Self::Ground97)
    }

    /// The length of its payload.
    pub const fn payload_bytes(self) -> usize {
        match self {
            Self::Basic => 18,
            Self::Long => 34,
            Self::Uplink => 432,
            Self::Basic97 => 16,
            Self::Long97 => 32,
            Self::Ground97 => 464,
        }
    }

    /// A random payload, whose type field suits the format where a receiver checks that.
    pub fn random_payload(self, rng: &mut impl Rng) -> Vec<u8> {
        let mut payload = vec![0; self.payload_bytes()];
        rng.fill(&mut payload[..]);
        match self {
            Self::Basic => payload[0] &= 0x07,
            Self::Long => payload[0] |= 0x08,
            _ => {}
        }
        payload
    }

    /// The bytes that follow the sync word on the air.
    ///
    /// # Panics
    /// If the payload is not [`Self::payload_bytes`] long.
    pub fn encode(self, payload: &[u8]) -> Vec<u8> {
        assert_eq!(payload.len(), self.payload_bytes(), "wrong payload length for {self:?}");
        let checked = |code: Code, data: &[u8]| code.encode(&[data, &crc24q(data)].concat());
        match self {
            Self::Basic => Code::BASIC.encode(payload),
            Self::Long => Code::LONG.encode(payload),
            Self::Uplink => {
                let parts = payload.chunks(Code::UPLINK.message_length());
                let blocks: Vec<_> = parts.map(|part| Code::UPLINK.encode(part)).collect();
                (0..Code::UPLINK.length).flat_map(|n| blocks.iter().map(move |b| b[n])).collect()
            }
            Self::Basic97 => [vec![0x0f], checked(Code::BASIC_97, payload)].concat(),
            Self::Long97 => [vec![0xf0], checked(Code::LONG_97, payload)].concat(),
            Self::Ground97 => {
                let halves = payload.chunks(payload.len() / 2);
                halves.flat_map(|half| checked(Code::GROUND_97, half)).collect()
            }
        }
    }

    /// Every bit of a burst that carries `coded` after its sync word, the ramps included.
    pub fn frame(self, coded: &[u8]) -> Vec<bool> {
        let sync = (0..SYNC_BITS).rev().map(|n| (SYNC_WORD >> n & 1 == 1) != self.is_ground());
        let body = coded.iter().flat_map(|byte| (0..8).rev().map(move |n| byte >> n & 1 == 1));
        let ramp = [false; RAMP_BITS];
        ramp.into_iter().chain(sync).chain(body).chain(ramp).collect()
    }

    /// The nominal modulator.
    pub const fn modulator(self) -> Fsk {
        Fsk {
            bit_rate_hz: self.link().bit_rate_hz(),
            index: 0.6,
            pulse: Pulse::RaisedCosine { roll_off: 0.5 },
            ramp_up_bits: RAMP_BITS as f64,
            ramp_down_bits: RAMP_BITS as f64,
        }
    }

    /// The nominal unit-amplitude wave of a payload. It panics as [`Self::encode`] does.
    pub fn wave(self, payload: &[u8], rate_hz: f64) -> Vec<Complex32> {
        self.modulator().modulate(&self.frame(&self.encode(payload)), rate_hz)
    }
}

/// The 1997 prototype's check bytes.
pub(crate) fn crc24q(data: &[u8]) -> [u8; 3] {
    let shift = |sum: u32, _| (sum << 1) ^ if sum >> 23 & 1 == 1 { CRC_POLYNOMIAL_97 } else { 0 };
    let sum = data.iter().fold(0, |sum, &byte| (0..8).fold(sum ^ (u32::from(byte) << 16), shift));
    let [_, check @ ..] = sum.to_be_bytes();
    check
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crc_has_its_catalogued_check_value() {
        assert_eq!(crc24q(b"123456789"), [0xcd, 0xe7, 0x03]);
    }

    #[test]
    fn bursts_have_the_standards_lengths() {
        let lengths = Format::ALL.map(|f| f.encode(&vec![1; f.payload_bytes()]).len());
        assert_eq!(lengths, [30, 48, 552, 26, 42, 510]);
    }
}
