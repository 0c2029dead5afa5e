//! The synchronisation burst's fixed part (1.5.2).

pub use crate::ownship::AltitudeSource;
use serde::Serialize;

use super::{
    CodecError, FieldId, VariablePart,
    coder::{Coder, Place, enum_codes},
    scale::{ALTITUDE, DATA_AGE},
};
use crate::{
    Feet, Position,
    vdl4::{Cpr, CprFormat, cpr::Angles},
};

/// The base altitude of a station on the ground.
const ON_GROUND: u32 = 4095;
const UNKNOWN_AGE: u32 = 15;
/// Older data than this has an unknown age.
const OLDEST_MS: u32 = 4000;
/// Octets up to the end of the fixed part.
const FIXED_OCTETS: usize = 11;

enum_codes!(AltitudeSource: Barometric, Geometric);
enum_codes!(CprFormat: Even, Odd);

/// How well a station knows the time (tfom), best first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum TimeQuality {
    /// Within 400 ns of UTC, and fit for others to navigate by.
    Certified,
    /// Within 400 ns of UTC.
    Primary,
    /// Within 15 µs of UTC.
    Secondary,
    /// Only in step with its neighbours.
    #[default]
    Tertiary,
}
enum_codes!(TimeQuality: Certified, Primary, Secondary, Tertiary);

/// A position report. Quantities are rounded to the link's steps when it is encoded.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SyncBurst {
    /// The position within its zone. A [`crate::vdl4::Decoder`] finds the zone.
    pub cpr: Cpr,
    /// The position's uncertainty category, from 0 (unknown) to 9 (within 3 m).
    pub nucp: u8,
    /// How old the position is, if under four seconds.
    pub age_ms: Option<u32>,
    /// The base altitude.
    #[serde(rename = "altitude_ft")]
    pub altitude: Option<Feet>,
    /// Where that comes from.
    pub altitude_source: AltitudeSource,
    /// Whether the station is on the ground; it then sends no altitude.
    pub on_ground: bool,
    /// How well the station knows the time.
    pub time_quality: TimeQuality,
    /// Whether its waypoints have changed since it last sent them.
    pub waypoints_changed: bool,
    /// The information field.
    #[serde(flatten)]
    pub variable: VariablePart,
}

impl SyncBurst {
    /// Encodes `position`, with whatever offsets and patch ID the information field carries.
    pub fn set_position(&mut self, position: Position, format: CprFormat) {
        let angles = Angles::from(position);
        self.cpr = Cpr::encode(angles, format);
        let field = self.variable.field;
        self.variable.offset = field.offset_bits().map(|bits| self.cpr.offset_to(angles, bits));
        self.variable.patch = field.has_patch().then(|| self.cpr.patch_of(angles));
    }

    /// A station without a position sends zeros of unknown age and uncertainty.
    pub fn has_position(&self) -> bool {
        (self.cpr.lat, self.cpr.lon, self.nucp, self.age_ms) != (0, 0, 0, None)
    }

    /// The altitude from `source`, by way of the baro/geo offset if it is not the base altitude.
    pub fn altitude_from(&self, source: AltitudeSource) -> Option<Feet> {
        let base = self.altitude?.0;
        Some(Feet(match source {
            _ if source == self.altitude_source => base,
            AltitudeSource::Barometric => base.saturating_add(self.variable.baro_minus_geo?.0),
            AltitudeSource::Geometric => base.saturating_sub(self.variable.baro_minus_geo?.0),
        }))
    }

    pub(super) fn decode(octets: &[u8], tail: Option<u8>) -> Result<SyncBurst, CodecError> {
        let octets = [octets, tail.as_slice()].concat();
        let (mut sync, mut c) = (SyncBurst::default(), Coder::reading(&octets, 5));
        sync.layout(&mut c);
        c.finish().map(|()| sync)
    }

    pub(super) fn encode(&self, burst: &mut Vec<u8>) -> Result<Option<u8>, CodecError> {
        let mut c = Coder::writing(burst, 1);
        self.clone().layout(&mut c);
        c.finish()?;
        debug_assert_eq!(self.variable.field == FieldId::NONE, burst.len() == FIXED_OCTETS);
        Ok(if burst.len() > FIXED_OCTETS { burst.pop() } else { None })
    }

    fn layout(&mut self, c: &mut Coder) {
        c.field("position uncertainty", &mut self.nucp, &[(5, 8, 5)]);
        c.field("CPR format", &mut self.cpr.format, &[(5, 4, 4)]);
        c.field("altitude source", &mut self.altitude_source, &[(5, 3, 3)]);
        let mut unchanged = !self.waypoints_changed;
        c.field("TCP change flag", &mut unchanged, &[(5, 2, 2)]);
        self.waypoints_changed = !unchanged;
        place_layout(&mut self.cpr, &mut self.altitude, &mut self.on_ground, c, 6);
        c.field("time figure of merit", &mut self.time_quality, &[(10, 8, 7)]);
        let age = self.age_ms.filter(|&age| age < OLDEST_MS);
        let mut age = age.map_or(UNKNOWN_AGE, |age| DATA_AGE.encode(age.into()));
        c.field("data age", &mut age, &[(11, 8, 5)]);
        self.age_ms = DATA_AGE.decode(age).map(|age| age as u32);
        self.variable.layout(c, self.cpr.format, self.altitude);
    }
}

/// A latitude, an altitude and a longitude in five octets from `first`.
pub(super) fn place_layout(
    cpr: &mut Cpr,
    altitude: &mut Option<Feet>,
    on_ground: &mut bool,
    c: &mut Coder,
    first: i32,
) {
    c.field("latitude", &mut cpr.lat, &[(first + 1, 4, 1), (first, 8, 1)]);
    altitude_layout(altitude, on_ground, c, &[(first + 1, 8, 5), (first + 2, 8, 1)]);
    c.field("longitude", &mut cpr.lon, &[(first + 4, 6, 1), (first + 3, 8, 1)]);
}

pub(super) fn altitude_layout(
    altitude: &mut Option<Feet>,
    on_ground: &mut bool,
    c: &mut Coder,
    place: Place,
) {
    let aloft = altitude.map_or(0, |feet| ALTITUDE.encode(feet.0.into()));
    let mut code = if *on_ground { ON_GROUND } else { aloft };
    c.field("altitude", &mut code, place);
    *on_ground = code == ON_GROUND;
    *altitude = ALTITUDE.decode(code).map(|feet| Feet(feet as i32));
}
