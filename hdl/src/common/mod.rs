//! Ports, constants and memories that every part of the design uses.

mod constant;
mod crc;
mod fifo;
mod packet_queue;
mod ports;
mod ram;
mod rom;

pub use constant::{Const, Parameter};
pub use crc::Crc;
pub use fifo::Fifo;
pub use packet_queue::PacketQueue;
pub use ports::{
    ByteSink, ByteSource, CommandBus, CommandSource, ReceiverPort, RegisterBus, RegisterSource,
};
pub use ram::Ram;
pub(crate) use rom::{Contents, Rom};
