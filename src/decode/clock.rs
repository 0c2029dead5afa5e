//! Time as the messages tell it, since a log is replayed far faster than it was heard.

use std::time::Instant;

use aerogate_datalink::Arrival;

use crate::lines::Line;

pub(super) struct Clock {
    /// The last time that a message stated, and when that message was read.
    stated: f64,
    read: Instant,
}

impl Clock {
    pub fn new() -> Clock {
        Clock { stated: 0.0, read: Instant::now() }
    }

    /// The last stated time, run on by the computer's clock.
    pub fn now(&self) -> Arrival {
        Arrival::untimed(self.stated + self.read.elapsed().as_secs_f64())
    }

    pub fn arrival(&mut self, line: &Line) -> Arrival {
        // A receiver that has no clock sends timestamps of zero.
        let Some(seconds) = line.seconds.filter(|_| line.ticks() != Some(0)).or(line.unix_seconds)
        else {
            return self.now();
        };
        (self.stated, self.read) = (seconds, Instant::now());
        Arrival::at(seconds)
    }
}
