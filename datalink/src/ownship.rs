//! Who a station is and how it moves.

use std::{fmt, str::FromStr};

use serde::{Serialize, Serializer};

use crate::{Degrees, Feet, FeetPerMinute, Knots, NauticalMiles, Position};

/// A 24-bit aircraft address. As text it is six hex digits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address(u32);

impl Address {
    /// Takes the low 24 bits.
    pub const fn new(bits: u32) -> Address {
        Address(bits & 0xff_ffff)
    }

    /// As a number.
    pub const fn bits(self) -> u32 {
        self.0
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:06x}", self.0)
    }
}

impl Serialize for Address {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Text that is not an address.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not an address of six hex digits")]
pub struct BadAddress(String);

impl FromStr for Address {
    type Err = BadAddress;

    fn from_str(text: &str) -> Result<Address, BadAddress> {
        let bits = u32::from_str_radix(text, 16).ok();
        let bits = bits.filter(|_| text.len() == 6 && !text.starts_with('+'));
        bits.map(Address).ok_or_else(|| BadAddress(text.to_owned()))
    }
}

/// A station's own position and motion. What its sensors do not give is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ownship {
    /// Where it is.
    pub position: Position,
    /// Height from satellite navigation.
    pub geometric_altitude: Option<Feet>,
    /// Height from a barometer set to 1013.25 hPa.
    pub pressure_altitude: Option<Feet>,
    /// Speed over the ground.
    pub ground_speed: Option<Knots>,
    /// Direction over the ground.
    pub track: Option<Degrees>,
    /// Rate of climb.
    pub vertical_rate: Option<FeetPerMinute>,
    /// Whether it is on the surface.
    pub on_ground: bool,
    /// Whether the fix had differential corrections less than ten seconds old.
    pub differential: bool,
}

impl Ownship {
    /// At `position`, with nothing else known.
    pub fn at(position: Position) -> Ownship {
        Ownship { position, ..Ownship::default() }
    }

    /// [`Ownship::demo`] around `start`, with 3,000 feet and Washington for what is unknown.
    pub fn demo_from(start: Option<Ownship>, seconds: f64) -> Ownship {
        let start = start.unwrap_or(Ownship::at(Position { lat: 38.9, lon: -77.2 }));
        let altitude = start.pressure_altitude.or(start.geometric_altitude).unwrap_or(Feet(3000));
        Ownship::demo(start.position, altitude, seconds)
    }

    /// Demo mode: `seconds` into a right-hand circle around `centre`, flown at 120 knots
    /// and three degrees a second, rising and sinking 300 feet about `altitude`.
    pub fn demo(centre: Position, altitude: Feet, seconds: f64) -> Ownship {
        const SPEED: Knots = Knots(120.0);
        const TURN_RATE: Degrees = Degrees(3.0);
        const SWELL_FEET: f64 = 300.0;
        let bearing = TURN_RATE.0 * seconds % 360.0;
        let radians_a_second = TURN_RATE.0.to_radians();
        let radius = NauticalMiles(SPEED.0 / 3600.0 / radians_a_second);
        let (sin, cos) = bearing.to_radians().sin_cos();
        let altitude = Some(Feet(altitude.0.saturating_add((SWELL_FEET * sin).round() as i32)));
        Ownship {
            geometric_altitude: altitude,
            pressure_altitude: altitude,
            ground_speed: Some(SPEED),
            track: Some(Degrees((bearing + 90.0) % 360.0)),
            vertical_rate: Some(FeetPerMinute((60.0 * SWELL_FEET * radians_a_second * cos) as i32)),
            ..Ownship::at(centre.moved(Degrees(bearing), radius))
        }
    }
}

/// What measures a height or its rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AltitudeSource {
    /// The barometer.
    #[default]
    Barometric,
    /// Satellite navigation.
    Geometric,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_demo_flight_moves_as_it_reports() {
        let at = |seconds| Ownship::demo(Position { lat: 39.0, lon: -77.0 }, Feet(3000), seconds);
        for second in 0..130 {
            let (now, next) = (at(f64::from(second)), at(f64::from(second + 1)));
            let step = NauticalMiles(now.ground_speed.unwrap().0 / 3600.0);
            let miss = now.position.moved(now.track.unwrap(), step).distance(next.position);
            assert!(miss.0 < step.0 / 20.0);
            let rise = next.geometric_altitude.unwrap().0 - now.geometric_altitude.unwrap().0;
            assert!((rise * 60 - now.vertical_rate.unwrap().0).abs() <= 90);
        }
    }
}
