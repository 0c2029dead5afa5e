//! What a recording has looked like so far, for the summary and for finding faults.

use super::{Format, format::FEWEST_BYTES, level::Measurement};

/// A chunk with this many times the least power seen holds a burst. Noise alone spans 3.
const BURST_CONTRAST: f32 = 4.0;

/// Totals over the samples read. Its size does not grow with them.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    /// Whole samples read.
    pub samples: u64,
    /// Samples with a part at the format's limit.
    pub clipped: u64,
    /// Samples that were NaN or infinite, and were taken as zero.
    pub not_finite: u64,
    /// Bytes of a last sample that was cut off.
    pub cut_off_bytes: usize,
    /// Compressed data stopped short of its end.
    pub unfinished: bool,
    /// Gaps that the container tells of, and the samples that they lack.
    pub gaps: u64,
    pub missing: u64,
    /// Samples made at a tuning that leaves out the channel.
    pub off_channel: u64,
    /// The first bytes take all values alike, as packed data does and no radio's samples do.
    pub patternless: bool,
    /// The format that the first bytes look like.
    pub looks_like: Option<Format>,
    /// The bytes of the first stretches that hold bursts, joined.
    pub excerpt: Vec<u8>,
    excerpt_limit: usize,
    /// The last block, unless it is in the excerpt already.
    previous: Vec<u8>,
    in_burst: bool,
    energy: f64,
    peak: f32,
    floor: Option<f32>,
}

impl Survey {
    pub(super) fn new(excerpt_limit: usize) -> Survey {
        Survey { excerpt_limit, ..Survey::default() }
    }

    pub(super) fn add(&mut self, bytes: &[u8], format: Format, block: &Measurement) {
        const BLOCKS_TO_GUESS_FROM: u64 = 8;
        if self.looks_like.is_none() && self.samples < BLOCKS_TO_GUESS_FROM * super::BLOCK as u64 {
            self.looks_like = Format::guess(bytes);
        }
        if self.samples == 0 {
            self.patternless = is_patternless(bytes);
        }
        self.samples += (bytes.len() / format.sample_bytes()) as u64;
        self.clipped += block.clipped;
        self.not_finite += block.not_finite;
        self.energy += block.energy;
        self.peak = self.peak.max(block.peak);
        let floor = self.floor.map_or(block.floor, |floor| floor.min(block.floor));
        self.floor = Some(floor);
        if self.excerpt.len() < self.excerpt_limit {
            let burst = block.loudest > BURST_CONTRAST * floor;
            if burst || self.in_burst {
                self.excerpt.append(&mut self.previous);
                self.excerpt.extend(bytes);
            } else {
                bytes.clone_into(&mut self.previous);
            }
            self.in_burst = burst;
        }
    }

    /// The mean power, DC aside, in decibels against full scale. `None` if nothing varies.
    pub fn level_dbfs(&self) -> Option<f64> {
        (self.energy > 0.0).then(|| 10.0 * (self.energy / self.samples as f64).log10())
    }

    /// The largest part, in decibels against full scale.
    pub fn peak_dbfs(&self) -> f64 {
        20.0 * f64::from(self.peak).log10()
    }

    /// The percentage of samples that are clipped.
    pub fn clipped_percent(&self) -> f64 {
        100.0 * self.clipped as f64 / self.samples.max(1) as f64
    }
}

/// Whether two of `bytes` are hardly more likely to be equal than random ones.
fn is_patternless(bytes: &[u8]) -> bool {
    const MOST_EXCESS: f64 = 1.15;
    let mut counts = [0.0f64; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    let pairs = |count: f64| count * (count - 1.0);
    let equal = counts.into_iter().map(pairs).sum::<f64>() / pairs(bytes.len() as f64);
    bytes.len() >= FEWEST_BYTES && equal * 256.0 < MOST_EXCESS
}
