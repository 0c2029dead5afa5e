//! The serial line or pseudo-terminal of the 1997 application host interface. It never blocks.

use std::{
    collections::VecDeque,
    fs::{File, OpenOptions},
    io::{Read, Write},
    os::unix::fs::OpenOptionsExt,
    path::{Path, PathBuf},
};

use aerogate_datalink::uat::interface::{Decoder, FramingError, HostMessage};
use anyhow::{Context, Result};
use nix::{
    fcntl::{FcntlArg, OFlag, fcntl},
    pty::openpty,
    sys::termios::{self, BaudRate, ControlFlags, SetArg},
    unistd::ttyname,
};

/// Messages that may wait for the line; more than a second's worth at its rate.
const BACKLOG: usize = 256;

/// One end of the interface, at 38,400 baud, 8N1.
pub struct HostPort {
    line: File,
    /// The far end of a pseudo-terminal, kept open so that hosts may come and go.
    _far_end: Option<File>,
    decoder: Decoder,
    /// The rest of the message that is going out.
    sending: Vec<u8>,
    waiting: VecDeque<HostMessage>,
    dropped: u64,
}

impl HostPort {
    /// Opens a serial port, or the far end of a pseudo-terminal, and discards what it held.
    pub fn open(path: &Path) -> Result<HostPort> {
        let opened = || {
            let line = without_blocking().read(true).open(path)?;
            configure(&line)?;
            termios::tcflush(&line, termios::FlushArg::TCIFLUSH)?;
            anyhow::Ok(HostPort::new(line, None))
        };
        opened().with_context(|| format!("cannot use {} as a serial port", path.display()))
    }

    /// Makes a pseudo-terminal, and gives the path that a host opens.
    pub fn pseudo_terminal() -> Result<(HostPort, PathBuf)> {
        let ends = openpty(None, None).context("cannot make a pseudo-terminal")?;
        let (line, far_end) = (File::from(ends.master), File::from(ends.slave));
        fcntl(&line, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        configure(&far_end)?;
        let path = ttyname(&far_end)?;
        Ok((HostPort::new(line, Some(far_end)), path))
    }

    fn new(line: File, far_end: Option<File>) -> HostPort {
        let (decoder, sending, waiting) = Default::default();
        HostPort { line, _far_end: far_end, decoder, sending, waiting, dropped: 0 }
    }

    /// Queues a message. A heartbeat drops what the line has not kept up with, so that it
    /// still opens its own frame on time.
    pub fn send(&mut self, message: HostMessage) {
        if matches!(message, HostMessage::Heartbeat(_)) {
            self.dropped += self.waiting.drain(..).count() as u64;
        }
        if self.waiting.len() < BACKLOG {
            self.waiting.push_back(message);
        } else {
            self.dropped += 1;
        }
        self.flush();
    }

    fn flush(&mut self) {
        loop {
            if self.sending.is_empty() {
                let Some(next) = self.waiting.pop_front() else { return };
                self.sending = next.encode();
            }
            let Ok(written @ 1..) = self.line.write(&self.sending) else { return };
            self.sending.drain(..written);
        }
    }

    /// Sends what the line will take, and gives what has come. `None` means that it has closed.
    pub fn exchange(&mut self) -> Option<Vec<Result<HostMessage, FramingError>>> {
        self.flush();
        let mut bytes = [0; 4096];
        match self.line.read(&mut bytes) {
            Ok(count @ 1..) => {
                Some(bytes[..count].iter().filter_map(|&b| self.decoder.push(b)).collect())
            }
            Err(error) if error.kind() == std::io::ErrorKind::WouldBlock => Some(Vec::new()),
            _ => None,
        }
    }

    /// Messages dropped because the other end did not take them.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }
}

/// Opens for writing without waiting for a carrier or a reader, then or later.
pub fn without_blocking() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.write(true).custom_flags((OFlag::O_NONBLOCK | OFlag::O_NOCTTY).bits());
    options
}

fn configure(terminal: &File) -> nix::Result<()> {
    let mut settings = termios::tcgetattr(terminal)?;
    termios::cfmakeraw(&mut settings);
    termios::cfsetspeed(&mut settings, BaudRate::B38400)?;
    settings.control_flags.insert(ControlFlags::CLOCAL | ControlFlags::CREAD);
    settings.control_flags.remove(ControlFlags::CSTOPB | ControlFlags::CRTSCTS);
    settings.input_flags.remove(termios::InputFlags::IXOFF);
    termios::tcsetattr(terminal, SetArg::TCSANOW, &settings)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_host_that_does_not_read_costs_whole_messages_and_no_waiting() {
        let (mut station, path) = HostPort::pseudo_terminal().unwrap();
        let mut host = HostPort::open(&path).unwrap();
        const SENT: u64 = 1000;
        (1..SENT).for_each(|n| station.send(HostMessage::Ground(Box::new([n as u8; 464]))));
        let heartbeat = HostMessage::Heartbeat([1, 2, 3]);
        station.send(heartbeat.clone());
        let mut received = Vec::new();
        while received.last() != Some(&heartbeat) {
            station.exchange().unwrap();
            received.extend(host.exchange().unwrap().into_iter().map(Result::unwrap));
        }
        assert!(station.dropped() > 0);
        assert_eq!(received.len() as u64 + station.dropped(), SENT);
    }
}
