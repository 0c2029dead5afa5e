//! The stated answers are those of Junzi Sun's book, The 1090 Megahertz Riddle.

mod addresses;
mod flights;
mod positions;
mod replies;
mod squitters;

use aerogate_sim::model::modes::with_parity;
use rand::{Rng, SeedableRng, seq::SliceRandom};
use serde_json::{Value, json};

use super::*;

const EVEN: &str = "8D40621D58C382D690C8AC2863A7";
const ODD: &str = "8D40621D58C386435CC412692AD6";
const ADDRESS: u32 = 0xa7_0001;

/// A field of the data: its first bit, its width and its value.
pub(super) type Field = (u32, u32, i64);

pub(super) fn data(fields: &[Field]) -> [u8; 7] {
    let place =
        |&(first, width, value): &Field| (value & ((1 << width) - 1)) << (57 - first - width);
    fields.iter().map(place).fold(0, |all, field| all | field).to_be_bytes()[1..]
        .try_into()
        .unwrap()
}

fn long(head: u32, fields: &[Field], overlay: u32) -> Vec<u8> {
    with_parity(&[&head.to_be_bytes()[..], &data(fields)].concat(), overlay)
}

fn short(head: u32, overlay: u32) -> Vec<u8> {
    with_parity(&head.to_be_bytes(), overlay)
}

fn squitter(fields: &[Field]) -> Vec<u8> {
    long(0x8d00_0000 | ADDRESS, fields, 0)
}

/// The 13-bit code of an altitude in steps of 25 ft.
fn altitude_code(feet: i32) -> u32 {
    let steps = (feet + 1000) as u32 / 25;
    steps >> 5 << 7 | (steps & 0x10) << 1 | 0x10 | steps & 0xf
}

/// A squitter's altitude field, which lacks the metric flag.
fn altitude_field(code: u32) -> Field {
    (9, 12, (code >> 7 << 6 | code & 0x3f).into())
}

pub(super) fn parsed(fields: Object) -> Value {
    let mut text = Vec::new();
    fields.write(&mut text);
    serde_json::from_slice(&text).unwrap()
}

fn decode(decoder: &mut Decoder, reply: &[u8], seconds: f64) -> Value {
    parsed(decoder.decode(reply, Arrival::at(seconds)).unwrap().fields)
}

fn alone(reply: &[u8]) -> Value {
    decode(&mut Decoder::new(None), reply, 0.0)
}

/// Numbers must agree to the last decimal that `expected` shows; `null` means unknown.
#[track_caller]
pub(super) fn assert_holds(actual: &Value, expected: &Value) {
    assert!(holds(actual, expected), "{actual} does not hold {expected}");
}

fn holds(actual: &Value, expected: &Value) -> bool {
    match expected {
        Value::Object(keys) => keys.iter().all(|(key, value)| holds(&actual[key], value)),
        Value::Number(number) => {
            let decimals = number.to_string().split_once('.').map_or(0, |(_, tail)| tail.len());
            let slack = if decimals == 0 { 0.0 } else { 0.5 / 10f64.powi(decimals as i32) };
            let apart = actual.as_f64().zip(number.as_f64()).map(|(a, b)| (a - b).abs());
            apart.is_some_and(|apart| apart <= slack + 1e-9)
        }
        _ => actual == expected,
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
        let decoder = &mut Decoder::new(Position::new(51.99, 4.375));
        assert_holds(&decode(decoder, &hex::decode(reply).unwrap(), 0.0), expected);
    }
    let damaged = hex::decode("8D4CA251204994B1C36E60A5343D").unwrap();
    let error = Decoder::new(None).decode(&damaged, Arrival::at(0.0)).unwrap_err();
    assert!(error.to_string().ends_with("remainder 16"));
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
        let overlay = if matches!(format, 11 | 17..=19) { 0 } else { ADDRESS };
        let decoded = decode(decoder, &with_parity(&front, overlay), f64::from(n) / 1000.0);
        assert_eq!(decoded["df"], format.min(24));
        assert!(decoded["longitude"].as_f64().is_none_or(|degrees| degrees.abs() <= 180.0));
    }
}
