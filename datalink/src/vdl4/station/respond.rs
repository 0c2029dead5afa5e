//! What other stations make this one send: answers, directed reports and relayed blocks.

use super::{
    Access, Content, Draft, Event, Qos, Station, StationError, Ticket,
    random::{Job, Purpose},
    request::{INCREMENTAL_PERIODS, LONGEST_BURST},
    schedule::Task,
    select::QUARANTINE_RANGE,
    table::HORIZON,
};
use crate::vdl4::{
    AdsbRequest, Autotune, Block, Burst, Failure, FieldId, GeneralResponse, Message, MessageId,
    Reservation, Sleep, Slot, StationAddress, slot::SUPERFRAME,
};

/// The priority of what a ground station directs: network management (Table 1-10).
const DIRECTED_PRIORITY: u8 = 14;

/// A stream in slots that a ground station chose.
pub(super) struct Directed {
    by: StationAddress,
    /// Reports left (TV11).
    timer: u8,
    request: AdsbRequest,
}

/// The orders that a station is under.
#[derive(Default)]
pub(super) struct Orders {
    /// Autonomous reports pause while directed ones last.
    suspended: bool,
    /// Reports a minute in slots of its own choosing, until when, and with what content.
    rate: Option<(u8, Slot, AdsbRequest)>,
    /// When to report faster than directed (3.6).
    sleep: Option<Sleep>,
    /// The faster reports, while they run.
    awake: Option<Ticket>,
}

fn failure(requested: MessageId, failure: Failure, parameters: &[u8]) -> Message {
    Message::Response(GeneralResponse {
        requested,
        failure: Some(failure),
        parameters: parameters.to_vec(),
    })
}

/// The request, if it is one for position reports of a kind that exists.
fn report_request(message: &Message) -> Option<AdsbRequest> {
    match message {
        Message::AdsbRequest(request) if request.field.is_none_or(|f| f.name().is_some()) => {
            Some(*request)
        }
        _ => None,
    }
}

impl Station {
    /// Sets the answer that [`Event::Asked`] called for. Without one, a general failure is sent.
    pub fn answer(&mut self, slot: Slot, answer: Message) -> Result<(), StationError> {
        let Some((&Task::Answer { to, .. }, slots)) =
            self.schedule.duties.get(&slot).map(|d| (&d.task, d.slots))
        else {
            return Err(StationError::Unavailable(slot));
        };
        let reservation = Reservation::Response { destination: to };
        self.measure(&answer.clone().into(), reservation, slots.min(LONGEST_BURST))?;
        let task = Task::Answer { to, message: Box::new(answer) };
        self.schedule.duties.entry(slot).and_modify(|duty| duty.task = task);
        Ok(())
    }

    /// Acts on a valid burst that began in `slot`.
    pub(super) fn respond(&mut self, slot: Slot, burst: &Burst) {
        let (own, from) = (self.config.address, burst.source);
        match burst.reservation {
            Reservation::SecondFrameBlock { size, timeout }
                if self.range(own, from) <= Some(QUARANTINE_RANGE) =>
            {
                self.second_block = Some((size, slot + SUPERFRAME * i64::from(timeout)));
            }
            Reservation::SuperframeBlock(block @ Block { relay: Some((relay, offset)), .. })
                if relay == own =>
            {
                let repeated = Reservation::SuperframeBlock(Block {
                    start: block.start - offset,
                    relay: None,
                    ..block
                });
                if repeated.is_valid() {
                    self.book(slot + offset.into(), 1, DIRECTED_PRIORITY, Task::Relay(repeated));
                }
            }
            other if other.destination() != own => {}
            Reservation::Response { .. } if burst.message == Message::NetworkEntry => {
                self.hear_plea(slot, from)
            }
            Reservation::PleaResponse(grant) => self.accept_grant(slot, grant),
            Reservation::Autotune(order) => self.obey(slot, burst, order),
            Reservation::Unicast {
                source_sends: false, response_offset, length, priority, ..
            } => {
                self.promise_answer(slot + 1 + response_offset.into(), length, priority, burst);
            }
            Reservation::InformationTransfer { frequency, response_offset, length, .. } => {
                if frequency.means(self.config.frequency) {
                    self.promise_answer(
                        slot + 1 + response_offset.into(),
                        length,
                        Qos::DEFAULT.priority,
                        burst,
                    );
                } else {
                    self.refuse_other_channel(burst);
                }
            }
            _ => {}
        }
    }

    fn promise_answer(&mut self, slot: Slot, length: u8, priority: u8, burst: &Burst) {
        let (from, user, slots) = (burst.source, burst.message.user(), usize::from(length) + 1);
        if let Some(request) = report_request(&burst.message) {
            self.book(slot, slots, priority, Task::Report(request));
            return;
        }
        let reason = if self.config.served.contains(&user) {
            Failure::NO_RESPONSE
        } else {
            Failure::UNSUPPORTED
        };
        let message = Box::new(failure(user, reason, &[]));
        if self.book(slot, slots, priority, Task::Answer { to: from, message }) {
            self.raise(Event::Asked { from, slot, slots });
        }
    }

    /// The station has one receiver and does not retune it (1.3.16.5.5).
    fn refuse_other_channel(&mut self, burst: &Burst) {
        const TOO_FEW_RECEIVERS: u8 = 0x01;
        let message = failure(burst.message.user(), Failure::CANNOT_FOLLOW, &[TOO_FEW_RECEIVERS]);
        let purpose = Purpose::Send(Access::Random { to: burst.source });
        self.enqueue(Job::new(message.into(), purpose, Qos { replace: true, ..Qos::DEFAULT }));
    }

    /// 1.3.16.3.1 and 1.3.16.5.
    fn obey(&mut self, slot: Slot, burst: &Burst, order: Autotune) {
        if order.frequency != self.config.frequency {
            return self.refuse_other_channel(burst);
        }
        let Some(request) = report_request(&burst.message) else {
            if let Some(first) = order.offsets().next() {
                let message = Box::new(failure(burst.message.user(), Failure::UNSUPPORTED, &[]));
                self.book(
                    slot + first,
                    1,
                    DIRECTED_PRIORITY,
                    Task::Answer { to: burst.source, message },
                );
            }
            return;
        };
        let cancels = order.timeout == Autotune::CANCEL;
        let slots: Vec<Slot> = order.offsets().map(|offset| slot + offset).collect();
        let named = |at: Slot| slots.iter().any(|&slot| (slot - at) % SUPERFRAME == 0);
        self.schedule.duties.retain(|&at, duty| match &mut duty.task {
            Task::Directed(_) if named(at) && !cancels => false,
            Task::Directed(stream)
                if stream.by == burst.source && (named(at) || order.overrides) =>
            {
                stream.timer = 1;
                true
            }
            _ => true,
        });
        if order.overrides || order.offset == 0 {
            self.orders.rate = None;
        }
        if order.overrides {
            self.fall_asleep();
        }
        if cancels || order.timeout == 0 {
            return;
        }
        self.joining.helped = true;
        if order.offset == 0 {
            let until = slot + SUPERFRAME * i64::from(order.timeout);
            self.orders.rate = order.rate.per_minute().map(|rate| (rate, until, request));
            return;
        }
        self.orders.suspended = !order.keep_autonomous;
        self.orders.sleep = request.sleep;
        self.reporter.anchor();
        for at in slots {
            let stream = Directed { by: burst.source, timer: order.timeout, request };
            self.book(at, usize::from(order.length) + 1, DIRECTED_PRIORITY, Task::Directed(stream));
        }
    }

    fn directed_streams(&self) -> impl Iterator<Item = &Directed> {
        self.schedule.tasks().filter_map(|task| match task {
            Task::Directed(stream) => Some(stream),
            _ => None,
        })
    }

    /// The rate of autonomous reports, after dropping the orders that have run out.
    pub(super) fn wanted_rate(&mut self, now: Slot) -> i64 {
        if (self.orders.suspended || self.orders.sleep.is_some())
            && self.directed_streams().next().is_none()
        {
            (self.orders.suspended, self.orders.sleep) = (false, None);
            self.fall_asleep();
        }
        self.orders.rate.take_if(|&mut (_, until, _)| now >= until);
        match self.orders.rate {
            Some((rate, ..)) => rate.into(),
            None if self.orders.suspended => 0,
            None => self.config.reports_per_minute.into(),
        }
    }

    /// What autonomous reports are to hold.
    pub(super) fn standing_request(&self) -> AdsbRequest {
        self.orders.rate.map(|(.., request)| request).unwrap_or_default()
    }

    pub(super) fn directed_report(&mut self, now: Slot, slots: usize, stream: Directed) -> Draft {
        let timeout = (stream.timer - 1).min(HORIZON as u8 - 1);
        let mut draft = self.position_draft(
            now,
            stream.request,
            slots,
            Reservation::Periodic { timeout, offset: 0 },
        );
        if let Message::Sync(sync) = &mut draft.message {
            let mut streams = self.directed_streams().chain([&stream]);
            let sends_route =
                streams.any(|stream| stream.request.field == Some(FieldId::TWO_SLOT_TCP));
            sync.waypoints_changed = sends_route && self.reporter.route_changed;
        }
        self.reporter.anchor();
        if !self.orders.sleep.is_some_and(|sleep| self.reporter.exceeds(sleep)) {
            self.fall_asleep();
        }
        if stream.timer > 1 {
            let rest = Task::Directed(Directed { timer: stream.timer - 1, ..stream });
            self.book(now + SUPERFRAME, slots, DIRECTED_PRIORITY, rest);
        }
        Draft { directed: true, ..draft }
    }

    /// Starts the faster reports if the station has moved beyond the limits of its sleep.
    pub(super) fn wake_if_moved(&mut self) {
        let Some(sleep) = self.orders.sleep.filter(|&sleep| self.reporter.exceeds(sleep)) else {
            return;
        };
        if let (None, Some(rate @ 1..)) = (self.orders.awake, sleep.rate.per_minute()) {
            let period = (SUPERFRAME as u16 / u16::from(rate)).min(*INCREMENTAL_PERIODS.end());
            let access = Access::Incremental { period, count: u32::MAX };
            self.orders.awake = self.send(Content::Position, access, Qos::DEFAULT).ok();
        }
    }

    fn fall_asleep(&mut self) {
        if let Some(ticket) = self.orders.awake.take() {
            self.cancel(ticket);
        }
    }
}
