//! Signal strength, on a logarithmic scale.
//!
//! A *strength* is eight bits: the place of a magnitude's leading one, then the four bits
//! after it. That is the logarithm to within half a decibel, in steps of 0.38 dB.

use rust_hdl::prelude::*;

/// Moves from a magnitude to its weight.
pub(super) const LATENCY: usize = 4;

/// Averages the strength over about 16 bits, and grades each sample against that average.
/// The grades are the receiver's only gain control.
#[derive(LogicBlock, Default)]
pub(super) struct StrengthMeter {
    pub clock: Signal<In, Clock>,
    /// Takes a magnitude and moves the pipeline.
    pub advance: Signal<In, Bit>,
    pub magnitude: Signal<In, Bits<14>>,
    /// How many of -6, -1.5 and +1.5 dB against the average the magnitude reaches.
    pub weight: Signal<Out, Bits<2>>,
    /// The average.
    pub strength: Signal<Out, Bits<8>>,
    /// The highest four bits of the magnitude that are not all zero, and the four after them.
    leading: DFF<Bits<8>>,
    /// Which four those are.
    nibble: DFF<Bits<2>>,
    instant: DFF<Bits<8>>,
    /// The instant's strength less the average, signed.
    excess: DFF<Bits<9>>,
    /// The average, with six bits below the point.
    average: DFF<Bits<14>>,
    grade: DFF<Bits<2>>,
    fine: Signal<Local, Bits<8>>,
    change: Signal<Local, Bits<14>>,
}

impl Logic for StrengthMeter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, leading, nibble, instant, excess, average, grade);
        self.fine.next = 0.into();
        self.change.next = 0.into();
        if self.advance.val() {
            if self.magnitude.val().get_bits::<2>(12).any() {
                self.nibble.d.next = 3.into();
                self.leading.d.next = bit_cast::<8, 14>(self.magnitude.val() >> 8);
            } else if self.magnitude.val().get_bits::<4>(8).any() {
                self.nibble.d.next = 2.into();
                self.leading.d.next = self.magnitude.val().get_bits::<8>(4);
            } else if self.magnitude.val().get_bits::<4>(4).any() {
                self.nibble.d.next = 1.into();
                self.leading.d.next = self.magnitude.val().get_bits::<8>(0);
            } else {
                self.nibble.d.next = 0.into();
                self.leading.d.next = self.magnitude.val().get_bits::<8>(0) << 4;
            }

            if self.leading.q.val().get_bit(7) {
                self.fine.next = ((self.leading.q.val() >> 3) & 15) | 0x30;
            } else if self.leading.q.val().get_bit(6) {
                self.fine.next = ((self.leading.q.val() >> 2) & 15) | 0x20;
            } else if self.leading.q.val().get_bit(5) {
                self.fine.next = ((self.leading.q.val() >> 1) & 15) | 0x10;
            } else {
                self.fine.next = self.leading.q.val() & 15;
            }
            self.instant.d.next = (bit_cast::<8, 2>(self.nibble.q.val()) << 6) | self.fine.val();

            self.excess.d.next = bit_cast::<9, 8>(self.instant.q.val())
                - bit_cast::<9, 8>(self.average.q.val().get_bits::<8>(6));

            self.change.next = bit_cast::<14, 9>(self.excess.q.val());
            if self.excess.q.val().get_bit(8) {
                self.change.next = self.change.val() | 0x3e00;
                self.grade.d.next = 0.into();
                if self.excess.q.val().get_bits::<6>(2).all() {
                    self.grade.d.next = 2.into();
                } else if self.excess.q.val().get_bits::<4>(4).all() {
                    self.grade.d.next = 1.into();
                }
            } else if self.excess.q.val().get_bits::<6>(2).any() {
                self.grade.d.next = 3.into();
            } else {
                self.grade.d.next = 2.into();
            }
            self.average.d.next = self.average.q.val() + self.change.val();
        }
        self.weight.next = self.grade.q.val();
        self.strength.next = self.average.q.val().get_bits::<8>(6);
    }
}
