//! SigMF recordings: metadata, and the samples that it describes.

use std::{
    collections::VecDeque,
    fmt,
    io::{self, BufReader, Read},
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use chrono::{DateTime, NaiveDateTime, Utc};
use serde::{Deserialize, Deserializer, de};

use super::{
    Format,
    container::Header,
    input::Input,
    name,
    segment::{self, Stamp},
};

pub(super) const META: &str = "sigmf-meta";
pub(super) const DATA: &str = "sigmf-data";

/// Limits that bound the memory that metadata takes.
const MOST_BYTES: u64 = 32 << 20;
const MOST_CAPTURES: usize = 100_000;

#[derive(Deserialize)]
pub(super) struct Metadata {
    global: Global,
    #[serde(default, deserialize_with = "limited")]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<u32>,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
    /// The number of the file's first sample.
    #[serde(rename = "core:offset", default)]
    offset: Count,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: Count,
}

#[derive(Deserialize)]
struct Capture {
    #[serde(rename = "core:sample_start", default)]
    sample_start: Count,
    #[serde(rename = "core:global_index")]
    global_index: Option<Count>,
    #[serde(rename = "core:datetime")]
    datetime: Option<String>,
    #[serde(rename = "core:frequency")]
    frequency: Option<f64>,
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: Count,
}

/// A whole number, which some programs write as `4019.0`.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "serde_json::Number")]
struct Count(u64);

impl TryFrom<serde_json::Number> for Count {
    type Error = String;

    fn try_from(number: serde_json::Number) -> Result<Count, String> {
        let rounded = number.as_f64().filter(|&n| n >= 0.0).map(|n| n.round() as u64);
        number.as_u64().or(rounded).map(Count).ok_or_else(|| format!("{number} is not a count"))
    }
}

fn limited<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Capture>, D::Error> {
    struct List;
    impl<'de> de::Visitor<'de> for List {
        type Value = Vec<Capture>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            write!(f, "a list of at most {MOST_CAPTURES} captures")
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
            let mut captures = Vec::new();
            while let Some(capture) = list.next_element()? {
                if captures.len() == MOST_CAPTURES {
                    return Err(de::Error::invalid_length(MOST_CAPTURES + 1, &self));
                }
                captures.push(capture);
            }
            Ok(captures)
        }
    }
    deserializer.deserialize_seq(List)
}

/// If `path` names either file of a pair, or their common stem, opens the samples. Either file
/// may have been compressed.
pub(super) fn open_pair(path: &Path) -> Result<Option<(Input, Header)>> {
    let (plain, extension) = (name::uncompressed(path), name::extension(path));
    let meta_path = match extension.as_str() {
        META => path.to_owned(),
        DATA => as_stored(plain.with_extension(META)),
        _ if path.exists() || path == Path::new("-") => return Ok(None),
        _ => as_stored(format!("{}.{META}", path.display()).into()),
    };
    if extension != META && !meta_path.exists() {
        return Ok(None);
    }
    let open = |path: &Path| {
        let input = Input::open(path).and_then(Input::unpacked);
        input.with_context(|| format!("opening {:?}", path.display().to_string()))
    };
    let metadata = Metadata::read(open(&meta_path)?)?;
    let data_path = match metadata.global.dataset.as_ref().and_then(|n| Path::new(n).file_name()) {
        Some(name) => as_stored(meta_path.with_file_name(name)),
        None if extension == DATA => path.to_owned(),
        None => as_stored(name::uncompressed(&meta_path).with_extension(DATA)),
    };
    let input = open(&data_path)?;
    let size = input.left();
    metadata.open(input, size).map(Some)
}

/// `path`, or its compressed form if only that exists.
fn as_stored(path: PathBuf) -> PathBuf {
    let mut packed = name::COMPRESSED.iter().map(|end| format!("{}.{end}", path.display()).into());
    if path.exists() { path } else { packed.find(|p: &PathBuf| p.exists()).unwrap_or(path) }
}

impl Metadata {
    pub fn read(reader: impl Read) -> Result<Metadata> {
        let mut reader = reader.take(MOST_BYTES);
        let text = BufReader::new(crate::lines::Utf8Reader::new(&mut reader));
        let metadata = serde_json::from_reader(text).context("the SigMF metadata is not valid");
        ensure!(reader.limit() > 0, "the SigMF metadata is over {} MiB", MOST_BYTES >> 20);
        metadata
    }

    fn format(&self) -> Result<Format> {
        let channels = self.global.channels.unwrap_or(1);
        ensure!(channels == 1, "the SigMF recording has {channels} channels, and only 1 is read");
        Ok(match self.global.datatype.trim_end_matches("_le") {
            "cu8" => Format::Cu8,
            "ci8" => Format::Cs8,
            "cu16" => Format::Cu16,
            "ci16" => Format::Cs16,
            "ci32" => Format::Cs32,
            "cf32" => Format::Cf32,
            "cf64" => Format::Cf64,
            other => bail!(
                "the SigMF datatype is {:?}; only cu8, ci8, cu16_le, ci16_le, ci32_le, cf32_le \
                 and cf64_le are read",
                other.chars().take(20).collect::<String>()
            ),
        })
    }

    /// The samples of a data file that `input` is at the start of, and that has `size` bytes.
    pub fn open(&self, input: Input, size: Option<u64>) -> Result<(Input, Header)> {
        let format = self.format()?;
        let mut listed: Vec<_> = self.captures.iter().collect();
        listed.sort_by_key(|capture| capture.sample_start.0);
        // Programs differ on whether captures count from the offset or from the file's start.
        let least = listed.first().map_or(0, |first| first.sample_start.0);
        let offset = Some(self.global.offset.0).filter(|&offset| offset <= least).unwrap_or(0);
        let (mut captures, mut holes, mut skipped) = (Vec::new(), VecDeque::new(), 0u64);
        for capture in listed {
            let first = capture.sample_start.0 - offset;
            if capture.header_bytes.0 > 0 {
                let at = first.saturating_mul(format.sample_bytes() as u64).saturating_add(skipped);
                holes.push_back(at..at.saturating_add(capture.header_bytes.0));
                skipped = skipped.saturating_add(capture.header_bytes.0);
            }
            captures.push(segment::Capture {
                first,
                radio_index: capture.global_index.map(|index| index.0),
                time: capture.datetime.as_deref().and_then(stamp),
                centre_hz: capture.frequency,
            });
        }
        let end = size.map(|size| size.saturating_sub(self.global.trailing_bytes.0));
        let header = Header {
            format: Some(format),
            rate_hz: self.global.sample_rate,
            captures,
            present: end.map(|end| end.saturating_sub(skipped)),
            ..Header::default()
        };
        Ok((input.through(|input| Samples { input, holes, at: 0, end }), header))
    }
}

/// SigMF's times are UTC, even where a program leaves out the `Z`.
fn stamp(text: &str) -> Option<Stamp> {
    let bare = || NaiveDateTime::parse_from_str(&text.replace(' ', "T"), "%Y-%m-%dT%H:%M:%S%.f");
    let time = text.parse::<DateTime<Utc>>().map(|time| time.naive_utc()).or_else(|_| bare());
    Some(Stamp::utc(time.ok()?, !text.contains('.')))
}

/// A data file without the bytes that are not samples.
struct Samples {
    input: Input,
    holes: VecDeque<Range<u64>>,
    at: u64,
    end: Option<u64>,
}

impl Read for Samples {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(hole) = self.holes.front().filter(|hole| hole.start <= self.at) {
            self.input.skip(hole.end - self.at)?;
            self.at = hole.end;
            self.holes.pop_front();
        }
        let stop = self.holes.front().map_or(u64::MAX, |hole| hole.start);
        let room = stop.min(self.end.unwrap_or(stop)).saturating_sub(self.at);
        let count = (&mut self.input).take(room).read(buffer)?;
        self.at += count as u64;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_time_may_have_any_usual_zone() {
        for end in ["T03:04:05.5Z", " 03:04:05.5", "T04:04:05.5+0100", " 03:04:05.5 UTC"] {
            let time = stamp(&format!("2024-01-02{end}")).expect(end);
            assert_eq!(time, Stamp { unix_seconds: 1_704_164_645.5, coarse: false });
        }
    }
}
