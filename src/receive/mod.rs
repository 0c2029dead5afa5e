//! Runs a receiver, simulated or real, and brings what it hears to the outputs.

mod diagnose;
mod listener;
mod pace;
mod target;
mod timeline;
mod watched;

use std::time::{Duration, Instant};

use aerogate_wire::{Link, Message};
use anyhow::Result;
pub use listener::Listener;
use pace::Pace;
pub use pace::awaiting;
use target::Ending;
pub use target::Target;
use timeline::{Place, Timeline};
pub use watched::Watched;

use crate::{
    device::{Device, Event},
    notice::{counted, notice, status},
    recording::{Delivery, Next, Recording, WallClock},
};

/// A stream that has given nothing for this long is left to wait while the board catches up.
const PAUSE: Duration = Duration::from_millis(5);
const PROGRESS: Duration = Duration::from_millis(250);
/// Seconds of a stream with no message after which the user is told what is arriving.
const PATIENCE_SECONDS: f64 = 5.0;

/// Listens to a board's radio until the user has had enough, then sums up.
pub fn listen(mut device: Device, mut listener: Listener) -> Result<()> {
    let (started, mut clock, mut outcome) = (Instant::now(), WallClock::default(), Ok(()));
    while outcome.is_ok() && listener.is_wanted() {
        outcome = device.poll().and_then(|event| {
            let report = match event {
                Some(Event::Report(report)) => Some(report),
                Some(Event::Restored) => {
                    clock = WallClock::default();
                    None
                }
                Some(Event::Lost) | None => None,
            };
            listener.hear(report, |message: &Message| {
                let seconds = message.time.seconds(message.kind.link());
                Some(Place { seconds, epoch: Some(clock.observe(seconds)), gain: 1.0 })
            })
        });
    }
    let silent = listener.messages() == 0;
    let span = format!("{:.1} s", started.elapsed().as_secs_f64());
    listener.finish(&span, Vec::new(), device.close());
    if silent {
        notice("nothing was heard; `aerogate doctor --device PORT` checks the radio and its level");
    }
    outcome
}

/// Plays `recording` into `target` until it ends or the user has had enough, then sums up.
pub fn play(
    link: Link,
    recording: Recording,
    mut target: Target,
    listener: Listener,
) -> Result<()> {
    let (started, description) = (Instant::now(), *recording.description());
    let pace = Pace::new(recording.name(), description.delivery, description.settings.rate_hz);
    let mut player = Player { link, recording, listener, timeline: Timeline::new(link), pace };
    // What was heard before a fault is still delivered and summed up.
    let outcome = player.run(&mut target);
    player.check_pace();
    let Player { recording, mut listener, timeline, pace, .. } = player;
    let mut lost = pace.losses(Instant::now());
    let Ending { reports, losses, mut spare_board } = match target.finish() {
        Ok(rest) => rest,
        Err(error) => return outcome.and(Err(error)),
    };
    let outcome = outcome.and(listener.hear(reports, |message| timeline.place(message)));

    let survey = recording.survey();
    let seconds = timeline.seconds().min(survey.samples as f64 / description.settings.rate_hz);
    let speed = seconds / started.elapsed().as_secs_f64();
    let (silent, whole) = (listener.messages() == 0, listener.is_wanted());
    lost.extend(diagnose::gaps(&description, &survey));
    let span = format!("{seconds:.3} s of signal, at {speed:.2} times real time");
    listener.finish(&span, lost, losses);
    let read = whole.then(|| recording.arrivals().samples);
    diagnose::damage(&description, &survey, read).into_iter().for_each(notice);
    notice(diagnose::levels(&survey));
    // After a fault, that is the cause.
    if outcome.is_ok() {
        diagnose::faults(link, &description, &survey, silent).into_iter().for_each(notice);
    }
    if let (true, Ok(()), Some(board)) = (silent && whole, &outcome, &mut spare_board) {
        diagnose::try_other_settings(board, link, &description, &survey)?
            .into_iter()
            .for_each(notice);
    }
    outcome
}

struct Player {
    link: Link,
    recording: Recording,
    listener: Listener,
    timeline: Timeline,
    pace: Pace,
}

impl Player {
    fn run(&mut self, target: &mut Target) -> Result<()> {
        let description = *self.recording.description();
        let (mut shown, mut caught_up) = (Instant::now(), true);
        let mut warned = description.delivery == Delivery::File;
        while self.listener.is_wanted() {
            let reports = match self.recording.next_block(PAUSE)? {
                Next::Block(block) => {
                    self.timeline.add(&block);
                    caught_up = false;
                    target.feed(&block.samples)?
                }
                // Idle clocks at moments that depend on the disk would make runs differ.
                Next::Waiting if description.delivery == Delivery::File => Vec::new(),
                Next::Waiting if std::mem::replace(&mut caught_up, true) => Vec::new(),
                Next::Waiting => target.catch_up()?,
                Next::End => break,
            };
            self.listener.hear(reports, |message| self.timeline.place(message))?;
            self.check_pace();
            let (seconds, messages) = (self.timeline.seconds(), self.listener.messages());
            if shown.elapsed() >= PROGRESS {
                shown = Instant::now();
                let percent = |all: f64| format!(" ({:.0} %)", 100.0 * (seconds / all).min(1.0));
                let share = description.seconds.map(percent).unwrap_or_default();
                status(format_args!("{seconds:.1} s{share}, {}", counted(messages, "message")));
            }
            if !warned && messages == 0 && seconds >= PATIENCE_SECONDS {
                warned = true;
                let survey = self.recording.survey();
                notice(diagnose::levels(&survey));
                diagnose::faults(self.link, &description, &survey, true)
                    .into_iter()
                    .for_each(notice);
            }
        }
        Ok(())
    }

    fn check_pace(&mut self) {
        let arrivals = self.recording.arrivals();
        self.pace.check(Instant::now(), arrivals).into_iter().for_each(notice);
    }
}
