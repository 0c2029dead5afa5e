use std::{
    fs,
    io::{BufRead, BufReader, Write},
    sync::mpsc,
    thread,
    time::Duration,
};

use aerogate_sim::shared_data;
use serde_json::Value;

use crate::{finish, run, start};

#[test]
fn a_bad_line_fails_the_command_after_the_rest_is_decoded() {
    let run = run("decode --link modes --table -", b"hello\n8D4840D6202CC371C32CE0576098\n");
    assert!(!run.succeeded);
    assert_eq!(run.json()[0]["callsign"], "KLM1023");
    run.assert_says("standard input, line 1: bad hex");
    run.assert_says("4840d6  KLM1023");
}

#[test]
fn a_spreadsheets_table_is_read_and_what_it_leaves_unsaid_is_told() {
    let table =
        b"sep=;\r\nRoof;;\r\nNo;Date;Message\r\n1234;01/02/2024 13:00:00,25;5D484FDEA248F5\r\n";
    let unsure = run("decode --link modes -", table);
    assert!(unsure.succeeded && unsure.json()[0].get("t").is_none());
    unsure.assert_says("dates are ambiguous");
    unsure.assert_says("skipped 2 lines");
    let told = run("decode --link modes --dates day-first --zone +01:00 -", table).json();
    assert_eq!((&told[0]["address"], &told[0]["t"]), (&"484fde".into(), &1_706_788_800.25.into()));
}

#[test]
fn a_live_pipe_gets_each_answer_before_it_sends_more() {
    let mut child = start("decode --link modes -");
    let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, answers) = mpsc::channel();
    thread::spawn(move || BufReader::new(stdout).lines().try_for_each(|line| sender.send(line)));
    for code in ["7500", "7600", "7700"] {
        write!(stdin, "*{code};\n# a note\n").unwrap();
        assert!(answers.recv_timeout(Duration::from_secs(60)).unwrap().unwrap().contains(code));
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_vdl4_report_reaches_the_table() {
    let frame = b"=22abc123769936f5ea82225c21ae6800c32f00;";
    let run = run("decode --link vdl4 --reference 84,125 --table -", frame);
    assert_eq!(run.json()[0]["address"], "abc123");
    run.assert_says("84.123  125.465");
}

#[test]
fn a_closed_output_ends_it_quietly() {
    let mut child = start("decode --link modes -");
    drop(child.stdout.take());
    let run = finish(child, "5D484FDEA248F5\n".repeat(100_000).as_bytes());
    assert!(run.succeeded);
    assert_eq!(run.stderr, "1 message\n");
}

#[test]
fn off_air_replies_give_the_addresses_logged_with_them() {
    for name in ["modes-adsb.csv", "modes-commb-df20.csv", "modes-commb-df21.csv"] {
        let Some(path) = shared_data(name) else { return };
        let log = fs::read_to_string(path).unwrap().to_lowercase();
        let decoded = run("decode --link modes -", log.as_bytes()).json();
        assert_eq!(decoded.len(), log.lines().count());
        let agrees = |(row, json): &(&str, &Value)| row.contains(json["address"].as_str().unwrap());
        // A few Comm-B replies were logged with bit errors.
        assert!(log.lines().zip(&decoded).filter(agrees).count() * 1000 >= decoded.len() * 999);
    }
}

#[test]
fn off_air_uat_agrees_with_dump978() {
    let files = shared_data("uat-offair.txt").zip(shared_data("uat-offair-decoded.jsonl"));
    let Some((raw, answers)) = files else { return };
    let decoded = run("decode --link uat -", &fs::read(raw).unwrap()).json();
    assert!(decoded.iter().all(|json| json.get("error").is_none()));
    let reports: Vec<_> = decoded.iter().filter(|json| json.get("address").is_some()).collect();
    let answers = fs::read_to_string(answers).unwrap();
    assert_eq!(reports.len(), answers.lines().count());
    for (report, answer) in reports.iter().zip(answers.lines()) {
        let answer: serde_json::Map<_, _> = serde_json::from_str(answer).unwrap();
        answer.iter().for_each(|(key, value)| assert_eq!(&report[key], value, "{key}"));
    }
}
