//! Frames assembled from the manual's tables, independently of the encoder, and fuzzing.

use aerogate_datalink::{Position, vdl4::*};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

/// Aircraft abc123 with the reservation ID clear, and with it set.
const EXTENDED: &str = "001_000_0_0 xab xc1 x23";
const PERIODIC: &str = "001_000_1_0 xab xc1 x23";
const NO_OPERATION: &str = "0_0000101";
/// Point (a) of the CPR example at 10,000 ft: nucp 7, even, geometric, secondary time, 250 ms.
const FIXED_PART: &str = "0111_0_1_1_0 10011001 0011_0110 11110101 11101010 10_000010 0010_";

/// Octets in binary, or in hex after an `x`.
fn frame(text: &str) -> Vec<u8> {
    let octet = |word: &str| match word.strip_prefix('x') {
        Some(hex) => u8::from_str_radix(hex, 16).unwrap(),
        None => {
            assert_eq!(word.replace('_', "").len(), 8, "{word}");
            u8::from_str_radix(&word.replace('_', ""), 2).unwrap()
        }
    };
    text.split_whitespace().map(octet).collect()
}

/// Decodes, and checks that encoding gives the same octets.
#[track_caller]
fn decode(text: &str) -> Value {
    let report = Decoder::new(None).decode(&frame(text), 0.0).unwrap();
    assert_eq!(report.burst.encode().unwrap(), frame(text));
    serde_json::to_value(report).unwrap()
}

#[track_caller]
fn assert_holds(decoded: &Value, expected: &Value) {
    match (decoded, expected) {
        (_, Value::Object(fields)) => {
            for (name, value) in fields {
                assert!(decoded.get(name).is_some(), "no {name} in {decoded}");
                assert_holds(&decoded[name], value);
            }
        }
        (Value::Array(found), Value::Array(items)) if found.len() == items.len() => {
            found.iter().zip(items).for_each(|(found, item)| assert_holds(found, item));
        }
        _ => assert_eq!(decoded, expected),
    }
}

#[test]
fn every_reservation_type_is_laid_out_as_its_table() {
    let peer = json!({"address": "123456", "address_type": "ground"});
    let all = json!({"address_type": "all"});
    let cases = [
        (PERIODIC, "x00 x00", json!({"type": "null"})),
        (PERIODIC, "000000_10 xfb", json!({"type": "periodic", "timeout": 2, "offset": -5})),
        (PERIODIC, "000000_11 x00", json!({"type": "periodic", "timeout": 3, "offset": 0})),
        (PERIODIC, "000000_11 xc8", json!({"type": "combined", "offset": 200})),
        (EXTENDED, "000000_10 10_000011", json!({"type": "incremental", "offset": 131})),
        (EXTENDED, "000000_10 00001_011", json!({"type": "big_negative_dither", "dither": 19})),
        (EXTENDED, "x12 x34 x56 00000_100", json!({"type": "response", "destination": peer})),
        (EXTENDED, "00000_111", json!({"type": "response", "destination": all})),
        (EXTENDED, "000101_10 00011_001", json!({"timeout": 5, "size": 17})),
        (
            EXTENDED,
            "x12 x34 x56 0011_1_100 x02 x04 0010_1011",
            json!({"type": "unicast", "destination": peer, "response_offset": 0x302,
                   "source_sends": true, "length": 4, "priority": 11}),
        ),
        (EXTENDED, "0000_0_111 x20 x00 0010_0001", json!({"destination": all, "priority": 1})),
        (
            EXTENDED,
            "0_1000001 x03 x21 0001_0100 x86 x12 x34 x56 01010_100",
            json!({"type": "information_transfer", "acknowledgement_offset": 65, "length": 3,
                   "response_offset": 0x121, "frequency_khz": 136_925, "destination": peer}),
        ),
        (
            EXTENDED,
            "0110_0000 x01 x02 00_1_10000 x05 1_01_0_1001 x12 x34 x56 01100_100",
            json!({"type": "autotune", "timeout": 6, "frequency_khz": 108_000, "length": 2,
                   "keep_autonomous": true, "offset": 0x1005, "overrides": true, "receiver": 1,
                   "rate": 12, "destination": peer}),
        ),
        (
            EXTENDED,
            "11_001000 11_000111 10_000110 01_000101 00_000100 10_000011 00_000010 10_111111
             01_100000 011_1_1001 x12 x34 x56 01100_100",
            json!({"type": "plea_response", "rate": 12, "offset": 259, "destination": peer,
                   "additional": [-1, 2, 3, 4, 5, 6, 7, 8, 9, 18, -2]}),
        ),
        (
            EXTENDED,
            "x05 x55 x44 x43 x33 x22 x21 x11 00_000010 100_1_1111 x12 x34 x56 01100_100",
            json!({"rate": "special", "offset": 20,
                   "additional": [0x111, 0x222, 0x333, 0x444, 0x555, 0, 0, 0, 0, 0, 0]}),
        ),
        (
            EXTENDED,
            "x12 x34 x56 00010_100 x0a 0000_0100 x14 xfe 00010_0_01",
            json!({"type": "superframe_block", "relay": [peer, 10], "length": 2, "rate": 5,
                   "start": 20, "offset": -2, "timeout": 1}),
        ),
        (EXTENDED, "00010_000 x14 x04 x14 x00 00010_0_11", json!({"relay": null, "timeout": 3})),
    ];
    for (header, octets, expected) in cases {
        let decoded = decode(&format!("{header} {NO_OPERATION} {octets}"));
        let whole =
            json!({"address": "abc123", "address_type": "aircraft", "reservation": expected});
        assert_holds(&decoded, &whole);
    }
}

#[test]
fn requests_and_responses_are_laid_out_as_their_tables() {
    let cases = [
        ("1_0000001 00_100100 xaa", json!({"requested": 0x49, "parameters": "aa"})),
        ("1_0010001 x49", json!({"type": "response", "requested": 0x49, "failure": null})),
        ("1_0010001 x49 x00 x00 x00 x07", json!({"failure": null, "parameters": "07"})),
        (
            "0_0010001 x49 x00 x09 x7e",
            json!({"failure": {"error_type": 0x7e, "backoff_seconds": 9}}),
        ),
        ("x01 01_0000_10 00_11_1001", json!({"field": "single_slot_tcp", "auxiliary": 3})),
        ("x01 01_0000_10 01_00_1010 x10", json!({"field": "aircraft_data", "altitude": 2})),
        ("0_1000101", json!({"type": "network_entry"})),
        ("0_0110001 xde xad", json!({"type": "raw", "octets": "31dead"})),
    ];
    for (octets, expected) in cases {
        assert_holds(&decode(&format!("{EXTENDED} {octets} 00000_111")), &expected);
    }
    let table_3_22 = frame(&format!("{EXTENDED} x01 xc0 xd4 x0a x0a x07"));
    assert_holds(
        &serde_json::to_value(Burst::decode(&table_3_22).unwrap()).unwrap(),
        &json!({"field": "high_resolution", "sleep": {"rate": 60, "knots": 4, "metres": 10}}),
    );
}

#[test]
fn every_information_field_is_laid_out_as_its_table() {
    // Throughout: 450 kt is code 0x1c3, 1,200 ft/min is 13, and an offset of 150 ft is 46.
    // "SAS1" is 912,447 (0xdec3f) and "23" with two nulls is 1,459,353 (0x164499).
    let cases = [
        (
            "0000 10_011100 0_1_101000 1_0101110 x0d xc3 001_00001 110000_11",
            json!({"field": "basic", "nucr": 2, "cpr_offset": {"bits": 6, "lat": 28, "lon": 40},
                   "vertical_rate_source": "geometric", "vertical_rate_fpm": -1200,
                   "baro_minus_geo_ft": 150, "ground_speed_kt": 450.0, "track_deg": 270.17578125}),
        ),
        (
            "0001 0_0101110 x0d 0_100_1000 x00 1010_0110 x01 0100_00_11",
            json!({"field": "high_dynamic", "vertical_rate_fpm": 1200, "nucr": 4,
                   "ground_speed_kt": 3072.0, "cpr_offset": {"lat": 6, "lon": 10},
                   "baro_minus_geo_ft": 150, "track_deg": 90.087890625}),
        ),
        (
            "0010 01_011100 x21 1_0101110 01_101000 x00 xc3 001_011_11",
            json!({"field": "full_position", "patch": 289, "track_deg": 225.0, "nucr": 3,
                   "ground_speed_kt": 450.0, "position_quality": "global",
                   "lat": 84.1234393, "lon": 125.4651458}),
        ),
        (
            "0011 000_10111 01_111011 x21 0_0101110 x4a 1010_0110 111100_11",
            json!({"field": "basic_ground", "patch": 289, "baro_minus_geo_ft": 150,
                   "utc": {"hour": 23, "minute": 59, "second": 60, "slot": 74}}),
        ),
        (
            "0100 000_10101 x38 0001_1100 0_1_000101 x02 1010_0110 000111_11",
            json!({"field": "utc_time", "date": {"year": 2026, "month": 12, "day": 21},
                   "utc": {"hour": 17, "minute": 5, "second": 7, "slot": 2}}),
        ),
        (
            "1001 xf5 0011_10_01 x21 x99 0110_0000 10111010 000101_11",
            json!({"field": "single_slot_tcp", "waypoint_positions": [{"lat": 84.12454}],
                   "waypoints": [{"number": 2, "patch": 289, "cpr": {"lat": 1689, "lon": 745},
                                  "altitude_ft": 10_000, "seconds_to_go": 60.0}]}),
        ),
        (
            "1010 0001_0011 1_101_1100 x3f xde 0_0011001 10001001 101100_11",
            json!({"field": "aircraft_data", "category": 19, "status": 5, "callsign": "SAS123"}),
        ),
        (
            "1010 1010_0000 0_001_0001 xc3 1_0100001 0_1110001 x00 1000_10_11",
            json!({"field": "high_resolution", "nucr": 1, "ground_speed_kt": 450.0, "turn": "right",
                   "cpr_offset": {"bits": 8, "lat": 113, "lon": 161}, "track_deg": 180.0}),
        ),
        (
            "1000 x99 x36 xf5 xea 01_000010 0001_0110  x00 x37 xf5 x00 00_000011 0010_0000
             x00 x00 x00 x00 x00 x00  x00 x00 x00 x00 x00 x00  x3f xec 000_01101  x99 x44 001_10110
             x21 01_011100 1_0_101000 1_00_00100 x0d xc3 001_00000 010000_11",
            json!({"field": "two_slot_tcp", "callsign": "SAS123", "status": 1, "category": 4,
                   "nucr": 4, "vertical_rate_fpm": -1200, "track_deg": 90.0, "lat": 84.1234393,
                   "waypoints": [{"seconds_to_go": 240.0, "kind": 6}, {"cpr": {"lon": 768}}],
                   "waypoint_positions": [{"lat": 84.12454}, {"lat": 84.37607}]}),
        ),
        ("0101 x80 x00 x00 x00 x00 x00 000001_11", json!({"unassigned": (1u64 << 53) + 1})),
        ("1111 000000_11", json!({"field": "none"})),
    ];
    let fixed = json!({"type": "sync", "nucp": 7, "altitude_ft": 10_000, "age_ms": 250,
        "altitude_source": "geometric", "time_quality": "secondary", "waypoints_changed": false,
        "cpr": {"format": "even", "lat": 1689, "lon": 746}, "reservation": {"timeout": 3}});
    for (octets, expected) in cases {
        let text = format!("{PERIODIC} {FIXED_PART}{octets} x00");
        assert_holds(&decode(&text), &fixed);
        assert_holds(&decode(&text), &expected);
        assert_eq!(Burst::slots(&frame(&text)), 1 + usize::from(octets.starts_with("1000")));
    }
}

#[test]
fn errors_name_their_cause() {
    let error = |text: &str| Burst::decode(&frame(text)).unwrap_err();
    assert_eq!(error("x20 x00"), CodecError::Truncated("source address"));
    assert_eq!(error("001_010_0_0 x00 x00 x01 x05 x07"), CodecError::Version(2));
    assert_eq!(error("x20 x00 x00 x01 x05 11000_000"), CodecError::UnknownReservation(0b11000));
    assert_eq!(error("x22 x00 x00 x01 x00 x00 x00 x00"), CodecError::Truncated("altitude"));
    let mut burst = Burst::decode(&frame("x20 x00 x00 x01 x05 x07")).unwrap();
    burst.reservation = Reservation::BigNegativeDither { dither: 32 };
    assert_eq!(burst.encode(), Err(CodecError::OutOfRange("negative dither")));
    for text in ["", "TOOLONG12", "A B", "Ä"] {
        assert_eq!(text.parse::<Callsign>(), Err(CodecError::Callsign));
    }
}

/// Noise, steered towards version 0 and the message IDs that are parsed.
pub fn random_frame(rng: &mut ChaCha8Rng) -> Vec<u8> {
    let mut frame: Vec<u8> = (0..rng.gen_range(0..64)).map(|_| rng.r#gen()).collect();
    if frame.len() > 4 && rng.gen_bool(0.95) {
        frame[0] &= 0b1110_0011;
        frame[1..3].fill(0);
        frame[4] = [0x01, 0x81, 0x11, 0x91, 0x45, frame[4], frame[4] & !1][rng.gen_range(0..7)];
    }
    frame
}

#[test]
fn noise_never_panics_and_whatever_decodes_encodes_to_the_same_burst() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    let mut decoder = Decoder::new(Position::new(89.0, -179.0));
    let mut decoded = 0;
    for second in 0..100_000 {
        let Ok(report) = decoder.decode(&random_frame(rng), f64::from(second) / 100.0) else {
            continue;
        };
        decoded += 1;
        assert!(report.fix.is_none_or(|f| Position::new(f.position.lat, f.position.lon).is_some()));
        serde_json::to_string(&report).unwrap();
        assert_eq!(Burst::decode(&report.burst.encode().unwrap()).as_ref(), Ok(&report.burst));
    }
    assert!(decoded > 50_000);
}
