//! What the names that SDR programs give their files say of the samples.

use std::path::{Path, PathBuf};

use chrono::NaiveDateTime;

use super::{Format, HIGHEST_RATE_HZ, parse_hertz, segment::Stamp};

/// The extensions of compression that is undone.
pub(super) const COMPRESSED: [&str; 2] = ["gz", "bz2"];
/// How the names of SDR#, SDR++, HDSDR and SDRuno begin. A frequency in one is the centre.
const PROGRAMS: [&str; 4] = ["sdrsharp_", "baseband_", "hdsdr_", "sdruno_"];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Facts {
    pub format: Option<Format>,
    pub rate_hz: Option<f64>,
    pub centre_hz: Option<f64>,
    /// Only a time that is known to be UTC.
    pub start: Option<Stamp>,
}

/// `path` without the extension of its compression.
pub(super) fn uncompressed(path: &Path) -> PathBuf {
    let packed =
        path.extension().is_some_and(|e| COMPRESSED.iter().any(|c| e.eq_ignore_ascii_case(c)));
    if packed { path.with_extension("") } else { path.to_owned() }
}

/// The extension under any compression, in lower case.
pub(super) fn extension(path: &Path) -> String {
    uncompressed(path).extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Facts {
    pub fn of(path: &Path) -> Facts {
        let path = uncompressed(path);
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let format = name.rsplit(['.', '_', '-']).find_map(format_of);
        if let Some(facts) = Facts::of_gqrx(&name) {
            return Facts { format: format.or(facts.format), ..facts };
        }
        let stem = name.rsplit_once('.').map_or(name.as_str(), |(stem, _)| stem);
        let stem = with_points(stem);
        let words: Vec<_> = stem.split(['_', '-', ' ']).collect();
        let with = |unit: &'static str| {
            let words = words.iter().filter(move |word| word.ends_with(unit));
            words.filter_map(|w| {
                parse_hertz(w.trim_start_matches(|c: char| !c.is_ascii_digit())).ok()
            })
        };
        // Anywhere else, `2MHz` may as well be a rate or a bandwidth.
        let by_program = PROGRAMS.iter().any(|program| name.starts_with(program));
        let mut centres = with("hz").chain(with("m"));
        Facts {
            format,
            rate_hz: with("sps").next_back().or_else(|| with("k").next_back()),
            centre_hz: centres.find(|&hertz| by_program || hertz > HIGHEST_RATE_HZ),
            start: words.windows(2).find_map(|w| stamp(w[0], w[1].strip_suffix('z')?)),
        }
    }

    /// Reads `gqrx_DATE_TIME_FREQUENCY_RATE_fc.raw`, whose time is UTC. A copy may end otherwise.
    fn of_gqrx(name: &str) -> Option<Facts> {
        let (fields, end) = name.rsplit_once("_fc")?;
        let is_copy = name.contains("gqrx_") && end.starts_with(['.', ' ', '_', '-', '(']);
        let mut words = (end == ".raw" || is_copy).then(|| fields.rsplit('_'))?;
        let rate_hz = words.next().and_then(|word| parse_hertz(word).ok());
        let centre_hz = words.next().and_then(|word| parse_hertz(word).ok());
        let start = words.next().zip(words.next()).and_then(|(time, date)| stamp(date, time));
        let centre_hz = centre_hz.filter(|&hertz| start.is_some() || hertz > HIGHEST_RATE_HZ);
        Some(Facts { format: Some(Format::Cf32), rate_hz, centre_hz, start })
    }

    /// These, and those of `other` where there is none.
    pub fn or(self, other: Facts) -> Facts {
        Facts {
            format: self.format.or(other.format),
            rate_hz: self.rate_hz.or(other.rate_hz),
            centre_hz: self.centre_hz.or(other.centre_hz),
            start: self.start.or(other.start),
        }
    }
}

fn format_of(word: &str) -> Option<Format> {
    match word {
        "cu8" | "u8" | "complex16u" => Some(Format::Cu8),
        "cs8" | "s8" | "sc8" | "ci8" | "complex16s" => Some(Format::Cs8),
        "cu16" | "u16" | "complex32u" => Some(Format::Cu16),
        "cs16" | "s16" | "sc16" | "ci16" | "complex32s" => Some(Format::Cs16),
        "cf32" | "f32" | "fc32" | "cfile" | "complex" | "coco" => Some(Format::Cf32),
        "cf64" | "fc64" => Some(Format::Cf64),
        _ => None,
    }
}

/// Universal Radio Hacker puts hyphens between its fields and `_` or `,` for the decimal point,
/// as in `RTL-SDR-20240102_030405-1_09GHz-2_4MSps-2_4MHz`. This gives such fields their points.
fn with_points(stem: &str) -> String {
    /// More before an underscore are a date or a time.
    const MOST_DIGITS: usize = 4;
    let stem = stem.replace(',', ".");
    let fields: Vec<_> = stem.split('-').collect();
    let is_number = |field: &str, unit: &str| {
        field.ends_with(unit)
            && field.find('_').is_none_or(|point| point <= MOST_DIGITS)
            && parse_hertz(&field.replace('_', ".")).is_ok()
    };
    // In `take-2_10MSps` the underscore only parts two words, so a frequency must come first.
    let in_pair = |pair: &[&str]| is_number(pair[0], "hz") && is_number(pair[1], "sps");
    let Some(at) = fields.windows(2).position(in_pair) else { return stem };
    let pointed = |(n, field): (usize, &&str)| match n.checked_sub(at) {
        Some(0..=2) => field.replace('_', "."),
        _ => field.to_string(),
    };
    fields.iter().enumerate().map(pointed).collect::<Vec<_>>().join("-")
}

fn stamp(date: &str, time: &str) -> Option<Stamp> {
    let text = (date.len() == 8 && time.len() == 6).then(|| format!("{date} {time}"))?;
    Some(Stamp::utc(NaiveDateTime::parse_from_str(&text, "%Y%m%d %H%M%S").ok()?, true))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_give_format_rate_centre_and_time() {
        use Format::*;
        const TIME: Option<f64> = Some(1704164645.0);
        let (modes, uat) = (Some(1090e6), Some(978e6));
        for (name, format, rate, centre, time) in [
            ("/a.cf32/modes1-2msps.cu8", Some(Cu8), Some(2e6), None, None),
            ("modes-2.4Msps.CS16.GZ", Some(Cs16), Some(2.4e6), None, None),
            ("g001_978M_2400k.cs8", Some(Cs8), Some(2.4e6), uat, None),
            ("uplink-2024_1090MHz.bin", None, None, modes, None),
            ("take.2.4msps.cu8", Some(Cu8), Some(2.4e6), None, None),
            ("take-2_10MSps.cu16", Some(Cu16), Some(10e6), None, None),
            ("adsb_2MHz_2.4M.cu8", Some(Cu8), None, None, None),
            ("gqrx_20240102_030405_1090000000_4000000_fc.raw", Some(Cf32), Some(4e6), modes, TIME),
            (
                "gqrx_20240102_030405_978000000_4000000_fc (1).cf32",
                Some(Cf32),
                Some(4e6),
                uat,
                TIME,
            ),
            ("roof_4000000_fc.raw.gz", Some(Cf32), Some(4e6), None, None),
            ("SDRSharp_20240102_030405Z_1090000000Hz_IQ.wav", None, None, modes, TIME),
            ("SDRSharp_20240102_030405Z_98500kHz_IQ.wav", None, None, Some(98.5e6), TIME),
            ("03-04-05_978000000Hz.wav", None, None, uat, None),
            ("baseband_978000000Hz_03-04-05_02-01-2024.wav", None, None, uat, None),
            ("2024-01-02_03-04-05_6000000SPS_978000000Hz.cs16", Some(Cs16), Some(6e6), uat, None),
            (
                "RTL-SDR-20240102_030405-1_09GHz-2_4MSps-2_4MHz.complex16u",
                Some(Cu8),
                Some(2.4e6),
                modes,
                None,
            ),
            ("HackRF-977,5MHz-2MSps-1,75MHz.complex16s", Some(Cs8), Some(2e6), Some(977.5e6), None),
            ("USRP-978MHz-250KSps.complex32u", Some(Cu16), Some(250e3), uat, None),
            ("-", None, None, None, None),
        ] {
            let facts = Facts::of(name.as_ref());
            let start = facts.start.map(|start| start.unix_seconds);
            let found = (facts.format, facts.rate_hz, facts.centre_hz.map(f64::round), start);
            assert_eq!(found, (format, rate, centre, time), "{name}");
        }
    }
}
