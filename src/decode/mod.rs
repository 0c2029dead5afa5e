//! What messages mean: a JSON object for each, and its news of an aircraft.

mod modes;
mod uat;
mod vdl4;

use std::time::Instant;

use aerogate_datalink::Position;
use aerogate_wire::{Link, MessageKind};
use anyhow::Result;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::{lines::Line, traffic::Traffic};

/// A decoded message.
#[derive(Debug, Default)]
pub struct Decoded {
    fields: Map<String, Value>,
    /// What it says of an aircraft, if anything.
    pub traffic: Option<Traffic>,
}

impl Decoded {
    /// Takes the fields of `content`, which serialises as an object.
    fn new(content: impl Serialize, traffic: Option<Traffic>) -> Result<Decoded> {
        Ok(Decoded { fields: serde_json::from_value(serde_json::to_value(content)?)?, traffic })
    }

    /// Sets a key. An unknown value removes it.
    fn set(&mut self, key: &str, value: impl Serialize) {
        match serde_json::to_value(value) {
            Ok(Value::Null) | Err(_) => self.fields.remove(key),
            Ok(value) => self.fields.insert(key.to_owned(), value),
        };
    }

    /// Whether its content made no sense.
    pub fn failed(&self) -> bool {
        self.fields.contains_key("error")
    }

    /// One line of JSON. It is all printable ASCII, so no message can steer a terminal.
    pub fn into_json(self) -> String {
        let json = Value::Object(self.fields).to_string();
        let mut safe = String::with_capacity(json.len());
        for unit in json.encode_utf16() {
            match u8::try_from(unit) {
                Ok(byte @ b' '..=b'~') => safe.push(byte.into()),
                _ => safe += &format!("\\u{unit:04x}"),
            }
        }
        safe
    }
}

/// Decodes messages in the order heard; positions need what came before.
pub struct Decoder {
    modes: modes::Decoder,
    vdl4: aerogate_datalink::vdl4::Decoder,
    started: Instant,
}

impl Decoder {
    /// `reference` is where the receiver is.
    pub fn new(reference: Option<Position>) -> Decoder {
        Decoder {
            modes: modes::Decoder::new(reference),
            vdl4: aerogate_datalink::vdl4::Decoder::new(reference),
            started: Instant::now(),
        }
    }

    /// Content that cannot be decoded gives an object with an `error` key.
    pub fn decode(&mut self, line: &Line) -> Decoded {
        let link = line.kind.link();
        let seconds = line.seconds.or(line.unix_seconds);
        let seconds = seconds.unwrap_or_else(|| self.started.elapsed().as_secs_f64());
        let content = match link {
            Link::Modes => self.modes.decode(&line.payload, seconds),
            _ if line.kind == MessageKind::Uat97Uncorrected => Ok(Decoded::default()),
            Link::Uat | Link::Uat97 => uat::decode(line),
            Link::Vdl4 => vdl4::decode(&mut self.vdl4, &line.payload, seconds),
        };
        let mut decoded = content.unwrap_or_else(|error| {
            let mut failed = Decoded::default();
            failed.set("error", format!("{error:#}"));
            failed
        });
        decoded.set("link", link.name());
        decoded.set("payload", hex::encode(&line.payload));
        decoded.set("at", line.seconds.map(|seconds| rounded(seconds, 9)));
        decoded.set("t", line.unix_seconds);
        decoded.set("rssi", line.level_dbfs.map(|level| rounded(level, 1)));
        decoded.set("carrier_offset", line.offset_hz.map(f64::round));
        decoded.set("corrections", line.corrections);
        decoded
    }
}

fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (value * scale).round() / scale
}
