//! What the gateware and the host agree on: links, samples, frames, commands,
//! reports and registers. It is stated here once, and there is no I/O.
//!
//! `docs/host-protocol.md` describes the same protocol in prose.

pub mod command;
pub mod frame;
mod link;
pub mod message;
pub mod modes;
pub mod radio;
mod register;
pub mod report;
mod sample;
pub mod timing;
pub mod transmit;
pub mod uat;
pub mod vdl4;

pub use command::Command;
pub use link::{CLOCK_HZ, Link, LinkSet, UnknownLink};
pub use message::{Message, MessageKind};
pub use register::{BoardId, Identity, PROTOCOL_VERSION, Register};
pub use report::Report;
pub use sample::{Iq, SampleTime};
