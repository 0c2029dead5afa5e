//! The board that a recording is played into.

use std::path::Path;

use aerogate_driver::Board;
use aerogate_sim::{Options, SimBoard, engine::Engine};
use aerogate_wire::{Identity, Iq, Link, Register, Report};
use anyhow::Result;

use crate::device::{Losses, Replay};

/// The board's 16-bit counters are read after this many samples, long before they can wrap.
const SAMPLES_BETWEEN_COUNTS: u64 = 1 << 21;

/// A board that takes samples from the host.
pub enum Target {
    Simulated { board: Box<Board<SimBoard>>, traced: bool, counted_at: u64 },
    Device(Box<Replay>),
}

impl Target {
    /// Simulates the image of `identity`, with `settings` written to its registers.
    pub fn simulate(
        engine: Engine,
        identity: Identity,
        link: Link,
        options: Options,
        settings: &[(Register, u32)],
    ) -> Result<Target> {
        let traced = options.trace.is_some();
        let mut board = Box::new(engine.open(identity, link, options)?);
        for &(register, value) in settings {
            board.write(register, value)?;
        }
        Ok(Target::Simulated { board, traced, counted_at: 0 })
    }

    /// Opens the board at `port`, with `settings` written to its registers.
    pub fn replay(port: &Path, link: Link, settings: &[(Register, u32)]) -> Result<Target> {
        let mut replay = Box::new(Replay::start(port, link)?);
        settings.iter().try_for_each(|&(register, value)| replay.set(register, value))?;
        Ok(Target::Device(replay))
    }

    /// Feeds samples, and gives the reports that have come meanwhile.
    pub(super) fn feed(&mut self, samples: &[Iq]) -> Result<Vec<Report>> {
        match self {
            Target::Simulated { board, counted_at, .. } => {
                board.get_mut().feed(samples)?;
                if board.get_ref().fed() - *counted_at >= SAMPLES_BETWEEN_COUNTS {
                    *counted_at = board.get_ref().fed();
                    board.losses()?;
                }
                waiting_reports(board)
            }
            Target::Device(replay) => replay.feed(samples),
        }
    }

    /// Gives the reports that need time but no further samples.
    pub(super) fn catch_up(&mut self) -> Result<Vec<Report>> {
        match self {
            Target::Simulated { board, .. } => {
                board.drain()?;
                waiting_reports(board)
            }
            Target::Device(replay) => replay.feed(&[]),
        }
    }

    /// Waits for the last reports.
    pub(super) fn finish(self) -> Result<Ending> {
        match self {
            Target::Simulated { mut board, traced, .. } => {
                board.drain()?;
                let losses = Losses { board: board.losses()?, ..Losses::default() };
                let reports = waiting_reports(&mut board)?;
                Ok(Ending { reports, losses, spare_board: (!traced).then_some(board) })
            }
            Target::Device(replay) => {
                let (reports, losses) = replay.finish()?;
                Ok(Ending { reports, losses, spare_board: None })
            }
        }
    }
}

/// What is left when a recording has been played.
pub(super) struct Ending {
    pub reports: Vec<Report>,
    pub losses: Losses,
    /// The simulated board, unless further samples would end up in a waveform.
    pub spare_board: Option<Box<Board<SimBoard>>>,
}

fn waiting_reports(board: &mut Board<SimBoard>) -> Result<Vec<Report>> {
    Ok(std::iter::from_fn(|| board.next_report().transpose()).collect::<Result<_, _>>()?)
}
