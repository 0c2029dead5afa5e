//! UAT payloads, of today and of 1997.

use aerogate_datalink::{
    Degrees, Knots,
    uat::{Adsb, Adsb97, AirGround, AltitudeSource, Payload, StateVector},
};
use anyhow::Result;

use super::{Decoded, Object};
use crate::{
    lines::Line,
    traffic::{AddressType, Direction, Emergency, Quantity, Traffic},
};

pub(super) fn decode(line: &Line) -> Result<Decoded> {
    let payload = Payload::decode(line.kind, &line.payload)?;
    let traffic = match &payload {
        Payload::Adsb(report) => report.state.as_ref().map(|state| traffic(report, state)),
        Payload::Adsb97(report) => Some(traffic_97(report)),
        _ => None,
    };
    Ok(Decoded { fields: Object::of(payload)?, traffic, ..Decoded::default() })
}

fn traffic(report: &Adsb, state: &StateVector) -> Traffic {
    use AddressType::*;
    // Qualifier 6 is a rebroadcast of a self-assigned address, and 7 is reserved.
    let types = [Icao, SelfAssigned, TisbIcao, TisbTrack, Vehicle, Beacon];
    let status = report.mode_status.as_ref();
    let on_ground = state.airground_state == AirGround::Ground;
    // In the air the track is worked out from the velocity, and a velocity of zero has none.
    let track = state.true_track.filter(|_| on_ground || state.ground_speed != Some(0));
    let direction = (track.map(Direction::TrueTrack))
        .or(state.true_heading.map(Direction::TrueHeading))
        .or(state.magnetic_heading.map(Direction::MagneticHeading));
    let is_squawk =
        |code: &String| code.len() == 4 && code.bytes().all(|c| matches!(c, b'0'..=b'7'));
    Traffic {
        address: report.address,
        address_type: *types.get(report.address_qualifier as usize).unwrap_or(&SelfAssigned),
        callsign: status
            .and_then(|status| status.callsign.clone())
            .filter(|name| !name.trim().is_empty()),
        squawk: status.and_then(|status| status.flightplan_id.clone()).filter(is_squawk),
        category: status.map(|status| status.emitter_category.0).filter(|&code| code != 0),
        position: state.position,
        pressure_altitude: state.pressure_altitude,
        geometric_altitude: state.geometric_altitude,
        ground_speed: state.ground_speed.map(|knots| Knots(knots.into())),
        direction,
        vertical_rate: state.vertical_velocity_barometric.or(state.vertical_velocity_geometric),
        on_ground: (state.airground_state != AirGround::Reserved).then_some(on_ground),
        ident: status.map(|status| status.operational_modes.ident_active),
        declared_emergency: status.and_then(|status| Emergency::from_code(status.emergency as u8)),
        nic: Some(state.nic),
        nac_p: status.map(|status| status.nac_p),
        covers: covers(report, state),
        ..Traffic::default()
    }
}

/// Every state vector speaks for the position, the motion and one altitude, and an auxiliary
/// state vector for the other.
fn covers(report: &Adsb, state: &StateVector) -> &'static [Quantity] {
    use Quantity::*;
    let has_auxiliary = matches!(report.payload_type, 1 | 2 | 5 | 6);
    if has_auxiliary || state.pressure_altitude.or(state.geometric_altitude).is_none() {
        &[Position, GroundSpeed, Direction, VerticalRate, PressureAltitude, GeometricAltitude]
    } else {
        &[Position, GroundSpeed, Direction, VerticalRate]
    }
}

fn traffic_97(report: &Adsb97) -> Traffic {
    let altitude = |source| (report.altitude_source == source).then_some(report.altitude);
    Traffic {
        address: report.address,
        address_type: if report.anonymous { AddressType::SelfAssigned } else { AddressType::Icao },
        position: Some(report.position),
        pressure_altitude: altitude(AltitudeSource::Barometric),
        geometric_altitude: altitude(AltitudeSource::Geometric),
        ground_speed: Some(Knots(report.ground_speed.into())),
        direction: Some(Direction::TrueTrack(Degrees(report.true_track.into()))),
        vertical_rate: Some(report.vertical_rate),
        ..Traffic::default()
    }
}
