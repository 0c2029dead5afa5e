//! What the host sends. A frame's content is a code and then a body; numbers are big-endian.

use crate::{Register, radio, transmit};

/// Code of [`Command::Read`]; the body is the address.
pub const READ: u8 = 0x01;
/// Code of [`Command::Write`]; the body is the address and four bytes of value.
pub const WRITE: u8 = 0x02;
/// Code of [`Command::Transmit`].
pub const TRANSMIT: u8 = 0x03;
/// Code of [`Command::Samples`].
pub const SAMPLES: u8 = 0x04;
/// The longest content, code included, that a board takes.
pub const MAX_CONTENT: usize = 507;

/// A request to the board.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Command {
    /// Asks for a [`crate::Report::Register`].
    Read(Register),
    /// Writes a register; the board then answers as for [`Command::Read`].
    Write(Register, u32),
    /// Queues a burst.
    Transmit(transmit::Request),
    /// Replays recorded samples into the receiver.
    Samples(radio::Block),
}

impl Command {
    /// The content of its frame.
    pub fn to_content(&self) -> Vec<u8> {
        match self {
            Command::Read(register) => vec![READ, register.0],
            Command::Write(register, value) => {
                [&[WRITE, register.0], &value.to_be_bytes()[..]].concat()
            }
            Command::Transmit(request) => [vec![TRANSMIT], request.to_body()].concat(),
            Command::Samples(block) => [vec![SAMPLES], block.to_body()].concat(),
        }
    }
}
