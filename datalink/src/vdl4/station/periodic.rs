//! Periodic broadcast (1.3.10): the streams of slots that carry the station's own reports.

use std::ops::RangeInclusive;

use rand::Rng;

use super::{
    Draft, Qos, Station,
    schedule::Task,
    table::{DITHER_ORIGIN, HORIZON, STEP},
};
use crate::vdl4::{Reservation, Slot, StationAddress, slot::SUPERFRAME};

/// Superframes for which a stream keeps a slot (TV11min to TV11max).
const HOLD_SUPERFRAMES: RangeInclusive<i64> = 4..=8;
/// A stream stays within a twentieth of the period of its nominal slot (V12 = 0.1).
const DITHER_DIVISOR: i64 = 20;
/// The largest periodic offset.
const LONGEST_MOVE: i64 = 127;
/// The offsets that a big negative dither can reserve.
pub(super) const DITHER_REACH: RangeInclusive<i64> = DITHER_ORIGIN - 31 * STEP..=DITHER_ORIGIN;
/// The largest incremental offset, in slots.
pub(super) const LONGEST_INCREMENT: i64 = 255 * STEP;
/// The priority of a position report.
pub(super) const REPORT_PRIORITY: u8 = Qos::DEFAULT.priority;
/// Free slots and very distant stations' first, then anyone's (1.3.10.5.2).
const STAGES: [Qos; 2] = [Qos::PERIODIC, Qos::DEFAULT];

/// The nominal slots: turn `n` is the `n`th report, and turns a `rate` apart share a stream.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub(super) phase: Slot,
    pub(super) rate: i64,
}

impl Grid {
    fn nominal(self, turn: i64) -> Slot {
        self.phase + (turn * SUPERFRAME).div_euclid(self.rate)
    }

    /// The turns whose nominal slots lie from `first` to `last`.
    fn turns(self, first: Slot, last: Slot) -> std::ops::Range<i64> {
        let from =
            |slot: Slot| ((slot - self.phase) * self.rate + SUPERFRAME - 1).div_euclid(SUPERFRAME);
        from(first)..from(last + 1)
    }

    fn dither(self) -> i64 {
        (SUPERFRAME / DITHER_DIVISOR / self.rate.max(1)).min(LONGEST_MOVE)
    }
}

/// A slot that a stream has chosen, and who held it then. Sharing with those is no conflict.
#[derive(Clone)]
pub(super) struct Choice {
    slot: Slot,
    shared: Vec<StationAddress>,
}

pub(super) struct Stream {
    /// `None` once the stream is to end.
    turn: Option<i64>,
    /// Reports left in this slot (TV11); `None` before the first.
    timer: Option<i64>,
    shared: Vec<StationAddress>,
    future: Option<Choice>,
}

fn around(centre: Slot, reach: i64) -> impl Iterator<Item = Slot> + Clone {
    (-reach..=reach).map(move |n| centre + n)
}

impl Station {
    /// Ends every stream and starts over with new nominal slots.
    pub(super) fn regrid(&mut self, grid: Grid) {
        self.grid = grid;
        for task in self.schedule.tasks_mut() {
            if let Task::Stream(Stream { turn, .. }) | Task::Opening { turn, .. } = task {
                *turn = None;
            }
        }
    }

    fn has_stream(&self, wanted: i64) -> bool {
        self.schedule.tasks().any(|task| {
            matches!(task, Task::Stream(Stream { turn: Some(turn), .. }) | Task::Opening { turn: Some(turn), .. }
                if (turn - wanted) % self.grid.rate == 0)
        })
    }

    /// The first turn from `first` to `last` that has no stream.
    pub(super) fn vacant_turn(&self, first: Slot, last: Slot) -> Option<i64> {
        self.grid.turns(first, last).find(|&turn| !self.has_stream(turn))
    }

    /// Follows changes of rate, starts missing streams and moves those that have lost their slot.
    pub(super) fn tend_streams(&mut self, now: Slot) {
        let rate = self.wanted_rate(now);
        if rate != self.grid.rate {
            let phase = now + self.rng.gen_range(0..SUPERFRAME);
            self.regrid(Grid { phase, rate });
        }
        if !self.knows_channel(now) {
            return;
        }
        let due = now + self.grid.dither() + 1;
        if let Some(turn) = self.vacant_turn(due, due) {
            self.start_stream(turn);
        }
        // Early enough that the whole dither range is still to come.
        let soon = due + self.grid.dither();
        if let Some(Task::Stream(stream)) = self.schedule.duties.get(&soon).map(|duty| &duty.task)
            && self.has_lost(soon, &stream.shared)
        {
            let turn = stream.turn;
            self.schedule.duties.remove(&soon);
            self.restart_stream(turn);
        }
    }

    /// Table 1-12: a stream gives way only to a claim that lasts.
    fn has_lost(&self, slot: Slot, shared: &[StationAddress]) -> bool {
        self.is_contested(slot, self.broadcast(1), &Qos::CONFLICT, |claim| {
            claim.kind.lasts() && !shared.contains(&claim.transmitter)
        })
    }

    fn restart_stream(&mut self, turn: Option<i64>) {
        self.counters.conflicts += 1;
        turn.into_iter().for_each(|turn| self.start_stream(turn));
    }

    fn start_stream(&mut self, turn: i64) {
        match self.choose(turn, |_| true) {
            Some(choice) => self.book_stream(turn, choice),
            None => self.counters.dropped += 1,
        }
    }

    fn book_stream(&mut self, turn: i64, Choice { slot, shared }: Choice) {
        let stream = Stream { turn: Some(turn), timer: None, shared, future: None };
        self.book(slot, 1, REPORT_PRIORITY, Task::Stream(stream));
    }

    /// Whether `slot` seems to be held by stations that drown each other out.
    fn is_garbled(&self, slot: Slot) -> bool {
        let heard = self.next - i64::from(self.config.latency_slots);
        self.config.avoid_garbled && self.activity.was_garbled(slot, heard)
    }

    /// Chooses a slot for `turn`; a garbled one only as a last resort.
    fn choose(&mut self, turn: i64, allowed: impl Fn(Slot) -> bool + Copy) -> Option<Choice> {
        self.choose_clear(turn, allowed).or_else(|| self.choose_among(turn, allowed, Qos::PERIODIC))
    }

    /// Garbled slots show a crowded channel, on which sharing with a distant station does least harm.
    fn choose_clear(&mut self, turn: i64, allowed: impl Fn(Slot) -> bool + Copy) -> Option<Choice> {
        let nearby = around(self.grid.nominal(turn), LONGEST_MOVE);
        let garbled: Vec<_> = nearby.filter(|&slot| self.is_garbled(slot)).collect();
        let first = if garbled.is_empty() { Qos::PERIODIC } else { Qos::CROWDED };
        self.choose_among(turn, |slot| allowed(slot) && !garbled.contains(&slot), first)
    }

    /// Chooses within the dither range. If that has no free slot but one lies a little further
    /// out, all nominal slots shift to reach it (1.3.10.5.1, note 2). Only then is a neighbour
    /// robbed, and if the ground keeps the whole range, the search widens.
    fn choose_among(
        &mut self,
        turn: i64,
        allowed: impl Fn(Slot) -> bool + Copy,
        first: Qos,
    ) -> Option<Choice> {
        let (nominal, dither, plan) =
            (self.grid.nominal(turn), self.grid.dither(), self.broadcast(1));
        let widest = (SUPERFRAME / self.grid.rate / 2).min(LONGEST_MOVE);
        let mut within = |reach, qos| {
            self.select(around(nominal, reach).filter(move |&slot| allowed(slot)), plan, &[qos])
        };
        let slot = if let Some(slot) = within(dither, first) {
            slot
        } else if let Some(slot) = within(2 * dither, first) {
            self.grid.phase =
                self.grid.phase + (slot - slot.clamp(nominal - dither, nominal + dither));
            slot
        } else {
            within(dither, Qos::DEFAULT).or_else(|| within(widest, Qos::DEFAULT))?
        };
        Some(Choice { slot, shared: self.holders(slot, plan) })
    }

    /// A stream's slot has come.
    pub(super) fn stream_report(&mut self, now: Slot, stream: Stream) -> Option<Draft> {
        if self.has_lost(now, &stream.shared) {
            self.restart_stream(stream.turn.filter(|_| self.knows_channel(now)));
            return None;
        }
        let reservation = match stream.turn {
            None => Reservation::Null,
            Some(_) if !self.knows_channel(now) => self.open_stream(now, None),
            Some(turn) => self.continue_stream(now, turn, stream),
        };
        Some(self.position_draft(now, self.standing_request(), 1, reservation))
    }

    /// 1.3.10.5.3 to 1.3.10.5.8.
    fn continue_stream(&mut self, now: Slot, turn: i64, mut stream: Stream) -> Reservation {
        let ahead = |superframes: i64| now + superframes * SUPERFRAME;
        let mut timer = stream.timer.unwrap_or_else(|| {
            let is_taken = |&n: &i64| {
                self.holders(ahead(n), self.broadcast(1)).iter().any(|h| !stream.shared.contains(h))
            };
            (1..HORIZON).find(is_taken).unwrap_or_else(|| self.rng.gen_range(HOLD_SUPERFRAMES))
        });
        if let Some(lost) =
            (1..timer.min(HORIZON)).find(|&n| self.has_lost(ahead(n), &stream.shared))
        {
            (timer, stream.future) = (lost, None);
            self.counters.conflicts += 1;
        }
        if stream.future.take_if(|next| self.has_lost(next.slot, &next.shared)).is_some() {
            self.counters.conflicts += 1;
        }
        let unmoved = ahead(timer);
        let reachable = |slot: Slot| (1..=LONGEST_MOVE).contains(&(slot - unmoved).abs());
        let moving_turn = turn + timer * self.grid.rate;
        stream.future = match stream.future {
            Some(next) if self.is_garbled(next.slot) => {
                self.choose_clear(moving_turn, reachable).or(Some(next))
            }
            None if timer < HORIZON => self.choose(moving_turn, reachable),
            kept => kept,
        };
        let offset = stream.future.as_ref().map_or(0, |next| (next.slot - unmoved) as i8);
        let next_turn = turn + self.grid.rate;
        if timer > 1 {
            let stream = Stream { turn: Some(next_turn), timer: Some(timer - 1), ..stream };
            self.book(ahead(1), 1, REPORT_PRIORITY, Task::Stream(stream));
        } else if let Some(choice) = stream.future {
            self.book_stream(next_turn, choice);
        }
        match (timer >= HORIZON).then(|| self.announce_next_stream(now)).flatten() {
            Some(offset) => Reservation::Combined { offset },
            None => Reservation::Periodic { timeout: timer.min(HORIZON) as u8 - 1, offset },
        }
    }

    /// Gives the next missing stream a first slot that this report can reserve (1.5.5.3.5 a).
    fn announce_next_stream(&mut self, now: Slot) -> Option<u8> {
        let dither = self.grid.dither();
        let turn = self.vacant_turn(now + dither + 2, now + LONGEST_INCREMENT - dither)?;
        let candidates =
            around(self.grid.nominal(turn), dither).filter(|&slot| (slot - now) % STEP == 0);
        let slot = self.select(candidates, self.broadcast(1), &STAGES[..1])?;
        self.book_stream(turn, Choice { slot, shared: self.holders(slot, self.broadcast(1)) });
        Some(((slot - now) / STEP) as u8)
    }

    /// The reservation that turns the slot `now` into a stream, or leads towards one.
    pub(super) fn open_stream(&mut self, now: Slot, turn: Option<i64>) -> Reservation {
        let dither = self.grid.dither();
        if self.knows_channel(now)
            && let Some(turn) = turn.or_else(|| self.vacant_turn(now - dither, now + dither))
        {
            let timer = ((self.grid.nominal(turn) - now).abs() > dither).then_some(1);
            let shared = self.holders(now, self.broadcast(1));
            return self.continue_stream(
                now,
                turn,
                Stream { turn: Some(turn), timer, shared, future: None },
            );
        }
        self.dither_to_a_stream(now).unwrap_or(Reservation::Null)
    }

    /// Reserves a first slot for a missing stream by big negative dither (1.3.13).
    pub(super) fn dither_to_a_stream(&mut self, now: Slot) -> Option<Reservation> {
        let turn = self.vacant_turn(now + *DITHER_REACH.start(), now + *DITHER_REACH.end());
        let turn = turn.filter(|_| self.may_dither(now))?;
        let addressable = |&slot: &Slot| {
            DITHER_REACH.contains(&(slot - now)) && (now + DITHER_ORIGIN - slot) % STEP == 0
        };
        let nominal = self.grid.nominal(turn);
        let stages = [(self.grid.dither(), &STAGES[..1]), (LONGEST_MOVE / 2, &STAGES[..])];
        let slot = stages.into_iter().find_map(|(reach, stages)| {
            self.select(around(nominal, reach).filter(addressable), self.broadcast(1), stages)
        })?;
        self.book(slot, 1, REPORT_PRIORITY, Task::Opening { turn: Some(turn), directed: false });
        Some(Reservation::BigNegativeDither { dither: ((now + DITHER_ORIGIN - slot) / STEP) as u8 })
    }

    /// The slot of an opening has come. One that a peer gave is used whatever else claims it.
    pub(super) fn opening_report(
        &mut self,
        now: Slot,
        turn: Option<i64>,
        directed: bool,
    ) -> Option<Draft> {
        if !directed && self.is_contested(now, self.broadcast(1), &Qos::CONFLICT, |_| true) {
            self.restart_stream(turn.filter(|_| self.knows_channel(now)));
            return None;
        }
        let reservation = self.open_stream(now, turn);
        // Marking a periodic report as directed would quarantine the slots after it.
        let directed = directed
            && !matches!(reservation, Reservation::Periodic { .. } | Reservation::Combined { .. });
        Some(Draft {
            directed,
            ..self.position_draft(now, self.standing_request(), 1, reservation)
        })
    }
}
