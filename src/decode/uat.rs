//! UAT payloads, of today and of 1997.

use aerogate_datalink::{
    Degrees, Knots,
    uat::{Adsb, Adsb97, AirGround, AltitudeSource, Payload, StateVector},
};
use anyhow::Result;

use super::Decoded;
use crate::{
    lines::Line,
    traffic::{AddressType, Traffic},
};

pub(super) fn decode(line: &Line) -> Result<Decoded> {
    let payload = Payload::decode(line.kind, &line.payload)?;
    let traffic = match &payload {
        Payload::Adsb(report) => report.state.as_ref().map(|state| traffic(report, state)),
        Payload::Adsb97(report) => Some(traffic_97(report)),
        _ => None,
    };
    Decoded::new(payload, traffic)
}

fn traffic(report: &Adsb, state: &StateVector) -> Traffic {
    use AddressType::*;
    // Qualifier 6 is a rebroadcast of a self-assigned address, and 7 is reserved.
    let types = [Icao, SelfAssigned, TisbIcao, TisbTrack, Vehicle, Beacon];
    let status = report.mode_status.as_ref();
    Traffic {
        address: report.address,
        address_type: *types.get(report.address_qualifier as usize).unwrap_or(&SelfAssigned),
        callsign: status.and_then(|status| status.callsign.clone()),
        squawk: status.and_then(|status| status.flightplan_id.clone()),
        category: status.map(|status| status.emitter_category.0),
        position: state.position,
        pressure_altitude: state.pressure_altitude,
        geometric_altitude: state.geometric_altitude,
        ground_speed: state.ground_speed.map(|knots| Knots(knots.into())),
        track: state.true_track.or(state.true_heading),
        vertical_rate: state.vertical_velocity_barometric.or(state.vertical_velocity_geometric),
        on_ground: Some(state.airground_state == AirGround::Ground),
        alert: None,
        ident: status.map(|status| status.operational_modes.ident_active),
        emergency: status.map(|status| status.emergency as u8),
        nic: Some(state.nic),
        nac_p: status.map(|status| status.nac_p),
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
        track: Some(Degrees(report.true_track.into())),
        vertical_rate: Some(report.vertical_rate),
        ..Traffic::default()
    }
}
