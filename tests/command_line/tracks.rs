//! What reaches the table and the decoded feeds.

use std::fs;

use aerogate_sim::{model::modes::with_parity, shared_data};

use crate::{
    feeds::{app, datagram, serve},
    run,
};

/// A log's row for a reply that starts with the hex digits `head`.
fn row(second: u32, head: &str, overlay: u32) -> String {
    let reply = with_parity(&hex::decode(head).unwrap(), overlay);
    format!("{},{}\n", 1_700_000_000 + second, hex::encode(reply))
}

/// The cells of the table's rows.
fn table(arguments: &str, log: &str) -> Vec<String> {
    let run = run(&format!("decode --link modes --table {arguments}-"), log.as_bytes());
    let rows = run.stderr.lines().skip(1).take_while(|row| row.starts_with([' ', '~']));
    rows.map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn an_off_air_flight_has_its_positions_with_or_without_times() {
    let Some(path) = shared_data("modes-adsb.csv") else { return };
    let timed = fs::read_to_string(path).unwrap();
    let untimed: String =
        timed.lines().flat_map(|row| [row.split('"').nth(1).unwrap(), "\n"]).collect();
    for log in [timed, untimed] {
        let decoded = run("decode --link modes -", log.as_bytes()).json();
        let placed: Vec<_> = decoded.iter().filter(|json| json["latitude"].is_number()).collect();
        let firm = placed.iter().filter(|json| json["tentative"] != true).count();
        assert!(placed.len() >= 925 && firm >= 900, "{} and {firm}", placed.len());
    }
}

#[test]
fn a_guess_stays_in_the_json() {
    let log = row(0, "8d40621d58c382d690c8ac", 0);
    let run = run("decode --link modes --reference 52,4 --table -", log.as_bytes());
    assert_eq!(run.json()[0]["tentative"], true);
    run.assert_says("tentative positions, not tracked: 1");
    assert_eq!(table("--reference 52,4 ", &log), ["40621d 38000 1 0"]);
    let lines = serve("decode --link modes --reference 52,4 --sbs 0 -", 1, &log).remove(0);
    assert!(lines.ends_with(b",,38000,,,,,,,0,,0,0\r\n"));
}

#[test]
fn the_table_ages_by_the_times_in_a_log() {
    let (velocity, all_call) = ("8d48502099440994083817", "5d485020");
    let log = |last| row(0, "5d000001", 0) + &row(50, velocity, 0) + &row(last, all_call, 0);
    assert_eq!(table("", &log(55)), ["000001 1 55", "485020 159 183 -832 2 0"]);
    assert_eq!(table("", &log(90)), ["485020 2 0"]);
}

#[test]
fn an_emergency_ends_with_its_squawk_on_base_station() {
    let log = row(0, "5d000001", 0) + &row(1, "28000aaa", 1) + &row(2, "28000808", 1);
    let text =
        String::from_utf8(serve("decode --link modes --sbs 0 -", 1, &log).remove(0)).unwrap();
    let squawks: Vec<_> =
        text.lines().skip(1).map(|row| row.splitn(18, ',').last().unwrap()).collect();
    assert_eq!(squawks, ["7700,0,-1,0,0", "1200,0,0,0,0"]);
}

#[test]
fn an_empty_identity_field_leaves_the_squawk() {
    let log = row(0, "5d000001", 0) + &row(1, "28000808", 1) + &row(2, "28000000", 1);
    assert_eq!(table("", &log), ["000001 1200 3 0"]);
}

#[test]
fn base_station_marks_an_anonymous_address_unless_told_not_to() {
    let log = row(0, "91abc123235054d4c60820", 0);
    for (option, address) in [("", ",~ABC123,"), ("--sbs-unmarked ", ",ABC123,")] {
        let lines = serve(&format!("decode --link modes --sbs 0 {option}-"), 1, &log).remove(0);
        assert!(String::from_utf8(lines).unwrap().contains(address));
    }
}

#[test]
fn a_station_without_a_fix_sends_its_pressure_altitude_to_flight_apps() {
    let app = app();
    let port = app.local_addr().unwrap().port();
    let sentence =
        |body: &str| format!("${body}*{:02X}\r\n", body.bytes().fold(0, |sum, b| sum ^ b));
    let file = tempfile::NamedTempFile::new().unwrap();
    // A receiver that has just started does not know the time either.
    fs::write(&file, sentence("GPGGA,,,,,,0,00,,,M,,M,,") + &sentence("PGRMZ,3000,f,2")).unwrap();
    let nmea = file.path().display();
    let arguments =
        format!("station --link uat --address abc123 --nmea {nmea} --seconds 1 --gdl90 {port}");
    assert!(run(&arguments, b"").succeeded);
    // No latitude, longitude or integrity, and 3,000 feet.
    assert!(hex::encode(datagram(&app, 10)).starts_with("7e0a00abc1230000000000000a0800"));
}
