//! Network entry (1.5.5.3): pleas, their responses, and the filters that force a re-entry.

use rand::seq::SliceRandom;

use super::{
    Draft, Entry, Event, Qos, Station,
    periodic::{DITHER_REACH, Grid, REPORT_PRIORITY},
    random::{Job, Purpose},
    request::LEAST_NOTICE,
    schedule::Task,
    select::Plan,
};
use crate::{
    NauticalMiles,
    vdl4::{
        AdsbRequest, Grant, Message, Rate, Reservation, Slot, StationAddress,
        slot::{SECOND, SUPERFRAME},
    },
};

/// Slots before the first plea, and between looks for a peer to send it to (TG7).
const PLEA_DELAY: i64 = 75;
/// How long to wait for a plea's response (Q5wait).
const PLEA_PATIENCE: i64 = 3 * SECOND;
/// A plea goes to one of this many peers, the highest (CG1_plea).
const PLEA_POOL: usize = 2;
/// A plea that cannot be answered within this is dropped (TG6).
const RESPONSE_DEADLINE: i64 = 2 * SECOND;
/// Slots to listen for before a big negative dither (1.3.13.4).
const DITHER_LISTENING: i64 = 254;
/// The middle of what a big negative dither reaches.
const DITHER_MIDDLE: i64 = (*DITHER_REACH.start() + *DITHER_REACH.end()) / 2;
/// Slots beyond the nominal one that an entry burst can reach when it is first queued.
const DITHER_MARGIN: i64 = 24;
/// New peers within this range count towards exposure (CG1_range).
const EXPOSURE_RANGE: NauticalMiles = NauticalMiles(100.0);
/// The exposure that forces a re-entry (CG1_limit).
const EXPOSURE_LIMIT: u32 = 2000;
/// What is left of the exposure after a second, in 256ths (CG1_decay).
const EXPOSURE_DECAY: u32 = 247;
/// What a slot of deafness adds to the m2 filter (M2inc), and its limit (M2limit).
const DEAFNESS_STEP: u32 = 2;
const DEAFNESS_LIMIT: u32 = 160;

pub(super) struct Joining {
    /// Since when the reservation table has been kept.
    since: Slot,
    next_plea: Slot,
    /// A peer has given or directed slots, so pleas and entry bursts stop.
    pub(super) helped: bool,
    /// The CG1 filter.
    exposure: u32,
    /// The m2 filter, and the slot up to which it has decayed.
    deafness: (u32, Slot),
}

impl Joining {
    pub(super) fn new(since: Slot) -> Joining {
        Joining {
            since,
            next_plea: since + PLEA_DELAY,
            helped: false,
            exposure: 0,
            deafness: (0, since),
        }
    }

    /// When the reservation table has been kept for a whole superframe.
    pub(super) fn complete_at(&self) -> Slot {
        self.since + SUPERFRAME
    }
}

impl Station {
    /// Whether the reservation table is complete, so that the station may choose its own slots.
    pub(super) fn knows_channel(&self, now: Slot) -> bool {
        now >= self.joining.complete_at()
    }

    pub(super) fn may_dither(&self, now: Slot) -> bool {
        now - self.joining.since >= DITHER_LISTENING
    }

    /// Takes the reservation table as complete without the minute of listening. Right only on
    /// a channel that is known to be empty, such as a test bench.
    pub fn assume_quiet_channel(&mut self) {
        self.joining.since = self.next - SUPERFRAME;
    }

    /// The receiver could not hear `slot`, as when the antenna sends on another channel.
    pub fn note_deaf(&mut self, slot: Slot) {
        let (level, until) = self.joining.deafness;
        let heard = u32::try_from((slot - until).max(0)).unwrap_or(u32::MAX);
        self.joining.deafness = (level.saturating_sub(heard) + DEAFNESS_STEP, slot + 1);
        if self.joining.deafness.0 >= DEAFNESS_LIMIT {
            self.joining.deafness.0 = 0;
            self.reenter();
        }
    }

    /// A station that is new, or long unheard, has reported.
    pub(super) fn note_stranger(&mut self, stranger: StationAddress) {
        if self.range(self.config.address, stranger) < Some(EXPOSURE_RANGE) {
            let rate = u32::from(self.config.reports_per_minute);
            self.joining.exposure += (5 * rate.saturating_sub(1)).clamp(1, 256);
        }
        if self.joining.exposure >= EXPOSURE_LIMIT {
            self.joining.exposure = 0;
            self.reenter();
        }
    }

    /// Each stream goes on by big negative dither. An entry is not repeated within a
    /// superframe of its end.
    fn reenter(&mut self) {
        if self.knows_channel(self.next - SUPERFRAME) {
            self.joining = Joining { helped: true, ..Joining::new(self.next - DITHER_LISTENING) };
            self.grid.phase = self.grid.phase + (DITHER_MIDDLE - SUPERFRAME);
            self.raise(Event::Reentering);
        }
    }

    pub(super) fn tend_entry(&mut self, now: Slot) {
        if now.of_second() == 0 {
            self.joining.exposure = self.joining.exposure * EXPOSURE_DECAY / 256;
        }
        if !self.is_entering(now) {
            return;
        }
        if now >= self.joining.next_plea {
            let found = self.plea_target().is_some();
            self.joining.next_plea = now + if found { PLEA_PATIENCE } else { PLEA_DELAY };
            if found {
                self.queue_own(Purpose::Plea, now + PLEA_PATIENCE);
            }
        }
        // The burst may wait for as long as the nominal slot stays within its reach.
        let nominal = now + *DITHER_REACH.end() - DITHER_MARGIN;
        if self.may_dither(now) && self.vacant_turn(nominal, nominal).is_some() {
            self.queue_own(Purpose::Dither, nominal - *DITHER_REACH.start());
        }
    }

    fn is_entering(&self, now: Slot) -> bool {
        let wanted = self.config.entry == Entry::Rapid && self.grid.rate > 0;
        wanted && !self.joining.helped && !self.knows_channel(now)
    }

    fn queue_own(&mut self, purpose: Purpose, deadline: Slot) {
        let message = match purpose {
            Purpose::Grant(_) => Message::AdsbRequest(AdsbRequest::default()),
            _ => Message::NetworkEntry,
        };
        let qos = Qos { replace: purpose != Purpose::Dither, ..Qos::ENTRY };
        self.enqueue(Job { deadline: Some(deadline), ..Job::new(message.into(), purpose, qos) });
    }

    fn plea_target(&mut self) -> Option<StationAddress> {
        let mut viable: Vec<_> =
            self.peers.iter().filter(|peer| peer.viable && peer.reachable).collect();
        viable.sort_by_key(|peer| std::cmp::Reverse(peer.altitude));
        viable.truncate(PLEA_POOL);
        viable.choose(&mut self.rng).map(|peer| peer.address)
    }

    /// The delayed burst of a plea or a big negative dither, unless it is no longer needed.
    pub(super) fn entry_burst(&mut self, now: Slot, purpose: Purpose) -> Option<Draft> {
        let reservation = match purpose {
            _ if !self.is_entering(now) => return None,
            Purpose::Plea => Reservation::Response { destination: self.plea_target()? },
            _ => self.dither_to_a_stream(now)?,
        };
        Some(Draft::new(Message::NetworkEntry, reservation))
    }

    pub(super) fn hear_plea(&mut self, slot: Slot, from: StationAddress) {
        if self.knows_channel(slot) {
            self.queue_own(Purpose::Grant(from), slot + RESPONSE_DEADLINE);
        }
    }

    /// Finds a minute's slots for `newcomer`, keeping any that it already has (1.5.5.3.3.2).
    pub(super) fn plea_response(
        &mut self,
        now: Slot,
        newcomer: StationAddress,
    ) -> Option<Reservation> {
        const DEFAULT_RATE: u8 = 6;
        const LATEST_START: i64 = 511;
        const LARGEST_DISTANCE: i64 = 31;
        let own = Rate::new(self.config.reports_per_minute).filter(|r| r.per_minute() > Some(0));
        let rate = own.or(Rate::new(DEFAULT_RATE))?;
        let plan = Plan { from: newcomer, to: StationAddress::ALL, slots: 1 };
        let has =
            |station: &Station, slot| station.table.at(slot).any(|c| c.transmitter == newcomer);
        let starts = (LEAST_NOTICE + 1..=LATEST_START).map(|offset| now + offset);
        let first = starts.clone().find(|&slot| has(self, slot));
        let first =
            first.or_else(|| self.select(starts.take(SECOND as usize), plan, &[Qos::ENTRY]))?;
        let offset = (first - now) as u16;
        let mut grant = Grant { destination: newcomer, rate, offset, additional: [0; _] };
        for (distance, nominal) in grant.additional.iter_mut().zip(rate.offsets().skip(1)) {
            let nominal = first + nominal;
            let near =
                (-LARGEST_DISTANCE..=LARGEST_DISTANCE).filter(|&n| n != 0).map(|n| nominal + n);
            let slot = near.clone().find(|&slot| has(self, slot));
            let slot = slot.or_else(|| self.select(near, plan, &[Qos::ENTRY]));
            *distance = slot.map_or(0, |slot| (slot - nominal) as i16);
        }
        Some(Reservation::PleaResponse(grant))
    }

    /// Reports in the given slots, and lays the nominal slots where those can reserve them.
    pub(super) fn accept_grant(&mut self, slot: Slot, grant: Grant) {
        if self.is_entering(slot) {
            self.joining.helped = true;
            self.regrid(Grid {
                phase: slot + i64::from(grant.offset) + DITHER_MIDDLE,
                ..self.grid
            });
        }
        for given in grant.offsets().into_iter().map(|offset| slot + offset) {
            if !self.schedule.duties.contains_key(&given) {
                self.book(given, 1, REPORT_PRIORITY, Task::Opening { turn: None, directed: true });
            }
        }
    }
}
