//! What a station is told, and what it says back.

use crate::{
    Feet, NauticalMiles, Position,
    vdl4::{
        Autotune, Burst, Callsign, CodecError, Frequency, Message, MessageId, Slot, StationAddress,
    },
};

/// How a station joins a channel (1.5.5.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Entry {
    /// Ask a peer for slots, and claim some by big negative dither, while it learns the channel.
    #[default]
    Rapid,
    /// Send nothing unasked for the first minute.
    Listen,
}

/// A station's settings.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// Its address, which also says whether it is a ground station.
    pub address: StationAddress,
    /// Its call sign.
    pub callsign: Option<Callsign>,
    /// Its category in Table 3-15.
    pub category: Option<u8>,
    /// The uncertainty category of its position source, from 0 to 9 (Table 1-67).
    pub nucp: u8,
    /// Position reports a minute, up to 60 (V11). With 0 it reports only when asked.
    pub reports_per_minute: u8,
    /// Its channel.
    pub frequency: Frequency,
    /// Whether that is a global signalling channel, which keeps eight slots a second for the ground.
    pub global_signalling: bool,
    /// Whether its streams keep away from slots that were occupied, in the last minute, by a
    /// signal that it could not decode. The manual counts such a slot as free.
    pub avoid_garbled: bool,
    /// How it joins.
    pub entry: Entry,
    /// The messages that the application answers; others get "unsupported".
    pub served: Vec<MessageId>,
    /// How many slots are decided before a burst that has just ended is passed in. Under 20.
    pub latency_slots: u8,
    /// Seeds every random choice.
    pub seed: u64,
}

impl Config {
    /// The manual's defaults, on 136.925 MHz.
    pub fn new(address: StationAddress) -> Config {
        Config {
            address,
            callsign: None,
            category: None,
            nucp: 6,
            reports_per_minute: 6,
            frequency: Frequency::from_kilohertz(136_925).unwrap_or_default(),
            global_signalling: true,
            avoid_garbled: true,
            entry: Entry::default(),
            served: Vec::new(),
            latency_slots: 0,
            seed: address.bits().into(),
        }
    }
}

/// Quality of service (Table 1-9).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Qos {
    /// From 0 to 15 (Q1).
    pub priority: u8,
    /// How far away a slot's holder must be for levels 1 to 4 to take it (Q2a to Q2d).
    pub ranges: [NauticalMiles; 4],
    /// Whether it replaces a queued message of the same type to the same peer (Q3).
    pub replace: bool,
    /// How many slots to choose among (Q4).
    pub choices: u8,
    /// How often to send an unanswered request (Q5num).
    pub attempts: u8,
    /// How long to go on trying, in seconds (Q5wait).
    pub patience_seconds: u8,
}

impl Qos {
    /// The manual's defaults.
    pub const DEFAULT: Qos = Qos::with_ranges([150.0, 150.0, 0.0, 300.0]);
    /// A stream's first attempt, which leaves all but the farthest stations alone (Table 1-19).
    pub(super) const PERIODIC: Qos = Qos::with_ranges([300.0, 300.0, 1000.0, 1000.0]);
    /// The same where slots are garbled: levels 1 and 2 as Table 1-90 has them.
    pub(super) const CROWDED: Qos = Qos::with_ranges([150.0, 150.0, 1000.0, 1000.0]);
    /// Whether a position report may keep a slot that another has claimed (Table 1-91).
    pub(super) const CONFLICT: Qos = Qos::with_ranges([150.0, 150.0, 75.0, 300.0]);
    /// Pleas and their responses (Tables 1-95 and 1-96).
    pub(super) const ENTRY: Qos = Qos { priority: 2, ..Qos::DEFAULT };

    const fn with_ranges([a, b, c, d]: [f64; 4]) -> Qos {
        let ranges = [NauticalMiles(a), NauticalMiles(b), NauticalMiles(c), NauticalMiles(d)];
        Qos { priority: 11, ranges, replace: false, choices: 3, attempts: 4, patience_seconds: 60 }
    }
}

/// What to send.
#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// The station's position report, as of the moment of sending.
    Position,
    /// This message.
    Message(Box<Message>),
}

impl From<Message> for Content {
    fn from(message: Message) -> Content {
        Content::Message(Box::new(message))
    }
}

/// How to get a message onto the channel. The first burst always goes by random access.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Access {
    /// Once, with no reservation (1.3.7).
    Random {
        /// The destination, or [`StationAddress::ALL`].
        to: StationAddress,
    },
    /// Several times, each reserving the next (1.3.11).
    Incremental {
        /// The nominal slots between two, from 16 to 1,008 (V21).
        period: u16,
        /// How many times.
        count: u32,
    },
    /// Once, in slots that a short burst reserves beforehand (1.3.14 with sdf = 1).
    Announced {
        /// The destination, or [`StationAddress::ALL`].
        to: StationAddress,
    },
    /// With slots reserved for an answer, and again if none comes (1.3.14).
    Request {
        /// Who is to answer.
        to: StationAddress,
        /// The answer's length, from 1 to 16.
        slots: u8,
    },
    /// The same, and the answer is acknowledged (1.3.15).
    Transfer {
        /// Who is to answer.
        to: StationAddress,
        /// The answer's length, from 1 to 16.
        slots: u8,
    },
    /// From a ground station: make a mobile report periodically (1.3.16).
    Direct {
        /// The order. Its offset is filled in, and so is its frequency if it names none.
        order: Autotune,
        /// One of the slots to report in, in any superframe; `None` lets the mobile choose.
        slot: Option<Slot>,
    },
}

impl Access {
    /// The destination; [`StationAddress::ALL`] in a broadcast.
    pub fn peer(&self) -> StationAddress {
        match *self {
            Access::Random { to }
            | Access::Announced { to }
            | Access::Request { to, .. }
            | Access::Transfer { to, .. } => to,
            Access::Direct { order, .. } => order.destination,
            Access::Incremental { .. } => StationAddress::ALL,
        }
    }

    pub(super) fn expects_answer(&self) -> bool {
        matches!(self, Access::Request { .. } | Access::Transfer { .. } | Access::Direct { .. })
    }
}

/// Names something that a station was asked to send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ticket(pub(super) u64);

/// A place where the station's trajectory will change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoutePoint {
    /// Where.
    pub position: Position,
    /// How high.
    pub altitude: Option<Feet>,
    /// Seconds from the point before.
    pub seconds_to_go: Option<f64>,
}

/// A frame that the modem received.
#[derive(Clone, Copy, Debug)]
pub struct Reception<'a> {
    /// The slot in which its burst began.
    pub slot: Slot,
    /// Seconds from that slot's boundary, by the station's clock, to the start of the burst.
    pub delay_seconds: f64,
    /// The octets between the flags, less the CRC.
    pub frame: &'a [u8],
}

/// A burst for the modem to send.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transmission {
    /// Its first slot.
    pub slot: Slot,
    /// Whether it starts 4 ms into the slot.
    pub delayed: bool,
    /// Whether to give up if the channel is busy at its start; then call
    /// [`super::Station::not_sent`].
    pub if_idle: bool,
    /// Its one frame.
    pub frame: Vec<u8>,
    /// The application's request that it serves.
    pub ticket: Option<Ticket>,
}

/// Something that the application should know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The burst just received reserves `slots` slots from `slot` for this station's answer;
    /// see [`super::Station::answer`].
    Asked {
        /// Who asked.
        from: StationAddress,
        /// The first slot.
        slot: Slot,
        /// How many.
        slots: usize,
    },
    /// A request got this answer, which may be a general failure.
    Answered(Ticket, Box<Burst>),
    /// A request ran out of attempts or time.
    Unanswered(Ticket),
    /// No slot could be reserved for it.
    NoSlot(Ticket),
    /// Random access has found no slot for 20 seconds (TM2).
    Congested,
    /// A peer missed too many of its own reservations (G1).
    Unreachable(StationAddress),
    /// The reservation table is in doubt, so the station is joining the channel again.
    Reentering,
    /// Another anonymous station had the same address; this is the new one.
    NewAddress(StationAddress),
    /// Without primary time: by the burst just received, the clock is this many seconds fast.
    ClockFast(f64),
}

/// Why a station cannot do as asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StationError {
    /// Something cannot be encoded, or a setting is out of range.
    #[error(transparent)]
    Codec(#[from] CodecError),
    /// The burst is longer than allowed, or than its reservation.
    #[error("the burst needs {needs} slots but may have {most}")]
    TooLong {
        /// Its length.
        needs: usize,
        /// The limit.
        most: usize,
    },
    /// Only a ground station may do this.
    #[error("only a ground station may use fixed access or direct another station")]
    GroundOnly,
    /// The slot has passed, is in other use, or holds no request to answer.
    #[error("slot {} is not free for this", .0.0)]
    Unavailable(Slot),
    /// The random access queue is full.
    #[error("the transmit queue is full")]
    QueueFull,
    /// The peer asked not to get this request for a while.
    #[error("station {0} has asked not to be sent this request yet")]
    BackedOff(StationAddress),
}

/// What a station has done, and what it has had to drop.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Bursts handed to the modem.
    pub sent: u64,
    /// Of those, the ones that it did not send.
    pub not_sent: u64,
    /// Frames accepted.
    pub received: u64,
    /// Frames that did not decode or had an invalid reservation.
    pub rejected: u64,
    /// Own slots given up because another station claimed them.
    pub conflicts: u64,
    /// Transmissions dropped because their slot had passed or had a more urgent use, or
    /// none could be found.
    pub dropped: u64,
    /// Events lost because they were not collected.
    pub events_lost: u64,
}
