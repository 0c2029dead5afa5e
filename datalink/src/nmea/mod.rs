//! A station's own position from NMEA 0183: GGA, RMC, VTG, GSA, GSV and PGRMZ.

mod sentence;

use sentence::{Content, Epoch};
pub use sentence::{NmeaError, Sentence};

use crate::{Degrees, Feet, FeetPerMinute, Knots, NauticalMiles, Ownship, Position, UtcSecond};

/// A reading older than this many seconds is no longer reported.
const STALE_SECONDS: f64 = 3.0;
/// Corrections older than this many seconds do not make a fix differential.
const FRESH_CORRECTIONS_SECONDS: f64 = 10.0;
const POOR_DOP: f64 = 20.0;

/// How many dimensions a fix has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum FixMode {
    #[default]
    None,
    Flat,
    Solid,
}

/// The state of the GPS receiver, as the 1997 prototype reports it to its host.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct GpsStatus {
    utc: UtcSecond,
    mode: FixMode,
    dop: f64,
    visible: u8,
    differential: bool,
    correction_age: Option<f64>,
    variation: Degrees,
}

impl GpsStatus {
    /// The twelve bytes of the report's appendix D.
    pub(crate) fn to_bytes(self) -> [u8; 12] {
        const POOR_GEOMETRY: u8 = 1 << 6;
        const FIX_3D: u8 = 1 << 5;
        const FIX_2D: u8 = 1 << 4;
        const ACQUIRING: u8 = 1 << 3;
        const DIFFERENTIAL: u8 = 1 << 2;
        const TOO_FEW_VISIBLE: u8 = 1 << 1;
        let (mode, needed) = match self.mode {
            FixMode::Solid => (FIX_3D, 4),
            FixMode::Flat => (FIX_2D, 3),
            FixMode::None if self.visible < 3 => (ACQUIRING | TOO_FEW_VISIBLE, 3),
            FixMode::None => (ACQUIRING, 3),
        };
        let status = mode
            | (POOR_GEOMETRY * u8::from(self.dop > POOR_DOP))
            | (DIFFERENTIAL * u8::from(self.differential));
        let tenths = |value: f64| (10.0 * value).round();
        let [h, m, s] = self.utc.to_hms();
        let dop = (tenths(self.dop) as u16).min(999).to_be_bytes();
        let east = (tenths(self.variation.0) as i16).to_be_bytes();
        let age = self.correction_age.map_or(u16::MAX, |age| tenths(age) as u16).to_be_bytes();
        let visible = self.visible.min(12);
        [h, m, s, dop[0], dop[1], visible, needed, status, east[0], east[1], age[0], age[1]]
    }
}

/// A value and the time that it held.
#[derive(Clone, Copy, Debug)]
struct Reading<T>(Option<(T, Epoch)>);

impl<T> Default for Reading<T> {
    fn default() -> Self {
        Reading(None)
    }
}

impl<T: Copy> Reading<T> {
    /// The value and its age in seconds at `now`, unless it is stale.
    fn at(&self, now: Epoch) -> Option<(T, f64)> {
        let (value, then) = self.0?;
        let age = f64::from(now.utc.since(then.utc)) + now.fraction - then.fraction;
        (age <= STALE_SECONDS).then_some((value, age))
    }
}

/// Gathers sentences into the station's state.
#[derive(Clone, Debug, Default)]
pub struct Navigator {
    epoch: Option<Epoch>,
    position: Reading<Position>,
    metres: Reading<f64>,
    pressure_altitude: Reading<Feet>,
    new_pressure_altitude: Option<Feet>,
    speed: Reading<Knots>,
    track: Reading<Degrees>,
    /// The height that the rate of climb is next measured from.
    climb_from: Reading<f64>,
    climb: Reading<FeetPerMinute>,
    flat: bool,
    status: GpsStatus,
}

impl Navigator {
    /// Takes the next sentence. One without a time belongs to the last that had one.
    pub fn push(&mut self, sentence: Sentence) {
        self.epoch = sentence.epoch.or(self.epoch);
        match sentence.content {
            Content::Fix { position, height, differential, correction_age, dop } => {
                self.position = self.reading(position);
                self.set_height(height.filter(|_| position.is_some()));
                self.status.dop = dop.unwrap_or(self.status.dop);
                self.status.differential = differential;
                self.status.correction_age = correction_age;
            }
            Content::Minimum { position, speed, track, variation } => {
                self.position = self.reading(position);
                (self.speed, self.track) = (self.reading(speed), self.reading(track));
                self.status.variation = variation.unwrap_or_default();
            }
            Content::Motion { speed, track } => {
                (self.speed, self.track) = (self.reading(speed), self.reading(track));
            }
            Content::Geometry { flat, dop } => {
                self.flat = flat;
                self.status.dop = dop.unwrap_or(self.status.dop);
            }
            Content::Visible(count) => self.status.visible = count,
            Content::PressureAltitude(feet) => {
                self.pressure_altitude = self.reading(feet);
                self.new_pressure_altitude = feet;
            }
            Content::Other => {}
        }
    }

    fn reading<T>(&self, value: Option<T>) -> Reading<T> {
        Reading(value.zip(self.epoch))
    }

    /// The rate of climb spans at least a second, however often the receiver reports.
    fn set_height(&mut self, metres: Option<f64>) {
        self.metres = self.reading(metres);
        match (metres, self.epoch.and_then(|now| self.climb_from.at(now))) {
            (Some(_), Some((_, seconds))) if seconds < 0.99 => return,
            (Some(now), Some((before, seconds))) => {
                let feet = Feet::from_metres((now - before) * 60.0 / seconds);
                self.climb = self.reading(Some(FeetPerMinute(feet.0)));
            }
            _ => {}
        }
        self.climb_from = self.metres;
    }

    /// The state at the start of `utc`, carried forward from the last fix unless that is stale.
    pub fn ownship(&self, utc: UtcSecond) -> Option<Ownship> {
        let now = Epoch { utc, fraction: 0.0 };
        let (mut position, age) = self.position.at(now)?;
        let ground_speed = self.speed.at(now).map(|(speed, _)| speed);
        let track = self.track.at(now).map(|(track, _)| track);
        if let (Some(Knots(knots)), Some(track)) = (ground_speed, track) {
            position = position.moved(track, NauticalMiles(knots * age / 3600.0));
        }
        let metres = self.metres.at(now).filter(|_| !self.flat);
        let fresh = self.status.correction_age.is_none_or(|age| age < FRESH_CORRECTIONS_SECONDS);
        Some(Ownship {
            geometric_altitude: metres.map(|(metres, _)| Feet::from_metres(metres)),
            pressure_altitude: self.pressure_altitude.at(now).map(|(feet, _)| feet),
            ground_speed,
            track,
            vertical_rate: metres.and(self.climb.at(now)).map(|(rate, _)| rate),
            differential: self.status.differential && fresh,
            ..Ownship::at(position)
        })
    }

    /// The pressure altitude, if one has come since the last call. It needs no fix, nor the time
    /// that a receiver without a fix may lack.
    pub fn take_pressure_altitude(&mut self) -> Option<Feet> {
        self.new_pressure_altitude.take()
    }

    /// The receiver's state during `utc`.
    pub fn status(&self, utc: UtcSecond) -> GpsStatus {
        let mode = match self.ownship(utc) {
            Some(own) if own.geometric_altitude.is_some() => FixMode::Solid,
            Some(_) => FixMode::Flat,
            None => FixMode::None,
        };
        GpsStatus { utc, mode, ..self.status }
    }
}
