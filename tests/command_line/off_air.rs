//! Public Mode S recordings, where they are at hand.

use std::collections::HashSet;

use aerogate_sim::shared_data;

use crate::run;

fn receive(name: &str, options: &str) -> Option<crate::Run> {
    let recording = std::fs::read(shared_data(name)?).unwrap();
    Some(run(&format!("rx --link modes --json {options} -"), &recording))
}

#[test]
fn a_clipped_two_megasample_recording_gives_its_one_aircraft() {
    let Some(heard) = receive("modes1-2msps.cu8", "--format cu8 --rate 2M") else { return };
    let messages = heard.json();
    let distinct: HashSet<_> = messages.iter().map(|message| message["payload"].as_str()).collect();
    assert!(messages.len() >= 370 && distinct.len() >= 180, "{}", heard.stderr);
    assert!(messages.iter().all(|message| message["address"] == "4d2023"));
}

#[test]
fn sixteen_bit_and_forty_megasample_recordings_are_heard() {
    if let Some(heard) = receive("modes-2.4msps.cs16", "--format cs16 --rate 2.4M") {
        assert!(heard.json().len() >= 5, "{}", heard.stderr);
    }
    if let Some(heard) = receive("modes-40msps.cf32", "--format cf32 --rate 40M") {
        let raw: Vec<_> = heard.json().iter().map(|message| message["payload"].clone()).collect();
        assert_eq!(raw, ["8d7c79b46915452064f7b51a9d3a"]);
    }
}
