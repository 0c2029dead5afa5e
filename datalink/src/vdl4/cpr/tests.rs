use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{CprFormat::*, *};
use crate::{
    Degrees, NauticalMiles,
    vdl4::{FieldId, SyncBurst},
};

/// Point (a) of the implementation manual's appendix C, its report, and what that decodes to.
const A: Angles = Angles { lat: 526_192_178_546_504, lon: 784_784_372_981_430 };
const A_REPORT: Cpr = Cpr { format: Even, lat: 1689, lon: 746 };
const A_DECODED: Angles = Angles { lat: 526_198_967_451_111, lon: 784_778_510_419_627 };
const B_REPORT: Cpr = Cpr { format: Odd, lat: 732, lon: 11_419 };
const B_DECODED: Angles = Angles { lat: 526_197_658_189_053, lon: 784_755_602_529_024 };

/// The manual's tables were worked to fifteen digits, so their last one or two are rounded.
#[track_caller]
fn assert_matches(ours: Angles, printed: Angles) {
    let close = (ours.lat - printed.lat).abs() <= 10 && (ours.lon - printed.lon).abs() <= 10;
    assert!(close, "{ours:?} is not {printed:?}");
}

#[track_caller]
fn assert_degrees(angles: Angles, lat: f64, lon: f64, within: f64) {
    let ours = angles.position().unwrap();
    assert!((ours.lat - lat).abs() < within && (ours.lon - lon).abs() < within, "{ours:?}");
}

/// South by `lat` steps and east by `lon`.
fn offset(bits: u8, lat: u8, lon: u8) -> CprOffset {
    CprOffset { bits, lat, lon: 1 << (bits - 1) | lon }
}

#[test]
fn tables_c5_to_c8_encode_point_a() {
    let given = Position { lat: 84.123_456_768, lon: 125.465_137_956 };
    assert_degrees(A, given.lat, given.lon, 1e-10);
    for at in [A, given.into()] {
        assert_eq!(Cpr::encode(at, Even), A_REPORT);
        assert_eq!(A_REPORT.patch_of(at), 289);
        for expected in [offset(4, 6, 2), offset(6, 28, 8), offset(8, 113, 33)] {
            assert_eq!(A_REPORT.offset_to(at, expected.bits), expected);
        }
    }
    let steps = |axis: Axis| [4, 6, 8].map(|bits| axis.offset_step(bits).0);
    assert_eq!(steps(Axis::lat(Even)), [1_091_051_715, 246_366_516, 60_136_708]);
    assert_eq!(steps(Axis::lon(A_DECODED.lat, Even)), [3_272_555_776, 738_964_207, 180_377_090]);
}

#[test]
fn tables_c9_to_c11_decode_point_a() {
    let reference = Angles { lat: 523_070_194_310_757, lon: 961_696_813_007_057 };
    assert_eq!(Axis::lat(Even).encode(reference.lat), 1484);
    assert_eq!(Axis::lon(A_DECODED.lat, Even).encode(reference.lon), 4608);
    assert_matches(A_REPORT.decode_near(reference), A_DECODED);
    assert_matches(A_REPORT.decode_in(289).unwrap(), A_DECODED);
    assert_degrees(A_DECODED, 84.124_542_124_5, 125.464_200_695_8, 1e-10);

    let refined = A_REPORT.refine(A_DECODED, offset(8, 113, 33));
    assert_eq!(refined.lat - A_DECODED.lat, -6_795_448_004);
    assert_eq!(refined.lon - A_DECODED.lon, 5_952_443_970);
    // Lines 49 and 55 are not the sums of the lines that they add, by 4 and 1 mm.
    assert_degrees(refined, 84.123_455_684_3, 125.465_152_438_3, 2e-7);
}

#[test]
fn tables_c12_and_c13_cover_point_b() {
    assert_matches(B_REPORT.decode_with(A_REPORT).unwrap(), B_DECODED);
    assert_matches(A_REPORT.decode_with(B_REPORT).unwrap(), A_DECODED);
    // The manual does not print where (b) is, so its finest offsets stand in for that.
    let b = B_REPORT.refine(B_REPORT.decode_in(288).unwrap(), offset(8, 89, 106));
    assert_eq!((Cpr::encode(b, Odd), B_REPORT.patch_of(b)), (B_REPORT, 288));
    for expected in [offset(4, 5, 6), offset(6, 22, 26), offset(8, 89, 106)] {
        assert_eq!(B_REPORT.offset_to(b, expected.bits), expected);
    }
}

/// Anywhere, then crowded around the poles, the equator, both meridians and every transition.
fn places(rng: &mut ChaCha8Rng) -> Vec<Position> {
    let transitions = TRANSITIONS.map(|angle| angle as f64 * 360.0 / TURN as f64);
    let mut places = Vec::new();
    for edge in transitions.into_iter().chain([0.0, 10.0, 90.0]).flat_map(|lat| [lat, -lat]) {
        for spread in [0.0, 1e-13, 1e-3, 0.01, 5.0] {
            for meridian in [0.0, 180.0, -180.0, rng.gen_range(-180.0..180.0)] {
                for _ in 0..10 {
                    let mut near = |centre: f64| centre + spread * rng.gen_range(-1.0..1.0);
                    let (lat, lon) = (near(edge), near(meridian));
                    places.push(Position {
                        lat: lat.clamp(-90.0, 90.0),
                        lon: lon.clamp(-180.0, 180.0),
                    });
                }
            }
        }
    }
    places
}

fn metres(angles: Angles, from: Position) -> f64 {
    angles.position().unwrap().distance(from).0 * 1852.0
}

#[test]
fn every_decoding_returns_the_position() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let (mut pairs, mut straddles) = (0, 0);
    for place in places(rng) {
        for (format, other) in [(Even, Odd), (Odd, Even)] {
            let at = Angles::from(place);
            let report = Cpr::encode(at, format);
            let decoded = report.decode_in(report.patch_of(at)).unwrap();
            assert!(metres(decoded, place) < 190.0, "{place:?}");
            for (bits, limit) in [(4, 14.0), (6, 3.1), (8, 0.8)] {
                let refined = report.refine(decoded, report.offset_to(at, bits));
                assert!(metres(refined, place) < limit, "{place:?} with {bits} bits");
            }
            let mut away = |most: f64| {
                let bearing = Degrees(rng.gen_range(0.0..360.0));
                Angles::from(place.moved(bearing, NauticalMiles(rng.gen_range(0.0..most))))
            };
            assert!(metres(report.decode_near(away(200.0)), place) < 190.0, "{place:?}");
            match report.decode_with(Cpr::encode(away(8.0), other)) {
                Some(decoded) => {
                    assert!(metres(decoded, place) < 190.0, "{place:?}");
                    pairs += 1;
                }
                None => straddles += 1,
            }
        }
    }
    assert!(pairs > straddles && straddles > 1000);
}

#[test]
fn the_state_machine_follows_table_4_7() {
    use FixQuality::{Global, Local};
    let (here, basic, full) =
        (Position { lat: 59.0, lon: 18.0 }, FieldId::BASIC, FieldId::FULL_POSITION);
    // The transition at 59.8736 degrees lies between these two.
    let (south, north) = (Position { lat: 59.86, ..here }, Position { lat: 59.89, ..here });
    let reports = [
        (0.0, Even, basic, south, Local),
        (5.0, Even, basic, south, Local),
        (40.0, Odd, basic, south, Local),   // TR1 has run out.
        (45.0, Even, basic, north, Local),  // The pair straddles.
        (50.0, Odd, basic, north, Global),  // A pair.
        (55.0, Even, basic, south, Global), // It straddles, but the last position serves.
        (100.0, Odd, basic, south, Global),
        (115.0, Odd, basic, south, Local), // TR2 has run out.
        (300.0, Odd, full, south, Global),
    ];
    for own in [Some(here), None] {
        let mut track = Track::default();
        for (time, format, field, position, quality) in reports {
            let mut sync = SyncBurst::default();
            sync.variable.field = field;
            sync.set_position(position, format);
            let fix = track.update(&sync, time, own);
            let expected = Some(quality).filter(|&quality| quality == Global || own.is_some());
            assert_eq!(fix.map(|fix| fix.quality), expected, "at {time} s");
            assert!(fix.is_none_or(|fix| fix.position.distance(position).0 < 0.002));
        }
    }
}
