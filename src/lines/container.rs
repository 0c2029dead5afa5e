//! What a file of text comes wrapped in.

use std::io::{self, Cursor, ErrorKind, Read};

use anyhow::{Result, bail};

use super::Utf8Reader;
use crate::recording::{Input, MARK_BYTES};

pub type Stream = Box<dyn Read + Send>;

/// What is not read, by its first bytes, and what to do about it.
const UNREAD: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "it is a zip archive or a workbook; unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "it is an Excel workbook; save it as CSV"),
    (b"{\\rtf", "it is rich text; save it as plain text"),
    (b"\xff\xfe\0\0", "it is UTF-32; save it as UTF-8"),
];
/// Enough to tell formats apart. A live source is never waited on for more than two.
const PEEKED_BYTES: usize = 256;

/// Reads once, however often a signal interrupts.
pub fn read_some(source: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match source.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

/// The first bytes of `source`, and the whole of it again.
fn peek(mut source: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let (mut start, mut length) = (vec![0; PEEKED_BYTES], 0);
    while length < 2 {
        match read_some(&mut source, &mut start[length..])? {
            0 => {
                // A terminal's end of input comes only once.
                source = Box::new(io::empty());
                break;
            }
            count => length += count,
        }
    }
    start.truncate(length);
    Ok((start.clone(), Box::new(Cursor::new(start).chain(source))))
}

/// The content of `source`, unpacked if need be, and its first bytes.
pub fn unwrap(source: Stream) -> Result<(Vec<u8>, Stream)> {
    let (start, content) = peek(source)?;
    if let Some((_, advice)) = UNREAD.iter().find(|(magic, _)| start.starts_with(magic)) {
        bail!(*advice);
    }
    // A short first line must not wait for the bytes that would show compression.
    if start.len() < MARK_BYTES && start.is_ascii() {
        return Ok((start, content));
    }
    let mut content = Input::stream(content).unpacked()?;
    Ok((content.peek(start.len())?.to_vec(), Box::new(content)))
}

/// The text of `source` as UTF-8. It waits for the first bytes.
pub fn open_text(source: Stream) -> Result<Stream> {
    Ok(Box::new(Utf8Reader::new(unwrap(source)?.1)))
}
