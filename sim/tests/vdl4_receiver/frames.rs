//! Framing, and what is measured of a burst.

use aerogate_sim::bench::{on_both, on_verilog};
use aerogate_sim::model::{Air, Decibels, vdl4};
use aerogate_wire::Link;
use aerogate_wire::vdl4::RAMP_BITS;
use rand::Rng;

use crate::rig::{BIT, RATE_HZ, Rig, SLOT, finish, random_frame, receiver, send};

#[test]
fn both_simulators_receive_the_shortest_frame() {
    let mut air = Air::new(Link::Vdl4, 1);
    send(&mut air, &[vec![0xa7]], 0.0, 25.0, 0.0);
    let samples = finish(air);
    on_both(receiver(), |b| assert_eq!(Rig::new(b).frames(&samples), [[0xa7]]));
}

#[test]
fn time_level_and_offset_are_measured() {
    let (mut air, mut sent) = (Air::new(Link::Vdl4, 2), Vec::new());
    for n in 0..24 {
        let (late, offset_hz) = (air.rng.gen_range(0.0..1.0), air.rng.gen_range(-1500.0..1500.0));
        let ebn0 = Decibels(air.rng.gen_range(24.0..36.0));
        let tones = vdl4::tones(&vdl4::bits(&[[n]]));
        let wave = vdl4::MODULATOR.modulate_late(&tones, RATE_HZ, late);
        let start = air.add(&wave, air.end() + 1e-3, ebn0, offset_hz);
        let time = start + late / RATE_HZ + RAMP_BITS as f64 * BIT;
        sent.push((time, air.amplitude(ebn0), offset_hz));
    }
    let heard = on_verilog(receiver(), |b| Rig::new(b).messages(&finish(air)));
    assert_eq!(heard.len(), sent.len());
    let mut bias = 0.0;
    for (message, &(time, amplitude, offset_hz)) in heard.iter().zip(&sent) {
        let late = message.time.seconds(Link::Vdl4) - time;
        bias += late / sent.len() as f64;
        assert!(late.abs() < 3e-6, "{late} s late");
        assert!((message.level.amplitude() / amplitude - 1.0).abs() < 0.05, "{message:?}");
        assert!((message.offset.hertz(Link::Vdl4) - offset_hz).abs() < 40.0, "{message:?}");
    }
    assert!(bias.abs() < 0.6e-6, "{bias} s late on average");
}

#[test]
fn the_longest_frames_come_back_whatever_they_hold() {
    let (mut air, mut sent) = (Air::new(Link::Vdl4, 3), Vec::new());
    // Zeros tell nothing of the timing, and 0xAA imitates the training sequence.
    for filler in [0x00, 0xff, 0xaa, 0x7e] {
        sent.push([vec![filler; 490], random_frame(&mut air, 20)].concat());
    }
    sent.push(random_frame(&mut air, 510));
    let too_long = random_frame(&mut air, 511);
    for frame in [&too_long].into_iter().chain(&sent) {
        let start = air.end() + 1e-3;
        send(&mut air, std::slice::from_ref(frame), start, 24.0, 0.0);
    }
    let heard = on_verilog(receiver(), |b| Rig::new(b).frames(&finish(air)));
    assert!(heard == sent, "heard {:?}", Vec::from_iter(heard.iter().map(|frame| frame[0])));
}

#[test]
fn each_frame_of_a_burst_stands_on_its_own_crc() {
    let frames = [&b"first"[..], b"second", b"", b"!", b"last"];
    let mut bits = vdl4::bits(&frames);
    let in_second = vdl4::bits(&frames[..1]).len();
    bits[in_second] ^= true;
    let mut air = Air::new(Link::Vdl4, 4);
    air.add(&vdl4::MODULATOR.modulate(&vdl4::tones(&bits), RATE_HZ), 0.0, Decibels(25.0), 0.0);
    let heard = on_verilog(receiver(), |b| Rig::new(b).messages(&finish(air)));
    let payloads: Vec<_> = heard.iter().map(|message| &message.payload[..]).collect();
    assert_eq!(payloads, [frames[0], frames[3], frames[4]]);
    assert!(heard.iter().all(|message| message.time == heard[0].time));
}

#[test]
fn the_true_cadence_gives_the_same_messages() {
    let mut air = Air::new(Link::Vdl4, 5);
    for (slot, ebn0) in [(0.0, 38.0), (1.0, 18.0)] {
        let frame = random_frame(&mut air, 21);
        send(&mut air, &[frame], slot * SLOT, ebn0, 0.0);
    }
    let samples = finish(air);
    let [fast, paced] = [false, true].map(|true_cadence| {
        on_verilog(receiver(), |b| {
            let mut rig = Rig::new(b);
            rig.true_cadence = true_cadence;
            rig.frames(&samples)
        })
    });
    assert_eq!(fast.len(), 2);
    assert_eq!(fast, paced);
}

#[test]
fn a_frame_that_finds_the_last_one_waiting_is_counted_as_dropped() {
    let mut air = Air::new(Link::Vdl4, 6);
    send(&mut air, &[vec![1, 2], vec![3, 4]], 0.0, 25.0, 0.0);
    on_verilog(receiver(), |b| {
        let mut rig = Rig::new(b);
        (rig.true_cadence, rig.stalled) = (true, true);
        rig.feed(&finish(air));
        rig.stalled = false;
        assert_eq!((rig.frames(&[]), rig.dropped), (vec![vec![1, 2]], 1));
    });
}
