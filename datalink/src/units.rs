//! Quantities as aviation states them.

use serde::Serialize;

/// An angle in degrees. Directions run clockwise from true north.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize)]
pub struct Degrees(pub f64);

/// A height in feet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Feet(pub i32);

impl Feet {
    /// The nearest whole foot.
    pub(crate) fn from_metres(metres: f64) -> Feet {
        Feet((metres / 0.3048).round() as i32)
    }
}

/// A rate of climb; negative is descent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct FeetPerMinute(pub i32);

/// A speed in knots.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize)]
pub struct Knots(pub f64);

/// A distance in nautical miles.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize)]
pub struct NauticalMiles(pub f64);

impl NauticalMiles {
    /// The seconds that a radio wave takes to cover it.
    pub fn delay_seconds(self) -> f64 {
        self.0 * 1852.0 / 299_792_458.0
    }
}

/// A second of the UTC day, from 0 to 86,399.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
pub struct UtcSecond(u32);

impl UtcSecond {
    const A_DAY: u64 = 86_400;

    /// The second that begins `seconds` after any midnight, such as the Unix epoch.
    pub const fn new(seconds: u64) -> UtcSecond {
        UtcSecond((seconds % Self::A_DAY) as u32)
    }

    /// Seconds since midnight.
    pub const fn of_day(self) -> u32 {
        self.0
    }

    /// The second after this one.
    pub const fn next(self) -> UtcSecond {
        UtcSecond::new(self.0 as u64 + 1)
    }

    /// Hours, minutes and seconds.
    pub(crate) const fn to_hms(self) -> [u8; 3] {
        [(self.0 / 3600) as u8, (self.0 / 60 % 60) as u8, (self.0 % 60) as u8]
    }

    /// Seconds from `earlier` to this one, across midnight if need be.
    pub const fn since(self, earlier: UtcSecond) -> u32 {
        UtcSecond::new(Self::A_DAY + self.0 as u64 - earlier.0 as u64).0
    }
}
