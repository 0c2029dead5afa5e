//! Reads the lines of a text log in turn, with what the earlier ones showed.

use aerogate_wire::{Link, MessageKind};
use anyhow::{Error, Result, anyhow, bail};

use super::{
    Line,
    choice::{Candidate, Layout, Row},
    clock::{Clock, Time, TimeArgs},
    fields::{self, Field},
    heading::{self, Column, Header},
    message::Evidence,
    stamp::{Number, Stamp},
    tidy::{is_filler, tidy},
};

/// More lines than these above the first message are not titles, but some other file.
const MAX_TITLES: usize = 64;
/// Comparing fields with one another takes time, so a line may have no more than these.
const MAX_FIELDS: usize = 1024;

/// What a line holds.
pub(super) enum Entry {
    Message(Line),
    /// Column names, a total, or the rest of a note.
    Heading,
    /// Words above the first message, and why they are refused if no message follows.
    Title(Error),
    Refused(Error),
}

pub(super) struct Log {
    link: Link,
    pub clock: Clock,
    layout: Layout,
    header: Option<Header>,
    /// Files that are joined repeat these.
    titles: Vec<String>,
    has_messages: bool,
    /// The last line left a quoted cell open.
    in_note: bool,
}

impl Log {
    pub fn new(link: Link, times: TimeArgs) -> Log {
        Log {
            link,
            clock: Clock::new(times),
            layout: Layout::default(),
            header: None,
            titles: Vec::new(),
            has_messages: false,
            in_note: false,
        }
    }

    /// Whether a header has shown that this is a log, though it may have no rows.
    pub fn has_header(&self) -> bool {
        self.header.as_ref().is_some_and(Header::names_message)
    }

    /// Gives `take` what the next line holds. Blank lines, comments and keep-alives hold nothing.
    pub fn read(&mut self, line: &str, mut take: impl FnMut(Entry)) {
        let text = &*tidy(line);
        if is_filler(text) || text.trim_start_matches('"').starts_with('!') {
            return self.read_comment(text);
        }
        let fields = &fields::split(text)[..];
        if fields.len() > MAX_FIELDS {
            return take(Entry::Refused(anyhow!("it has more than {MAX_FIELDS} fields")));
        }
        let odd_quotes = text.bytes().fold(false, |odd, byte| odd ^ (byte == b'"'));
        let header = self.header.as_ref().filter(|header| header.fits(text));
        let row = Row { text, fields, header };
        if is_metadata(&row) {
            return;
        }
        let found = match self.layout.choose(&row, self.link) {
            Ok(found) => found,
            Err(refusal) => {
                let cause = row.explain(refusal, self.link);
                return take(self.read_other(text, fields, cause, odd_quotes));
            }
        };
        (self.has_messages, self.in_note) = (true, odd_quotes);
        let time = row_time(&mut self.clock, &row, &found);
        let marked = found[0].evidence == Evidence::Mark;
        let mut found = found.into_iter().peekable();
        let mut items_from = 0;
        while let Some(Candidate { index, mut line, .. }) = found.next() {
            let items_to = found.peek().map_or(fields.len(), |next| next.index);
            let own = std::mem::replace(&mut items_from, items_to)..items_to;
            if let Err(error) = row.check_spacing(index) {
                take(Entry::Refused(error));
            } else if !(marked && is_keep_alive(&line)) {
                set_time(&mut line, time, &fields[index]);
                for field in own.filter(|&other| other != index).map(|other| &fields[other]) {
                    field.key.inspect(|key| line.add_item(key, field));
                }
                take(Entry::Message(line));
            }
        }
        if marked && fields.len() > 1 {
            row.damaged(self.link).for_each(|fault| take(Entry::Refused(anyhow!(fault))));
        }
    }

    /// Column names may stand in a comment, or begin with `#` for a row's number.
    fn read_comment(&mut self, text: &str) {
        let Some(names) = text.strip_prefix('#').filter(|_| !self.has_messages) else { return };
        if fields::separator(names).is_some() {
            let header = Header::read(names, &fields::split(names)).filter(Header::names_message);
            self.header = header.or(self.header.take());
        }
    }

    /// A line without a message, which `cause` refuses unless it belongs in a table.
    fn read_other(
        &mut self,
        text: &str,
        fields: &[Field],
        cause: Error,
        odd_quotes: bool,
    ) -> Entry {
        let is_data = |field: &Field| field.resembles_message() || field.is_instant();
        let in_note = self.in_note && !fields.first().is_some_and(is_data);
        self.in_note = in_note && !odd_quotes;
        let header = Header::read(text, fields).filter(|header| {
            !self.has_messages || header.names_message() && !fields.iter().any(Field::is_number)
        });
        if in_note || heading::is_total(fields) || self.titles.iter().any(|title| title == text) {
            return Entry::Heading;
        }
        // A row of units may lie under the names.
        if let Some(header) = header.filter(|new| new.names_message() || !self.has_header()) {
            // A title padded to the table's width names no columns.
            if fields.len() > 1 || fields::separator(text).is_none() {
                (self.header, self.layout) = (Some(header), Layout::default());
            }
            return Entry::Heading;
        }
        let is_row = self.has_header()
            && fields::separator(text).is_some()
            && fields.iter().any(Field::is_number);
        if self.has_messages
            || is_row
            || self.titles.len() == MAX_TITLES
            || !heading::is_title(text)
        {
            return Entry::Refused(cause);
        }
        self.titles.push(text.to_owned());
        Entry::Title(cause)
    }
}

/// A Mode A/C code of zeros with no time, as Beast and AVR feeds send when idle.
pub(super) fn is_keep_alive(line: &Line) -> bool {
    line.kind == MessageKind::ModeAc && line.payload == [0, 0] && line.seconds.is_none()
}

/// Whether it is a feed's `!key=value;` after a logger's time.
fn is_metadata(row: &Row) -> bool {
    let first = row.fields.iter().find(|field| field.stamp.is_none() || field.key.is_some());
    let key = first.and_then(|field| Some((field.at, field.key?)));
    key.is_some_and(|(value, key)| row.text[..value - key.len() - 1].ends_with('!'))
}

/// Named columns tell the time if they can; failing them, whichever field does.
fn row_time(clock: &mut Clock, row: &Row, messages: &[Candidate]) -> Option<Time> {
    let stamps = row.fields.iter().enumerate().filter_map(|(index, field)| {
        let stamp = field.stamp?;
        // The items `t` and `at` belong to one message.
        let timed = |key: &str| key.len() > 2 && Column::named(key).is_time() || key == "ts";
        let free = field.key.is_none_or(timed) && messages.iter().all(|m| m.index != index);
        free.then_some((stamp, field))
    });
    let column = |field| row.header.map_or(Column::Other, |header| header.column(row.text, field));
    let stamps = stamps.map(|(stamp, field)| (stamp, column(field)));
    let named = row.header.and_then(|_| clock.time(stamps.clone().filter(|(_, c)| c.is_time())));
    let others = stamps.map(|(stamp, c)| (stamp, if c.is_time() { Column::Other } else { c }));
    let leading = || match (row.fields[0].stamp, messages[0].index) {
        (Some(Stamp::Number(number)), 1..)
            if row.header.is_none() && row.fields[0].key.is_none() =>
        {
            number.unix_seconds(Number::ANY_ERA).map(Time::Unix)
        }
        _ => None,
    };
    named.or_else(|| clock.time(others)).or_else(leading)
}

fn set_time(line: &mut Line, time: Option<Time>, field: &Field) {
    match time {
        Some(Time::Unix(seconds)) => {
            line.unix_seconds = Some(seconds);
            // Logged Beast frames come from several receivers, each with a clock of its own.
            line.seconds = line.seconds.filter(|_| field.mark.is_some());
        }
        Some(Time::Elapsed(seconds)) => line.seconds = line.seconds.or(Some(seconds)),
        None => {}
    }
}

impl Line {
    /// Reads a line of `link` that holds one message and no prose. Blank lines, comments and
    /// keep-alives give `None`.
    pub fn parse(text: &str, link: Link) -> Result<Option<Line>> {
        let mut entries = Vec::new();
        Log::new(link, TimeArgs::default()).read(text, |entry| entries.push(entry));
        let in_prose = fields::split(text).first().is_some_and(|f| f.is_word() || f.key.is_some());
        match (entries.pop(), entries.is_empty()) {
            (None, _) => Ok(None),
            (Some(Entry::Message(line)), true) if !in_prose => Ok(Some(line)),
            (Some(Entry::Title(cause) | Entry::Refused(cause)), _) => Err(cause),
            _ => bail!("it is not one message"),
        }
    }
}
