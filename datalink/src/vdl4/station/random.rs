//! Random access (1.3.7): one queue in order of priority, served with persistence p.

use std::collections::VecDeque;

use rand::Rng;

use super::{Access, Content, Draft, Event, Qos, Station, Ticket, select::Plan};
use crate::vdl4::{MessageId, Slot, StationAddress, slot::SECOND};

/// The chance of using a slot that is available (p).
const PERSISTENCE: f64 = 64.0 / 256.0;
/// Failed attempts after which the next available slot is used (VS3).
const MOST_ATTEMPTS: u32 = 24;
/// Slots without success after which the channel counts as congested (TM2).
const CONGESTION_SLOTS: i64 = 1500;
/// The highest level of slot selection that random access may use.
const HIGHEST_LEVEL: u8 = 2;
/// Jobs that may wait.
pub(super) const MOST_JOBS: usize = 256;

/// Why a job is sent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    /// For the application, or in answer to a peer.
    Send(Access),
    /// To ask a peer for slots.
    Plea,
    /// To reserve a stream's first slot.
    Dither,
    /// To answer this station's plea.
    Grant(StationAddress),
}

/// Something to send.
#[derive(Clone)]
pub(super) struct Job {
    pub(super) content: Content,
    pub(super) purpose: Purpose,
    pub(super) qos: Qos,
    pub(super) ticket: Option<Ticket>,
    /// The length of the burst that holds the content.
    pub(super) slots: usize,
    /// How often it has been sent without effect.
    pub(super) failures: u8,
    pub(super) not_before: Option<Slot>,
    pub(super) deadline: Option<Slot>,
}

impl Job {
    pub(super) fn new(content: Content, purpose: Purpose, qos: Qos) -> Job {
        Job {
            content,
            purpose,
            qos,
            ticket: None,
            slots: 1,
            failures: 0,
            not_before: None,
            deadline: None,
        }
    }

    pub(super) fn user(&self) -> MessageId {
        match &self.content {
            Content::Position => MessageId::SYNC,
            Content::Message(message) => message.user(),
        }
    }

    pub(super) fn peer(&self) -> StationAddress {
        match self.purpose {
            Purpose::Send(access) => access.peer(),
            Purpose::Grant(newcomer) => newcomer,
            Purpose::Plea | Purpose::Dither => StationAddress::ALL,
        }
    }

    fn is_delayed(&self) -> bool {
        matches!(self.purpose, Purpose::Plea | Purpose::Dither)
    }

    fn replaces(&self, old: &Job) -> bool {
        let alike = std::mem::discriminant(&self.purpose) == std::mem::discriminant(&old.purpose);
        self.qos.replace && alike && (self.user(), self.peer()) == (old.user(), old.peer())
    }
}

#[derive(Default)]
pub(super) struct Queue {
    pub(super) jobs: Vec<Job>,
    /// The VS3 counter.
    attempts: u32,
    /// When TM2 started.
    waiting_since: Option<Slot>,
    /// The last second's transmissions, in case the modem finds the channel busy.
    recent: VecDeque<(Slot, Job)>,
}

impl Station {
    pub(super) fn enqueue(&mut self, job: Job) {
        let jobs = &mut self.queue.jobs;
        jobs.retain(|old| !job.replaces(old));
        if job.ticket.is_none() && jobs.len() >= MOST_JOBS {
            self.counters.dropped += 1;
        } else {
            jobs.insert(jobs.partition_point(|old| old.qos.priority >= job.qos.priority), job);
        }
    }

    /// One access attempt in the slot `now`.
    pub(super) fn random_access(&mut self, now: Slot) -> Option<Draft> {
        if self.queue.jobs.is_empty() {
            self.queue.waiting_since = None;
            return None;
        }
        let is_overdue = |job: &mut Job| job.deadline.is_some_and(|deadline| deadline < now);
        for job in self.queue.jobs.extract_if(.., is_overdue).collect::<Vec<_>>() {
            self.abandon(&job, Event::Unanswered);
        }
        let is_ready = |job: &Job| {
            job.not_before <= Some(now)
                && (job.is_delayed() || self.knows_channel(now))
                && !self.is_backed_off(job)
        };
        let Some(index) = self.queue.jobs.iter().position(is_ready) else {
            self.queue.waiting_since = None;
            return None;
        };
        let job = &self.queue.jobs[index];
        let announces = matches!(job.purpose, Purpose::Send(Access::Announced { .. }));
        let plan = Plan { to: job.peer(), ..self.broadcast(if announces { 1 } else { job.slots }) };
        let delayed = job.is_delayed();
        let cost =
            self.cost(now, plan, &job.qos, delayed).filter(|cost| cost.level <= HIGHEST_LEVEL);
        if cost.is_none() || self.queue.attempts < MOST_ATTEMPTS && !self.rng.gen_bool(PERSISTENCE)
        {
            self.queue.attempts += 1;
            if now - *self.queue.waiting_since.get_or_insert(now) >= CONGESTION_SLOTS {
                (self.queue.attempts, self.queue.waiting_since) = (0, Some(now));
                self.raise(Event::Congested);
            }
            return None;
        }
        (self.queue.attempts, self.queue.waiting_since) = (0, None);
        let job = self.queue.jobs.remove(index);
        self.queue.recent.retain(|&(sent, _)| now - sent < SECOND);
        self.queue.recent.push_back((now, job.clone()));
        self.note_robbery(now, plan);
        // A burst that nobody reserved may run on into this slot.
        let if_idle = delayed || self.table.at(now - 1).next().is_none();
        Some(Draft { delayed, if_idle, ..self.launch(now, job)? })
    }

    /// The modem did not send the burst of `slot`. If that was by random access, it is queued again.
    pub fn not_sent(&mut self, slot: Slot) {
        self.counters.not_sent += 1;
        let index = self.queue.recent.iter().position(|&(sent, _)| sent == slot);
        if let Some((_, job)) = index.and_then(|index| self.queue.recent.remove(index)) {
            self.schedule
                .duties
                .retain(|_, duty| duty.booked != slot || !duty.task.is_own_follow_up());
            self.awaited.retain(|awaited| awaited.asked != slot);
            self.enqueue(job);
        }
    }

    /// Tells the application with `event`, or counts the loss of a job of the station's own.
    pub(super) fn abandon(&mut self, job: &Job, event: fn(Ticket) -> Event) {
        match job.ticket {
            Some(ticket) => self.raise(event(ticket)),
            None => self.counters.dropped += 1,
        }
    }
}
