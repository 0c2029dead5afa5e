//! Call signs (Table 3-11).

use std::{fmt, str::FromStr};

use serde::{Serialize, Serializer};

use super::{
    CodecError,
    coder::{Coder, Place},
};

/// The characters in order of their codes; the last is the null that pads on the right.
const ALPHABET: &[u8; 37] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 ";
const RADIX: u32 = ALPHABET.len() as u32;
const NULL: u8 = RADIX as u8 - 1;

/// Up to eight letters and digits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Callsign([u8; 8]);

impl Callsign {
    /// Each half is four characters as one number. A blank or impossible one reads as `None`.
    pub(super) fn layout(callsign: &mut Option<Callsign>, c: &mut Coder, halves: [Place; 2]) {
        let mut codes = callsign.map_or([NULL; 8], |callsign| callsign.0);
        let mut possible = true;
        for (half, place) in codes.chunks_mut(4).zip(halves) {
            let mut number = half.iter().fold(0, |sum, &code| sum * RADIX + u32::from(code));
            c.field("call sign", &mut number, place);
            for code in half.iter_mut().rev() {
                *code = (number % RADIX) as u8;
                number /= RADIX;
            }
            possible &= number == 0;
        }
        *callsign = (possible && codes != [NULL; 8]).then_some(Callsign(codes));
    }
}

impl FromStr for Callsign {
    type Err = CodecError;

    fn from_str(text: &str) -> Result<Callsign, CodecError> {
        let mut codes = [NULL; 8];
        if !(1..=codes.len()).contains(&text.len()) {
            return Err(CodecError::Callsign);
        }
        for (code, letter) in codes.iter_mut().zip(text.to_ascii_uppercase().bytes()) {
            let found = (0..NULL).find(|&code| ALPHABET[usize::from(code)] == letter);
            *code = found.ok_or(CodecError::Callsign)?;
        }
        Ok(Callsign(codes))
    }
}

impl fmt::Display for Callsign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letters = self.0.iter().map(|&code| char::from(ALPHABET[usize::from(code)]));
        f.pad(letters.collect::<String>().trim_end())
    }
}

impl fmt::Debug for Callsign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Callsign {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
