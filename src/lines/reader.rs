//! Reads a file of messages, as text or as Beast binary.

use std::{
    collections::VecDeque,
    fs::File,
    io::{self, Read},
    path::Path,
};

use aerogate_wire::Link;
use anyhow::{Context, Error, Result, anyhow, ensure};

use super::{
    Line, Splitter, TimeArgs, Utf8Reader,
    beast::{Deframer, Event, is_beast},
    container::{Stream, read_some, unwrap},
    input_name,
    log::{Entry, Log, is_keep_alive},
};
use crate::notice::{counted, notice};

/// Longer lines are refused, and are never held in memory.
const MAX_LINE_BYTES: usize = 64 * 1024;
const READ_BYTES: usize = 32 * 1024;

enum Format {
    /// Nothing has been read yet.
    Unknown,
    Text(Splitter),
    /// With the number of bytes read.
    Beast(Deframer, u64),
    Ended,
}

/// The messages of a file. A bad line is an error that names it, and reading may go on after it.
pub struct LineReader {
    source: Stream,
    buffer: Vec<u8>,
    format: Format,
    log: Log,
    found: Found,
    link: Link,
    /// Takes what the user should know of lines that were not refused.
    tell: fn(String),
    doubts_told: usize,
    number: u64,
}

/// What has been read and not yet taken.
#[derive(Default)]
struct Found {
    name: String,
    /// Each with the number of its line.
    ready: VecDeque<(u64, Result<Line>)>,
    lines: u64,
    messages: u64,
    skipped: u64,
    /// Why the first title is no message.
    first_title: Option<(u64, Error)>,
}

impl LineReader {
    /// Opens `path`, or standard input if it is `-`. What it skips or doubts goes to standard error.
    pub fn open(path: impl AsRef<Path>, link: Link) -> Result<LineReader> {
        let path = path.as_ref();
        let name = input_name(path);
        let reader = if path == Path::new("-") {
            LineReader::new(io::stdin(), name, link)
        } else {
            LineReader::new(File::open(path).context(name.clone())?, name, link)
        };
        Ok(LineReader { tell: notice, ..reader })
    }

    /// Reads `source`, which errors call `name`.
    pub fn new(source: impl Read + Send + 'static, name: String, link: Link) -> LineReader {
        LineReader {
            source: Box::new(source),
            buffer: vec![0; READ_BYTES],
            format: Format::Unknown,
            log: Log::new(link, TimeArgs::default()),
            found: Found { name, ..Found::default() },
            link,
            tell: drop,
            doubts_told: 0,
            number: 0,
        }
    }

    /// The same, told what the log's times leave unsaid.
    pub fn with_times(self, times: TimeArgs) -> LineReader {
        LineReader { log: Log::new(self.link, times), ..self }
    }

    /// The number, from 1, of the line that the iterator last gave.
    pub fn line_number(&self) -> u64 {
        self.number
    }

    /// Waits for one outcome, and gives all that came with it. `None` is the end of the input.
    pub fn next_batch(&mut self) -> Option<Vec<Result<Line>>> {
        self.wait();
        let ready = &mut self.found.ready;
        (!ready.is_empty()).then(|| ready.drain(..).map(|(_, outcome)| outcome).collect())
    }

    fn wait(&mut self) {
        while self.found.ready.is_empty() && !matches!(self.format, Format::Ended) {
            if let Err(error) = self.read_more() {
                self.format = Format::Ended;
                let error = error.context(format!("reading {}", self.found.name));
                self.found.ready.push_back((self.found.lines, Err(error)));
            }
        }
    }

    fn find_format(&mut self) -> Result<()> {
        let (start, content) = unwrap(std::mem::replace(&mut self.source, Box::new(io::empty())))?;
        if is_beast(&start) {
            ensure!(self.link == Link::Modes, "it is Beast binary, which is Mode S; check --link");
            (self.source, self.format) = (content, Format::Beast(Deframer::default(), 0));
        } else {
            self.source = Box::new(Utf8Reader::new(content));
            self.format = Format::Text(Splitter::new(MAX_LINE_BYTES));
        }
        Ok(())
    }

    /// Reads once, and takes in all that this completes.
    fn read_more(&mut self) -> Result<()> {
        if matches!(self.format, Format::Unknown) {
            self.find_format()?;
        }
        let count = read_some(&mut self.source, &mut self.buffer)?;
        let (bytes, found) = (&self.buffer[..count], &mut self.found);
        match &mut self.format {
            Format::Text(splitter) => splitter.push(bytes, |line| {
                found.lines += 1;
                match line {
                    Ok(line) => self.log.read(line, |entry| found.add_entry(entry)),
                    Err(_) => found.add_entry(Entry::Refused(anyhow!("it is longer than 64 KiB"))),
                }
            }),
            Format::Beast(deframer, offset) => {
                for &byte in bytes {
                    deframer
                        .push(byte)
                        .into_iter()
                        .for_each(|event| found.add_frame(event, *offset));
                    *offset += 1;
                }
                if let Some(event) = deframer.finish().filter(|_| count == 0) {
                    found.add_frame(event, *offset);
                }
            }
            Format::Unknown | Format::Ended => {}
        }
        for doubt in &self.log.clock.doubts[self.doubts_told..] {
            (self.tell)(format!("{}: {}", found.name, doubt.explanation()));
            self.doubts_told += 1;
        }
        if count == 0 {
            self.finish();
        }
        Ok(())
    }

    fn finish(&mut self) {
        let found = &mut self.found;
        let (noun, kinds) = match std::mem::replace(&mut self.format, Format::Ended) {
            Format::Beast(..) => ("frame", "status"),
            _ => ("line", "titles, headers or totals"),
        };
        let is_log = found.messages > 0 || self.log.has_header();
        if let Some((number, cause)) = found.first_title.take().filter(|_| !is_log) {
            found.skipped -= 1;
            found.refuse(number, cause);
        }
        if found.skipped > 0 {
            (self.tell)(format!(
                "{}: skipped {} of {kinds}",
                found.name,
                counted(found.skipped, noun)
            ));
        }
    }
}

impl Found {
    fn add_entry(&mut self, entry: Entry) {
        match entry {
            Entry::Message(line) => {
                self.messages += 1;
                self.ready.push_back((self.lines, Ok(line)));
            }
            Entry::Heading => self.skipped += 1,
            Entry::Title(cause) => {
                self.skipped += 1;
                self.first_title.get_or_insert((self.lines, cause));
            }
            Entry::Refused(cause) => self.refuse(self.lines, cause),
        }
    }

    fn add_frame(&mut self, event: Event, offset: u64) {
        self.lines += 1;
        match event {
            Event::Message(line) if is_keep_alive(&line) => {}
            Event::Message(line) => self.add_entry(Entry::Message(line)),
            Event::Other => self.skipped += 1,
            Event::Damage(damage) => {
                let error = anyhow!("{}, byte {offset}: {damage}", self.name);
                self.ready.push_back((self.lines, Err(error)));
            }
        }
    }

    fn refuse(&mut self, number: u64, cause: Error) {
        self.ready.push_back((number, Err(cause.context(format!("{}, line {number}", self.name)))));
    }
}

impl Iterator for LineReader {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Result<Line>> {
        self.wait();
        let (number, outcome) = self.found.ready.pop_front()?;
        self.number = number;
        Some(outcome)
    }
}
