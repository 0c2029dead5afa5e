//! UAT, today's and the 1997 prototype: constants and receiver registers.

/// Clocks between samples of `uat`: four samples a bit.
pub const CLOCKS_PER_SAMPLE: u32 = 12;
/// Clocks between samples of `uat97`: four samples a bit.
pub const CLOCKS_PER_SAMPLE_97: u32 = 30;
/// Bits in the sync word.
pub const SYNC_BITS: usize = 36;
/// The sync word of ADS-B bursts, sent from the top bit. Ground bursts use its complement.
pub const SYNC_WORD: u64 = 0xe_acdd_a4e2;
/// The Reed-Solomon codes' field polynomial.
pub const FIELD_POLYNOMIAL: u16 = 0x187;
/// The power of alpha that is the generator's first root.
pub const FIRST_ROOT: usize = 120;
/// The 1997 prototype's CRC-24Q polynomial, without its top bit.
pub const CRC_POLYNOMIAL_97: u32 = 0x86_4cfb;

/// Read and write: bit 0 turns on the 1997 prototype's BER test mode. It is off at reset.
///
/// Each `uat97` burst then also gives a [`crate::MessageKind::Uat97Uncorrected`] message: the
/// 26, 42 or 510 bytes after the sync word as they were detected, then its correlation value.
pub const BER_TEST: crate::Register = crate::Register(0x20);
