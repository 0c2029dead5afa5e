//! The station's own coming transmissions.

use std::{collections::BTreeMap, ops::Range};

use aerogate_wire::vdl4::MAX_SLOTS;

use super::{Content, Station, Ticket, periodic::Stream, random::Job, respond::Directed};
use crate::vdl4::{AdsbRequest, Message, Reservation, Slot, StationAddress, slot::SUPERFRAME};

/// What to do in a slot.
pub(super) enum Task {
    /// Report, and keep a stream going.
    Stream(Stream),
    /// Report in a slot that network entry gave, and start the stream of `turn`, or any, from it.
    Opening { turn: Option<i64>, directed: bool },
    /// Report as a ground station directed.
    Directed(Directed),
    /// Report once, as asked.
    Report(AdsbRequest),
    /// Send the next part of a job, in slots that were held by `shared` when it chose them.
    Reserved { job: Box<Job>, shared: Vec<StationAddress> },
    /// Answer a request.
    Answer { to: StationAddress, message: Box<Message> },
    /// Acknowledge an information transfer, in a slot held by `shared` when it was chosen.
    Acknowledge { to: StationAddress, message: Box<Message>, shared: Vec<StationAddress> },
    /// Repeat a ground station's block reservation.
    Relay(Reservation),
    /// Fixed access.
    Fixed { ticket: Ticket, content: Content, reservation: Reservation, repeats: bool },
}

impl Task {
    /// Whether its slot can have been reserved by a burst that went by random access.
    pub(super) fn is_own_follow_up(&self) -> bool {
        matches!(
            self,
            Task::Reserved { .. }
                | Task::Acknowledge { .. }
                | Task::Opening { directed: false, .. }
        )
    }
}

/// A task and its hold on the schedule.
pub(super) struct Duty {
    pub(super) task: Task,
    pub(super) slots: usize,
    /// Decides between two duties that want one slot (Q1).
    pub(super) priority: u8,
    /// The slot that was being decided when it was booked.
    pub(super) booked: Slot,
}

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) duties: BTreeMap<Slot, Duty>,
    /// Slots in which never to transmit, in any superframe.
    pub(super) silences: Vec<Range<Slot>>,
    /// The end of the last transmission.
    pub(super) on_air_until: Option<Slot>,
}

impl Schedule {
    fn overlapping(&self, first: Slot, slots: usize) -> impl Iterator<Item = (&Slot, &Duty)> {
        let nearby = self.duties.range(first - MAX_SLOTS as i64..first + slots as i64);
        nearby.filter(move |&(&start, duty)| start + duty.slots as i64 > first)
    }

    pub(super) fn may_transmit(&self, first: Slot, slots: usize) -> bool {
        let silenced = |slot: Slot| {
            self.silences.iter().any(|s| (slot - s.start).rem_euclid(SUPERFRAME) < s.end - s.start)
        };
        self.on_air_until <= Some(first) && !(0..slots as i64).any(|n| silenced(first + n))
    }

    pub(super) fn is_free(&self, first: Slot, slots: usize) -> bool {
        self.may_transmit(first, slots) && self.overlapping(first, slots).next().is_none()
    }

    pub(super) fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.duties.values().map(|duty| &duty.task)
    }

    pub(super) fn tasks_mut(&mut self) -> impl Iterator<Item = &mut Task> {
        self.duties.values_mut().map(|duty| &mut duty.task)
    }
}

impl Station {
    /// Enters a task. Of two that overlap, the more urgent stays, or else the first (1.3.6.5 a).
    pub(super) fn book(&mut self, first: Slot, slots: usize, priority: u8, task: Task) -> bool {
        let slots = slots.min(MAX_SLOTS);
        let rivals: Vec<_> = self
            .schedule
            .overlapping(first, slots)
            .map(|(&at, duty)| (at, duty.priority))
            .collect();
        if first < self.next || rivals.iter().any(|&(_, theirs)| theirs >= priority) {
            self.give_up(task);
            return false;
        }
        for (at, _) in rivals {
            if let Some(duty) = self.schedule.duties.remove(&at) {
                self.give_up(duty.task);
            }
        }
        self.schedule.duties.insert(first, Duty { task, slots, priority, booked: self.next - 1 });
        true
    }

    /// A job goes back to random access. A stream is started anew when its turn next comes.
    pub(super) fn give_up(&mut self, task: Task) {
        match task {
            Task::Reserved { job, .. } => self.lose_reservation(*job),
            _ => self.counters.dropped += 1,
        }
    }
}
