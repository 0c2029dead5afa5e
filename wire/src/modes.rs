//! Mode S and Mode A/C: constants and registers.

use crate::Register;

/// Clocks between samples: 10 MS/s, five samples a chip.
pub const CLOCKS_PER_SAMPLE: u32 = 5;
/// The parity polynomial, without its top bit.
pub const CRC_POLYNOMIAL: u32 = 0xff_f409;

impl Register {
    /// Read and write: 1 reports Mode A/C replies too. 0 at reset.
    pub const MODE_AC: Register = Register(0x10);
}
