//! The simulated board on a pseudo-terminal, with a recording for its antenna.

use std::{
    fs::File,
    io::{ErrorKind, Read, Write},
    os::fd::{AsFd, AsRawFd, OwnedFd},
    path::PathBuf,
    time::{Duration, Instant},
};

use aerogate_driver::radio::Lms6002d;
use aerogate_sim::{Options, SimBoard, engine::Engine, model::lms6002d, radio::RadioBoard};
use aerogate_wire::{
    Identity, Iq, Link, Register, command,
    frame::Decoder,
    radio::{self, control},
};
use anyhow::{Context, Result};
use nix::{
    fcntl::{FcntlArg, OFlag, fcntl},
    poll::{PollFd, PollFlags, poll},
    sys::termios,
};
use rand::{Rng, SeedableRng};

use crate::{
    notice::notice,
    receive::Watched,
    recording::{InputArgs, Next, Recording},
};

/// Samples fed, or clocks run, between two looks at the terminal.
const SLICE: usize = 2048;
/// Clocks in which a command that has crossed the line is obeyed and answered.
const ANSWER_CLOCKS: u32 = 1500;
/// More bytes at once than register commands make.
const LONG_INPUT: usize = 256;
/// Milliseconds that an idle emulator waits for the host.
const IDLE_WAIT_MS: u8 = 5;
/// The board's own sources run only this long after the host last spoke.
const ATTENTION: Duration = Duration::from_secs(1);
/// The largest step of the noise that follows the recording.
const HISS: i16 = 6;
/// The line that [`Fault::StuckBit`] holds high.
const STUCK_LINE: usize = 1;

/// Something wrong with the emulated wiring.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Fault {
    /// The radio does not answer on SPI
    NoRadio,
    /// The sample bus has no clock
    NoClock,
    /// rx_data[1] is stuck high
    StuckBit,
    /// Nothing is on the PPS pin
    NoPps,
}

/// What the emulated radio hears each time that it is started.
pub struct Antenna {
    /// The recording, if there is one. Faint noise follows it.
    pub path: Option<PathBuf>,
    /// How to read it.
    pub input: InputArgs,
    /// It starts again at its end.
    pub repeat: bool,
}

impl Antenna {
    fn open(&self, link: Link) -> Result<Option<Recording>> {
        self.path.as_ref().map(|path| Recording::open(path, link, &self.input)).transpose()
    }

    fn reopen(&self, recording: &mut Option<Watched>, link: Link) -> Result<()> {
        // An rtl_tcp server greets one client at a time.
        *recording = None;
        *recording = self.open(link)?.map(Watched::new);
        Ok(())
    }
}

/// The board's end of a pseudo-terminal.
struct Terminal {
    master: File,
    /// Held so that the terminal outlives its users.
    slave: OwnedFd,
}

impl Terminal {
    fn new() -> Result<Terminal> {
        let pair = nix::pty::openpty(None, None).context("cannot make a pseudo-terminal")?;
        let mut settings = termios::tcgetattr(&pair.slave)?;
        termios::cfmakeraw(&mut settings);
        termios::tcsetattr(&pair.slave, termios::SetArg::TCSANOW, &settings)?;
        fcntl(&pair.master, FcntlArg::F_SETFL(OFlag::O_NONBLOCK))?;
        Ok(Terminal { master: pair.master.into(), slave: pair.slave })
    }

    fn receive(&mut self, wait_ms: u8) -> Result<Vec<u8>> {
        // A signal only cuts the wait short.
        let _ = poll(&mut [PollFd::new(self.master.as_fd(), PollFlags::POLLIN)], wait_ms);
        // A user that is killed leaves the terminal marked exclusive for as long as we hold it.
        // SAFETY: this request takes no argument, and the descriptor is open.
        unsafe { nix::libc::ioctl(self.slave.as_raw_fd(), nix::libc::TIOCNXCL as _) };
        let mut bytes = Vec::new();
        match self.master.read_to_end(&mut bytes) {
            Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error.into()),
            _ => Ok(bytes),
        }
    }

    /// What does not fit is lost, as it is when a host leaves a USB bridge unread.
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        match self.master.write_all(bytes) {
            Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error.into()),
            _ => Ok(()),
        }
    }
}

/// The bus while it runs.
struct Reception {
    began: Instant,
    fed: u64,
    /// Samples read and not yet fed, the next last.
    waiting: Vec<Iq>,
}

/// An image's Verilog, a model of the LMS6002D on its SPI pins, and a GNSS receiver's pulse.
pub struct Emulator {
    rig: RadioBoard<()>,
    terminal: Terminal,
    identity: Identity,
    antenna: Antenna,
    faults: Vec<Fault>,
    /// Follows the host's commands, to know the link and the source that they choose.
    commands: Decoder,
    link: Link,
    control: u32,
    host_spoke: Instant,
    recording: Option<Watched>,
    /// `recording` is open for `link` and unread.
    rewound: bool,
    reception: Option<Reception>,
    hiss: rand_chacha::ChaCha8Rng,
}

impl Emulator {
    pub fn new(
        engine: Engine,
        identity: Identity,
        link: Link,
        antenna: Antenna,
        faults: Vec<Fault>,
    ) -> Result<Self> {
        let recording = antenna.open(link)?;
        recording.iter().flat_map(|found| found.description().warnings(link)).for_each(notice);
        let recording = recording.map(Watched::new);
        let radio = lms6002d::Lms6002d::new(Lms6002d::MYRIAD_REFERENCE_HZ);
        let board = SimBoard::on(engine, identity, Options::default())?;
        let mut rig = RadioBoard::new(board, radio, ()).context("the image has no radio pins")?;
        rig.spi_connected = !faults.contains(&Fault::NoRadio);
        Ok(Emulator {
            rig,
            terminal: Terminal::new()?,
            identity,
            antenna,
            faults,
            commands: Decoder::default(),
            link,
            control: 0,
            host_spoke: Instant::now(),
            recording,
            rewound: true,
            reception: None,
            hiss: SeedableRng::seed_from_u64(0),
        })
    }

    /// The terminal's name.
    pub fn path(&self) -> Result<PathBuf> {
        Ok(nix::unistd::ttyname(&self.terminal.slave)?)
    }

    /// Does a few milliseconds of work.
    pub fn step(&mut self) -> Result<()> {
        let own_source = self.control & (1 << control::REPLAY | 1 << control::SELF_TEST) != 0;
        let busy = if own_source && self.host_spoke.elapsed() < ATTENTION {
            self.rig.board.run(4 * SLICE as u32);
            true
        } else {
            self.feed()?
        };
        if !busy {
            // Reports that are under way need clocks to leave.
            self.rig.board.run(SLICE as u32);
        }
        let output = self.rig.board.take_output();
        self.terminal.send(&output)?;
        let input =
            self.terminal.receive(if busy || !output.is_empty() { 0 } else { IDLE_WAIT_MS })?;
        if !input.is_empty() {
            self.obey(&input)?;
        }
        Ok(())
    }

    fn obey(&mut self, input: &[u8]) -> Result<()> {
        self.rig.write_all(input)?;
        // A radio in reset heeds no pin, and a replay is quicker without it.
        let radio_rests = self.control == 1 << control::REPLAY && input.len() > LONG_INPUT;
        while self.rig.board.input_backlog() > 0 {
            if radio_rests {
                self.rig.board.run(ANSWER_CLOCKS);
            } else {
                self.rig.run(ANSWER_CLOCKS);
            }
            self.terminal.send(&self.rig.board.take_output())?;
        }
        self.rig.run(ANSWER_CLOCKS);
        self.host_spoke = Instant::now();
        for &byte in input {
            if let Some(Ok(content)) = self.commands.push(byte)
                && let [command::WRITE, address, a, b, c, d] = content[..]
            {
                self.follow(Register(address), u32::from_be_bytes([a, b, c, d]))?;
            }
        }
        Ok(())
    }

    fn follow(&mut self, register: Register, value: u32) -> Result<()> {
        let chosen = self.identity.links.iter().find(|&link| link as u32 == value);
        if let (Register::LINK, Some(link)) = (register, chosen) {
            self.rewound &= link == self.link;
            self.link = link;
        } else if register == radio::CONTROL {
            self.control = value;
            if value >> control::BUS & 1 == 0 || self.faults.contains(&Fault::NoClock) {
                self.reception = None;
            } else if self.reception.is_none() {
                if !std::mem::take(&mut self.rewound) {
                    self.antenna.reopen(&mut self.recording, self.link)?;
                }
                self.reception =
                    Some(Reception { began: Instant::now(), fed: 0, waiting: Vec::new() });
            }
        }
        Ok(())
    }

    /// Feeds a slice, never ahead of real time. Returns whether the recording has more at once.
    fn feed(&mut self) -> Result<bool> {
        let Some(reception) = &mut self.reception else { return Ok(false) };
        let rate_hz = self.link.sample_rate_hz();
        if reception.fed as f64 > reception.began.elapsed().as_secs_f64() * rate_hz {
            return Ok(false);
        }
        if reception.waiting.is_empty() {
            reception.waiting =
                match self.recording.as_mut().map(|r| r.next_block(Duration::from_millis(20))) {
                    Some(next) => match next? {
                        Next::Block(block) => block.samples,
                        Next::Waiting => Vec::new(),
                        Next::End => {
                            self.recording = None;
                            if self.antenna.repeat {
                                self.antenna.reopen(&mut self.recording, self.link)?;
                            }
                            vec![Iq::default(); aerogate_sim::tail_samples(self.link)]
                        }
                    },
                    None => {
                        let mut part = || self.hiss.gen_range(-HISS..=HISS);
                        (0..SLICE).map(|_| Iq { i: part(), q: part() }).collect()
                    }
                };
            reception.waiting.reverse();
        }
        // A slice ends with the second, so that the pulse rises on the right sample.
        let second = (reception.fed as f64 / rate_hz).floor();
        let [start, end] = [second, second + 1.0].map(|second| (second * rate_hz).ceil() as u64);
        let count = SLICE
            .min(reception.waiting.len())
            .min(end.saturating_sub(reception.fed).max(1) as usize);
        let stuck = i16::from(self.faults.contains(&Fault::StuckBit)) << STUCK_LINE;
        let slice = reception.waiting.drain(reception.waiting.len() - count..).rev();
        let slice: Vec<_> = slice.map(|s| Iq { i: s.i | stuck, q: s.q | stuck }).collect();
        self.rig.board.set_pps(reception.fed == start && !self.faults.contains(&Fault::NoPps));
        self.rig.board.feed(&slice)?;
        self.rig.board.take_transmitted();
        reception.fed += count as u64;
        Ok(self.recording.is_some() || !reception.waiting.is_empty())
    }
}
