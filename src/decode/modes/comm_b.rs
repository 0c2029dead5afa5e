//! Comm-B replies do not name their register. rs1090 keeps each reading that is plausible in
//! itself; what the aircraft has broadcast rules out more.

use aerogate_datalink::{Degrees, Knots};
use rs1090::decode::{
    DF,
    bds::{bds50::TrackAndTurnReport, bds60::HeadingAndSpeedReport},
    commb::CommBContext,
    cpr,
};

use super::history::History;
use crate::{decode::Decoded, traffic::Traffic};

/// Drops the readings of a Comm-B reply that its context rules out.
pub(super) fn infer(content: &mut DF, traffic: &mut Traffic, history: &History) {
    let position = history.position();
    let mut context = CommBContext {
        icao24: Some(traffic.address.bits()),
        last_position: position.map(|p| cpr::Position { latitude: p.lat, longitude: p.lon }),
        ..CommBContext::default()
    };
    let (identity, turn, heading) = match content {
        DF::CommBAltitudeReply { bds, ac, .. } => {
            context.last_altitude = ac.0;
            bds.sanitize(Some(&context));
            (&bds.bds20, &mut bds.bds50, &mut bds.bds60)
        }
        DF::CommBIdentityReply { bds, .. } => {
            bds.sanitize(Some(&context));
            (&bds.bds20, &mut bds.bds50, &mut bds.bds60)
        }
        _ => return,
    };
    traffic.callsign = identity.as_ref().map(|identity| identity.callsign.clone());
    if let (Some(as_turn), Some(as_heading), Some(known)) = (&turn, &heading, history.velocity()) {
        match (turn_fits(as_turn, known), heading_fits(as_heading, known.1)) {
            (true, _) => *heading = None,
            (false, true) => *turn = None,
            (false, false) => {}
        }
    }
}

fn degrees_apart(a: f64, b: f64) -> f64 {
    ((a - b + 180.0).rem_euclid(360.0) - 180.0).abs()
}

/// Register 5,0 repeats the broadcast speed and track, give or take a manoeuvre.
fn turn_fits(report: &TrackAndTurnReport, (speed, track): (Knots, Degrees)) -> bool {
    report.groundspeed.is_some_and(|knots| (f64::from(knots) - speed.0).abs() < 30.0)
        && report.track_angle.is_some_and(|angle| degrees_apart(angle, track.0) < 20.0)
}

/// Register 6,0's heading differs from the track by wind and magnetic variation.
fn heading_fits(report: &HeadingAndSpeedReport, track: Degrees) -> bool {
    report.magnetic_heading.is_some_and(|heading| degrees_apart(heading, track.0) < 45.0)
}

/// Sets `bds` if one reading is left, and `bds_candidates` if there are more.
pub(super) fn name_registers(decoded: &mut Decoded) {
    let names = decoded.fields.keys().filter_map(|key| key.strip_prefix("bds"));
    match &names.map(str::to_owned).collect::<Vec<_>>()[..] {
        [] => {}
        [only] => decoded.set("bds", only),
        several => decoded.set("bds_candidates", several),
    }
}
