//! Each field of the replies that are not squitters, over its range.

use super::*;

/// Where C1 A1 C2 A2 C4 A4 X B1 D1 B2 D2 B4 D4 go, given the octal digits A, B, C and D.
fn identity_code([a, b, c, d]: [u32; 4]) -> u32 {
    let pulses = [c, a, c >> 1, a >> 1, c >> 2, a >> 2, 0, b, d, b >> 1, d >> 1, b >> 2, d >> 2];
    pulses.into_iter().fold(0, |code, pulse| code << 1 | pulse & 1)
}

/// Gillham's code as octal digits.
fn gillham(feet: i32) -> [u32; 4] {
    let steps = (feet + 1200) as u32 / 100;
    let (coarse, fine) = (steps / 5, steps % 5);
    let c = [4, 6, 2, 3, 1][if coarse % 2 == 0 { fine } else { 4 - fine } as usize];
    let gray = coarse ^ coarse >> 1;
    let reversed = |three: u32| (three & 7).reverse_bits() >> 29;
    [reversed(gray >> 3), reversed(gray), c, reversed(gray >> 6)]
}

#[test]
fn every_altitude_code_reads_back_in_every_format() {
    let fine = (-1000..=50_175).step_by(25).map(|feet| (altitude_code(feet), feet));
    let coarse = (-1200..=126_700).step_by(100).map(|feet| (identity_code(gillham(feet)), feet));
    let metric = |metres: u32| {
        (
            metres >> 6 << 7 | 0x40 | metres & 0x3f,
            (f64::from(metres) * 3.280_839_895).round() as i32,
        )
    };
    let mut expected = [None; 1 << 13];
    for (code, feet) in fine.chain(coarse).chain((0..4096).map(metric)) {
        assert_eq!(expected[code as usize].replace(feet), None);
    }
    for (code, feet) in (0..).zip(expected) {
        let mut replies =
            vec![short(code, 7), short(4 << 27 | code, 7), long(20 << 27 | code, &[], 7)];
        if code & 0x40 == 0 {
            replies.extend([0, 11, 20].map(|kind| squitter(&[(1, 5, kind), altitude_field(code)])));
        }
        replies.iter().for_each(|reply| assert_eq!(alone(reply)["altitude"], json!(feet)));
    }
}

#[test]
fn mode_c_reads_back_below_sea_level_too() {
    for feet in (-1200..=126_700).step_by(100) {
        let [a, b, c, d] = gillham(feet).map(|digit| digit as u8);
        assert_eq!(alone(&[a << 4 | b, c << 4 | d])["mode_c"], feet);
    }
    assert_holds(&alone(&[0x06, 0x20]), &json!({"mode_a": "0620", "mode_c": 0, "ident": false}));
    assert_holds(&alone(&[0x77, 0x80]), &json!({"mode_a": "7700", "mode_c": null, "ident": true}));
}

#[test]
fn every_squawk_reads_back() {
    for squawk in 0..0o10000 {
        let code = identity_code([9, 6, 3, 0].map(|shift| squawk >> shift & 7));
        let status = squitter(&[(1, 5, 28), (6, 3, 1), (12, 13, code.into())]);
        for reply in [short(5 << 27 | code, 7), long(21 << 27 | code, &[], 7), status] {
            assert_eq!(alone(&reply)["squawk"], format!("{squawk:04o}"));
        }
    }
}

#[test]
fn the_status_fields_read_back() {
    let states = json!([
        [false, false, false],
        [false, false, true],
        [true, false, false],
        [true, false, true],
        [true, true, null],
        [false, true, null],
        [null, null, null],
        [null, null, null],
    ]);
    for n in 0..32 {
        let (status, iis, ids) = (n % 8, n / 2, n % 4);
        let reply = alone(&short(4 << 27 | status << 24 | n << 19 | iis << 15 | ids << 13, 7));
        let state = json!([reply["alert"], reply["ident"], reply["on_ground"]]);
        assert_eq!(state, states[status as usize]);
        assert_holds(&reply, &json!({"dr": n, "iis": iis, "ids": ids}));
        let (vs, cc, sl, ri) = (n % 2, n / 16, n % 8, n / 2);
        let reply = alone(&short(vs << 26 | cc << 25 | sl << 21 | ri << 15, 7));
        assert_holds(
            &reply,
            &json!({"vs": vs, "cc": cc, "sl": sl, "ri": ri, "on_ground": vs == 1}),
        );
        let reply = alone(&long((0xc0 | n) << 24, &[], 7));
        assert_holds(&reply, &json!({"df": 24, "ke": n / 16, "nd": n % 16, "address": "000007"}));
    }
    for code in 0..128 {
        assert_eq!(alone(&short(0x5d00_0001, code))["interrogator"], code);
    }
}

#[test]
fn an_advisory_is_the_same_wherever_it_is_carried() {
    let descend = |first| [(1, 8, first), (9, 3, 0b111), (29, 2, 1), (31, 24, 0xab_cdef)];
    let expected = json!({"bds30": {"downward_sense": true, "threat_identity": "abcdef"}});
    assert_holds(&alone(&squitter(&descend(0xe2))), &expected);
    assert_holds(&alone(&long(16 << 27, &descend(0x30), 7)), &expected);
    assert_holds(&alone(&long(20 << 27, &descend(0x30), 7)), &expected);
}

#[test]
fn a_broadcast_velocity_tells_registers_50_and_60_apart() {
    let either = hex::decode("A8001EBCFFFB23286004A73F6A5B").unwrap();
    let decoder = &mut Decoder::new(None);
    assert_holds(&decode(decoder, &either, 0.0), &json!({"bds_candidates": ["50", "60"]}));
    // 320 knots on 250 degrees.
    let velocity = [(1, 5, 19), (6, 3, 1), (14, 1, 1), (15, 10, 302), (25, 1, 1), (26, 10, 110)];
    decode(decoder, &long(0x8d48_548e, &velocity, 0), 1.0);
    assert_holds(&decode(decoder, &either, 2.0), &json!({"bds": "50", "bds60": null}));
    assert_holds(&decode(decoder, &either, 60.0), &json!({"bds_candidates": ["50", "60"]}));
}

#[test]
fn rare_values_keep_their_register_and_impossible_ones_have_none() {
    let cold = [(16, 1, 1), (17, 10, -195)];
    let wind = |knots| vec![(1, 4, 1), (5, 1, 1), (6, 9, knots), (15, 9, 490), (24, 11, -195)];
    let high = vec![(1, 1, 1), (2, 12, 3188), (27, 1, 1), (28, 12, 2132)];
    let all_set = vec![(1, 2, 0b10), (3, 54, -1)];
    for (fields, register) in [
        ([&cold[..], &[(1, 3, 0b110)]].concat(), json!("45")),
        ([&cold[..], &[(10, 3, 0b111)]].concat(), json!("45")),
        (wind(160), json!("44")),
        ([wind(22), vec![(47, 3, 0b110), (50, 7, 96)]].concat(), json!("44")),
        (wind(400), json!(null)),
        (high, json!("40")),
        (vec![(1, 8, 0x20)], json!(null)),
        (all_set, json!(null)),
    ] {
        let reply = alone(&long(20 << 27 | altitude_code(35_000), &fields, 7));
        assert_holds(&reply, &json!({"bds": register, "bds_candidates": null}));
    }
}

#[test]
fn too_little_evidence_names_no_register() {
    let lone_heading = vec![(1, 1, 1), (2, 11, 0x123)];
    let lone_climb = vec![(46, 1, 1), (47, 10, 30)];
    let weather_without_wind = vec![(1, 4, 1), (24, 11, -195)];
    for (fields, register) in
        [(lone_heading, "60"), (lone_climb, "60"), (weather_without_wind, "44")]
    {
        let reply = alone(&long(21 << 27, &fields, 7));
        assert!(reply["bds"].is_null() && reply[format!("bds{register}")].is_object(), "{reply}");
    }
    assert_eq!(alone(&long(21 << 27, &[(1, 8, 0x10), (33, 1, 1)], 7))["bds"], "10");
    let selected_33_000_feet = [(1, 1, 1), (2, 12, 2063)];
    assert_eq!(alone(&long(21 << 27, &selected_33_000_feet, 7))["bds"], "40");
}
