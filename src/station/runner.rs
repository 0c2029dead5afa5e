//! The part of a station that is the same on every link: time, arming and the transmit queue.

use std::{
    collections::BTreeMap,
    io::{Read, Write},
};

use aerogate_datalink::{Feet, Ownship, UtcSecond};
use aerogate_driver::Board;
use aerogate_wire::{
    Command, Link, Message, Register, Report, SampleTime,
    timing::{Second, TimeSource, TimeTransfer},
    transmit::{Arming, KEEP_ALIVE, Start, Status},
};
use anyhow::{Result, ensure};

use super::{Action, Burst, Logic, Moment, Navigation, transmitter::Transmitter};
use crate::notice::counted;

/// Something that the user may want to know.
#[derive(Clone, Debug)]
pub enum News {
    /// A second began, with a position.
    Fix(Ownship),
    /// A second began without one. The pressure altitude may still be known.
    NoFix(Option<Feet>),
    /// The slot timer now follows something else.
    Source(TimeSource),
    /// Another station's message.
    Heard(Message),
    /// The board sent a burst.
    Sent(Burst),
    /// A burst was given up for a reason that has not come up before.
    FirstFailure(String),
}

/// Runs a [`Logic`]. Give it every report, and call [`Runner::drive`] every few milliseconds.
pub struct Runner {
    link: Link,
    logic: Box<dyn Logic>,
    navigation: Navigation,
    /// Why it may not transmit, if it may not.
    forbidden: Option<&'static str>,
    transmitter: Transmitter,
    transfer: TimeTransfer,
    /// The board's latest second, and the same as the logic knows it.
    second: Option<(Second, Moment)>,
    /// The number of the next frame, which is also the count of those begun.
    frames: u64,
    settings: BTreeMap<Register, u32>,
    commands: Vec<Command>,
    news: Vec<News>,
    heard: u64,
    sent: u64,
    failures: BTreeMap<String, u64>,
}

impl Runner {
    /// It arms the board only if `may_transmit`, whatever the logic asks for.
    pub fn new(
        link: Link,
        logic: Box<dyn Logic>,
        navigation: Navigation,
        may_transmit: bool,
    ) -> Runner {
        Runner {
            link,
            logic,
            navigation,
            forbidden: (!may_transmit).then_some("the station was started without --transmit"),
            transmitter: Transmitter::new(link),
            transfer: TimeTransfer::new(link),
            second: None,
            frames: 0,
            settings: BTreeMap::new(),
            commands: Vec::new(),
            news: Vec::new(),
            heard: 0,
            sent: 0,
            failures: BTreeMap::new(),
        }
    }

    /// Seconds that have ended.
    pub fn seconds(&self) -> u64 {
        self.frames.saturating_sub(1)
    }

    /// The board has gone, and will come back as from reset. It is not armed again.
    pub fn restart(&mut self) {
        const UNPLUGGED: &str = "the board went away; restart the station to transmit again";
        self.transmitter.abandon(self.forbidden.get_or_insert(UNPLUGGED));
        self.logic.restart();
        (self.second, self.transfer) = (None, TimeTransfer::new(self.link));
        self.commands =
            self.settings.iter().map(|(&at, &value)| Command::Write(at, value)).collect();
        self.ask(|_, _| {});
    }

    /// Takes a report. It fails if the board's watchdog has stopped the transmitter.
    pub fn report(&mut self, report: Report) -> Result<()> {
        match report {
            Report::Second(second) => self.begin(second),
            Report::Message(message) => self.hear(message),
            Report::Transmit(outcome) => {
                self.transmitter.outcome(outcome);
                self.ask(|_, _| {});
            }
            Report::Channel(ref state) => {
                if let Some(at) = self.moment(state.time) {
                    self.ask(|logic, out| logic.report(at, &report, out));
                }
            }
            Report::Register(Register::TRANSMITTER, word) if self.forbidden.is_none() => {
                let status = Status::from_word(word);
                ensure!(
                    !status.watchdog_tripped,
                    "the board's watchdog cut off a burst that ran too long"
                );
                // This process was held up for seconds. Any other cause leaves the board disarmed.
                if status.host_fell_silent && status.arming == Arming::Disarmed {
                    self.commands.push(Arming::Armed.command());
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Lets the logic act at `now`, the board's sample count, and sends the board what is due.
    pub fn drive<T: Read + Write>(
        &mut self,
        board: &mut Board<T>,
        now: SampleTime,
    ) -> Result<(), aerogate_driver::Error> {
        self.poll(now).iter().try_for_each(|command| board.send(command))
    }

    pub(super) fn poll(&mut self, now: SampleTime) -> Vec<Command> {
        if let (Some(now), Some((second, begun))) = (self.moment(now), self.second) {
            // Once a second is over, the logic waits to be told of the next.
            if now.frame == begun.frame {
                self.ask(|logic, out| logic.poll(now, out));
            }
            let number = second.number.plus(now.frame.wrapping_sub(begun.frame) as u8);
            self.commands.extend(self.transmitter.due(now, number));
            self.ask(|_, _| {});
        }
        std::mem::take(&mut self.commands)
    }

    /// What has happened since the last call.
    pub fn news(&mut self) -> Vec<News> {
        std::mem::take(&mut self.news)
    }

    /// Lines for the end.
    pub fn summary(&self) -> Vec<String> {
        let (heard, sent) = (counted(self.heard, "message"), counted(self.sent, "burst"));
        let totals = format!("{}: heard {heard}, sent {sent}", counted(self.seconds(), "second"));
        let failures = self
            .failures
            .iter()
            .map(|(reason, &n)| format!("{} not sent: {reason}", counted(n, "burst")));
        [totals]
            .into_iter()
            .chain(failures)
            .chain(self.navigation.summary())
            .chain(self.logic.summary())
            .collect()
    }

    fn begin(&mut self, second: Second) {
        let previous = self.second.take();
        let new_source = previous.is_none_or(|(before, _)| before.source != second.source);
        self.news.extend(new_source.then_some(News::Source(second.source)));
        let passed =
            previous.map_or(1, |(before, _)| second.number.0.wrapping_sub(before.number.0));
        if passed == 0 {
            // The timer stepped back, and has restated the same second.
            self.second = previous.map(|(_, begun)| (second, begun));
            return;
        }
        if self.forbidden.is_none() {
            self.commands.push(if previous.is_none() {
                Arming::Armed.command()
            } else {
                KEEP_ALIVE
            });
        }
        self.frames += u64::from(passed);
        let counted = previous
            .map(|(_, begun)| UtcSecond::new(u64::from(begun.utc.of_day()) + u64::from(passed)));
        let (utc, own) = self.navigation.second(counted, second.source);
        let begun = Moment { frame: self.frames - 1, utc, offset: 0.0 };
        self.second = Some((second, begun));
        self.news.push(own.map_or(News::NoFix(self.navigation.pressure_altitude()), News::Fix));
        self.logic.gps(self.navigation.status(utc));
        self.ask(|logic, out| logic.second(begun, second.source, own, out));
    }

    fn hear(&mut self, message: Message) {
        if let Some(at) = self.moment(message.time) {
            if self.transmitter.is_own(at) {
                return;
            }
            self.ask(|logic, out| logic.message(at, &message, out));
        }
        if message.kind != aerogate_wire::MessageKind::Uat97Uncorrected {
            self.heard += 1;
            self.news.push(News::Heard(message));
        }
    }

    /// A time on the board as the logic knows it, unless it is before the first second.
    fn moment(&self, time: SampleTime) -> Option<Moment> {
        const A_DAY: i64 = 86_400;
        let (second, begun) = self.second?;
        let offset = second.seconds_until(time, self.link);
        let whole = offset.floor() as i64;
        let utc = (i64::from(begun.utc.of_day()) + whole).rem_euclid(A_DAY);
        let frame = begun.frame.checked_add_signed(whole)?;
        Some(Moment { frame, utc: UtcSecond::new(utc as u64), offset: offset - offset.floor() })
    }

    /// Calls the logic and does what it asks, then tells it of the bursts that have ended.
    fn ask(&mut self, call: impl FnOnce(&mut dyn Logic, &mut Vec<Action>)) {
        let mut actions = Vec::new();
        call(self.logic.as_mut(), &mut actions);
        for (burst, verdict) in self.transmitter.verdicts() {
            self.logic.outcome(&burst, verdict.is_ok(), &mut actions);
            match verdict {
                Ok(()) => {
                    self.sent += 1;
                    self.news.push(News::Sent(burst));
                }
                Err(reason) => {
                    let count = self.failures.entry(reason.clone()).or_default();
                    *count += 1;
                    self.news.extend((*count == 1).then_some(News::FirstFailure(reason)));
                }
            }
        }
        actions.into_iter().for_each(|action| self.act(action));
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::Transmit(burst)
            | Action::TransmitIfIdle(burst)
            | Action::TransmitDelayed(burst)
                if self.forbidden.is_some() =>
            {
                self.transmitter.refuse(burst, self.forbidden.unwrap_or_default());
            }
            Action::Transmit(burst) => self.transmitter.plan(burst, Start::Slot, false),
            Action::TransmitIfIdle(burst) => self.transmitter.plan(burst, Start::Slot, true),
            Action::TransmitDelayed(burst) => {
                self.transmitter.plan(burst, Start::DelayedSlot, true)
            }
            Action::SetTime { heard, true_offset } => {
                let Some((second, begun)) = self.second else { return };
                let since = begun.until(heard.frame, heard.offset) * self.link.sample_rate_hz();
                let sample = (second.time.samples() + since).round();
                // What rounding to a whole sample moved, the offset follows.
                let moved = (sample - second.time.samples() - since) / self.link.sample_rate_hz();
                let time = SampleTime::from_samples(sample as u64);
                self.commands.extend(self.transfer.observe(time, true_offset + moved));
            }
            Action::Write(register, value) => {
                self.settings.insert(register, value);
                self.commands.push(Command::Write(register, value));
            }
        }
    }
}
