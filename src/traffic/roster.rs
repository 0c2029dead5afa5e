//! A table with an entry for each aircraft, in bounded memory.

use std::collections::HashMap;

use aerogate_datalink::Arrival;

use super::Target;

/// None is dropped while there are no more than these.
pub const MOST_AIRCRAFT: usize = 16_384;
/// Room for this many more lets them be dropped in batches.
const OVERFLOW: usize = MOST_AIRCRAFT / 8;
/// An aircraft not heard for this long is forgotten.
const MEMORY_SECONDS: f64 = 300.0;

struct Entry<T> {
    heard: Arrival,
    /// Orders the entries by when they were last heard, even where their times are equal.
    turn: u64,
    value: T,
}

impl<T> Entry<T> {
    fn is_current(&self, now: Arrival) -> bool {
        now.least_apart(self.heard) <= MEMORY_SECONDS
    }
}

/// What is remembered of each aircraft. Past the limit, those heard longest ago make room.
#[derive(Default)]
pub struct Roster<T> {
    entries: HashMap<Target, Entry<T>>,
    turns: u64,
    dropped: u64,
}

impl<T: Default> Roster<T> {
    /// The entry of an aircraft that is heard `now`.
    pub fn hear(&mut self, target: Target, now: Arrival) -> &mut T {
        if self.entries.len() >= MOST_AIRCRAFT + OVERFLOW {
            self.make_room(now);
        }
        let first = || Entry { heard: now, turn: 0, value: T::default() };
        let entry = self.entries.entry(target).or_insert_with(first);
        if !entry.is_current(now) {
            *entry = first();
        }
        self.turns += 1;
        (entry.heard, entry.turn) = (now, self.turns);
        &mut entry.value
    }

    pub fn get(&self, target: Target, now: Arrival) -> Option<&T> {
        self.entries.get(&target).filter(|entry| entry.is_current(now)).map(|entry| &entry.value)
    }

    /// In no order, and with some that are due to be forgotten.
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.entries.values().map(|entry| &entry.value)
    }

    /// How many were forgotten early, for want of room.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    fn make_room(&mut self, now: Arrival) {
        self.entries.retain(|_, entry| entry.is_current(now));
        let excess = self.entries.len().saturating_sub(MOST_AIRCRAFT);
        if excess > 0 {
            let mut turns: Vec<_> = self.entries.values().map(|entry| entry.turn).collect();
            let oldest_kept = *turns.select_nth_unstable(excess).1;
            self.entries.retain(|_, entry| entry.turn >= oldest_kept);
            self.dropped += excess as u64;
        }
    }
}
