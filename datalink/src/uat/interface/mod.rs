//! The application host interface of the 1997 prototype: appendix A of its report.

mod ber;
mod message;
mod stuffing;

pub use ber::{BitErrors, Tester, test_pattern};
pub use message::{HostMessage, Init, Source};
pub use stuffing::{Decoder, FramingError};
