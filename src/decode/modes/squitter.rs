//! Extended squitters: formats 17, 18 and 19.

use aerogate_datalink::{Degrees, FeetPerMinute, Knots, Position};
use anyhow::Result;
use rs1090::{
    decode::bds::bds09::AirborneVelocitySubType,
    prelude::{AirborneVelocity, ME},
};

use super::{Bits, advisory, altitude, history::History, on_ground_by_capability, read};
use crate::{
    decode::{Decoded, rounded},
    traffic::{AddressType, Traffic},
};

pub(super) fn decode(
    reply: &[u8],
    traffic: &mut Traffic,
    history: &mut History,
    reference: Option<Position>,
) -> Result<Decoded> {
    let bits = Bits::new(reply);
    let (format, control, code) = (bits.field(1, 5), bits.field(6, 3), bits.data(1, 5));
    let airborne = matches!(code, 9..=18 | 20..=22);
    // Ground stations flag an address that is not ICAO's in a bit that varies with the type.
    let flagged = match code {
        5..=8 => bits.data(21, 1) == 1,
        19 => bits.data(9, 1) == 1,
        _ => airborne && bits.data(8, 1) == 1,
    };
    traffic.address_type = match (format, control, flagged) {
        (18, 1, _) | (18, 6, true) => AddressType::SelfAssigned,
        (18, 2, true) | (18, 5, _) => AddressType::TisbTrack,
        (18, 2 | 3, _) => AddressType::TisbIcao,
        _ => AddressType::Icao,
    };
    let mut decoded = Decoded::default();
    if matches!((format, control), (17, _) | (18, 0..=2 | 5 | 6) | (19, 0)) {
        let mut data = reply[4..].to_vec();
        if airborne {
            // rs1090 refuses heights above 50,000 ft, so the altitude is read apart.
            (data[1], data[2]) = (0, data[2] & 0x0f);
        } else if code == 31 {
            // It also refuses a status whose reserved bits are in use; none of them is shown.
            (data[1], data[3]) = (data[1] & 0x33, data[3] & 0x3f);
        }
        let content: ME = read(&data, ())?;
        if !matches!(code, 0 | 23..=27 | 30) {
            decoded = Decoded::new(&content, None)?;
        }
        decoded.set("tc", code);
        traffic.on_ground = on_ground_by_capability(control).filter(|_| format == 17);
        interpret(&content, reply, &mut decoded, traffic, history, reference);
    }
    decoded.set("cf", (format == 18).then_some(control));
    decoded.set("af", (format == 19).then_some(control));
    decoded.set("latitude", traffic.position.map(|position| rounded(position.lat, 7)));
    decoded.set("longitude", traffic.position.map(|position| rounded(position.lon, 7)));
    decoded.set("on_ground", traffic.on_ground);
    decoded.set("NIC", traffic.nic);
    Ok(decoded)
}

fn interpret(
    content: &ME,
    reply: &[u8],
    decoded: &mut Decoded,
    traffic: &mut Traffic,
    history: &mut History,
    reference: Option<Position>,
) {
    let bits = Bits::new(reply);
    let (code, subtype) = (bits.data(1, 5), bits.data(6, 3));
    match content {
        ME::BDS08 { inner, .. } => {
            traffic.callsign = Some(inner.callsign.clone());
            traffic.category = Some((8 * (4 - code) + subtype) as u8);
            decoded.set("category", format!("{:X}{subtype}", 14 - code));
        }
        ME::BDS06 { inner, .. } => {
            traffic.position = history.surface(inner, reference);
            traffic.ground_speed = inner.groundspeed.map(Knots);
            traffic.track = inner.track.map(Degrees);
            traffic.on_ground = Some(true);
            traffic.nic = Some(integrity(code, history.nic_supplement));
        }
        ME::BDS05 { inner, .. } => {
            // The squitter's code is the 13-bit one without its metric flag.
            let height = altitude(bits.data(9, 6) << 7 | bits.data(15, 6));
            decoded.set("altitude", height);
            traffic.pressure_altitude = height.filter(|_| code <= 18);
            traffic.geometric_altitude = height.filter(|_| code > 18);
            traffic.position = history.airborne(inner, reference);
            traffic.on_ground = Some(false);
            traffic.alert = Some(matches!(bits.data(6, 2), 1 | 2));
            traffic.ident = Some(bits.data(6, 2) == 3);
            traffic.nic = Some(integrity(code, history.nic_supplement));
        }
        ME::BDS09(report) => velocity(report, bits, decoded, traffic, history),
        ME::BDS61(status) if subtype == 1 => {
            traffic.squawk = Some(status.squawk.to_string());
            traffic.emergency = Some(status.emergency_state as u8);
        }
        ME::BDS61(_) => {
            decoded.fields.retain(|key, _| key != "squawk" && key != "emergency_state");
            decoded.set("bds30", advisory(reply).filter(|_| subtype == 2));
        }
        ME::BDS62(target) => traffic.nac_p = Some(target.nac_p),
        ME::BDS65(_) if subtype <= 1 && bits.data(41, 3) > 0 => {
            history.nic_supplement = bits.data(44, 1) == 1;
            traffic.nac_p = Some(bits.data(45, 4) as u8);
        }
        _ => {}
    }
}

/// The navigation integrity category that a position's type code stands for.
fn integrity(code: u32, supplement: bool) -> u8 {
    match code {
        5 | 9 | 20 => 11,
        6 | 10 | 21 => 10,
        7 | 11 => 8 + u8::from(supplement),
        12..=15 => 19 - code as u8,
        16 => 2 + u8::from(supplement),
        17 => 1,
        _ => 0,
    }
}

/// rs1090 takes "no information" for a speed, misses the supersonic scale, and has the two
/// sources of the vertical rate the wrong way round.
fn velocity(
    report: &AirborneVelocity,
    bits: Bits,
    decoded: &mut Decoded,
    traffic: &mut Traffic,
    history: &mut History,
) {
    if let AirborneVelocitySubType::GroundSpeedDecoding(ground) = &report.velocity {
        if bits.data(15, 10) != 0 && bits.data(26, 10) != 0 {
            let scale = if report.subtype == 2 { 4.0 } else { 1.0 };
            let (speed, track) = (Knots(scale * ground.groundspeed), Degrees(ground.track));
            (traffic.ground_speed, traffic.track) = (Some(speed), Some(track));
            history.set_velocity(speed, track);
        }
        decoded.set("groundspeed", traffic.ground_speed.map(|speed| rounded(speed.0, 2)));
        decoded.set("track", traffic.track.map(|track| rounded(track.0, 2)));
    }
    decoded.set("vrate_src", if bits.data(36, 1) == 1 { "barometric" } else { "GNSS" });
    if bits.data(50, 7) == 1 {
        decoded.set("geo_minus_baro", 0);
    }
    traffic.vertical_rate = report.vertical_rate.map(|rate| FeetPerMinute(rate.into()));
}
