//! Each field of the squitters, over its range and in each version.

use super::*;
use crate::traffic::Direction;

/// Sends each code of a field beside the `fixed` ones, and expects the keys that it stands for.
#[track_caller]
fn sweep(fixed: &[Field], first: u32, width: u32, expected: impl Fn(i64) -> Value) {
    for code in 0..1 << width {
        let reply = squitter(&[fixed, &[(first, width, code)]].concat());
        assert_holds(&alone(&reply), &expected(code));
    }
}

/// `fields` from a sender whose operational status held `status`.
fn after(status: &[Field], fields: &[Field]) -> Decoded {
    let decoder = &mut Decoder::new(None);
    decode(decoder, &squitter(&[&[(1, 5, 31)], status].concat()), 0.0);
    decoder.decode(&squitter(fields), Arrival::at(1.0)).unwrap()
}

/// A sign bit and then a size that is counted from one.
fn signed(code: i64, size_bits: u32, step: i64) -> Option<i64> {
    let size = code % (1 << size_bits);
    (size > 0).then(|| (size - 1) * if size == code { step } else { -step })
}

#[test]
fn identities_read_back() {
    const CHARACTERS: &[u8] = b"#ABCDEFGHIJKLMNOPQRSTUVWXYZ##### ###############0123456789######";
    let around = [(1, 5, 4), (9, 6, 1), (21, 36, 0x0_a082_0820)];
    sweep(&around, 15, 6, |code| {
        let character = char::from(CHARACTERS[code as usize]);
        json!({"callsign": (character != '#').then(|| format!("A{character}B"))})
    });
    assert_holds(
        &alone(&squitter(&[(1, 5, 4), (9, 48, 0x8208_2082_0820)])),
        &json!({"callsign": null}),
    );
    for (code, set) in (1..).zip(["D", "C", "B", "A"]) {
        sweep(&[(1, 5, code)], 6, 3, |number| json!({"category": format!("{set}{number}")}));
    }
    for (first_byte, name) in
        [(0x25, "Heavy"), (0x19, "Glider"), (0x14, "Obstruction"), (0x20, "n/a")]
    {
        assert_eq!(alone(&squitter(&[(1, 8, first_byte)]))["wake_vortex"], name);
    }
}

#[test]
fn surface_motion_reads_back() {
    let steps = [(8, 0.125), (4, 0.25), (26, 0.5), (55, 1.0), (15, 2.0), (15, 5.0)];
    let mut speeds = vec![0.0];
    for (count, step) in steps {
        (0..count).for_each(|_| speeds.push(speeds[speeds.len() - 1] + step));
    }
    assert_eq!((speeds.len(), speeds[123]), (124, 175.0));
    sweep(
        &[(1, 5, 6)],
        6,
        7,
        |code| json!({"groundspeed": speeds.get((code as usize).wrapping_sub(1))}),
    );
    sweep(
        &[(1, 5, 6)],
        13,
        8,
        |code| json!({"track": (code >= 128).then(|| (code - 128) as f64 * 2.8125)}),
    );
}

#[test]
fn velocities_read_back() {
    for (subtype, step) in [(1, 1), (2, 4)] {
        let fixed = |still| [(1, 5, 19), (6, 3, subtype), (still, 10, 1)];
        let motion = |code, ahead, back| {
            let knots = signed(code, 10, step);
            let track = knots.filter(|&knots| knots != 0).map(|k| if k > 0 { ahead } else { back });
            json!({"groundspeed": knots.map(i64::abs), "track": track})
        };
        sweep(&fixed(26), 14, 11, |code| motion(code, 90, 270));
        sweep(&fixed(15), 25, 11, |code| motion(code, 0, 180));
        let fixed = [(1, 5, 19), (6, 3, subtype + 2)];
        sweep(
            &fixed,
            14,
            11,
            |code| json!({"heading": (code >= 1024).then(|| (code - 1024) as f64 * 0.351_562_5)}),
        );
        sweep(&fixed, 25, 11, |code| {
            let knots = signed(code % 1024, 10, step);
            json!({"IAS": knots.filter(|_| code < 1024), "TAS": knots.filter(|_| code >= 1024)})
        });
    }
    let fixed = [(1, 5, 19), (6, 3, 1)];
    sweep(
        &fixed,
        9,
        2,
        |code| json!({"intent_change": code >= 2, "ifr_capability": code % 2 == 1}),
    );
    sweep(&fixed, 11, 3, |code| json!({"NACv": (code <= 4).then_some(code)}));
    sweep(&fixed, 36, 1, |code| json!({"vrate_src": (["GNSS", "barometric"][code as usize])}));
    sweep(&fixed, 37, 10, |code| json!({"vertical_rate": signed(code, 9, 64)}));
    sweep(
        &fixed,
        49,
        8,
        |code| json!({"geo_minus_baro": signed(code, 7, 25).filter(|_| code % 128 != 127)}),
    );
    sweep(
        &[(1, 5, 19), (38, 9, 2)],
        6,
        3,
        |subtype| json!({"vertical_rate": (1..=4).contains(&subtype).then_some(64)}),
    );
}

#[test]
fn target_states_read_back_in_both_layouts() {
    let old = [(1, 5, 29), (8, 2, 1), (26, 2, 1)];
    sweep(
        &old,
        16,
        10,
        |code| json!({"selected_altitude": (code <= 1010).then_some(100 * code - 1000), "source": "MCP/FCU"}),
    );
    sweep(&old, 28, 10, |code| {
        let angle = |kind| (code / 2 < 360 && code % 2 == kind).then_some(code / 2);
        json!({"selected_heading": angle(0), "selected_track": angle(1), "barometric_setting": null})
    });
    sweep(
        &old,
        52,
        2,
        |code| json!({"tcas_operational": code < 2, "tcas_ra_active": code % 2 == 1}),
    );
    let no_sources = squitter(&[(1, 5, 29), (16, 10, 110), (28, 9, 270), (54, 3, 2)]);
    let expected =
        json!({"selected_altitude": null, "selected_heading": null, "emergency_state": "medical"});
    assert_holds(&alone(&no_sources), &expected);

    let new = [(1, 5, 29), (6, 2, 1)];
    sweep(&new, 9, 1, |code| json!({"source": (["MCP/FCU", "FMS"][code as usize])}));
    sweep(&new, 10, 11, |code| json!({"selected_altitude": signed(code, 11, 32)}));
    sweep(
        &new,
        21,
        9,
        |code| json!({"barometric_setting": signed(code, 9, 8).map(|tenths| (8000 + tenths) as f64 / 10.0)}),
    );
    sweep(
        &new,
        30,
        10,
        |code| json!({"selected_heading": (code >= 512).then(|| (code - 512) as f64 * 0.703_125)}),
    );
    sweep(&new, 47, 8, |code| {
        let mode = |bit: i64| (code >= 128).then_some(code >> (54 - bit) & 1 == 1);
        json!({"autopilot": mode(48), "vnav_mode": mode(49), "alt_hold": mode(50),
            "approach_mode": mode(52), "lnav_mode": mode(54), "tcas_operational": code & 2 != 0})
    });
    for fixed in [&old[..], &new] {
        sweep(
            fixed,
            40,
            7,
            |code| json!({"NACp": (code < 96).then_some(code / 8), "nic_baro": code & 4 != 0, "SIL": code % 4}),
        );
    }
    sweep(&[(1, 5, 29)], 6, 2, |subtype| json!({"NACp": (subtype < 2).then_some(0)}));
}

#[test]
fn operational_status_has_the_keys_of_its_version() {
    for (subtype, version) in (0..3).flat_map(|subtype| (0..4).map(move |v| (subtype, v))) {
        for (first, width, key, versions, subtypes) in [
            (44, 1, "NICs", 1..=1, 0..=1),
            (44, 1, "NICa", 2..=2, 0..=1),
            (20, 1, "NICc", 2..=2, 1..=1),
            (45, 4, "NACp", 1..=2, 0..=1),
            (49, 2, "BAQ", 1..=1, 0..=0),
            (49, 2, "GVA", 2..=2, 0..=0),
            (51, 2, "SIL", 1..=2, 0..=1),
            (53, 1, "BAI", 1..=2, 0..=0),
            (53, 1, "TAH", 1..=2, 1..=1),
            (54, 1, "HRD", 1..=2, 0..=1),
            (55, 1, "SILs", 2..=2, 0..=1),
        ] {
            let is_there = versions.contains(&version) && subtypes.contains(&subtype);

            sweep(&[(1, 5, 31), (6, 3, subtype), (41, 3, version)], first, width, |code| {
                json!({key: (is_there && code <= 11).then_some(code),
                    "version": (subtype < 2).then_some(version)})
            });
        }
    }
}

#[test]
fn integrity_follows_the_version_and_its_supplements() {
    const PLAIN: [i64; 18] = [11, 10, 8, 0, 11, 10, 8, 7, 6, 5, 4, 2, 1, 0, -1, 11, 10, 0];
    const UNCERTAINTY: [i64; 18] = [9, 8, 7, 6, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, -1, 9, 8, 0];
    for code in (5..=22).filter(|&code| code != 19) {
        let (nic, nuc) = (PLAIN[code as usize - 5], UNCERTAINTY[code as usize - 5]);
        let in_version = |version| parsed(after(&[(41, 3, version)], &[(1, 5, code)]).fields);
        let b = (9..=18).contains(&code).then_some(0);
        assert_holds(
            &alone(&squitter(&[(1, 5, code)])),
            &json!({"NIC": nic, "NUCp": nuc, "NICb": b}),
        );
        assert_holds(&in_version(0), &json!({"NIC": null, "NUCp": nuc, "NICb": null}));
        assert_holds(&in_version(1), &json!({"NIC": nic, "NUCp": null, "NICb": null}));
        assert_holds(&in_version(2), &json!({"NIC": nic, "NUCp": null, "NICb": b}));
    }
    for (version, code, [a, b, c], nic) in [
        (1, 7, [1, 0, 0], Some(9)),
        (1, 8, [1, 0, 1], Some(0)),
        (1, 11, [1, 0, 0], Some(9)),
        (1, 11, [0, 1, 0], Some(8)),
        (1, 16, [1, 0, 0], Some(3)),
        (2, 7, [1, 0, 0], Some(9)),
        (2, 7, [1, 0, 1], None),
        (2, 8, [1, 0, 1], Some(7)),
        (2, 8, [1, 0, 0], Some(6)),
        (2, 8, [0, 0, 1], Some(6)),
        (2, 11, [1, 1, 0], Some(9)),
        (2, 11, [1, 0, 0], None),
        (2, 13, [0, 1, 0], Some(6)),
        (2, 16, [1, 1, 0], Some(3)),
        (2, 16, [0, 1, 0], None),
    ] {
        let status = [(6, 3, 1), (20, 1, c), (41, 3, version), (44, 1, a)];
        assert_eq!(parsed(after(&status, &[(1, 5, code), (8, 1, b)]).fields)["NIC"], json!(nic));
    }
}

#[test]
fn a_status_says_whether_an_angle_is_a_track_or_which_heading() {
    use Direction::*;
    let east = aerogate_datalink::Degrees(90.0);
    let status = |is_heading, is_magnetic| {
        [(6, 3, 1), (41, 3, 2), (53, 1, is_heading), (54, 1, is_magnetic)]
    };
    let (surface, in_air) = ([(1, 5, 7), (13, 8, 160)], [(1, 8, 19 << 3 | 3), (14, 11, 1280)]);
    for (status, fields, direction, keys) in [
        (status(0, 1), surface, TrueTrack(east), json!({"track": 90, "heading": null})),
        (
            status(1, 0),
            surface,
            TrueHeading(east),
            json!({"track": null, "heading_reference": "true"}),
        ),
        (status(1, 1), surface, MagneticHeading(east), json!({"track": null, "heading": 90})),
        (status(1, 0), in_air, TrueHeading(east), json!({"heading": 90})),
        (status(1, 1), in_air, MagneticHeading(east), json!({"heading_reference": "magnetic"})),
    ] {
        let decoded = after(&status, &fields);
        assert_eq!(decoded.traffic.unwrap().direction, Some(direction));
        assert_holds(&parsed(decoded.fields), &keys);
    }
}

#[test]
fn an_emergency_of_an_early_version_has_no_squawk() {
    let emergency = [(1, 5, 28), (6, 3, 1), (9, 3, 5)];
    let expected = json!({"emergency_state": "unlawful_interference", "squawk": null});
    assert_holds(&alone(&squitter(&emergency)), &expected);
    assert_holds(&parsed(after(&[(41, 3, 1)], &emergency).fields), &expected);
    assert_eq!(parsed(after(&[(41, 3, 2)], &emergency).fields)["squawk"], "0000");
}

#[test]
fn a_velocity_without_a_height_offset_withdraws_the_last_one() {
    let (mut decoder, mut tracker) = (Decoder::new(None), crate::traffic::Tracker::default());
    let offsets = [21, 0].map(|code| {
        let (reply, now) = (squitter(&[(1, 5, 19), (6, 3, 1), (50, 7, code)]), Arrival::at(0.0));
        let mut news = decoder.decode(&reply, now).unwrap().traffic.unwrap();
        tracker.update(&mut news, None, now).height_offset.map(|feet| feet.0)
    });
    assert_eq!(offsets, [Some(500), None]);
}
