//! When a message arrived, as far as that is known.

/// When a message arrived. A log without times is read far faster than it was written, so the
/// time between two of its lines has only a lower bound.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Arrival {
    seconds: f64,
    stated: bool,
}

impl Arrival {
    /// A message that arrived at `seconds` on any steady clock.
    pub fn at(seconds: f64) -> Arrival {
        Arrival { seconds, stated: true }
    }

    /// A message without a time of its own, which was read at `seconds`.
    pub fn untimed(seconds: f64) -> Arrival {
        Arrival { seconds, stated: false }
    }

    /// When it arrived, or failing that when it was read.
    pub fn seconds(self) -> f64 {
        self.seconds
    }

    /// Whether it had a time of its own.
    pub fn is_timed(self) -> bool {
        self.stated
    }

    /// The seconds between two arrivals, in either order, if both had times.
    pub fn apart(self, other: Arrival) -> Option<f64> {
        (self.stated && other.stated).then(|| self.least_apart(other))
    }

    /// The fewest seconds that can lie between two arrivals.
    pub fn least_apart(self, other: Arrival) -> f64 {
        (self.seconds - other.seconds).abs()
    }
}
