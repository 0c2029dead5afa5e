//! The lines of a table that are not its rows: titles, column names and totals.

use super::{
    fields::{self, Field, cell_at},
    stamp::Stamp,
};

const MESSAGE_NAMES: [&str; 15] = [
    "message", "messages", "msg", "rawmsg", "hex", "raw", "frame", "frames", "payload", "data",
    "packet", "avr", "beast", "reply", "burst",
];
/// A name that holds one of these is a time's, as `rx_timestamp` is.
const TIME_PARTS: [&str; 6] = ["time", "date", "epoch", "elapsed", "utc", "unix"];
const TIME_NAMES: [&str; 6] = ["t", "ts", "at", "sec", "secs", "seconds"];
/// These count a receiver's clock, in units that the name does not give.
const COUNTER_PARTS: [&str; 4] = ["mlat", "tick", "count", "mhz"];
/// These number something else, however like a time the number is.
const COUNTER_NAMES: [&str; 10] =
    ["id", "serial", "sensor", "sample", "samples", "index", "seq", "freq", "frequency", "hz"];
const UNITS: [(&[&str], u64); 4] = [
    (&["s", "sec", "secs", "seconds"], 1),
    (&["ms", "msec", "millis", "milliseconds"], 1_000),
    (&["us", "µs", "usec", "micros", "microseconds"], 1_000_000),
    (&["ns", "nsec", "nanos", "nanoseconds"], 1_000_000_000),
];
/// What heads a file of one column, besides the names of a message.
const LONE_NAMES: [&str; 9] =
    ["adsb", "modes", "uat", "squitter", "log", "line", "nmea", "sentence", "sentences"];
const TOTALS: [&str; 5] = ["total", "totals", "sum", "count", "average"];

/// What a column's name says that it holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Column {
    Message,
    /// With its counts a second, if the name has a unit.
    Time(Option<u64>),
    Date,
    /// Numbers that are no time.
    Counter,
    Other,
}

impl Column {
    pub fn named(name: &str) -> Column {
        let name = name.to_lowercase();
        let words = || name.split(|c: char| !c.is_alphabetic());
        let has_word = |list: &[&str]| words().any(|word| list.contains(&word));
        let has_part = |list: &[&str]| list.iter().any(|part| name.contains(part));
        if has_part(&COUNTER_PARTS) {
            Column::Counter
        } else if has_word(&["date", "datetime"]) {
            Column::Date
        } else if has_part(&TIME_PARTS) || has_word(&TIME_NAMES) {
            Column::Time(UNITS.iter().find(|(names, _)| has_word(names)).map(|&(_, scale)| scale))
        } else if has_word(&MESSAGE_NAMES) {
            Column::Message
        } else if has_word(&COUNTER_NAMES) {
            Column::Counter
        } else {
            Column::Other
        }
    }

    pub fn is_time(self) -> bool {
        matches!(self, Column::Time(_) | Column::Date)
    }
}

/// A row of column names.
#[derive(Debug)]
pub(super) struct Header {
    separator: u8,
    columns: Vec<Column>,
}

impl Header {
    /// `None` unless the line names a message or a time, and is neither data nor prose.
    pub fn read(line: &str, fields: &[Field]) -> Option<Header> {
        if fields.iter().any(|field| field.is_time() || field.resembles_message())
            || fields.first()?.is_number()
        {
            return None;
        }
        let separator = fields::separator(line).unwrap_or(b' ');
        let names = line.split(char::from(separator));
        let names = names.filter(|name| separator != b' ' || !name.is_empty());
        let columns: Vec<_> = names.map(Column::named).collect();
        let known = columns.iter().filter(|&&c| c.is_time() || c == Column::Message).count();
        let enough = if separator == b' ' { columns.len().min(2) } else { 1 };
        (known >= enough).then_some(Header { separator, columns })
    }

    pub fn names_message(&self) -> bool {
        self.columns.contains(&Column::Message)
    }

    /// Whether `line` is laid out as it is.
    pub fn fits(&self, line: &str) -> bool {
        let cells = 1 + cell_at(line.as_bytes(), line.len(), self.separator);
        // A space also lies between a date and its time.
        cells > 1 && (self.separator != b' ' || cells == self.columns.len())
    }

    /// The column of a field of a line that fits.
    pub fn column(&self, line: &str, field: &Field) -> Column {
        let cell = cell_at(line.as_bytes(), field.at, self.separator);
        self.columns.get(cell).copied().unwrap_or(Column::Other)
    }
}

/// Whether a line above the first message is a title, and not a damaged row.
pub fn is_title(line: &str) -> bool {
    let fields = &fields::split(line)[..];
    let damaged = |field: &Field| {
        field.resembles_message() && !field.is_number()
            || field.mark.is_some() && field.next == Some(b';') && !field.is_number()
    };
    let opens_row = match fields {
        [] => false,
        _ if are_default_names(fields) => return true,
        [Field { stamp: Some(Stamp::Date(_)), next: None, .. }] => return true,
        _ if is_dated_remark(fields) => false,
        // A date alone may open a title.
        [first, ..] if first.stamp.is_some() && first.next == Some(b' ') => {
            fields.iter().take(2).any(Field::is_instant)
        }
        [first, ..] => first.is_number() || first.mark.is_some() && !first.is_word(),
    };
    // Any other word in lower case could be anything.
    let lone_word =
        line.bytes().all(|byte| byte.is_ascii_lowercase()) && !LONE_NAMES.contains(&line);
    let binary = line.contains(|c: char| c.is_control() && c != '\t');
    let worded = fields.iter().any(|field| field.is_word() || field.key.is_some());
    worded && !(opens_row || lone_word || binary || fields.iter().any(damaged))
}

/// Whether they are `0,1,2` or `A,B,C`, as columns without names are headed.
fn are_default_names(fields: &[Field]) -> bool {
    let count_from = |first: u8| {
        let mut names = fields.iter().zip(first..=b'z');
        names.all(|(field, name)| field.mark.is_none() && field.text.as_bytes() == [name])
    };
    count_from(b'0') || fields.len() > 1 && (count_from(b'A') || count_from(b'a'))
}

/// Whether they are a time and several words, as in `12:00:00 log started`.
fn is_dated_remark(fields: &[Field]) -> bool {
    let words = &fields[fields.iter().take_while(|field| field.is_time()).count()..];
    words.iter().all(Field::is_word) && words.iter().rev().skip(1).any(|w| w.next == Some(b' '))
}

/// Whether a line sums up the rows above it.
pub(super) fn is_total(fields: &[Field]) -> bool {
    let [first, rest @ ..] = fields else { return false };
    TOTALS.iter().any(|name| first.text.eq_ignore_ascii_case(name))
        && rest.iter().all(|field| field.is_number() || field.is_word())
}
