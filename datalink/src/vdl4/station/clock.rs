//! Primary, secondary and tertiary time (1.2.3).

use super::{
    Access, Event, Qos, Reception, Station,
    entry::Joining,
    random::{Job, Purpose},
    table::Table,
};
use crate::vdl4::{
    AdsbRequest, FieldId, Message, Slot, StationAddress, SyncBurst, TimeQuality,
    slot::{SECOND, SUPERFRAME},
};

/// How long time taken from a peer keeps its quality, and keeps worse peers out.
const HOLDOVER: i64 = 30 * SECOND;
/// The share of its error that the clock takes from one burst of a peer without primary time.
/// Being below one, it settles on the mean of all such peers.
const AVERAGING_GAIN: f64 = 0.25;

#[derive(Default)]
pub(super) struct Clock {
    /// The quality of the station's own time source, while it has one.
    own: Option<TimeQuality>,
    /// The best kind of peer heard lately, and when.
    reference: Option<(TimeQuality, Slot)>,
    /// Whether it has learnt which slot begins a UTC second.
    aligned: bool,
    /// When it last asked a peer for that.
    asked: Option<Slot>,
}

impl Clock {
    fn reference(&self, now: Slot) -> Option<TimeQuality> {
        self.reference.filter(|&(_, heard)| now - heard <= HOLDOVER).map(|(quality, _)| quality)
    }
}

impl Station {
    /// States the quality of the clock's own source, such as a GNSS pulse. With `None`, as at
    /// the start, the station takes time from its peers and raises [`Event::ClockFast`].
    pub fn set_time_source(&mut self, quality: Option<TimeQuality>) {
        self.clock.own = quality;
        self.clock.aligned |= quality.is_some_and(|quality| quality != TimeQuality::Tertiary);
    }

    /// The time figure of merit that its reports carry.
    pub fn time_quality(&self) -> TimeQuality {
        self.clock.own.unwrap_or(match self.clock.reference(self.next) {
            Some(TimeQuality::Primary) if self.clock.aligned => TimeQuality::Secondary,
            _ => TimeQuality::Tertiary,
        })
    }

    /// Measures the clock against a report whose sender's position is known.
    pub(super) fn take_time(&mut self, heard: Reception, from: StationAddress, sync: &SyncBurst) {
        let quality = sync.time_quality.max(TimeQuality::Primary);
        if self.clock.own.is_some()
            || self.clock.reference(heard.slot).is_some_and(|best| best < quality)
        {
            return;
        }
        let Some(range) = self.range(self.config.address, from) else { return };
        let mut fast = (heard.delay_seconds - range.delay_seconds()) * SECOND as f64;
        if !fast.is_finite() {
            return;
        }
        // Only a report that names its slot shows where the second begins.
        let named = sync.variable.time.filter(|_| quality != TimeQuality::Tertiary);
        let slipped = named.map_or(0, |time| {
            let ahead = i64::from(heard.slot.of_second()) - i64::from(time.slot);
            (ahead + SECOND / 2).rem_euclid(SECOND) - SECOND / 2
        });
        if slipped != 0 {
            self.start_over();
        } else if quality != TimeQuality::Primary {
            fast *= AVERAGING_GAIN;
        }
        self.clock.reference = Some((quality, heard.slot));
        self.clock.aligned |= named.is_some();
        if !self.clock.aligned && quality == TimeQuality::Primary {
            self.ask_the_time(from);
        }
        self.raise(Event::ClockFast((fast + slipped as f64) / SECOND as f64));
    }

    /// At most once a minute, and only from a station that reports anyway.
    fn ask_the_time(&mut self, to: StationAddress) {
        let due = self.clock.asked.is_none_or(|asked| self.next - asked >= SUPERFRAME);
        if due && self.grid.rate > 0 && self.knows_channel(self.next) {
            self.clock.asked = Some(self.next);
            let request = AdsbRequest { field: Some(FieldId::UTC_TIME), ..AdsbRequest::default() };
            let purpose = Purpose::Send(Access::Request { to, slots: 1 });
            let qos = Qos { replace: true, ..Qos::DEFAULT };
            self.enqueue(Job::new(Message::AdsbRequest(request).into(), purpose, qos));
        }
    }

    /// Forgets every reservation and joins anew, after the slots have been renumbered.
    pub fn start_over(&mut self) {
        (self.table, self.joining) = (Table::new(), Joining::new(self.next));
        self.schedule.duties.retain(|_, duty| matches!(duty.task, super::Task::Fixed { .. }));
        self.raise(Event::Reentering);
    }
}
