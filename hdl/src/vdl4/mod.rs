//! The VDL Mode 4 receiver. Samples flow through `front_end` (`decimator`, `channel_filter`),
//! `search`, `demodulator` (`trellis`) and `deframer`; `monitor` watches the channel's level.
//!
//! After the front end there are four samples a bit, and a phase is in 1024ths of a turn.
//! `docs/vdl4.md` explains the design.

mod channel_filter;
mod decimator;
mod deframer;
mod demodulator;
mod front_end;
mod monitor;
mod receiver;
mod search;
mod trellis;

pub use receiver::Receiver;

/// Samples a bit after the front end.
const SAMPLES_A_BIT: usize = 4;
/// The bits that mark a burst: its training sequence and the opening flag.
const PREAMBLE_BITS: usize = aerogate_wire::vdl4::TRAINING_BITS + 8;
