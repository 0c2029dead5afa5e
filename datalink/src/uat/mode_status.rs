//! The mode status element of an ADS-B payload: identity and equipment.

use std::{fmt, str::FromStr};

use serde::{Serialize, Serializer};

use super::bits::{Reader, Writer};

/// The characters of a call sign, by their codes. The last three codes are not characters.
const ALPHABET: &[u8; 40] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ  ??";
const SPACE: u8 = 36;
const NOT_AVAILABLE: u8 = 37;
/// The version of the standard that the encoder follows: DO-282B.
const VERSION: u8 = 2;

/// The kind of vehicle, from 0 to 39. As text it is a set and a number, such as `A1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EmitterCategory(pub u8);

impl fmt::Display for EmitterCategory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", char::from(b'A' + self.0 / 8), self.0 % 8)
    }
}

impl Serialize for EmitterCategory {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The emergency or priority that the crew has set. The discriminant is its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Emergency {
    /// No emergency.
    None,
    /// A general emergency.
    General,
    /// A medical flight.
    Medical,
    /// Minimum fuel.
    Minfuel,
    /// No communications.
    Nordo,
    /// Unlawful interference.
    Unlawful,
    /// A downed aircraft.
    Downed,
    /// A code with no meaning yet.
    Reserved,
}

/// What the source integrity level is a probability of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SilSupplement {
    /// Each flight hour.
    PerHour,
    /// Each position.
    PerSample,
}

/// What the sender has on board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct CapabilityCodes {
    /// A UAT receiver.
    pub uat_in: bool,
    /// A 1090 MHz receiver.
    pub es_in: bool,
    /// Working collision avoidance.
    pub tcas_operational: bool,
}

/// What the sender is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct OperationalModes {
    /// Following a resolution advisory.
    pub tcas_ra_active: bool,
    /// The crew has pressed IDENT.
    pub ident_active: bool,
    /// Receiving air traffic services.
    pub atc_services: bool,
}

/// Identity and equipment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ModeStatus {
    /// The kind of vehicle.
    pub emitter_category: EmitterCategory,
    /// A payload holds this or the flight plan ID.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub callsign: Option<String>,
    /// The squawk: four octal digits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flightplan_id: Option<String>,
    /// Emergency or priority.
    pub emergency: Emergency,
    /// 1 is DO-282A and 2 is DO-282B.
    pub mops_version: u8,
    /// Source integrity level.
    pub sil: u8,
    /// The low six bits of the MSO that it was sent in.
    pub transmit_mso: u8,
    /// System design assurance.
    pub sda: u8,
    /// Navigation accuracy category for position.
    pub nac_p: u8,
    /// Navigation accuracy category for velocity.
    pub nac_v: u8,
    /// 1 if the pressure altitude is cross-checked.
    pub nic_baro: u8,
    /// What it has on board.
    pub capability_codes: CapabilityCodes,
    /// What it is doing.
    pub operational_modes: OperationalModes,
    /// The basis of `sil`.
    pub sil_supplement: SilSupplement,
    /// Geometric vertical accuracy.
    pub gva: u8,
    /// Whether it sends from one antenna only.
    pub single_antenna: bool,
    /// Refines the navigation integrity category.
    pub nic_supplement: bool,
}

impl ModeStatus {
    pub(super) fn read(bits: &mut Reader) -> ModeStatus {
        use Emergency as E;
        const EMERGENCIES: [Emergency; 8] = [
            E::None,
            E::General,
            E::Medical,
            E::Minfuel,
            E::Nordo,
            E::Unlawful,
            E::Downed,
            E::Reserved,
        ];
        let words = [(); 3].map(|()| bits.take(16));
        let digits = words.map(|word| [word / 1600 % 40, word / 40 % 40, word % 40]).concat();
        let text: String = digits[1..].iter().map(|&d| char::from(ALPHABET[d as usize])).collect();
        let text = text.trim_end();
        let is_squawk = text.len() == 4 && text.chars().all(|c| c.is_digit(8));
        let is_callsign;
        let mut status = ModeStatus {
            emitter_category: EmitterCategory(digits[0] as u8),
            callsign: None,
            flightplan_id: None,
            emergency: EMERGENCIES[bits.take(3) as usize],
            mops_version: bits.small(3),
            sil: bits.small(2),
            transmit_mso: bits.small(6),
            sda: bits.small(2),
            nac_p: bits.small(4),
            nac_v: bits.small(3),
            nic_baro: bits.small(1),
            capability_codes: CapabilityCodes {
                uat_in: bits.flag(),
                es_in: bits.flag(),
                tcas_operational: bits.flag(),
            },
            operational_modes: OperationalModes {
                tcas_ra_active: bits.flag(),
                ident_active: bits.flag(),
                atc_services: bits.flag(),
            },
            sil_supplement: {
                is_callsign = bits.flag();
                if bits.flag() { SilSupplement::PerSample } else { SilSupplement::PerHour }
            },
            gva: bits.small(2),
            single_antenna: bits.flag(),
            nic_supplement: bits.flag(),
        };
        status.callsign = (is_callsign && !text.is_empty()).then(|| text.to_owned());
        status.flightplan_id = (!is_callsign && is_squawk).then(|| text.to_owned());
        status
    }
}

/// Up to eight letters and digits. The default says that there is no call sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CallSign([u8; 8]);

impl Default for CallSign {
    fn default() -> CallSign {
        CallSign([NOT_AVAILABLE; 8])
    }
}

/// Text that UAT cannot send as a call sign.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not a call sign of one to eight letters and digits")]
pub struct BadCallSign(String);

impl FromStr for CallSign {
    type Err = BadCallSign;

    fn from_str(text: &str) -> Result<CallSign, BadCallSign> {
        let codes: Option<Vec<u8>> = text.chars().map(|c| Some(c.to_digit(36)? as u8)).collect();
        let codes = codes.filter(|codes| (1..=8).contains(&codes.len()));
        let codes = codes.ok_or_else(|| BadCallSign(text.to_owned()))?;
        Ok(CallSign(std::array::from_fn(|n| codes.get(n).copied().unwrap_or(SPACE))))
    }
}

/// Writes a station's own mode status. Category, accuracy and assurance are stated as unknown.
pub(super) fn write(bits: &mut Writer, callsign: CallSign, mso: u16) {
    for digits in [&[0], &callsign.0[..]].concat().chunks(3) {
        bits.put(16, digits.iter().fold(0, |word, &digit| 40 * word + u32::from(digit)));
    }
    bits.put(3, Emergency::None as u8);
    bits.put(3, VERSION);
    bits.skip(2);
    bits.put(6, mso);
    bits.skip(10);
    let (uat_in, is_callsign, single_antenna) = (true, true, true);
    bits.flag(uat_in);
    bits.skip(5);
    bits.flag(is_callsign);
    bits.skip(3);
    bits.flag(single_antenna);
    bits.skip(13);
}
