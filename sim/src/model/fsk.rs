//! Binary continuous-phase FSK, at any sample rate.

use std::f64::consts::{LN_2, PI, TAU};

use num_complex::Complex32;

/// Points a bit at which the phase is integrated.
const FINE: usize = 32;
/// Bits on each side of its centre after which a pulse is cut off.
const REACH: usize = 4;

/// The shape that one bit gives to the instantaneous frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pulse {
    /// A Nyquist pulse.
    RaisedCosine {
        /// Excess bandwidth, from 0 to 1.
        roll_off: f64,
    },
    /// A one-bit rectangle through a Gaussian filter.
    Gaussian {
        /// The filter's 3 dB bandwidth times the bit period.
        bt: f64,
    },
}

impl Pulse {
    /// The height `t` bits from the centre, to any scale.
    fn at(self, t: f64) -> f64 {
        let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
        match self {
            Pulse::RaisedCosine { roll_off } => {
                sinc(t) * (sinc(roll_off * t + 0.5) + sinc(roll_off * t - 0.5))
            }
            Pulse::Gaussian { bt } => {
                let sigma = LN_2.sqrt() / (TAU * bt);
                let slices = (0..FINE).map(|n| (n as f64 + 0.5) / FINE as f64 - 0.5);
                slices.map(|slice| (-0.5 * ((t - slice) / sigma).powi(2)).exp()).sum()
            }
        }
    }
}

/// A modulator. A one raises the frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fsk {
    /// Bits a second.
    pub bit_rate_hz: f64,
    /// The modulation index h: the distance between the tones over the bit rate.
    pub index: f64,
    /// The frequency pulse.
    pub pulse: Pulse,
    /// The amplitude rises as a squared sine under this many of the first bits.
    pub ramp_up_bits: f64,
    /// It falls likewise under this many of the last.
    pub ramp_down_bits: f64,
}

impl Fsk {
    /// The unit-amplitude wave. The leading edge of the first bit is at sample 0.
    pub fn modulate(&self, bits: &[bool], rate_hz: f64) -> Vec<Complex32> {
        self.modulate_late(bits, rate_hz, 0.0)
    }

    /// The same with that edge `delay` samples later, which need not be a whole number.
    pub fn modulate_late(&self, bits: &[bool], rate_hz: f64, delay: f64) -> Vec<Complex32> {
        let phase = self.phase(bits);
        let (length, bits_a_sample) = (bits.len() as f64, self.bit_rate_hz / rate_hz);
        let times = (0..).map(|n| (f64::from(n) - delay) * bits_a_sample);
        let sample = |t: f64| {
            let ramp = (t / self.ramp_up_bits).min((length - t) / self.ramp_down_bits);
            let amplitude = (PI / 2.0 * ramp.clamp(0.0, 1.0)).sin().powi(2);
            let at = t.max(0.0) * FINE as f64;
            let (before, after) = (phase[at as usize], phase[at as usize + 1]);
            let angle = (before + (after - before) * at.fract()) % TAU;
            Complex32::from_polar(amplitude as f32, angle as f32)
        };
        times.take_while(|&t| t < length).map(sample).collect()
    }

    /// The phase in radians at every `FINE`th of a bit, both ends included.
    fn phase(&self, bits: &[bool]) -> Vec<f64> {
        let lead = REACH * FINE;
        let times = (0..2 * lead + FINE).map(|n| (n as f64 + 0.5 - lead as f64) / FINE as f64);
        let pulse: Vec<f64> = times.map(|t| self.pulse.at(t - 0.5)).collect();
        let scale = PI * self.index / pulse.iter().sum::<f64>();
        let mut steps = vec![0.0; bits.len() * FINE + 2 * lead];
        for (n, &bit) in bits.iter().enumerate() {
            let height = if bit { scale } else { -scale };
            steps[n * FINE..].iter_mut().zip(&pulse).for_each(|(step, p)| *step += height * p);
        }
        let mut sum = 0.0;
        let integrate = |step: &f64| {
            sum += step;
            sum - step
        };
        steps[lead..=lead + bits.len() * FINE].iter().map(integrate).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frequency at the centre of each bit, in bit rates.
    fn centres(pulse: Pulse, bits: &[bool]) -> Vec<f64> {
        let fsk =
            Fsk { bit_rate_hz: 1.0, index: 0.6, pulse, ramp_up_bits: 1.0, ramp_down_bits: 1.0 };
        let wave = fsk.modulate(bits, 32.0);
        wave.chunks(32).map(|bit| f64::from((bit[17] / bit[15]).arg()) * 16.0 / TAU).collect()
    }

    #[test]
    fn a_nyquist_pulse_reaches_full_deviation_in_every_bit() {
        let bits = [0, 0, 1, 0, 1, 1, 1, 0, 0, 1, 0, 0].map(|bit| bit == 1);
        for (found, bit) in centres(Pulse::RaisedCosine { roll_off: 0.5 }, &bits).iter().zip(bits) {
            assert!((found - if bit { 0.3 } else { -0.3 }).abs() < 0.005, "{found}");
        }
    }

    #[test]
    fn a_gaussian_pulse_reaches_it_only_in_a_run() {
        let bits = [1, 1, 1, 1, 1, 0, 1, 1].map(|bit| bit == 1);
        let found = centres(Pulse::Gaussian { bt: 0.5 }, &bits);
        assert!((found[2] - 0.3).abs() < 0.002, "{found:?}");
        // A lone bit peaks at 2 erf(pi BT / sqrt(2 ln 2)) - 1 = 0.882 of the deviation.
        assert!((found[5] + 0.3 * 0.882).abs() < 0.004, "{found:?}");
    }
}
