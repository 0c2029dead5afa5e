//! Ports, constants and memories that every part of the design uses.

mod constant;
mod fifo;
mod packet_queue;
mod ports;
mod ram;

pub use constant::Const;
pub use fifo::Fifo;
pub use packet_queue::PacketQueue;
pub use ports::{ByteSink, ByteSource, CommandBus, ReceiverPort, RegisterBus};
pub use ram::Ram;
