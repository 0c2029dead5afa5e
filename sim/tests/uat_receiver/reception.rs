//! Lone bursts: sensitivity, tolerance, measurements and pace.

use aerogate_sim::model::{Decibels, fsk::Pulse, uat::Format};
use aerogate_sim::{Cadence, Heard, Options, receive, shared_data};
use aerogate_wire::{Iq, Link, MessageKind, uat};
use rand::Rng;

use crate::scene::{Burst, Scene, assert_all_heard, board, hear, payloads};

/// How many of `sent` were heard. Nothing else may be, and nothing twice.
fn count(heard: &Heard, sent: &[Vec<u8>]) -> usize {
    let mut unheard = sent.iter();
    for payload in payloads(heard) {
        assert!(unheard.any(|p| *p == payload), "false or repeated: {}", hex::encode(payload));
    }
    heard.messages.len()
}

#[test]
fn every_format_is_reported_with_its_time_level_and_carrier() {
    for format in Format::ALL {
        let link = format.link();
        let (mut scene, mut sent) = (Scene::new(link, 1), Vec::new());
        scene.air.noise /= 8.0;
        // The first starts with the first sample, and the last ends with the last.
        for (gap, ebn0, offset) in [(0.0, 20.0, -0.07), (2100.0, 34.0, 0.0), (50.0, 48.0, 0.1)] {
            let burst = Burst { offset_hz: offset * link.bit_rate_hz(), ..scene.burst(format) };
            let dbfs = 20.0 * scene.air.amplitude(Decibels(ebn0)).log10();
            sent.push((scene.append(&burst, gap, ebn0), dbfs, burst));
        }
        let heard = scene.hear();
        assert_eq!(heard.messages.len(), sent.len(), "{format:?}");
        for (message, (time, dbfs, burst)) in heard.messages.iter().zip(sent) {
            assert_eq!((message.kind, &message.payload), (format.kind(), &burst.payload));
            assert_eq!(message.corrections, 0);
            let late = message.time.samples() - time;
            let louder = message.level.dbfs() - dbfs;
            let higher = (message.offset.hertz(link) - burst.offset_hz) / link.bit_rate_hz();
            println!("{format:?}: {late:+.2} samples, {louder:+.2} dB, {higher:+.4} bit rates");
            assert!(late.abs() < 0.4 && louder.abs() < 1.0 && higher.abs() < 0.005);
        }
    }
}

#[test]
fn nine_in_ten_weak_bursts_get_through() {
    use Format::*;
    for (format, ebn0, bursts) in [
        (Basic, 4.7, 100),
        (Long, 4.7, 100),
        (Uplink, 5.7, 20),
        (Basic97, 6.0, 60),
        (Long97, 6.3, 60),
        (Ground97, 6.7, 10),
    ] {
        let (mut scene, mut sent) = (Scene::new(format.link(), 2), Vec::new());
        for _ in 0..bursts {
            let burst = scene.burst(format);
            scene.append(&burst, 60.0, ebn0);
            sent.push(burst.payload);
        }
        let good = count(&scene.hear(), &sent);
        assert!(good * 10 >= bursts * 9, "{format:?}: {good} of {bursts}");
    }
}

#[test]
fn poor_transmitters_are_followed_through_an_uplink() {
    let (mut scene, mut sent) = (Scene::new(Link::Uat, 3), Vec::new());
    for corner in 0..16 {
        let pick = |bit: usize| corner >> bit & 1;
        let mut burst = scene.burst(Format::Uplink);
        burst.fsk.index = [0.56, 0.75][pick(0)];
        burst.fsk.pulse = [burst.fsk.pulse, Pulse::Gaussian { bt: 0.5 }][pick(1)];
        // Without tracking, the timing would end 0.9 of a bit off.
        burst.fsk.bit_rate_hz *= 1.0 + [-200e-6, 200e-6][pick(2)];
        burst.offset_hz = [-75e3, 75e3][pick(3)];
        scene.append(&burst, 60.0, 10.0);
        sent.push(burst.payload);
    }
    assert_all_heard(&scene.hear(), &sent, Link::Uat);
}

#[test]
fn a_carrier_a_hundred_kilohertz_off_is_found() {
    let (mut scene, mut sent) = (Scene::new(Link::Uat, 9), Vec::new());
    for offset_hz in [-100e3, 100e3].repeat(5) {
        let burst = Burst { offset_hz, ..scene.burst(Format::Long) };
        scene.append(&burst, 60.0, 10.0);
        sent.push(burst.payload);
    }
    assert_all_heard(&scene.hear(), &sent, Link::Uat);
}

#[test]
fn dc_twice_the_size_of_a_small_signal_does_no_harm() {
    let (mut scene, mut sent) = (Scene::new(Link::Uat, 4), Vec::new());
    scene.air.noise /= 8.0;
    scene.air.wait(300e-6);
    for _ in 0..20 {
        let burst = scene.burst(Format::Long);
        scene.append(&burst, 60.0, 6.0);
        sent.push(burst.payload);
    }
    let shift = |s: Iq| Iq { i: s.i + 24, q: s.q - 24 };
    let samples: Vec<Iq> = scene.air.into_samples().into_iter().map(shift).collect();
    assert_eq!(count(&hear(Link::Uat, &samples, Options::default()), &sent), sent.len());
}

#[test]
fn payloads_that_put_a_line_on_the_carrier_are_not_taken_for_dc() {
    let (mut scene, mut sent) = (Scene::new(Link::Uat, 8), Vec::new());
    for format in [Format::Long, Format::Uplink] {
        for (byte, ebn0) in [(0x55, 9.0), (0xaa, 30.0), (0xcc, 9.0), (0xff, 9.0)] {
            let burst = Burst::new(format, vec![byte; format.payload_bytes()]);
            scene.append(&burst, 300.0, ebn0);
            sent.push(burst.payload);
        }
    }
    assert_all_heard(&scene.hear(), &sent, Link::Uat);
}

#[test]
fn bursts_with_no_gaps_are_all_heard_at_the_true_cadence_as_in_a_replay() {
    for link in [Link::Uat, Link::Uat97] {
        let formats: Vec<Format> = Format::ALL.into_iter().filter(|f| f.link() == link).collect();
        let (mut scene, mut sent) = (Scene::new(link, 5), Vec::new());
        // Every format follows every other, and basic bursts make a run.
        for format in [0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 0, 2, 1, 0, 1].map(|n| formats[n]) {
            let burst = scene.burst(format);
            scene.append(&burst, 0.0, 9.0);
            sent.push(burst.payload);
        }
        let samples = scene.air.into_samples();
        let live =
            hear(link, &samples, Options { cadence: Cadence::True(link), ..Options::default() });
        assert_eq!(count(&live, &sent), sent.len(), "{link}");
        assert_eq!(live.losses, Default::default());
        assert_eq!(live, hear(link, &samples, Options::default()));
    }
}

#[test]
fn the_ber_test_mode_adds_the_bytes_as_detected() {
    let mut scene = Scene::new(Link::Uat97, 6);
    let mut burst = scene.burst(Format::Long97);
    let mut coded = burst.format.encode(&burst.payload);
    coded[7] ^= 0x18;
    burst.bits = burst.format.frame(&coded);
    scene.append(&burst, 60.0, 20.0);
    let mut board = board(Link::Uat97, Options::default());
    assert_eq!(board.read(uat::BER_TEST).unwrap(), 0);
    assert_eq!(board.write(uat::BER_TEST, 1).unwrap(), 1);
    let heard = receive(&mut board, Link::Uat97, &scene.air.into_samples()).unwrap();
    let [raw, message] = &heard.messages[..] else { panic!("{heard:?}") };
    let (correlation, bytes) = raw.payload.split_last().unwrap();
    assert_eq!((raw.kind, bytes), (MessageKind::Uat97Uncorrected, &coded[..]));
    assert!((50..=54).contains(correlation), "{correlation}");
    assert_eq!((&message.payload, message.corrections), (&burst.payload, 1));
}

/// Real payloads, whose long runs of zeros give the timing loop nothing to work on.
#[test]
fn every_off_air_payload_comes_back() {
    let Some(path) = shared_data("uat-offair.txt") else { return };
    let (mut scene, mut sent) = (Scene::new(Link::Uat, 7), Vec::new());
    for line in std::fs::read_to_string(path).unwrap().lines() {
        let payload = hex::decode(line[1..].split(';').next().unwrap()).unwrap();
        let mut burst = Burst::new(Format::of(Link::Uat, payload.len()).unwrap(), payload);
        burst.offset_hz = scene.air.rng.gen_range(-40e3..40e3);
        burst.fsk.bit_rate_hz *= 1.0 + scene.air.rng.gen_range(-40e-6..40e-6);
        scene.append(&burst, 60.0, 15.0);
        sent.push(burst.payload);
    }
    assert_eq!(count(&scene.hear(), &sent), 1143);
}
