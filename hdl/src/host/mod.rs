//! The link to the host: UART, frames, registers and the queue of reports.

mod control;
mod deframer;
mod framer;
mod link;
mod merge;
mod message_writer;
mod register_access;
mod uart;

pub use control::Control;
pub use deframer::Deframer;
pub use framer::Framer;
pub use link::HostLink;
pub use merge::Merge;
pub use message_writer::MessageWriter;
pub use uart::{UartReceiver, UartTransmitter};
