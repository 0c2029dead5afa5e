//! The channel filter, which also takes out the radio's DC offset.

use rust_hdl::prelude::*;

use super::decimator::ZERO;
use crate::common::{Const, Contents, Ram, Rom};

/// The first half of a symmetric low-pass: a Kaiser window with beta 5.5, 6 dB down at 10 kHz
/// and over 50 dB down from 16.5 kHz. The scale makes the CORDIC's magnitude a `Level`.
const HALF: [i64; 12] = [0, 2, 6, 7, -3, -25, -46, -36, 30, 149, 282, 371];
/// The sum of all the taps.
const GAIN: usize = 1474;
/// Clocks a sample: one for each pair of taps.
pub(super) const CLOCKS: usize = HALF.len();
pub(super) const TAPS: usize = 2 * HALF.len();

/// The taps as a sign and a size.
struct Weights;

impl Contents for Weights {
    fn word(address: usize) -> u64 {
        HALF.get(address).map_or(0, |&tap| u64::from(tap < 0) << 9 | tap.unsigned_abs())
    }
}

/// A folded FIR filter for one of I and Q, on one multiplier.
///
/// `start` may come every [`CLOCKS`] clocks, and `sample` is read on the clock after it. `done`
/// rises 17 clocks later with the signal as it was 12.5 samples earlier. The output is two's
/// complement, 9.7 times the port's samples, and no input makes it overflow.
///
/// A burst on frequency has a strong line at DC, so the offset is only followed on request, and
/// by a fixed step: about 1,000 port steps a second.
#[derive(LogicBlock, Default)]
pub(super) struct ChannelFilter {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    /// From a [`super::decimator::Decimator`].
    pub sample: Signal<In, Bits<14>>,
    /// Move the DC estimate towards the signal's median.
    pub learn: Signal<In, Bit>,
    /// Move it towards zero instead, 32 times slower: every strong burst asks for this.
    pub forget: Signal<In, Bit>,
    pub done: Signal<Out, Bit>,
    pub filtered: Signal<Out, Bits<16>>,
    /// A sample is on its way through.
    pub working: Signal<Out, Bit>,

    /// Two copies of the delay line, one for each end.
    newer: Ram<14, 5>,
    older: Ram<14, 5>,
    weights: Rom<Weights, 10, 4>,
    running: DFF<Bit>,
    slot: DFF<Bits<5>>,
    tap: DFF<Bits<4>>,
    /// A bit for each stage (fetched, paired, multiplied, summed, given out): it holds a
    /// last tap, and it holds any.
    closing: DFF<Bits<5>>,
    flowing: DFF<Bits<5>>,
    pair: DFF<Bits<16>>,
    weight: DFF<Bits<10>>,
    product: DFF<Bits<25>>,
    sum: DFF<Bits<25>>,
    /// The next product is the first tap's.
    opening: DFF<Bit>,
    result: DFF<Bits<16>>,
    /// The DC estimate, with three bits of fraction.
    offset: DFF<Bits<15>>,

    forgetting: Signal<Local, Bit>,
    size: Signal<Local, Bits<32>>,
    whole_offset: Signal<Local, Bits<16>>,
    nudge: Signal<Local, Bits<15>>,
    last_tap: Const<4, { CLOCKS - 1 }>,
    taps: Const<5, TAPS>,
    /// Cancels the decimator's bias.
    empty_sum: Const<25, { (1 << 25) - ZERO * GAIN }>,
}

impl Logic for ChannelFilter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, running, slot, tap, closing, flowing, pair, weight, product, sum, opening,
            result, offset
        );
        clock!(self, clock, newer, older, weights);
        self.newer.write.next = self.running.q.val() & (self.tap.q.val() == 0);
        self.older.write.next = self.running.q.val() & (self.tap.q.val() == 0);
        self.newer.write_address.next = self.slot.q.val();
        self.older.write_address.next = self.slot.q.val();
        self.newer.write_data.next = self.sample.val();
        self.older.write_data.next = self.sample.val();
        self.newer.read.next = self.running.q.val();
        self.older.read.next = self.running.q.val();
        self.weights.read.next = self.running.q.val();
        self.newer.read_address.next = self.slot.q.val() + !bit_cast::<5, 4>(self.tap.q.val());
        self.older.read_address.next =
            self.slot.q.val() + bit_cast::<5, 4>(self.tap.q.val()) - self.taps.val();
        self.weights.address.next = self.tap.q.val();

        self.closing.d.next = self.closing.q.val() << 1;
        self.flowing.d.next = self.flowing.q.val() << 1;
        if self.running.q.val() {
            self.flowing.d.next = (self.flowing.q.val() << 1) | 1;
            self.tap.d.next = self.tap.q.val() + 1;
            if self.tap.q.val() == self.last_tap.val() {
                self.closing.d.next = (self.closing.q.val() << 1) | 1;
                self.tap.d.next = 0.into();
                self.running.d.next = false;
                self.slot.d.next = self.slot.q.val() + 1;
            }
        }
        if self.start.val() {
            self.running.d.next = true;
        }

        self.pair.d.next = bit_cast::<16, 14>(self.newer.read_data.val())
            + bit_cast::<16, 14>(self.older.read_data.val());
        self.weight.d.next = self.weights.data.val();
        self.size.next = self.pair.q.val() * (bit_cast::<16, 10>(self.weight.q.val()) & 0x1ff);
        self.product.d.next = self.size.val().get_bits::<25>(0);
        if self.weight.q.val().get_bit(9) {
            self.product.d.next = !self.size.val().get_bits::<25>(0);
        }
        if self.flowing.q.val().get_bit(2) {
            self.opening.d.next = self.closing.q.val().get_bit(2);
            self.sum.d.next = self.sum.q.val() + self.product.q.val();
            if self.opening.q.val() {
                // The first tap is zero, which leaves its clock free for this.
                self.sum.d.next = self.empty_sum.val();
            }
        }

        self.forgetting.next = self.forget.val() & (self.slot.q.val() == 0);
        self.whole_offset.next = 0.into();
        self.nudge.next = 0.into();
        if self.closing.q.val().get_bit(3) {
            self.whole_offset.next = bit_cast::<16, 12>(self.offset.q.val().get_bits::<12>(3));
            if self.offset.q.val().get_bit(14) {
                self.whole_offset.next = self.whole_offset.val() | 0xf000;
            }
            if (self.learn.val() & self.result.q.val().get_bit(15))
                | (self.forgetting.val() & !self.offset.q.val().get_bit(14))
            {
                self.nudge.next = 0x7fff.into();
            } else if self.learn.val() | self.forgetting.val() {
                self.nudge.next = 1.into();
            }
            self.result.d.next = self.sum.q.val().get_bits::<16>(9) - self.whole_offset.val();
            self.offset.d.next = self.offset.q.val() + self.nudge.val();
        }
        self.done.next = self.closing.q.val().get_bit(4);
        self.filtered.next = self.result.q.val();
        self.working.next = self.running.q.val() | self.flowing.q.val().any();

        if self.reset.val() {
            self.running.d.next = false;
            self.tap.d.next = 0.into();
            self.closing.d.next = 0.into();
            self.flowing.d.next = 0.into();
            self.opening.d.next = true;
            self.offset.d.next = 0.into();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_taps_are_what_the_logic_assumes() {
        assert_eq!(HALF[0], 0);
        assert_eq!(2 * HALF.iter().sum::<i64>(), GAIN as i64);
        let worst = 2 * HALF.iter().map(|tap| tap.abs()).sum::<i64>() * ZERO as i64 / 512;
        assert!(worst + 2048 < 1 << 15, "{worst}");
    }
}
