//! The application host interface of the 1997 prototype: appendix A of its report.

mod ber;
mod message;
mod stuffing;

pub use ber::{BitErrors, test_pattern};
pub use message::{HostMessage, Init, Source};
pub use stuffing::{Decoder, FramingError};

/// The rate of the serial line, 8N1.
pub const BAUD: u32 = 38_400;
