//! The NMEA sentences in a stream of text, however it was saved.

use std::{collections::VecDeque, fmt, io};

use aerogate_datalink::nmea::{NmeaError, Sentence};

use crate::lines::{Splitter, Stream, is_filler, is_title, read_some, tidy};

/// A longer line is one bad line, and is never held in memory.
const MAX_LINE_BYTES: usize = 4096;
const READ_BYTES: usize = 4096;

/// Why a line was skipped.
#[derive(Debug)]
pub enum Fault {
    Sentence(NmeaError),
    TooLong,
    Unreadable(io::Error),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Fault::Sentence(error) => error.fmt(f),
            Fault::TooLong => write!(f, "it is longer than {MAX_LINE_BYTES} bytes"),
            Fault::Unreadable(error) => error.fmt(f),
        }
    }
}

#[derive(Debug)]
pub enum Item {
    Sentence(Sentence),
    /// A title or a header above the first sentence.
    Title,
    Bad {
        line: u64,
        fault: Fault,
    },
}

/// Whether sentences are as their receiver wrote them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Verbatim,
    /// A spreadsheet may have dropped their numbers' idle zeros and points. That changes no value,
    /// and changes a checksum in one of three ways, none of which a wrong digit gives.
    Saved,
}

/// The items of a stream, until it ends or fails.
pub struct Items {
    stream: Option<Stream>,
    splitter: Splitter,
    ready: VecDeque<Item>,
    lines: u64,
    has_sentences: bool,
    origin: Origin,
}

impl Items {
    pub fn new(stream: Stream, origin: Origin) -> Items {
        let (splitter, ready) = (Splitter::new(MAX_LINE_BYTES), VecDeque::new());
        Items { stream: Some(stream), splitter, ready, lines: 0, has_sentences: false, origin }
    }

    fn take_in(&mut self, bytes: &[u8]) {
        self.splitter.push(bytes, |text| {
            self.lines += 1;
            let bad = |fault| Item::Bad { line: self.lines, fault };
            let Ok(text) = text.map(tidy) else { return self.ready.push_back(bad(Fault::TooLong)) };
            if is_filler(&text) {
                return;
            }
            let pieces = || text.split('$').skip(1);
            // A receiver's binary messages may lie between its sentences, and hold a `$`.
            let whole = pieces().filter(|piece| piece.contains('*'));
            let mut found: Vec<_> = whole.map(|piece| sentence(piece, &mut self.origin)).collect();
            if found.iter().any(Result::is_ok) {
                found.retain(|outcome| *outcome != Err(NmeaError::Shape));
                self.has_sentences = true;
            } else if pieces().next().is_none() && !self.has_sentences && is_title(&text) {
                return self.ready.push_back(Item::Title);
            } else if found.is_empty() {
                found.push(Err(NmeaError::Shape));
            }
            let found = found.into_iter().map(|outcome| outcome.map_err(Fault::Sentence));
            self.ready.extend(found.map(|outcome| outcome.map_or_else(bad, Item::Sentence)));
        });
    }
}

impl Iterator for Items {
    type Item = Item;

    fn next(&mut self) -> Option<Item> {
        let mut bytes = [0; READ_BYTES];
        while self.ready.is_empty() {
            let outcome = read_some(self.stream.as_mut()?, &mut bytes);
            let count = *outcome.as_ref().unwrap_or(&0);
            self.take_in(&bytes[..count]);
            if count == 0 {
                self.stream = None;
            }
            // A live source that fails is opened again; a damaged archive loses lines.
            let damage = outcome.err().filter(|error| {
                use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
                matches!(error.kind(), InvalidData | InvalidInput | UnexpectedEof)
            });
            let line = self.lines + 1;
            self.ready
                .extend(damage.map(|error| Item::Bad { line, fault: Fault::Unreadable(error) }));
        }
        self.ready.pop_front()
    }
}

/// Reads what follows a `$`.
fn sentence(piece: &str, origin: &mut Origin) -> Result<Sentence, NmeaError> {
    let (cells, rest) = piece.split_once('*').ok_or(NmeaError::Shape)?;
    // A logger may add its own columns.
    let digits = rest.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default();
    let checksum = u8::from_str_radix(digits, 16).map_err(|_| NmeaError::Shape)?;
    let parse = |body: &str, lost: u8| format!("${body}*{:02X}", checksum ^ lost).parse();
    let separator = cells.chars().find(|c| ",;\t|".contains(*c)).unwrap_or(',');
    let fields = cells.split(separator).map(|cell| cell.trim_matches([' ', '"']).replace(',', "."));
    let fields: Vec<_> = fields.collect();
    let (body, padded) = (fields.join(","), fields.iter().any(|field| has_idle_zero(field)));
    let mut outcome = parse(&body, 0);
    // Spaces may be a text's own.
    if outcome == Err(NmeaError::Checksum) && separator == ',' {
        outcome = parse(cells, 0);
    }
    if padded && outcome.is_ok() {
        *origin = Origin::Verbatim;
    }
    if !padded && *origin == Origin::Saved {
        for lost in [b'0', b'.', b'0' ^ b'.'] {
            if outcome == Err(NmeaError::Checksum) {
                outcome = parse(&body, lost);
            }
        }
    }
    outcome
}

/// Whether a field is a number with a zero that a spreadsheet would drop.
fn has_idle_zero(field: &str) -> bool {
    let number = field.trim_start_matches('-');
    let leading = matches!(number.as_bytes(), [b'0', b'0'..=b'9', ..]);
    number.parse::<f64>().is_ok() && (leading || number.contains('.') && number.ends_with('0'))
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use rand::SeedableRng;

    use super::*;
    use crate::lines::{open_text, tests::mutate};

    const LOG: &str = "$GPGGA,120000.00,4700.0000,N,00800.0000,E,1,08,0.9,500.0,M,48.0,M,,*6C\n\
        $GPRMC,120000.00,A,4700.0000,N,00800.0000,E,0.0,90.0,010124,,,A*69\n";

    fn read(bytes: Vec<u8>) -> Vec<Result<Sentence, String>> {
        let Ok(text) = open_text(Box::new(Cursor::new(bytes))) else { return Vec::new() };
        let outcome = |item| match item {
            Item::Sentence(sentence) => Some(Ok(sentence)),
            Item::Title => None,
            Item::Bad { line, fault } => Some(Err(format!("{line}: {fault}"))),
        };
        Items::new(text, Origin::Saved).filter_map(outcome).collect()
    }

    #[test]
    fn every_way_of_saving_a_log_reads_alike() {
        let rows =
            |row: fn(&str) -> String| LOG.lines().map(|l| row(l) + "\r\n").collect::<String>();
        let texts = [
            LOG.replace('\n', "\r"),
            LOG.replace('\n', ""),
            LOG.replace(',', "\t"),
            LOG.replace(',', ", "),
            LOG.replace("*6C", "*6c"),
            format!("sentence\n{LOG}"),
            format!(",0\n{LOG}"),
            "$GPGGA,120000,4700,N,800,E,1,8,0.9,500,M,48,M,,*6C\n\
             $GPRMC,120000,A,4700,N,800,E,0,90,10124,,,A*69,,"
                .into(),
            LOG.replace(',', ";").replace('.', ","),
            format!("\u{feff}sep=,\nFlight 12,,\n,,\n# a note\ntype,time,lat\n{LOG}\n \n\x1a"),
            rows(|line| format!("{line},,,")),
            rows(|line| format!("\"{line}\"")),
            rows(|line| format!("\"{}\"", line.replace(',', "\",\""))),
            rows(|line| format!("NMEA,{line},1700000000123")),
            rows(|line| format!("2024-01-01 12:00:00;\x1b[32m{line}\x1b[0m ")),
            rows(|line| format!("\u{b5}b\x01$\x07{line}")),
        ];
        let expected: Vec<_> = LOG.lines().map(|line| Ok(line.parse().unwrap())).collect();
        for text in texts {
            for file in crate::lines::tests::encodings(&text) {
                assert_eq!(read(file), expected, "{text}");
            }
        }
    }

    #[test]
    fn a_bad_line_is_counted_once_with_its_number_and_cause() {
        let first = LOG.lines().next().unwrap();
        for (bad, cause) in [
            ("$".repeat(10 * MAX_LINE_BYTES), "longer than 4096"),
            ("$GPGGA,120000,470,N,800,E,1,8,0.9,500,M,48,M,,*6C".into(), "wrong checksum"),
            (first.replace("47", "48"), "wrong checksum"),
            (first.replace("*6C", ""), "with a checksum"),
            ("Some words".into(), "with a checksum"),
        ] {
            let outcomes = read(format!("{first}\r\n\r\n{bad}\r\n{first}").into());
            let [Ok(_), Err(error), Ok(_)] = &outcomes[..] else { panic!("{outcomes:?}") };
            assert!(error.starts_with("3: ") && error.contains(cause), "{error}");
        }
    }

    #[test]
    fn a_mutated_log_seldom_gives_a_sentence_that_was_not_in_it() {
        let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(5);
        let sent: Vec<Sentence> = LOG.lines().map(|line| line.parse().unwrap()).collect();
        let files = crate::lines::tests::encodings(LOG);
        let (mut own, mut foreign) = (0, 0);
        for file in files.iter().cycle().take(10_000) {
            for sentence in read(mutate(file, rng)).into_iter().flatten() {
                *if sent.contains(&sentence) { &mut own } else { &mut foreign } += 1;
            }
        }
        // The checksum is blind to a piece that is repeated twice.
        assert!(own > 2000 && foreign * 20 < own, "{own} and {foreign}");
    }
}
