//! Rates and frequencies, as reservations state them.

use serde::{Serialize, Serializer};

use super::coder::Code;
use crate::vdl4::slot::SUPERFRAME;

/// Transmissions a minute, as one of the sixteen codes of Table 1-33.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rate(u8);

impl Rate {
    /// In a plea response: the slots are listed one by one.
    pub const SPECIAL: Rate = Rate(15);
    const PER_MINUTE: [u8; 15] = [1, 2, 3, 4, 5, 6, 8, u8::MAX, 10, 12, 15, 20, 30, 60, 0];

    /// `None` unless it is 0 to 6, 8, 10, 12, 15, 20, 30 or 60.
    pub fn new(per_minute: u8) -> Option<Rate> {
        (0..Rate::SPECIAL.0).map(Rate).find(|rate| rate.per_minute() == Some(per_minute))
    }

    /// `None` for the special and the invalid code.
    pub fn per_minute(self) -> Option<u8> {
        Rate::PER_MINUTE.get(usize::from(self.0)).copied().filter(|&rate| rate != u8::MAX)
    }

    /// Evenly spaced offsets that fill a superframe, starting with 0.
    pub(crate) fn offsets(self) -> impl Iterator<Item = i64> + Clone {
        let count = i64::from(self.per_minute().unwrap_or(0));
        (0..count).map(move |k| k * SUPERFRAME / count)
    }
}

impl Code for Rate {
    fn to_code(&self, _: u32) -> Option<u32> {
        Some(self.0.into())
    }

    fn from_code(code: u32, _: u32) -> Self {
        Rate(code as u8)
    }
}

impl Serialize for Rate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.per_minute() {
            Some(rate) => serializer.serialize_u8(rate),
            None if *self == Rate::SPECIAL => serializer.serialize_str("special"),
            None => serializer.serialize_str("invalid"),
        }
    }
}

/// A 25 kHz channel (Table 1-30). The default names none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frequency(pub(super) u16);

impl Frequency {
    const LOWEST_KHZ: u32 = 108_000;
    const SPACING_KHZ: u32 = 25;
    const CHANNELS: u16 = 1160;

    /// `None` unless it is a channel from 108.000 to 136.975 MHz.
    pub fn from_kilohertz(kilohertz: u32) -> Option<Frequency> {
        (1..=Self::CHANNELS).map(Frequency).find(|f| f.kilohertz() == Some(kilohertz))
    }

    /// Whether it names `channel`, or leaves the channel as it is.
    pub(crate) fn means(self, channel: Frequency) -> bool {
        self == channel || self == Frequency::default()
    }

    /// `None` if it names no channel.
    pub fn kilohertz(self) -> Option<u32> {
        let known = (1..=Self::CHANNELS).contains(&self.0);
        known.then(|| Self::LOWEST_KHZ + Self::SPACING_KHZ * u32::from(self.0 - 1))
    }
}

impl Serialize for Frequency {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.kilohertz().serialize(serializer)
    }
}
