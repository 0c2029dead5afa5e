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
    let (traffic, doubt) = match traffic(&report) {
        news if report.contradicted => {
            (news.as_ref().map(Traffic::address_alone), Some(Doubt::ImpossiblePosition))
        }
        news => (news, report.tentative.then_some(Doubt::TentativePosition)),
    };
    Ok(Decoded { fields: Object::of(&report)?, traffic, doubt, ..Decoded::default() })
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
/// A station that has lost its position has lost its motion too.
fn covers(sync: &SyncBurst) -> &'static [Quantity] {
    use Quantity::*;
    match (sync.altitude, sync.variable.track) {
        _ if !sync.has_position() => {
            &[Position, PressureAltitude, GeometricAltitude, GroundSpeed, Direction]
        }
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

#[cfg(test)]
mod tests {
    use aerogate_datalink::{
        Address, Feet, Position,
        vdl4::{Burst, CprFormat, FieldId, Message, Reservation, StationAddress},
    };

    use super::*;
    use crate::traffic::Tracker;

    #[test]
    fn a_jump_is_counted_and_changes_nothing_and_a_lost_position_is_withdrawn() {
        let (mut decoder, mut tracker) = (Decoder::new(None), Tracker::default());
        let mut hear = |seconds, lat: Option<f64>, feet| {
            let mut sync = SyncBurst::default();
            sync.altitude = Some(Feet(feet));
            if let Some(lat) = lat {
                (sync.nucp, sync.variable.field) = (7, FieldId::FULL_POSITION);
                sync.set_position(Position { lat, lon: 18.0 }, CprFormat::Even);
            }
            let source = StationAddress::new(AddressKind::Aircraft, Address::new(1));
            let (message, reservation) = (Message::Sync(sync), Reservation::Null);
            let frame = Burst { source, directed: false, message, reservation }.encode().unwrap();
            let decoded = decode(&mut decoder, &frame, Arrival::at(seconds)).unwrap();
            let known = tracker.update(&mut decoded.traffic.unwrap(), None, Arrival::at(seconds));
            let altitude = known.pressure_altitude.or(known.geometric_altitude);
            (known.position.is_some(), altitude.unwrap().0, decoded.doubt)
        };
        assert_eq!(hear(0.0, Some(52.0), 1000), (true, 1000, None));
        assert_eq!(hear(5.0, Some(54.0), 2000), (true, 1000, Some(Doubt::ImpossiblePosition)));
        assert_eq!(hear(10.0, None, 1500), (false, 1500, None));
    }
}
