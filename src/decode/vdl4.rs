//! VDL Mode 4 bursts.

use aerogate_datalink::vdl4::{AddressKind, AltitudeSource, Decoder, Report};
use anyhow::Result;

use super::Decoded;
use crate::traffic::{AddressType, Traffic};

pub(super) fn decode(decoder: &mut Decoder, frame: &[u8], seconds: f64) -> Result<Decoded> {
    let report = decoder.decode(frame, seconds)?;
    Decoded::new(&report, traffic(&report))
}

fn traffic(report: &Report) -> Option<Traffic> {
    let (source, sync) = (report.burst.source, report.sync().filter(|_| !report.invalid)?);
    let address_type = match source.kind() {
        AddressKind::Aircraft => AddressType::Icao,
        AddressKind::Vehicle => AddressType::Vehicle,
        _ if source.is_ground() => AddressType::Beacon,
        _ => AddressType::SelfAssigned,
    };
    Some(Traffic {
        address: source.address(),
        address_type,
        callsign: sync.variable.callsign.as_ref().map(ToString::to_string),
        category: sync.variable.category.map(emitter_category),
        position: report.fix.map(|fix| fix.position),
        pressure_altitude: sync.altitude_from(AltitudeSource::Barometric),
        geometric_altitude: sync.altitude_from(AltitudeSource::Geometric),
        ground_speed: sync.variable.ground_speed,
        track: sync.variable.track,
        vertical_rate: sync.variable.vertical_rate,
        on_ground: Some(sync.on_ground),
        emergency: sync.variable.status,
        // NUCp 1 to 9 as the nearest integrity category that it assures.
        nic: [0, 1, 2, 4, 5, 6, 7, 8, 10, 11].get(usize::from(sync.nucp)).copied(),
        ..Traffic::default()
    })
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
