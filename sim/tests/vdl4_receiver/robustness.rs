//! Hostile signals and resets. The bench starts every RAM at random.

use std::f64::consts::TAU;

use aerogate_sim::bench::on_verilog;
use aerogate_sim::model::{Air, vdl4};
use aerogate_wire::{Iq, Link};

use crate::rig::{RATE_HZ, Rig, finish, random_frame, receiver, send};

const LENGTH: usize = 12_000;

fn clean_burst(seed: u64) -> (Vec<Iq>, Vec<u8>) {
    let mut air = Air::new(Link::Vdl4, seed);
    let frame = random_frame(&mut air, 10);
    send(&mut air, std::slice::from_ref(&frame), 0.0, 22.0, 0.0);
    (finish(air), frame)
}

/// `pattern` over and over at nearly full scale, cut off with no ramp.
fn endless(pattern: &[bool]) -> Vec<Iq> {
    let bits: Vec<_> = pattern.iter().copied().cycle().take(LENGTH / 10).collect();
    let wave = vdl4::MODULATOR.modulate(&vdl4::tones(&bits), RATE_HZ);
    wave[..LENGTH].iter().map(|s| Iq::from_unit(0.9 * s.re, 0.9 * s.im)).collect()
}

fn tone(hertz: f64) -> Vec<Iq> {
    let sample = |n| (TAU * hertz * n as f64 / RATE_HZ).sin_cos();
    (0..LENGTH).map(sample).map(|(q, i)| Iq::from_unit(i as f32, q as f32)).collect()
}

#[test]
fn a_weak_burst_is_heard_straight_after_any_hostile_signal() {
    let mut clipped = Air::new(Link::Vdl4, 1);
    clipped.noise = 4.0;
    clipped.wait(LENGTH as f64 / RATE_HZ);
    let preamble = &vdl4::bits(&[[0]])[16..48];
    let signals = [
        ("silence", vec![Iq::default(); LENGTH]),
        ("positive DC", vec![Iq { i: 2047, q: 2047 }; LENGTH]),
        ("negative DC", vec![Iq { i: -2048, q: -2048 }; LENGTH]),
        ("a tone in the channel", tone(2400.0)),
        ("a tone at its edge", tone(-9600.0)),
        ("a tone at half the rate", tone(RATE_HZ / 2.0)),
        ("clipped noise", clipped.into_samples()),
        ("endless training", endless(&preamble[..24])),
        ("endless preambles", endless(preamble)),
        ("endless flags", endless(&[preamble, &preamble[24..].repeat(200)].concat())),
        ("an endless frame", endless(&[preamble, &[false; 2000]].concat())),
    ];
    on_verilog(receiver(), |b| {
        let mut rig = Rig::new(b);
        for (seed, (name, signal)) in signals.iter().enumerate() {
            let (burst, frame) = clean_burst(seed as u64);
            assert_eq!(rig.frames(&[&signal[..], &burst].concat()), [frame], "after {name}");
        }
    });
}

#[test]
fn a_reset_in_mid_burst_loses_that_burst_alone() {
    let ((cut, _), (next, frame)) = (clean_burst(1), clean_burst(2));
    on_verilog(receiver(), |b| {
        for moment in (400..1800).step_by(61) {
            let mut rig = Rig::new(b);
            rig.feed(&cut[..moment]);
            rig.b.ticks(moment as u64 % 8);
            let mut rig = Rig::new(b);
            let heard = rig.frames(&[&cut[moment..], &next].concat());
            assert_eq!(heard, std::slice::from_ref(&frame), "reset at sample {moment}");
        }
    });
}
