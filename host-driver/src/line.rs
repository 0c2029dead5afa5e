//! From a byte stream to reports, counting the frames that went missing.

use std::{
    collections::VecDeque,
    io::{self, ErrorKind, Read},
};

use aerogate_wire::{Report, frame::Decoder};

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
