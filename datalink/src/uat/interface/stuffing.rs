//! Flags and byte stuffing: section 2.2.3 of the report.
//!
//! A message follows the flag `01 FF FF FF`. Within it, `00` follows every `01 FF FF`.

use super::HostMessage;

const FLAG: [u8; 4] = [0x01, 0xff, 0xff, 0xff];
/// The start of a flag, which is never left bare inside a message.
const PREFIX: [u8; 3] = [FLAG[0], FLAG[1], FLAG[2]];
const STUFFING: u8 = 0x00;

impl HostMessage {
    /// The bytes that carry it on the serial line.
    pub fn encode(&self) -> Vec<u8> {
        let mut line = FLAG.to_vec();
        for byte in self.to_bytes() {
            line.push(byte);
            if line.ends_with(&PREFIX) {
                line.push(STUFFING);
            }
        }
        line
    }
}

/// Why a message was dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FramingError {
    /// Its number is none of appendix A's.
    #[error("there is no message {0}")]
    Unknown(u8),
    /// A flag came before its end.
    #[error("a message was cut short by the next flag")]
    CutShort,
    /// `01 FF FF` in it was not followed by `00`.
    #[error("a message was not byte-stuffed")]
    NotStuffed,
}

/// Finds messages in a byte stream, in bounded memory.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    recent: [u8; PREFIX.len()],
    /// The message so far, or `None` while looking for a flag.
    message: Option<Vec<u8>>,
}

impl Decoder {
    /// Takes the next byte; at the end of a message, returns it.
    pub fn push(&mut self, byte: u8) -> Option<Result<HostMessage, FramingError>> {
        let after_prefix = self.recent == PREFIX;
        self.recent = [self.recent[1], self.recent[2], byte];
        if after_prefix {
            return match byte {
                STUFFING => None,
                0xff => self.message.replace(Vec::new()).map(|_| Err(FramingError::CutShort)),
                _ => self.message.take().map(|_| Err(FramingError::NotStuffed)),
            };
        }
        let message = self.message.as_mut()?;
        message.push(byte);
        let result = match message[0] {
            number if HostMessage::exists(number) => {
                Ok(HostMessage::complete(number, &message[1..])?)
            }
            number => Err(FramingError::Unknown(number)),
        };
        self.message = None;
        Some(result)
    }
}
