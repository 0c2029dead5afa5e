//! Reads one line of text as a message.

use aerogate_wire::{Link, MessageKind};
use anyhow::{Context, Result, bail, ensure};

use super::{Line, TICKS_HZ, prefix, timestamp_delay_seconds};

const TIMESTAMP_DIGITS: usize = 12;
const SEPARATORS: [char; 4] = [';', ',', ' ', '\t'];
const PREFIXES: [char; 6] = ['*', '@', '-', '+', '=', '?'];

/// The kinds of message on a link, each with its payload sizes. None listed means any.
fn kinds(link: Link) -> &'static [(MessageKind, &'static [usize])] {
    use MessageKind::*;
    match link {
        Link::Modes => &[(ModeS, &[7, 14]), (ModeAc, &[2])],
        Link::Uat => &[(UatAdsb, &[18, 34]), (UatUplink, &[432])],
        Link::Uat97 => &[(Uat97Adsb, &[16, 32]), (Uat97Ground, &[464]), (Uat97Uncorrected, &[])],
        Link::Vdl4 => &[(Vdl4, &[])],
    }
}

impl Line {
    /// Reads a line of `link`. Blank lines, comments and keep-alives give `None`.
    pub fn parse(text: &str, link: Link) -> Result<Option<Line>> {
        // Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
        let padding = |c: char| c.is_whitespace() || "\u{feff}\u{200b}\x1a\"".contains(c);
        let text = text.trim_matches(padding);
        if text.chars().all(|c| SEPARATORS.contains(&c))
            || text.starts_with(['#', '!'])
            || text == "*0000;"
        {
            return Ok(None);
        }
        let (unix_seconds, text) = split_log_row(text).unwrap_or((None, text));
        let mark = text.chars().next().filter(|first| PREFIXES.contains(first));
        let body = &text[usize::from(mark.is_some())..];
        let (mut digits, rest) = body.split_once(SEPARATORS).unwrap_or((body, ""));
        if let Some(bad) = digits.chars().find(|c| !c.is_ascii_hexdigit()) {
            bail!("bad hex: {bad:?} is not a hex digit");
        }
        let mut ticks = None;
        if mark == Some('@') {
            let (time, message) =
                digits.split_at_checked(TIMESTAMP_DIGITS).context("the timestamp is cut off")?;
            (ticks, digits) = (Some(u64::from_str_radix(time, 16)?), message);
        }
        ensure!(
            digits.len() % 2 == 0,
            "wrong length: {} hex digits is an odd number",
            digits.len()
        );
        // Bytes written with spaces between them must not pass for a one-byte message.
        let is_byte = |word: &str| word.len() == 2 && u8::from_str_radix(word, 16).is_ok();
        let spaced = body[digits.len()..].starts_with(' ') && rest.split([' ', ';']).any(is_byte);
        ensure!(!spaced || digits.len() != 2, "bad hex: there are spaces between the bytes");
        let payload = hex::decode(digits)?;
        let mark = mark.map(|mark| if mark == '@' { '*' } else { mark });
        let mut line = Line::new(kind_of(link, mark, payload.len())?, payload);
        line.unix_seconds = unix_seconds;
        line.seconds = ticks.map(|t| t as f64 / TICKS_HZ - timestamp_delay_seconds(line.kind));
        for (key, value) in rest.split([';', ' ', '\t']).filter_map(|item| item.split_once('=')) {
            line.add_item(key.to_lowercase(), value);
        }
        Ok(Some(line))
    }

    fn add_item(&mut self, key: String, value: &str) {
        match (key.as_str(), value.parse::<f64>().ok().filter(|number| number.is_finite())) {
            ("rs", Some(number)) => self.corrections = Some(number as u8),
            ("rssi", Some(number)) => self.level_dbfs = Some(number),
            ("t", Some(number)) => self.unix_seconds = Some(number),
            ("offset", Some(number)) => self.offset_hz = Some(number),
            ("at", Some(number)) => self.seconds = Some(number),
            _ => self.items.push((key, value.to_owned())),
        }
    }
}

/// Splits a logger's row, `UNIX_TIME,...,HEX,...`, into its time and its longest field.
fn split_log_row(text: &str) -> Option<(Option<f64>, &str)> {
    /// From 1973 to 2286. No message is made of so few decimal digits.
    const UNIX_TIMES: std::ops::Range<f64> = 1e8..1e10;
    let mut fields = text.split(SEPARATORS).map(|field| field.trim().trim_matches('"'));
    let time = fields.next().filter(|first| {
        first.split('.').next().is_some_and(|whole| whole.len() <= 10)
            && first.bytes().all(|b| b.is_ascii_digit() || b == b'.')
    })?;
    let time = time.parse().ok().filter(|time| UNIX_TIMES.contains(time))?;
    Some((Some(time), fields.max_by_key(|field| field.len())?))
}

fn kind_of(link: Link, mark: Option<char>, bytes: usize) -> Result<MessageKind> {
    let meant = |kind| mark.map_or(kind != MessageKind::Uat97Uncorrected, |m| m == prefix(kind));
    let candidates: Vec<_> = kinds(link).iter().filter(|(kind, _)| meant(*kind)).collect();
    if let (Some(mark), []) = (mark, &candidates[..]) {
        bail!("a line that starts with `{mark}` is not of the link {link}; check --link");
    }
    ensure!(bytes > 0, "wrong length: the message is empty");
    let fits = candidates.iter().find(|(_, sizes)| sizes.is_empty() || sizes.contains(&bytes));
    fits.map(|(kind, _)| *kind).with_context(|| {
        let sizes = candidates.iter().flat_map(|(_, sizes)| sizes.iter().map(usize::to_string));
        let sizes = sizes.collect::<Vec<_>>().join(" or ");
        format!("wrong length: {bytes} bytes, where {link} has {sizes}")
    })
}
