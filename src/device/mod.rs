//! Boards on serial ports.

pub mod diagnosis;
pub mod emulator;
pub mod flash;
mod live;
mod port;
mod radio;
mod replay;
pub mod self_test;

use std::{fmt, path::Path};

use aerogate_driver::{Board, Error};
use aerogate_wire::{BoardId, Identity, Link, Register, radio::Control, transmit::Arming};
use anyhow::{Context, Result};
pub use live::{Device, Event};
pub use port::{Port, candidates};
pub use radio::RadioArgs;
pub use replay::Replay;

use crate::notice::counted;

/// Opens the board at `path`, at whichever rate it speaks. It changes nothing on the board.
pub fn open(path: &Path) -> Result<Board<Port>> {
    let mut opened = Err(Error::Silent);
    for baud in port::likely_bauds(path) {
        if matches!(opened, Err(Error::Silent)) {
            opened = Board::open(Port::open(path, baud)?);
        }
    }
    opened.with_context(|| path.display().to_string())
}

/// Leaves `board` disarmed, with no source of samples, at the start of `link`.
pub fn prepare(board: &mut Board<Port>, link: Link) -> Result<(), Error> {
    board.write(Register::TRANSMITTER, Arming::Disarmed as u32)?;
    board.set_control(Control::default())?;
    board.select(link)
}

/// An image in words.
pub fn describe(identity: Identity) -> String {
    let board = match identity.board {
        BoardId::Cu => "Alchitry Cu",
        BoardId::CuV2 => "Alchitry Cu V2",
        BoardId::Ulx3s => "ULX3S",
    };
    let role = if identity.transmitter { "with transmitter" } else { "receive only" };
    format!("{board}, {}, {role}", identity.links)
}

/// All that was lost between the antenna and this program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Losses {
    /// In the board and on its serial line.
    pub board: aerogate_driver::Losses,
    /// Samples that the radio's bus failed to deliver.
    pub samples: u64,
    /// Times that the board went away.
    pub outages: u64,
}

impl Losses {
    fn plus(mut self, more: aerogate_driver::Losses) -> Losses {
        self.board.bursts_dropped += more.bursts_dropped;
        self.board.reports_dropped += more.reports_dropped;
        self.board.frames_lost += more.frames_lost;
        self.board.frames_unknown += more.frames_unknown;
        self.board.commands_rejected += more.commands_rejected;
        self
    }
}

/// Names each loss that is not zero, or says `nothing`.
impl fmt::Display for Losses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = Vec::new();
        if self.samples > 0 {
            parts.push(format!("{} on the radio's bus", counted(self.samples, "sample")));
        }
        if self.outages > 0 {
            parts.push(format!("whatever came during {}", counted(self.outages, "outage")));
        }
        if parts.is_empty() || self.board != Default::default() {
            parts.insert(0, self.board.to_string());
        }
        f.write_str(&parts.join(", "))
    }
}
