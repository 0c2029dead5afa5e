//! Reads a running board's counters without waiting for it.

use std::{
    io::{Read, Write},
    time::Instant,
};

use aerogate_wire::{Command, Register, Report};

use crate::{
    Board, Error,
    board::{COUNTERS, PATIENCE},
};

/// One round of reads, whose answers come among the board's other reports. Meanwhile the host is
/// free to send whatever is due.
///
/// Give every report to [`Self::hear`], and call [`Self::advance`] until that is true. The round
/// brings [`Board::known_losses`] up to date and keeps the times of reports true, as
/// [`Board::losses`] does.
#[derive(Debug)]
pub struct Checkup {
    /// Each register, and its value once that has come.
    reads: Vec<(Register, Option<u32>)>,
    /// When the read under way was sent.
    asked: Option<Instant>,
}

impl Checkup {
    /// A round that also reads `registers`, first. Nothing else may read those until it is done.
    pub fn new(registers: &[Register]) -> Checkup {
        let reads = registers.iter().chain(&COUNTERS).map(|&register| (register, None));
        Checkup { reads: reads.collect(), asked: None }
    }

    /// Takes `report` if it is an answer that this round awaits, and otherwise gives it back.
    pub fn hear(&mut self, report: Report) -> Option<Report> {
        let awaited = self.reads.iter_mut().find(|(_, value)| value.is_none());
        match (awaited, &report) {
            (Some((register, value)), &Report::Register(answered, word))
                if *register == answered =>
            {
                (*value, self.asked) = (Some(word), None);
                None
            }
            _ => Some(report),
        }
    }

    /// Sends the next read if one is due, and says whether all have been answered. Only for an
    /// answer that is overdue does it wait, as [`Board::read`] does.
    pub fn advance<T: Read + Write>(&mut self, board: &mut Board<T>) -> Result<bool, Error> {
        let Some((register, value)) = self.reads.iter_mut().find(|(_, value)| value.is_none())
        else {
            board.count(COUNTERS.map(|counter| self.value(counter).unwrap_or_default()));
            // Its answer sets the time whenever it comes.
            return board.send(&Command::Read(Register::SAMPLES_LOW)).map(|()| true);
        };
        match self.asked {
            None => {
                board.send(&Command::Read(*register))?;
                self.asked = Some(Instant::now());
            }
            Some(sent) if sent.elapsed() > PATIENCE => {
                (*value, self.asked) = (Some(board.read(*register)?), None)
            }
            Some(_) => {}
        }
        Ok(false)
    }

    /// What `register` read as, if its answer has come.
    pub fn value(&self, register: Register) -> Option<u32> {
        self.reads.iter().find(|read| read.0 == register)?.1
    }
}
