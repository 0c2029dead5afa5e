//! When a position is firm.

use aerogate_datalink::{Degrees, NauticalMiles};

use super::*;

const HERE: Position = Position { lat: 47.9, lon: 4.08 };

/// A position report, encoded by way of the latitudes at which the zones change in number.
pub(super) fn report(at: Position, odd: bool, on_surface: bool) -> Vec<Field> {
    use std::f64::consts::PI;
    let (span, format) = (if on_surface { 90.0 } else { 360.0 }, f64::from(odd));
    let steps = |degrees: f64, zones: f64| (degrees / span * zones * 131_072.0).round();
    let lat = steps(at.lat, 60.0 - format);
    let sent = (lat / 131_072.0 / (60.0 - format) * span).abs();
    let edge = |zones: f64| ((PI / 60.0).sin() / (PI / zones).sin()).acos().to_degrees();
    let zones = 1 + (2..60).filter(|&zones| sent <= edge(zones.into()) + 1e-9).count();
    let lon = steps(at.lon, (zones as f64 - format).max(1.0));
    let kind = if on_surface { (1, 5, 7) } else { (1, 5, 11) };
    vec![kind, (22, 1, odd.into()), (23, 17, lat as i64), (40, 17, lon as i64)]
}

/// The position in a decoded message, and whether it is firm.
pub(super) fn placed(decoded: Decoded) -> Option<(Position, bool)> {
    let (news, json) = (decoded.traffic.unwrap().position, parsed(decoded.fields));
    let is_firm = json["latitude"].is_number() && json["tentative"] != true;
    assert_eq!(news.is_some(), is_firm);
    Some((Position::new(json["latitude"].as_f64()?, json["longitude"].as_f64()?).unwrap(), is_firm))
}

/// A letter for each report: `F` firm, `t` tentative, `-` none, and `!` for a wrong position.
fn outcomes(
    decoder: &mut Decoder,
    reports: impl IntoIterator<Item = (Arrival, Position, bool, bool)>,
) -> String {
    let outcome = |(arrival, at, odd, on_surface)| match placed(
        decoder.decode(&squitter(&report(at, odd, on_surface)), arrival).unwrap(),
    ) {
        None => '-',
        Some((found, _)) if found.distance(at).0 > 0.01 => '!',
        Some((_, is_firm)) => {
            if is_firm {
                'F'
            } else {
                't'
            }
        }
    };
    reports.into_iter().map(outcome).collect()
}

/// Where a flight to the north-east is after so many seconds.
fn flown(knots: f64, seconds: f64) -> Position {
    HERE.moved(Degrees(30.0), NauticalMiles(knots * seconds / 3600.0))
}

/// Even and odd reports by turns, at the given seconds.
fn flight(
    knots: f64,
    seconds: &[i32],
    arrival: fn(f64) -> Arrival,
) -> Vec<(Arrival, Position, bool, bool)> {
    let report = |(n, &seconds): (usize, &i32)| {
        (arrival(seconds.into()), flown(knots, seconds.into()), n % 2 == 1, knots < 50.0)
    };
    seconds.iter().enumerate().map(report).collect()
}

fn receiver_at(miles: f64) -> Decoder {
    Decoder::new(Some(HERE.moved(Degrees(180.0), NauticalMiles(miles))))
}

#[test]
fn a_pair_is_firm_once_more_reports_or_the_range_confirm_it() {
    let reports = || flight(450.0, &[0, 1, 2, 3, 4], Arrival::at);
    assert_eq!(outcomes(&mut Decoder::new(None), reports()), "-ttFF");
    assert_eq!(outcomes(&mut receiver_at(30.0), reports()), "tFFFF");
    assert_eq!(outcomes(&mut receiver_at(100.0), reports()), "tttFF");
    assert_eq!(outcomes(&mut receiver_at(210.0), reports()), "-ttFF");
    assert_eq!(
        outcomes(&mut receiver_at(30.0), flight(450.0, &[0, 30, 60, 90], Arrival::at)),
        "tttt"
    );
}

#[test]
fn a_surface_pair_needs_the_receiver_only_for_its_quadrant() {
    let taxiing = || flight(20.0, &[0, 1, 2, 3, 4], Arrival::at);
    assert_eq!(outcomes(&mut receiver_at(5.0), taxiing()), "tFFFF");
    assert_eq!(outcomes(&mut receiver_at(54.0), taxiing()), "-ttFF");
    assert_eq!(outcomes(&mut receiver_at(54.0), flight(0.0, &[0, 5, 10], Arrival::at)), "-tF");
    assert!(!outcomes(&mut receiver_at(2025.0), taxiing()).contains(['F', 't']));
    assert_eq!(outcomes(&mut Decoder::new(None), taxiing()), "-----");
    let mut landing = flight(130.0, &[0, 1, 2, 3, 4, 5], Arrival::at);
    (landing[4].3, landing[5].3) = (true, true);
    assert_eq!(outcomes(&mut Decoder::new(None), landing), "-ttFFF");
}

#[test]
fn a_track_outlives_a_bad_report_and_a_gap_but_not_a_long_silence() {
    let mut reports = flight(450.0, &[0, 1, 2, 3, 20, 21, 22, 23, 80, 81, 600], Arrival::at);
    reports[6].1 = flown(450.0, 1000.0);
    assert_eq!(outcomes(&mut Decoder::new(None), reports), "-ttFFF-FFF-");
}

#[test]
fn a_track_confirms_the_first_pair_after_a_turn_that_was_not_heard() {
    let mut reports = flight(450.0, &[0, 1, 2, 3, 60, 61, 62], Arrival::at);
    reports[4..].iter_mut().for_each(|report| report.1.lon += 0.15);
    assert_eq!(outcomes(&mut Decoder::new(None), reports), "-ttFtFF");
}

#[test]
fn a_sender_that_repeats_each_format_gets_a_track() {
    let mut reports = flight(450.0, &Vec::from_iter(0..18), Arrival::at);
    (0..).zip(&mut reports).for_each(|(n, report)| report.2 = n / 5 % 2 == 1);
    assert_eq!(outcomes(&mut Decoder::new(None), reports), "-----ttttttttttFFF");
}

#[test]
fn a_second_sender_one_zone_from_a_pole_is_known_by_its_altitude() {
    let decoder = &mut Decoder::new(None);
    let mut is_firm = |n: i32, at, feet| {
        let fields =
            [report(at, n % 2 == 1, false), vec![altitude_field(altitude_code(feet))]].concat();
        let decoded = decoder.decode(&squitter(&fields), Arrival::at(n.into())).unwrap();
        placed(decoded).is_some_and(|(_, is_firm)| is_firm)
    };
    let [polar, other] = [(89.998, 160.0), (83.999, 98.0)].map(|(lat, lon)| Position { lat, lon });
    assert_eq!([0, 1, 2].map(|n| is_firm(n, polar, 35_000)), [false, false, true]);
    assert_eq!([3, 4].map(|n| is_firm(n, other, 10_000)), [false, false]);
    assert!(!is_firm(4, Position { lon: 90.0, ..other }, 10_000));
    assert!(is_firm(5, polar, 35_000));
    // A step in altitude alone does not break a track.
    assert!(is_firm(6, polar, 20_000));
}

#[test]
fn a_contradicted_report_gives_a_track_nothing() {
    let decoder = &mut Decoder::new(None);
    outcomes(decoder, flight(450.0, &[0, 1, 2, 3], Arrival::at));
    let stranger = squitter(&report(flown(450.0, 200.0), false, true));
    let decoded = decoder.decode(&stranger, Arrival::at(4.0)).unwrap();
    let silent = Traffic { address: Address::new(ADDRESS), ..Traffic::default() };
    assert_eq!(decoded.traffic, Some(silent));
    assert_eq!(parsed(decoded.fields)["on_ground"], true);
}

#[test]
fn a_track_that_its_sender_has_left_gives_way() {
    let mut reports = flight(450.0, &Vec::from_iter(0..20), Arrival::at);
    reports[4..].iter_mut().for_each(|report| report.1.lon += 3.0);
    assert_eq!(outcomes(&mut Decoder::new(None), reports), "-ttF------ttFFFFFFFF");
}

#[test]
fn lines_without_times_are_firm_only_where_their_own_spacing_proves_it() {
    let untimed = |_| Arrival::untimed(0.0);
    assert_eq!(outcomes(&mut receiver_at(30.0), flight(450.0, &[0, 1, 2, 3, 4], untimed)), "tttFF");
    assert_eq!(outcomes(&mut Decoder::new(None), flight(450.0, &[0, 30, 60, 90], untimed)), "----");
    let decoder = &mut Decoder::new(None);
    let mut book = [ODD, EVEN]
        .repeat(4)
        .into_iter()
        .map(|reply| placed(decoder.decode(&hex::decode(reply).unwrap(), untimed(0.0)).unwrap()));
    assert_eq!(book.next(), Some(None));
    assert!(book.all(|placed| matches!(placed, Some((_, false)))));
}

#[test]
fn placeholders_give_no_position() {
    for (code, lat, lon) in [(15, [0x15000, 0x12000], 0), (11, [0, 0], 0), (11, [-1, -1], -1)] {
        let decoder = &mut Decoder::new(Position::new(0.0, 0.0));
        for n in 0..8 {
            let lat = lat[n as usize % 2];
            let reply = squitter(&[(1, 5, code), (22, 1, n % 2), (23, 17, lat), (40, 17, lon)]);
            assert_eq!(placed(decoder.decode(&reply, Arrival::at(n as f64)).unwrap()), None);
        }
    }
}

#[test]
fn the_same_digits_under_two_types_of_address_have_a_track_each() {
    let decoder = &mut Decoder::new(None);
    for n in 0..8 {
        for (head, start) in [(0x8d00_0000, 0.0), (0x9100_0000, 900.0)] {
            let at = flown(450.0, start + f64::from(n));
            let reply = long(head | ADDRESS, &report(at, n % 2 == 1, false), 0);
            let found = placed(decoder.decode(&reply, Arrival::at(n.into())).unwrap());
            assert!(
                n < 3 || found.is_some_and(|(found, firm)| firm && found.distance(at).0 < 0.01)
            );
        }
    }
}
