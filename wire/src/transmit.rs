//! The transmitter's registers, requests and their outcomes.
//!
//! The board holds [`QUEUE_DEPTH`] requests and serves them in the order given, so send them
//! in order of time. Each gets one [`Outcome`], which frees its place.

use crate::timing::{SecondNumber, ticks_per_second};
use crate::{Command, Link, Register, command, vdl4};

impl Register {
    /// Write: an [`Arming`]; any other value disarms. Read: the [`Status`].
    pub const TRANSMITTER: Register = Register(0x50);
    /// Counter: requests that found the queue full.
    pub const REQUESTS_REFUSED: Register = Register(0x51);
}

/// Requests that the board holds, the one on the air included.
pub const QUEUE_DEPTH: usize = 4;
/// The board disarms at the start of this many seconds since the host's last command, so a
/// command of any kind every second keeps it armed.
pub const SILENT_SECONDS: usize = 3;
/// A command that keeps the transmitter armed, and never arms it. The answer is its [`Status`].
pub const KEEP_ALIVE: Command = Command::Read(Register::TRANSMITTER);
/// Bytes of a request's body before the burst: tag, second, and two of flags and tick.
pub const HEADER_BYTES: usize = 4;
/// Flag beside the tick: start on the next tick, whichever it is.
pub const FLAG_SOON: u16 = 0x8000;
/// Flag beside the tick: give up if the channel is busy at the start.
pub const FLAG_IF_IDLE: u16 = 0x4000;
/// Flag beside the length that precedes a VDL Mode 4 frame: another frame follows.
pub const FLAG_MORE_FRAMES: u16 = 0x8000;
/// Payload bytes of a basic, a long and a ground burst of `uat`.
pub const UAT_LENGTHS: [usize; 3] = [18, 34, 432];
/// Payload bytes of a basic, a long and a ground burst of `uat97`.
pub const UAT97_LENGTHS: [usize; 3] = [16, 32, 464];
/// The most slots that a VDL Mode 4 burst may take.
pub const MAX_SLOTS: usize = 16;

const BITS_PER_SLOT: usize = 256;
const TICKS_PER_SLOT: u16 = ticks_per_second(Link::Vdl4) / vdl4::SLOTS_PER_SECOND as u16;
/// A delayed burst waits 4 ms.
const DELAY_TICKS: u16 = ticks_per_second(Link::Vdl4) / 250;
/// MSO 0 of `uat` is 6 ms into the second.
const UAT_FIRST_TICK: u16 = 24;
/// Bits of a VDL Mode 4 burst before the training sequence.
const VDL4_RAMP_BITS: usize = 16;

/// The longest that the transmitter stays on before the watchdog disarms it, in clocks.
pub const fn watchdog_clocks(link: Link) -> u32 {
    match link {
        Link::Modes | Link::Uat => 1 << 19,
        Link::Uat97 => 1 << 20,
        Link::Vdl4 => 3 << 22,
    }
}

/// What the host lets the transmitter do. The discriminant is the register's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arming {
    /// Nothing, as at reset. A burst under way stops, and queued requests are refused.
    Disarmed = 0,
    /// Transmit.
    Armed = 0xa53c,
    /// Run the modulator for a self-test, with the transmit-enable pin low.
    Loopback = 0x5ac3,
}

impl Arming {
    /// The command that sets it.
    pub const fn command(self) -> Command {
        Command::Write(Register::TRANSMITTER, self as u32)
    }
}

/// The state of the transmitter's guards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// What it may do: bit 0 is armed, bit 1 loopback.
    pub arming: Arming,
    /// Bit 2: it disarmed because the host fell silent.
    pub host_fell_silent: bool,
    /// Bit 3: it disarmed because a burst ran too long.
    pub watchdog_tripped: bool,
}

impl Status {
    /// Reads [`Register::TRANSMITTER`].
    pub const fn from_word(word: u32) -> Status {
        let arming = match word & 3 {
            0 => Arming::Disarmed,
            2 => Arming::Loopback,
            _ => Arming::Armed,
        };
        Status { arming, host_fell_silent: word & 4 != 0, watchdog_tripped: word & 8 != 0 }
    }
}

/// A burst or a start that the link does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Invalid {
    /// The link has no transmitter.
    #[error("{0} is receive-only")]
    ReceiveOnly(Link),
    /// No UAT burst has a payload of this length.
    #[error("a {link} payload has {}, {} or {} bytes, not {found}", .allowed[0], .allowed[1], .allowed[2])]
    Length {
        /// The link.
        link: Link,
        /// The lengths that it has.
        allowed: [usize; 3],
        /// The length given.
        found: usize,
    },
    /// A VDL Mode 4 burst has no frame, or a frame has no bytes.
    #[error("a vdl4 frame needs at least one byte")]
    Empty,
    /// A VDL Mode 4 burst is over [`MAX_SLOTS`] slots, or over what a command holds.
    #[error("{0} bytes, with their inserted zeros, do not fit a vdl4 burst of 16 slots")]
    TooLong(usize),
    /// The start is of another link, or beyond the end of the second.
    #[error("{1} has no {0}")]
    Start(Start, Link),
}

/// What a burst carries. The gateware adds sync, checksums and parity.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Burst {
    link: Link,
    bytes: Vec<u8>,
}

impl Burst {
    /// A UAT burst, whose length tells its type, or a VDL Mode 4 burst of one frame.
    pub fn new(link: Link, payload: &[u8]) -> Result<Burst, Invalid> {
        let allowed = match link {
            Link::Modes => return Err(Invalid::ReceiveOnly(link)),
            Link::Vdl4 => return Burst::of_frames(&[payload]),
            Link::Uat => UAT_LENGTHS,
            Link::Uat97 => UAT97_LENGTHS,
        };
        if !allowed.contains(&payload.len()) {
            return Err(Invalid::Length { link, allowed, found: payload.len() });
        }
        Ok(Burst { link, bytes: payload.to_vec() })
    }

    /// A VDL Mode 4 burst of several frames, each without its CRC. One flag separates two.
    pub fn of_frames(frames: &[impl AsRef<[u8]>]) -> Result<Burst, Invalid> {
        if frames.is_empty() || frames.iter().any(|frame| frame.as_ref().is_empty()) {
            return Err(Invalid::Empty);
        }
        let mut bytes = Vec::new();
        for (index, frame) in frames.iter().map(AsRef::as_ref).enumerate() {
            let more = if index + 1 < frames.len() { FLAG_MORE_FRAMES } else { 0 };
            bytes.extend((more | frame.len() as u16).to_be_bytes());
            bytes.extend(frame);
        }
        if 1 + HEADER_BYTES + bytes.len() > command::MAX_CONTENT
            || vdl4_bits(frames) > MAX_SLOTS * BITS_PER_SLOT
        {
            return Err(Invalid::TooLong(frames.iter().map(|frame| frame.as_ref().len()).sum()));
        }
        Ok(Burst { link: Link::Vdl4, bytes })
    }

    /// Its link.
    pub fn link(&self) -> Link {
        self.link
    }
}

/// Bits from the start of a VDL Mode 4 burst to the end of its last flag.
pub fn vdl4_bits(frames: &[impl AsRef<[u8]>]) -> usize {
    const TRAINING_BITS: usize = 24;
    const FLAG_BITS: usize = 8;
    static CHECK: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC);
    let frame_bits = |frame: &[u8]| {
        let (mut bits, mut ones) = (FLAG_BITS, 0);
        for byte in frame.iter().chain(&CHECK.checksum(frame).to_le_bytes()) {
            for place in 0..8 {
                ones = if byte >> place & 1 == 1 { ones % 5 + 1 } else { 0 };
                bits += 1 + usize::from(ones == 5);
            }
        }
        bits
    };
    let framed: usize = frames.iter().map(|frame| frame_bits(frame.as_ref())).sum();
    VDL4_RAMP_BITS + TRAINING_BITS + FLAG_BITS + framed
}

/// Where in a second a burst starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// UAT: the middle of the first sync bit falls on this message start opportunity.
    Mso(u16),
    /// VDL Mode 4: the ramp begins with this slot of the second, from 0 to 74.
    Slot(u8),
    /// VDL Mode 4: the ramp begins 4 ms into this slot, if the channel is idle then.
    DelayedSlot(u8),
}

impl Start {
    fn tick(self, link: Link) -> Result<u16, Invalid> {
        let tick = match (self, link) {
            (Start::Mso(mso), Link::Uat) => mso.saturating_add(UAT_FIRST_TICK),
            (Start::Mso(mso), Link::Uat97) => mso,
            (Start::Slot(slot), Link::Vdl4) => u16::from(slot) * TICKS_PER_SLOT,
            (Start::DelayedSlot(slot), Link::Vdl4) => {
                u16::from(slot) * TICKS_PER_SLOT + DELAY_TICKS
            }
            _ => u16::MAX,
        };
        if tick < ticks_per_second(link) { Ok(tick) } else { Err(Invalid::Start(self, link)) }
    }

    /// Seconds after the UTC second.
    pub fn seconds(self, link: Link) -> Result<f64, Invalid> {
        Ok(f64::from(self.tick(link)?) / f64::from(ticks_per_second(link)))
    }

    /// Seconds after the UTC second of the moment that [`crate::Message::time`] names, for a
    /// burst with this start, at no range.
    pub fn message_seconds(self, link: Link) -> Result<f64, Invalid> {
        let bits = if link == Link::Vdl4 { VDL4_RAMP_BITS as f64 } else { -0.5 };
        Ok(self.seconds(link)? + bits / link.bit_rate_hz())
    }
}

impl std::fmt::Display for Start {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Start::Mso(mso) => write!(f, "MSO {mso}"),
            Start::Slot(slot) => write!(f, "slot {slot}"),
            Start::DelayedSlot(slot) => write!(f, "delayed slot {slot}"),
        }
    }
}

/// A burst to send, and when.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    tag: u8,
    second: SecondNumber,
    flags_and_tick: u16,
    burst: Burst,
}

impl Request {
    /// Sends `burst` at `start` of `second`. The `tag` comes back in the [`Outcome`].
    pub fn at(tag: u8, second: SecondNumber, start: Start, burst: Burst) -> Result<Self, Invalid> {
        let flags = if matches!(start, Start::DelayedSlot(_)) { FLAG_IF_IDLE } else { 0 };
        Ok(Request { tag, second, flags_and_tick: flags | start.tick(burst.link)?, burst })
    }

    /// Sends `burst` on the first tick that it can, with no regard for segments or slots.
    pub fn soon(tag: u8, burst: Burst) -> Request {
        Request { tag, second: SecondNumber(0), flags_and_tick: FLAG_SOON, burst }
    }

    /// Gives up if the VDL Mode 4 channel is busy at the start, as random access requires.
    pub fn if_idle(self) -> Request {
        Request { flags_and_tick: self.flags_and_tick | FLAG_IF_IDLE, ..self }
    }

    /// Its tag.
    pub fn tag(&self) -> u8 {
        self.tag
    }

    /// The link that it is for.
    pub fn link(&self) -> Link {
        self.burst.link
    }

    pub(crate) fn to_body(&self) -> Vec<u8> {
        let [high, low] = self.flags_and_tick.to_be_bytes();
        [&[self.tag, self.second.0, high, low], &self.burst.bytes[..]].concat()
    }
}

/// How a request ended. The discriminant is its code on the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// The whole burst went out on time.
    Sent = 0,
    /// Its start had passed when its turn came.
    Late = 1,
    /// The transmitter was disarmed before its start.
    Disarmed = 2,
    /// The channel was busy at its start.
    ChannelBusy = 3,
    /// The transmitter was disarmed in mid-burst; the [`Status`] says why.
    CutShort = 4,
    /// The queue had no room.
    QueueFull = 5,
    /// Its length fits no burst of the link in use.
    Malformed = 6,
}

impl std::fmt::Display for Fate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Fate::Sent => "sent",
            Fate::Late => "its start had passed",
            Fate::Disarmed => "the transmitter is disarmed",
            Fate::ChannelBusy => "the channel was busy",
            Fate::CutShort => "the transmitter was disarmed in mid-burst",
            Fate::QueueFull => "the transmit queue is full",
            Fate::Malformed => "its length fits no burst of the link in use",
        })
    }
}

/// What became of a [`Request`]. For a burst that was sent, it comes when the burst has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// The request's tag.
    pub tag: u8,
    /// How it ended.
    pub fate: Fate,
}

impl Outcome {
    pub(crate) fn parse(body: &[u8]) -> Option<Outcome> {
        use Fate::*;
        let &[tag, code] = body else { return None };
        let fates = [Sent, Late, Disarmed, ChannelBusy, CutShort, QueueFull, Malformed];
        Some(Outcome { tag, fate: fates.into_iter().find(|&fate| fate as u8 == code)? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inserted_zeros_count_against_the_sixteen_slots() {
        assert!(Burst::new(Link::Vdl4, &[0; 490]).is_ok());
        assert!(Burst::new(Link::Vdl4, &[0xff; 418]).is_ok());
        assert_eq!(Burst::new(Link::Vdl4, &[0xff; 420]), Err(Invalid::TooLong(420)));
    }

    #[test]
    fn a_start_must_be_the_links_own_and_within_the_second() {
        assert_eq!(Start::Mso(752).tick(Link::Uat), Ok(776));
        assert_eq!(Start::DelayedSlot(74).tick(Link::Vdl4), Ok(2972));
        assert!(Start::Mso(3976).tick(Link::Uat).is_err());
        assert!(Start::Slot(75).tick(Link::Vdl4).is_err());
        assert!(Start::Slot(0).tick(Link::Uat97).is_err());
    }
}
