//! Arming the transmitter and queueing bursts.

use std::io::{Read, Write};

use aerogate_wire::transmit::{Arming, Request, Status};
use aerogate_wire::{Command, Register};

use crate::{Board, Error};

impl<T: Read + Write> Board<T> {
    /// Lets the board transmit. Transmit only into a cable, or under a licence.
    ///
    /// Call it after [`Self::select`], which disarms. The board also disarms unless it gets a
    /// command every second; [`Self::transmitter_status`] will do.
    pub fn arm(&mut self) -> Result<(), Error> {
        self.set_arming(Arming::Armed)
    }

    /// Stops any burst, and has the queued requests refused.
    pub fn disarm(&mut self) -> Result<(), Error> {
        self.set_arming(Arming::Disarmed)
    }

    /// Sets what the transmitter may do, and checks that the board obeyed.
    pub fn set_arming(&mut self, arming: Arming) -> Result<(), Error> {
        self.require_transmitter()?;
        let status = Status::from_word(self.write(Register::TRANSMITTER, arming as u32)?);
        if status.arming == arming { Ok(()) } else { Err(Error::NotArmed) }
    }

    /// Whether the transmitter is armed, and if not, why. Asking keeps it armed.
    pub fn transmitter_status(&mut self) -> Result<Status, Error> {
        self.require_transmitter()?;
        self.read(Register::TRANSMITTER).map(Status::from_word)
    }

    /// Queues a burst, without waiting. Its [`aerogate_wire::transmit::Outcome`] comes from
    /// [`Self::next_report`]; a request that the serial line damages gets none, and counts in
    /// [`crate::Losses::commands_rejected`].
    pub fn transmit(&mut self, request: Request) -> Result<(), Error> {
        self.require_transmitter()?;
        let (wanted, held) = (request.link(), self.identity().links);
        if !held.contains(wanted) {
            return Err(Error::WrongImage { wanted, held });
        }
        self.send(&Command::Transmit(request))
    }

    fn require_transmitter(&self) -> Result<(), Error> {
        if self.identity().transmitter { Ok(()) } else { Err(Error::NoTransmitter) }
    }
}
