//! A connection to one board.

use std::{
    collections::VecDeque,
    io::{Read, Write},
    time::{Duration, Instant},
};

use aerogate_wire::{
    Command, Identity, Link, PROTOCOL_VERSION, Register, Report, SampleTime, command, frame,
};

use crate::{Error, Losses, line::Line};

/// Times that a register command is sent before the board counts as silent.
const ATTEMPTS: u32 = 8;
/// How long each waits.
pub(crate) const PATIENCE: Duration = Duration::from_millis(200);
/// More than the board and the system together can have queued ahead of an answer.
const BACKLOG_BYTES: usize = 16 * 1024;
pub(crate) const COUNTERS: [Register; 3] =
    [Register::BURSTS_DROPPED, Register::REPORTS_DROPPED, Register::COMMANDS_REJECTED];

/// The stream, and what has come from it.
#[derive(Debug)]
struct Connection<T> {
    stream: T,
    line: Line,
    reports: VecDeque<Report>,
    /// A recent moment, from which reports get the high bits of their times.
    recent: SampleTime,
}

impl<T: Read + Write> Connection<T> {
    fn send(&mut self, command: &Command) -> Result<(), Error> {
        let content = command.to_content();
        if content.len() > command::MAX_CONTENT {
            return Err(Error::TooLong(content.len()));
        }
        let mut line = frame::encode(&content);
        // The checksum would still hold if its last byte were a zero and got lost, but not so if
        // half of an escape does.
        if let [.., 0, frame::FLAG] = line[..] {
            let last = line.len() - 2;
            line.splice(last..=last, [frame::ESCAPE, frame::ESCAPE_MASK]);
        }
        Ok(self.stream.write_all(&line)?)
    }

    fn receive(&mut self) -> Result<usize, Error> {
        let old = self.reports.len();
        let count = self.line.read(&mut self.stream, &mut self.reports)?;
        for report in self.reports.range_mut(old..) {
            if let Some(time) = report.time_mut() {
                *time = time.nearest(self.recent);
                self.recent = *time;
            } else if let Report::Register(Register::SAMPLES_LOW, low) = *report {
                self.recent = SampleTime::from_samples(low.into()).nearest(self.recent);
            }
        }
        Ok(count)
    }

    fn ask(&mut self, command: &Command, register: Register) -> Result<u32, Error> {
        let answers = |report: &Report| matches!(report, Report::Register(r, _) if *r == register);
        // An answer that is already here belongs to an earlier command.
        self.reports.retain(|report| !answers(report));
        for _ in 0..ATTEMPTS {
            self.send(command)?;
            let (sent, mut bytes) = (Instant::now(), 0);
            loop {
                let count = self.receive()?;
                let found = self.reports.iter().position(answers);
                if let Some(Report::Register(_, value)) = found.and_then(|n| self.reports.remove(n))
                {
                    return Ok(value);
                }
                bytes += count;
                if sent.elapsed() > PATIENCE && (count == 0 || bytes > BACKLOG_BYTES) {
                    break;
                }
            }
        }
        Err(Error::Silent)
    }

    fn read(&mut self, register: Register) -> Result<u32, Error> {
        self.ask(&Command::Read(register), register)
    }
}

/// A board, real or simulated, at the other end of a byte stream.
///
/// Register commands are sent again if their answer is lost, and fail within two seconds.
/// Reports that come meanwhile are kept for [`Board::next_report`].
#[derive(Debug)]
pub struct Board<T> {
    connection: Connection<T>,
    identity: Identity,
    /// Each of [`COUNTERS`] as last read, and its total since opening.
    counters: [(u16, u64); COUNTERS.len()],
}

impl<T: Read + Write> Board<T> {
    /// Checks the protocol version and reads the identity. It changes nothing on the board, and
    /// the stream may start in the middle of a frame.
    pub fn open(stream: T) -> Result<Self, Error> {
        let (line, reports, recent) = Default::default();
        let mut connection = Connection { stream, line, reports, recent };
        let version = connection.read(Register::VERSION)?;
        if version != PROTOCOL_VERSION {
            return Err(Error::Version(version));
        }
        let word = connection.read(Register::IDENTITY)?;
        let identity = Identity::from_word(word).ok_or(Error::Identity(word))?;
        let mut board = Board { connection, identity, counters: Default::default() };
        board.losses()?;
        board.counters.iter_mut().for_each(|counter| counter.1 = 0);
        // What an earlier connection left in the system's buffers is not this one's.
        board.connection.reports.clear();
        (board.connection.line.lost, board.connection.line.unknown) = (0, 0);
        Ok(board)
    }

    /// What the image is and holds.
    pub fn identity(&self) -> Identity {
        self.identity
    }

    /// Starts receiving `link` afresh, with the sample count at zero. Reports from before are
    /// discarded. Write the link's own settings after this.
    pub fn select(&mut self, link: Link) -> Result<(), Error> {
        if !self.identity.links.contains(link) {
            return Err(Error::WrongImage { wanted: link, held: self.identity.links });
        }
        self.write(Register::LINK, link as u32)?;
        self.connection.reports.clear();
        self.connection.recent = SampleTime::default();
        Ok(())
    }

    /// Reads a register.
    pub fn read(&mut self, register: Register) -> Result<u32, Error> {
        self.connection.read(register)
    }

    /// Writes a register, and returns what it then reads as.
    pub fn write(&mut self, register: Register, value: u32) -> Result<u32, Error> {
        self.connection.ask(&Command::Write(register, value), register)
    }

    /// Sends a command once, without waiting. Any answer comes from [`Self::next_report`].
    pub fn send(&mut self, command: &Command) -> Result<(), Error> {
        self.connection.send(command)
    }

    /// The next report, or `None` if one read of the stream gave none.
    pub fn next_report(&mut self) -> Result<Option<Report>, Error> {
        if self.connection.reports.is_empty() {
            self.connection.receive()?;
        }
        Ok(self.connection.reports.pop_front())
    }

    /// Takes the answers about `register` from the reports that have come, oldest first.
    pub(crate) fn take_answers(&mut self, register: Register) -> Vec<u32> {
        let mut values = Vec::new();
        self.connection.reports.retain(|report| match report {
            Report::Register(answered, value) if *answered == register => {
                values.push(*value);
                false
            }
            _ => true,
        });
        values
    }

    /// Every report that has already come, without reading the stream.
    pub fn take_reports(&mut self) -> Vec<Report> {
        self.connection.reports.drain(..).collect()
    }

    /// Waits until all that the samples so far can give is ready for [`Self::next_report`].
    /// It is for the end of a recording: a receiver that is still being fed may never be idle.
    pub fn drain(&mut self) -> Result<(), Error> {
        /// Far longer than any decoder takes.
        const POLLS: u32 = 10_000;
        for _ in 0..POLLS {
            if self.read(Register::IDLE)? == 1 {
                // A report that was still entering the queue is ahead of this second answer.
                return self.read(Register::IDLE).map(drop);
            }
        }
        Err(Error::Silent)
    }

    /// The sample count. Reports carry only its low 32 bits, so on a silent channel call this or
    /// [`Self::losses`] at least every three minutes of samples to keep their times true.
    pub fn now(&mut self) -> Result<SampleTime, Error> {
        let high = u64::from(self.read(Register::SAMPLES_HIGH)?) << 31;
        let low = self.read(Register::SAMPLES_LOW)?;
        let now = SampleTime::from_samples(high + u64::from(low.wrapping_sub(high as u32)));
        self.connection.recent = now;
        Ok(now)
    }

    /// Reads the board's counters. They wrap at 65,536, so call this every second or so.
    pub fn losses(&mut self) -> Result<Losses, Error> {
        self.now()?;
        let mut readings = [0; COUNTERS.len()];
        for (register, reading) in COUNTERS.into_iter().zip(&mut readings) {
            *reading = self.read(register)?;
        }
        self.count(readings);
        Ok(self.known_losses())
    }

    /// Takes a reading of each of [`COUNTERS`].
    pub(crate) fn count(&mut self, readings: [u32; COUNTERS.len()]) {
        for (reading, (last, total)) in
            readings.map(|word| word as u16).into_iter().zip(&mut self.counters)
        {
            *total += u64::from(reading.wrapping_sub(std::mem::replace(last, reading)));
        }
    }

    /// The losses as of the last reading of the counters, without asking the board.
    pub fn known_losses(&self) -> Losses {
        let [bursts_dropped, reports_dropped, commands_rejected] = self.counters.map(|c| c.1);
        let Line { lost: frames_lost, unknown: frames_unknown, .. } = self.connection.line;
        Losses { bursts_dropped, reports_dropped, frames_lost, frames_unknown, commands_rejected }
    }

    /// The stream.
    pub fn get_ref(&self) -> &T {
        &self.connection.stream
    }

    /// The stream, to feed a simulated board or change a port's settings.
    pub fn get_mut(&mut self) -> &mut T {
        &mut self.connection.stream
    }
}
