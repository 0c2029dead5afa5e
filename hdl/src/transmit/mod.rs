//! The transmitter of UAT, the 1997 UAT and VDL Mode 4.
//!
//! A request waits in the queue until the scheduler sees its tick. A framer then turns it
//! into symbols for the modulator, and the guard decides whether the pin may go high.

mod guard;
mod modulator;
mod queue;
mod rs_encoder;
mod scheduler;
mod tables;
mod transmitter;
mod uat_framer;
mod vdl4_framer;

pub use guard::Guard;
pub use modulator::Modulator;
pub use rs_encoder::RsEncoder;
pub use transmitter::Transmitter;
