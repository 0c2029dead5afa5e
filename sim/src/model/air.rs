//! The channel: bursts at chosen times and strengths, in white noise.

use std::f64::consts::TAU;

use aerogate_wire::{Iq, Link};
use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// A power ratio in decibels.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Decibels(pub f64);

impl Decibels {
    /// The ratio of amplitudes.
    pub fn amplitude(self) -> f64 {
        10f64.powf(self.0 / 20.0)
    }
}

/// A seeded stretch of one link's channel, in fractions of full scale.
pub struct Air {
    link: Link,
    rate_hz: f64,
    signal: Vec<Complex32>,
    /// Standard deviation of the noise in each of I and Q. Set it before adding bursts.
    pub noise: f64,
    /// The source of every random choice in the scene.
    pub rng: ChaCha8Rng,
}

impl Air {
    /// An empty channel at the rate of the link's sample port.
    pub fn new(link: Link, seed: u64) -> Air {
        Air::at_rate(link, link.sample_rate_hz(), seed)
    }

    /// An empty channel at any rate, with noise at -27 dBFS as from a dongle at high gain.
    pub fn at_rate(link: Link, rate_hz: f64, seed: u64) -> Air {
        Air {
            link,
            rate_hz,
            signal: Vec::new(),
            noise: 1.0 / 32.0,
            rng: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    /// Samples a second.
    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// The length so far, in seconds.
    pub fn end(&self) -> f64 {
        self.signal.len() as f64 / self.rate_hz
    }

    /// The carrier amplitude that has the given Eb/N0.
    pub fn amplitude(&self, ebn0: Decibels) -> f64 {
        // A Mode S carrier is on for half of each bit.
        let duty = if self.link == Link::Modes { 0.5 } else { 1.0 };
        let samples_on = duty * self.rate_hz / self.link.bit_rate_hz();
        self.noise * ebn0.amplitude() * (2.0 / samples_on).sqrt()
    }

    /// Adds a unit-amplitude wave, sampled at this channel's rate, with a random carrier phase.
    /// It starts on the sample nearest to `seconds`, whose time is returned.
    pub fn add(&mut self, wave: &[Complex32], seconds: f64, ebn0: Decibels, offset_hz: f64) -> f64 {
        let start = (seconds * self.rate_hz).round() as usize;
        let (amplitude, phase) = (self.amplitude(ebn0), self.rng.gen_range(0.0..1.0));
        self.signal.resize(self.signal.len().max(start + wave.len()), Complex32::ZERO);
        for (n, (sum, part)) in self.signal[start..].iter_mut().zip(wave).enumerate() {
            let turns = (phase + offset_hz * n as f64 / self.rate_hz).fract();
            *sum += part * Complex32::from_polar(amplitude as f32, (TAU * turns) as f32);
        }
        start as f64 / self.rate_hz
    }

    /// Appends noise alone.
    pub fn wait(&mut self, seconds: f64) {
        let length = self.signal.len() + (seconds * self.rate_hz) as usize;
        self.signal.resize(length, Complex32::ZERO);
    }

    /// The bursts with the noise.
    pub fn into_signal(mut self) -> Vec<Complex32> {
        for sample in &mut self.signal {
            let noise =
                Complex32::new(self.rng.sample(StandardNormal), self.rng.sample(StandardNormal));
            *sample += noise * self.noise as f32;
        }
        self.signal
    }

    /// The same, rounded and clipped to twelve bits.
    pub fn into_samples(self) -> Vec<Iq> {
        self.into_signal().iter().map(|s| Iq::from_unit(s.re, s.im)).collect()
    }
}
