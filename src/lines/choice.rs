//! Which of a row's fields are its messages.
//!
//! A mark or a parity check proves a message wherever it stands. A row number or a date can look
//! like a short one, so such a field counts only where the rest of the log leaves no doubt.

use aerogate_wire::Link;
use anyhow::{Result, anyhow, bail, ensure};

use super::{
    Line,
    fields::{self, Field, cell_at},
    heading::{Column, Header},
    message::{self, Evidence, Fault},
    stamp::Stamp,
    tidy::CELL_ERRORS,
};

/// A line and its fields.
pub(super) struct Row<'a> {
    pub text: &'a str,
    pub fields: &'a [Field<'a>],
    /// The header above it, if that fits.
    pub header: Option<&'a Header>,
}

/// A field that reads as a message.
pub(super) struct Candidate {
    /// Its place among the row's fields.
    pub index: usize,
    pub evidence: Evidence,
    pub line: Line,
}

impl Candidate {
    /// Whether it is a long reply whose parity holds an address, and so cannot be checked.
    fn is_long_reply(&self) -> bool {
        self.line.payload.len() == 14 && matches!(self.line.payload[0] >> 3, 16 | 20 | 21)
    }
}

/// How the last row that left no doubt was laid out.
#[derive(Default)]
pub(super) struct Layout {
    /// Its separator, and the cell of its message.
    cell: Option<(u8, usize)>,
    opening: Opening,
    /// Its message's place among its fields and its bytes, and its number of fields.
    shape: [usize; 3],
}

/// What a row begins with.
#[derive(Clone, Copy, Default, PartialEq)]
enum Opening {
    Message,
    /// A row number or a time, which could pass for a message.
    Stamp,
    #[default]
    Other,
}

impl Layout {
    /// The messages of `row`, of which there is at least one.
    pub fn choose(&mut self, row: &Row, link: Link) -> Result<Vec<Candidate>, Refusal> {
        let mut found = row.candidates(link);
        let all_are_messages = found.len() == row.fields.len()
            && found.iter().all(|candidate| candidate.evidence >= Evidence::Shape);
        let mut best = found.iter().map(|c| c.evidence).max().ok_or(Refusal::NoMessage)?;
        if best < Evidence::Parity && (found.len() > 1 || best < Evidence::Shape) {
            let placed = |candidate: &Candidate| self.is_in_place(row, candidate.index);
            let in_place =
                found.iter().filter(|c| placed(c) == Some(true)).map(|c| c.evidence).max();
            match in_place {
                Some(evidence) if evidence == best || best < Evidence::Shape => {
                    found.retain(|candidate| placed(candidate) == Some(true));
                    best = evidence;
                }
                _ if best >= Evidence::Shape => {}
                _ if found.iter().any(|c| placed(c).is_some()) => return Err(Refusal::NoMessage),
                _ if best == Evidence::Decimal => {}
                _ => {
                    keep_longest(&mut found, best)?;
                    // A header that names other columns and not this one does not mean it.
                    if row.header.is_some() || !self.stands_clear(row, &found[0]) {
                        return Err(Refusal::Doubtful(found[0].index));
                    }
                }
            }
        }
        if found.len() > 1 && best != Evidence::Mark {
            drop_copies(&mut found);
        }
        match best {
            Evidence::Mark => found.retain(|candidate| candidate.evidence == best),
            _ if all_are_messages => {}
            Evidence::Parity => found.retain(|c| c.evidence == best || c.is_long_reply()),
            _ => keep_longest(&mut found, best)?,
        }
        let first = found.first().ok_or(Refusal::NoMessage)?;
        if best >= Evidence::Shape {
            self.learn(row, first);
        }
        Ok(found)
    }

    fn learn(&mut self, row: &Row, message: &Candidate) {
        let (first, field) = (&row.fields[0], &row.fields[message.index]);
        self.opening = match (message.index, first.stamp) {
            (0, _) => Opening::Message,
            (_, Some(_)) => Opening::Stamp,
            (_, None) => Opening::Other,
        };
        // Most rows are like the last, and counting cells is slow.
        let shape = [message.index, field.at, row.fields.len()];
        if std::mem::replace(&mut self.shape, shape) == shape {
            return;
        }
        let separator = (row.fields.len() > 1).then(|| fields::separator(row.text)).flatten();
        self.cell = separator.map(|mark| (mark, cell_at(row.text.as_bytes(), field.at, mark)));
    }

    /// Whether a field is in the column of messages, if that is known.
    fn is_in_place(&self, row: &Row, index: usize) -> Option<bool> {
        let (bytes, field) = (row.text.as_bytes(), &row.fields[index]);
        let header = row.header.filter(|header| header.names_message());
        let named = header.map(|header| header.column(row.text, field) == Column::Message);
        let cell =
            self.cell.filter(|&(mark, cell)| cell_at(bytes, bytes.len(), mark) >= cell.max(1));
        cell.map(|(mark, cell)| cell_at(bytes, field.at, mark) == cell).or(named)
    }

    /// Whether nothing else in the row explains a field that is only slightly like a message.
    fn stands_clear(&self, row: &Row, candidate: &Candidate) -> bool {
        let (before, rest) = row.fields.split_at(candidate.index);
        let field = &rest[0];
        let mut others = before.iter().chain(&rest[1..]).filter(|other| other.key.is_none());
        let has_gap = [",,", ";;", "\t\t", "\"\""].iter().any(|gap| row.text.contains(gap))
            || row.text.ends_with([',', '\t']);
        if others
            .clone()
            .any(|other| other.resembles_message() || other.mark.is_some() && !other.is_number())
        {
            false
        } else if before.is_empty() {
            let alone = others.clone().next().is_none();
            let remark = row.text.find('#').unwrap_or(row.text.len());
            let worded = others.any(|other| !other.is_number() && other.at < remark)
                && field.next != Some(b';')
                && self.opening != Opening::Message;
            let plain = match candidate.evidence {
                // Many replies begin with 2000, and no log was made in that year.
                Evidence::Time => {
                    let expected = self.opening == Opening::Message;
                    alone && !has_gap && (expected || field.text.starts_with("2000"))
                }
                _ => alone || !(has_gap || worded),
            };
            plain && self.opening != Opening::Stamp
        } else {
            let shorter =
                |other: &Field| other.stamp.is_some() || other.text.len() < field.text.len();
            before[0].stamp.is_some()
                && others.all(shorter)
                && !(has_gap && candidate.evidence == Evidence::Time)
        }
    }
}

/// Drops fields that repeat a message or a part of one, as a column of its data field does.
fn drop_copies(found: &mut Vec<Candidate>) {
    for index in (0..found.len()).rev() {
        let Candidate { line, evidence, .. } = &found[index];
        let repeats = |(place, other): (usize, &Candidate)| {
            let whole = &other.line.payload;
            (place < index || whole.len() > line.payload.len())
                && other.evidence >= *evidence
                && whole.windows(line.payload.len()).any(|part| part == line.payload)
        };
        if found.iter().enumerate().any(repeats) {
            found.remove(index);
        }
    }
}

fn keep_longest(found: &mut Vec<Candidate>, evidence: Evidence) -> Result<(), Refusal> {
    found.retain(|candidate| candidate.evidence == evidence);
    let longest = found.iter().map(|candidate| candidate.line.payload.len()).max();
    found.retain(|candidate| Some(candidate.line.payload.len()) == longest);
    match &found[..] {
        [one, other, ..] => Err(Refusal::Either(one.index, other.index)),
        _ => Ok(()),
    }
}

/// Why a row gives no message. The numbers are places among its fields.
#[derive(Clone, Copy, Debug)]
pub(super) enum Refusal {
    NoMessage,
    Doubtful(usize),
    Either(usize, usize),
}

impl Row<'_> {
    fn candidates(&self, link: Link) -> Vec<Candidate> {
        let read = |(index, field): (usize, &Field)| {
            let before = self.fields[..index].last();
            let (mut evidence, line) = match message::read(field, link) {
                // A dash or the like between a time and its message is only a separator.
                Err(Fault::OtherLink { .. })
                    if field.mark != Some('*')
                        && before.is_some_and(|b| b.end() + 1 == field.at) =>
                {
                    message::read(&Field { mark: None, ..*field }, link).ok()?
                }
                outcome => outcome.ok()?,
            };
            let word = before.filter(|word| word.end() + 1 == field.at && word.is_word());
            let label = field.key.or(word.filter(|word| word.next == Some(b':')).map(|w| w.text));
            let foreign = label.is_some_and(|label| Column::named(label) != Column::Message);
            if foreign
                && (line.payload.len() < 14 || link == Link::Vdl4)
                && evidence < Evidence::Parity
            {
                return None;
            }
            // Any hex passes for a VDL Mode 4 frame, as a serial number in a title would.
            let in_prose = word.is_some_and(|word| word.next == Some(b' '));
            if link == Link::Vdl4
                && in_prose
                && evidence == Evidence::Shape
                && self.fields[0].stamp.is_none()
            {
                evidence = Evidence::Slight;
            }
            Some(Candidate { index, evidence, line })
        };
        let fields = self.fields.iter().enumerate();
        fields
            .filter(|(_, field)| message::has_possible_length(field, link))
            .filter_map(read)
            .collect()
    }

    /// Fails if a marked message's bytes are written apart, when the first would pass for it all.
    pub fn check_spacing(&self, index: usize) -> Result<()> {
        let is_byte =
            |field: &Field| field.text.len() == 2 && u8::from_str_radix(field.text, 16).is_ok();
        if let [first, second, ..] = &self.fields[index..] {
            let spaced = first.next == Some(b' ') && is_byte(first) && is_byte(second);
            ensure!(!spaced, "bad hex: there are spaces between the bytes");
        }
        Ok(())
    }

    /// The faults of fields that are marked and closed as messages, and are none.
    pub fn damaged(&self, link: Link) -> impl Iterator<Item = Fault> {
        let framed = |field: &&Field| {
            field.mark.is_some() && field.next == Some(b';') && field.resembles_message()
        };
        self.fields.iter().filter(framed).filter_map(move |field| message::read(field, link).err())
    }

    /// Puts a refusal into words.
    pub fn explain(&self, refusal: Refusal, link: Link) -> anyhow::Error {
        self.find_cause(refusal, link).err().unwrap_or_else(|| {
            anyhow!("no field is a message of {link}: its cell is empty, or the line is cut off")
        })
    }

    fn find_cause(&self, refusal: Refusal, link: Link) -> Result<()> {
        let quote = |index: usize| self.fields[index].text.chars().take(32).collect::<String>();
        if let Some(name) = CELL_ERRORS.iter().find(|error| self.text.contains(*error)) {
            bail!(
                "a spreadsheet took the message for a formula and saved {name}; import it as text"
            );
        }
        (0..self.fields.len()).try_for_each(|index| self.check_spacing(index))?;
        if let [b'*' | b'@' | b'-' | b'+' | b'=' | b'?', b';', ..] = self.text.as_bytes() {
            bail!(Fault::Empty);
        }
        let lone = self.fields.len() == 1;
        let rank = |field: &&Field| {
            let marked = field.mark.is_some() && (!field.is_number() || field.next == Some(b';'));
            let opens_line = field.mark.is_some() && field.at == 1 && !field.is_number();
            (opens_line, field.resembles_message(), marked, field.text.len())
        };
        let suspects = self.fields.iter().rev().filter(|field| lone || !field.is_time());
        let suspect = suspects.filter(|field| lone || field.key.is_none()).max_by_key(rank);
        let likely =
            suspect.is_some_and(|field| matches!(rank(&field), (_, true, ..) | (_, _, true, _)));
        match (suspect, refusal) {
            (_, Refusal::Either(one, other)) => bail!(
                "it is ambiguous: `{}` and `{}` could each be the message; name its column \
                 `message` in a header",
                quote(one),
                quote(other)
            ),
            (Some(Field { stamp: Some(Stamp::Rounded(_)), text, .. }), _) if likely => {
                bail!("a spreadsheet has rounded the message to {text}; import it as text")
            }
            (Some(field), _) if likely && message::read(field, link).is_err() => {
                message::read(field, link).map(drop).map_err(|fault| anyhow!(fault))
            }
            (_, Refusal::Doubtful(index)) => bail!(
                "it is ambiguous: `{}` could be a message, a row number or a time; give a message \
                 its mark, or name its column `message` in a header",
                quote(index)
            ),
            (Some(field), _) if self.fields.iter().all(|other| !other.is_time()) => {
                message::read(field, link).map(drop).map_err(|fault| anyhow!(fault))
            }
            _ => Ok(()),
        }
    }
}
