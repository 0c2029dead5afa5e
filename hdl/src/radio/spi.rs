//! The SPI master that configures the radio.

use rust_hdl::prelude::*;

use crate::common::Const;

/// Clocks in a bit, as a power of two: 6.25 MHz.
const BIT_CLOCKS_LOG2: usize = 3;

/// Sends 16 or 32 bits in SPI mode 0, most significant first, and keeps what came back.
///
/// A transfer takes at most 256 clocks, less than the shortest command on the host link, so there
/// is no busy flag. `miso` is read as `spi_clock` rises.
#[derive(LogicBlock, Default)]
pub(super) struct Spi {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    /// At `start`: send all of `word`, not just its top half.
    pub wide: Signal<In, Bit>,
    pub word: Signal<In, Bits<32>>,
    /// The last 16 bits that came back.
    pub received: Signal<Out, Bits<16>>,
    pub spi_clock: Signal<Out, Bit>,
    pub select_n: Signal<Out, Bit>,
    pub mosi: Signal<Out, Bit>,
    pub miso: Signal<In, Bit>,
    shift: DFF<Bits<32>>,
    /// Counts up to a wrap: the bit, then the clock within it.
    count: DFF<Bits<8>>,
    active: DFF<Bit>,
    sampled: DFF<Bits<1>>,
    half_way: Const<8, { 16 << BIT_CLOCKS_LOG2 }>,
    rising: Const<BIT_CLOCKS_LOG2, { 1 << (BIT_CLOCKS_LOG2 - 1) }>,
    within_bit: Signal<Local, Bits<BIT_CLOCKS_LOG2>>,
}

impl Logic for Spi {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, shift, count, active, sampled);
        self.within_bit.next = self.count.q.val().get_bits::<3>(0);
        self.spi_clock.next = self.count.q.val().get_bit(2);
        self.select_n.next = !self.active.q.val();
        self.mosi.next = self.shift.q.val().get_bit(31);
        self.received.next = self.shift.q.val().get_bits::<16>(0);
        if self.active.q.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.active.d.next = !(self.count.q.val().all() | self.reset.val());
            if self.within_bit.val() == self.rising.val() {
                self.sampled.d.next = self.miso.val().into();
            }
            if self.within_bit.val().all() {
                self.shift.d.next =
                    (self.shift.q.val() << 1) | bit_cast::<32, 1>(self.sampled.q.val());
            }
        } else {
            self.count.d.next = 0.into();
            if self.start.val() {
                self.active.d.next = true;
                self.shift.d.next = self.word.val();
                if !self.wide.val() {
                    self.count.d.next = self.half_way.val();
                }
            }
        }
    }
}
