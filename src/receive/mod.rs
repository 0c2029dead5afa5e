//! Runs a receiver, simulated or real, and brings what it hears to the outputs.

mod diagnose;
mod target;

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use aerogate_wire::{Link, Report};
use anyhow::Result;
use target::Ending;
pub use target::Target;

use crate::{
    device::{Device, Event, Losses},
    interrupt,
    lines::Line,
    notice::{counted, notice, status},
    output::Output,
    recording::{Block, Next, Recording},
};

/// A stream that has given nothing for this long is left to wait while the board catches up.
const PAUSE: Duration = Duration::from_millis(5);
const PROGRESS: Duration = Duration::from_millis(250);
/// Seconds of a stream with no message after which the user is told what is arriving.
const PATIENCE_SECONDS: f64 = 5.0;
/// The least speed, against real time, at which a live stream is being read whole.
const KEEPING_UP: f64 = 0.95;
/// Changes of gain that are remembered, far more than can fall within a receiver's latency.
const GAINS_KEPT: usize = 64;

/// Turns a board's reports into output, and counts them.
pub struct Listener {
    output: Output,
    messages: u64,
    corrected: u64,
    /// Each gain that the recording was scaled by, after the sample at which it began.
    gains: VecDeque<(u64, f32)>,
}

impl Listener {
    pub fn new(output: Output) -> Listener {
        Listener { output, messages: 0, corrected: 0, gains: VecDeque::new() }
    }

    /// Whether there is any reason to go on.
    fn is_wanted(&self) -> bool {
        !interrupt::requested() && !self.output.is_closed()
    }

    fn hear(&mut self, reports: impl IntoIterator<Item = Report>) -> Result<()> {
        for report in reports {
            let Report::Message(message) = report else { continue };
            let mut line = Line::from(&message);
            // Levels are stated against the recording's full scale, not the port's.
            let began = |&&(first, _): &&(u64, f32)| first as f64 <= message.time.samples();
            let gain = self.gains.iter().rfind(began).map_or(1.0, |&(_, gain)| f64::from(gain));
            line.level_dbfs = line.level_dbfs.map(|level| level - 20.0 * gain.log10());
            self.messages += 1;
            self.corrected += u64::from(message.corrections > 0);
            self.output.send(&line)?;
        }
        self.output.tick()
    }

    fn note_gain(&mut self, first_sample: u64, gain: f32) {
        if self.gains.back().is_none_or(|&(_, last)| last != gain) {
            self.gains.push_back((first_sample, gain));
            self.gains.drain(..self.gains.len().saturating_sub(GAINS_KEPT));
        }
    }

    /// Closes the outputs and prints the summary. `span` says how long it listened.
    fn finish(self, span: &str, losses: Losses) {
        self.output.finish();
        let messages = counted(self.messages, "message");
        notice(format_args!("{messages} ({} corrected) in {span}", self.corrected));
        notice(format_args!("lost: {losses}"));
    }
}

/// Listens to a board's radio until the user has had enough, then sums up.
pub fn listen(mut device: Device, mut listener: Listener) -> Result<()> {
    let (started, mut outcome) = (Instant::now(), Ok(()));
    while outcome.is_ok() && listener.is_wanted() {
        outcome = device.poll().and_then(|event| match event {
            Some(Event::Report(report)) => listener.hear(Some(report)),
            _ => listener.hear(None),
        });
    }
    let silent = listener.messages == 0;
    listener.finish(&format!("{:.1} s", started.elapsed().as_secs_f64()), device.close());
    if silent {
        notice("nothing was heard; `aerogate doctor --device PORT` checks the radio and its level");
    }
    outcome
}

/// Plays `recording` into `target` until it ends or the user has had enough, then sums up.
pub fn play(
    link: Link,
    mut recording: Recording,
    mut target: Target,
    mut listener: Listener,
) -> Result<()> {
    let started = Instant::now();
    let mut fed = 0;
    // What was heard before a fault is still delivered and summed up.
    let outcome = pump(link, &mut recording, &mut target, &mut listener, &mut fed);
    let Ending { reports, losses, mut spare_board } = match target.finish() {
        Ok(rest) => rest,
        Err(error) => return outcome.and(Err(error)),
    };
    let outcome = outcome.and(listener.hear(reports));

    let (description, survey) = (recording.description(), recording.survey());
    let read = survey.samples as f64 / description.settings.rate_hz;
    let seconds = read.min(fed as f64 / link.sample_rate_hz());
    let speed = seconds / started.elapsed().as_secs_f64();
    let (silent, whole) = (listener.messages == 0, listener.is_wanted());
    listener.finish(&format!("{seconds:.3} s of signal, at {speed:.2} times real time"), losses);
    if description.seconds.is_none() && seconds > PATIENCE_SECONDS && speed < KEEPING_UP {
        notice("warning: that is slower than real time, so a live radio will have dropped samples");
    }
    diagnose::damage(description, &survey, whole).into_iter().for_each(notice);
    notice(diagnose::levels(&survey));
    diagnose::faults(link, description, &survey, silent).into_iter().for_each(notice);
    if let (true, Ok(()), Some(board)) = (silent && whole, &outcome, &mut spare_board) {
        diagnose::try_other_settings(board, link, description, &survey)?
            .into_iter()
            .for_each(notice);
    }
    outcome
}

fn pump(
    link: Link,
    recording: &mut Recording,
    target: &mut Target,
    listener: &mut Listener,
    fed: &mut u64,
) -> Result<()> {
    let length = recording.description().seconds;
    let (mut shown, mut caught_up, mut warned) = (Instant::now(), true, length.is_some());
    while listener.is_wanted() {
        let reports = match recording.next_block(PAUSE)? {
            Next::Block(Block { samples, gain, .. }) => {
                listener.note_gain(*fed, gain);
                *fed += samples.len() as u64;
                caught_up = false;
                target.feed(&samples)?
            }
            Next::Waiting if std::mem::replace(&mut caught_up, true) => Vec::new(),
            Next::Waiting => target.catch_up()?,
            Next::End => break,
        };
        listener.hear(reports)?;
        let seconds = *fed as f64 / link.sample_rate_hz();
        if shown.elapsed() >= PROGRESS {
            shown = Instant::now();
            let share = length.map(|all| format!(" ({:.0} %)", 100.0 * (seconds / all).min(1.0)));
            let messages = counted(listener.messages, "message");
            status(format_args!("{seconds:.1} s{}, {messages}", share.unwrap_or_default()));
        }
        if !warned && listener.messages == 0 && seconds >= PATIENCE_SECONDS {
            warned = true;
            let survey = recording.survey();
            notice(diagnose::levels(&survey));
            diagnose::faults(link, recording.description(), &survey, true)
                .into_iter()
                .for_each(notice);
        }
    }
    Ok(())
}
