//! Measures a recording's level, and picks the gain that fits it to the 12-bit port.

use num_complex::Complex32;
use wide::f32x4;

use super::Format;

/// Samples over which power is measured: 53 us at 2.4 MS/s, less than the shortest burst.
const CHUNK: usize = 128;
/// A peak counts once two neighbouring runs of this many samples reach it, so that one
/// corrupt sample does not turn the gain down.
const PEAK_RUN: usize = 8;
/// A part this large is at the converter's limit; 8-bit signed samples stop at 127/128.
const CLIPPING: f32 = 0.99;
/// Floats beyond this are not fractions of full scale, so nothing is known of clipping.
const BEYOND_FULL_SCALE: f32 = 2.0;
/// Squares of anything smaller add up without overflow.
const LARGEST: f32 = 1e15;

/// What one block of samples looks like, in fractions of full scale.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measurement {
    pub mean: Complex32,
    /// The largest part that is not a lone glitch.
    pub peak: f32,
    /// The least power of a chunk that is not digital silence, DC aside; infinite if none.
    pub floor: f32,
    /// The greatest power of a chunk, DC aside.
    pub loudest: f32,
    /// The sum of every sample's power, DC aside.
    pub energy: f64,
    pub clipped: u64,
    pub not_finite: u64,
}

impl Measurement {
    /// Measures `samples`, and replaces those that are not numbers with zero.
    pub fn take(samples: &mut [Complex32]) -> Measurement {
        let mut m = Measurement {
            mean: Complex32::ZERO,
            peak: 0.0,
            floor: f32::INFINITY,
            loudest: 0.0,
            energy: 0.0,
            clipped: 0,
            not_finite: 0,
        };
        let count = samples.len();
        let mut last_peak = if count > PEAK_RUN { 0.0 } else { f32::INFINITY };
        for chunk in samples.chunks_mut(CHUNK) {
            let mut totals = Totals::of(chunk, last_peak);
            // Only a chunk that stands out is gone through sample by sample.
            if totals.squares.is_nan() || totals.largest >= LARGEST {
                let wild = |s: &&mut Complex32| !(s.re.abs() < LARGEST && s.im.abs() < LARGEST);
                for sample in chunk.iter_mut().filter(wild) {
                    *sample = Complex32::ZERO;
                    m.not_finite += 1;
                }
                totals = Totals::of(chunk, last_peak);
            }
            if totals.largest >= CLIPPING {
                let sizes = chunk.iter().map(|s| s.re.abs().max(s.im.abs()));
                let clipped = sizes.filter(|size| (CLIPPING..BEYOND_FULL_SCALE).contains(size));
                m.clipped += clipped.count() as u64;
            }
            let Totals { sum, squares, peak, .. } = totals;
            (m.peak, last_peak) = (m.peak.max(peak), totals.last_peak);
            let length = chunk.len() as f32;
            let power = ((squares - sum.norm_sqr() / length) / length).max(0.0);
            m.mean += sum / count as f32;
            m.energy += f64::from(power * length);
            if chunk.len() == CHUNK {
                m.loudest = m.loudest.max(power);
                m.floor = if power > 0.0 { m.floor.min(power) } else { m.floor };
            }
        }
        m
    }
}

/// One pass over a chunk, two samples to a vector.
struct Totals {
    sum: Complex32,
    squares: f32,
    /// The largest part.
    largest: f32,
    /// The largest that two neighbouring runs reach.
    peak: f32,
    /// The largest part of the last run.
    last_peak: f32,
}

impl Totals {
    fn of(chunk: &[Complex32], mut last_peak: f32) -> Totals {
        let greater = |a: f32, b: f32| if a > b { a } else { b };
        let (mut sum, mut squares, mut largest, mut peak) = (f32x4::ZERO, f32x4::ZERO, 0.0, 0.0);
        let (runs, rest) = chunk.as_chunks::<PEAK_RUN>();
        let mut padded = [Complex32::ZERO; PEAK_RUN];
        padded[..rest.len()].copy_from_slice(rest);
        for run in runs.iter().chain((!rest.is_empty()).then_some(&padded)) {
            let two = |n: usize| f32x4::new([run[n].re, run[n].im, run[n + 1].re, run[n + 1].im]);
            let (a, b, c, d) = (two(0), two(2), two(4), two(6));
            sum += (a + b) + (c + d);
            squares += (a * a + b * b) + (c * c + d * d);
            let sizes = a.abs().fast_max(b.abs()).fast_max(c.abs().fast_max(d.abs()));
            let [w, x, y, z] = sizes.to_array();
            let size = greater(greater(w, x), greater(y, z));
            largest = greater(largest, size);
            peak = greater(peak, if size < last_peak { size } else { last_peak });
            last_peak = size;
        }
        let ([a, b, c, d], [w, x, y, z]) = (sum.to_array(), squares.to_array());
        let (sum, squares) = (Complex32::new(a + c, b + d), (w + x) + (y + z));
        Totals { sum, squares, largest, peak, last_peak }
    }
}

/// Chooses a power of two by which to scale samples. It is 1 for 8-bit recordings, larger
/// for quiet wider ones, and halves where peaks leave no room for interpolation to overshoot.
///
/// It falls at once and rises only after a whole window, because each change steps the
/// DC offset and the noise floor that the gateware is tracking. The exception is a recording
/// with more range than the port, where one strong burst would bury seconds of weak ones.
pub(super) struct Gain {
    format: Format,
    window: usize,
    elapsed: usize,
    /// Of this window and the one before.
    peaks: [f32; 2],
    floors: [f32; 2],
}

impl Gain {
    const WINDOW_SECONDS: f64 = 5.0;
    /// The largest scaled peak.
    const CEILING: f32 = 0.85;
    /// Noise is not raised above this amplitude, 64 steps of the port.
    const NOISE: f32 = 1.0 / 32.0;
    /// Between strong bursts, noise is kept at half this amplitude or more: 2 steps.
    const LEAST_NOISE: f32 = 1.0 / 512.0;

    pub fn new(format: Format, rate_hz: f64) -> Gain {
        let window = (rate_hz * Self::WINDOW_SECONDS) as usize;
        Gain { format, window, elapsed: 0, peaks: [0.0; 2], floors: [f32::INFINITY; 2] }
    }

    /// The gain for the next `samples` samples, which measured as `block`.
    pub fn update(&mut self, block: &Measurement, samples: usize) -> f32 {
        if self.elapsed >= self.window {
            self.peaks = [0.0, self.peaks[0]];
            self.floors = [f32::INFINITY, self.floors[0]];
            self.elapsed = 0;
        }
        self.elapsed += samples;
        self.peaks[0] = self.peaks[0].max(block.peak);
        self.floors[0] = self.floors[0].min(block.floor);
        let peak = self.peaks[0].max(self.peaks[1]);
        let noise = self.floors[0].min(self.floors[1]).sqrt();
        let wanted = match self.format {
            Format::Cu8 | Format::Cs8 => return power_of_two((Self::CEILING / peak).min(1.0)),
            _ if peak > BEYOND_FULL_SCALE => f32::INFINITY,
            // Without any noise, the quietest chunk is signal. Either way it should stand
            // well clear of the port's steps.
            _ => (Self::NOISE / noise).max(1.0),
        };
        let steady = wanted.min(Self::CEILING / peak);
        let audible = (Self::LEAST_NOISE / block.floor.sqrt()).min(Self::CEILING / block.peak);
        power_of_two(steady.max(audible))
    }
}

/// The largest that is not above `value`.
fn power_of_two(value: f32) -> f32 {
    value.log2().floor().exp2()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain_for(gain: &mut Gain, noise: f32, burst: f32) -> f32 {
        let size = |n| if (500..600).contains(&n) { burst } else { noise };
        let mut samples: Vec<_> = (0..1024).map(|n| Complex32::cis(n as f32) * size(n)).collect();
        samples[77].re = 1e9;
        samples[300].im = f32::NAN;
        let measurement = Measurement::take(&mut samples);
        assert_eq!(measurement.not_finite, 1);
        gain.update(&measurement, samples.len())
    }

    #[test]
    fn quiet_files_are_raised_and_clipped_ones_get_room() {
        let first = |format, noise, burst| gain_for(&mut Gain::new(format, 1e6), noise, burst);
        assert_eq!(first(Format::Cu8, 0.005, 0.1), 1.0);
        assert_eq!(first(Format::Cu8, 0.03, 1.0), 0.5);
        assert_eq!(first(Format::Cs16, 0.0001, 0.001), 256.0);
        assert_eq!(first(Format::Cs16, 0.0001, 0.1), 8.0);
        assert_eq!(first(Format::Cf32, 30.0, 2000.0), 1.0 / 4096.0);
    }

    #[test]
    fn gain_recovers_two_windows_after_a_strong_burst() {
        let mut gain = Gain::new(Format::Cf32, 1024.0);
        assert_eq!(gain_for(&mut gain, 0.0001, 0.02), 32.0);
        let later: Vec<_> = (0..10).map(|_| gain_for(&mut gain, 0.0001, 0.0001)).collect();
        assert_eq!(later[..9], [32.0; 9]);
        assert_eq!(later[9], 256.0);
    }

    #[test]
    fn a_strong_burst_does_not_bury_the_noise_after_it() {
        let mut gain = Gain::new(Format::Cf32, 1e6);
        assert_eq!(gain_for(&mut gain, 0.0001, 0.8), 1.0);
        assert_eq!(gain_for(&mut gain, 0.0001, 0.001), 16.0);
    }
}
