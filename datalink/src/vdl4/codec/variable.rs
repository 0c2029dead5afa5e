//! The synchronisation burst's ADS-B information fields (3.3).

use serde::Serialize;

use super::{
    AltitudeSource, Callsign, CodecError, FieldId,
    coder::{Code, Coder, Place, enum_codes, width},
    scale::{CLIMB, HIGH_BARO_GEO, LOW_BARO_GEO, SPEED, TIME_TO_GO},
    sync::{altitude_layout, place_layout},
};
use crate::{
    Degrees, Feet, FeetPerMinute, Knots, Position,
    vdl4::{Cpr, CprFormat, CprOffset, cpr::Angles},
};

/// Above this base altitude the baro/geo offset has coarser steps.
const HIGH_ALTITUDE: Feet = Feet(24_012);
/// The category of a station that does not state one.
const UNKNOWN_CATEGORY: u8 = 31;

/// Which way a station is turning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Turn {
    /// It does not say.
    #[default]
    Unknown,
    /// Left.
    Left,
    /// Right.
    Right,
    /// Neither.
    Straight,
}
enum_codes!(Turn: Unknown, Left, Right, Straight);

/// A whole turn fills the field.
impl Code for Degrees {
    fn to_code(&self, bits: u32) -> Option<u32> {
        let steps = (self.0.rem_euclid(360.0) / 360.0 * f64::from(1 << bits)).round();
        Some(steps as u32 % (1 << bits))
    }

    fn from_code(code: u32, bits: u32) -> Self {
        Degrees(f64::from(code) * 360.0 / f64::from(1 << bits))
    }
}

/// A UTC date.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Date {
    /// From 1971 to 2225.
    pub year: Option<u16>,
    /// From 1.
    pub month: u8,
    /// From 1; 0 is unknown.
    pub day: u8,
}

impl Date {
    const EPOCH_YEAR: u16 = 1970;

    /// The date `days` after the Unix epoch. Beyond 2225 it is unknown.
    pub(crate) fn from_unix_days(mut days: i64) -> Date {
        for year in Date::EPOCH_YEAR..=Date::EPOCH_YEAR + 255 {
            let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
            let lengths = [31, 28 + i64::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
            for (month, length) in (1..).zip(lengths) {
                if (0..length).contains(&days) {
                    return Date { year: Some(year), month, day: days as u8 + 1 };
                }
                days -= length;
            }
        }
        Date::default()
    }

    fn layout(&mut self, c: &mut Coder) {
        let mut years = self.year.map_or(0, |year| year.wrapping_sub(Date::EPOCH_YEAR));
        c.field("day", &mut self.day, &[(12, 5, 1)]);
        c.field("year", &mut years, &[(13, 8, 1)]);
        c.field("month", &mut self.month, &[(14, 4, 1)]);
        self.year = (years != 0).then_some(years.wrapping_add(Date::EPOCH_YEAR));
    }
}

/// The UTC time of a report.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct TimeOfDay {
    /// From 0 to 23.
    pub hour: u8,
    /// From 0 to 59.
    pub minute: u8,
    /// From 0 to 60.
    pub second: u8,
    /// The slot within that second.
    pub slot: u8,
}

impl TimeOfDay {
    fn layout(&mut self, c: &mut Coder, hour: Place, minute: Place) {
        c.field("hour", &mut self.hour, hour);
        c.field("minute", &mut self.minute, minute);
        c.field("slot", &mut self.slot, &[(16, 8, 1)]);
        c.field("second", &mut self.second, &[(18, 8, 3)]);
    }
}

/// A trajectory change point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Waypoint {
    /// 0 for the current one, up to 3.
    pub number: u8,
    /// Its position within its zone.
    pub cpr: Cpr,
    /// Its zone, which only the single-slot field carries.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub patch: Option<u16>,
    /// Its altitude.
    #[serde(rename = "altitude_ft")]
    pub altitude: Option<Feet>,
    /// Whether it is on the ground.
    pub on_ground: bool,
    /// Seconds to reach it from the point before.
    pub seconds_to_go: Option<f64>,
    /// Its type, which only the two-slot field carries and the manual leaves undefined.
    pub kind: u8,
}

impl Waypoint {
    /// A waypoint at `position`, for a report in `format`.
    pub fn at(position: Position, format: CprFormat) -> Waypoint {
        let angles = Angles::from(position);
        let cpr = Cpr::encode(angles, format);
        Waypoint { cpr, patch: Some(cpr.patch_of(angles)), ..Waypoint::default() }
    }

    /// An unused place in the two-slot field is all zeros.
    pub(crate) fn is_blank(&self) -> bool {
        let known = self.altitude.is_some() || self.on_ground || self.seconds_to_go.is_some();
        !known && (self.cpr.lat, self.cpr.lon) == (0, 0)
    }

    fn layout_in_list(&mut self, c: &mut Coder, first: i32) {
        place_layout(&mut self.cpr, &mut self.altitude, &mut self.on_ground, c, first);
        let time = [(first + 4, 8, 7), (first + 5, 8, 5)];
        c.scaled("time to go", &mut self.seconds_to_go, &TIME_TO_GO, &time);
        c.field("TCP type", &mut self.kind, &[(first + 5, 4, 1)]);
    }

    fn layout_alone(&mut self, c: &mut Coder) {
        altitude_layout(&mut self.altitude, &mut self.on_ground, c, &[(13, 8, 5), (12, 8, 1)]);
        c.field("TCP number", &mut self.number, &[(13, 4, 3)]);
        c.field("patch ID", &mut self.patch, &[(13, 2, 1), (14, 8, 1)]);
        c.field("latitude", &mut self.cpr.lat, &[(16, 8, 5), (15, 8, 1)]);
        let mut coarse = self.cpr.lon >> 2;
        c.field("longitude", &mut coarse, &[(16, 4, 1), (17, 8, 1)]);
        self.cpr.lon = coarse << 2 | 0b01;
        c.scaled("time to go", &mut self.seconds_to_go, &TIME_TO_GO, &[(18, 8, 3)]);
    }
}

/// An information field. Encoding takes the values that `field` carries and ignores the
/// others; decoding leaves the others, and those sent as unknown, as `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct VariablePart {
    /// Which field it is.
    pub field: FieldId,
    /// A correction to the position.
    #[serde(rename = "cpr_offset", skip_serializing_if = "Option::is_none")]
    pub offset: Option<CprOffset>,
    /// The position's zone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub patch: Option<u16>,
    /// Speed over the ground.
    #[serde(rename = "ground_speed_kt", skip_serializing_if = "Option::is_none")]
    pub ground_speed: Option<Knots>,
    /// Direction over the ground. The link has no code for an unknown one.
    #[serde(rename = "track_deg", skip_serializing_if = "Option::is_none")]
    pub track: Option<Degrees>,
    /// Rate of climb.
    #[serde(rename = "vertical_rate_fpm", skip_serializing_if = "Option::is_none")]
    pub vertical_rate: Option<FeetPerMinute>,
    /// Where that comes from.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vertical_rate_source: Option<AltitudeSource>,
    /// The velocity's uncertainty category, from 0 (unknown) to 4.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nucr: Option<u8>,
    /// Barometric less geometric altitude.
    #[serde(rename = "baro_minus_geo_ft", skip_serializing_if = "Option::is_none")]
    pub baro_minus_geo: Option<Feet>,
    /// Which way it is turning.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub turn: Option<Turn>,
    /// Its call sign.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub callsign: Option<Callsign>,
    /// Its category in Table 3-15.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub category: Option<u8>,
    /// Its emergency status in Table 3-16; 0 is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<u8>,
    /// The date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date: Option<Date>,
    /// The time.
    #[serde(rename = "utc", skip_serializing_if = "Option::is_none")]
    pub time: Option<TimeOfDay>,
    /// Trajectory change points: one, or up to four in the two-slot field.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub waypoints: Vec<Waypoint>,
    /// The bits that follow an unassigned ID.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unassigned: Option<u64>,
}

impl VariablePart {
    pub(super) fn layout(&mut self, c: &mut Coder, format: CprFormat, altitude: Option<Feet>) {
        self.field.layout(c, 11);
        match self.field {
            FieldId::NONE => {}
            FieldId::BASIC => {
                c.field("rate uncertainty", &mut self.nucr, &[(13, 8, 8), (12, 8, 7)]);
                self.offsets(c, &[(12, 6, 1)], &[(13, 6, 1)]);
                self.baro_geo(c, altitude, 14);
                self.climb(c, (13, 7), 14, 15);
                self.velocity(c, &[(17, 8, 6), (16, 8, 1)], &[(18, 8, 3), (17, 5, 1)]);
            }
            FieldId::HIGH_DYNAMIC => {
                self.baro_geo(c, altitude, 12);
                self.climb(c, (12, 8), 14, 13);
                c.field("rate uncertainty", &mut self.nucr, &[(14, 7, 5)]);
                self.offsets(c, &[(16, 4, 1)], &[(16, 8, 5)]);
                self.velocity(c, &[(14, 4, 1), (15, 8, 1)], &[(18, 8, 5), (17, 8, 1)]);
            }
            FieldId::FULL_POSITION => {
                c.field("patch ID", &mut self.patch, &[(12, 8, 7), (13, 8, 1)]);
                self.offsets(c, &[(12, 6, 1)], &[(15, 6, 1)]);
                self.baro_geo(c, altitude, 14);
                self.velocity(c, &[(18, 8, 6), (17, 8, 1)], &[(14, 8, 8), (15, 8, 7), (16, 8, 1)]);
                c.field("rate uncertainty", &mut self.nucr, &[(18, 5, 3)]);
            }
            FieldId::BASIC_GROUND => {
                self.time.get_or_insert_default().layout(c, &[(12, 5, 1)], &[(13, 6, 1)]);
                c.field("patch ID", &mut self.patch, &[(13, 8, 7), (14, 8, 1)]);
                self.baro_geo(c, altitude, 15);
                self.offsets(c, &[(17, 4, 1)], &[(17, 8, 5)]);
            }
            FieldId::UTC_TIME => {
                self.date.get_or_insert_default().layout(c);
                let time = self.time.get_or_insert_default();
                time.layout(c, &[(15, 7, 7), (14, 8, 5)], &[(15, 6, 1)]);
                self.offsets(c, &[(17, 4, 1)], &[(17, 8, 5)]);
            }
            FieldId::TWO_SLOT_TCP => {
                for (number, waypoint) in (0..).zip(self.waypoint_places(c, 4, format)) {
                    waypoint.number = number;
                    waypoint.layout_in_list(c, 12 + 6 * i32::from(number));
                }
                while self.waypoints.pop_if(|last| last.is_blank()).is_some() {}
                let halves: [Place; 2] =
                    [&[(38, 5, 1), (37, 8, 1), (36, 8, 1)], &[(41, 5, 1), (40, 8, 1), (39, 8, 1)]];
                self.identity(c, halves, &[(45, 5, 1)], &[(41, 8, 6)]);
                c.field("patch ID", &mut self.patch, &[(43, 8, 7), (42, 8, 1)]);
                self.offsets(c, &[(43, 6, 1)], &[(44, 6, 1)]);
                c.field("rate uncertainty", &mut self.nucr, &[(44, 8, 8), (45, 7, 6)]);
                self.climb(c, (44, 7), 45, 46);
                self.velocity(c, &[(48, 8, 6), (47, 8, 1)], &[(49, 8, 3), (48, 5, 1)]);
            }
            FieldId::SINGLE_SLOT_TCP => self.waypoint_places(c, 1, format)[0].layout_alone(c),
            FieldId::AIRCRAFT_DATA => {
                let left = [(16, 8, 8), (15, 8, 1), (13, 4, 1), (14, 8, 1)];
                let right = [(18, 8, 3), (17, 8, 1), (16, 7, 1)];
                self.identity(c, [&left, &right], &[(13, 8, 8), (12, 4, 1)], &[(13, 7, 5)]);
            }
            FieldId::HIGH_RESOLUTION => {
                c.field("rate uncertainty", &mut self.nucr, &[(13, 7, 5)]);
                self.offsets(c, &[(16, 8, 1)], &[(15, 8, 1)]);
                self.velocity(c, &[(13, 4, 1), (14, 8, 1)], &[(18, 8, 5), (17, 8, 1)]);
                c.field("turn indication", &mut self.turn, &[(18, 4, 3)]);
            }
            _ => self.unassigned_bits(c),
        }
    }

    fn offsets(&mut self, c: &mut Coder, lat: Place, lon: Place) {
        let offset = self.offset.get_or_insert_default();
        offset.bits = width(lat) as u8;
        c.field("latitude offset", &mut offset.lat, lat);
        c.field("longitude offset", &mut offset.lon, lon);
    }

    fn velocity(&mut self, c: &mut Coder, speed: Place, track: Place) {
        c.scaled("ground speed", &mut self.ground_speed, &SPEED, speed);
        c.field("ground track", &mut self.track, track);
    }

    fn baro_geo(&mut self, c: &mut Coder, altitude: Option<Feet>, octet: i32) {
        let scale = if altitude > Some(HIGH_ALTITUDE) { &HIGH_BARO_GEO } else { &LOW_BARO_GEO };
        c.scaled("baro/geo offset", &mut self.baro_minus_geo, scale, &[(octet, 7, 1)]);
    }

    /// The sign is the top bit of octet `sign`, and the magnitude fills octet `size`.
    fn climb(&mut self, c: &mut Coder, (octet, bit): (i32, u32), sign: i32, size: i32) {
        c.field("rate source", &mut self.vertical_rate_source, &[(octet, bit, bit)]);
        let mut descends = self.vertical_rate.is_some_and(|rate| rate.0 < 0);
        let mut magnitude = self.vertical_rate.map(|rate| FeetPerMinute(rate.0.saturating_abs()));
        c.field("altitude rate", &mut descends, &[(sign, 8, 8)]);
        c.scaled("altitude rate", &mut magnitude, &CLIMB, &[(size, 8, 1)]);
        self.vertical_rate = magnitude.map(|m| FeetPerMinute(if descends { -m.0 } else { m.0 }));
    }

    fn identity(&mut self, c: &mut Coder, callsign: [Place; 2], category: Place, status: Place) {
        Callsign::layout(&mut self.callsign, c, callsign);
        c.field("category", self.category.get_or_insert(UNKNOWN_CATEGORY), category);
        c.field("status", &mut self.status, status);
    }

    fn waypoint_places(
        &mut self,
        c: &mut Coder,
        count: usize,
        format: CprFormat,
    ) -> &mut [Waypoint] {
        if self.waypoints.len() > count {
            c.fail(CodecError::OutOfRange("number of waypoints"));
        }
        let blank = Waypoint { cpr: Cpr { format, lat: 0, lon: 0 }, ..Waypoint::default() };
        self.waypoints.resize(count, blank);
        &mut self.waypoints
    }

    /// Everything after the ID's digits, up to bit 3 of octet 18.
    fn unassigned_bits(&mut self, c: &mut Coder) {
        const FIELD_BITS: u32 = 54;
        let (sent, mut read) = (self.unassigned.unwrap_or(0), 0);
        for n in 4 * self.field.extensions()..FIELD_BITS {
            let mut bit = sent >> (FIELD_BITS - 1 - n) & 1 == 1;
            c.field("information field", &mut bit, &[(12 + n as i32 / 8, 8 - n % 8, 8 - n % 8)]);
            read = read << 1 | u64::from(bit);
        }
        self.unassigned = Some(read);
    }
}
