//! The time of day of a live source's samples, from when they arrive.

use std::time::{Instant, SystemTime};

/// Samples must all be late for this long before the clock is taken to have moved.
const WINDOW_SECONDS: f64 = 1.0;
/// Smaller differences are left alone, so that times follow the samples and not the jitter.
const TOLERANCE_SECONDS: f64 = 0.02;

/// Finds the Unix time of a source's first sample. Samples arrive late by a varying amount and
/// never early, so the earliest estimate is the best. It follows a sample clock that drifts, a
/// source that loses samples, and a system clock that is set.
#[derive(Debug, Default)]
pub struct WallClock {
    epoch: Option<f64>,
    /// When the present window began, and its earliest estimate.
    window: Option<(Instant, f64)>,
}

impl WallClock {
    /// Notes that the sample at `seconds` has just arrived, and gives the time of the first.
    pub fn observe(&mut self, seconds: f64) -> f64 {
        let unix_seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        self.estimate(Instant::now(), unix_seconds - seconds)
    }

    /// The time of the first sample, once any has arrived.
    pub fn epoch(&self) -> Option<f64> {
        self.epoch
    }

    fn estimate(&mut self, now: Instant, estimate: f64) -> f64 {
        let (began, earliest) = self.window.get_or_insert((now, estimate));
        let epoch = self.epoch.get_or_insert(estimate);
        *earliest = earliest.min(estimate);
        if estimate < *epoch - TOLERANCE_SECONDS {
            *epoch = estimate;
        }
        if (now - *began).as_secs_f64() >= WINDOW_SECONDS {
            if *earliest > *epoch + TOLERANCE_SECONDS {
                *epoch = *earliest;
            }
            (*began, *earliest) = (now, estimate);
        }
        *epoch
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// The epoch after each arrival, which is a tenth of a second after the one before.
    fn epochs(lateness: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let (mut clock, start) = (WallClock::default(), Instant::now());
        let at = |n: u32| start + n * Duration::from_millis(100);
        (0..).zip(lateness).map(|(n, late)| clock.estimate(at(n), 1000.0 + late)).collect()
    }

    #[test]
    fn jitter_and_a_passing_delay_move_nothing() {
        let late = |n| if (20..27).contains(&n) { 0.7 } else { f64::from(n % 3) * 0.004 };
        assert_eq!(epochs((0..60).map(late)), [1000.0; 60]);
    }

    #[test]
    fn a_late_start_lost_samples_and_drift_are_followed() {
        assert_eq!(epochs([0.5, 0.0]), [1000.5, 1000.0]);
        assert_eq!(epochs((0..40).map(|n| if n < 15 { 0.0 } else { 12.0 }))[39], 1012.0);
        for drift in [1e-5, -1e-5] {
            let last = epochs((0..=100_000).map(|n| f64::from(n) * drift))[100_000];
            assert!((last - 1000.0 - 100_000.0 * drift).abs() < 0.025, "{last}");
        }
    }
}
