//! The blocks that other links can use, on both simulators.

use std::f64::consts::TAU;

use aerogate_hdl::dsp::{Cordic, SequenceDetector};
use aerogate_sim::model::uat::Format;
use aerogate_sim::{bench::on_both, dut};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn the_cordic_agrees_with_floating_point_under_random_stalls() {
    type Polar = Cordic<14, 8>;
    on_both(dut!(Polar::default(); inputs: advance, i, q; outputs: magnitude, phase), |b| {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut vectors = vec![(8191, 0), (-8192, 0), (0, 8191), (0, -8192), (-6950, -6950)];
        vectors.extend((0..600).map(|_| {
            let (length, angle) = (2f64.powf(rng.gen_range(8.0..13.0)), rng.gen_range(0.0..TAU));
            ((length * angle.cos()) as i64, (length * angle.sin()) as i64)
        }));
        for (n, &(i, q)) in vectors.iter().enumerate() {
            if let Some(&(i, q)) = n.checked_sub(Polar::LATENCY).map(|n| &vectors[n]) {
                let (length, angle) = ((i as f64).hypot(q as f64), (q as f64).atan2(i as f64));
                let magnitude = b.get("magnitude") as f64 / 1.647;
                assert!((magnitude - length).abs() < 4.0 + length / 200.0, "{i} {q}: {magnitude}");
                let error = (b.get("phase") as f64 - angle / TAU * 256.0 + 128.0) % 256.0 - 128.0;
                assert!(error.abs() <= 2.5, "{i} {q}: {error}");
            }
            b.set_signed("i", i);
            b.set_signed("q", q);
            b.pulse("advance");
            b.ticks(rng.gen_range(0..2));
        }
    });
}

#[test]
fn the_sequence_detector_finds_the_bits_and_the_carrier_where_a_slicer_fails() {
    type Detector = SequenceDetector<4915, 9>;
    let detector = dut!(Detector::default();
        inputs: reset, start, step, weight, first; outputs: decision, low_tone, high_tone);
    on_both(detector, |b| {
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let bits: Vec<bool> = (0..400).map(|_| rng.gen_bool(0.5)).collect();
        let fsk = Format::Long.modulator();
        let wave = fsk.modulate(&bits, fsk.bit_rate_hz);
        // The carrier is 1/64 of the bit rate high. Each phase is up to 0.15 of a turn off.
        let turns: Vec<f64> = (0..wave.len())
            .map(|n| f64::from(wave[n].arg()) / TAU + n as f64 / 64.0 + rng.gen_range(-0.15..0.15))
            .collect();
        b.pulse("reset");
        let mut slicer_errors = 0;
        for n in 1..bits.len() - 1 {
            let step = ((turns[n + 1] - turns[n]) * 128.0).round() as i64;
            slicer_errors += usize::from((step & 64 == 0) != bits[n]);
            b.set_signed("step", step);
            b.set("weight", 2);
            b.set("first", (n == 1).into());
            b.pulse("start");
            b.ticks(Detector::CLOCKS as u64 - 1);
            if n > Detector::DEPTH + 2 {
                assert_eq!(b.high("decision"), bits[n - Detector::DEPTH], "at bit {n}");
            }
        }
        assert!(slicer_errors >= 4, "{slicer_errors}");
        let carrier = (b.get_signed("low_tone") + b.get_signed("high_tone")) / 2;
        assert!((carrier - 16384 / 64).abs() < 128, "{carrier}");
    });
}
