//! From a byte stream to reports, counting the frames that went missing.

use std::{
    collections::VecDeque,
    io::{self, ErrorKind, Read},
};

use aerogate_wire::{
    Report,
    frame::{self, Decoder},
};

const READ_BYTES: usize = 4096;

#[derive(Debug, Default)]
pub(crate) struct Line {
    decoder: Decoder,
    /// The sequence number that the next frame should have.
    expected: Option<u16>,
    pub(crate) lost: u64,
    pub(crate) unknown: u64,
}

impl Line {
    /// Reads once into `reports`. Returns how many bytes came: none if the stream timed out.
    pub(crate) fn read(
        &mut self,
        stream: &mut impl Read,
        reports: &mut VecDeque<Report>,
    ) -> io::Result<usize> {
        use ErrorKind::{Interrupted, TimedOut, UnexpectedEof, WouldBlock};
        let mut bytes = [0; READ_BYTES];
        let count = match stream.read(&mut bytes) {
            Ok(0) => return Err(UnexpectedEof.into()),
            Err(error) if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => 0,
            result => result?,
        };
        // A damaged frame shows as a gap in the sequence, so it is not counted here as well.
        for content in bytes[..count].iter().filter_map(|&byte| self.decoder.push(byte)?.ok()) {
            let content = realigned(content, self.expected);
            let Some((report, &sequence)) = content.split_last_chunk() else { continue };
            let sequence = u16::from_be_bytes(sequence);
            self.lost += u64::from(sequence.wrapping_sub(self.expected.unwrap_or(sequence)));
            self.expected = Some(sequence.wrapping_add(1));
            match Report::parse(report) {
                Some(report) => reports.push_back(report),
                None => self.unknown += 1,
            }
        }
        Ok(count)
    }
}

/// The checksum cannot see a zero gained or lost before the closing flag, and a break on the line
/// reads as a zero. The content is then a byte too long or short, which its sequence number shows.
fn realigned(content: Vec<u8>, expected: Option<u16>) -> Vec<u8> {
    let Some(sequence) = expected.map(u16::to_be_bytes).filter(|s| !content.ends_with(s)) else {
        return content;
    };
    let differ_by_a_zero = |short: &[u8], long: &[u8]| {
        let mut line = frame::encode(short);
        line.insert(line.len() - 1, 0);
        line == frame::encode(long)
    };
    let (shorter, longer) = (&content[..content.len() - 1], [&content, &sequence[1..]].concat());
    if shorter.ends_with(&sequence) && differ_by_a_zero(shorter, &content) {
        shorter.to_vec()
    } else if longer.ends_with(&sequence) && differ_by_a_zero(&content, &longer) {
        longer
    } else {
        content
    }
}
