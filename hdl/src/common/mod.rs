//! Ports, constants and memories that every part of the design uses.

mod constant;
mod ports;

pub use constant::Const;
pub use ports::{ByteSink, ByteSource, CommandBus, ReceiverPort, RegisterBus};
