//! A streaming polyphase resampler for any ratio.

use std::{array::from_fn, f64::consts::PI};

use num_complex::Complex32;
use wide::f32x4;

/// The filter's length, in samples of the slower side.
const SPAN: f64 = 32.0;
/// With [`SPAN`], a band that is flat to 86 % of the slower side's Nyquist frequency, and
/// images 70 dB down from 114 %: about what the 12-bit port can tell.
const KAISER_BETA: f64 = 7.0;
/// Tabulated positions between two samples of the slower side. Taking the nearest costs
/// an error 69 dB down at the edge of the band.
const PHASES: f64 = 2048.0;
/// Taps are multiplied in unrolled groups of this many.
const GROUP: usize = 32;
/// Positions in the input are counted in 2^-64 of a sample, so times never drift.
const FRACTION_BITS: u32 = 64;

/// Output sample `n` is the input's value at `n / to_hz` seconds: there is no delay to allow for.
pub(super) struct Resampler {
    /// One row of taps for each phase, both ends included.
    table: Vec<[f32x4; GROUP / 4]>,
    taps: usize,
    phases: u64,
    step: u128,
    /// Where in `i` and `q` the next output's taps begin.
    position: u128,
    i: Vec<f32>,
    q: Vec<f32>,
}

impl Resampler {
    pub fn new(from_hz: f64, to_hz: f64) -> Resampler {
        let ratio = from_hz / to_hz;
        let stretch = ratio.max(1.0);
        let taps = ((SPAN * stretch) as usize).next_multiple_of(GROUP);
        let phases = (PHASES / stretch).ceil() as u64;
        let lead = taps / 2 - 1;
        let mut table = Vec::new();
        for phase in 0..=phases {
            let centre = lead as f64 + phase as f64 / phases as f64;
            let tap = |n: usize| {
                let t = n as f64 - centre;
                sinc(t / stretch) * kaiser(2.0 * t / taps as f64)
            };
            let row: Vec<f64> = (0..taps).map(tap).collect();
            let sum: f64 = row.iter().sum();
            let lanes = |at: usize| f32x4::new(from_fn(|n| (row[at + n] / sum) as f32));
            table.extend((0..taps).step_by(GROUP).map(|at| from_fn(|n| lanes(at + 4 * n))));
        }
        let step = (ratio * 2f64.powi(FRACTION_BITS as i32)) as u128;
        Resampler { table, taps, phases, step, position: 0, i: vec![0.0; lead], q: vec![0.0; lead] }
    }

    /// Input samples that must follow a moment before its output appears.
    pub fn look_ahead(&self) -> usize {
        self.taps / 2
    }

    /// Takes more input and gives `emit` every output that it completes.
    pub fn process(&mut self, input: &[Complex32], mut emit: impl FnMut(f32, f32)) {
        self.i.extend(input.iter().map(|sample| sample.re));
        self.q.extend(input.iter().map(|sample| sample.im));
        let (i, q, table) = (&self.i[..], &self.q[..], &self.table[..]);
        let (groups, mut position) = (self.taps / GROUP, self.position);
        while (position >> FRACTION_BITS) as usize + self.taps <= i.len() {
            let phase = ((position as u64 >> 32) * self.phases + (1 << 31)) >> 32;
            let (row, first) = (phase as usize * groups, (position >> FRACTION_BITS) as usize);
            let (mut sum_i, mut sum_q, mut group) = (f32x4::ZERO, f32x4::ZERO, 0);
            while group < groups {
                let (taps, at) = (&table[row + group], first + GROUP * group);
                sum_i += products(taps, &i[at..at + GROUP]);
                sum_q += products(taps, &q[at..at + GROUP]);
                group += 1;
            }
            let ([a, b, c, d], [e, f, g, h]) = (sum_i.to_array(), sum_q.to_array());
            emit((a + c) + (b + d), (e + g) + (f + h));
            position += self.step;
        }
        let used = ((position >> FRACTION_BITS) as usize).min(self.i.len());
        self.i.drain(..used);
        self.q.drain(..used);
        self.position = position - ((used as u128) << FRACTION_BITS);
    }
}

/// One group's products, added up in four lanes.
#[inline(always)]
fn products(taps: &[f32x4; GROUP / 4], x: &[f32]) -> f32x4 {
    macro_rules! at {
        ($n:literal) => {
            taps[$n] * f32x4::new([x[4 * $n], x[4 * $n + 1], x[4 * $n + 2], x[4 * $n + 3]])
        };
    }
    ((at!(0) + at!(1)) + (at!(2) + at!(3))) + ((at!(4) + at!(5)) + (at!(6) + at!(7)))
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// The Kaiser window from -1 to 1, not normalised: the Bessel function's power series.
fn kaiser(x: f64) -> f64 {
    let quarter_square = KAISER_BETA * KAISER_BETA * (1.0 - x * x) / 4.0;
    (1..16).rev().fold(1.0, |sum, k| 1.0 + sum * quarter_square / f64::from(k * k))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The worst error, in decibels, between a resampled tone and `gain` times the true one.
    fn error_db(from_hz: f64, to_hz: f64, tone_hz: f64, gain: f32) -> f32 {
        let tone = |seconds: f64| Complex32::cis((2.0 * PI * (tone_hz * seconds).fract()) as f32);
        let count = (2000.0 * from_hz / from_hz.min(to_hz)) as usize;
        let input: Vec<_> = (0..count).map(|n| tone(n as f64 / from_hz)).collect();
        let (mut resampler, mut output) = (Resampler::new(from_hz, to_hz), Vec::new());
        for piece in input.chunks(37) {
            resampler.process(piece, |i, q| output.push(Complex32::new(i, q)));
        }
        let expected = (count - resampler.look_ahead()) as f64 * to_hz / from_hz;
        assert!((output.len() as f64 - expected).abs() <= 1.0);
        assert!(resampler.i.len() < resampler.taps, "input piles up");
        let settled = output.iter().enumerate().skip(output.len() / 10);
        let errors = settled.map(|(n, got)| (got - tone(n as f64 / to_hz) * gain).norm());
        20.0 * errors.fold(0.0, f32::max).log10()
    }

    #[test]
    fn tones_in_the_band_keep_their_size_and_their_time() {
        let ratios: [(f64, f64); 5] =
            [(2e6, 1e7), (2083333.0, 5e7 / 12.0), (4e7, 1e7), (2.4e6, 5e7 / 217.0), (1e7, 1e7)];
        for (from, to) in ratios {
            for share in [0.0, 0.2, -0.425] {
                let error = error_db(from, to, share * from.min(to), 1.0);
                assert!(error < -58.0, "{from} to {to} at {share}: {error} dB");
            }
        }
    }

    #[test]
    fn tones_that_would_alias_are_removed() {
        for tone in [5.75e6, -9e6, 19e6] {
            assert!(error_db(4e7, 1e7, tone, 0.0) < -68.0);
        }
    }
}
