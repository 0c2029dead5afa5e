//! From a recording's bytes to samples for the port: decode, swap, shift, scale, resample.

use std::f64::consts::TAU;

use aerogate_wire::Link;
use num_complex::{Complex32, Complex64};

use super::{
    Block, Settings,
    level::{Gain, Measurement},
    resample::Resampler,
};

/// The time over which the tuner's DC offset is averaged.
const DC_SECONDS: f64 = 0.1;
/// Samples that are shifted by one table of phasors.
const SHIFT_RUN: usize = 64;

pub(super) struct Converter {
    settings: Settings,
    link: Link,
    /// Input samples for each one at the port.
    ratio: f64,
    gain: Gain,
    last_gain: f32,
    resampler: Resampler,
    dc: Complex32,
    /// Samples that `dc` is the mean of, had it no end to its memory.
    averaged: f64,
    /// The numbers of the next input sample and the next port sample, with gaps counted.
    next_input: u64,
    next_output: u64,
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
            averaged: 0.0,
            next_input: 0,
            next_output: 0,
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
        let memory = self.averaged.min(DC_SECONDS * self.settings.rate_hz);
        self.dc += (measurement.mean - self.dc) * (count / (count + memory)) as f32;
        self.averaged += count;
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

    /// Ends the signal so far with a tail, which no burst can span, and goes on at input sample
    /// number `input` with the channel at `offset_hz`.
    pub fn splice(&mut self, input: u64, offset_hz: f64) -> Block {
        let end = self.resampler.first_output_from(self.next_input);
        let tail = self.tail();
        self.resampler.resume_at(input);
        self.settings.offset_hz = offset_hz;
        (self.next_input, self.next_output) = (input, self.resampler.first_output_from(input));
        Block { cut_at: Some(end), ..tail }
    }

    fn finish_block(&mut self) -> Block {
        if self.settings.offset_hz != 0.0 {
            self.shift();
        }
        let (gain, first) = (self.last_gain, self.next_output);
        let mut samples = Vec::with_capacity((self.samples.len() as f64 / self.ratio) as usize + 2);
        self.resampler.process(&self.samples, gain, |port| samples.extend_from_slice(port));
        self.next_input += self.samples.len() as u64;
        self.next_output += samples.len() as u64;
        Block { samples, gain, first, cut_at: None, epoch: None }
    }

    /// Brings the channel to the centre. The tuner's DC goes first: once shifted, it would be
    /// a tone that the gateware cannot remove.
    fn shift(&mut self) {
        let turns = -self.settings.offset_hz / self.settings.rate_hz;
        let after = |samples: f64| Complex64::cis(TAU * (turns * samples).fract());
        let narrow = |wide: Complex64| Complex32::new(wide.re as f32, wide.im as f32);
        let within: [_; SHIFT_RUN] = std::array::from_fn(|n| narrow(after(n as f64)));
        let (mut phasor, step) = (after(self.next_input as f64), after(SHIFT_RUN as f64));
        for run in self.samples.chunks_mut(SHIFT_RUN) {
            let start = narrow(phasor);
            for (sample, turn) in run.iter_mut().zip(&within) {
                *sample = (*sample - self.dc) * (start * turn);
            }
            phasor *= step;
        }
    }
}
