//! The Mode S and Mode A/C receiver, with its files in the order that samples flow.
//!
//! The search runs on every sample and only notes where a reply may start. The decoder then
//! reads each of those candidates out of a ring of recent magnitudes, so one reply never hides
//! another that starts inside it.

mod dc_tracker;
mod delay;
mod envelope;
mod noise_floor;

mod bracket;
mod preamble;
mod search;

mod ring;
mod schedule;
mod screen;
mod slicer;

mod addresses;
mod arrival;
mod mode_ac;
mod repair;
mod weakest;

mod decoder;
mod receiver;
mod reporter;

pub use addresses::AddressTable;
pub use envelope::Envelope;
pub use receiver::Receiver;

/// Samples in half a microsecond.
const CHIP: usize = 5;
/// Samples in a bit.
const BIT: usize = 2 * CHIP;
/// Samples from the first preamble pulse to the first data chip.
const PREAMBLE: usize = 8 * BIT;
/// Bits in a short and a long reply.
const SHORT_BITS: usize = 56;
const LONG_BITS: usize = 112;
/// Samples from F1 to F2 of a Mode A/C reply.
const BRACKET: usize = 203;
/// Address bits of the ring of magnitudes.
const RING_BITS: usize = 12;
