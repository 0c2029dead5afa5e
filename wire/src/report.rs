//! What the board sends. A frame's content is a code, a body and a 16-bit number that
//! counts frames, so that the host can tell how many the line lost.

use crate::{Message, MessageKind, Register, timing, transmit, vdl4};

/// Code of [`Report::Register`]; the body is the address and four bytes of value.
pub const REGISTER: u8 = 0x01;
/// Code of [`Report::Second`].
pub const SECOND: u8 = 0x02;
/// Code of [`Report::Transmit`].
pub const TRANSMIT: u8 = 0x03;
/// Code of [`Report::Channel`].
pub const CHANNEL: u8 = 0x05;

/// Something that the board has to say.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Report {
    /// A register's value, in answer to a read or a write.
    Register(Register, u32),
    /// A message was received. Its code is its [`MessageKind`].
    Message(Message),
    /// A UTC second began.
    Second(timing::Second),
    /// What became of a transmit request.
    Transmit(transmit::Outcome),
    /// The state of the VDL Mode 4 channel.
    Channel(vdl4::ChannelState),
}

impl Report {
    /// Reads a code and its body. `None` means an unknown code or a malformed body.
    pub fn parse(bytes: &[u8]) -> Option<Report> {
        let (&code, body) = bytes.split_first()?;
        match code {
            REGISTER => {
                let (&address, value) = body.split_first()?;
                let value = u32::from_be_bytes(value.try_into().ok()?);
                Some(Report::Register(Register(address), value))
            }
            SECOND => timing::Second::parse(body).map(Report::Second),
            TRANSMIT => transmit::Outcome::parse(body).map(Report::Transmit),
            CHANNEL => vdl4::ChannelState::parse(body).map(Report::Channel),
            _ => Message::parse(MessageKind::from_code(code)?, body).map(Report::Message),
        }
    }

    /// The report's moment, where it has one.
    pub fn time_mut(&mut self) -> Option<&mut crate::SampleTime> {
        match self {
            Report::Message(message) => Some(&mut message.time),
            Report::Second(second) => Some(&mut second.time),
            Report::Channel(state) => Some(&mut state.time),
            Report::Register(..) | Report::Transmit(_) => None,
        }
    }
}
