//! What is remembered of each aircraft, and the positions that it unlocks.

use std::collections::HashMap;

use aerogate_datalink::{Address, Degrees, Knots, NauticalMiles, Position};
use rs1090::{
    decode::cpr,
    prelude::{AirbornePosition, SurfacePosition},
};

/// The most that may separate an even and an odd position report.
const PAIR_SECONDS: f64 = 10.0;
/// How long a position serves as a reference: less than it takes to fly half a surface zone.
const POSITION_SECONDS: f64 = 120.0;
/// How long a velocity helps to tell Comm-B registers apart.
const VELOCITY_SECONDS: f64 = 30.0;
/// Two readings of one report agree exactly, or differ by a zone.
const AGREEMENT: NauticalMiles = NauticalMiles(1.0);
const CAPACITY: usize = 8192;

/// The aircraft heard most lately.
#[derive(Default)]
pub(super) struct Histories {
    current: HashMap<Address, History>,
    previous: HashMap<Address, History>,
}

impl Histories {
    /// The history of `address`, as it stands at `seconds`.
    pub fn of(&mut self, address: Address, seconds: f64) -> &mut History {
        if self.current.len() >= CAPACITY {
            self.previous = std::mem::take(&mut self.current);
        }
        let earlier = || self.previous.remove(&address).unwrap_or_default();
        let history = self.current.entry(address).or_insert_with(earlier);
        history.now = seconds;
        history
    }
}

/// Each item has the time at which it was heard.
#[derive(Default)]
pub(super) struct History {
    now: f64,
    /// Even, then odd.
    reports: [Option<(f64, AirbornePosition)>; 2],
    position: Option<(f64, Position)>,
    velocity: Option<(f64, (Knots, Degrees))>,
    /// The integrity supplement of the last operational status message.
    pub nic_supplement: bool,
}

impl History {
    fn recent<T>(&self, item: Option<(f64, T)>, limit: f64) -> Option<T> {
        item.filter(|(heard, _)| (self.now - heard).abs() <= limit).map(|(_, value)| value)
    }

    pub fn position(&self) -> Option<Position> {
        self.recent(self.position, POSITION_SECONDS)
    }

    pub fn velocity(&self) -> Option<(Knots, Degrees)> {
        self.recent(self.velocity, VELOCITY_SECONDS)
    }

    pub fn set_velocity(&mut self, speed: Knots, track: Degrees) {
        self.velocity = Some((self.now, (speed, track)));
    }

    /// Locates a report by pairing, by the last position, or else by `reference`. Where the
    /// first two disagree, neither is believed.
    pub fn airborne(
        &mut self,
        report: &AirbornePosition,
        reference: Option<Position>,
    ) -> Option<Position> {
        let parity = report.parity as usize;
        let near = |p: Position| cpr::airborne_position_with_reference(report, p.lat, p.lon);
        let other = self.recent(self.reports[1 - parity], PAIR_SECONDS);
        let paired = other.and_then(|other| cpr::airborne_position(&other, report)).map(wrapped);
        let followed = self.position().and_then(near).map(wrapped);
        self.reports[parity] = Some((self.now, *report));
        if paired.zip(followed).is_some_and(|(a, b)| a.distance(b) > AGREEMENT) {
            (self.position, self.reports[1 - parity]) = (None, None);
            return None;
        }
        // A position that rests on the reference alone is wrong beyond 180 nmi, so it is not kept.
        self.position = paired.or(followed).map(|position| (self.now, position));
        paired.or(followed).or_else(|| reference.and_then(near).map(wrapped))
    }

    /// Locates a surface report, which needs a reference within 45 nmi.
    pub fn surface(
        &mut self,
        report: &SurfacePosition,
        reference: Option<Position>,
    ) -> Option<Position> {
        let near = self.position().or(reference)?;
        let found = wrapped(cpr::surface_position_with_reference(report, near.lat, near.lon)?);
        self.position = self.position().map(|_| (self.now, found));
        Some(found)
    }
}

fn wrapped(position: cpr::Position) -> Position {
    let turns = ((position.longitude + 180.0) / 360.0).floor();
    Position { lat: position.latitude, lon: position.longitude - 360.0 * turns }
}
