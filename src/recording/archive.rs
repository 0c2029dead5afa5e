//! The files in a tar archive, read in one pass and in bounded memory.

use std::io::Read;

use anyhow::{Context, Result, ensure};
use tar::{EntryType, Header, PaxExtensions};

use super::input::Input;

/// An archive is made of records of this size, and a header is one.
pub(super) const RECORD_BYTES: usize = 512;
/// The most that is read of a long name or other extension.
const EXTENSION_BYTES: u64 = 1 << 16;
const DAMAGED: &str = "the archive is damaged";

/// Whether `start` is the start of an archive.
pub(super) fn is_archive(start: &[u8]) -> bool {
    start.get(..RECORD_BYTES).map(Header::from_byte_slice).is_some_and(is_whole)
}

fn is_whole(header: &Header) -> bool {
    let mut summed = header.clone();
    summed.set_cksum();
    header.cksum().is_ok_and(|stated| summed.cksum().is_ok_and(|sum| sum == stated))
}

/// A regular file in an archive.
pub(super) struct Member {
    /// Without its folders.
    pub name: String,
    /// Where its content begins.
    pub start: u64,
    pub size: u64,
}

impl Member {
    /// Goes on from `last`, or from the start, to the content of the next file.
    pub fn after(last: Option<&Member>, input: &mut Input) -> Result<Option<Member>> {
        let end = |start: u64, size: u64| {
            let end = start.checked_add(size).context(DAMAGED)?;
            end.checked_next_multiple_of(RECORD_BYTES as u64).context(DAMAGED)
        };
        let mut next = last.map_or(Ok(0), |last| end(last.start, last.size))?;
        let (mut long_name, mut long_size) = (None, None);
        loop {
            input.skip(next.saturating_sub(input.position()))?;
            let record = input.peek(RECORD_BYTES)?;
            if record.iter().all(|&byte| byte == 0) {
                return Ok(None);
            }
            ensure!(is_archive(record), DAMAGED);
            let header = Header::from_byte_slice(record).clone();
            input.skip(RECORD_BYTES as u64)?;
            let (start, kind) = (input.position(), header.entry_type());
            let mut size = header.entry_size().context(DAMAGED)?;
            if matches!(kind, EntryType::GNULongName | EntryType::XHeader) {
                let mut text = Vec::new();
                input.take(size.min(EXTENSION_BYTES)).read_to_end(&mut text)?;
                let value = |key: &str| {
                    let mut pairs = PaxExtensions::new(&text).map_while(Result::ok);
                    pairs.find(|pair| pair.key() == Ok(key))?.value().ok()
                };
                if kind == EntryType::XHeader {
                    long_name = value("path").map(Vec::from);
                    long_size = value("size").and_then(|size| size.parse().ok());
                } else {
                    long_name = Some(text);
                }
            } else {
                size = long_size.take().unwrap_or(size);
                let path = long_name.take().unwrap_or_else(|| header.path_bytes().into_owned());
                let path = String::from_utf8_lossy(&path);
                let name = path.trim_end_matches('\0').rsplit('/').next().unwrap_or_default();
                ensure!(kind != EntryType::GNUSparse, "it is a sparse archive; unpack it first");
                // macOS puts a file's attributes beside it, under such a name.
                if kind.is_file() && !name.starts_with("._") {
                    return Ok(Some(Member { name: name.to_owned(), start, size }));
                }
            }
            next = end(start, size)?;
        }
    }
}
