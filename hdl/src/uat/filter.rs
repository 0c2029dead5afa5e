//! The channel filter.

use rust_hdl::prelude::*;

/// Moves from a sample to the output that is centred on it.
pub(super) const LATENCY: usize = 6;

/// A low-pass filter for I or Q at four samples a bit, 3 dB down at 0.45 of the bit rate.
///
/// Its taps are `-1 -1 2 4 8 8 8 4 2 -1 -1` sixteenths, so its gain is 2 and the output stays
/// within 5,120 of zero. The form is transposed, which puts each adder in its register's cell,
/// and the sums are unsigned, which lets the early ones be narrow.
#[derive(LogicBlock, Default)]
pub(super) struct ChannelFilter {
    pub clock: Signal<In, Clock>,
    /// Takes a sample and moves the pipeline.
    pub advance: Signal<In, Bit>,
    /// Two's complement.
    pub sample: Signal<In, Bits<12>>,
    /// Two's complement.
    pub filtered: Signal<Out, Bits<14>>,
    sum0: DFF<Bits<10>>,
    sum1: DFF<Bits<11>>,
    sum2: DFF<Bits<12>>,
    sum3: DFF<Bits<13>>,
    sum4: DFF<Bits<14>>,
    sum5: DFF<Bits<15>>,
    sum6: DFF<Bits<15>>,
    sum7: DFF<Bits<16>>,
    sum8: DFF<Bits<16>>,
    sum9: DFF<Bits<16>>,
    sum10: DFF<Bits<16>>,
    /// The sample plus 2,048, which stands for a tap of 4.
    whole: Signal<Local, Bits<12>>,
    /// Its complement over four, for a tap of -1.
    negative: Signal<Local, Bits<10>>,
}

impl Logic for ChannelFilter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum0, sum1, sum2, sum3, sum4, sum5, sum6, sum7, sum8, sum9, sum10);
        self.whole.next = self.sample.val() ^ 0x800;
        self.negative.next = !self.whole.val().get_bits::<10>(2);
        if self.advance.val() {
            self.sum0.d.next = self.negative.val();
            self.sum1.d.next =
                bit_cast::<11, 10>(self.sum0.q.val()) + bit_cast::<11, 10>(self.negative.val());
            self.sum2.d.next = bit_cast::<12, 11>(self.sum1.q.val()) + (self.whole.val() >> 1);
            self.sum3.d.next =
                bit_cast::<13, 12>(self.sum2.q.val()) + bit_cast::<13, 12>(self.whole.val());
            self.sum4.d.next =
                bit_cast::<14, 13>(self.sum3.q.val()) + (bit_cast::<14, 12>(self.whole.val()) << 1);
            self.sum5.d.next =
                bit_cast::<15, 14>(self.sum4.q.val()) + (bit_cast::<15, 12>(self.whole.val()) << 1);
            self.sum6.d.next = self.sum5.q.val() + (bit_cast::<15, 12>(self.whole.val()) << 1);
            self.sum7.d.next =
                bit_cast::<16, 15>(self.sum6.q.val()) + bit_cast::<16, 12>(self.whole.val());
            self.sum8.d.next = self.sum7.q.val() + bit_cast::<16, 12>(self.whole.val() >> 1);
            self.sum9.d.next = self.sum8.q.val() + bit_cast::<16, 10>(self.negative.val());
            self.sum10.d.next = self.sum9.q.val() + bit_cast::<16, 10>(self.negative.val());
        }
        // Every tap added 2,048 times its size.
        self.filtered.next = self.sum10.q.val().get_bits::<14>(2) - 5120;
    }
}
