//! Every kind of burst, demodulated and compared with the standard's.

use aerogate_sim::model::uat::Format;
use aerogate_sim::shared_data;
use aerogate_wire::Link;
use aerogate_wire::transmit::{Burst, Fate, Request, vdl4_bits};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::demodulator;
use crate::rig::{OnAir, Rig};

fn send(rig: &mut Rig, burst: Burst) -> OnAir {
    rig.request(Request::soon(7, burst));
    assert_eq!(rig.next_outcome(), (7, Fate::Sent));
    assert_eq!(rig.bursts.len(), 1);
    rig.bursts.remove(0)
}

fn check_uat(rig: &mut Rig, payload: &[u8]) {
    let format = Format::of(rig.link, payload.len()).unwrap();
    let sent = send(rig, Burst::new(rig.link, payload).unwrap());
    let expected = (format.is_ground(), format.encode(payload));
    assert_eq!(demodulator::uat(&sent.samples, rig.link), expected, "{format:?}");
}

#[test]
fn all_six_uat_bursts_carry_the_standards_bits() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for link in [Link::Uat, Link::Uat97] {
        let mut rig = Rig::armed(link);
        for format in Format::ALL.repeat(3).into_iter().filter(|format| format.link() == link) {
            check_uat(&mut rig, &format.random_payload(&mut rng));
        }
    }
}

#[test]
fn every_off_air_payload_comes_back() {
    let Some(path) = shared_data("uat-offair.txt") else { return };
    let mut rig = Rig::armed(Link::Uat);
    for line in std::fs::read_to_string(path).unwrap().lines() {
        rig.bursts.clear();
        check_uat(&mut rig, &hex::decode(line[1..].split(';').next().unwrap()).unwrap());
    }
    assert!(rig.fed > 0);
}

#[test]
fn vdl4_bursts_carry_their_frames() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let mut random = |length| (0..length).map(|_| rng.r#gen()).collect::<Vec<u8>>();
    let mut cases = vec![
        vec![vec![0xff; 418]],
        vec![vec![0; 500]],
        vec![random(490)],
        vec![vec![0x7e; 9]],
        vec![random(21), vec![0xff], random(256), random(2)],
    ];
    // Short frames end their CRCs in every way, runs of five ones included.
    cases.extend((0..100).map(|_| vec![random(1), random(3)]));
    let mut rig = Rig::armed(Link::Vdl4);
    for frames in cases {
        let sent = send(&mut rig, Burst::of_frames(&frames).unwrap());
        assert_eq!(demodulator::vdl4(&sent.samples), frames);
        let ramp_and_lead_in = sent.samples.len() / 12 - vdl4_bits(&frames);
        assert_eq!(ramp_and_lead_in, 4);
    }
}

#[test]
fn the_true_cadence_gives_the_same_samples() {
    for (link, length) in [(Link::Uat, 432), (Link::Uat97, 32), (Link::Vdl4, 5)] {
        let burst = Burst::new(link, &vec![0xa7; length]).unwrap();
        let fast = send(&mut Rig::armed(link), burst.clone());
        let mut rig = Rig::armed(link);
        rig.request(Request::soon(0, burst));
        rig.feed_at_cadence(fast.first + fast.samples.len() as u64 + 10);
        let paced = &rig.bursts[0];
        assert_eq!(paced.first, fast.first);
        // The enable pin may still be high for one last zero when samples come fast.
        assert_eq!(paced.samples, fast.samples[..paced.samples.len()]);
        assert!(fast.samples.len() - paced.samples.len() <= 1);
    }
}

#[test]
fn the_envelope_ramps_over_four_bits_and_is_flat_between() {
    let sent = send(&mut Rig::armed(Link::Uat), Burst::new(Link::Uat, &[0x5b; 34]).unwrap());
    let envelope = sent.samples.iter().map(|s| f64::from(s.i).hypot(s.q.into()) / 2048.0 / 0.9);
    let envelope: Vec<f64> = envelope.filter(|&amplitude| amplitude > 0.0).collect();
    assert_eq!(envelope.len(), 4 * (4 + 36 + 8 * 48 + 4));
    let (up, rest) = envelope.split_at(16);
    let (flat, down) = rest.split_at(rest.len() - 16);
    assert!(up[0] < 0.1 && up.is_sorted() && down[15] < 0.1 && down.iter().rev().is_sorted());
    assert!(flat.iter().all(|amplitude| (amplitude - 1.0).abs() < 0.002));
}
