//! SigMF recordings: a metadata file beside its samples, or both in one archive.

use std::{
    fs::File,
    io::{BufReader, Read, Seek, SeekFrom},
    path::Path,
};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::{Format, source::Header};

const META: &str = "sigmf-meta";
const DATA: &str = "sigmf-data";

#[derive(Deserialize)]
struct Metadata {
    global: Global,
    #[serde(default)]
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
}

#[derive(Deserialize)]
struct Capture {
    #[serde(rename = "core:frequency")]
    frequency: Option<f64>,
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: u64,
}

/// If `path` names a SigMF recording, its samples' file, placed at the first sample.
pub(super) fn open(path: &Path) -> Result<Option<(File, Header)>> {
    let extension = path.extension().unwrap_or_default();
    let meta_path = if extension == META || extension == DATA {
        path.with_extension(META)
    } else if path.exists() {
        return (extension == "sigmf").then(|| open_archive(path)).transpose();
    } else {
        format!("{}.{META}", path.display()).into()
    };
    if extension != META && !meta_path.exists() {
        return Ok(None);
    }
    let open =
        |path: &Path| File::open(path).with_context(|| format!("opening {}", path.display()));
    let metadata = Metadata::read(open(&meta_path)?)?;
    let dataset = metadata.global.dataset.as_ref().and_then(|name| Path::new(name).file_name());
    let data_path =
        dataset.map_or(meta_path.with_extension(DATA), |name| meta_path.with_file_name(name));
    let mut file = open(&data_path)?;
    file.seek(SeekFrom::Start(metadata.captures.first().map_or(0, |first| first.header_bytes)))?;
    Ok(Some((file, metadata.header()?)))
}

/// Opens the first recording of an archive.
fn open_archive(path: &Path) -> Result<(File, Header)> {
    const DAMAGED: &str = "the SigMF archive is damaged";
    let mut archive = tar::Archive::new(File::open(path)?);
    let (mut metadata, mut data) = (None, None);
    for entry in archive.entries_with_seek().context(DAMAGED)? {
        let entry = entry.context(DAMAGED)?;
        let name = entry.path_bytes().into_owned();
        if name.ends_with(DATA.as_bytes()) && data.is_none() {
            data = Some((entry.raw_file_position(), entry.size()));
        } else if name.ends_with(META.as_bytes()) && metadata.is_none() {
            metadata = Some(Metadata::read(entry)?);
        }
    }
    let (Some(metadata), Some((start, bytes))) = (metadata, data) else {
        bail!("the SigMF archive lacks a .{META} or a .{DATA} file");
    };
    let mut file = archive.into_inner();
    file.seek(SeekFrom::Start(start))?;
    Ok((file, Header { bytes: Some(bytes), ..metadata.header()? }))
}

impl Metadata {
    fn read(reader: impl Read) -> Result<Metadata> {
        let text = BufReader::new(crate::lines::Utf8Reader::new(reader));
        serde_json::from_reader(text).context("the SigMF metadata is not valid")
    }

    fn header(&self) -> Result<Header> {
        let channels = self.global.channels.unwrap_or(1);
        ensure!(channels == 1, "the SigMF recording has {channels} channels, and only 1 is read");
        let format = match self.global.datatype.trim_end_matches("_le") {
            "cu8" => Format::Cu8,
            "ci8" => Format::Cs8,
            "ci16" => Format::Cs16,
            "ci32" => Format::Cs32,
            "cf32" => Format::Cf32,
            _ => bail!(
                "the SigMF datatype is {:?}; only cu8, ci8, ci16_le, ci32_le and cf32_le are read",
                self.global.datatype
            ),
        };
        Ok(Header {
            format: Some(format),
            rate_hz: self.global.sample_rate,
            centre_hz: self.captures.first().and_then(|first| first.frequency),
            bytes: None,
        })
    }
}
