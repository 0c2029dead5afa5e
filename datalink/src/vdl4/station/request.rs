//! What the application sends: incremental broadcasts (1.3.11), requests (1.3.14 to 1.3.16),
//! their retransmission (1.3.21) and fixed access (1.3.8).

use std::ops::{Range, RangeInclusive};

use rand::Rng;

use super::{
    Access, Content, Draft, Event, Qos, Station, StationError, Ticket,
    periodic::LONGEST_INCREMENT,
    random::{Job, MOST_JOBS, Purpose},
    schedule::Task,
    select::Plan,
    table::STEP,
};
use crate::vdl4::{
    Autotune, Block, Burst, CodecError, Failure, GeneralResponse, Message, MessageId, Reservation,
    Slot, StationAddress,
    slot::{SECOND, SUPERFRAME},
};

/// Slots that a responder is given to prepare (V32, V43, V45, V52).
pub(super) const LEAST_NOTICE: i64 = 20;
/// The latest that a response is placed (V33, V44).
const MOST_NOTICE: i64 = 1000;
/// The latest acknowledgement that its seven-bit offset can place.
const LATEST_ACKNOWLEDGEMENT: i64 = 128;
/// The longest burst (VS5).
pub(super) const LONGEST_BURST: usize = 10;
/// The range of V21, in slots.
pub(super) const INCREMENTAL_PERIODS: RangeInclusive<u16> = 16..=1008;
/// The longest wait before a retransmission (Q5max), and its growth each time (Q5exp).
const LONGEST_BACKOFF_SECONDS: f64 = 5.0;
const BACKOFF_GROWTH: f64 = 1.5;
/// Nothing displaces a fixed transmission.
const FIXED_PRIORITY: u8 = u8::MAX;

/// A request whose answer is due in `slots`.
pub(super) struct Awaited {
    job: Job,
    pub(super) asked: Slot,
    slots: Range<Slot>,
    acknowledgement: Option<Slot>,
}

fn response(requested: MessageId, failure: Option<Failure>) -> Box<Message> {
    Box::new(Message::Response(GeneralResponse { requested, failure, parameters: Vec::new() }))
}

impl Station {
    /// Queues `content`. Nothing goes out before the station has listened for a minute.
    pub fn send(
        &mut self,
        content: Content,
        mut access: Access,
        qos: Qos,
    ) -> Result<Ticket, StationError> {
        let out_of_range = |name| Err(CodecError::OutOfRange(name).into());
        let destination = access.peer();
        // A stand-in as long as the real reservation, and with as many inserted zeros.
        let reservation = match &mut access {
            _ if qos.priority > 15 || qos.choices == 0 => {
                return out_of_range("quality of service");
            }
            Access::Incremental { period, count }
                if !INCREMENTAL_PERIODS.contains(period) || *count == 0 =>
            {
                return out_of_range("incremental period or count");
            }
            Access::Request { slots, .. } | Access::Transfer { slots, .. }
                if !(1..=16).contains(slots) =>
            {
                return out_of_range("length of the answer");
            }
            Access::Direct { .. } if !self.config.address.is_ground() => {
                return Err(StationError::GroundOnly);
            }
            Access::Random { .. } | Access::Announced { .. } => {
                Reservation::Response { destination }
            }
            Access::Incremental { .. } => Reservation::Incremental { offset: u8::MAX },
            _ if destination == StationAddress::ALL => return out_of_range("destination"),
            Access::Request { .. } => unicast(destination, false, 0x1000, 16, 15),
            Access::Transfer { .. } => {
                self.transfer(destination, 0x1000, 16, LATEST_ACKNOWLEDGEMENT)
            }
            Access::Direct { order, .. } => {
                if order.frequency.means(self.config.frequency) {
                    order.frequency = self.config.frequency;
                }
                Reservation::Autotune(Autotune { offset: 0xfff, ..*order })
            }
        };
        let slots = self.measure(&content, reservation, LONGEST_BURST)?;
        let patience = SECOND * i64::from(qos.patience_seconds);
        let start = self.next.max(self.joining.complete_at());
        let deadline = access.expects_answer().then_some(start + patience);
        let job = Job { slots, deadline, ..Job::new(content, Purpose::Send(access), qos) };
        if self.is_backed_off(&job) {
            return Err(StationError::BackedOff(destination));
        } else if self.queue.jobs.len() >= MOST_JOBS {
            return Err(StationError::QueueFull);
        }
        let ticket = self.new_ticket();
        self.enqueue(Job { ticket: Some(ticket), ..job });
        Ok(ticket)
    }

    /// From a ground station: sends in `slot` whoever else has claimed it, and with `repeats`
    /// in every superframe from then on. Block reservations are made this way.
    pub fn send_fixed(
        &mut self,
        slot: Slot,
        content: Content,
        reservation: Reservation,
        repeats: bool,
    ) -> Result<Ticket, StationError> {
        if !self.config.address.is_ground() {
            return Err(StationError::GroundOnly);
        }
        let slots = self.measure(&content, reservation, LONGEST_BURST)?;
        let ticket = self.new_ticket();
        let task = Task::Fixed { ticket, content, reservation, repeats };
        let booked =
            self.schedule.may_transmit(slot, slots) && self.book(slot, slots, FIXED_PRIORITY, task);
        if booked { Ok(ticket) } else { Err(StationError::Unavailable(slot)) }
    }

    /// Never transmits in `slots`, nor in the same slots of any other superframe.
    pub fn keep_silent(&mut self, slots: Range<Slot>) {
        self.schedule.silences.push(slots);
    }

    /// Stops sending. A repeating fixed burst goes out once more, to release its slots.
    pub fn cancel(&mut self, cancelled: Ticket) {
        self.queue.jobs.retain(|job| job.ticket != Some(cancelled));
        self.awaited.retain(|awaited| awaited.job.ticket != Some(cancelled));
        self.schedule.duties.retain(|_, duty| match &mut duty.task {
            Task::Reserved { job, .. } => job.ticket != Some(cancelled),
            Task::Fixed { ticket, reservation, repeats, .. } if *ticket == cancelled => {
                *reservation = match *reservation {
                    Reservation::SuperframeBlock(block) => {
                        Reservation::SuperframeBlock(Block { timeout: 0, offset: 0, ..block })
                    }
                    periodic if periodic.is_periodic() => Reservation::Null,
                    other => other,
                };
                std::mem::take(repeats)
            }
            _ => true,
        });
    }

    pub(super) fn new_ticket(&mut self) -> Ticket {
        self.tickets += 1;
        Ticket(self.tickets)
    }

    /// The slots that a burst would take, if it is valid and they are at `most` so many.
    pub(super) fn measure(
        &self,
        content: &Content,
        reservation: Reservation,
        most: usize,
    ) -> Result<usize, StationError> {
        if !reservation.is_valid() {
            return Err(CodecError::OutOfRange("reservation").into());
        }
        let message = match content {
            Content::Position => Message::Sync(self.reporter.sample()),
            Content::Message(message) => (**message).clone(),
        };
        let burst = Burst { source: self.config.address, directed: true, message, reservation };
        match Burst::slots(&burst.encode()?) {
            needs if needs > most => Err(StationError::TooLong { needs, most }),
            slots => Ok(slots),
        }
    }

    pub(super) fn fixed_burst(&mut self, now: Slot, slots: usize, task: Task) -> Option<Draft> {
        let Task::Fixed { ticket, content, reservation, repeats } = &task else { return None };
        let draft = Draft { ticket: Some(*ticket), ..self.draft(now, content, *reservation) };
        if *repeats {
            self.book(now + SUPERFRAME, slots, FIXED_PRIORITY, task);
        }
        Some(draft)
    }

    fn draft(&mut self, now: Slot, content: &Content, reservation: Reservation) -> Draft {
        match content {
            Content::Position => self.position_draft(now, self.standing_request(), 1, reservation),
            Content::Message(message) => Draft::new((**message).clone(), reservation),
        }
    }

    /// Makes a job's burst for the slot `now`, and arranges whatever follows it.
    pub(super) fn launch(&mut self, now: Slot, job: Job) -> Option<Draft> {
        let reservation = match job.purpose {
            Purpose::Plea | Purpose::Dither => return self.entry_burst(now, job.purpose),
            Purpose::Grant(newcomer) => self.plea_response(now, newcomer),
            Purpose::Send(access) => self.reserve_for(now, &job, access),
        };
        let Some(reservation) = reservation else {
            self.abandon(&job, Event::NoSlot);
            return None;
        };
        Some(match job.purpose {
            Purpose::Send(Access::Announced { .. }) => {
                Draft::new(Message::NoOperation, reservation)
            }
            _ => Draft { ticket: job.ticket, ..self.draft(now, &job.content, reservation) },
        })
    }

    fn reserve_for(&mut self, now: Slot, job: &Job, access: Access) -> Option<Reservation> {
        let (own, qos, last) = (self.config.address, job.qos, now + (job.slots as i64 - 1));
        let after = |end: Slot, most: i64| (LEAST_NOTICE..=most).map(move |n| end + n);
        Some(match access {
            Access::Random { to } => Reservation::Response { destination: to },
            Access::Incremental { period, count } => {
                let rest = Purpose::Send(Access::Incremental { period, count: count - 1 });
                let rest = (count > 1).then(|| Job { purpose: rest, ..job.clone() });
                let offset = rest.and_then(|rest| self.reserve_increment(now, period.into(), rest));
                Reservation::Incremental { offset: offset.unwrap_or(0) }
            }
            Access::Announced { to } => {
                let plan = Plan { from: own, to, slots: job.slots };
                let slot = self.select(after(now, MOST_NOTICE), plan, &[qos])?;
                self.book_job(slot, plan, job.clone());
                unicast(to, true, slot - now, job.slots, qos.priority)
            }
            Access::Request { to, slots } => {
                let plan = Plan { from: to, to: own, slots: slots.into() };
                let slot = self.select(after(last, MOST_NOTICE), plan, &[qos])?;
                self.await_answer(now, job, slot..slot + slots.into(), None);
                unicast(to, false, slot - now, plan.slots, qos.priority)
            }
            Access::Transfer { to, slots } => {
                let plan = Plan { from: to, to: own, slots: slots.into() };
                let slot = self.select(after(last, MOST_NOTICE), plan, &[qos])?;
                let (end, back) = (slot + i64::from(slots - 1), Plan { from: own, to, slots: 1 });
                let ack = self.select(after(end, LATEST_ACKNOWLEDGEMENT), back, &[qos])?;
                let message = response(job.user(), Some(Failure::NO_RESPONSE));
                let shared = self.holders(ack, back);
                self.book(ack, 1, qos.priority, Task::Acknowledge { to, message, shared });
                self.await_answer(now, job, slot..end + 1, Some(ack));
                self.transfer(to, slot - now, plan.slots, ack - end)
            }
            Access::Direct { order, slot } => {
                // The first of the directed slots that leaves the mobile enough notice.
                let offset = slot.and_then(|slot| {
                    let offsets =
                        order.rate.offsets().map(|at| (slot + at - now).rem_euclid(SUPERFRAME));
                    offsets.filter(|&offset| offset > LEAST_NOTICE).min()
                });
                let offset = if slot.is_some() { offset? } else { 0 };
                if offset != 0 && order.timeout != 0 {
                    self.await_answer(now, job, now + offset..now + offset + 1, None);
                }
                Reservation::Autotune(Autotune { offset: offset as u16, ..order })
            }
        })
    }

    fn transfer(
        &self,
        destination: StationAddress,
        offset: i64,
        slots: usize,
        gap: i64,
    ) -> Reservation {
        Reservation::InformationTransfer {
            destination,
            frequency: self.config.frequency,
            response_offset: (offset - 1) as u16,
            length: (slots - 1) as u8,
            acknowledgement_offset: (gap - 1) as u8,
        }
    }

    /// Books `rest` within three quarters of `period` of its nominal slot (V22), or queues it.
    fn reserve_increment(&mut self, now: Slot, period: i64, mut rest: Job) -> Option<u8> {
        let reach = (period * 3 / 4).min(LONGEST_INCREMENT - period);
        let plan = self.broadcast(rest.slots);
        let offsets =
            (period - reach..=period + reach).filter(|n| n % STEP == 0 && *n >= plan.slots as i64);
        let Some(slot) = self.select(offsets.map(|n| now + n), plan, &[rest.qos]) else {
            rest.not_before = Some(now + period);
            self.enqueue(rest);
            return None;
        };
        self.book_job(slot, plan, rest);
        Some(((slot - now) / STEP) as u8)
    }

    fn book_job(&mut self, slot: Slot, plan: Plan, job: Job) {
        let (priority, shared) = (job.qos.priority, self.holders(slot, plan));
        self.book(slot, plan.slots, priority, Task::Reserved { job: Box::new(job), shared });
    }

    /// The slots that a job reserved have come.
    pub(super) fn reserved_burst(
        &mut self,
        now: Slot,
        job: Job,
        shared: &[StationAddress],
    ) -> Option<Draft> {
        let plan = Plan { to: job.peer(), ..self.broadcast(job.slots) };
        if self.is_contested(now, plan, &job.qos, |claim| !shared.contains(&claim.transmitter)) {
            self.counters.conflicts += 1;
            self.lose_reservation(job);
            return None;
        }
        let purpose = match job.purpose {
            Purpose::Send(Access::Announced { to }) => Purpose::Send(Access::Random { to }),
            other => other,
        };
        self.launch(now, Job { purpose, ..job })
    }

    /// Table 1-12.
    pub(super) fn lose_reservation(&mut self, job: Job) {
        match job.purpose {
            Purpose::Send(Access::Announced { .. }) => self.retry(job, Event::NoSlot),
            _ => self.enqueue(job),
        }
    }

    fn await_answer(
        &mut self,
        asked: Slot,
        job: &Job,
        slots: Range<Slot>,
        acknowledgement: Option<Slot>,
    ) {
        self.awaited.push(Awaited { job: job.clone(), asked, slots, acknowledgement });
    }

    /// Settles the request that `burst` answers, if there is one.
    pub(super) fn match_answer(&mut self, slot: Slot, burst: &Burst) {
        let failure = match &burst.message {
            Message::Response(response) => {
                response.failure.map(|failure| (response.requested, failure))
            }
            _ => None,
        };
        let addressed = burst.reservation.destination() == self.config.address;
        let answers = |awaited: &Awaited| {
            let refuses = addressed && failure.is_some_and(|(user, _)| user == awaited.job.user());
            awaited.job.peer() == burst.source && (awaited.slots.contains(&slot) || refuses)
        };
        let Some(index) = self.awaited.iter().position(answers) else { return };
        let Awaited { job, acknowledgement, .. } = self.awaited.remove(index);
        let duty = acknowledgement.and_then(|slot| self.schedule.duties.get_mut(&slot));
        if let Some(Task::Acknowledge { message, .. }) = duty.map(|duty| &mut duty.task) {
            *message = response(job.user(), None);
        }
        if let Some((_, Failure { backoff_seconds, .. })) = failure {
            let until = match backoff_seconds {
                Failure::FOREVER => Slot(i64::MAX),
                seconds => slot + SECOND * i64::from(seconds),
            };
            self.backoffs.retain(|&(.., until)| until > slot);
            self.backoffs.push((burst.source, job.user(), until));
        }
        if let Some(ticket) = job.ticket {
            self.raise(Event::Answered(ticket, Box::new(burst.clone())));
        }
    }

    pub(super) fn is_backed_off(&self, job: &Job) -> bool {
        matches!(job.purpose, Purpose::Send(access) if access.expects_answer())
            && self.backoffs.iter().any(|&(peer, user, until)| {
                (peer, user) == (job.peer(), job.user()) && self.next < until
            })
    }

    /// Retries the requests whose slots, up to `settled`, brought no answer.
    pub(super) fn tend_requests(&mut self, settled: Slot) {
        while let Some(index) = self.awaited.iter().position(|awaited| awaited.slots.end <= settled)
        {
            let job = self.awaited.remove(index).job;
            self.retry(job, Event::Unanswered);
        }
    }

    fn retry(&mut self, mut job: Job, otherwise: fn(Ticket) -> Event) {
        let utilisation = self.occupied_slots() as f64 / SUPERFRAME as f64;
        let spread = BACKOFF_GROWTH.powi(job.failures.into()) / (1.0 - utilisation);
        job.failures += 1;
        if job.failures >= job.qos.attempts {
            return self.abandon(&job, otherwise);
        }
        let seconds = (self.rng.r#gen::<f64>() * spread).min(LONGEST_BACKOFF_SECONDS);
        job.not_before = Some(self.next + (seconds * SECOND as f64) as i64);
        self.enqueue(job);
    }
}

fn unicast(
    destination: StationAddress,
    source_sends: bool,
    offset: i64,
    slots: usize,
    priority: u8,
) -> Reservation {
    let (response_offset, length) = ((offset - 1) as u16, (slots - 1) as u8);
    Reservation::Unicast { destination, source_sends, response_offset, length, priority }
}
