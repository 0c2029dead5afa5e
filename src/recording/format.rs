//! How samples are laid out as bytes.

use std::{fmt, path::Path};

use num_complex::Complex32;

/// Fewer bytes than this show nothing of what they are.
pub(super) const FEWEST_BYTES: usize = 1024;

/// The layout of one sample: I then Q, little-endian.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Unsigned bytes, as from rtl_sdr
    Cu8,
    /// Signed bytes, as from hackrf_transfer
    Cs8,
    /// Unsigned 16-bit integers
    Cu16,
    /// Signed 16-bit integers
    Cs16,
    /// 32-bit floats, as from GNU Radio
    Cf32,
    /// 64-bit floats
    Cf64,
    /// Signed 24-bit integers, which only a header can name.
    #[value(skip)]
    Cs24,
    /// Signed 32-bit integers, which only a header can name.
    #[value(skip)]
    Cs32,
    /// Signed 24-bit integers that take 32 bits each, as SDRangel writes them.
    #[value(skip)]
    Cs24In32,
}

impl Format {
    /// The format that a file's name conventionally stands for.
    pub fn from_name(path: impl AsRef<Path>) -> Option<Format> {
        super::name::Facts::of(path.as_ref()).format
    }

    /// Whether it holds values beyond full scale.
    pub(super) fn is_float(self) -> bool {
        matches!(self, Format::Cf32 | Format::Cf64)
    }

    /// Bytes in one sample.
    pub(super) fn sample_bytes(self) -> usize {
        match self {
            Format::Cu8 | Format::Cs8 => 2,
            Format::Cu16 | Format::Cs16 => 4,
            Format::Cs24 => 6,
            Format::Cf32 | Format::Cs32 | Format::Cs24In32 => 8,
            Format::Cf64 => 16,
        }
    }

    /// Replaces `samples` with those in `bytes`, as fractions of full scale.
    pub(super) fn decode(self, bytes: &[u8], samples: &mut Vec<Complex32>) {
        fn each<const N: usize>(
            bytes: &[u8],
            out: &mut Vec<Complex32>,
            part: impl Fn([u8; N]) -> f32,
        ) {
            let pairs = bytes.as_chunks::<N>().0.as_chunks::<2>().0;
            out.extend(pairs.iter().map(|&[i, q]| Complex32::new(part(i), part(q))));
        }
        let wide = |bytes| i32::from_le_bytes(bytes) as f32 / 2147483648.0;
        samples.clear();
        match self {
            Format::Cu8 => each(bytes, samples, |[b]| (f32::from(b) - 127.5) / 128.0),
            Format::Cs8 => each(bytes, samples, |[b]| f32::from(b as i8) / 128.0),
            Format::Cu16 => {
                each(bytes, samples, |b| (f32::from(u16::from_le_bytes(b)) - 32767.5) / 32768.0);
            }
            Format::Cs16 => each(bytes, samples, |b| f32::from(i16::from_le_bytes(b)) / 32768.0),
            Format::Cs24 => each(bytes, samples, |[a, b, c]| wide([0, a, b, c])),
            Format::Cs32 => each(bytes, samples, wide),
            Format::Cf32 => each(bytes, samples, f32::from_le_bytes),
            Format::Cf64 => each(bytes, samples, |b| f64::from_le_bytes(b) as f32),
            Format::Cs24In32 => each(bytes, samples, |b| wide(b) * 256.0),
        }
    }

    /// Appends one part of a sample, given as a fraction of full scale. Integers saturate.
    pub(super) fn encode(self, part: f32, bytes: &mut Vec<u8>) {
        match self {
            Format::Cu8 => bytes.push((part * 128.0 + 128.0) as u8),
            Format::Cs8 => bytes.push((part * 128.0).round() as i8 as u8),
            Format::Cu16 => bytes.extend(((part * 32768.0 + 32768.0) as u16).to_le_bytes()),
            Format::Cs16 => bytes.extend(((part * 32768.0).round() as i16).to_le_bytes()),
            Format::Cs24 => bytes.extend(&((part * 2147483648.0) as i32).to_le_bytes()[1..]),
            Format::Cs32 => bytes.extend(((part * 2147483648.0) as i32).to_le_bytes()),
            Format::Cf32 => bytes.extend(part.to_le_bytes()),
            Format::Cf64 => bytes.extend(f64::from(part).to_le_bytes()),
            Format::Cs24In32 => bytes.extend(((part * 2147483648.0) as i32 >> 8).to_le_bytes()),
        }
    }

    /// The format that `bytes` look like, if they plainly look like one. Radio samples
    /// crowd around zero, so the right reading is the one that makes them small.
    pub(super) fn guess(bytes: &[u8]) -> Option<Format> {
        if bytes.len() < FEWEST_BYTES || bytes.iter().all(|&b| b == bytes[0]) {
            return None;
        }
        // Floats spread over a few neighbouring exponents and have varied low bytes.
        let floats = bytes.as_chunks::<4>().0.iter().map(|&b| f32::from_le_bytes(b).abs());
        let (plausible, used) =
            floats.filter(|&f| f != 0.0).fold((0, 0), |(plausible, used), f| {
                (plausible + usize::from((1e-20..1e5).contains(&f)), used + 1)
            });
        if plausible * 100 > used * 98 {
            return Some(Format::Cf32);
        }
        let size = |first: usize, centre: u8| {
            let distances = bytes[first..].iter().step_by(2).map(|b| b.wrapping_sub(centre) as i8);
            distances.map(|d| f64::from(d).abs()).sum::<f64>() / (bytes.len() / 2) as f64
        };
        let alike = |a: f64, b: f64| a < 2.0 * b + 1.0 && b < 2.0 * a + 1.0;
        // Bytes with no pattern at all lie 64 from any centre.
        const CROWDED: f64 = 32.0;
        let (low, high) = (size(0, 0), size(1, 0));
        if size(0, 128) < CROWDED && size(1, 128) < CROWDED {
            Some(Format::Cu8)
        } else if high < CROWDED && !alike(low, high) {
            Some(Format::Cs16)
        } else if size(1, 128) < CROWDED {
            Some(Format::Cu16)
        } else {
            (low < CROWDED && high < CROWDED).then_some(Format::Cs8)
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Reads a frequency or a rate such as `2400000`, `2.4e6`, `2.4M`, `96k` or `-25kHz`.
pub fn parse_hertz(text: &str) -> Result<f64, String> {
    let lower = text.trim().to_lowercase();
    let number = ["hz", "sps", "s/s"].iter().find_map(|u| lower.strip_suffix(u)).unwrap_or(&lower);
    let prefixes = [('k', 1e3), ('m', 1e6), ('g', 1e9)];
    let scaled = prefixes.iter().find_map(|&(p, scale)| Some((number.strip_suffix(p)?, scale)));
    let (digits, scale) = scaled.unwrap_or((number, 1.0));
    let value = digits.trim().parse::<f64>().ok().map(|v| v * scale).filter(|v| v.is_finite());
    value.ok_or_else(|| "expected hertz, as in 2400000, 2.4M or 96k".to_owned())
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn hertz_take_prefixes_and_refuse_what_is_not_finite() {
        assert_eq!(["2.4M", "2.4e6", "2400 kS/s"].map(parse_hertz), [const { Ok(2.4e6) }; 3]);
        assert_eq!(parse_hertz("-25kHz"), Ok(-25e3));
        assert!(["nan", "inf", "", "fast"].iter().all(|text| parse_hertz(text).is_err()));
    }

    #[test]
    fn noise_reads_back_and_shows_its_format() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for format in [Format::Cu8, Format::Cs8, Format::Cu16, Format::Cs16, Format::Cf32] {
            for size in [0.01, 0.05, 0.3] {
                let parts: Vec<f32> = (0..4096).map(|_| rng.gen_range(-size..size)).collect();
                let (mut bytes, mut samples) = (Vec::new(), Vec::new());
                parts.iter().for_each(|&part| format.encode(part, &mut bytes));
                assert_eq!(Format::guess(&bytes), Some(format), "at {size}");
                format.decode(&bytes, &mut samples);
                let back = samples.iter().flat_map(|s| [s.re, s.im]);
                assert!(back.zip(&parts).all(|(a, b)| (a - b).abs() <= 0.501 / 128.0));
            }
        }
    }
}
