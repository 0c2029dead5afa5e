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
pub(crate) use framer::Framer;
pub(crate) use link::HostLink;
pub(crate) use merge::Merge;
pub(crate) use message_writer::MessageWriter;
pub(crate) use uart::{UartReceiver, UartTransmitter};
