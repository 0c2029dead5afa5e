//! Noise, other bursts, and what is said of each slot.

use aerogate_sim::bench::on_verilog;
use aerogate_sim::model::{Air, Decibels};
use aerogate_wire::vdl4::{NOISE_FLOOR, REPORT_SLOTS};
use aerogate_wire::{Iq, Link, message::Level};
use num_complex::Complex32;
use rand::Rng;

use crate::rig::{RATE_HZ, Rig, SLOT, finish, random_frame, receiver, send};

const BURSTS: usize = 60;

/// The share of one-slot bursts heard beside another in each slot, given as its Eb/N0 and its
/// channel's offset. Either may start first. Nothing may be heard that was not sent.
fn share_heard(seed: u64, bursts: usize, ebn0: f64, other: Option<(f64, f64)>) -> f64 {
    let mut air = Air::new(Link::Vdl4, seed);
    // Low enough for the strongest pair not to clip.
    air.noise = 1.0 / 256.0;
    let (mut wanted, mut others) = (Vec::new(), Vec::new());
    for slot in 0..bursts {
        for (burst, list) in [(Some((ebn0, 0.0)), &mut wanted), (other, &mut others)] {
            let Some((ebn0, channel_hz)) = burst else { continue };
            let start = slot as f64 * SLOT + air.rng.gen_range(0.0..1.2e-3);
            list.push(random_frame(&mut air, 19));
            send(&mut air, &list[slot..], start, ebn0, channel_hz);
        }
    }
    let heard = on_verilog(receiver(), |b| Rig::new(b).frames(&finish(air)));
    assert!(heard.iter().all(|frame| wanted.contains(frame) || others.contains(frame)));
    wanted.iter().filter(|frame| heard.contains(frame)).count() as f64 / bursts as f64
}

#[test]
fn weak_bursts_are_heard() {
    assert!(share_heard(1, BURSTS, 16.0, None) >= 0.9);
}

#[test]
fn a_co_channel_burst_12_db_down_is_overcome() {
    assert!(share_heard(2, BURSTS, 28.0, Some((16.0, 0.0))) >= 0.9);
}

#[test]
fn an_adjacent_channel_burst_30_db_up_is_rejected() {
    assert!(share_heard(3, BURSTS, 18.0, Some((48.0, 25e3))) >= 0.9);
}

#[test]
fn interference_table() {
    // The table in docs/vdl4.md: Eb/N0, the other burst's level and channel, and the share heard.
    for (ebn0, ratio, channel_hz, stated) in [
        (30.0, -12.0, 0.0, 0.99),
        (20.0, -12.0, 0.0, 0.90),
        (30.0, -10.0, 0.0, 0.88),
        (18.0, 30.0, 25e3, 0.99),
        (18.0, 36.0, -25e3, 0.97),
    ] {
        let share = share_heard(7, 500, ebn0, Some((ebn0 + ratio, channel_hz)));
        println!("Eb/N0 {ebn0} dB, other burst {ratio:+} dB at {channel_hz:+} Hz: {share}");
        assert!(share >= stated - 0.01);
    }
}

#[test]
fn a_stronger_burst_takes_over() {
    let mut air = Air::new(Link::Vdl4, 4);
    let (long, strong) = (random_frame(&mut air, 80), random_frame(&mut air, 19));
    send(&mut air, &[long], 0.0, 20.0, 0.0);
    send(&mut air, std::slice::from_ref(&strong), SLOT, 36.0, 0.0);
    assert_eq!(on_verilog(receiver(), |b| Rig::new(b).frames(&finish(air))), [strong]);
}

#[test]
fn a_dc_offset_is_learnt_and_outlasts_strong_bursts() {
    let mut air = Air::new(Link::Vdl4, 5);
    air.noise = 1.0 / 128.0;
    let frames: Vec<_> = (0..40).map(|_| random_frame(&mut air, 19)).collect();
    // The last four are no larger than the offset.
    for (slot, frame) in frames.chunks(1).enumerate() {
        send(&mut air, frame, (5 + slot) as f64 * SLOT, if slot < 36 { 40.0 } else { 20.0 }, 0.0);
    }
    let shifted: Vec<_> = finish(air).iter().map(|s| Iq { i: s.i + 50, q: s.q - 40 }).collect();
    assert_eq!(on_verilog(receiver(), |b| Rig::new(b).frames(&shifted)), frames);
}

#[test]
fn slots_are_idle_busy_or_occupied_and_the_floor_ignores_bursts() {
    let mut air = Air::new(Link::Vdl4, 6);
    air.noise = 1.0 / 512.0;
    for (slot, octets, ebn0) in [(2.0, 19, 60.0), (3.0, 19, 13.0), (5.0, 45, 25.0)] {
        let frame = random_frame(&mut air, octets);
        send(&mut air, &[frame], slot * SLOT, ebn0, 0.0);
    }
    // Carriers: two of 4 ms in one slot, and one of 6 ms.
    for (slot, seconds) in [(8.1, 4e-3), (8.5, 4e-3), (9.2, 6e-3)] {
        let carrier = vec![Complex32::ONE; (seconds * RATE_HZ) as usize];
        air.add(&carrier, slot * SLOT, Decibels(20.0), 2e3);
    }
    air.wait(2.0 * SLOT);
    // Rayleigh's mean, in the filter's noise bandwidth of 18 kHz.
    let floor = air.noise * (18e3 / RATE_HZ * std::f64::consts::FRAC_PI_2).sqrt();
    let near_floor = |level: Level| (level.amplitude() / floor - 1.0).abs() < 0.3;
    let samples = finish(air);
    on_verilog(receiver(), |b| {
        let mut rig = Rig::new(b);
        rig.feed(&samples[..(1.5 * SLOT * RATE_HZ) as usize]);
        assert_eq!(rig.slots, []);
        rig.write(REPORT_SLOTS, 1);
        rig.messages(&samples[(1.5 * SLOT * RATE_HZ) as usize..]);
        let busy: Vec<_> = rig.slots.iter().map(|slot| u8::from(slot.busy)).collect();
        let occupied: Vec<_> = rig.slots.iter().map(|slot| u8::from(slot.occupied)).collect();
        assert_eq!(busy, [0, 0, 0, 0, 0, 1, 0, 0, 0, 0]);
        assert_eq!(occupied, [0, 1, 1, 0, 1, 1, 0, 0, 1, 0]);
        for (n, slot) in rig.slots.iter().enumerate() {
            let end = (n + 2) as f64 * SLOT * RATE_HZ;
            assert!(
                (slot.time.samples() - end).abs() <= 1.0 && near_floor(slot.floor),
                "{slot:?} {floor}"
            );
        }
        assert!(near_floor(Level(rig.read(NOISE_FLOOR) as u16)));
    });
}
