//! Each field of each register, over its range.

use serde_json::{Value, json};

use super::{
    super::tests::{Field, assert_holds, data, parsed},
    *,
};

fn read(reader: Reader, fields: &[Field]) -> Option<Value> {
    let data = Bits::new(&data(fields));
    let reply = Reply { data, altitude: None, sender: None, now: Arrival::default() };
    reader(&reply).map(|(_, fields)| parsed(fields))
}

/// Sends each of `codes` after a status bit, and expects `step` times as much under `key`.
/// Without the status bit, only zeros may follow.
#[track_caller]
fn sweep(
    (reader, fixed): (Reader, &[Field]),
    key: &str,
    (status, width): (u32, u32),
    codes: std::ops::Range<i64>,
    step: f64,
) {
    let with =
        |set, code| read(reader, &[fixed, &[(status, 1, set), (status + 1, width, code)]].concat());
    for code in codes {
        let value = with(1, code).unwrap()[key].as_f64().unwrap();
        assert!((value - code as f64 * step).abs() < 1e-9, "{key} {code}: {value}");
    }
    assert_eq!((with(0, 1), &with(0, 0).unwrap()[key]), (None, &Value::Null));
}

#[test]
fn enhanced_surveillance_reads_back() {
    let intention: (Reader, &[Field]) = (enhanced::vertical_intention, &[]);
    sweep(intention, "selected_mcp", (1, 12), 0..4096, 16.0);
    sweep(intention, "selected_fms", (14, 12), 0..4096, 16.0);
    for code in 0..4096 {
        let fields = [(27, 1, 1), (28, 12, code), (48, 4, code % 16), (54, 3, 4 + code % 4)];
        let mode = |bit: i64| (code & 8 != 0).then_some(code & bit != 0);
        let sources =
            json!([null, "AircraftAltitude", "FcpMcuSelectedAltitude", "FmsSelectedAltitude"]);
        let expected = json!({"barometric_setting": (8000 + code) as f64 / 10.0, "vnav_mode": mode(4),
            "alt_hold": mode(2), "approach_mode": mode(1), "target_source": sources[code as usize % 4]});
        assert_holds(&read(intention.0, &fields).unwrap(), &expected);
    }
    let turn: (Reader, &[Field]) = (enhanced::track_and_turn, &[]);
    sweep(turn, "roll", (1, 10), -512..512, 45.0 / 256.0);
    sweep(turn, "track", (12, 11), 0..2048, 90.0 / 512.0);
    sweep(turn, "groundspeed", (24, 10), 0..1024, 2.0);
    sweep(turn, "track_rate", (35, 10), -512..511, 8.0 / 256.0);
    sweep(turn, "TAS", (46, 10), 0..1024, 2.0);
    let heading: (Reader, &[Field]) = (enhanced::heading_and_speed, &[]);
    sweep(heading, "heading", (1, 11), 0..2048, 90.0 / 512.0);
    sweep(heading, "IAS", (13, 10), 0..1024, 1.0);
    sweep(heading, "Mach", (24, 10), 0..1024, 0.004);
    sweep(heading, "vrate_barometric", (35, 10), -512..512, 32.0);
    sweep(heading, "vrate_inertial", (46, 10), -512..512, 32.0);
}

#[test]
fn weather_reads_back() {
    let routine: (Reader, &[Field]) = (weather::routine, &[(1, 4, 2)]);
    sweep(routine, "wind_speed", (5, 9), 0..512, 1.0);
    sweep(routine, "pressure", (35, 11), 0..2048, 1.0);
    sweep(routine, "humidity", (50, 6), 0..64, 100.0 / 64.0);
    for code in -1024..1024 {
        let fields = [(1, 4, 1), (5, 1, 1), (15, 9, code), (24, 11, code)];
        let read = read(routine.0, &fields).map(|r| json!([r["temperature"], r["wind_direction"]]));
        let expected = json!([code as f64 / 4.0, code.rem_euclid(512) as f64 * 180.0 / 256.0]);
        assert_eq!(read, (-320..=240).contains(&code).then_some(expected));
    }
    let hazards: (Reader, &[Field]) = (weather::hazards, &[]);
    sweep(hazards, "static_temperature", (16, 10), -320..241, 0.25);
    sweep(hazards, "static_pressure", (27, 11), 0..2048, 1.0);
    sweep(hazards, "radio_height", (39, 12), 0..4096, 16.0);
    for (code, level) in (4..).zip(["Nil", "Light", "Moderate", "Severe"]) {
        assert_eq!(read(routine.0, &[(1, 4, 1), (47, 3, code)]).unwrap()["turbulence"], level);
        let keys = ["turbulence", "wind_shear", "microburst", "icing", "wake_vortex"];
        for (key, status) in keys.into_iter().zip((1..).step_by(3)) {
            assert_eq!(read(hazards.0, &[(status, 3, code)]).unwrap()[key], level);
        }
    }
}

/// Sets each bit in turn, and expects its key to be the only one that comes true.
#[track_caller]
fn each_flag(reader: Reader, fixed: &[Field], first: u32, keys: &str) {
    let before = read(reader, fixed).unwrap();
    for (key, bit) in keys.split_whitespace().zip(first..).filter(|&(key, _)| key != "-") {
        let after = read(reader, &[fixed, &[(bit, 1, 1)]].concat()).unwrap();
        let is_new = |(key, value): &(&String, &Value)| **value == true && before[key] != true;
        let new: Vec<_> =
            after.as_object().unwrap().iter().filter(is_new).map(|(k, _)| k).collect();
        assert_eq!(new, [key]);
    }
}

#[test]
fn capabilities_read_back() {
    let link = [(1, 8, 0x10)];
    each_flag(
        elementary::data_link,
        &link,
        9,
        "config - - - - - ovc acas - - - - - - - level5 mode_s",
    );
    each_flag(
        elementary::data_link,
        &link,
        33,
        "identification squitter sic gicb acas_hybrid acas_ra",
    );
    let numbers = [(1, 8, 0x10), (17, 7, 5), (26, 3, 6), (29, 4, 9), (40, 1, 1), (41, 16, 0x8001)];
    let expected =
        json!({"subnet": 5, "uplink_elm": 6, "downlink_elm": 9, "acas_version": 2, "dte": 0x8001});
    assert_holds(&read(elementary::data_link, &numbers).unwrap(), &expected);
    let common = "bds05 bds06 bds07 bds08 bds09 bds0a - bds21 bds40 bds41 bds42 bds43 bds44 bds45 \
        bds48 bds50 bds51 bds52 bds53 bds54 bds55 bds56 bds5f bds60 - - bdse1 bdse2 bdsf1";
    each_flag(elementary::common_registers, &[(7, 1, 1)], 1, common);
    each_flag(
        elementary::low_registers,
        &[(25, 1, 1), (32, 3, 7)],
        48,
        "bds09 bds08 bds07 bds06 bds05",
    );
    each_flag(elementary::high_registers, &[], 15, "bds62 bds61 bds60 bds5f");
}

#[test]
fn advisories_read_back() {
    let one_sense =
        "corrective downward_sense increased_rate sense_reversal altitude_crossing positive";
    let both_senses = "upward_correction positive_climb downward_correction positive_descent \
        altitude_crossing sense_reversal";
    let start = (1, 8, 0x30);
    each_flag(elementary::advisory, &[start, (9, 1, 1)], 10, one_sense);
    each_flag(elementary::advisory, &[start, (9, 1, 1), (28, 1, 1)], 10, one_sense);
    each_flag(elementary::advisory, &[start, (28, 1, 1)], 10, both_senses);
    each_flag(
        elementary::advisory,
        &[start],
        23,
        "no_below no_above no_left no_right terminated multiple",
    );
    for code in 0..128 {
        let fields = [start, (29, 2, 2), (31, 13, 0x1718), (44, 7, code), (51, 6, code)];
        let expected = json!({
            "threat_altitude": 36_000,
            "threat_range": (1..127).contains(&code).then(|| (code - 1) as f64 / 10.0),
            "threat_far": (code == 127).then_some(true),
            "threat_bearing": (1..=60).contains(&(code % 64)).then_some(code % 64 * 6 - 3),
        });
        assert_holds(&read(elementary::advisory, &fields).unwrap(), &expected);
    }
    assert_eq!(read(elementary::advisory, &[start, (29, 2, 3)]), None);
}

#[test]
fn a_registration_has_only_valid_characters() {
    let registration = |text: &str| {
        let characters = text.bytes().zip((2..).step_by(6)).map(|(c, first)| (first, 6, c.into()));
        read(elementary::registration, &characters.chain([(1, 1, 1)]).collect::<Vec<_>>())
    };
    assert_eq!(registration("PH-BHA ").unwrap()["registration"], "PHBHA");
    assert_eq!((registration("N1?45"), registration("N")), (None, None));
}
