//! The header of a two-channel WAV or RF64 file. It is read in one pass, so pipes work too.

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};

use super::{Format, source::Header};

/// The first four bytes of each kind.
pub(super) const MARKS: [&[u8; 4]; 3] = [b"RIFF", b"RF64", b"BW64"];

const PCM: u16 = 1;
const FLOAT: u16 = 3;
/// The real format code then opens a GUID at byte 24.
const EXTENSIBLE: u16 = 0xfffe;
/// No field that matters lies further into its chunk.
const FIELD_BYTES: u64 = 40;

/// Reads up to the first sample.
pub(super) fn read_header(reader: &mut impl Read) -> Result<Header> {
    const CUT_OFF: &str = "the WAV header is cut off before the samples begin";
    let mut start = [0; 12];
    reader.read_exact(&mut start).context(CUT_OFF)?;
    ensure!(start.ends_with(b"WAVE"), "this is a RIFF file, but not a WAV file");
    let mut header = Header::default();
    loop {
        let (mut name, mut size) = ([0; 4], [0; 4]);
        reader
            .read_exact(&mut name)
            .and_then(|()| reader.read_exact(&mut size))
            .context(CUT_OFF)?;
        let size = u32::from_le_bytes(size);
        if &name == b"data" {
            ensure!(header.format.is_some(), "the WAV file has no `fmt` chunk before its samples");
            // A recorder that was stopped, or wrote to a pipe, leaves a placeholder.
            let stated = (size != u32::MAX).then_some(u64::from(size));
            header.bytes = header.bytes.or(stated).filter(|&bytes| bytes > 0);
            return Ok(header);
        }
        let mut chunk = reader.by_ref().take(u64::from(size).next_multiple_of(2));
        let mut fields = Vec::new();
        chunk.by_ref().take(FIELD_BYTES).read_to_end(&mut fields)?;
        io::copy(&mut chunk, &mut io::sink())?;
        ensure!(chunk.limit() == 0, CUT_OFF);
        match &name {
            b"ds64" => header.bytes = Some(u64::from_le_bytes(field(&fields, 8)?)),
            b"fmt " => {
                header.format = Some(sample_format(&fields)?);
                header.rate_hz = Some(u32::from_le_bytes(field(&fields, 4)?).into());
            }
            _ => {}
        }
    }
}

fn sample_format(fields: &[u8]) -> Result<Format> {
    let word = |at| field(fields, at).map(u16::from_le_bytes);
    let channels = word(2)?;
    ensure!(channels == 2, "I/Q needs a WAV file of 2 channels, and this one has {channels}");
    let code = if word(0)? == EXTENSIBLE { word(24)? } else { word(0)? };
    Ok(match (code, word(14)?) {
        (PCM, 8) => Format::Cu8,
        (PCM, 16) => Format::Cs16,
        (PCM, 24) => Format::Cs24,
        (PCM, 32) => Format::Cs32,
        (FLOAT, 32) => Format::Cf32,
        (code, bits) => bail!(
            "the WAV file holds {bits}-bit samples of format {code}; \
             only PCM of 8 to 32 bits and 32-bit floats are read"
        ),
    })
}

fn field<const N: usize>(fields: &[u8], at: usize) -> Result<[u8; N]> {
    let bytes = fields.get(at..).and_then(<[u8]>::first_chunk);
    bytes.copied().context("a chunk of the WAV header is too short")
}
