//! Places on the Earth, taken as a sphere.

use std::str::FromStr;

use serde::Serialize;

use crate::{Degrees, NauticalMiles};

const EARTH_RADIUS: NauticalMiles = NauticalMiles(3440.065);

/// A latitude and a longitude.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Position {
    /// Degrees north, from -90 to 90.
    pub lat: f64,
    /// Degrees east, from -180 to 180.
    pub lon: f64,
}

impl Position {
    /// `None` unless both are in range.
    pub fn new(lat: f64, lon: f64) -> Option<Position> {
        (lat.abs() <= 90.0 && lon.abs() <= 180.0).then_some(Position { lat, lon })
    }

    /// The distance along the great circle.
    pub fn distance(self, other: Position) -> NauticalMiles {
        let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
        let narrowing = self.lat.to_radians().cos() * other.lat.to_radians().cos();
        let h = haversine(other.lat - self.lat) + narrowing * haversine(other.lon - self.lon);
        NauticalMiles(2.0 * EARTH_RADIUS.0 * h.clamp(0.0, 1.0).sqrt().asin())
    }

    /// The place reached by setting out on `bearing` and following the great circle.
    pub fn moved(self, bearing: Degrees, distance: NauticalMiles) -> Position {
        let (sin_lat, cos_lat) = self.lat.to_radians().sin_cos();
        let (sin_arc, cos_arc) = (distance.0 / EARTH_RADIUS.0).sin_cos();
        let (east, north) = bearing.0.to_radians().sin_cos();
        let sin_end = (sin_lat * cos_arc + cos_lat * sin_arc * north).clamp(-1.0, 1.0);
        let turn = (east * sin_arc * cos_lat).atan2(cos_arc - sin_lat * sin_end);
        Position {
            lat: sin_end.asin().to_degrees(),
            lon: (self.lon + turn.to_degrees() + 180.0).rem_euclid(360.0) - 180.0,
        }
    }

    /// To five decimal places, about a metre, which is finer than any link's own steps.
    pub(crate) fn rounded(self) -> Position {
        let round = |degrees: f64| (degrees * 1e5).round() / 1e5;
        Position { lat: round(self.lat), lon: round(self.lon) }
    }
}

/// Text that is not a position.
#[derive(Debug, thiserror::Error)]
#[error("`{0}` is not LAT,LON in degrees, from -90 to 90 and from -180 to 180")]
pub struct BadPosition(String);

impl FromStr for Position {
    type Err = BadPosition;

    fn from_str(text: &str) -> Result<Position, BadPosition> {
        text.split_once(',')
            .and_then(|(lat, lon)| {
                Position::new(lat.trim().parse().ok()?, lon.trim().parse().ok()?)
            })
            .ok_or_else(|| BadPosition(text.to_owned()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_is_sixty_miles_across_the_date_line() {
        let start: Position = "0, 179.5".parse().unwrap();
        let end = start.moved(Degrees(90.0), NauticalMiles(60.04));
        assert_eq!(end.rounded(), Position { lat: 0.0, lon: -179.50001 });
        assert!((start.distance(end).0 - 60.04).abs() < 1e-6);
    }

    #[test]
    fn text_out_of_range_is_refused() {
        for text in ["91,0", "0,181", "nan,0", "1", "1,2,3", ""] {
            assert!(text.parse::<Position>().is_err(), "{text}");
        }
    }
}
