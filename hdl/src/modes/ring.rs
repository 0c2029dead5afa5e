//! The recent magnitudes, readable two at a time.

use rust_hdl::prelude::*;

use super::RING_BITS;
use crate::common::Ram;

const BANK_BITS: usize = RING_BITS - 1;

/// A magnitude as a float of three bits of exponent and five of mantissa: exact up to 63, and
/// then within 1.6 %.
#[derive(LogicBlock, Default)]
struct Pack {
    magnitude: Signal<In, Bits<12>>,
    float: Signal<Out, Bits<8>>,
}

impl Logic for Pack {
    #[hdl_gen]
    fn update(&mut self) {
        if self.magnitude.val().get_bits::<6>(6) == 0 {
            self.float.next = self.magnitude.val().get_bits::<8>(0);
        } else if self.magnitude.val().get_bit(11) {
            self.float.next = bit_cast::<8, 5>(self.magnitude.val().get_bits::<5>(6)) | 0xe0;
        } else if self.magnitude.val().get_bit(10) {
            self.float.next = bit_cast::<8, 5>(self.magnitude.val().get_bits::<5>(5)) | 0xc0;
        } else if self.magnitude.val().get_bit(9) {
            self.float.next = bit_cast::<8, 5>(self.magnitude.val().get_bits::<5>(4)) | 0xa0;
        } else if self.magnitude.val().get_bit(8) {
            self.float.next = bit_cast::<8, 5>(self.magnitude.val().get_bits::<5>(3)) | 0x80;
        } else if self.magnitude.val().get_bit(7) {
            self.float.next = bit_cast::<8, 5>(self.magnitude.val().get_bits::<5>(2)) | 0x60;
        } else {
            self.float.next = bit_cast::<8, 5>(self.magnitude.val().get_bits::<5>(1)) | 0x40;
        }
    }
}

/// Undoes [`Pack`] a clock after `take`, to the middle of the range that a value stands for.
#[derive(LogicBlock, Default)]
struct Unpack {
    clock: Signal<In, Clock>,
    take: Signal<In, Bit>,
    float: Signal<In, Bits<8>>,
    magnitude: Signal<Out, Bits<12>>,
    result: DFF<Bits<12>>,
    /// Four times the magnitude.
    shifted: Signal<Local, Bits<14>>,
}

impl Logic for Unpack {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, result);
        self.magnitude.next = self.result.q.val();
        self.shifted.next = bit_cast::<14, 8>(self.float.val()) << 2;
        if self.take.val() {
            if self.float.val().get_bits::<3>(5).any() {
                self.shifted.next = ((bit_cast::<14, 5>(self.float.val().get_bits::<5>(0)) << 1)
                    | 0x41)
                    << self.float.val().get_bits::<3>(5);
            }
            self.result.d.next = self.shifted.val().get_bits::<12>(2);
        }
    }
}

/// The last `2^RING_BITS` magnitudes, in eight bits each.
///
/// Even and odd indices are in separate RAMs, so both chips of a bit, an odd distance apart, are
/// read on one clock. They appear two clocks after `read`, with `valid`.
#[derive(LogicBlock, Default)]
pub struct Ring {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub index: Signal<In, Bits<RING_BITS>>,
    pub magnitude: Signal<In, Bits<12>>,
    pub read: Signal<In, Bit>,
    pub first_index: Signal<In, Bits<RING_BITS>>,
    pub second_index: Signal<In, Bits<RING_BITS>>,
    /// Cancels the reads under way.
    pub cancel: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub first: Signal<Out, Bits<12>>,
    pub second: Signal<Out, Bits<12>>,
    pack: Pack,
    evens: Ram<8, BANK_BITS>,
    odds: Ram<8, BANK_BITS>,
    unpack_first: Unpack,
    unpack_second: Unpack,
    fetched: DFF<Bit>,
    first_is_odd: DFF<Bit>,
    shown: DFF<Bit>,
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fetched, first_is_odd, shown);
        clock!(self, clock, evens, odds, unpack_first, unpack_second);
        self.pack.magnitude.next = self.magnitude.val();
        self.evens.write.next = self.step.val() & !self.index.val().get_bit(0);
        self.evens.write_address.next = self.index.val().get_bits::<BANK_BITS>(1);
        self.evens.write_data.next = self.pack.float.val();
        self.odds.write.next = self.step.val() & self.index.val().get_bit(0);
        self.odds.write_address.next = self.index.val().get_bits::<BANK_BITS>(1);
        self.odds.write_data.next = self.pack.float.val();

        self.evens.read.next = self.read.val();
        self.odds.read.next = self.read.val();
        self.first_is_odd.d.next = self.first_index.val().get_bit(0);
        if self.first_index.val().get_bit(0) {
            self.odds.read_address.next = self.first_index.val().get_bits::<BANK_BITS>(1);
            self.evens.read_address.next = self.second_index.val().get_bits::<BANK_BITS>(1);
        } else {
            self.evens.read_address.next = self.first_index.val().get_bits::<BANK_BITS>(1);
            self.odds.read_address.next = self.second_index.val().get_bits::<BANK_BITS>(1);
        }
        self.fetched.d.next = self.read.val() & !self.cancel.val();
        self.shown.d.next = self.fetched.q.val() & !self.cancel.val();
        self.unpack_first.take.next = self.fetched.q.val();
        self.unpack_second.take.next = self.fetched.q.val();
        if self.first_is_odd.q.val() {
            self.unpack_first.float.next = self.odds.read_data.val();
            self.unpack_second.float.next = self.evens.read_data.val();
        } else {
            self.unpack_first.float.next = self.evens.read_data.val();
            self.unpack_second.float.next = self.odds.read_data.val();
        }
        self.valid.next = self.shown.q.val();
        self.first.next = self.unpack_first.magnitude.val();
        self.second.next = self.unpack_second.magnitude.val();
    }
}
