//! Numbers, dates and times of day, as loggers and spreadsheets spell them.

use std::ops::Range;

use chrono::NaiveDate;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const YEARS: Range<u64> = 1970..2100;
/// A spreadsheet shows a long number with no more digits than this, and saves what it shows.
const SHOWN_DIGITS: usize = 6;
/// After a decimal comma, more digits than these are another column.
const NANOSECOND_DIGITS: usize = 9;
/// Channels in hertz, which look like Unix times.
const FREQUENCIES: [u64; 4] = [966_000_000, 978_000_000, 1_030_000_000, 1_090_000_000];

/// A number without a sign, kept in two parts so that nanoseconds since 1970 are exact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number {
    whole: u64,
    pub fraction: f64,
}

impl Number {
    /// Unix times from 2001 to 2100, which few other numbers in a log resemble.
    pub const RECENT: Range<u64> = 1_000_000_000..4_102_444_800;
    /// From 1973 to 2286, for a number that stands where a time is expected.
    pub const ANY_ERA: Range<u64> = 100_000_000..10_000_000_000;

    /// In seconds, if it counts `per_second`.
    pub fn seconds(self, per_second: u64) -> f64 {
        let rest = (self.whole % per_second) as f64 + self.fraction;
        (self.whole / per_second) as f64 + rest / per_second as f64
    }

    /// As a Unix time: in seconds within `era`, or a recent one in ms, us or ns.
    pub fn unix_seconds(self, era: Range<u64>) -> Option<f64> {
        if era.contains(&self.whole) {
            let frequency = self.fraction == 0.0 && FREQUENCIES.contains(&self.whole);
            return (!frequency).then(|| self.seconds(1));
        }
        let mut scales = [1_000, 1_000_000, 1_000_000_000].into_iter();
        scales.find(|scale| Self::RECENT.contains(&(self.whole / scale))).map(|s| self.seconds(s))
    }
}

/// A date read both ways. One that has a single reading has the same in both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Date {
    pub day_first: Option<NaiveDate>,
    pub month_first: Option<NaiveDate>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Zone {
    Unstated,
    /// Seconds east of Greenwich.
    Offset(i32),
    /// An abbreviation such as `IST`, which stands for several.
    Named,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TimeOfDay {
    pub seconds: f64,
    pub zone: Zone,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stamp {
    Number(Number),
    /// A number such as `1.7E+12`, whose last digits are lost.
    Rounded(Number),
    Date(Date),
    Time(TimeOfDay),
    /// A time of day in two parts only.
    Minute,
    /// A date and a time that are read as one, as in `20240101120000`.
    Both(Date, TimeOfDay),
}

impl Stamp {
    /// Whether it tells a time wherever it stands.
    pub fn is_time(self) -> bool {
        match self {
            Stamp::Number(number) | Stamp::Rounded(number) => {
                number.unix_seconds(Number::RECENT).is_some()
            }
            _ => true,
        }
    }
}

/// What a comma in a field can be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Comma {
    /// The row is separated by commas.
    Separates,
    /// The field is quoted, or the row is separated by something else.
    Belongs,
    /// What follows must tell.
    Unknown,
}

/// The stamp that `text` starts with, and its length.
pub(super) fn read(text: &str, comma: Comma) -> Option<(Stamp, usize)> {
    let start = Cursor { text, at: 0, comma };
    let attempt = |form: fn(&mut Cursor) -> Option<Stamp>| {
        let mut cursor = start;
        form(&mut cursor).map(|stamp| (stamp, cursor.at))
    };
    let digits = start.run(u8::is_ascii_digit);
    match (digits.len(), text.as_bytes().get(digits.len())) {
        (0, _) => attempt(date),
        (1 | 2, Some(b':')) => attempt(|cursor| time(cursor, b':')),
        (1 | 2 | 4, Some(b'-' | b'/' | b'.' | b' ')) => attempt(date).or_else(|| attempt(number)),
        (8 | 14 | 17, _) => attempt(compact).or_else(|| attempt(number)),
        _ => attempt(number),
    }
}

#[derive(Clone, Copy)]
struct Cursor<'a> {
    text: &'a str,
    at: usize,
    comma: Comma,
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// The ASCII characters ahead that are of a `class`.
    fn run(&self, class: fn(&u8) -> bool) -> &'a str {
        &self.text[self.at..][..self.rest().iter().take_while(|byte| class(byte)).count()]
    }

    fn take_run(&mut self, class: fn(&u8) -> bool) -> &'a str {
        let run = self.run(class);
        self.at += run.len();
        run
    }

    fn take(&mut self, choices: &[u8]) -> Option<u8> {
        let byte = self.rest().first().copied().filter(|byte| choices.contains(byte))?;
        self.at += 1;
        Some(byte)
    }

    /// Exactly `count` digits, whatever follows.
    fn digits(&mut self, count: usize) -> Option<u64> {
        let digits = self.run(u8::is_ascii_digit).get(..count)?;
        self.at += count;
        digits.parse().ok()
    }

    /// Reads `part`, and stays in place if it is not there.
    fn optional<T>(&mut self, part: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        part(&mut ahead).inspect(|_| *self = ahead)
    }

    fn end_of_word(&self) -> Option<()> {
        let goes_on = |byte: &u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
        (!self.rest().first().is_some_and(goes_on)).then_some(())
    }

    /// The digits after a decimal point or comma.
    fn decimals(&mut self) -> Option<&'a str> {
        let point = self.take(b".,")?;
        let digits = self.take_run(u8::is_ascii_digit);
        let belongs = match (self.comma, self.rest()) {
            _ if point == b'.' => true,
            _ if digits.len() > NANOSECOND_DIGITS && self.comma != Comma::Belongs => false,
            (Comma::Belongs, _) | (_, [b'Z', ..]) => true,
            (Comma::Separates, _) => false,
            (Comma::Unknown, [b';' | b'\t' | b'|', _, ..] | [b'E', b'+', ..]) => true,
            (Comma::Unknown, [b' ' | b']' | b')' | b'+', rest @ ..]) => !rest.contains(&b','),
            (Comma::Unknown, _) => false,
        };
        (belongs && !digits.is_empty()).then_some(digits)
    }

    fn month_name(&mut self) -> Option<u64> {
        let word = self.take_run(u8::is_ascii_alphabetic);
        let starts = |name: &str| {
            name.get(..word.len().max(3)).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        MONTHS.into_iter().position(starts).map(|index| index as u64 + 1)
    }

    fn day_or_month(&mut self) -> Option<u64> {
        self.take_run(u8::is_ascii_digit).parse().ok().filter(|number| *number <= 31)
    }

    fn year(&mut self) -> Option<u64> {
        let digits = self.take_run(u8::is_ascii_digit);
        let century = if digits.len() == 2 { 2000 } else { 0 };
        // Two digits before a colon are an hour.
        let hour = self.rest().starts_with(b":") && century != 0;
        digits.parse::<u16>().ok().filter(|_| !hour).map(|year| u64::from(year) + century)
    }
}

/// The value of the digits after a decimal point.
fn fraction(digits: &str) -> f64 {
    let digits = &digits[..digits.len().min(15)];
    digits.parse::<u64>().map_or(0.0, |n| n as f64 / 10u64.pow(digits.len() as u32) as f64)
}

fn number(cursor: &mut Cursor) -> Option<Stamp> {
    let digits = cursor.take_run(u8::is_ascii_digit);
    let mut whole: u64 = digits.parse().ok()?;
    if digits.len() == 1 {
        whole = cursor.optional(|cursor| thousands(cursor, whole)).unwrap_or(whole);
    }
    let decimals = cursor.optional(Cursor::decimals).unwrap_or_default();
    let exponent = cursor.optional(|cursor| {
        cursor.take(b"eE")?;
        // Without a sign or a point, it could be hex.
        cursor.take(b"+").or((!decimals.is_empty()).then_some(0))?;
        cursor.take_run(u8::is_ascii_digit).parse::<u8>().ok()
    });
    // An underscore may part a Unix time from its message.
    if whole < Number::RECENT.start || !cursor.rest().starts_with(b"_") {
        cursor.end_of_word()?;
    }
    let Some(exponent) = exponent else {
        return Some(Stamp::Number(Number { whole, fraction: fraction(decimals) }));
    };
    let value: f64 = format!("{whole}.{decimals}0e{exponent}").parse().ok()?;
    let number = Number { whole: value as u64, fraction: value.fract() };
    let rounded = decimals.len() < SHOWN_DIGITS && usize::from(exponent) >= SHOWN_DIGITS;
    Some(if rounded { Stamp::Rounded(number) } else { Stamp::Number(number) })
}

/// The rest of a number as long as a Unix time, in groups of three digits.
fn thousands(cursor: &mut Cursor, mut whole: u64) -> Option<u64> {
    let marks: &[u8] = if cursor.comma == Comma::Belongs { b".,' " } else { b".' " };
    let mark = *cursor.rest().first().filter(|mark| marks.contains(mark))?;
    let group = |cursor: &mut Cursor| {
        cursor.take(&[mark])?;
        cursor.digits(3).filter(|_| cursor.run(u8::is_ascii_alphanumeric).is_empty())
    };
    while let Some(digits) = cursor.optional(group) {
        whole = whole.checked_mul(1000)?.checked_add(digits)?;
    }
    (whole >= Number::RECENT.start).then_some(whole)
}

fn calendar(year: u64, month: u64, day: u64) -> Option<NaiveDate> {
    YEARS.contains(&year).then(|| NaiveDate::from_ymd_opt(year as i32, month as u32, day as u32))?
}

fn certain(year: u64, month: u64, day: u64) -> Option<Date> {
    calendar(year, month, day).map(|date| Date { day_first: Some(date), month_first: Some(date) })
}

fn date(cursor: &mut Cursor) -> Option<Stamp> {
    let date = match cursor.run(u8::is_ascii_digit).len() {
        0 => {
            let month = cursor.month_name()?;
            cursor.take(b" ")?;
            cursor.take(b" ");
            let day = cursor.day_or_month()?;
            cursor.take(b",");
            cursor.take(b" ")?;
            // As `date` prints it, the year comes last.
            if let Some(Stamp::Time(time)) = cursor.optional(|cursor| time(cursor, b':')) {
                cursor.take(b" ")?;
                let date = certain(cursor.digits(4)?, month, day)?;
                return cursor.end_of_word().map(|()| Stamp::Both(date, time));
            }
            certain(cursor.year()?, month, day)?
        }
        4 => {
            let (year, mark) = (cursor.year()?, cursor.take(b"-/.")?);
            let month = cursor.optional(Cursor::month_name).or_else(|| cursor.day_or_month())?;
            cursor.take(&[mark])?;
            certain(year, month, cursor.day_or_month()?)?
        }
        _ => year_last(cursor)?,
    };
    // Only straight after a date is `12.00.00` or `12-00-00` surely a time.
    for mark in [b'.', b'-'] {
        let mut ahead = *cursor;
        if let Some(Stamp::Time(time)) = ahead.take(b"Tt_- ").and_then(|_| time(&mut ahead, mark)) {
            *cursor = ahead;
            return Some(Stamp::Both(date, time));
        }
    }
    // Any other is a field of its own.
    cursor.take(b"Tt_-").map(drop).or(cursor.end_of_word())?;
    Some(Stamp::Date(date))
}

fn year_last(cursor: &mut Cursor) -> Option<Date> {
    let (first, mark) = (cursor.day_or_month()?, cursor.take(b"-/. ")?);
    if let Some(month) = cursor.optional(Cursor::month_name) {
        cursor.take(&[mark])?;
        return certain(cursor.year()?, month, first);
    }
    let second = cursor.day_or_month()?;
    cursor.take(&[mark]).filter(|&mark| mark != b' ')?;
    // With dashes, the year of `24-01-02` could be at either end.
    let short_year = cursor.run(u8::is_ascii_digit).len() == 2;
    let year = cursor.year().filter(|_| !(short_year && mark == b'-'))?;
    if mark == b'.' {
        return certain(year, second, first);
    }
    let (day_first, month_first) = (calendar(year, second, first), calendar(year, first, second));
    day_first.or(month_first).map(|_| Date { day_first, month_first })
}

/// A time of day with `mark` between its parts.
fn time(cursor: &mut Cursor, mark: u8) -> Option<Stamp> {
    let mut hours = u64::from(cursor.take_run(u8::is_ascii_digit).parse::<u8>().ok()?);
    cursor.take(&[mark])?;
    let minutes = cursor.digits(2)?;
    let seconds = cursor.optional(|cursor| cursor.take(&[mark]).and_then(|_| cursor.digits(2)));
    let decimals = cursor.optional(Cursor::decimals).unwrap_or_default();
    let afternoon = cursor.optional(|cursor| {
        cursor.take(b" ");
        let half = cursor.take(b"aApP")?;
        cursor.take(b"mM").and(cursor.end_of_word()).map(|()| half.eq_ignore_ascii_case(&b'p'))
    });
    if let Some(afternoon) = afternoon {
        hours = hours % 12 + 12 * u64::from(afternoon);
    }
    let time = time_of_day(cursor, [hours, minutes, seconds.unwrap_or(0)], decimals);
    if seconds.is_some() {
        time.map(Stamp::Time)
    } else {
        cursor.end_of_word().map(|()| Stamp::Minute)
    }
}

/// Completes a time with its zone.
fn time_of_day(cursor: &mut Cursor, parts: [u64; 3], decimals: &str) -> Option<TimeOfDay> {
    let [hours, minutes, seconds] = parts;
    let zone = zone(cursor);
    cursor.end_of_word().filter(|()| hours < 24 && minutes < 60 && seconds <= 60)?;
    let whole = 3600 * hours + 60 * minutes + seconds;
    Some(TimeOfDay { seconds: whole as f64 + fraction(decimals), zone })
}

fn zone(cursor: &mut Cursor) -> Zone {
    let named = cursor.optional(|cursor| {
        cursor.take(b" ");
        let zone = match cursor.take_run(u8::is_ascii_alphanumeric) {
            "Z" | "z" | "UTC" | "GMT" => Zone::Offset(0),
            "OUT" | "SENT" | "TEST" => return None,
            name if (3..=4).contains(&name.len())
                && name.ends_with('T')
                && name.bytes().all(|byte| byte.is_ascii_uppercase()) =>
            {
                Zone::Named
            }
            _ => return None,
        };
        Some(zone)
    });
    let offset = cursor.optional(|cursor| {
        let apart = cursor.take(b" ").is_some();
        let sign = if cursor.take(b"+-")? == b'+' { 1 } else { -1 };
        let hours = cursor.digits(2).or_else(|| cursor.digits(1)).filter(|hours| *hours <= 14)?;
        cursor.take(b":");
        // After a space, `-12` is more likely a level.
        let minutes =
            cursor.digits(2).or((!apart).then_some(0)).filter(|m| m % 15 == 0 && *m < 60)?;
        cursor.end_of_word().map(|()| Zone::Offset(sign * (3600 * hours + 60 * minutes) as i32))
    });
    offset.or(named).unwrap_or(Zone::Unstated)
}

/// `20240101120000`, perhaps with a mark before the time and a fraction after it.
fn compact(cursor: &mut Cursor) -> Option<Stamp> {
    let date = certain(cursor.digits(4)?, cursor.digits(2)?, cursor.digits(2)?)?;
    if cursor.take(b"T_- ,;\t").is_some() && cursor.run(u8::is_ascii_digit).len() != 6 {
        cursor.at -= 1;
        return cursor.run(u8::is_ascii_alphanumeric).is_empty().then_some(Stamp::Date(date));
    }
    let parts = [cursor.digits(2)?, cursor.digits(2)?, cursor.digits(2)?];
    let milliseconds = cursor.take_run(u8::is_ascii_digit);
    let decimals = cursor.optional(Cursor::decimals).unwrap_or(milliseconds);
    Some(Stamp::Both(date, time_of_day(cursor, parts, decimals)?))
}
