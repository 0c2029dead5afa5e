//! The stated answers are those of Junzi Sun's book, The 1090 Megahertz Riddle.

use rand::{Rng, SeedableRng, seq::SliceRandom};
use serde_json::{Value, json};

use super::*;

const EVEN: &str = "8D40621D58C382D690C8AC2863A7";
const ODD: &str = "8D40621D58C386435CC412692AD6";

fn decode(decoder: &mut Decoder, reply: &str, seconds: f64) -> Value {
    Value::Object(decoder.decode(&hex::decode(reply).unwrap(), seconds).unwrap().fields)
}

/// `front` with its parity, overlaid with `address`.
fn with_parity(front: &[u8], address: u32) -> String {
    let divide = |rest: u32, _| rest << 1 ^ if rest & 0x80_0000 == 0 { 0 } else { 0x1ff_f409 };
    let parity = front.iter().fold(0, |rest, &b| (0..8).fold(rest ^ u32::from(b) << 16, divide));
    format!("{}{:06x}", hex::encode(front), parity ^ address)
}

/// A reply of `head` and then fields of the given widths and values.
fn reply(head: u32, fields: &[(u32, u64)], overlay: u32) -> String {
    assert_eq!(fields.iter().map(|(width, _)| width).sum::<u32>(), 56);
    let data = fields.iter().fold(0, |data, (width, value)| data << width | value);
    with_parity(&[&head.to_be_bytes()[..], &data.to_be_bytes()[1..]].concat(), overlay)
}

fn velocity(address: u32, subtype: u64, west: u64, south: u64) -> String {
    let fields = [(5, 19), (3, subtype), (6, 1), (10, west), (1, 1), (10, south), (21, 0)];
    reply(0x8d00_0000 | address, &fields, 0)
}

/// Numbers must agree to the last decimal that `expected` shows; `null` means absent.
#[track_caller]
fn assert_holds(actual: &Value, expected: &Value) {
    match expected {
        Value::Object(keys) => {
            keys.iter().for_each(|(key, value)| assert_holds(&actual[key], value))
        }
        Value::Number(number) => {
            let decimals = number.to_string().split_once('.').map_or(0, |(_, tail)| tail.len());
            let actual =
                actual.as_f64().map(|value| crate::decode::rounded(value, decimals as i32));
            assert_eq!(actual, number.as_f64());
        }
        _ => assert_eq!(actual, expected),
    }
}

#[test]
fn the_worked_examples_give_their_stated_answers() {
    let examples = json!({
        "8D4840D6202CC371C32CE0576098": {"address": "4840d6", "callsign": "KLM1023", "tc": 4},
        EVEN: {"latitude": 52.2572, "longitude": 3.91937, "altitude": 38000},
        "8C4841753A8A35323FAEBDAC702D": {"latitude": 52.32061, "longitude": 4.73473},
        "8C4841753A9A153237AEF0F275BE":
            {"latitude": 52.32056, "longitude": 4.735735, "groundspeed": 17, "track": 92.8125},
        "8D485020994409940838175B284F": {"groundspeed": 159.2, "track": 182.88,
            "vertical_rate": -832, "vrate_src": "GNSS", "geo_minus_baro": 550},
        "8DA05F219B06B6AF189400CBC33F":
            {"TAS": 375, "heading": 243.98, "vertical_rate": -2304, "vrate_src": "barometric"},
        "A0001838CA380031440000F24177": {"address": "3c6dd0"},
        "5D484FDEA248F5": {"address": "484fde", "interrogator": 22},
        "2000171806A983": {"df": 4, "altitude": 36000},
        "2A00516D492B80": {"df": 5, "squawk": "0356", "alert": true},
        "A0000638FA81C10000000081A92F": {"bds": "17", "bds17": {"bds52": true, "bds21": null}},
        "A000083E202CC371C31DE0AA1CCF": {"bds20": {"callsign": "KLM1017"}},
        "A8001EBCAEE57730A80106DE1344":
            {"bds40": {"selected_mcp": 24000, "selected_fms": 24000, "barometric_setting": 1013.2}},
        "A80006ACF9363D3BBF9CE98F1E1D": {"bds50":
            {"roll": -9.7, "track": 140.273, "track_rate": -0.406, "groundspeed": 476, "TAS": 466}},
        "A80004AAA74A072BFDEFC1D5CB4F": {"bds60": {"heading": 110.391, "IAS": 259, "Mach": 0.7,
            "vrate_barometric": -2144, "vrate_inertial": -2016}},
        "A0001692185BD5CF400000DFC696":
            {"bds44": {"wind_speed": 22, "wind_direction": 344.5, "temperature": -48.75}},
        "A0001838E519F33160240142D7FA": {"bds": "60"},
    });
    for (reply, expected) in examples.as_object().unwrap() {
        assert_holds(&decode(&mut Decoder::new(Position::new(51.99, 4.375)), reply, 0.0), expected);
    }
    let damaged = hex::decode("8D4CA251204994B1C36E60A5343D").unwrap();
    let error = Decoder::new(None).decode(&damaged, 0.0).unwrap_err();
    assert!(error.to_string().ends_with("remainder 16"));
}

#[test]
fn positions_pair_only_within_ten_seconds_and_then_follow() {
    let (unknown, found) = (json!({"latitude": null}), json!({"latitude": 52.2572}));
    let decoder = &mut Decoder::new(None);
    assert_holds(&decode(decoder, ODD, 0.0), &unknown);
    assert_holds(&decode(decoder, EVEN, 11.0), &unknown);
    assert_holds(&decode(decoder, ODD, 12.0), &json!({"latitude": 52.26578}));
    assert_holds(&decode(decoder, EVEN, 60.0), &found);
    assert_holds(&decode(decoder, EVEN, 600.0), &unknown);
}

#[test]
fn a_pair_that_contradicts_the_track_gives_no_position() {
    let decoder = &mut Decoder::new(None);
    decode(decoder, ODD, 0.0);
    decode(decoder, EVEN, 1.0);
    let mut stray = hex::decode(ODD).unwrap();
    stray[7] ^= 0x40;
    assert_holds(&decode(decoder, &with_parity(&stray[..11], 0), 2.0), &json!({"latitude": null}));
}

#[test]
fn a_broadcast_velocity_tells_registers_50_and_60_apart() {
    const EITHER: &str = "A8001EBCFFFB23286004A73F6A5B";
    let decoder = &mut Decoder::new(None);
    assert_holds(&decode(decoder, EITHER, 0.0), &json!({"bds_candidates": ["50", "60"]}));
    // 320 knots on 250 degrees.
    decode(decoder, &velocity(0x48548e, 1, 302, 110), 1.0);
    assert_holds(&decode(decoder, EITHER, 2.0), &json!({"bds": "50", "bds60": null}));
}

#[test]
fn what_rs1090_misreads_or_leaves_out_is_put_right() {
    // 50,100 ft is step 2044, with the Q bit before its last four bits.
    let high = [(8, 11 << 3), (7, 2044 >> 4), (1, 1), (4, 2044 & 15), (36, 0)];
    let advisory = |first| [(8, first), (3, 0b111), (17, 0), (2, 1), (24, 0xabcdef), (2, 0)];
    let descend = json!({"downward_sense": true, "threat_identity": "abcdef"});
    for (reply, expected) in [
        (velocity(1, 2, 301, 401), json!({"groundspeed": 2000})),
        (velocity(1, 1, 0, 401), json!({"groundspeed": null, "track": null})),
        (reply(0x8d00_0001, &high, 0), json!({"altitude": 50100})),
        (reply(0x8d00_0001, &advisory(0xe2), 0), json!({"bds30": descend, "squawk": null})),
        (reply(0x80e1_9718, &advisory(0x30), 7), json!({"bds30": descend, "sl": 7, "ri": 3})),
        (reply(0xc300_0000, &[(56, 0)], 7), json!({"df": 24, "nd": 3, "address": "000007"})),
        ("0620".into(), json!({"mode_a": "0620", "mode_c": 0, "ident": false})),
        ("7780".into(), json!({"mode_a": "7700", "mode_c": null, "ident": true})),
    ] {
        assert_holds(&decode(&mut Decoder::new(None), &reply, 0.0), &expected);
    }
}

#[test]
fn any_reply_with_good_parity_decodes() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(7);
    let decoder = &mut Decoder::new(Position::new(-89.9, 179.9));
    for n in 0..5000 {
        let format =
            *[0, 4, 5, 11, 16, 17, 17, 17, 18, 19, 20, 21, 24, 31].choose(&mut rng).unwrap();
        // Sparse bits get past the plausibility checks of more registers.
        let byte = |_| rng.r#gen::<u8>() & if n % 2 == 0 { 0xff } else { rng.r#gen() };
        let mut front: Vec<u8> = (0..if format < 16 { 4 } else { 11 }).map(byte).collect();
        front[..3].copy_from_slice(&[format << 3 | rng.gen_range(0..8), 0, 0]);
        let decoded = decode(decoder, &with_parity(&front, 0), f64::from(n) / 1000.0);
        assert_eq!(decoded["df"], format.min(24));
        assert!(decoded["longitude"].as_f64().is_none_or(|degrees| degrees.abs() <= 180.0));
    }
}
