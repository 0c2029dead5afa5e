//! One field as a message, and how sure it is that the field is one.

use std::fmt;

use aerogate_wire::{Link, MessageKind};

use super::{Line, beast, fields::Field, prefix, stamp::Number, stamp::Stamp};
use crate::decode::remainder;

const TIMESTAMP_DIGITS: usize = 12;
const SIGNAL_DIGITS: usize = 2;
/// The shortest Beast frame: its escape, type, time and signal, and a Mode A/C code.
const BEAST_DIGITS: usize = 22;
/// What may follow a marked message.
const CLOSERS: &[u8] = b";, \t|\"'`)]}<*@";
/// The bits of a Mode A/C reply: four octal digits and SPI.
const MODE_AC_BITS: u16 = 0x77f7;
/// A VDL Mode 4 burst has a header of four octets and a message.
const VDL4_LEAST_BYTES: usize = 5;

/// Why a field is no message.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    NotHex(char),
    Odd(usize),
    Empty,
    ShortTimestamp,
    Length { link: Link, mark: Option<char>, bytes: usize },
    OtherLink { link: Link, mark: char },
    NotOctal,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Fault::NotHex(bad) => write!(f, "bad hex: {bad:?} is not a hex digit"),
            Fault::Odd(digits) => write!(f, "wrong length: {digits} hex digits is an odd number"),
            Fault::Empty => f.write_str("wrong length: the message is empty"),
            Fault::ShortTimestamp => f.write_str("the timestamp is cut off"),
            Fault::Length { link, mark, bytes } => {
                let sizes = kinds(link, mark).flat_map(|(_, sizes)| sizes).map(usize::to_string);
                let sizes = sizes.collect::<Vec<_>>().join(" or ");
                write!(f, "wrong length: {bytes} bytes, where {link} has {sizes}")
            }
            Fault::OtherLink { link, mark } => {
                write!(
                    f,
                    "a line that starts with `{mark}` is not of the link {link}; check --link"
                )
            }
            Fault::NotOctal => f.write_str("a Mode A/C code is four octal digits"),
        }
    }
}

/// The evidence that a field is a message, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evidence {
    /// It reads as a time too.
    Time,
    /// It is as short as a row number, or is no reply that a transponder sends.
    Slight,
    /// It has a message's length and format, but only decimal digits.
    Decimal,
    /// It has a message's length and format.
    Shape,
    /// Its parity is right.
    Parity,
    /// A mark opens it.
    Mark,
}

/// The kinds of message that `mark` opens on a link, with their sizes. None listed means any.
fn kinds(
    link: Link,
    mark: Option<char>,
) -> impl Iterator<Item = (MessageKind, &'static [usize])> + Clone {
    use MessageKind::*;
    let all: &[(MessageKind, &[usize])] = match link {
        Link::Modes => &[(ModeS, &[7, 14]), (ModeAc, &[2])],
        Link::Uat => &[(UatAdsb, &[18, 34]), (UatUplink, &[432])],
        Link::Uat97 => &[(Uat97Adsb, &[16, 32]), (Uat97Ground, &[464]), (Uat97Uncorrected, &[])],
        Link::Vdl4 => &[(Vdl4, &[])],
    };
    let meant = move |kind| mark.map_or(kind != Uat97Uncorrected, |mark| mark == prefix(kind));
    all.iter().copied().filter(move |&(kind, _)| meant(kind))
}

/// A quick test that most fields which [`read`] would refuse fail.
pub(super) fn has_possible_length(field: &Field, link: Link) -> bool {
    let length = field.text.len();
    // Bare, a Mode A/C code and a VDL Mode 4 frame are the only short messages.
    length >= 14
        || link == Link::Vdl4
        || field.mark.is_some()
        || matches!(link, Link::Modes if length == 4)
}

/// Reads `field` as a message of `link`.
pub(super) fn read(field: &Field, link: Link) -> Result<(Evidence, Line), Fault> {
    let digits = field.text.strip_prefix("0x").or(field.text.strip_prefix("0X"));
    let (mut digits, mut mark) = (digits.unwrap_or(field.text), field.mark);
    if let (Some(_), [first @ (b'*' | b'@' | b'-' | b'+' | b'='), ..]) =
        (field.key, digits.as_bytes())
    {
        (digits, mark) = (&digits[1..], Some(char::from(*first)));
    }
    // No early exit, so that the test is vectorised and free of branches.
    if !digits.bytes().fold(true, |hex, byte| hex & byte.is_ascii_hexdigit()) {
        let bad = digits.chars().find(|c| !c.is_ascii_hexdigit());
        return Err(Fault::NotHex(bad.unwrap_or_default()));
    }
    if let Some(next) = field.next.filter(|next| mark.is_some() && !CLOSERS.contains(next)) {
        return Err(Fault::NotHex(next.into()));
    }
    let header_digits = match mark {
        Some('@' | '%') => TIMESTAMP_DIGITS,
        Some('<') => TIMESTAMP_DIGITS + SIGNAL_DIGITS,
        _ => 0,
    };
    let (header, digits) = digits.split_at_checked(header_digits).ok_or(Fault::ShortTimestamp)?;
    let mark = if header.is_empty() { mark } else { Some('*') };
    if digits.len() % 2 == 1 {
        return Err(Fault::Odd(digits.len()));
    }
    let (mut kinds, bytes) = (kinds(link, mark), digits.len() / 2);
    if let (Some(mark), None) = (mark, kinds.clone().next()) {
        return Err(Fault::OtherLink { link, mark });
    }
    if bytes == 0 {
        return Err(Fault::Empty);
    }
    let Some((kind, _)) = kinds.find(|(_, sizes)| sizes.is_empty() || sizes.contains(&bytes))
    else {
        let may_be_beast = link == Link::Modes && digits.len() >= BEAST_DIGITS;
        let frame = may_be_beast.then(|| beast::read_frame(&unhex(digits))).flatten();
        return frame.map(|line| (Evidence::Mark, line)).ok_or(Fault::Length { link, mark, bytes });
    };
    let mut line = Line::new(kind, unhex(digits));
    if !header.is_empty() {
        beast::set_reception(&mut line, &unhex(header));
    }
    let evidence = match mark {
        Some(_) if field.key.is_none() => Evidence::Mark,
        _ => evidence(&line, field)?,
    };
    Ok((evidence, line))
}

/// The bytes of an even number of hex digits.
fn unhex(digits: &str) -> Vec<u8> {
    let nibble = |digit: u8| (digit & 0xf) + 9 * (digit >> 6);
    digits
        .as_bytes()
        .as_chunks()
        .0
        .iter()
        .map(|&[high, low]| nibble(high) << 4 | nibble(low))
        .collect()
}

fn evidence(line: &Line, field: &Field) -> Result<Evidence, Fault> {
    let decimal = field.text.bytes().all(|byte| byte.is_ascii_digit());
    let shape = if decimal { Evidence::Decimal } else { Evidence::Shape };
    Ok(match (line.kind, &line.payload[..]) {
        _ if field.is_time() => Evidence::Time,
        (MessageKind::ModeAc, &[high, low]) => {
            match u16::from_be_bytes([high, low]) & !MODE_AC_BITS {
                0 => Evidence::Slight,
                _ => return Err(Fault::NotOctal),
            }
        }
        (MessageKind::ModeS, reply) => {
            match (reply[0] >> 3, reply.len()) {
                (17..=19, 14) if remainder(reply) == 0 => Evidence::Parity,
                // An interrogator's code may lie over the last seven bits.
                (11, 7) if remainder(reply) < 0x80 => Evidence::Parity,
                (_, 14) | (0 | 4 | 5, _) => shape,
                _ => Evidence::Slight,
            }
        }
        (MessageKind::Vdl4, frame) if decimal || frame.len() < VDL4_LEAST_BYTES => Evidence::Slight,
        _ => shape,
    })
}

impl Line {
    /// Takes in a `key=value` item.
    pub(super) fn add_item(&mut self, key: &str, item: &Field) {
        let is = |name: &str| key.eq_ignore_ascii_case(name);
        let number = item.text.parse().or_else(|_| item.text.replace(',', ".").parse::<f64>());
        match number.ok().filter(|number| number.is_finite()) {
            Some(number) if is("rs") => self.corrections = Some(number as u8),
            Some(number) if is("rssi") => self.level_dbfs = Some(number),
            Some(number) if is("offset") => self.offset_hz = Some(number),
            Some(number) if is("at") => self.seconds = Some(number),
            Some(number) if is("t") => {
                let scaled = match item.stamp {
                    Some(Stamp::Number(count)) => count.unix_seconds(Number::ANY_ERA),
                    _ => None,
                };
                self.unix_seconds = scaled.or(Some(number));
            }
            _ => self.items.push((key.to_lowercase(), item.text.to_owned())),
        }
    }
}
