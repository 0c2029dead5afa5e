//! Whether a stream is being received whole: warnings while it runs, and losses for the summary.

use std::{
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use crate::{
    notice::{counted, notice},
    recording::{Arrivals, Delivery},
};

/// A stream that sends nothing for this long has stalled.
const STALL: Duration = Duration::from_secs(5);
/// Speed is judged over at least this long.
const SHORTEST_WINDOW: Duration = Duration::from_secs(2);
/// A source that paused but kept its samples has this long to catch up.
const GRACE: Duration = Duration::from_secs(1);
/// A stream is slow once it is this far behind, which is more than any burstiness explains.
const LAG_SECONDS: f64 = 0.75;
/// Any faster is put down to the radio's clock.
const KEEPING_UP: f64 = 0.99;
/// The time until a warning is given again. It doubles, up to the second.
const REMINDERS: [Duration; 2] = [Duration::from_secs(10), Duration::from_secs(600)];

fn stalled(name: &str) -> String {
    format!("warning: {name} has sent nothing for {} s", STALL.as_secs())
}

/// Runs `open`, which waits for the first bytes of the stream `name`, and warns if none come.
pub fn awaiting<T>(name: &str, open: impl FnOnce() -> T) -> T {
    let (opening, opened) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            if opened.recv_timeout(STALL) == Err(RecvTimeoutError::Timeout) {
                notice(stalled(name));
            }
        });
        let _until_open = opening;
        open()
    })
}

/// Spaces out the repeats of a warning.
#[derive(Default)]
struct Reminder(Option<(Instant, Duration)>);

impl Reminder {
    fn is_due(&mut self, now: Instant) -> bool {
        let wait = match self.0 {
            Some((last, wait)) if now - last < wait => return false,
            Some((_, wait)) => (2 * wait).min(REMINDERS[1]),
            None => REMINDERS[0],
        };
        self.0 = Some((now, wait));
        true
    }
}

/// Follows a stream's arrivals against the clock.
pub(super) struct Pace {
    name: String,
    delivery: Delivery,
    rate_hz: f64,
    last: Arrivals,
    /// The moment from which speed is being judged, and the arrivals by then.
    window: Option<(Instant, Arrivals)>,
    /// Since when it has been too far behind in that window.
    lagging: Option<Instant>,
    behind_seconds: f64,
    /// When the present stall began.
    stall: Option<Instant>,
    stalled: Duration,
    shed_told: u64,
    shed_reminder: Reminder,
    slow_reminder: Reminder,
}

impl Pace {
    pub fn new(name: &str, delivery: Delivery, rate_hz: f64) -> Pace {
        Pace {
            name: name.to_owned(),
            delivery,
            rate_hz,
            last: Arrivals::default(),
            window: None,
            lagging: None,
            behind_seconds: 0.0,
            stall: None,
            stalled: Duration::ZERO,
            shed_told: 0,
            shed_reminder: Reminder::default(),
            slow_reminder: Reminder::default(),
        }
    }

    /// What the user should be told now. Call it several times a second.
    pub fn check(&mut self, now: Instant, arrivals: Arrivals) -> Vec<String> {
        if self.delivery == Delivery::File {
            return Vec::new();
        }
        let last = std::mem::replace(&mut self.last, arrivals);
        let moved = arrivals.samples > last.samples;
        let stall = self.check_stall(now, moved);
        let speed = if moved { self.check_speed(now) } else { None };
        [stall, speed, self.check_shedding(now)].into_iter().flatten().collect()
    }

    fn check_stall(&mut self, now: Instant, moved: bool) -> Option<String> {
        if let Some(began) = self.stall.take_if(|_| moved) {
            self.stalled += now - began;
            self.window = None;
            let (name, seconds) = (&self.name, (now - began).as_secs_f64());
            return Some(format!("{name} is sending again, after {seconds:.1} s"));
        }
        let since = self.last.awaited_since.filter(|&since| now - since >= STALL)?;
        self.stall.replace(since).is_none().then(|| stalled(&self.name))
    }

    fn check_speed(&mut self, now: Instant) -> Option<String> {
        let (began, then) = *self.window.get_or_insert((now, self.last));
        let wall = (now - began).as_secs_f64();
        let signal = (self.last.samples - then.samples) as f64 / self.rate_hz;
        let is_slow = signal < KEEPING_UP * wall;
        if now - began < SHORTEST_WINDOW || (is_slow && wall - signal < LAG_SECONDS) {
            self.lagging = None;
            return None;
        }
        if is_slow && now - *self.lagging.get_or_insert(now) < GRACE {
            return None;
        }
        (self.window, self.lagging) = (Some((now, self.last)), None);
        self.behind_seconds += if is_slow { wall - signal } else { 0.0 };
        if !is_slow || !self.slow_reminder.is_due(now) {
            return None;
        }
        let (name, speed) = (&self.name, signal / wall);
        Some(if (self.last.held_up - then.held_up).as_secs_f64() > wall - signal {
            format!(
                "warning: {name} is being read at {speed:.2} times real time, which is too slow \
                 for a live radio: it will be dropping samples; --live keeps times true"
            )
        } else {
            format!(
                "warning: {name} is arriving at {speed:.2} times real time, slower than its {:.0} \
                 S/s: a live radio is dropping samples, or --rate is wrong",
                self.rate_hz
            )
        })
    }

    fn check_shedding(&mut self, now: Instant) -> Option<String> {
        let is_news = self.last.shed_samples > self.shed_told;
        (is_news && self.shed_reminder.is_due(now)).then(|| {
            self.shed_told = self.last.shed_samples;
            format!("warning: not keeping up with {}; so far {}", self.name, self.shed())
        })
    }

    fn shed(&self) -> String {
        let Arrivals { shed_samples, shed_spans, .. } = self.last;
        let (seconds, spans) = (shed_samples as f64 / self.rate_hz, counted(shed_spans, "span"));
        format!("{seconds:.3} s of signal ({shed_samples} samples) shed in {spans}")
    }

    /// Each loss up to the last check, for the summary.
    pub fn losses(&self, now: Instant) -> Vec<String> {
        let opening = Some(self.last.opening).filter(|&wait| wait >= STALL).unwrap_or_default();
        let stalled =
            opening + self.stalled + self.stall.map_or(Duration::ZERO, |began| now - began);
        let (name, stalled, behind) = (&self.name, stalled.as_secs_f64(), self.behind_seconds);
        let mut losses = Vec::from_iter((self.last.shed_samples > 0).then(|| self.shed()));
        if behind > 0.0 {
            losses.push(format!(
                "{behind:.1} s if the source is a live radio, for {name} ran slower than real time"
            ));
        }
        if stalled > 0.0 {
            losses.push(format!("whatever came in the {stalled:.1} s that {name} was stalled"));
        }
        losses
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE_HZ: f64 = 1e6;

    /// Checks ten times a second for `seconds`. Gives each warning with its time, and the losses.
    fn watch(
        delivery: Delivery,
        seconds: u32,
        arrivals: impl Fn(f64, Instant) -> Arrivals,
    ) -> (Vec<(f64, String)>, String) {
        let (start, mut pace) = (Instant::now(), Pace::new("it", delivery, RATE_HZ));
        let mut warnings = Vec::new();
        for tenths in 1..=10 * seconds {
            let (time, now) =
                (f64::from(tenths) / 10.0, start + tenths * Duration::from_millis(100));
            warnings.extend(pace.check(now, arrivals(time, start)).into_iter().map(|w| (time, w)));
        }
        (warnings, pace.losses(start + Duration::from_secs(seconds.into())).join(", "))
    }

    fn after(signal_seconds: f64) -> Arrivals {
        Arrivals { samples: (signal_seconds * RATE_HZ) as u64, ..Arrivals::default() }
    }

    #[test]
    fn bursts_a_hiccup_a_slow_crystal_and_a_slow_file_are_no_loss() {
        let bursty = |time: f64, _| after((time * 0.9998 / 0.52).floor() * 0.52);
        assert_eq!(watch(Delivery::Pipe, 20_000, bursty), Default::default());
        let hiccup =
            |time, _| after(if (3.0..6.0).contains(&time) { 3.0f64.max(time - 2.8) } else { time });
        assert_eq!(watch(Delivery::Live, 20, hiccup), Default::default());
        assert_eq!(watch(Delivery::File, 60, |time, _| after(time / 4.0)), Default::default());
    }

    #[test]
    fn a_slow_stream_is_told_of_soon_and_seldom_with_its_cause() {
        let held =
            |time: f64, _| Arrivals { held_up: Duration::from_secs_f64(time), ..after(time / 4.0) };
        let (warnings, losses) = watch(Delivery::Pipe, 61, held);
        assert!(warnings.len() == 3 && warnings[0].0 < 3.5, "{warnings:?}");
        assert!(warnings[0].1.contains("being read at 0.25 times real time"), "{warnings:?}");
        assert!(losses.starts_with("45.0 s if"), "{losses}");
        let (warnings, _) = watch(Delivery::Live, 6, |time, _| after(time * 2.0 / 2.4));
        assert!(warnings[0].1.contains("arriving at 0.83 times real time"), "{warnings:?}");
    }

    #[test]
    fn a_stall_is_told_of_once_and_counted() {
        let (warnings, losses) = watch(Delivery::Pipe, 30, |time, start| match time {
            ..1.0 => after(time),
            ..13.0 => {
                Arrivals { awaited_since: Some(start + Duration::from_secs(1)), ..after(1.0) }
            }
            _ => after(time - 11.9),
        });
        let expected = [(6.0, stalled("it")), (13.0, "it is sending again, after 12.0 s".into())];
        assert_eq!(warnings, expected);
        assert_eq!(losses, "whatever came in the 12.0 s that it was stalled");
    }

    #[test]
    fn shedding_is_told_of_at_once_and_again_only_if_it_goes_on() {
        let (warnings, losses) = watch(Delivery::Live, 60, |time, _| {
            let shed_spans = u64::from(time >= 4.0) + u64::from(time >= 8.0);
            Arrivals { shed_spans, shed_samples: 2_250_000 * shed_spans, ..after(time) }
        });
        assert_eq!(warnings.iter().map(|warning| warning.0).collect::<Vec<_>>(), [4.0, 14.0]);
        assert_eq!(losses, "4.500 s of signal (4500000 samples) shed in 2 spans");
    }
}
