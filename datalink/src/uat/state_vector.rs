//! The state vector of an ADS-B payload: position and motion.

use serde::Serialize;

use super::{
    AddressQualifier, AltitudeSource, Waveform,
    bits::{Reader, Writer},
    coordinates::Coordinates,
};
use crate::{Degrees, Feet, FeetPerMinute, Ownship, Position};

const ALTITUDE_STEP_FEET: i32 = 25;
const LOWEST_FEET: i32 = -1000;
const CLIMB_STEP: i32 = 64;
const SUPERSONIC_STEP_KNOTS: i32 = 4;
/// The fastest that the subsonic fields state exactly.
const SUBSONIC_KNOTS: f64 = 1021.0;
const SURFACE_ANGLE_STEP: f64 = 360.0 / 512.0;
/// Codes of the angle that a vehicle on the surface reports.
const TRUE_TRACK: u8 = 1;
const MAGNETIC_HEADING: u8 = 2;
const TRUE_HEADING: u8 = 3;
/// The width in metres for each size code from 1. Every second code adds ten metres of length.
const WIDTHS: [f64; 15] =
    [23.0, 28.5, 34.0, 33.0, 38.0, 39.5, 45.0, 45.0, 52.0, 59.5, 67.0, 72.5, 80.0, 80.0, 90.0];

/// Whether the sender is flying.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum AirGround {
    /// In the air, below the speed of sound.
    #[default]
    Airborne,
    /// In the air, with velocities in steps of four knots.
    Supersonic,
    /// On the surface.
    Ground,
    /// A code with no meaning yet.
    Reserved,
}

/// Upper bounds on an aircraft's size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct AircraftSize {
    /// Metres from nose to tail.
    pub length: f64,
    /// Metres of span.
    pub width: f64,
}

/// Position and motion. What the sender did not state is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StateVector {
    /// Where it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
    /// From this element or from the auxiliary state vector.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pressure_altitude: Option<Feet>,
    /// From this element or from the auxiliary state vector.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geometric_altitude: Option<Feet>,
    /// Navigation integrity category.
    pub nic: u8,
    /// Whether it is flying.
    pub airground_state: AirGround,
    /// Knots.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub north_velocity: Option<i32>,
    /// Knots.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub east_velocity: Option<i32>,
    /// Whole knots; in the air, worked out from the two velocities.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ground_speed: Option<u16>,
    /// In the air, worked out from the two velocities.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub true_track: Option<Degrees>,
    /// On the surface only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub true_heading: Option<Degrees>,
    /// On the surface only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub magnetic_heading: Option<Degrees>,
    /// Which of the two vertical velocities was sent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vv_src: Option<AltitudeSource>,
    /// From satellite navigation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vertical_velocity_geometric: Option<FeetPerMinute>,
    /// From the barometer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vertical_velocity_barometric: Option<FeetPerMinute>,
    /// On the surface only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aircraft_size: Option<AircraftSize>,
    /// Metres from the centre line to the antenna; left is negative.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gps_lateral_offset: Option<i32>,
    /// Metres from the nose to the antenna.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gps_longitudinal_offset: Option<i32>,
    /// Whether the position already allows for where the antenna is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gps_position_offset_applied: Option<bool>,
    /// Whether the sender's clock follows UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub utc_coupled: Option<bool>,
    /// How well the sender hears ground stations, from 0 to 7.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uplink_feedback: Option<u8>,
    /// The ground station that relayed it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tisb_site_id: Option<u8>,
}

/// An angle from 0 up to 360, to a tenth of a degree.
pub(super) fn direction(degrees: f64) -> Degrees {
    Degrees((degrees.rem_euclid(360.0) * 10.0).round() % 3600.0 / 10.0)
}

impl StateVector {
    /// Reads the element. `auxiliary` is the auxiliary state vector, where there is one.
    pub(super) fn read(
        bits: &mut Reader,
        qualifier: AddressQualifier,
        auxiliary: Option<Reader>,
    ) -> StateVector {
        use AirGround::*;
        let coordinates = Coordinates::read(Waveform::Current, bits);
        let geometric_first = bits.flag();
        let first = read_altitude(bits);
        let second = auxiliary.and_then(|mut bits| read_altitude(&mut bits));
        let nic = bits.small(4);
        let mut state = StateVector {
            position: (nic != 0 || !coordinates.is_zero()).then(|| coordinates.position()),
            geometric_altitude: if geometric_first { first } else { second },
            pressure_altitude: if geometric_first { second } else { first },
            nic,
            airground_state: [Airborne, Supersonic, Ground, Reserved][bits.take(2) as usize],
            ..StateVector::default()
        };
        bits.skip(1);
        match state.airground_state {
            Airborne => state.read_flight(bits, 1),
            Supersonic => state.read_flight(bits, SUPERSONIC_STEP_KNOTS),
            Ground => state.read_surface(bits),
            Reserved => bits.skip(33),
        }
        if qualifier.is_relayed() {
            state.tisb_site_id = Some(bits.small(4));
        } else if qualifier != AddressQualifier::Reserved {
            state.utc_coupled = Some(bits.flag());
            state.uplink_feedback = Some(bits.small(3));
        }
        state
    }

    fn read_flight(&mut self, bits: &mut Reader, step_knots: i32) {
        self.north_velocity = bits.signed(11).map(|steps| steps * step_knots);
        self.east_velocity = bits.signed(11).map(|steps| steps * step_knots);
        if let (Some(north), Some(east)) = (self.north_velocity, self.east_velocity) {
            let (north, east) = (f64::from(north), f64::from(east));
            self.ground_speed = Some(((north.hypot(east) * 10.0).round() / 10.0) as u16);
            self.true_track = Some(direction(east.atan2(north).to_degrees()));
        }
        let (source, field) = match bits.flag() {
            true => (AltitudeSource::Barometric, &mut self.vertical_velocity_barometric),
            false => (AltitudeSource::Geometric, &mut self.vertical_velocity_geometric),
        };
        *field = bits.signed(10).map(|steps| FeetPerMinute(steps * CLIMB_STEP));
        self.vv_src = Some(source);
    }

    fn read_surface(&mut self, bits: &mut Reader) {
        bits.skip(1);
        self.ground_speed = bits.known(10).map(|knots| knots as u16);
        let kind = bits.small(2);
        let angle = direction(f64::from(bits.take(9)) * SURFACE_ANGLE_STEP);
        self.true_track = (kind == TRUE_TRACK).then_some(angle);
        self.magnetic_heading = (kind == MAGNETIC_HEADING).then_some(angle);
        self.true_heading = (kind == TRUE_HEADING).then_some(angle);
        self.aircraft_size = bits.known(4).map(|index| AircraftSize {
            length: f64::from(15 + (index + 1) / 2 * 10),
            width: WIDTHS[index as usize],
        });
        bits.skip(1);
        if bits.flag() {
            let steps = bits.known(5);
            self.gps_position_offset_applied = steps.map(|steps| steps == 0);
            self.gps_longitudinal_offset = steps.filter(|&steps| steps > 0).map(|steps| 2 * steps);
        } else {
            let (right, metres) = (bits.flag(), 2 * bits.take(2) as i32);
            let known = right || metres > 0;
            self.gps_lateral_offset = known.then_some(if right { metres } else { -metres });
            bits.skip(2);
        }
    }
}

fn read_altitude(bits: &mut Reader) -> Option<Feet> {
    bits.known(12).map(|steps| Feet(LOWEST_FEET + steps * ALTITUDE_STEP_FEET))
}

/// Writes an altitude field.
pub(super) fn write_altitude(bits: &mut Writer, altitude: Option<Feet>) {
    let steps =
        |Feet(feet)| (f64::from(feet) - f64::from(LOWEST_FEET)) / f64::from(ALTITUDE_STEP_FEET);
    bits.known(12, altitude.map(steps));
}

/// Writes a station's own state vector. Its integrity is stated as unknown.
pub(super) fn write(bits: &mut Writer, own: &Ownship, source: AltitudeSource, utc_coupled: bool) {
    Coordinates::new(Waveform::Current, own.position).write(bits);
    bits.flag(source == AltitudeSource::Geometric);
    write_altitude(bits, source.of(own));
    bits.skip(4);
    let knots = own.ground_speed.map(|speed| speed.0);
    if own.on_ground {
        bits.put(2, AirGround::Ground as u8);
        bits.skip(2);
        bits.known(10, knots);
        bits.put(2, own.track.map_or(0, |_| TRUE_TRACK));
        let track = own.track.unwrap_or_default().0.rem_euclid(360.0);
        bits.put(9, (track / SURFACE_ANGLE_STEP).round() as u32);
        bits.skip(11);
    } else {
        let (state, step) = match knots {
            Some(knots) if knots > SUBSONIC_KNOTS => (AirGround::Supersonic, SUPERSONIC_STEP_KNOTS),
            _ => (AirGround::Airborne, 1),
        };
        bits.put(2, state as u8);
        bits.skip(1);
        for part in [f64::cos, f64::sin] {
            let along = |(knots, track): (f64, Degrees)| knots * part(track.0.to_radians());
            bits.signed(11, knots.zip(own.track).map(|motion| along(motion) / f64::from(step)));
        }
        // The rate of climb comes from satellite navigation, whose source code is 0.
        bits.skip(1);
        bits.signed(10, own.vertical_rate.map(|rate| f64::from(rate.0) / f64::from(CLIMB_STEP)));
    }
    bits.flag(utc_coupled);
    bits.skip(3);
}
