//! VDL Mode 4 bursts.

use aerogate_datalink::{
    Arrival,
    vdl4::{AddressKind, AltitudeSource, Decoder, Report, SyncBurst},
};
use anyhow::Result;

use super::{Decoded, Doubt, Object};
use crate::traffic::{AddressType, Direction, Emergency, Quantity, Traffic};

pub(super) fn decode(decoder: &mut Decoder, frame: &[u8], arrival: Arrival) -> Result<Decoded> {
    let report = decoder.decode_arrival(frame, arrival)?;
    Ok(Decoded {
        fields: Object::of(&report)?,
        traffic: traffic(&report),
        doubt: report.tentative.then_some(Doubt::TentativePosition),
        ..Decoded::default()
    })
}

fn traffic(report: &Report) -> Option<Traffic> {
    let (source, sync) = (report.burst.source, report.sync().filter(|_| !report.invalid)?);
    let address_type = match source.kind() {
        AddressKind::Aircraft => AddressType::Icao,
        AddressKind::Vehicle => AddressType::Vehicle,
        _ if source.is_ground() => AddressType::Beacon,
        _ => AddressType::SelfAssigned,
    };
    let callsign = sync.variable.callsign.as_ref().map(ToString::to_string);
    // No code says that the track is unknown, so it counts only beside a speed.
    let track = sync.variable.ground_speed.and(sync.variable.track);
    // Codes 6 and 7 are reserved on this link.
    let status = sync.variable.status.filter(|&code| code <= Emergency::UnlawfulInterference as u8);
    Some(Traffic {
        address: source.address(),
        address_type,
        callsign: callsign.filter(|name| !name.trim().is_empty()),
        category: sync.variable.category.map(emitter_category).filter(|&code| code != 0),
        position: report.fix.filter(|_| !report.tentative).map(|fix| fix.position),
        pressure_altitude: sync.altitude_from(AltitudeSource::Barometric),
        geometric_altitude: sync.altitude_from(AltitudeSource::Geometric),
        ground_speed: sync.variable.ground_speed,
        direction: track.map(Direction::TrueTrack),
        vertical_rate: sync.variable.vertical_rate,
        on_ground: Some(sync.on_ground),
        declared_emergency: status.and_then(Emergency::from_code),
        // NUCp 1 to 9 as the nearest integrity category that it assures.
        nic: [0, 1, 2, 4, 5, 6, 7, 8, 10, 11].get(usize::from(sync.nucp)).copied(),
        covers: covers(sync),
        ..Traffic::default()
    })
}

/// Every burst speaks for the altitude, and an information field with a track for the motion.
fn covers(sync: &SyncBurst) -> &'static [Quantity] {
    use Quantity::*;
    match (sync.altitude, sync.variable.track) {
        (Some(_), Some(_)) => &[GroundSpeed, Direction],
        (Some(_), None) => &[],
        (None, Some(_)) => &[PressureAltitude, GeometricAltitude, GroundSpeed, Direction],
        (None, None) => &[PressureAltitude, GeometricAltitude],
    }
}

/// VDL Mode 4 numbers the categories differently from the other links.
fn emitter_category(code: u8) -> u8 {
    match code {
        0 | 2 | 4 | 5 => code + 1,
        9 => 7,
        10 | 11 => code - 1,
        12 | 13 => code + 2,
        14 => 12,
        15 => 11,
        19..=21 => code - 2,
        _ => 0,
    }
}
