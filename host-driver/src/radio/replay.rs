//! A recording through a board's receiver, with flow control.

use std::{
    io::{Read, Write},
    time::{Duration, Instant},
};

use aerogate_wire::{
    Command, Iq,
    radio::{self, Block, Control, Source, status},
};

use super::RadioError;
use crate::{Board, Error};

/// The most blocks sent before asking how far the board got. It is well under half of the
/// sequence numbers, and keeps the line busy for as long as USB takes to answer.
const LARGEST_BATCH: usize = 64;
/// A batch that takes longer is too large: a failure would be noticed late.
const BATCH_TIME: Duration = Duration::from_millis(150);
/// How long the board may refuse every sample.
const PATIENCE: Duration = Duration::from_secs(10);

/// Feeds a board's receiver every sample exactly once and in order, whatever the line loses.
///
/// The board takes only the next block in sequence, and only while it has room; the rest of a
/// batch is sent again. Reports wait in [`Board::next_report`] meanwhile.
#[derive(Debug)]
pub struct Replay {
    next: u8,
    batch: usize,
    resent: u64,
}

impl Replay {
    /// Makes the host the source of samples.
    pub fn start<T: Read + Write>(board: &mut Board<T>) -> Result<Replay, Error> {
        board.set_control(Control { source: Source::Replay, ..Control::default() })?;
        Ok(Replay { next: 0, batch: 2, resent: 0 })
    }

    /// Returns once the board has taken all of `samples`.
    pub fn feed<T: Read + Write>(
        &mut self,
        board: &mut Board<T>,
        mut samples: &[Iq],
    ) -> Result<(), RadioError> {
        let mut progressed = Instant::now();
        while !samples.is_empty() {
            let began = Instant::now();
            let blocks = samples.chunks(Block::MAX_SAMPLES).take(self.batch);
            let sent = blocks.len();
            for (place, block) in blocks.enumerate() {
                let sequence = self.next.wrapping_add(place as u8);
                board.send(&Command::Samples(Block { sequence, samples: block.to_vec() }))?;
            }
            let mut next = board.read(radio::REPLAY_NEXT)? as u8;
            if usize::from(next.wrapping_sub(self.next)) != sent {
                // That may have been a late answer to an earlier question; this cannot be.
                ensure_replaying(board)?;
                next = board.read(radio::REPLAY_NEXT)? as u8;
            }
            let taken = usize::from(next.wrapping_sub(self.next));
            if taken > sent {
                return Err(RadioError::ReplayInterrupted);
            } else if taken > 0 {
                progressed = Instant::now();
            } else if progressed.elapsed() > PATIENCE {
                return Err(RadioError::NoSamples);
            }
            samples = samples.get(taken * Block::MAX_SAMPLES..).unwrap_or_default();
            self.next = next;
            self.resent += (sent - taken) as u64;
            let smooth = taken == sent && began.elapsed() < BATCH_TIME;
            self.batch =
                if smooth { self.batch + 1 } else { self.batch / 2 }.clamp(1, LARGEST_BATCH);
        }
        Ok(())
    }

    /// Waits until all that the samples can give is ready for [`Board::next_report`].
    pub fn drain<T: Read + Write>(&self, board: &mut Board<T>) -> Result<(), RadioError> {
        let began = Instant::now();
        while board.read(radio::STATUS)? >> status::REPLAYING & 1 == 1 {
            if began.elapsed() > PATIENCE {
                return Err(RadioError::NoSamples);
            }
        }
        ensure_replaying(board)?;
        Ok(board.drain()?)
    }

    /// Blocks that had to be sent again, because they were damaged or the board had no room.
    pub fn resent(&self) -> u64 {
        self.resent
    }
}

fn ensure_replaying<T: Read + Write>(board: &mut Board<T>) -> Result<(), RadioError> {
    let replaying = board.read(radio::CONTROL)? >> radio::control::REPLAY & 1 == 1;
    replaying.then_some(()).ok_or(RadioError::ReplayInterrupted)
}
