//! Error correction: the Reed-Solomon decoder, and the UAT burst decoder around it.

mod burst_decoder;
mod field;
mod format;
mod intake;
mod reed_solomon;

pub use burst_decoder::BurstDecoder;
pub use reed_solomon::ReedSolomonDecoder;
