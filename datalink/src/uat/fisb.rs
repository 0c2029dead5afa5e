//! FIS-B products: their header, and text in the six-bit DLAC alphabet.

use serde::Serialize;

use super::{
    bits::{Reader, Writer},
    uplink,
};
use crate::UtcSecond;

/// The product that carries METARs, TAFs, pilot reports and winds as text.
const TEXT_PRODUCT: u16 = 413;
/// DLAC's codes outside the letters (1 to 26) and the ASCII that it shares (32 to 63).
const END_OF_TEXT: u8 = 0;
const NULL: u8 = 27;
const TAB: u8 = 28;
const RECORD_SEPARATOR: u8 = 29;
const NEW_LINE: u8 = 30;
const CHANGE_MARK: u8 = 31;

/// A FIS-B product, or one segment of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Product {
    /// What it is.
    pub product_id: u16,
    /// The same in words, for products in service.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub product_name: Option<&'static str>,
    /// The header's application method flag.
    pub a_flag: bool,
    /// The header's geographic locator flag.
    pub g_flag: bool,
    /// The header's provider flag.
    pub p_flag: bool,
    /// The month of the product's time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub month: Option<u8>,
    /// Its day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub day: Option<u8>,
    /// Its hour, UTC.
    pub hours: u8,
    /// Its minute.
    pub minutes: u8,
    /// Its second.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<u8>,
    /// Which part this is, of a product that spans frames.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub segment: Option<Segment>,
    /// The reports of a text product.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub reports: Vec<TextReport>,
}

/// A frame's place in a product that spans frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Segment {
    /// Shared by the segments of one product.
    pub file_id: u16,
    /// How many there are.
    pub count: u16,
    /// Which this is, from 1.
    pub number: u16,
}

/// A text report, split at its first three spaces. Parts that it lacks are empty.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct TextReport {
    /// Such as `METAR`, `TAF`, `PIREP` or `WINDS`.
    pub report_type: String,
    /// The airport or beacon.
    pub location: String,
    /// As written, such as `241953Z`.
    pub time: String,
    /// The rest.
    pub text: String,
}

impl TextReport {
    fn new(record: &str) -> TextReport {
        let mut parts = record.trim_end().splitn(4, ' ');
        let [report_type, location, time, text] =
            [(); 4].map(|()| parts.next().unwrap_or_default().to_owned());
        TextReport { report_type, location, time, text }
    }
}

impl Product {
    pub(super) fn read(data: &[u8]) -> Option<Product> {
        let mut bits = Reader::new(data);
        let [a_flag, g_flag, p_flag] = [(); 3].map(|()| bits.flag());
        let product_id = bits.take(11) as u16;
        let [segmented, has_date, has_seconds] = [(); 3].map(|()| bits.flag());
        let product = Product {
            product_id,
            product_name: name(product_id),
            a_flag,
            g_flag,
            p_flag,
            month: has_date.then(|| bits.small(4)),
            day: has_date.then(|| bits.small(5)),
            hours: bits.small(5),
            minutes: bits.small(6),
            seconds: has_seconds.then(|| bits.small(6)),
            segment: segmented.then(|| Segment {
                file_id: bits.take(10) as u16,
                count: bits.take(9) as u16,
                number: bits.take(9) as u16,
            }),
            reports: if product_id == TEXT_PRODUCT { read_text(bits.rest()) } else { Vec::new() },
        };
        (!bits.overran()).then_some(product)
    }
}

fn name(product_id: u16) -> Option<&'static str> {
    Some(match product_id {
        8 => "NOTAM",
        11 => "AIRMET",
        12 => "SIGMET",
        13 => "special use airspace",
        14 => "G-AIRMET",
        15 => "center weather advisory",
        16 => "NOTAM-TRA",
        17 => "NOTAM-TMOA",
        63 => "regional NEXRAD",
        64 => "CONUS NEXRAD",
        70 | 71 => "icing",
        84 => "cloud tops",
        90 | 91 => "turbulence",
        103 => "lightning",
        TEXT_PRODUCT => "text",
        _ => return None,
    })
}

fn read_text(data: &[u8]) -> Vec<TextReport> {
    const BREAK: char = '\x1e';
    let mut bits = Reader::new(data);
    let mut codes = (0..data.len() * 8 / 6).map(|_| bits.small(6));
    let mut text = String::new();
    while let Some(code) = codes.next() {
        match code {
            END_OF_TEXT | RECORD_SEPARATOR => text.push(BREAK),
            NULL => {}
            TAB => text.push_str(&" ".repeat(codes.next().map_or(0, usize::from))),
            NEW_LINE => text.push('\n'),
            CHANGE_MARK => text.push('|'),
            1..=26 => text.push(char::from(b'@' + code)),
            _ => text.push(char::from(code)),
        }
    }
    text.split(BREAK).filter(|record| !record.trim().is_empty()).map(TextReport::new).collect()
}

/// Text that an uplink cannot carry.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    /// It has a character outside the alphabet.
    #[error("FIS-B text has no {0:?}")]
    Character(char),
    /// It is too long for one uplink.
    #[error("{0} characters of text do not fit one uplink")]
    TooLong(usize),
}

/// The information frame that carries `report` as a FIS-B text product, in capitals.
pub fn text_frame(report: &str, issued: UtcSecond) -> Result<Vec<u8>, TextError> {
    let [hours, minutes, _] = issued.to_hms();
    let mut bits = Writer::default();
    bits.skip(3);
    bits.put(11, TEXT_PRODUCT);
    bits.skip(3);
    bits.put(5, hours);
    bits.put(6, minutes);
    bits.skip(4);
    for character in report.chars() {
        let code = match character.to_ascii_uppercase() {
            '\n' => NEW_LINE,
            '|' => CHANGE_MARK,
            shared @ ('A'..='Z' | ' '..='?') => shared as u8,
            _ => return Err(TextError::Character(character)),
        };
        bits.put(6, code);
    }
    bits.put(6, RECORD_SEPARATOR);
    uplink::fisb_frame(&bits.finish()).ok_or(TextError::TooLong(report.len()))
}
