//! Fields that the off-air data lack, packed here from the standards' tables, and the encoders.

use aerogate_datalink::{
    Knots, Position, UtcSecond,
    uat::{Payload, PayloadError, Role, TextError, Waveform, text_frame},
};
use aerogate_wire::MessageKind::{self, *};
use serde_json::{Value, json};

use crate::rig::{AIRBORNE, Rig, cruising, settings};

/// Packs (width, value) pairs and fills up with zeros.
fn pack(bytes: usize, fields: &[(usize, u128)]) -> Vec<u8> {
    let bits: String = fields.iter().map(|&(width, value)| format!("{value:0width$b}")).collect();
    let bits = format!("{bits:0<width$}", width = 8 * bytes);
    (0..bytes).map(|n| u8::from_str_radix(&bits[8 * n..][..8], 2).unwrap()).collect()
}

fn json(kind: MessageKind, payload: &[u8]) -> Value {
    serde_json::to_value(Payload::decode(kind, payload).unwrap()).unwrap()
}

fn assert_has(found: &Value, expected: Value) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&found[key], value, "{key} in {found}");
    }
}

#[test]
fn a_surface_report_gives_heading_size_and_antenna() {
    let start = [(5, 0), (3, 4), (24, 7), (23, 7 << 20), (24, 1 << 22), (13, 0), (4, 8), (2, 2)];
    let motion = [(2, 0), (10, 16), (2, 2), (9, 384), (4, 5), (1, 0)];
    let report =
        |antenna| json(UatAdsb, &pack(18, &[&start[..], &motion, &[(6, antenna)]].concat()));
    let expected = json!({
        "address": "000007", "address_qualifier": "vehicle", "airground_state": "ground",
        "position": {"lat": -22.5, "lon": 90.0}, "ground_speed": 15, "magnetic_heading": 270.0,
        "aircraft_size": {"length": 35.0, "width": 38.0}, "pressure_altitude": null,
        "gps_lateral_offset": -4,
    });
    assert_has(&report(0b00_1000), expected);
    assert_has(&report(0b10_0001), json!({"gps_position_offset_applied": true}));
    assert_has(&report(0b10_0110), json!({"gps_longitudinal_offset": 10}));
}

#[test]
fn target_state_is_read_from_both_of_its_places() {
    let target = [(1, 1), (11, 251), (9, 267), (1, 1), (9, 384), (1, 1), (5, 0b10100)];
    for (payload_type, start) in [(3, 29), (4, 29), (6, 24)] {
        let before = [(5, payload_type), (123, 0), (8 * (start - 16), 0)];
        let expected = json!({
            "selected_altitude_type": "fms", "selected_altitude_fms": 8000,
            "barometric_pressure_setting": 1012.8, "selected_heading": 270.0, "position": null,
            "mode_indicators": {"autopilot": true, "vnav": false, "altitude_hold": true,
                                "approach": false, "lnav": false},
        });
        assert_has(&json(UatAdsb, &pack(34, &[&before[..], &target].concat())), expected);
    }
}

#[test]
fn a_length_that_belies_the_type_is_refused() {
    let wrong = Payload::decode(UatAdsb, &[8; 18]);
    assert_eq!(wrong, Err(PayloadError::Length { found: 18, expected: vec![34] }));
}

#[test]
fn todays_reports_state_the_ownship_in_a_cycle_of_four() {
    let mut named = settings(AIRBORNE);
    named.callsign = "n12ab".parse().unwrap();
    let bursts = Rig::new(Waveform::Current, named).run(5);
    assert_eq!(bursts.iter().map(|b| b.payload[0] >> 3).collect::<Vec<_>>(), [1, 0, 2, 0, 1]);
    let expected = json!({
        "address": "a1b2c3", "address_qualifier": "adsb_icao", "callsign": "N12AB",
        "position": {"lat": 37.45338, "lon": -122.09643}, "pressure_altitude": 5500,
        "geometric_altitude": 5725, "north_velocity": 50, "east_velocity": -120,
        "vertical_velocity_geometric": -640, "utc_coupled": true, "mops_version": 2,
        "transmit_mso": bursts[0].slot % 64, "emergency": "none", "single_antenna": true,
    });
    assert_has(&json(UatAdsb, &bursts[0].payload), expected);
    assert_has(&json(UatAdsb, &bursts[2].payload), json!({"geometric_altitude": 5725}));
}

#[test]
fn fast_slow_and_polar_reports_come_back() {
    let mut rig = Rig::new(Waveform::Current, settings(AIRBORNE));
    let mut own = cruising();
    (own.ground_speed, own.position) = (Some(Knots(1300.0)), Position { lat: -90.0, lon: 180.0 });
    rig.own = Some(own);
    let fast = json!({"airground_state": "supersonic", "east_velocity": -1200, "callsign": null,
                      "position": {"lat": -89.99998, "lon": 180.0}});
    assert_has(&json(UatAdsb, &rig.run(1)[0].payload), fast);
    (own.ground_speed, own.on_ground) = (Some(Knots(12.0)), true);
    rig.own = Some(own);
    let slow = json!({"airground_state": "ground", "ground_speed": 12, "true_track": 292.5,
                      "utc_coupled": true});
    assert_has(&json(UatAdsb, &rig.run(1)[0].payload), slow);
}

#[test]
fn a_1997_report_follows_table_2_1() {
    let mut rig = Rig::new(Waveform::Prototype, settings(AIRBORNE));
    rig.own.as_mut().unwrap().position = Position { lat: 45.0, lon: -90.0 };
    let place = [(24, 0xa1b2c3), (24, 3 << 22), (25, 1 << 23)];
    let motion = [(7, 57), (12, 260), (12, 130), (9, 293), (3, 0b010)];
    let payload = pack(16, &[&place[..], &motion].concat());
    assert_eq!(rig.run(1)[0].payload, payload);
    let expected = json!({
        "address": "a1b2c3", "position": {"lat": 45.0, "lon": -90.0}, "vertical_rate": -600,
        "altitude": 5500, "ground_speed": 130, "true_track": 293, "differential": false,
        "fix_3d": true, "altitude_source": "barometric", "anonymous": false,
    });
    assert_eq!(json(Uat97Adsb, &payload), expected);
}

#[test]
fn text_goes_up_and_comes_back() {
    let frame = text_frame("metar KSFO 241956Z 28012KT\n10SM", UtcSecond::new(71_760)).unwrap();
    let mut rig = Rig::new(Waveform::Current, settings(Role::Ground { slot: 3 }));
    rig.station.broadcast(&frame).unwrap();
    let uplink = json(UatUplink, &rig.run(1)[0].payload);
    assert_has(&uplink, json!({"slot_id": 4, "position_valid": true, "utc_coupled": true}));
    let report = json!({"report_type": "METAR", "location": "KSFO", "time": "241956Z", "text": "28012KT\n10SM"});
    let expected = json!({"product_id": 413, "hours": 19, "minutes": 56, "reports": [report]});
    assert_has(&uplink["frames"][0]["fisb"], expected);
    assert_eq!(text_frame("é", UtcSecond::new(0)), Err(TextError::Character('é')));
    assert_eq!(text_frame(&"A".repeat(557), UtcSecond::new(0)), Err(TextError::TooLong(557)));
}

#[test]
fn segments_clients_and_an_overlong_frame_are_told_apart() {
    let header = [(50, 0), (1, 1), (13, 0)];
    let time = [(4, 12), (5, 24), (5, 23), (6, 59), (6, 58)];
    let product = [&[(9, 9), (7, 0), (14, 8), (3, 0b111)], &time[..], &[(10, 700), (9, 3), (9, 2)]];
    let rest = [(1, 0), (9, 4), (7, 15), (8, 1), (24, 0xabcdef), (9, 500)];
    let uplink = json(UatUplink, &pack(432, &[&header[..], &product.concat(), &rest].concat()));
    let expected = json!({"product_name": "NOTAM", "month": 12, "day": 24, "seconds": 58,
                          "segment": {"file_id": 700, "count": 3, "number": 2}});
    assert_has(&uplink["frames"][0]["fisb"], expected);
    let client = json!({"address": "abcdef", "address_qualifier": "adsb_other"});
    assert_eq!(uplink["frames"][1]["clients"], json!([client]));
    assert_eq!(uplink["truncated"], true);
}
