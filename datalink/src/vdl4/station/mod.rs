//! A self-organising station on one channel, as a state machine that is stepped slot by slot.

mod activity;
mod clock;
mod config;
mod entry;
mod peers;
mod periodic;
mod random;
mod reporter;
mod request;
mod respond;
mod schedule;
mod select;
mod table;

use std::collections::VecDeque;

use aerogate_wire::{
    transmit::vdl4_bits,
    vdl4::{MAX_SLOTS, SLOT_BITS},
};
pub use config::*;
pub use peers::Peer;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use self::schedule::{Duty, Task};
use super::{
    AddressKind, AdsbRequest, Burst, CodecError, Fix, Message, MessageId, Report, Reservation,
    Slot, StationAddress, slot::SUPERFRAME,
};
use crate::{Address, Ownship, Placement};

/// Events kept for the application; beyond it the oldest is lost.
const MOST_EVENTS: usize = 1024;

/// A VDL Mode 4 station.
///
/// Call [`Station::step`] once for each slot, a little ahead of it, and give the modem what it
/// returns. Pass every received frame to [`Station::receive`], and collect [`Station::next_event`].
///
/// ```
/// use aerogate_datalink::{Address, Ownship, Position, vdl4::*};
///
/// let address = StationAddress::new(AddressKind::Aircraft, Address::new(0x4a_c123));
/// let mut station = Station::new(Config::new(address), Slot(0))?;
/// station.set_ownship(Some(Ownship::at(Position { lat: 59.6, lon: 17.9 })), Slot(0));
/// station.assume_quiet_channel();
/// let minute = std::iter::repeat_with(|| station.step()).take(4500);
/// assert!((5..=7).contains(&minute.flatten().count()));
/// # Ok::<(), StationError>(())
/// ```
pub struct Station {
    config: Config,
    /// The first slot that has not been decided.
    next: Slot,
    rng: ChaCha8Rng,
    table: table::Table,
    /// The slots a second that the ground has asked to keep, and until when.
    second_block: Option<(u8, Slot)>,
    /// The stations whose slots this one has taken, and those slots.
    robbed: Vec<(StationAddress, Slot)>,
    activity: activity::Activity,
    peers: peers::Peers,
    clock: clock::Clock,
    reporter: reporter::Reporter,
    schedule: schedule::Schedule,
    grid: periodic::Grid,
    joining: entry::Joining,
    orders: respond::Orders,
    queue: random::Queue,
    awaited: Vec<request::Awaited>,
    /// Requests that a peer does not want before a slot.
    backoffs: Vec<(StationAddress, MessageId, Slot)>,
    /// The first slots of its latest bursts, by which it knows their echoes.
    sent: VecDeque<Slot>,
    /// The slot, source and frames of the burst that was last received.
    arriving: (Option<(Slot, StationAddress)>, Vec<Vec<u8>>),
    tickets: u64,
    events: VecDeque<Event>,
    counters: Counters,
}

/// A burst about to be sent.
struct Draft {
    message: Message,
    reservation: Reservation,
    directed: bool,
    delayed: bool,
    if_idle: bool,
    ticket: Option<Ticket>,
}

impl Draft {
    fn new(message: Message, reservation: Reservation) -> Draft {
        Draft {
            message,
            reservation,
            directed: false,
            delayed: false,
            if_idle: false,
            ticket: None,
        }
    }
}

impl Station {
    /// A station that starts to listen at `start`.
    pub fn new(config: Config, start: Slot) -> Result<Station, StationError> {
        let limits = [
            (config.reports_per_minute <= 60, "reporting rate"),
            (config.nucp <= 9, "position uncertainty"),
            (config.category < Some(32), "category"),
            (i64::from(config.latency_slots) < request::LEAST_NOTICE, "latency"),
            (config.frequency.kilohertz().is_some(), "frequency"),
            (config.address != StationAddress::ALL, "address"),
        ];
        if let Some(&(_, name)) = limits.iter().find(|(holds, _)| !holds) {
            return Err(CodecError::OutOfRange(name).into());
        }
        Ok(Station {
            next: start,
            rng: ChaCha8Rng::seed_from_u64(config.seed),
            config,
            table: table::Table::new(),
            second_block: None,
            robbed: Vec::new(),
            activity: activity::Activity::new(),
            peers: Default::default(),
            clock: Default::default(),
            reporter: Default::default(),
            schedule: Default::default(),
            grid: periodic::Grid { phase: start, rate: 0 },
            joining: entry::Joining::new(start),
            orders: Default::default(),
            queue: Default::default(),
            awaited: Vec::new(),
            backoffs: Vec::new(),
            sent: VecDeque::new(),
            arriving: Default::default(),
            tickets: 0,
            events: VecDeque::new(),
            counters: Counters::default(),
        })
    }

    /// Its address.
    pub fn address(&self) -> StationAddress {
        self.config.address
    }

    /// The slot that the next [`Station::step`] decides.
    pub fn next_slot(&self) -> Slot {
        self.next
    }

    /// The stations heard in the last hour, in order of address.
    pub fn peers(&self) -> impl Iterator<Item = &Peer> {
        self.peers.iter()
    }

    /// The stations that are known to have reserved `slot` for a transmission or a block.
    pub fn reservations(&self, slot: Slot) -> impl Iterator<Item = StationAddress> {
        let held = self.table.at(slot).filter(|claim| claim.kind != table::Kind::AfterQuarantine);
        held.map(|claim| claim.transmitter)
    }

    /// Its totals.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The oldest event that has not been collected.
    pub fn next_event(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Gives its position and motion as they were at `valid`, or withdraws them.
    pub fn set_ownship(&mut self, own: Option<Ownship>, valid: Slot) {
        self.reporter.own = own.map(|own| (own, valid));
        self.wake_if_moved();
    }

    /// Gives its next waypoints, of which the first four are reported when a peer asks.
    pub fn set_route(&mut self, route: &[RoutePoint]) {
        let route = &route[..route.len().min(4)];
        let place = |point: &RoutePoint| (point.position, point.altitude);
        self.reporter.route_changed |=
            !route.iter().map(place).eq(self.reporter.route.iter().map(place));
        self.reporter.route = route.to_vec();
    }

    /// Sets its emergency status, from 0 (none) to 7 (Table 3-16).
    pub fn set_status(&mut self, status: u8) -> Result<(), StationError> {
        self.reporter.status =
            Some(status).filter(|&s| s < 8).ok_or(CodecError::OutOfRange("status"))?;
        Ok(())
    }

    /// Says that `slot` lies in this second of Unix time. Within the first year, such as with a
    /// time of day alone, reports leave the date unknown.
    pub fn set_utc(&mut self, slot: Slot, unix_second: i64) {
        self.reporter.epoch = unix_second.saturating_sub(slot.second());
    }

    /// The modem found `slot` occupied. The busier the channel, the later a request is repeated;
    /// see also [`Config::avoid_garbled`].
    pub fn note_occupied(&mut self, slot: Slot) {
        self.activity.note(slot, false);
    }

    /// How many of the last minute's slots were occupied.
    pub fn occupied_slots(&self) -> usize {
        self.activity.occupied(self.next)
    }

    /// Takes a frame. It is returned for the application unless its reservation is invalid or
    /// it is the echo of the station's own burst.
    pub fn receive(&mut self, heard: Reception) -> Result<Option<Report>, CodecError> {
        let burst = Burst::decode(heard.frame).inspect_err(|_| self.counters.rejected += 1)?;
        let slots = self.lengthen(heard, burst.source);
        let Some(fix) = self.accept(heard, &burst, slots) else { return Ok(None) };
        let own = self.reporter.position();
        let placement = match &burst.message {
            Message::Sync(sync) => self.peers.prove(burst.source, sync, fix, own),
            _ => None,
        };
        Ok(Some(Report::new(burst, fix, placement.unwrap_or(Placement::Unknown))))
    }

    /// Adds a frame to its burst and returns the burst's length so far. The reservations of the
    /// burst's earlier frames grow to that.
    fn lengthen(&mut self, heard: Reception, source: StationAddress) -> usize {
        let (start, frames) = &mut self.arriving;
        if start.replace((heard.slot, source)) != Some((heard.slot, source))
            || vdl4_bits(frames) >= MAX_SLOTS * SLOT_BITS
        {
            frames.clear();
        }
        let before = vdl4_bits(frames).div_ceil(SLOT_BITS);
        frames.push(heard.frame.to_vec());
        let slots = vdl4_bits(frames).div_ceil(SLOT_BITS);
        for frame in frames.iter().rev().skip(1).filter(|_| slots > before) {
            if let Ok(earlier) = Burst::decode(frame) {
                self.table.record(heard.slot, slots, &earlier, self.config.frequency);
            }
        }
        slots
    }

    /// [`Station::receive`] for a frame that is already decoded and is `slots` slots long.
    pub(super) fn accept(
        &mut self,
        heard: Reception,
        burst: &Burst,
        slots: usize,
    ) -> Option<Option<Fix>> {
        let (slot, source) = (heard.slot, burst.source);
        if source == self.config.address {
            if self.sent.contains(&slot) {
                return None;
            } else if source.kind() == AddressKind::Anonymous {
                self.change_address();
            }
        }
        self.record(slot, slots, burst);
        if !burst.reservation.is_valid() || source == StationAddress::ALL {
            self.counters.rejected += 1;
            return None;
        }
        self.counters.received += 1;
        let sighting = self.peers.hear(slot, heard.frame, burst, self.reporter.position());
        if sighting.stranger {
            self.note_stranger(source);
        }
        if let (Message::Sync(sync), Some(_)) = (&burst.message, sighting.fix) {
            self.take_time(heard, source, sync);
        }
        self.match_answer(slot, burst);
        self.respond(slot, burst);
        Some(sighting.fix)
    }

    fn record(&mut self, slot: Slot, slots: usize, burst: &Burst) {
        self.table.record(slot, slots, burst, self.config.frequency);
        (0..slots as i64).for_each(|n| self.activity.note(slot + n, true));
    }

    /// 1.4.2.2.2. The old address's streams are left to run out.
    fn change_address(&mut self) {
        let old = self.config.address;
        while self.config.address == old || self.peers.get(self.config.address).is_some() {
            let address = Address::new(self.rng.gen_range(1..0xff_ffff));
            self.config.address = StationAddress::new(AddressKind::Anonymous, address);
        }
        self.schedule.duties.clear();
        self.raise(Event::NewAddress(self.config.address));
    }

    /// Decides the next slot, and returns the burst to send in it.
    pub fn step(&mut self) -> Option<Transmission> {
        let now = self.next;
        self.next = now + 1;
        // Whatever began before this has been received, however long it was.
        let settled = now - i64::from(self.config.latency_slots) - MAX_SLOTS as i64;
        self.tend_peers(settled);
        self.tend_requests(settled);
        self.tend_streams(now);
        self.tend_entry(now);
        let draft = match self.schedule.duties.first_entry().filter(|first| *first.key() == now) {
            Some(first) => {
                let duty = first.remove();
                self.perform(now, duty)
            }
            None => self.random_access(now),
        };
        self.transmit(now, draft?)
    }

    fn perform(&mut self, now: Slot, Duty { task, slots, .. }: Duty) -> Option<Draft> {
        let addressed =
            |message, destination| Draft::new(message, Reservation::Response { destination });
        let as_directed = |draft| Some(Draft { directed: true, ..draft });
        match task {
            Task::Stream(stream) => self.stream_report(now, stream),
            Task::Opening { turn, directed } => self.opening_report(now, turn, directed),
            Task::Directed(stream) => Some(self.directed_report(now, slots, stream)),
            Task::Report(request) => {
                let reservation = Reservation::Response { destination: StationAddress::ALL };
                as_directed(self.position_draft(now, request, slots, reservation))
            }
            Task::Reserved { job, shared } => self.reserved_burst(now, *job, &shared),
            Task::Answer { to, message } => as_directed(addressed(*message, to)),
            Task::Acknowledge { to, message, shared } => {
                let plan = select::Plan { to, ..self.broadcast(1) };
                let lost = self
                    .is_contested(now, plan, &Qos::DEFAULT, |c| !shared.contains(&c.transmitter));
                self.counters.conflicts += u64::from(lost);
                (!lost).then(|| addressed(*message, to))
            }
            Task::Relay(reservation) => as_directed(Draft::new(Message::NoOperation, reservation)),
            Task::Fixed { .. } => self.fixed_burst(now, slots, task),
        }
    }

    fn position_draft(
        &mut self,
        now: Slot,
        request: AdsbRequest,
        slots: usize,
        reservation: Reservation,
    ) -> Draft {
        let mut sync = self.reporter.report(&self.config, now, request, slots);
        sync.time_quality = self.time_quality();
        Draft::new(Message::Sync(sync), reservation)
    }

    fn transmit(&mut self, slot: Slot, draft: Draft) -> Option<Transmission> {
        const ECHOES_KEPT: usize = 32;
        let Draft { message, reservation, directed, delayed, if_idle, ticket } = draft;
        let burst = Burst { source: self.config.address, directed, message, reservation };
        let sized = burst.encode().ok().map(|frame| (Burst::slots(&frame), frame));
        let Some((slots, frame)) =
            sized.filter(|&(slots, _)| self.schedule.may_transmit(slot, slots))
        else {
            self.counters.dropped += 1;
            return None;
        };
        self.record(slot, slots, &burst);
        self.schedule.on_air_until = Some(slot + slots as i64);
        self.sent.truncate(ECHOES_KEPT);
        self.sent.push_front(slot);
        self.counters.sent += 1;
        Some(Transmission { slot, delayed, if_idle, frame, ticket })
    }

    /// Counts the reservations for the slot `settled` that their makers did not keep.
    fn tend_peers(&mut self, settled: Slot) {
        if settled.0 % SUPERFRAME == 0 {
            self.peers.forget_old(settled);
        }
        // It hears nothing while it transmits.
        if self.sent.front() >= Some(&settled) && self.sent.contains(&settled) {
            return;
        }
        let expected = self.table.at(settled).filter(|claim| claim.promises(settled));
        let lost = expected
            .map(|claim| claim.transmitter)
            .filter(|&peer| self.peers.expected(peer, settled));
        for peer in lost.collect::<Vec<_>>() {
            self.raise(Event::Unreachable(peer));
        }
    }

    fn raise(&mut self, event: Event) {
        if self.events.len() == MOST_EVENTS {
            self.events.pop_front();
            self.counters.events_lost += 1;
        }
        self.events.push_back(event);
    }
}
