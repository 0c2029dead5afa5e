//! A two-channel WAV or RF64 file. It is read in one pass, so pipes work too.

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};
use chrono::NaiveDate;

use super::{
    Format,
    container::Header,
    input::Input,
    segment::{Capture, Stamp},
};

/// The first four bytes of each kind.
pub(super) const MARKS: [&[u8; 4]; 3] = [b"RIFF", b"RF64", b"BW64"];

const PCM: u16 = 1;
const FLOAT: u16 = 3;
/// The real format code then opens a GUID at byte 24.
const EXTENSIBLE: u16 = 0xfffe;
/// No field that matters lies further into its chunk.
const FIELD_BYTES: u64 = 40;
/// A size field starts again from zero after this many bytes.
const WRAP: u64 = 1 << 32;
/// No chunk that follows the samples is as long as this.
const LONGEST_TRAILER: u32 = 1 << 24;

/// Gives the samples of `input`, which is at its start and has `size` bytes.
pub(super) fn open(mut input: Input, size: Option<u64>) -> Result<(Input, Header)> {
    let mut header = read_header(&mut input)?;
    let stated = header.bytes.unwrap_or(u64::MAX);
    let left = size.map(|size| size.saturating_sub(input.position()));
    let is_short = |&left: &u64| left.saturating_sub(stated) >= u64::from(LONGEST_TRAILER);
    header.present = left.filter(is_short).or(left.map(|left| left.min(stated)));
    Ok((input.through(|input| Samples { input, left: stated }), header))
}

/// The `data` chunk. Its size may have wrapped, or date from before the recorder was stopped, so
/// it ends only where the file does or another chunk begins.
struct Samples {
    input: Input,
    left: u64,
}

impl Read for Samples {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left == 0 && !is_trailer(self.input.peek(8)?) {
            self.left = WRAP;
        }
        let count = (&mut self.input).take(self.left).read(buffer)?;
        self.left -= count as u64;
        Ok(count)
    }
}

/// Whether `next` is the end of the file, or the start of a chunk or an ID3 tag.
fn is_trailer(next: &[u8]) -> bool {
    let [name @ [first, ..], size] = next.as_chunks::<4>().0 else { return true };
    let is_name = name.iter().all(|&c| c.is_ascii_alphanumeric() || c == b' ' || c == b'_');
    let is_chunk =
        is_name && !first.is_ascii_digit() && u32::from_le_bytes(*size) < LONGEST_TRAILER;
    is_chunk || name.starts_with(b"ID3") || name.starts_with(b"TAG")
}

/// Reads up to the first sample.
fn read_header(reader: &mut impl Read) -> Result<Header> {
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
            b"auxi" => {
                header.captures = Vec::from_iter(tuning(&fields));
                header.zone_unstated = true;
            }
            _ => {}
        }
    }
}

/// The `auxi` chunk of SDR programs: the start and the end as eight 16-bit words each (year,
/// month, weekday, day, hour, minute, second, millisecond), then the centre. Some programs put
/// other things in a chunk of that name, and those give no valid time.
fn tuning(fields: &[u8]) -> Option<Capture> {
    let word = |n: usize| field(fields, 2 * n).ok().map(|word| u32::from(u16::from_le_bytes(word)));
    let year = word(0).filter(|year| (1990..2200).contains(year))?;
    let date = NaiveDate::from_ymd_opt(year as i32, word(1)?, word(3)?)?;
    let time = date.and_hms_milli_opt(word(4)?, word(5)?, word(6)?, word(7)?)?;
    let centre_hz = Some(u32::from_le_bytes(field(fields, 32).ok()?).into());
    Some(Capture { time: Some(Stamp::utc(time, false)), centre_hz, ..Capture::default() })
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
        (FLOAT, 64) => Format::Cf64,
        (code, bits) => bail!(
            "the WAV file holds {bits}-bit samples of format {code}; \
             only PCM of 8 to 32 bits and floats of 32 or 64 are read"
        ),
    })
}

fn field<const N: usize>(fields: &[u8], at: usize) -> Result<[u8; N]> {
    let bytes = fields.get(at..).and_then(<[u8]>::first_chunk);
    bytes.copied().context("a chunk of the WAV header is too short")
}
