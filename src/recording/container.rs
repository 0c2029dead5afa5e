//! Finds the samples in a file by what it holds, and what its container says of them.

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail, ensure};

use super::{
    Format,
    archive::{self, Member},
    input::Input,
    name, sdriq,
    segment::Capture,
    sigmf, wav,
};

/// Containers whose headers are not understood. Their samples may still lie in them raw.
const FOREIGN: [(&[u8], &str); 10] = [
    (b"\x93NUMPY", "NumPy"),
    (b"MATLAB ", "MATLAB"),
    (b"\x89HDF", "HDF5"),
    (b"BLUE", "Midas BLUE"),
    (b"ZIQ_", "SatDump ZIQ"),
    (b"riff\x2e\x91", "Wave64"),
    (b"RIFX", "big-endian WAV"),
    (b"FORM", "AIFF"),
    (b"caff", "Core Audio"),
    (b"OggS", "Ogg"),
];

/// What a container says of its samples.
#[derive(Clone, Debug, Default)]
pub(super) struct Header {
    pub format: Option<Format>,
    pub rate_hz: Option<f64>,
    /// In order.
    pub captures: Vec<Capture>,
    /// Their times are only taken to be UTC.
    pub zone_unstated: bool,
    /// The bytes of samples that it promises.
    pub bytes: Option<u64>,
    /// The bytes of samples that there are, where that is known before reading.
    pub present: Option<u64>,
    /// The name of the file in an archive that holds them.
    pub member: Option<PathBuf>,
    /// The kind of container, if it is one whose header is not understood.
    pub foreign: Option<&'static str>,
}

/// Gives the samples' bytes and nothing else. With `raw`, the user has named their format, so
/// a file need not be what its extension says.
pub(super) fn open(path: &Path, raw: bool) -> Result<(Input, Header)> {
    if let Some(found) = sigmf::open_pair(path)? {
        return Ok(found);
    }
    let mut input = Input::open(path)?.unpacked()?;
    // A live pipe of known format is not waited for any longer than need be.
    let may_be_archive = input.is_file || !raw;
    if may_be_archive && archive::is_archive(input.peek(archive::RECORD_BYTES)?) {
        return open_archive(input, path, raw);
    }
    let left = input.left();
    open_single(input, path, left, raw)
}

/// `size` is that of `input`, if known.
fn open_single(
    mut input: Input,
    name: &Path,
    size: Option<u64>,
    raw: bool,
) -> Result<(Input, Header)> {
    let start = input.peek(sdriq::HEADER_BYTES)?;
    if wav::MARKS.iter().any(|mark| start.starts_with(*mark)) {
        return wav::open(input, size);
    }
    if let Some(header) = sdriq::header(start)? {
        input.skip(sdriq::HEADER_BYTES as u64)?;
        let present = size.map(|size| size.saturating_sub(sdriq::HEADER_BYTES as u64));
        return Ok((input, Header { present, ..header }));
    }
    const RAW: &str = "give --format and --rate to read it as raw samples";
    let foreign = FOREIGN.iter().find(|(mark, _)| start.starts_with(mark)).map(|&(_, kind)| kind);
    match name::extension(name).as_str() {
        _ if raw || foreign.is_some() => {}
        "wav" => bail!("it has no WAV header; {RAW}"),
        "sdriq" => bail!("its .sdriq header is damaged, or older than SDRangel 4.2.1; {RAW}"),
        "sigmf" | "tar" | "tgz" | "coco" => bail!("it lacks the header of an archive; {RAW}"),
        _ => ensure!(
            !is_text(input.peek(archive::RECORD_BYTES)?),
            "it is text, not I/Q samples; `aerogate decode` reads logs of messages"
        ),
    }
    Ok((input, Header { present: size, foreign, ..Header::default() }))
}

/// Whether `bytes` are lines of ASCII. Quiet signed samples have line ends too, but also zeros.
fn is_text(bytes: &[u8]) -> bool {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    bytes.iter().any(|byte| b"\r\n".contains(byte))
        && bytes.iter().any(u8::is_ascii_alphanumeric)
        && bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

/// Opens an archive's first SigMF recording, or else its first file that is not text.
fn open_archive(mut input: Input, path: &Path, raw: bool) -> Result<(Input, Header)> {
    let mut is_sigmf = name::extension(path) == "sigmf";
    let (mut last, mut metadata, mut data) = (None, None, None);
    while let Some(member) = Member::after(last.as_ref(), &mut input)? {
        let (name, size) = (PathBuf::from(&member.name), member.size);
        match name::extension(&name).as_str() {
            sigmf::META if metadata.is_none() => {
                metadata = Some(sigmf::Metadata::read((&mut input).take(size))?);
                is_sigmf = true;
            }
            sigmf::DATA if data.is_none() => {
                (data, is_sigmf) = (Some((name, member.start, size)), true);
            }
            _ if is_sigmf || size == 0 => {}
            // Notes may come before the samples.
            _ if is_text(input.peek(size.min(archive::RECORD_BYTES as u64) as usize)?) => {}
            _ => {
                let content = input.through(|input| input.take(size));
                let (content, header) = open_single(content, &name, Some(size), raw)?;
                let bytes = header.bytes.or(header.present);
                return Ok((content, Header { bytes, member: Some(name), ..header }));
            }
        }
        if let (Some(metadata), Some((name, start, size))) = (&metadata, &data) {
            if input.position() > *start {
                ensure!(
                    input.is_file && path != Path::new("-"),
                    "the SigMF archive has its metadata last, so it cannot be piped in"
                );
                input = Input::open(path)?.unpacked()?;
                input.skip(*start)?;
            }
            let (samples, header) = metadata.open(input, Some(*size))?;
            let (bytes, member) = (header.present, Some(name.clone()));
            return Ok((samples, Header { bytes, member, ..header }));
        }
        last = Some(member);
    }
    let (meta, data) = (sigmf::META, sigmf::DATA);
    ensure!(is_sigmf, "the archive holds no file of samples");
    bail!("the SigMF archive lacks a .{meta} or a .{data} file")
}
