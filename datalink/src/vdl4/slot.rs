//! Time, counted in slots.

use std::ops::{Add, Sub};

use aerogate_wire::vdl4::SLOTS_PER_SECOND;

/// Slots in a second.
pub(crate) const SECOND: i64 = SLOTS_PER_SECOND as i64;
/// Slots in a superframe of one minute (M1).
pub(crate) const SUPERFRAME: i64 = 60 * SECOND;

/// A slot, counted from the start of a UTC minute. Count from the Unix epoch if the
/// station is to report the date and time. Adding a number moves it by that many slots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(pub i64);

impl Slot {
    /// The first slot of a second.
    pub const fn at_second(second: i64) -> Slot {
        Slot(second * SECOND)
    }

    /// The second that holds it.
    pub const fn second(self) -> i64 {
        self.0.div_euclid(SECOND)
    }

    /// Its number within that second, from 0 to 74.
    pub const fn of_second(self) -> u8 {
        self.0.rem_euclid(SECOND) as u8
    }

    pub(crate) const fn of_superframe(self) -> usize {
        self.0.rem_euclid(SUPERFRAME) as usize
    }

    /// When it starts.
    pub fn seconds(self) -> f64 {
        self.0 as f64 / SECOND as f64
    }
}

impl Add<i64> for Slot {
    type Output = Slot;

    fn add(self, slots: i64) -> Slot {
        Slot(self.0 + slots)
    }
}

impl Sub<i64> for Slot {
    type Output = Slot;

    fn sub(self, slots: i64) -> Slot {
        Slot(self.0 - slots)
    }
}

impl Sub for Slot {
    type Output = i64;

    fn sub(self, earlier: Slot) -> i64 {
        self.0 - earlier.0
    }
}
