//! From a recording's bytes to samples for the port: decode, swap, shift, scale, resample.

use std::f64::consts::TAU;

use aerogate_wire::{Iq, Link};
use num_complex::{Complex32, Complex64};
use wide::f32x4;

use super::{
    Block, Settings,
    level::{Gain, Measurement},
    resample::Resampler,
};

/// Scaled samples are limited to this, so that a corrupt one does not ring for long.
const LIMIT: f32 = 2.0;
/// The time over which the tuner's DC offset is averaged.
const DC_SECONDS: f64 = 0.1;

pub(super) struct Converter {
    settings: Settings,
    link: Link,
    /// Input samples for each one at the port.
    ratio: f64,
    gain: Gain,
    last_gain: f32,
    resampler: Resampler,
    dc: Complex32,
    taken: u64,
    samples: Vec<Complex32>,
}

impl Converter {
    pub fn new(settings: Settings, link: Link) -> Converter {
        Converter {
            settings,
            link,
            ratio: settings.rate_hz / link.sample_rate_hz(),
            gain: Gain::new(settings.format, settings.rate_hz),
            last_gain: 1.0,
            resampler: Resampler::new(settings.rate_hz, link.sample_rate_hz()),
            dc: Complex32::ZERO,
            taken: 0,
            samples: Vec::new(),
        }
    }

    /// Converts one or more whole samples.
    pub fn convert(&mut self, bytes: &[u8]) -> (Block, Measurement) {
        self.settings.format.decode(bytes, &mut self.samples);
        if self.settings.swap_iq {
            self.samples.iter_mut().for_each(|s| *s = Complex32::new(s.im, s.re));
        }
        let measurement = Measurement::take(&mut self.samples);
        let count = self.samples.len() as f64;
        let memory = (self.taken as f64).min(DC_SECONDS * self.settings.rate_hz);
        self.dc += (measurement.mean - self.dc) * (count / (count + memory)) as f32;
        self.last_gain = self.gain.update(&measurement, self.samples.len());
        (self.finish_block(), measurement)
    }

    /// The quiet that carries the last burst through the receiver. It lies at the recording's
    /// DC offset, so that there is no step.
    pub fn tail(&mut self) -> Block {
        let tail = aerogate_sim::tail_samples(self.link);
        let count = (tail as f64 * self.ratio) as usize + self.resampler.look_ahead();
        self.samples = vec![self.dc; count];
        self.finish_block()
    }

    fn finish_block(&mut self) -> Block {
        if self.settings.offset_hz != 0.0 {
            self.shift();
        }
        let gain = self.last_gain;
        for sample in &mut self.samples {
            sample.re = (sample.re * gain).clamp(-LIMIT, LIMIT);
            sample.im = (sample.im * gain).clamp(-LIMIT, LIMIT);
        }
        self.taken += self.samples.len() as u64;
        let mut samples = Vec::with_capacity((self.samples.len() as f64 / self.ratio) as usize + 1);
        self.resampler.process(&self.samples, |i, q| samples.push(to_port(i, q)));
        Block { samples, gain }
    }

    /// Brings the channel to the centre. The tuner's DC goes first: once shifted, it would be
    /// a tone that the gateware cannot remove.
    fn shift(&mut self) {
        let turns = -self.settings.offset_hz / self.settings.rate_hz;
        let step = Complex64::cis(TAU * turns);
        let mut phasor = Complex64::cis(TAU * (turns * self.taken as f64).fract());
        for sample in &mut self.samples {
            *sample = (*sample - self.dc) * Complex32::new(phasor.re as f32, phasor.im as f32);
            phasor *= step;
        }
    }
}

/// [`Iq::from_unit`] for parts that are numbers, in a few vector instructions.
#[inline(always)]
fn to_port(i: f32, q: f32) -> Iq {
    let steps = f32x4::new([i, q, i, q]) * f32x4::new([Iq::FULL_SCALE; 4]);
    let (least, most) = (f32x4::new([-Iq::FULL_SCALE; 4]), f32x4::new([Iq::FULL_SCALE - 1.0; 4]));
    let [i, q, ..] = steps.fast_max(least).fast_min(most).fast_round_int().to_array();
    Iq { i: i as i16, q: q as i16 }
}
