//! What can go wrong with a board.

use std::io;

use aerogate_wire::{Link, LinkSet, PROTOCOL_VERSION, command::MAX_CONTENT};

/// Why a call to a [`crate::Board`] failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The stream failed or ended.
    #[error("the connection to the board failed: {0}")]
    Io(io::Error),
    /// A command got no answer, though it was sent several times.
    #[error(
        "the board does not answer; check that an aerogate image is loaded and that this is its \
         serial port"
    )]
    Silent,
    /// The image speaks a protocol that this driver does not.
    #[error(
        "the image speaks host protocol {0} and this program speaks {PROTOCOL_VERSION}; update \
         aerogate, or flash an image that this version built"
    )]
    Version(u32),
    /// The identity register is not one that this driver knows.
    #[error("the image's identity, {0:#010x}, is unknown; flash an image that this version built")]
    Identity(u32),
    /// The image has no receiver for the link.
    #[error("the image holds {held}, not {wanted}; build and flash one with `--link {wanted}`")]
    WrongImage {
        /// The link asked for.
        wanted: Link,
        /// The image's links.
        held: LinkSet,
    },
    /// The image has no transmitter.
    #[error("the image has no transmitter; build and flash one that has")]
    NoTransmitter,
    /// The board did not take the arming that was asked for.
    #[error("the transmitter did not change its arming")]
    NotArmed,
    /// A command of this many bytes is more than a board takes.
    #[error("a command of {0} bytes is too long; a board takes {MAX_CONTENT}")]
    TooLong(usize),
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Error::Io(cause)
    }
}
