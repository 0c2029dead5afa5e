//! What messages mean: a JSON object for each, and its news of an aircraft.

mod clock;
mod json;
mod modes;
mod uat;
mod vdl4;

use aerogate_datalink::{Arrival, Position};
use aerogate_wire::{Link, MessageKind};
use clock::Clock;
use json::Object;
pub use modes::remainder;

use crate::{lines::Line, traffic::Traffic};

/// Why some or all of a message is kept from the table and the decoded feeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Its content made no sense.
    Undecodable,
    /// Its address comes from its parity alone, and nothing has confirmed it.
    UnconfirmedAddress,
    /// Its position is a guess.
    TentativePosition,
    /// Its position is one that its sender cannot have reached.
    ImpossiblePosition,
}

/// A decoded message.
#[derive(Debug, Default)]
pub struct Decoded {
    fields: Object,
    /// What it says of an aircraft, if anything.
    pub traffic: Option<Traffic>,
    pub doubt: Option<Doubt>,
    pub arrival: Arrival,
}

impl Decoded {
    /// Appends its JSON, which is printable ASCII on one line.
    pub fn write_json(self, out: &mut Vec<u8>) {
        self.fields.write(out);
    }
}

/// Decodes messages in the order heard; positions need what came before.
pub struct Decoder {
    modes: modes::Decoder,
    vdl4: aerogate_datalink::vdl4::Decoder,
    clock: Clock,
}

impl Decoder {
    /// `reference` is where the receiver is.
    pub fn new(reference: Option<Position>) -> Decoder {
        Decoder {
            modes: modes::Decoder::new(reference),
            vdl4: aerogate_datalink::vdl4::Decoder::new(reference),
            clock: Clock::new(),
        }
    }

    /// The present, on the clock of the messages.
    pub fn now(&self) -> Arrival {
        self.clock.now()
    }

    /// Content that cannot be decoded gives an object with an `error` key.
    pub fn decode(&mut self, line: &Line) -> Decoded {
        let (link, arrival) = (line.kind.link(), self.clock.arrival(line));
        let content = match link {
            Link::Modes => self.modes.decode(&line.payload, arrival),
            _ if line.kind == MessageKind::Uat97Uncorrected => Ok(Decoded::default()),
            Link::Uat | Link::Uat97 => uat::decode(line),
            Link::Vdl4 => vdl4::decode(&mut self.vdl4, &line.payload, arrival),
        };
        let mut decoded = content.unwrap_or_else(|error| {
            let mut failed = Decoded { doubt: Some(Doubt::Undecodable), ..Decoded::default() };
            failed.fields.set("error", format!("{error:#}"));
            failed
        });
        decoded.arrival = arrival;
        let fields = &mut decoded.fields;
        fields.set("link", link.name());
        fields.set("payload", hex::encode(&line.payload));
        fields.set("at", line.seconds.map(|seconds| rounded(seconds, 9)));
        fields.set("t", line.unix_seconds);
        fields.set("rssi", line.level_dbfs.map(|level| rounded(level, 1)));
        fields.set("carrier_offset", line.offset_hz.map(f64::round));
        fields.set("corrections", line.corrections);
        decoded
    }
}

fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10f64.powi(decimals);
    (value * scale).round() / scale
}
