//! The test tone in each container.

use std::io::Write;

use super::*;

pub fn chunk(name: &[u8; 4], size: Option<u32>, body: &[u8]) -> Vec<u8> {
    let size = size.unwrap_or(body.len() as u32).to_le_bytes();
    [name, &size, body, &[0][..body.len() % 2]].concat()
}

pub fn format_chunk(code: u16, channels: u16, bits: u16) -> Vec<u8> {
    let [rate_low, rate_high] = [RATE_HZ as u16, (RATE_HZ >> 16) as u16];
    let words = [code, channels, rate_low, rate_high, 0, 0, 0, bits, 22, bits, 0, 0, 3];
    let length = if code == 0xfffe { words.len() } else { 8 };
    chunk(b"fmt ", None, &words[..length].iter().flat_map(|w| w.to_le_bytes()).collect::<Vec<_>>())
}

/// As SDR programs write it: a chunk of their own before the samples, and another after.
pub fn wav(code: u16, format: Format) -> Vec<u8> {
    let chunks = [
        b"RIFF\0\0\0\0WAVE".to_vec(),
        format_chunk(code, 2, 4 * format.sample_bytes() as u16),
        chunk(b"auxi", None, &auxi()),
        chunk(b"data", None, &tone(format)),
        chunk(b"LIST", None, &[9; 64]),
    ];
    chunks.concat()
}

pub fn rf64() -> Vec<u8> {
    let sizes = [0, 4 * u64::from(SAMPLES), SAMPLES.into()].map(u64::to_le_bytes).concat();
    let chunks = [
        b"RF64\xff\xff\xff\xffWAVE".to_vec(),
        chunk(b"ds64", None, &sizes),
        format_chunk(1, 2, 16),
        chunk(b"data", Some(u32::MAX), &tone(Format::Cs16)),
        chunk(b"LIST", None, &[9; 64]),
    ];
    chunks.concat()
}

/// Begun at [`START`] and a quarter, at 136 MHz; of odd length.
fn auxi() -> Vec<u8> {
    let time = [2024u16, 1, 2, 2, 3, 4, 5, 250].map(u16::to_le_bytes).concat();
    [&time[..], &time, &136_000_000u32.to_le_bytes(), &[0; 129]].concat()
}

/// A WAV file whose size field says `stated` bytes, whatever follows.
pub fn misstated_wav(stated: u32, trailer: &[u8]) -> Vec<u8> {
    let data = chunk(b"data", Some(stated), &tone(Format::Cs16));
    [&b"RIFF\0\0\0\0WAVE"[..], &format_chunk(1, 2, 16), &data, trailer].concat()
}

pub fn sdriq(format: Format, bits: u32, time: u64) -> Vec<u8> {
    let (rate, centre) = (RATE_HZ.to_le_bytes(), 136_000_000u64.to_le_bytes());
    let fields = [&rate[..], &centre, &time.to_le_bytes(), &bits.to_le_bytes(), &[0; 4]].concat();
    [&fields[..], &crc32fast::hash(&fields).to_le_bytes(), &tone(format)].concat()
}

pub const METADATA: &str = r#"{"global": {"core:datatype": "ci16_le", "core:sample_rate": 96000},
    "captures": [{"core:sample_start": 0, "core:frequency": 136000000}]}"#;

/// Metadata with every field that is read. Of [`gapped_tone`], samples 400 to 599 are missing.
pub const GAPPED_METADATA: &str = r#"{"global": {"core:datatype": "ci16_le", "core:offset": 50,
    "core:sample_rate": 96000.0, "core:num_channels": 1, "core:trailing_bytes": 5}, "captures": [
    {"core:sample_start": 50, "core:global_index": 7000, "core:header_bytes": 3,
     "core:datetime": "2024-01-02T03:04:05Z", "core:frequency": 136000000},
    {"core:sample_start": 450.0, "core:global_index": 7600, "core:header_bytes": 7}]}"#;

pub fn gapped_tone() -> Vec<u8> {
    let whole = tone(Format::Cs16);
    [&[9; 3][..], &whole[..1600], &[9; 7], &whole[2400..], &[9; 5]].concat()
}

pub fn archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, body) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(body.len() as u64);
        archive.append_pax_extensions([("size", body.len().to_string().as_bytes())]).unwrap();
        archive.append_data(&mut header, name, body).unwrap();
    }
    archive.into_inner().unwrap()
}

/// The metadata comes last, and the names are too long for a header.
pub fn sigmf_archive() -> Vec<u8> {
    let [data, meta] = ["data", "meta"].map(|end| format!("a/{}.sigmf-{end}", "a".repeat(120)));
    archive(&[(&data, &tone(Format::Cs16)), (&meta, METADATA.as_bytes())])
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// Universal Radio Hacker's compressed form.
pub fn coco() -> Vec<u8> {
    let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    packer.write_all(&archive(&[("tmp/tmpfile", &tone(Format::Cf32))])).unwrap();
    packer.finish().unwrap()
}
