//! Primary, secondary and tertiary time (1.2.3).

use super::{Event, Reception, Station, entry::Joining, table::Table};
use crate::vdl4::{Slot, StationAddress, SyncBurst, TimeQuality, slot::SECOND};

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
    }

    /// The time figure of merit that its reports carry.
    pub fn time_quality(&self) -> TimeQuality {
        self.clock.own.unwrap_or(match self.clock.reference(self.next) {
            Some(TimeQuality::Primary) => TimeQuality::Secondary,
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
        self.raise(Event::ClockFast((fast + slipped as f64) / SECOND as f64));
    }

    /// Forgets every reservation, after the slots have been renumbered.
    fn start_over(&mut self) {
        (self.table, self.joining) = (Table::new(), Joining::new(self.next));
        self.schedule.duties.retain(|_, duty| matches!(duty.task, super::Task::Fixed { .. }));
        self.raise(Event::Reentering);
    }
}
