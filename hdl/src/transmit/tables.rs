//! The modulator's tables, computed at elaboration.

use std::f64::consts::{FRAC_PI_2, LN_2, PI, TAU};

use aerogate_wire::{Iq, Link};
use fixed::types::I0F16;

/// The modulator's phase, as a fraction of a turn.
type Turns = I0F16;

/// Bits that a pulse lasts. Both pulses are all but zero two bits from their middle.
const SPAN_BITS: usize = 4;
/// Points of a pulse in each bit.
const POINTS_PER_BIT: usize = 64;

/// Points in a quarter of the sine wave.
const SINE_POINTS: usize = 256;
/// The carrier's amplitude as a fraction of full scale, with room for a resampler's overshoot.
const AMPLITUDE: f64 = 0.9;

const UAT_INDEX: f64 = 0.6;
const VDL4_INDEX: f64 = 0.25;
const VDL4_BT: f64 = 0.28;

/// Bits that pass in one sample.
pub(super) fn bits_per_sample(link: Link) -> f64 {
    link.bit_rate_hz() / link.sample_rate_hz()
}

/// The mean of `f` over `width` around `middle`.
fn mean(f: impl Fn(f64) -> f64, middle: f64, width: f64) -> f64 {
    const STEPS: u32 = 31;
    let at = |step| middle + width * ((f64::from(step) + 0.5) / f64::from(STEPS) - 0.5);
    (0..STEPS).map(|step| f(at(step))).sum::<f64>() / f64::from(STEPS)
}

/// Roll-off 0.5, `t` in bits. No table point falls on its removable poles at 0 and 1.
///
/// A slight taper softens the cut-off, and leaves the zeros in place.
fn raised_cosine(t: f64) -> f64 {
    const TAPER: f64 = 0.05;
    (PI * t).sin() / (PI * t) * (FRAC_PI_2 * t).cos() / (1.0 - t * t) * (-TAPER * t * t).exp()
}

/// One bit through the Gaussian filter, to scale.
fn gaussian(t: f64) -> f64 {
    let sigma = LN_2.sqrt() / (TAU * VDL4_BT);
    mean(|t| (-0.5 * (t / sigma).powi(2)).exp(), t, 1.0)
}

/// The first half of a pulse, as the phase that it adds in one sample. It is scaled so that
/// a whole pulse adds `index` half turns.
fn half_pulse(shape: fn(f64) -> f64, index: f64, link: Link) -> Vec<u16> {
    let points = SPAN_BITS * POINTS_PER_BIT / 2;
    let sample = bits_per_sample(link);
    let time = |point| (point as f64 + 0.5 - points as f64) / POINTS_PER_BIT as f64;
    let heights: Vec<f64> = (0..points).map(|point| mean(shape, time(point), sample)).collect();
    let area = 2.0 * heights.iter().sum::<f64>() / POINTS_PER_BIT as f64;
    let scale = index / 2.0 * sample / area;
    heights.iter().map(|height| Turns::from_num(height * scale).to_bits().cast_unsigned()).collect()
}

/// Half of UAT's pulse, which both its waveforms share, then half of VDL Mode 4's.
pub(super) fn pulses() -> Vec<u16> {
    let uat = half_pulse(raised_cosine, UAT_INDEX, Link::Uat);
    [uat, half_pulse(gaussian, VDL4_INDEX, Link::Vdl4)].concat()
}

/// A quarter of a sine wave of half the carrier's amplitude. Angles and values lie midway
/// between steps, so a complement mirrors either.
pub(super) fn quarter_sine() -> Vec<u16> {
    let peak = AMPLITUDE / 2.0 * f64::from(Iq::FULL_SCALE);
    let angle = |point| (point as f64 + 0.5) / SINE_POINTS as f64 * FRAC_PI_2;
    (0..SINE_POINTS).map(|point| (peak * angle(point).sin()) as u16).collect()
}
