//! A board that listens to its radio, through unplugging and resets.

use std::{
    collections::VecDeque,
    path::{Path, PathBuf},
    thread,
    time::{Duration, Instant},
};

use aerogate_driver::{Board, Checkup, Error, radio::LostSamples};
use aerogate_wire::{
    Command, Link, Register, Report,
    radio::{self, Control, status},
    transmit::Arming,
};
use anyhow::{Context, Result, ensure};

use super::{Losses, Port, RadioArgs, radio::Setup};
use crate::notice::notice;

/// How often the board is asked for its counters. With the driver's own patience, that notices a
/// silent board within 2.5 s.
const CHECK_PERIOD: Duration = Duration::from_millis(500);
const RETRY_PERIOD: Duration = Duration::from_millis(250);
/// The least time between two notices of losses.
const NOTICE_PERIOD: Duration = Duration::from_secs(5);
/// What [`Device::poll`] waits while there is no board.
const ABSENT_WAIT: Duration = Duration::from_millis(20);

/// Something that happened to a [`Device`].
#[derive(Debug)]
pub enum Event {
    Report(Report),
    /// The board has gone.
    Lost,
    /// It is back with its settings, disarmed, and its sample count has started again.
    Restored,
}

struct Connection {
    board: Board<Port>,
    control: Control,
    lost_samples: LostSamples,
    /// The board's own losses as last read.
    losses: aerogate_driver::Losses,
    /// The bus has been seen to deliver, or the user has been told that it does not.
    bus_checked: bool,
    checkup: Option<Checkup>,
}

/// A board and its radio. It tells of outages and losses on standard error.
pub struct Device {
    path: PathBuf,
    link: Link,
    setup: Setup,
    settings: Vec<(Register, u32)>,
    connection: Option<Connection>,
    events: VecDeque<Event>,
    /// When to check the board next, or to look for it again.
    due: Instant,
    /// All losses but those in `connection`.
    past: Losses,
    noticed: Losses,
    notice_due: Instant,
    /// Why the board that came back could not be used, as last told.
    obstacle: String,
}

impl Device {
    /// Opens the board, tunes its radio, and starts receiving.
    pub fn listen(path: &Path, link: Link, radio: &RadioArgs) -> Result<Device> {
        Device::listen_with(path, link, radio, &[])
    }

    /// The same with register `settings`, which hold from the first sample and after any outage.
    pub fn listen_with(
        path: &Path,
        link: Link,
        radio: &RadioArgs,
        settings: &[(Register, u32)],
    ) -> Result<Device> {
        let mut device = Device {
            path: path.to_owned(),
            link,
            setup: radio.setup(link)?,
            settings: settings.to_vec(),
            connection: None,
            events: VecDeque::new(),
            due: Instant::now(),
            past: Losses::default(),
            noticed: Losses::default(),
            notice_due: Instant::now(),
            obstacle: String::new(),
        };
        let board = super::open(path)?;
        device.connect(board).with_context(|| path.display().to_string())?;
        device.tell(&format!("listening to {link}; radio: {}", device.setup.summary));
        Ok(device)
    }

    /// The board, unless it is away.
    pub fn board(&mut self) -> Option<&mut Board<Port>> {
        self.connection.as_mut().map(|connection| &mut connection.board)
    }

    /// Powers the radio's transmit side until the board next goes away. It does not arm.
    pub fn start_transmitter(&mut self) -> Result<()> {
        let connection = self.connection.as_mut().context("the board is not connected")?;
        ensure!(connection.board.identity().transmitter, Error::NoTransmitter);
        Ok(connection.board.start_transmitter(&mut *self.setup.radio, &self.setup.transmit)?)
    }

    /// The next event, if one comes within about 20 ms. Only a board that fails to answer
    /// holds it up for longer.
    pub fn poll(&mut self) -> Result<Option<Event>> {
        if self.events.is_empty() {
            match self.connection {
                Some(_) => self.attend().unwrap_or_else(|error| self.disconnect(error)),
                None => self.retry(),
            }
        }
        Ok(self.events.pop_front())
    }

    /// Disarms the board, stops its radio, and gives all that was lost.
    pub fn close(mut self) -> Losses {
        // If the board has just gone, the counts from its last check stand.
        let _ = self.count_losses();
        self.losses()
    }

    fn losses(&self) -> Losses {
        self.connection.as_ref().map_or(self.past, |connection| self.past.plus(connection.losses))
    }

    fn connect(&mut self, mut board: Board<Port>) -> Result<()> {
        super::prepare(&mut board, self.link)?;
        for &(register, value) in &self.settings {
            board.write(register, value)?;
        }
        board.write(radio::CLIPPED, 0)?;
        let lost_samples = LostSamples::start(&mut board)?;
        let control = board.start_radio(&mut *self.setup.radio, &self.setup.receive)?;
        let losses = Default::default();
        self.connection = Some(Connection {
            board,
            control,
            lost_samples,
            losses,
            bus_checked: false,
            checkup: None,
        });
        self.due = Instant::now() + CHECK_PERIOD;
        Ok(())
    }

    fn attend(&mut self) -> Result<()> {
        let Some(Connection { board, checkup, .. }) = &mut self.connection else { return Ok(()) };
        if checkup.is_none() && Instant::now() >= self.due {
            *checkup = Some(Checkup::new(&[radio::CONTROL, radio::STATUS, radio::SAMPLES_LOST]));
        }
        if checkup.as_mut().map(|checkup| checkup.advance(board)).transpose()? == Some(true) {
            self.due = Instant::now() + CHECK_PERIOD;
            return self.judge();
        }
        let report = match checkup {
            Some(checkup) => board.next_report()?.and_then(|report| checkup.hear(report)),
            None => board.next_report()?,
        };
        self.events.extend(report.map(Event::Report));
        Ok(())
    }

    /// Acts on a checkup that is complete.
    fn judge(&mut self) -> Result<()> {
        let Some(connection) = &mut self.connection else { return Ok(()) };
        let checkup = connection.checkup.take();
        let value = |register| {
            checkup.as_ref().and_then(|checkup| checkup.value(register)).unwrap_or_default()
        };
        ensure!(value(radio::CONTROL) == connection.control.to_word(), "the board was reset");
        connection.losses = connection.board.known_losses();
        self.past.samples += connection.lost_samples.note(value(radio::SAMPLES_LOST));
        if !std::mem::replace(&mut connection.bus_checked, true)
            && value(radio::STATUS) >> status::SAMPLES & 1 == 0
        {
            self.tell(
                "no samples come from the radio; `aerogate doctor --device` looks for the cause",
            );
        }
        if self.losses() != self.noticed && Instant::now() >= self.notice_due {
            self.noticed = self.losses();
            self.notice_due = Instant::now() + NOTICE_PERIOD;
            self.tell(&format!("lost so far: {}", self.noticed));
        }
        Ok(())
    }

    fn count_losses(&mut self) -> Result<(), Error> {
        if let Some(connection) = &mut self.connection {
            connection.losses = connection.board.losses()?;
            self.past.samples += connection.lost_samples.take(&mut connection.board)?;
        }
        Ok(())
    }

    fn disconnect(&mut self, cause: anyhow::Error) {
        self.past = self.losses();
        self.past.outages += 1;
        self.noticed.outages += 1;
        if let Some(mut connection) = self.connection.take() {
            self.events.extend(connection.board.take_reports().into_iter().map(Event::Report));
        }
        self.events.push_back(Event::Lost);
        self.due = Instant::now();
        let cause = match cause.downcast_ref() {
            Some(Error::Io(_)) => "the board was unplugged".into(),
            Some(Error::Silent) => "the board stopped answering".into(),
            _ => cause.to_string(),
        };
        self.tell(&format!("{cause}; waiting for it to return"));
    }

    fn retry(&mut self) {
        if Instant::now() < self.due {
            return thread::sleep(ABSENT_WAIT);
        }
        let outcome = super::open(&self.path).and_then(|board| self.connect(board));
        match outcome {
            Ok(()) => {
                self.obstacle.clear();
                self.events.push_back(Event::Restored);
                self.tell("the board is back with its settings; it is disarmed, and times restart");
            }
            Err(error) => {
                self.due = Instant::now() + RETRY_PERIOD;
                // A board that answers and is still unusable needs the user; silence does not.
                let lasting = error.chain().any(|cause| {
                    use aerogate_driver::radio::RadioError;
                    let unusable = |error: &Error| !matches!(error, Error::Io(_) | Error::Silent);
                    match cause.downcast_ref() {
                        Some(RadioError::Board(error)) => unusable(error),
                        Some(_) => true,
                        None => cause.downcast_ref().is_some_and(unusable),
                    }
                });
                let obstacle = error.root_cause().to_string();
                if lasting && obstacle != self.obstacle {
                    self.tell(&obstacle);
                    self.obstacle = obstacle;
                }
            }
        }
    }

    fn tell(&self, text: &str) {
        notice(format_args!("aerogate: {}: {text}", self.path.display()));
    }
}

impl Drop for Connection {
    /// If these never arrive, the board disarms by itself once the host has fallen silent.
    fn drop(&mut self) {
        let stop = Command::Write(radio::CONTROL, Control::default().to_word());
        for command in [Arming::Disarmed.command(), stop] {
            if self.board.send(&command).is_err() {
                break;
            }
        }
    }
}
