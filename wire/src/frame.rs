//! Framing on the serial line, the same in both directions.
//!
//! A frame is [`FLAG`], its content, a big-endian CRC-32/MPEG-2 of the content, and
//! [`FLAG`] again. Between the flags, [`FLAG`] and [`ESCAPE`] are sent as [`ESCAPE`]
//! and the byte XOR [`ESCAPE_MASK`]. A flag always ends what came before it, so the
//! first whole frame after any garbage is read.

use crc::{CRC_32_MPEG_2, Crc};

/// Opens and closes a frame.
pub const FLAG: u8 = 0x7e;
/// Announces a byte that had to be disguised.
pub const ESCAPE: u8 = 0x7d;
/// The disguise.
pub const ESCAPE_MASK: u8 = 0x20;
/// The checksum's polynomial. It starts at all ones and runs most significant bit first.
pub const CRC_POLYNOMIAL: u32 = CRC_32_MPEG_2.poly;
/// Bytes of checksum.
pub const CRC_BYTES: usize = 4;
/// No frame's content is longer.
pub const MAX_CONTENT: usize = 1024;

static CHECKSUM: Crc<u32> = Crc::<u32>::new(&CRC_32_MPEG_2);

/// The bytes that carry `content`.
pub fn encode(content: &[u8]) -> Vec<u8> {
    let mut line = vec![FLAG];
    for &byte in content.iter().chain(&CHECKSUM.checksum(content).to_be_bytes()) {
        match byte {
            FLAG | ESCAPE => line.extend([ESCAPE, byte ^ ESCAPE_MASK]),
            _ => line.push(byte),
        }
    }
    line.push(FLAG);
    line
}

/// Bytes between two flags that are not a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("damaged frame")]
pub struct Damaged;

/// Finds frames in a byte stream, in bounded memory.
#[derive(Debug, Default)]
pub struct Decoder {
    bytes: Vec<u8>,
    escaped: bool,
}

impl Decoder {
    const LONGEST: usize = MAX_CONTENT + CRC_BYTES;

    /// Takes the next byte; at the end of a frame, returns its content.
    pub fn push(&mut self, byte: u8) -> Option<Result<Vec<u8>, Damaged>> {
        let escaped = std::mem::take(&mut self.escaped);
        match byte {
            FLAG if self.bytes.is_empty() && !escaped => {}
            FLAG => {
                let mut content = std::mem::take(&mut self.bytes);
                let sized = (CRC_BYTES + 1..=Self::LONGEST).contains(&content.len());
                if escaped || !sized || CHECKSUM.checksum(&content) != 0 {
                    return Some(Err(Damaged));
                }
                content.truncate(content.len() - CRC_BYTES);
                return Some(Ok(content));
            }
            ESCAPE => self.escaped = true,
            _ if self.bytes.len() > Self::LONGEST => {}
            _ if escaped => self.bytes.push(byte ^ ESCAPE_MASK),
            _ => self.bytes.push(byte),
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(line: &[u8]) -> Vec<Result<Vec<u8>, Damaged>> {
        let mut decoder = Decoder::default();
        line.iter().filter_map(|&b| decoder.push(b)).collect()
    }

    #[test]
    fn the_catalogue_check_value_is_on_the_line() {
        assert_eq!(encode(b"123456789"), b"\x7e123456789\x03\x76\xe6\xe7\x7e");
    }

    #[test]
    fn a_frame_is_read_after_any_garbage() {
        let content: Vec<u8> = (0..=255).collect();
        for garbage in [vec![ESCAPE], vec![1, 2, 3], vec![0x55; 5000]] {
            let found = decode(&[garbage, encode(&content)].concat());
            assert_eq!(found, [Err(Damaged), Ok(content.clone())]);
        }
    }

    #[test]
    fn a_frame_without_end_is_not_kept() {
        let mut decoder = Decoder::default();
        assert!((0..100 * MAX_CONTENT).all(|_| decoder.push(0x55).is_none()));
        assert!(decoder.bytes.len() <= Decoder::LONGEST + 1);
    }

    #[test]
    fn no_single_bit_error_passes() {
        let line = encode(&[1, FLAG, ESCAPE, 0]);
        for bit in 0..8 * line.len() {
            let mut hit = line.clone();
            hit[bit / 8] ^= 1 << (bit % 8);
            assert!(decode(&hit).iter().all(Result::is_err), "bit {bit}");
        }
    }
}
