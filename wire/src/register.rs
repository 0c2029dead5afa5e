//! The registers that every image has. Each link, the timer, the transmitter and the
//! radio add theirs in their own modules.

use crate::LinkSet;

/// The host protocol that this crate speaks.
pub const PROTOCOL_VERSION: u32 = 1;

/// The address of a 32-bit register. One that an image lacks reads as zero.
///
/// | addresses | owner |
/// |---|---|
/// | `0x00..0x10` | host link and sample port |
/// | `0x10..0x20` | [`crate::modes`] |
/// | `0x20..0x30` | [`crate::uat`] |
/// | `0x30..0x40` | [`crate::vdl4`] |
/// | `0x40..0x50` | [`crate::timing`] |
/// | `0x50..0x60` | [`crate::transmit`] |
/// | `0x60..0x80` | [`crate::radio`] |
///
/// Counters are 16 bits wide and wrap; the driver adds up their differences.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Register(pub u8);

impl Register {
    /// Read: [`PROTOCOL_VERSION`] of the image.
    pub const VERSION: Register = Register(0x00);
    /// Read: the image's [`Identity`].
    pub const IDENTITY: Register = Register(0x01);
    /// Read and write: code of the [`crate::Link`] in use. A write of a link that the image
    /// holds restarts the receivers and the sample count; a write of any other is ignored.
    pub const LINK: Register = Register(0x02);
    /// Read: low 32 bits of the sample count.
    pub const SAMPLES_LOW: Register = Register(0x03);
    /// Read: bits 31 to 46 of the sample count. Bit 31 is in both halves, which reveals a
    /// carry between the two reads.
    pub const SAMPLES_HIGH: Register = Register(0x04);
    /// Counter: reports dropped whole because the queue to the host was full.
    pub const REPORTS_DROPPED: Register = Register(0x05);
    /// Counter: frames from the host that were damaged or too long.
    pub const COMMANDS_REJECTED: Register = Register(0x06);
    /// Counter: bursts that a receiver detected and had no time or room to decode.
    pub const BURSTS_DROPPED: Register = Register(0x07);
    /// Read: 1 while no sample already taken can still give a report without further samples.
    pub const IDLE: Register = Register(0x08);
}

/// The board that an image was built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BoardId {
    /// Alchitry Cu V1.
    Cu = 1,
    /// Alchitry Cu V2.
    CuV2 = 2,
    /// ULX3S, of any size.
    Ulx3s = 3,
}

impl BoardId {
    /// The rate of the board's serial line, 8N1.
    pub const fn baud(self) -> u32 {
        match self {
            BoardId::Cu | BoardId::CuV2 => 8_000_000,
            BoardId::Ulx3s => 3_000_000,
        }
    }
}

/// What an image is and holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    /// The board that it was built for.
    pub board: BoardId,
    /// The links that it receives.
    pub links: LinkSet,
    /// Whether it holds the slot timer and the transmitter.
    pub transmitter: bool,
}

impl Identity {
    const MARK: u8 = 0xae;

    /// The value of [`Register::IDENTITY`]. From the top byte down: `0xAE`, board,
    /// features (bit 0: transmitter), links.
    pub const fn to_word(self) -> u32 {
        u32::from_be_bytes([Self::MARK, self.board as u8, self.transmitter as u8, self.links.0])
    }

    /// Reads [`Register::IDENTITY`].
    pub fn from_word(word: u32) -> Option<Identity> {
        let [mark, board, features, links] = word.to_be_bytes();
        let boards = [BoardId::Cu, BoardId::CuV2, BoardId::Ulx3s];
        let board = boards.into_iter().find(|&b| b as u8 == board)?;
        (mark == Self::MARK).then_some(Identity {
            board,
            links: LinkSet(links),
            transmitter: features & 1 == 1,
        })
    }
}
