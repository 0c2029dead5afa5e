//! A firm track, and whether a new report continues it.

use super::{Report, Sighting};
use crate::{Arrival, NauticalMiles, Position};

/// A track places later reports for this long: less than it takes to fly half a surface zone.
const LIFE_SECONDS: f64 = 120.0;
/// The velocity is taken over one or two such spans.
const BASELINE_SECONDS: f64 = 10.0;
/// A track that misses this many reports of one format on end is wrong, or its sender has gone.
const MOST_DOUBTS: u8 = 4;

/// How a report fits a track.
#[derive(Clone, Copy)]
pub(super) enum Fit {
    /// It is where the track leads.
    Close(Position),
    /// The sender could be there, but so could a damaged report.
    Possible(Position),
    /// The sender cannot be there.
    Impossible,
}

impl Fit {
    pub fn position(self) -> Option<Position> {
        match self {
            Fit::Close(position) | Fit::Possible(position) => Some(position),
            Fit::Impossible => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Point {
    position: Position,
    arrival: Arrival,
}

#[derive(Clone, Debug)]
pub(super) struct Course {
    last: Point,
    before_last: Position,
    /// The start of the velocity's baseline, and the point that will take its place.
    baseline: [Point; 2],
    /// Reports on end that were not close: even, then odd.
    doubts: [u8; 2],
}

impl Course {
    pub fn new(position: Position, arrival: Arrival) -> Course {
        let last = Point { position, arrival };
        Course { last, before_last: position, baseline: [last; 2], doubts: [0; 2] }
    }

    /// The last position, unless it is more than `seconds` old.
    pub fn position(&self, now: Arrival, seconds: f64) -> Option<Position> {
        (now.least_apart(self.last.arrival) <= seconds).then_some(self.last.position)
    }

    /// `None` if the track is too old to say.
    pub fn fit<R: Report>(&self, sighting: &Sighting<R>) -> Option<Fit> {
        let last = self.position(sighting.arrival, LIFE_SECONDS)?;
        let Some(found) = sighting.near(last) else { return Some(Fit::Impossible) };
        let grid = sighting.report.grid();
        let (close, possible) = match sighting.arrival.apart(self.last.arrival) {
            Some(seconds) => {
                let reach = grid.reach(seconds);
                (NauticalMiles(reach.0.min(grid.gate().0)), reach)
            }
            None => (grid.short_move(), grid.untimed_reach()),
        };
        let moved = found.distance(last);
        let is_near = |expected: Position| found.distance(expected) <= close;
        let is_close = moved <= close
            || is_near(self.before_last)
            || self.reckoned(sighting.arrival).is_some_and(is_near);
        Some(if is_close && sighting.report.is_unique_within(found, close) {
            Fit::Close(found)
        } else if moved <= possible {
            Fit::Possible(found)
        } else {
            Fit::Impossible
        })
    }

    /// Where the sender is at `now` if it has held its speed and direction.
    fn reckoned(&self, now: Arrival) -> Option<Position> {
        let (from, to) = (self.baseline[0], self.last);
        now.apart(to.arrival).and(to.arrival.apart(from.arrival)).filter(|&span| span >= 1.0)?;
        let since = |a: Arrival, b: Arrival| a.seconds() - b.seconds();
        let times = since(now, to.arrival) / since(to.arrival, from.arrival);
        let east = super::wrapped(to.position.lon - from.position.lon);
        Position::new(
            to.position.lat + times * (to.position.lat - from.position.lat),
            super::wrapped(to.position.lon + times * east),
        )
    }

    pub fn extend(&mut self, position: Position, arrival: Arrival, odd: bool) {
        self.before_last = self.last.position;
        self.last = Point { position, arrival };
        if arrival.least_apart(self.baseline[1].arrival) >= BASELINE_SECONDS {
            self.baseline = [self.baseline[1], self.last];
        }
        self.doubts[usize::from(odd)] = 0;
    }

    /// Counts a report that was not close, and says whether the track still stands.
    pub fn survives_doubt(&mut self, odd: bool) -> bool {
        let doubts = &mut self.doubts[usize::from(odd)];
        *doubts += 1;
        *doubts < MOST_DOUBTS
    }
}
