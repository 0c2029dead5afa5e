//! The UAT receiver, for both waveforms. `docs/uat.md` explains how it works.
//!
//! Samples pass through `front_end` (with `filter` and `level`) to `correlator`. From there
//! `search` picks sync words, and `demodulator` has `sampler` read each burst out of a ring.

mod correlator;
mod demodulator;
mod filter;
mod front_end;
mod gauge;
mod level;
mod receiver;
mod sampler;
mod search;
mod sighting;

pub use receiver::{Receiver, receiver};
