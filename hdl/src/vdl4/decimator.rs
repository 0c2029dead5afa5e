//! From twelve samples a bit to four.

use rust_hdl::prelude::*;

/// What an input of zero gives: half of the input's range times the gain.
pub(super) const ZERO: usize = 2048 * 27 / 8;

/// A third-order CIC filter for one of I and Q, with a gain of 27/8.
///
/// `dump` goes with every third `valid`. From the next clock, `decimated` is the signal six
/// samples before that one, plus [`ZERO`]. The sums wrap, so it needs no reset.
#[derive(LogicBlock, Default)]
pub(super) struct Decimator {
    pub clock: Signal<In, Clock>,
    /// Two's complement.
    pub sample: Signal<In, Bits<12>>,
    pub valid: Signal<In, Bit>,
    pub dump: Signal<In, Bit>,
    pub decimated: Signal<Out, Bits<14>>,
    first: DFF<Bits<17>>,
    second: DFF<Bits<17>>,
    /// The third integrator restarts at each dump, which makes it the first comb too.
    third: DFF<Bits<17>>,
    old_third: DFF<Bits<17>>,
    comb: DFF<Bits<17>>,
    old_comb: DFF<Bits<17>>,
    difference: Signal<Local, Bits<17>>,
}

impl Logic for Decimator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, second, third, old_third, comb, old_comb);
        if self.valid.val() {
            self.first.d.next = self.first.q.val() + bit_cast::<17, 12>(self.sample.val() ^ 0x800);
            self.second.d.next = self.second.q.val() + self.first.q.val();
            self.third.d.next = self.third.q.val() + self.second.q.val();
            if self.dump.val() {
                self.third.d.next = self.second.q.val();
                self.old_third.d.next = self.third.q.val();
                self.comb.d.next = self.third.q.val() - self.old_third.q.val();
                self.old_comb.d.next = self.comb.q.val();
            }
        }
        self.difference.next = self.comb.q.val() - self.old_comb.q.val();
        self.decimated.next = self.difference.val().get_bits::<14>(3);
    }
}
