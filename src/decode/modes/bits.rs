//! A reply's bits and its parity.

use std::sync::LazyLock;

use aerogate_wire::modes::CRC_POLYNOMIAL;
use crc::{Algorithm, Crc};

pub(super) const SHORT_BYTES: usize = 7;
pub(super) const LONG_BYTES: usize = 14;

static PARITY: Crc<u32> = Crc::<u32>::new(&Algorithm {
    width: 24,
    poly: CRC_POLYNOMIAL,
    init: 0,
    refin: false,
    refout: false,
    xorout: 0,
    check: 0x05_4268,
    residue: 0,
});

/// What the parity is overlaid with, if the reply is whole.
pub fn remainder(reply: &[u8]) -> u32 {
    let (head, parity) = reply.split_at(reply.len() - 3);
    PARITY.checksum(head) ^ Bits::new(parity).field(1, 24)
}

/// What one wrong bit adds to the remainder of a reply of `bytes` bytes, for each of its bits.
pub(super) fn syndromes(bytes: usize) -> &'static [u32] {
    static FROM_THE_END: LazyLock<Vec<u32>> = LazyLock::new(|| {
        let syndrome = |bit: usize| remainder(&(1u128 << bit).to_be_bytes());
        (0..8 * LONG_BYTES).map(syndrome).collect()
    });
    &FROM_THE_END[..8 * bytes]
}

/// Bits that are numbered from 1, as the standard does.
#[derive(Clone, Copy)]
pub(super) struct Bits(u128);

impl Bits {
    pub fn new(bytes: &[u8]) -> Bits {
        Bits(bytes.iter().zip(1..).map(|(&byte, n)| u128::from(byte) << (128 - 8 * n)).sum())
    }

    /// A long reply's ME, MB or MV field, numbered afresh.
    pub fn data(self) -> Bits {
        Bits(self.0 << 32)
    }

    /// Up to 64 bits from number `first` on.
    pub fn wide(self, first: u32, count: u32) -> u64 {
        (self.0 << (first - 1) >> (128 - count)) as u64
    }

    /// Up to 32 bits from number `first` on.
    pub fn field(self, first: u32, count: u32) -> u32 {
        self.wide(first, count) as u32
    }

    /// The same in two's complement.
    pub fn signed(self, first: u32, count: u32) -> i32 {
        ((self.0 << (first - 1)) as i128 >> (128 - count)) as i32
    }

    pub fn flag(self, number: u32) -> bool {
        self.field(number, 1) == 1
    }

    /// A field in which zero means that there is no value, and one means zero.
    pub fn counted_from_one(self, first: u32, count: u32) -> Option<i32> {
        self.field(first, count).checked_sub(1).map(|steps| steps as i32)
    }

    /// A sign bit, and then `count` bits that are counted from one.
    pub fn sign_and_size(self, sign: u32, count: u32) -> Option<i32> {
        let size = self.counted_from_one(sign + 1, count)?;
        Some(if self.flag(sign) { -size } else { size })
    }
}
