//! The codes that several formats share: altitudes, squawks and characters.

use std::fmt;

use aerogate_datalink::Feet;

use super::Bits;

/// A Mode A code: the pulses A, B, C and D, each digit in four bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pulses(pub u16);

impl Pulses {
    /// From the 13 bits C1 A1 C2 A2 C4 A4 X B1 D1 B2 D2 B4 D4.
    pub fn from_field(field: u32) -> Pulses {
        const PLACES: [u16; 13] =
            [0x10, 0x1000, 0x20, 0x2000, 0x40, 0x4000, 0, 0x100, 0x1, 0x200, 0x2, 0x400, 0x4];
        let sent = PLACES.iter().rev().enumerate().filter(|(bit, _)| field >> bit & 1 == 1);
        Pulses(sent.map(|(_, place)| place).sum())
    }

    /// The squawk, unless the field is empty.
    pub fn squawk(self) -> Option<String> {
        (self.0 != 0).then(|| self.to_string())
    }

    /// The same pulses as a Mode C altitude, in Gillham's code.
    pub fn altitude(self) -> Option<Feet> {
        /// D2 D4 A1 A2 A4 B1 B2 B4 are a Gray code of 500 ft steps, and C1 C2 C4 of 100 ft.
        const COARSE: [u16; 8] = [0x2, 0x4, 0x1000, 0x2000, 0x4000, 0x100, 0x200, 0x400];
        const FINE: [u16; 3] = [0x10, 0x20, 0x40];
        const NEVER_SENT: u16 = 0x8889;
        const LOWEST: Feet = Feet(-1200);
        let binary = |places: &[u16]| {
            places
                .iter()
                .fold(0, |sum, place| sum << 1 | (sum & 1) ^ i32::from(self.0 & place != 0))
        };
        let coarse = binary(&COARSE);
        let fine = match binary(&FINE) {
            step @ 1..=4 => step - 1,
            7 => 4,
            _ => return None,
        };
        let fine = if coarse % 2 == 0 { fine } else { 4 - fine };
        (self.0 & NEVER_SENT == 0).then_some(Feet(LOWEST.0 + 500 * coarse + 100 * fine))
    }
}

impl fmt::Display for Pulses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04x}", self.0)
    }
}

/// A 13-bit altitude code: metres, steps of 25 ft, or Gillham's code.
pub(super) fn altitude(code: u32) -> Option<Feet> {
    const METRIC: u32 = 0x40;
    const FINE_STEPS: u32 = 0x10;
    const METRES_A_FOOT: f64 = 0.3048;
    let rest = code >> 7 << 6 | code & 0x3f;
    if code & METRIC != 0 {
        Some(Feet((f64::from(rest) / METRES_A_FOOT).round() as i32))
    } else if code & FINE_STEPS != 0 {
        Some(Feet(25 * (rest >> 5 << 4 | rest & 0xf) as i32 - 1000))
    } else {
        Pulses::from_field(code).altitude()
    }
}

/// A squitter's altitude, whose code is the 13-bit one without its metric flag.
pub(super) fn squitter_altitude(data: Bits) -> Option<Feet> {
    altitude(data.field(9, 6) << 7 | data.field(15, 6))
}

/// A character's code is the low six bits of its ASCII.
pub(super) fn character(code: u32) -> Option<char> {
    match code as u8 {
        letter @ 1..=26 => Some(char::from(b'@' + letter)),
        other @ (b' ' | b'0'..=b'9') => Some(char::from(other)),
        _ => None,
    }
}

/// The eight characters from bit 9 on, unless one is invalid or all are spaces.
pub(super) fn callsign(data: Bits) -> Option<String> {
    let text: String =
        (0..8).map(|n| character(data.field(9 + 6 * n, 6))).collect::<Option<_>>()?;
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}
