//! The host's side of the BER test mode: section 3.3 of the report.

use std::fmt;

use super::{HostMessage, Source};
use crate::uat::{Adsb97, Ground97, Role, Settings};

/// A ground burst is two blocks, each half of the payload and then its CRC and parity.
const BLOCK_BYTES: usize = 255;
/// The byte before a long burst's payload.
const LONG_MARK: u8 = 0xf0;
/// A burst with more than one bit in this many wrong is noise, or not the test pattern.
const STRAY_ONE_IN: u64 = 4;

/// The start of the sequence x^15 + x^14 + 1 from all ones, which every test burst carries.
pub fn test_pattern<const BYTES: usize>() -> [u8; BYTES] {
    let mut register = 0x7fff_u16;
    std::array::from_fn(|_| {
        for _ in 0..8 {
            register = register << 1 | (register >> 14 ^ register >> 13) & 1;
        }
        register as u8
    })
}

/// The errors in the test bursts that one transceiver has heard.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct BitErrors {
    /// Test bursts compared with [`test_pattern`].
    pub bursts: u64,
    /// Payload bits in them.
    pub bits: u64,
    /// Those that were wrong before correction.
    pub errors: u64,
    /// Test bursts that were whole after correction.
    pub corrected: u64,
    /// Bursts left out because they were not the test pattern.
    pub strays: u64,
}

impl BitErrors {
    /// A ground terminal echoes its own bursts in the form of bursts heard, hence `airborne`.
    fn add(&mut self, message: &HostMessage, airborne: bool) {
        match message {
            HostMessage::AdsbTest([mark, rest @ ..], _) if (mark ^ LONG_MARK).count_ones() < 4 => {
                self.compare(&rest[..Adsb97::LONG_BYTES]);
            }
            HostMessage::AdsbTest(..) => self.strays += 1,
            HostMessage::GroundTest(burst, _) => {
                let halves = burst.chunks(BLOCK_BYTES).map(|block| &block[..Ground97::BYTES / 2]);
                self.compare(&halves.collect::<Vec<_>>().concat());
            }
            HostMessage::LongAdsb(Source::Traffic, payload) if *payload == test_pattern() => {
                self.corrected += 1;
            }
            HostMessage::Ground(payload) if airborne && **payload == test_pattern() => {
                self.corrected += 1;
            }
            _ => {}
        }
    }

    fn compare(&mut self, payload: &[u8]) {
        let pattern = test_pattern::<{ Ground97::BYTES }>();
        let errors =
            payload.iter().zip(pattern).map(|(a, b)| u64::from((a ^ b).count_ones())).sum::<u64>();
        let bits = 8 * payload.len() as u64;
        if errors * STRAY_ONE_IN > bits {
            self.strays += 1;
        } else {
            self.bursts += 1;
            self.bits += bits;
            self.errors += errors;
        }
    }

    /// The channel's bit error rate, once there is a burst.
    pub fn rate(&self) -> Option<f64> {
        (self.bits > 0).then(|| self.errors as f64 / self.bits as f64)
    }
}

impl fmt::Display for BitErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let BitErrors { bursts, bits, errors, corrected, strays } = self;
        let rate = self.rate().map_or("unknown".into(), |rate| format!("{rate:.2e}"));
        write!(f, "BER {rate}: {errors} of {bits} bits wrong; ")?;
        write!(f, "bursts: {bursts} measured, {corrected} whole after correction, {strays} stray")
    }
}

/// An application host that runs the test on one transceiver.
#[derive(Clone, Debug)]
pub struct Tester {
    settings: Settings,
    errors: BitErrors,
}

impl Tester {
    /// For a transceiver that is to have `settings`, and the test mode.
    pub fn new(settings: Settings) -> Tester {
        Tester { settings, errors: BitErrors::default() }
    }

    /// The message that puts the transceiver in the test mode.
    pub fn start(&self) -> HostMessage {
        HostMessage::Init(Settings { ber_test: true, ..self.settings }.into())
    }

    /// The message that ends the test mode and silences the transceiver.
    pub fn stop(&self) -> HostMessage {
        HostMessage::Init(Settings { ber_test: false, receive_only: true, ..self.settings }.into())
    }

    /// Takes a message from the transceiver. It answers each heartbeat with a test payload.
    pub fn hear(&mut self, message: &HostMessage) -> Option<HostMessage> {
        let airborne = matches!(self.settings.role, Role::Airborne { .. });
        self.errors.add(message, airborne);
        matches!(message, HostMessage::Heartbeat(_)).then(|| match airborne {
            true => HostMessage::LongAdsb(Source::Ownship, test_pattern()),
            false => HostMessage::Ground(Box::new(test_pattern())),
        })
    }

    /// The count so far.
    pub fn errors(&self) -> BitErrors {
        self.errors
    }
}
