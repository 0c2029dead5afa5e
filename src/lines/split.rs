//! Cuts a stream of bytes into lines, in bounded memory.

/// A line over the limit, which was not kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLong;

/// Lines ended by LF, CRLF or CR.
pub struct Splitter {
    limit: usize,
    /// The start of a line whose end has not come.
    partial: Vec<u8>,
    /// That line is over the limit, and has been reported.
    overlong: bool,
    after_carriage_return: bool,
}

impl Splitter {
    /// Takes lines of up to `limit` bytes.
    pub fn new(limit: usize) -> Splitter {
        Splitter { limit, partial: Vec::new(), overlong: false, after_carriage_return: false }
    }

    /// Gives `take` each line that `bytes` completes, and each long one as soon as it passes the
    /// limit. No bytes mean the end of the stream.
    pub fn push(&mut self, mut bytes: &[u8], mut take: impl FnMut(Result<&str, TooLong>)) {
        if bytes.is_empty() && !self.partial.is_empty() {
            bytes = b"\n";
        }
        while let [first, rest @ ..] = bytes {
            if std::mem::take(&mut self.after_carriage_return) && *first == b'\n' {
                bytes = rest;
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', bytes);
            let mut line = &bytes[..end.unwrap_or(bytes.len())];
            if !self.overlong && self.partial.len() + line.len() > self.limit {
                self.overlong = true;
                self.partial.clear();
                take(Err(TooLong));
            }
            if !self.overlong && (end.is_none() || !self.partial.is_empty()) {
                self.partial.extend(line);
                line = &self.partial;
            }
            let Some(end) = end else { return };
            if !std::mem::take(&mut self.overlong) {
                match str::from_utf8(line) {
                    Ok(text) => take(Ok(text)),
                    Err(_) => take(Ok(&String::from_utf8_lossy(line))),
                }
            }
            self.partial.clear();
            self.after_carriage_return = bytes[end] == b'\r';
            bytes = &bytes[end + 1..];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_do_not_depend_on_how_the_bytes_arrive() {
        let text = b"one\r\n\r\nfar too long\rtwo\n\xff\nlast";
        let expected = [Some("one"), Some(""), None, Some("two"), Some("\u{fffd}"), Some("last")];
        for size in 1..=text.len() {
            let (mut splitter, mut lines) = (Splitter::new(4), Vec::new());
            for piece in text.chunks(size).chain([&[][..]]) {
                splitter.push(piece, |line| lines.push(line.ok().map(str::to_owned)));
                assert!(splitter.partial.len() <= 4);
            }
            assert_eq!(lines, expected.map(|line| line.map(str::to_owned)));
        }
    }
}
