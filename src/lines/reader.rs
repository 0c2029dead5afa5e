//! Reads a file of message lines.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
};

use aerogate_wire::Link;
use anyhow::{Context, Result, anyhow};

use super::{Line, Utf8Reader, input_name};

/// Longer lines are refused, and are never held in memory.
const MAX_LINE_BYTES: usize = 64 * 1024;

/// The messages of a file. A bad line is an error that names it, and reading may go on after it.
pub struct LineReader {
    text: BufReader<Utf8Reader<Box<dyn Read + Send>>>,
    name: String,
    link: Link,
    number: u64,
    after_carriage_return: bool,
    failed: bool,
}

impl LineReader {
    /// Opens `path`, or standard input if it is `-`.
    pub fn open(path: impl AsRef<Path>, link: Link) -> Result<LineReader> {
        let path = path.as_ref();
        let name = input_name(path);
        if path == Path::new("-") {
            return Ok(LineReader::new(io::stdin(), name, link));
        }
        Ok(LineReader::new(File::open(path).context(name.clone())?, name, link))
    }

    /// Reads `source`, which errors call `name`.
    pub fn new(source: impl Read + Send + 'static, name: String, link: Link) -> LineReader {
        let source: Box<dyn Read + Send> = Box::new(source);
        let text = BufReader::new(Utf8Reader::new(source));
        LineReader { text, name, link, number: 0, after_carriage_return: false, failed: false }
    }

    /// The number of the last line read, from 1.
    pub fn line_number(&self) -> u64 {
        self.number
    }

    /// The next line, ended by LF, CRLF or CR, and cut one byte beyond the limit.
    fn read_line(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        loop {
            let bytes = match self.text.fill_buf() {
                Ok([]) => return Ok((!line.is_empty()).then_some(line)),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other?,
            };
            if std::mem::take(&mut self.after_carriage_return) && bytes[0] == b'\n' {
                self.text.consume(1);
                continue;
            }
            let end = bytes.iter().position(|b| matches!(b, b'\n' | b'\r'));
            let length = end.unwrap_or(bytes.len());
            line.extend(&bytes[..length.min(MAX_LINE_BYTES + 1 - line.len())]);
            self.after_carriage_return = bytes.get(length) == Some(&b'\r');
            self.text.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                return Ok(Some(line));
            }
        }
    }
}

impl Iterator for LineReader {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Result<Line>> {
        while !self.failed {
            let bytes = match self.read_line() {
                Ok(bytes) => bytes?,
                Err(error) => {
                    self.failed = true;
                    return Some(Err(error).context(format!("reading {}", self.name)));
                }
            };
            self.number += 1;
            let parsed = if bytes.len() > MAX_LINE_BYTES {
                Err(anyhow!("it is longer than 64 KiB"))
            } else {
                Line::parse(&String::from_utf8_lossy(&bytes), self.link)
            };
            let parsed = parsed.with_context(|| format!("{}, line {}", self.name, self.number));
            if let Some(outcome) = parsed.transpose() {
                return Some(outcome);
            }
        }
        None
    }
}
