//! The board's meters and its snapshot.

use std::{
    io::{Read, Write},
    time::{Duration, Instant},
};

use aerogate_wire::{
    Command, Iq, SampleTime,
    radio::{self, LOST_BITS, Quantity, SNAPSHOT_SAMPLES, SUM_BITS, status},
};

use super::RadioError;
use crate::{Board, Error};

/// Far longer than a snapshot takes at the slowest link's rate.
const SNAPSHOT_PATIENCE: Duration = Duration::from_secs(2);
/// Reads that take longer than the slowest snapshot in the board's own time, should that be
/// simulated and far behind the host's.
const SNAPSHOT_POLLS: u32 = 128;
/// Samples asked for at once; their answers fit the board's queue.
const SNAPSHOT_BATCH: usize = 64;
/// Batches in a row that may bring nothing.
const SNAPSHOT_TRIES: u32 = 8;

/// Follows the count of samples that the bus lost, across its wraps.
#[derive(Clone, Copy, Debug)]
pub struct LostSamples(u32);

impl LostSamples {
    /// Starts from now.
    pub fn start<T: Read + Write>(board: &mut Board<T>) -> Result<Self, Error> {
        board.read(radio::SAMPLES_LOST).map(LostSamples)
    }

    /// Samples lost since the last call. With the bus dead, the count wraps in 1.6 s.
    pub fn take<T: Read + Write>(&mut self, board: &mut Board<T>) -> Result<u64, Error> {
        board.read(radio::SAMPLES_LOST).map(|reading| self.note(reading))
    }

    /// The same, from a `reading` of [`radio::SAMPLES_LOST`] that the caller has.
    pub fn note(&mut self, reading: u32) -> u64 {
        (reading.wrapping_sub(std::mem::replace(&mut self.0, reading)) % (1 << LOST_BITS)).into()
    }
}

/// What happened during a [`MeterWindow`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Meters {
    /// The receive bus had a clock.
    pub clock: bool,
    /// Its words paired up into samples.
    pub delivering: bool,
    /// The PPS pin rose.
    pub pps: bool,
    /// Samples that the receiver took.
    pub samples: u64,
    /// Those that stood in for one that the bus lost.
    pub lost: u64,
    /// Those near full scale, up to [`radio::CLIPPED_LIMIT`].
    pub clipped: u64,
}

/// A measurement under way.
#[derive(Debug)]
pub struct MeterWindow {
    began: SampleTime,
    lost: LostSamples,
}

impl MeterWindow {
    /// Clears the meters.
    pub fn open<T: Read + Write>(board: &mut Board<T>) -> Result<Self, Error> {
        let window = MeterWindow { began: board.now()?, lost: LostSamples::start(board)? };
        board.write(radio::CLIPPED, 0)?;
        Ok(window)
    }

    /// The meters since [`Self::open`].
    pub fn read<T: Read + Write>(&self, board: &mut Board<T>) -> Result<Meters, Error> {
        let flags = board.read(radio::STATUS)?;
        let flag = |bit: usize| flags >> bit & 1 == 1;
        Ok(Meters {
            clock: flag(status::CLOCK),
            delivering: flag(status::SAMPLES),
            pps: flag(status::PPS),
            clipped: board.read(radio::CLIPPED)?.into(),
            lost: { self.lost }.take(board)?,
            samples: (board.now()?.samples() - self.began.samples()) as u64,
        })
    }
}

/// Means that the gateware took over 512 samples each, in steps of the sample port.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// The mean of I.
    pub dc_i: f64,
    /// The mean of Q.
    pub dc_q: f64,
    /// The mean size of I and Q, DC included.
    pub size: f64,
}

impl<T: Read + Write> Board<T> {
    /// Measures level and DC.
    pub fn levels(&mut self) -> Result<Levels, RadioError> {
        Ok(Levels {
            dc_i: self.mean(Quantity::I)?,
            dc_q: self.mean(Quantity::Q)?,
            size: (self.mean(Quantity::SizeOfI)? + self.mean(Quantity::SizeOfQ)?) / 2.0,
        })
    }

    /// [`SNAPSHOT_SAMPLES`] consecutive samples, as the receiver got them.
    pub fn snapshot(&mut self) -> Result<Vec<Iq>, RadioError> {
        self.mean(Quantity::I)?;
        let (mut samples, mut fruitless) = (Vec::new(), 0);
        // A round trip over USB can take 16 ms, so ask for many at once.
        while samples.len() < SNAPSHOT_SAMPLES {
            let first = samples.len();
            for index in first..(first + SNAPSHOT_BATCH).min(SNAPSHOT_SAMPLES) {
                self.send(&Command::Write(radio::SNAPSHOT_SAMPLE, index as u32))?;
            }
            self.read(radio::STATUS)?;
            for (index, sample) in
                self.take_answers(radio::SNAPSHOT_SAMPLE).into_iter().map(radio::sample_from_word)
            {
                if index == samples.len() as u8 {
                    samples.push(sample);
                }
            }
            fruitless = if samples.len() == first { fruitless + 1 } else { 0 };
            if fruitless == SNAPSHOT_TRIES {
                return Err(Error::Silent.into());
            }
        }
        Ok(samples)
    }

    fn mean(&mut self, quantity: Quantity) -> Result<f64, RadioError> {
        self.write(radio::SNAPSHOT, quantity as u32)?;
        let (began, mut polls) = (Instant::now(), 0);
        while self.read(radio::STATUS)? >> status::CAPTURING & 1 == 1 {
            polls += 1;
            if polls > SNAPSHOT_POLLS && began.elapsed() > SNAPSHOT_PATIENCE {
                return Err(RadioError::NoSamples);
            }
        }
        let sum = (self.read(radio::SNAPSHOT)? << (32 - SUM_BITS)) as i32 >> (32 - SUM_BITS);
        Ok(f64::from(sum) / SNAPSHOT_SAMPLES as f64)
    }
}
