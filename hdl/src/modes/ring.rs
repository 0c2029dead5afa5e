//! The recent magnitudes, readable two at a time.

use rust_hdl::prelude::*;

use super::RING_BITS;
use crate::common::Ram;

/// The last `2^RING_BITS` magnitudes.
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
    evens: Ram<12, { RING_BITS - 1 }>,
    odds: Ram<12, { RING_BITS - 1 }>,
    fetched: DFF<Bit>,
    first_is_odd: DFF<Bit>,
    shown: DFF<Bit>,
    shown_first: DFF<Bits<12>>,
    shown_second: DFF<Bits<12>>,
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fetched, first_is_odd, shown, shown_first, shown_second);
        clock!(self, clock, evens, odds);
        self.evens.write.next = self.step.val() & !self.index.val().get_bit(0);
        self.evens.write_address.next = self.index.val().get_bits::<10>(1);
        self.evens.write_data.next = self.magnitude.val();
        self.odds.write.next = self.step.val() & self.index.val().get_bit(0);
        self.odds.write_address.next = self.index.val().get_bits::<10>(1);
        self.odds.write_data.next = self.magnitude.val();

        self.evens.read.next = self.read.val();
        self.odds.read.next = self.read.val();
        self.first_is_odd.d.next = self.first_index.val().get_bit(0);
        if self.first_index.val().get_bit(0) {
            self.odds.read_address.next = self.first_index.val().get_bits::<10>(1);
            self.evens.read_address.next = self.second_index.val().get_bits::<10>(1);
        } else {
            self.evens.read_address.next = self.first_index.val().get_bits::<10>(1);
            self.odds.read_address.next = self.second_index.val().get_bits::<10>(1);
        }
        self.fetched.d.next = self.read.val() & !self.cancel.val();
        self.shown.d.next = self.fetched.q.val() & !self.cancel.val();
        if self.fetched.q.val() {
            if self.first_is_odd.q.val() {
                self.shown_first.d.next = self.odds.read_data.val();
                self.shown_second.d.next = self.evens.read_data.val();
            } else {
                self.shown_first.d.next = self.evens.read_data.val();
                self.shown_second.d.next = self.odds.read_data.val();
            }
        }
        self.valid.next = self.shown.q.val();
        self.first.next = self.shown_first.q.val();
        self.second.next = self.shown_second.q.val();
    }
}
