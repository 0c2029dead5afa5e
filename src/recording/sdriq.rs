//! The header of SDRangel's `.sdriq` files.

use anyhow::{Result, bail};

use super::{
    Format,
    container::Header,
    segment::{Capture, Stamp},
};

/// Rate (4 bytes), centre (8), start time (8), bits a part (4), padding (4), and the CRC-32 of
/// all that (4); each little-endian.
pub(super) const HEADER_BYTES: usize = 32;
/// Older versions count the time in seconds, and newer ones in milliseconds. This is the year
/// 5138 in the one and 1973 in the other.
const LEAST_MILLISECONDS: u64 = 100_000_000_000;

/// The header that `start` begins with, if its CRC holds.
pub(super) fn header(start: &[u8]) -> Result<Option<Header>> {
    let Some(bytes) = start.get(..HEADER_BYTES) else { return Ok(None) };
    let number = |at: usize, size: usize| {
        bytes[at..at + size].iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
    };
    if u64::from(crc32fast::hash(&bytes[..28])) != number(28, 4) {
        return Ok(None);
    }
    let format = match number(20, 4) {
        16 => Format::Cs16,
        24 => Format::Cs24In32,
        bits => bail!("the .sdriq file holds {bits}-bit samples; only 16 and 24 bits are read"),
    };
    let time = match number(12, 8) {
        0 => None,
        seconds @ ..LEAST_MILLISECONDS => {
            Some(Stamp { unix_seconds: seconds as f64, coarse: true })
        }
        milliseconds => Some(Stamp { unix_seconds: milliseconds as f64 / 1e3, coarse: false }),
    };
    let centre_hz = Some(number(4, 8) as f64);
    Ok(Some(Header {
        format: Some(format),
        rate_hz: Some(number(0, 4) as f64),
        captures: vec![Capture { time, centre_hz, ..Capture::default() }],
        ..Header::default()
    }))
}
