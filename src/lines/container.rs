//! What a file of text comes wrapped in.

use std::io::{self, Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use super::Utf8Reader;

pub type Stream = Box<dyn Read + Send>;

const GZIP: &[u8] = b"\x1f\x8b";
/// What is not read, by its first bytes, and what to do about it.
const UNREAD: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "it is a zip archive or a workbook; unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "it is an Excel workbook; save it as CSV"),
    (b"\x28\xb5\x2f\xfd", "it is compressed with zstd; pipe it through zstdcat"),
    (b"\xfd7zXZ", "it is compressed with xz; pipe it through xzcat"),
    (b"BZh9", "it is compressed with bzip2; pipe it through bzcat"),
    (b"7z\xbc\xaf", "it is a 7-Zip archive; unpack it"),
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

/// The content of `source`, out of gzip if need be, and its first bytes.
pub fn unwrap(source: Stream) -> io::Result<(Vec<u8>, Stream)> {
    let (mut start, mut content) = peek(source)?;
    if start.starts_with(GZIP) {
        (start, content) = peek(Box::new(MultiGzDecoder::new(content)))?;
    }
    match UNREAD.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, advice)) => Err(io::Error::new(ErrorKind::InvalidData, *advice)),
        None => Ok((start, content)),
    }
}

/// The text of `source` as UTF-8. It waits for the first bytes.
pub fn open_text(source: Stream) -> io::Result<Stream> {
    Ok(Box::new(Utf8Reader::new(unwrap(source)?.1)))
}
