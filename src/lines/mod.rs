//! Messages as lines of text: what `rx` prints, and `tx` and `decode` read.

pub mod beast;
mod choice;
mod clock;
mod container;
mod fields;
mod heading;
mod log;
mod message;
mod reader;
mod split;
mod stamp;
#[cfg(test)]
pub mod tests;
mod text;
mod tidy;

use std::{fmt, path::Path};

use aerogate_wire::{Link, Message, MessageKind};
pub use clock::TimeArgs;
pub use container::{Stream, open_text, read_some};
pub use heading::is_title;
pub use reader::LineReader;
pub use split::Splitter;
pub use text::Utf8Reader;
pub use tidy::{is_filler, tidy};

/// The clock of multilateration timestamps.
const TICKS_HZ: f64 = 12e6;
const TICKS_MASK: u64 = (1 << 48) - 1;

/// A message, with whatever is known of how it was received.
#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    pub kind: MessageKind,
    pub payload: Vec<u8>,
    /// When it began, in seconds since the receiver's first sample.
    pub seconds: Option<f64>,
    /// When it was received, in seconds since 1970.
    pub unix_seconds: Option<f64>,
    pub level_dbfs: Option<f64>,
    pub offset_hz: Option<f64>,
    /// Bits (Mode S) or bytes (UAT) that were corrected.
    pub corrections: Option<u8>,
    /// Any other `key=value` items.
    pub items: Vec<(String, String)>,
}

impl Line {
    /// A message of which nothing else is known.
    pub fn new(kind: MessageKind, payload: Vec<u8>) -> Line {
        Line {
            kind,
            payload,
            seconds: None,
            unix_seconds: None,
            level_dbfs: None,
            offset_hz: None,
            corrections: None,
            items: Vec::new(),
        }
    }

    /// The value of an item that has no field of its own.
    pub fn item(&self, key: &str) -> Option<&str> {
        self.items.iter().find(|(name, _)| name == key).map(|(_, value)| value.as_str())
    }

    /// Its 48-bit multilateration timestamp.
    pub fn ticks(&self) -> Option<u64> {
        let seconds = self.seconds? + timestamp_delay_seconds(self.kind);
        Some((seconds * TICKS_HZ).round() as u64 & TICKS_MASK)
    }

    /// The line; with `mlat`, one of Mode S carries its timestamp.
    pub fn text(&self, mlat: bool) -> String {
        match self.ticks().filter(|_| mlat && self.kind.link() == Link::Modes) {
            Some(ticks) => format!("@{ticks:012x}{};", hex::encode(&self.payload)),
            None => self.to_string(),
        }
    }
}

/// From the start of a reply to the point that timestamps mark: F2, or the end of bit 56.
fn timestamp_delay_seconds(kind: MessageKind) -> f64 {
    if kind == MessageKind::ModeAc { 20.3e-6 } else { 64e-6 }
}

/// The character that opens a line of `kind`.
fn prefix(kind: MessageKind) -> char {
    match kind {
        MessageKind::ModeS | MessageKind::ModeAc => '*',
        MessageKind::UatAdsb | MessageKind::Uat97Adsb => '-',
        MessageKind::UatUplink | MessageKind::Uat97Ground => '+',
        MessageKind::Uat97Uncorrected => '?',
        MessageKind::Vdl4 => '=',
    }
}

impl From<&Message> for Line {
    fn from(message: &Message) -> Line {
        let link = message.kind.link();
        Line {
            seconds: Some(message.time.seconds(link)),
            level_dbfs: Some(message.level.dbfs()),
            offset_hz: (link != Link::Modes).then(|| message.offset.hertz(link)),
            corrections: (link != Link::Vdl4).then_some(message.corrections),
            ..Line::new(message.kind, message.payload.clone())
        }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{};", prefix(self.kind), hex::encode(&self.payload))?;
        if self.kind.link() == Link::Modes {
            return Ok(());
        }
        let numbers = [
            ("rs", self.corrections.map(f64::from), 0),
            ("rssi", self.level_dbfs, 1),
            ("t", self.unix_seconds, 3),
            ("offset", self.offset_hz, 0),
            ("at", self.seconds, 8),
        ];
        for (key, value, decimals) in numbers {
            value.map_or(Ok(()), |value| write!(f, "{key}={value:.decimals$};"))?;
        }
        self.items.iter().try_for_each(|(key, value)| write!(f, "{key}={value};"))
    }
}

/// What messages call the input at `path`.
pub fn input_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}
