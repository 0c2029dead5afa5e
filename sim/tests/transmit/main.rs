//! The slot timer and the transmitter, against references written from the standards.

mod bursts;
mod demodulator;
mod guards;
mod parts;
mod proof;
mod rig;
mod timing;
