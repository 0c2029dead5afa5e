//! Undoes what editors, terminals and spreadsheets do to plain text.

use std::borrow::Cow;

const ESCAPE: char = '\x1b';
/// From a full-width character to its ASCII twin.
const FULL_WIDTH_OFFSET: u32 = 0xfee0;

/// A line without padding, invisible characters, colour codes or typographic punctuation.
pub fn tidy(line: &str) -> Cow<'_, str> {
    // No early exit, so that the test is vectorised.
    if line.bytes().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~' | b'\t')) {
        return Cow::Borrowed(line.trim_matches(' '));
    }
    let mut plain = String::with_capacity(line.len());
    // UTF-16 that was appended to UTF-8 leaves a broken mark, and a NUL after every character.
    let mut rest = line.trim_start_matches(char::REPLACEMENT_CHARACTER).chars().peekable();
    while let Some(character) = rest.next() {
        match character {
            ESCAPE if rest.next_if_eq(&'[').is_some() => {
                rest.find(char::is_ascii_alphabetic);
            }
            '\0' if rest.peek() == Some(&'\0') => plain.push(' '),
            // Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
            '\0' | '\x1a' | '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{2060}' => {}
            '\u{2010}'..='\u{2015}' | '\u{2212}' => plain.push('-'),
            '\u{2018}' | '\u{2019}' => plain.push('\''),
            '\u{201c}'..='\u{201e}' => plain.push('"'),
            '\u{ff01}'..='\u{ff5e}' => {
                plain.extend(char::from_u32(u32::from(character) - FULL_WIDTH_OFFSET));
            }
            '\t' => plain.push('\t'),
            // The ASCII unit separator, and two that people choose because no data holds them.
            '\x1f' | '¦' | '§' => plain.push('|'),
            _ if character.is_whitespace() => plain.push(' '),
            _ => plain.push(character),
        }
    }
    Cow::Owned(plain.trim_matches(' ').to_owned())
}

/// What a spreadsheet saves in place of a formula that fails, such as a message taken for one.
pub(super) const CELL_ERRORS: [&str; 8] =
    ["#NAME?", "#VALUE!", "#ERROR!", "#REF!", "#DIV/0!", "#NUM!", "#N/A", "Err:5"];

/// Whether a tidy line says nothing: it is blank, a comment, a rule or a note of its file's format.
pub fn is_filler(line: &str) -> bool {
    let line = line.trim_start_matches(['"', '\t']);
    match line.as_bytes() {
        [b'#', ..] => !CELL_ERRORS.iter().any(|error| line.starts_with(error)),
        [b'-' | b'+' | b'=', b';', ..] => false,
        [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
        [s, e, p, b'=', ..] if [*s, *e, *p].eq_ignore_ascii_case(b"sep") => true,
        bytes => bytes.iter().all(|byte| b",;|\t \"-=:+_".contains(byte)),
    }
}
