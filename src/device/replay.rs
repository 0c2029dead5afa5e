//! A recording through a real board.

use std::{
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use aerogate_driver::{Board, radio};
use aerogate_wire::{Iq, Link, Register, Report};
use anyhow::{Context, Result};

use super::{Losses, Port};

/// How often the board's counters are read, so that none wraps.
const COUNT_PERIOD: Duration = Duration::from_secs(1);

/// A board whose samples come from the host. Times count from the first sample fed.
///
/// A board that goes away has lost its place in the recording, so that is an error.
pub struct Replay {
    path: PathBuf,
    board: Board<Port>,
    replay: radio::Replay,
    counted: Instant,
}

impl Replay {
    pub fn start(path: &Path, link: Link) -> Result<Replay> {
        let mut board = super::open(path)?;
        let replay =
            super::prepare(&mut board, link).and_then(|()| radio::Replay::start(&mut board));
        let replay = replay.with_context(|| path.display().to_string())?;
        Ok(Replay { path: path.to_owned(), board, replay, counted: Instant::now() })
    }

    /// Writes a register.
    pub fn set(&mut self, register: Register, value: u32) -> Result<()> {
        self.board.write(register, value).map(drop).with_context(|| self.context())
    }

    /// Returns, with the reports so far, once the board has taken `samples`. Given none, it waits
    /// for all that the earlier ones can give.
    pub fn feed(&mut self, samples: &[Iq]) -> Result<Vec<Report>> {
        self.replay.feed(&mut self.board, samples).with_context(|| self.context())?;
        if samples.is_empty() {
            self.replay.drain(&mut self.board).with_context(|| self.context())?;
        }
        if self.counted.elapsed() > COUNT_PERIOD {
            self.board.losses().with_context(|| self.context())?;
            self.counted = Instant::now();
        }
        Ok(self.board.take_reports())
    }

    /// Waits for the last reports.
    pub fn finish(mut self) -> Result<(Vec<Report>, Losses)> {
        self.replay.drain(&mut self.board).with_context(|| self.context())?;
        let board = self.board.losses().with_context(|| self.context())?;
        Ok((self.board.take_reports(), Losses { board, ..Losses::default() }))
    }

    fn context(&self) -> String {
        format!("replaying through {}", self.path.display())
    }
}
