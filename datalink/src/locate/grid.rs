//! The sizes of a position code's zones, and the limits that follow from them.

use crate::{Arrival, Knots, NauticalMiles};

/// Logs are often timed to the whole second, and a position is up to a second old when sent.
const TIMING_SLACK_SECONDS: f64 = 1.0;
/// What a sender's own position may wander by.
const JITTER: NauticalMiles = NauticalMiles(0.15);

/// One kind of compact position report.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Grid {
    /// The side of a zone.
    pub zone: NauticalMiles,
    /// The distance between neighbouring codes.
    pub step: NauticalMiles,
    /// The longest that an even and an odd report may be apart.
    pub pair_seconds: f64,
    /// The speed that needs no evidence.
    pub top_speed: Knots,
}

impl Grid {
    /// How far a sender can seem to move in `seconds`.
    pub fn reach(self, seconds: f64) -> NauticalMiles {
        let flown = self.top_speed.0 / 3600.0 * (seconds + TIMING_SLACK_SECONDS);
        NauticalMiles(flown + JITTER.0 + 2.0 * self.step.0)
    }

    /// Whether two reports are known to be close enough in time to make a pair.
    pub fn is_timely(self, a: Arrival, b: Arrival) -> bool {
        a.apart(b).is_some_and(|seconds| seconds <= self.pair_seconds)
    }

    /// A report this near to where it is expected is believed. One damaged report in 4,600 is.
    pub fn gate(self) -> NauticalMiles {
        self.share(120.0)
    }

    /// A move this short cannot put a pair in the wrong zone, however long it took.
    pub fn short_move(self) -> NauticalMiles {
        self.share(240.0)
    }

    /// The longest move between two reports of one format that still vouches for a report of
    /// the other format between them. In the next zone that report would lie further off.
    pub fn long_move(self) -> NauticalMiles {
        self.share(72.0)
    }

    /// How much further apart than their times allow the two reports of a guess may seem.
    pub fn pair_slack(self) -> NauticalMiles {
        self.share(600.0)
    }

    /// A pair within this range is in the right zone, since the next is out of earshot.
    pub fn sure_range(self) -> NauticalMiles {
        self.share(6.0)
    }

    /// A lone report within this range is worth a guess: the next zone is twice as far.
    pub fn guess_range(self) -> NauticalMiles {
        self.share(3.0)
    }

    /// How far a sender is taken to move at most between two reports without times.
    pub fn untimed_reach(self) -> NauticalMiles {
        self.share(12.0)
    }

    fn share(self, parts: f64) -> NauticalMiles {
        NauticalMiles(self.zone.0 / parts)
    }
}
