//! A streaming polyphase resampler for any ratio, in 16-bit fixed point.

mod kernel;

use std::f64::consts::PI;

use kernel::{GROUP, Group, Kernel, Output, Run, Table};
use num_complex::Complex32;

/// The filter's length, in samples of the slower side.
const SPAN: f64 = 32.0;
/// With [`SPAN`], a band that is flat to 86 % of the slower side's Nyquist frequency, and
/// images 70 dB down from 114 %: about what the 12-bit port can tell.
const KAISER_BETA: f64 = 7.0;
/// Tabulated positions between two samples of the slower side. Taking the nearest costs
/// an error 69 dB down at the edge of the band.
const PHASES: f64 = 2048.0;
/// Positions in the input are counted in 2^-64 of a sample, so times never drift.
const FRACTION_BITS: u32 = 64;
/// Bits below the point in samples and taps. Samples thus reach twice full scale, in eighths of
/// the port's step. A row's taps add up to less than 4 in size, so a sum fits 32 bits.
const POINT: u32 = 14;
/// Outputs computed at once: few enough to stay in the nearest cache.
const BATCH: usize = 512;

/// An output's I and Q, with twice [`POINT`] bits below the point.
pub(super) type Sum = [i32; 2];

/// An output as fractions of full scale.
pub(super) fn to_unit([i, q]: Sum) -> Complex32 {
    Complex32::new(i as f32, q as f32) / (1u32 << (2 * POINT)) as f32
}

/// Rounds a number that is in the resampler's steps, and limits it to 16 bits.
#[inline(always)]
fn to_fixed(steps: f32) -> i16 {
    /// Adding this leaves the rounded number in the low bits. Unlike a cast, it vectorises.
    const ROUNDER: f32 = (3 << 22) as f32;
    const LIMIT: f32 = i16::MAX as f32;
    (steps.clamp(-LIMIT, LIMIT) + ROUNDER).to_bits() as i16
}

/// Output sample `n` is the input's value at `n / to_hz` seconds: there is no delay to allow for.
/// The outputs do not depend on the pieces in which the input comes.
pub(super) struct Resampler {
    table: Table,
    kernel: Kernel,
    step: u128,
    /// Where in `i` and `q` the next output's taps begin.
    position: u128,
    i: Vec<i16>,
    q: Vec<i16>,
}

impl Resampler {
    pub fn new(from_hz: f64, to_hz: f64) -> Resampler {
        let ratio = from_hz / to_hz;
        let table = tabulate(ratio.max(1.0));
        let step = (ratio * 2f64.powi(FRACTION_BITS as i32)) as u128;
        let lead = vec![0; table.groups * GROUP / 2 - 1];
        Resampler { table, kernel: Kernel::best(), step, position: 0, i: lead.clone(), q: lead }
    }

    fn taps(&self) -> usize {
        self.table.groups * GROUP
    }

    /// Input samples that must follow a moment before its output appears.
    pub fn look_ahead(&self) -> usize {
        self.taps() / 2
    }

    /// The number of the first output that does not lie before input sample number `input`.
    pub fn first_output_from(&self, input: u64) -> u64 {
        (u128::from(input) << FRACTION_BITS).div_ceil(self.step) as u64
    }

    /// Makes the next input sample number `input`, as if all before it were like the last one.
    /// The next output is then [`Self::first_output_from`] it.
    pub fn resume_at(&mut self, input: u64) {
        let lead = self.look_ahead() - 1;
        for part in [&mut self.i, &mut self.q] {
            *part = vec![part.last().copied().unwrap_or(0); lead];
        }
        let first = u128::from(self.first_output_from(input));
        self.position = first * self.step - (u128::from(input) << FRACTION_BITS);
    }

    /// Takes more input, which `gain` turns into fractions of full scale, and gives `emit` every
    /// output that it completes. Input beyond twice full scale is limited, so that a corrupt
    /// sample does not ring for long.
    pub fn process<T: Output>(
        &mut self,
        input: &[Complex32],
        gain: f32,
        mut emit: impl FnMut(&[T]),
    ) {
        let fixed = |part: f32| to_fixed(part * gain * (1 << POINT) as f32);
        self.i.extend(input.iter().map(|sample| fixed(sample.re)));
        self.q.extend(input.iter().map(|sample| fixed(sample.im)));
        let starts = (self.i.len() + 1).saturating_sub(self.taps()) as u128;
        let count = (starts << FRACTION_BITS).saturating_sub(self.position).div_ceil(self.step);
        let (position, step) = (self.position, self.step);
        let mut run = Run { table: &self.table, i: &self.i, q: &self.q, position, step };
        let mut batch = [T::default(); BATCH];
        for done in (0..count as usize).step_by(BATCH) {
            let sums = &mut batch[..BATCH.min(count as usize - done)];
            self.kernel.filter(&mut run, sums);
            emit(sums);
        }
        let used = ((run.position >> FRACTION_BITS) as usize).min(self.i.len());
        self.position = run.position - ((used as u128) << FRACTION_BITS);
        self.i.drain(..used);
        self.q.drain(..used);
    }
}

/// The taps of a filter that is `stretch` input samples to each of the slower side's.
fn tabulate(stretch: f64) -> Table {
    let taps = ((SPAN * stretch) as usize).next_multiple_of(GROUP);
    let phases = (PHASES / stretch).ceil() as u64;
    let extra_bits = stretch.log2() as i32;
    let unity = f64::from(1 << POINT << extra_bits);
    let mut rows = Vec::new();
    for phase in 0..=phases {
        let centre = (taps / 2 - 1) as f64 + phase as f64 / phases as f64;
        let tap = |n: usize| {
            let t = n as f64 - centre;
            sinc(t / stretch) * kaiser(2.0 * t / taps as f64)
        };
        let exact: Vec<f64> = (0..taps).map(tap).collect();
        let scale = unity / exact.iter().sum::<f64>();
        let mut row: Vec<i16> = exact.iter().map(|tap| (tap * scale).round() as i16).collect();
        // With the same sum at every phase, a DC offset makes no ripple.
        let shortfall = unity as i32 - row.iter().map(|&tap| i32::from(tap)).sum::<i32>();
        let middle = (taps - shortfall.unsigned_abs() as usize) / 2;
        for tap in &mut row[middle..][..shortfall.unsigned_abs() as usize] {
            *tap += shortfall.signum() as i16;
        }
        rows.extend(row.as_chunks().0.iter().copied().map(Group));
    }
    Table { rows, groups: taps / GROUP, phases, extra_bits }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The Kaiser window from -1 to 1, not normalised: the Bessel function's power series.
fn kaiser(x: f64) -> f64 {
    let quarter_square = KAISER_BETA * KAISER_BETA * (1.0 - x * x) / 4.0;
    (1..16).rev().fold(1.0, |sum, k| 1.0 + sum * (quarter_square / f64::from(k * k)))
}

#[cfg(test)]
mod tests {
    use aerogate_wire::Iq;
    use rand::{Rng, SeedableRng};

    use super::*;

    const RATIOS: [(f64, f64); 7] = [
        (2e6, 1e7),
        (2083333.0, 5e7 / 12.0),
        (4e7, 1e7),
        (2.4e6, 5e7 / 217.0),
        (1e7, 1e7),
        (1.05e7, 1e7),
        (2e7, 5e7 / 217.0),
    ];

    fn tone(hertz: f64, seconds: f64) -> Complex32 {
        Complex32::cis((2.0 * PI * (hertz * seconds).fract()) as f32)
    }

    fn outputs<T: Output>(resampler: &mut Resampler, input: &[Complex32], piece: usize) -> Vec<T> {
        let mut output = Vec::new();
        for piece in input.chunks(piece) {
            resampler.process(piece, 1.0, |sums| output.extend_from_slice(sums));
        }
        output
    }

    /// The worst error, in decibels, between a resampled tone and `gain` times the true one.
    /// The input begins with sample number `first`.
    fn error_db(from_hz: f64, to_hz: f64, tone_hz: f64, gain: f32, first: u64) -> f32 {
        let count = (1000.0 * from_hz / from_hz.min(to_hz)) as u64;
        let input: Vec<_> =
            (first..first + count).map(|n| tone(tone_hz, n as f64 / from_hz)).collect();
        let mut resampler = Resampler::new(from_hz, to_hz);
        resampler.resume_at(first);
        let output: Vec<Sum> = outputs(&mut resampler, &input, 37);
        let expected = (input.len() - resampler.look_ahead()) as f64 * to_hz / from_hz;
        assert!((output.len() as f64 - expected).abs() <= 1.0);
        assert!(resampler.i.len() < resampler.taps(), "input piles up");
        let numbered = (resampler.first_output_from(first)..).zip(&output);
        let error = |(n, &got)| (to_unit(got) - tone(tone_hz, n as f64 / to_hz) * gain).norm();
        20.0 * numbered.skip(output.len() / 10).map(error).fold(0.0, f32::max).log10()
    }

    #[test]
    fn tones_in_the_band_keep_their_size_and_their_time_even_after_a_gap() {
        for (from, to) in RATIOS {
            for (share, first) in [(0.0, 0), (0.2, 0), (-0.425, 0), (0.3, 72_000_000_007)] {
                let error = error_db(from, to, share * from.min(to), 1.0, first);
                assert!(error < -58.0, "{from} to {to} at {share}: {error} dB");
            }
        }
    }

    #[test]
    fn tones_that_would_alias_are_removed() {
        for tone in [5.75e6, -9e6, 19e6] {
            assert!(error_db(4e7, 1e7, tone, 0.0, 0) < -68.0);
        }
    }

    #[test]
    fn every_kernel_and_every_split_gives_the_same_bits() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let mut part = || rng.gen_range(-3.0..3.0);
        let input: Vec<_> = (0..6000).map(|_| Complex32::new(part(), part())).collect();
        for (from, to) in RATIOS {
            let whole: Vec<Sum> = outputs(&mut Resampler::new(from, to), &input, input.len());
            assert!(whole.len() > 40);
            let port: Vec<Iq> = outputs(&mut Resampler::new(from, to), &input, input.len());
            assert!(port.into_iter().eq(whole.iter().copied().map(Iq::of)));
            for (kernel, piece) in [(Kernel::Portable, 1000), (Kernel::best(), 13)] {
                let mut resampler = Resampler { kernel, ..Resampler::new(from, to) };
                assert!(
                    outputs::<Sum>(&mut resampler, &input, piece) == whole,
                    "{kernel:?} from {from}"
                );
            }
        }
    }

    #[test]
    fn no_input_can_overflow_a_sum() {
        for stretch in [1.0, 1.03, 1.04, 1.99, 2.0, 2.1, 10.4, 434.0] {
            let Table { rows, groups, extra_bits, .. } = tabulate(stretch);
            for row in rows.chunks(groups) {
                let size: i64 = row.iter().flat_map(|g| g.0).map(|tap| i64::from(tap).abs()).sum();
                assert!(size >> extra_bits < 7 << POINT >> 1, "{stretch}");
            }
        }
    }

    #[test]
    fn the_port_rounds_and_clips() {
        let step = 1 << 17;
        assert_eq!(Iq::of([step * 3 / 2, -step * 7 / 5]), Iq { i: 2, q: -1 });
        assert_eq!(Iq::of([step * 9000, -step * 9000]), Iq { i: 2047, q: -2048 });
    }
}
