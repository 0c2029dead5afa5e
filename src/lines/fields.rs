//! Cuts a line into fields, whatever separates them.

use super::stamp::{self, Comma, Stamp};

/// What separates a table's cells, in order of how sure a sign each is.
const SEPARATORS: [u8; 4] = [b'\t', b'|', b';', b','];
/// A word this long that is mostly hex digits is taken for a message, whole or damaged.
const MESSAGE_LIKE_DIGITS: usize = 8;
/// So is a number this long, unless it is a time.
const LONG_NUMBER_DIGITS: usize = 12;

/// Bytes that stay inside a field. Signs and points do, so that `-12.5` is one.
const IN_WORD: [bool; 256] = {
    let (mut table, mut index) = ([true; 256], 0);
    while index < 128 {
        let byte = index as u8;
        let apart = byte.is_ascii_punctuation() || byte.is_ascii_whitespace();
        table[index] = !apart || matches!(byte, b'.' | b'-' | b'+' | b'_' | b'?');
        index += 1;
    }
    table
};

/// A word, number or time in a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field<'a> {
    /// Where it starts in the line.
    pub at: usize,
    /// Without its mark; of an item, the value.
    pub text: &'a str,
    /// The character before it, if that is one which opens a message.
    pub mark: Option<char>,
    /// The character after it.
    pub next: Option<u8>,
    /// The key of a `key=value` item.
    pub key: Option<&'a str>,
    pub stamp: Option<Stamp>,
}

impl Field<'_> {
    /// Where it ends in the line.
    pub fn end(&self) -> usize {
        self.at + self.text.len()
    }

    pub fn is_time(&self) -> bool {
        self.stamp.is_some_and(Stamp::is_time)
    }

    /// Whether it is a time, and more than a date.
    pub fn is_instant(&self) -> bool {
        self.is_time() && !matches!(self.stamp, Some(Stamp::Date(_)))
    }

    /// Whether it is a number, with or without a sign.
    pub fn is_number(&self) -> bool {
        self.stamp.is_some() || self.text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')
    }

    /// Whether it is a word of a language.
    pub fn is_word(&self) -> bool {
        let letter = |c: char| c.is_alphabetic() && !c.is_ascii_hexdigit();
        self.stamp.is_none() && !self.resembles_message() && self.text.contains(letter)
    }

    pub fn resembles_message(&self) -> bool {
        let digits = self.text.bytes().filter(u8::is_ascii_hexdigit).count();
        match self.stamp {
            Some(stamp @ Stamp::Rounded(_)) => !stamp.is_time(),
            Some(stamp) if stamp.is_time() || digits < self.text.len().max(LONG_NUMBER_DIGITS) => {
                false
            }
            _ => digits >= MESSAGE_LIKE_DIGITS && 6 * digits >= 5 * self.text.len(),
        }
    }
}

/// The fields of a tidy line.
pub(super) fn split(line: &str) -> Vec<Field<'_>> {
    let bytes = line.as_bytes();
    let mut fields = Vec::with_capacity(8);
    let (mut at, mut quoted, mut comma) = (0, false, Comma::Unknown);
    while let Some(&byte) = bytes.get(at) {
        // An underscore joins words, but opens none.
        if IN_WORD[usize::from(byte)] && byte != b'_' {
            let field = field_at(line, at, if quoted { Comma::Belongs } else { comma });
            at = field.end();
            // A lone dash stands for an empty cell.
            if !field.text.is_empty() || field.key.is_some() {
                fields.push(field);
            }
            continue;
        }
        match byte {
            b'"' => quoted = !quoted,
            b',' if !quoted && comma == Comma::Unknown => comma = Comma::Separates,
            b';' | b'\t' | b'|' if !quoted && comma == Comma::Unknown => comma = Comma::Belongs,
            b' ' if comma == Comma::Unknown
                && bytes.get(at + 1).is_some_and(u8::is_ascii_digit)
                && fields.last().is_some_and(|last: &Field| last.resembles_message()) =>
            {
                comma = Comma::Belongs;
            }
            _ => {}
        }
        // The `;` that closes a message says nothing of the row's separator.
        if byte == b';' && bytes.get(at + 1) == Some(&b',') {
            comma = Comma::Separates;
        }
        at += 1;
    }
    fields
}

fn field_at(line: &str, start: usize, comma: Comma) -> Field<'_> {
    let bytes = line.as_bytes();
    let field = |at: usize, end: usize| {
        let (text, next) = (&line[at..end], bytes.get(end).copied());
        Field { at, text, mark: None, next, key: None, stamp: None }
    };
    let before = start.checked_sub(1).map(|index| bytes[index]);
    let end = start + bytes[start..].iter().take_while(|&&byte| IN_WORD[usize::from(byte)]).count();
    let next = bytes.get(end).copied();
    let mark = match (before, bytes[start]) {
        (_, sign @ (b'-' | b'+' | b'?')) => {
            let mut signed = Field { mark: Some(sign.into()), ..field(start + 1, end) };
            // A negative number may have a decimal comma.
            if let Some((Stamp::Number(_), length)) = stamp::read(&line[start + 1..], comma) {
                signed =
                    Field { mark: signed.mark, ..field(start + 1, end.max(start + 1 + length)) };
            }
            return signed;
        }
        // Stars on both sides are emphasis.
        (Some(b'*'), _) if next == Some(b'*') && end - start >= MESSAGE_LIKE_DIGITS => None,
        (Some(b'*' | b'@' | b'='), _) => before,
        (Some(b'%' | b'<'), _) if next == Some(b';') => before,
        _ => None,
    };
    if let Some(mark) = mark {
        return Field { mark: Some(mark.into()), ..field(start, end) };
    }
    if next == Some(b'=') && bytes[start].is_ascii_alphabetic() {
        let value = end + 1;
        let plain = bytes[value..].iter().take_while(|byte| !b";,| \t\"".contains(byte)).count();
        let digits = value + usize::from(bytes.get(value) == Some(&b'-'));
        let stamp = stamp::read(&line[digits..], comma);
        let stop = stamp.map_or(0, |(_, length)| digits + length);
        let stamp = stamp.filter(|_| digits == value).map(|(stamp, _)| stamp);
        let dated = matches!(stamp, Some(Stamp::Date(_)));
        let stop = if dated { stop } else { stop.max(value + plain) };
        return Field { key: Some(&line[start..end]), stamp, ..field(value, stop) };
    }
    match stamp::read(&line[start..], comma) {
        Some((stamp, length)) => Field { stamp: Some(stamp), ..field(start, start + length) },
        None => field(start, end),
    }
}

/// What separates the cells of `line`, if anything but spaces does.
pub(super) fn separator(line: &str) -> Option<u8> {
    let unquoted = || line.trim_end_matches(';').split('"').step_by(2);
    SEPARATORS.into_iter().find(|&mark| unquoted().any(|part| part.as_bytes().contains(&mark)))
}

/// The number, from 0, of the cell that holds the byte `at`. A run of spaces separates once.
pub(super) fn cell_at(line: &[u8], at: usize, separator: u8) -> usize {
    let (mut cell, mut quoted, mut last) = (0, false, 0);
    for &byte in &line[..at] {
        quoted ^= byte == b'"';
        cell += usize::from(byte == separator && !quoted && (last, byte) != (b' ', b' '));
        last = byte;
    }
    cell
}
