//! The ten messages, each a number and a body of fixed length.

use aerogate_wire::MessageKind;

use crate::{
    Address,
    uat::{Adsb97, AltitudeSource, Ground97, Identity, Role, Settings},
};

const HEARTBEAT: u8 = 0;
const INIT: u8 = 1;
const STATUS_REQUEST: u8 = 2;
const STATUS: u8 = 3;
const SUPPLEMENTAL: u8 = 4;
const BASIC_ADSB: u8 = 5;
const LONG_ADSB: u8 = 6;
const GROUND: u8 = 7;
const GROUND_TEST: u8 = 254;
const ADSB_TEST: u8 = 255;

const INIT_BYTES: usize = 5;
const GPS_BYTES: usize = 12;
/// Bytes of a burst after its sync word.
const GROUND_BURST_BYTES: usize = 510;
const LONG_BURST_BYTES: usize = 42;

/// Bits of the configuration byte.
const AIRBORNE: u8 = 1 << 0;
const GPS_ALTITUDE: u8 = 1 << 1;
const ANONYMOUS: u8 = 1 << 2;
const BER_TEST: u8 = 1 << 3;
const RECEIVE_ONLY: u8 = 1 << 4;
const DEMO: u8 = 1 << 5;

/// Whose burst an ADS-B message carries. The discriminant is its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// This transceiver's.
    Ownship,
    /// Another's.
    Traffic,
}

/// The settings as INIT and STATUS carry them: address, configuration and time offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Init(pub [u8; INIT_BYTES]);

impl From<Init> for Settings {
    fn from(Init([a, b, c, configuration, offset]): Init) -> Settings {
        let has = |bit: u8| configuration & bit != 0;
        let address = Address::new(u32::from_be_bytes([0, a, b, c]));
        let role = match has(AIRBORNE) {
            true => Role::Airborne { fixed_offset: (offset != 0).then_some(offset.into()) },
            false => Role::Ground { slot: offset },
        };
        let identity = if has(ANONYMOUS) { Identity::Anonymous } else { Identity::Discrete };
        Settings {
            altitude_source: match has(GPS_ALTITUDE) {
                true => AltitudeSource::Geometric,
                false => AltitudeSource::Barometric,
            },
            ber_test: has(BER_TEST),
            receive_only: has(RECEIVE_ONLY),
            demo: has(DEMO),
            ..Settings::new(role, identity(address))
        }
    }
}

impl From<Settings> for Init {
    /// A fixed offset above 255 reads as 255.
    fn from(settings: Settings) -> Init {
        let (airborne, offset) = match settings.role {
            Role::Airborne { fixed_offset } => (true, fixed_offset.unwrap_or(0).min(255) as u8),
            Role::Ground { slot } => (false, slot),
        };
        let bits = [
            (AIRBORNE, airborne),
            (GPS_ALTITUDE, settings.altitude_source == AltitudeSource::Geometric),
            (ANONYMOUS, !matches!(settings.identity, Identity::Discrete(_))),
            (BER_TEST, settings.ber_test),
            (RECEIVE_ONLY, settings.receive_only),
            (DEMO, settings.demo),
        ];
        let configuration = bits.iter().map(|&(bit, set)| bit * u8::from(set)).sum();
        let [_, a, b, c] = settings.identity.address().bits().to_be_bytes();
        Init([a, b, c, configuration, offset])
    }
}

/// A message between a transceiver and its application host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HostMessage {
    /// To the host, first in each frame: the UTC hour, minute and second.
    Heartbeat([u8; 3]),
    /// To the transceiver: its settings.
    Init(Init),
    /// To the transceiver: asks for [`HostMessage::Status`].
    StatusRequest,
    /// To the host: the settings, and the GPS receiver's state as in appendix D.
    Status(Init, [u8; GPS_BYTES]),
    /// To the transceiver: makes the next ADS-B burst a long one that ends with these bytes.
    Supplemental([u8; Adsb97::BASIC_BYTES]),
    /// To the host: a basic payload.
    BasicAdsb(Source, [u8; Adsb97::BASIC_BYTES]),
    /// To the host: a long payload. In the BER test mode, to the transceiver too.
    LongAdsb(Source, [u8; Adsb97::LONG_BYTES]),
    /// Both ways: a ground payload.
    Ground(Box<[u8; Ground97::BYTES]>),
    /// To the host: a ground burst before correction, and its correlation value.
    GroundTest(Box<[u8; GROUND_BURST_BYTES]>, u8),
    /// To the host: an ADS-B burst before correction, and its correlation value. A basic
    /// burst is filled up with zeros.
    AdsbTest([u8; LONG_BURST_BYTES], u8),
}

impl HostMessage {
    /// Its number, which is its first byte.
    pub fn number(&self) -> u8 {
        self.to_bytes()[0]
    }

    /// The message that takes a 1997 burst to the host.
    pub(crate) fn carrying(kind: MessageKind, source: Source, payload: &[u8]) -> Option<Self> {
        Some(match kind {
            MessageKind::Uat97Adsb => match payload.try_into() {
                Ok(basic) => HostMessage::BasicAdsb(source, basic),
                Err(_) => HostMessage::LongAdsb(source, payload.try_into().ok()?),
            },
            MessageKind::Uat97Ground => HostMessage::Ground(Box::new(payload.try_into().ok()?)),
            MessageKind::Uat97Uncorrected => {
                let (&correlation, burst) = payload.split_last()?;
                let filled = std::array::from_fn(|n| burst.get(n).copied().unwrap_or(0));
                match burst.try_into() {
                    Ok(ground) => HostMessage::GroundTest(Box::new(ground), correlation),
                    Err(_) => HostMessage::AdsbTest(filled, correlation),
                }
            }
            _ => return None,
        })
    }

    /// Its number and body, before stuffing.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        use HostMessage::*;
        let (number, first, second): (u8, &[u8], &[u8]) = match self {
            Heartbeat(time) => (HEARTBEAT, time, &[]),
            Init(settings) => (INIT, &settings.0, &[]),
            StatusRequest => (STATUS_REQUEST, &[], &[]),
            Status(settings, gps) => (STATUS, &settings.0, gps),
            Supplemental(data) => (SUPPLEMENTAL, data, &[]),
            BasicAdsb(source, payload) => (BASIC_ADSB, &[*source as u8], payload),
            LongAdsb(source, payload) => (LONG_ADSB, &[*source as u8], payload),
            Ground(payload) => (GROUND, &payload[..], &[]),
            GroundTest(burst, correlation) => (GROUND_TEST, &burst[..], &[*correlation]),
            AdsbTest(burst, correlation) => (ADSB_TEST, burst, &[*correlation]),
        };
        [&[number], first, second].concat()
    }

    /// Whether appendix A has a message with this number.
    pub(super) fn exists(number: u8) -> bool {
        matches!(number, HEARTBEAT..=GROUND | GROUND_TEST | ADSB_TEST)
    }

    /// The message, once `body` has exactly the length that `number` gives it.
    pub(super) fn complete(number: u8, body: &[u8]) -> Option<HostMessage> {
        let source = |code: &u8| if *code == 0 { Source::Ownship } else { Source::Traffic };
        Some(match (number, body) {
            (HEARTBEAT, _) => Self::Heartbeat(body.try_into().ok()?),
            (INIT, _) => Self::Init(Init(body.try_into().ok()?)),
            (STATUS_REQUEST, []) => Self::StatusRequest,
            (STATUS, _) => {
                let (settings, gps) = body.split_first_chunk()?;
                Self::Status(Init(*settings), gps.try_into().ok()?)
            }
            (SUPPLEMENTAL, _) => Self::Supplemental(body.try_into().ok()?),
            (BASIC_ADSB, [code, rest @ ..]) => Self::BasicAdsb(source(code), rest.try_into().ok()?),
            (LONG_ADSB, [code, rest @ ..]) => Self::LongAdsb(source(code), rest.try_into().ok()?),
            (GROUND, _) => Self::Ground(Box::new(body.try_into().ok()?)),
            (GROUND_TEST, [burst @ .., last]) => {
                Self::GroundTest(Box::new(burst.try_into().ok()?), *last)
            }
            (ADSB_TEST, [burst @ .., last]) => Self::AdsbTest(burst.try_into().ok()?, *last),
            _ => return None,
        })
    }
}
