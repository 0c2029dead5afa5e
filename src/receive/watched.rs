//! A recording that tells the user of its own losses, for a reader that has no summary.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::pace::Pace;
use crate::{
    notice::notice,
    recording::{Delivery, Next, Recording},
};

/// If it is live, it warns of losses while it is read and sums them up when it is dropped.
pub struct Watched {
    recording: Recording,
    pace: Option<Pace>,
}

impl Watched {
    pub fn new(recording: Recording) -> Watched {
        let description = recording.description();
        let pace = Pace::new(recording.name(), description.delivery, description.settings.rate_hz);
        Watched { pace: (description.delivery == Delivery::Live).then_some(pace), recording }
    }

    /// The next samples, if they come within `timeout`.
    pub fn next_block(&mut self, timeout: Duration) -> Result<Next> {
        self.check_pace();
        self.recording.next_block(timeout)
    }

    fn check_pace(&mut self) {
        if let Some(pace) = &mut self.pace {
            pace.check(Instant::now(), self.recording.arrivals()).into_iter().for_each(notice);
        }
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        self.check_pace();
        let lost = self.pace.as_ref().map(|pace| pace.losses(Instant::now())).unwrap_or_default();
        if !lost.is_empty() {
            notice(format_args!("lost: {}", lost.join("; ")));
        }
    }
}
