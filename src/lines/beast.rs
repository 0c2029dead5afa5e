//! Reads Beast binary, as a port 30005 gives it.

use std::fmt;

use aerogate_wire::MessageKind;

use super::{Line, TICKS_HZ, timestamp_delay_seconds};

/// Opens a frame, and is doubled inside one.
pub const ESCAPE: u8 = 0x1a;
const TIME_BYTES: usize = 6;
/// The time and the signal.
const HEADER_BYTES: usize = TIME_BYTES + 1;
/// Times that are none: unknown, and those that mark a multilaterated or relayed message.
const NO_TIME: [&[u8]; 3] = [&[0; TIME_BYTES], b"\xff\0MLAT", b"\xff\0MLAU"];
/// Frames that hold no reply: a receiver's status and position, and readsb's identifiers.
const OTHER_TYPES: [u8; 7] = [b'4', b'5', b'H', b'P', 0xe3, 0xe4, 0xe8];
/// A stream that was cut in mid-frame shows a whole one within this many bytes.
const SNIFFED_BYTES: usize = 96;

fn payload_bytes(frame_type: u8) -> Option<usize> {
    match frame_type {
        b'1' => Some(2),
        b'2' => Some(7),
        b'3' => Some(14),
        _ => None,
    }
}

/// Sets what a frame's time, and its signal byte if there is one, say.
pub(super) fn set_reception(line: &mut Line, header: &[u8]) {
    let (time, signal) = header.split_at(TIME_BYTES);
    let ticks = time.iter().fold(0, |ticks, &byte| ticks << 8 | u64::from(byte));
    let seconds = ticks as f64 / TICKS_HZ - timestamp_delay_seconds(line.kind);
    line.seconds = (!NO_TIME.contains(&time)).then_some(seconds);
    let signal = signal.first().filter(|&&signal| signal > 0);
    line.level_dbfs = signal.map(|&signal| 20.0 * (f64::from(signal) / 255.0).log10());
}

fn line(body: &[u8]) -> Line {
    let (header, payload) = body.split_at(HEADER_BYTES);
    let kind = if payload.len() == 2 { MessageKind::ModeAc } else { MessageKind::ModeS };
    let mut line = Line::new(kind, payload.to_vec());
    set_reception(&mut line, header);
    line
}

/// One whole frame, with its escape bytes doubled or not.
pub(super) fn read_frame(bytes: &[u8]) -> Option<Line> {
    let [ESCAPE, frame_type, body @ ..] = bytes else { return None };
    if body.len() == HEADER_BYTES + payload_bytes(*frame_type)? {
        return Some(line(body));
    }
    let mut deframer = Deframer::default();
    let (last, earlier) = bytes.split_last()?;
    let whole = earlier.iter().all(|&byte| deframer.push(byte).is_none());
    match deframer.push(*last) {
        Some(Event::Message(line)) if whole => Some(line),
        _ => None,
    }
}

/// Whether a stream that begins with `start` is Beast binary.
pub(super) fn is_beast(start: &[u8]) -> bool {
    if let [ESCAPE, frame_type, ..] = *start
        && (payload_bytes(frame_type).is_some() || OTHER_TYPES.contains(&frame_type))
    {
        return true;
    }
    let mut deframer = Deframer::default();
    start
        .windows(2)
        .take(SNIFFED_BYTES)
        .any(|pair| matches!(deframer.push(pair[0]), Some(Event::Message(_))) && pair[1] == ESCAPE)
}

#[derive(Debug)]
pub(super) enum Event {
    Message(Line),
    /// A frame that holds no reply.
    Other,
    Damage(Damage),
}

/// Bytes that are no frame.
#[derive(Clone, Copy, Debug)]
pub(super) enum Damage {
    CutOff,
    Stray,
    UnknownType(u8),
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Damage::CutOff => f.write_str("a Beast frame is cut off"),
            Damage::Stray => f.write_str("there are bytes outside any Beast frame"),
            Damage::UnknownType(code) => {
                write!(f, "a Beast frame has the unknown type {code:#04x}")
            }
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum State {
    #[default]
    Between,
    /// In a frame whose body has this many bytes.
    Reading(usize),
    /// In bytes that have been reported.
    Skipping,
}

/// Finds frames in a stream. After damage it reads on from the next one.
#[derive(Default)]
pub(super) struct Deframer {
    state: State,
    body: Vec<u8>,
    escaped: bool,
}

impl Deframer {
    pub fn push(&mut self, byte: u8) -> Option<Event> {
        match (std::mem::take(&mut self.escaped), byte, self.state) {
            (false, ESCAPE, _) | (true, ESCAPE, State::Between) => {
                self.escaped = true;
                None
            }
            (true, frame_type, _) if frame_type != ESCAPE => self.open(frame_type),
            (_, _, State::Reading(length)) => {
                self.body.push(byte);
                (self.body.len() == length).then(|| {
                    self.state = State::Between;
                    Event::Message(line(&self.body))
                })
            }
            (_, _, State::Between) => {
                self.state = State::Skipping;
                Some(Event::Damage(Damage::Stray))
            }
            (_, _, State::Skipping) => None,
        }
    }

    fn open(&mut self, frame_type: u8) -> Option<Event> {
        let interrupted = matches!(self.state, State::Reading(_));
        let length = payload_bytes(frame_type);
        self.state = length.map_or(State::Skipping, |bytes| State::Reading(HEADER_BYTES + bytes));
        self.body.clear();
        match length {
            _ if interrupted => Some(Event::Damage(Damage::CutOff)),
            Some(_) => None,
            None if OTHER_TYPES.contains(&frame_type) => Some(Event::Other),
            None => Some(Event::Damage(Damage::UnknownType(frame_type))),
        }
    }

    /// What the end of the stream leaves unfinished.
    pub fn finish(&self) -> Option<Event> {
        let unfinished = self.escaped || matches!(self.state, State::Reading(_));
        unfinished.then_some(Event::Damage(Damage::CutOff))
    }
}
