//! The time of a reply, to a fraction of a sample.

use rust_hdl::prelude::*;

use crate::common::Const;

/// Passes after which the peak is taken to be at the edge.
pub const PASSES: usize = 5;

/// Finds the peak of the slicer's total confidence over passes one sample apart.
///
/// Once a pass is no better than the one before, and at least three are in, a parabola through
/// the last three gives the peak, ten clocks later. `peak` counts 256ths of a sample from half a
/// sample after the first pass.
#[derive(LogicBlock, Default)]
pub struct Arrival {
    pub clock: Signal<In, Clock>,
    /// Starts again.
    pub clear: Signal<In, Bit>,
    /// Adds `confidence` to this pass, of at most 64 bits.
    pub add: Signal<In, Bit>,
    pub confidence: Signal<In, Bits<12>>,
    /// Ends the pass, on a clock without `add`.
    pub close: Signal<In, Bit>,
    /// From the second clock after `close`: no more passes are needed.
    pub enough: Signal<Out, Bit>,
    pub finished: Signal<Out, Bit>,
    pub peak: Signal<Out, Bits<10>>,
    passes: DFF<Bits<3>>,
    sum: DFF<Bits<18>>,
    last_sum: DFF<Bits<18>>,
    /// The middle pass less the one before it, and the last less the middle; two's complement.
    rise: DFF<Bits<19>>,
    next_rise: DFF<Bits<19>>,
    closed: DFF<Bit>,
    dividing: DFF<Bit>,
    remainder: DFF<Bits<20>>,
    divisor: DFF<Bits<20>>,
    /// Below a marker bit, which ends the division when it reaches the top.
    quotient: DFF<Bits<9>>,
    whole: DFF<Bits<2>>,
    most_passes: Const<3, PASSES>,
    climb: Signal<Local, Bits<20>>,
    fall: Signal<Local, Bits<18>>,
    trial: Signal<Local, Bits<20>>,
}

impl Logic for Arrival {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, passes, sum, last_sum, rise, next_rise, closed, dividing);
        dff_setup!(self, clock, remainder, divisor, quotient, whole);
        self.enough.next = self.dividing.q.val();
        self.finished.next = self.dividing.q.val() & self.quotient.q.val().get_bit(8);
        self.peak.next = (bit_cast::<10, 2>(self.whole.q.val()) << 8)
            | bit_cast::<10, 8>(self.quotient.q.val().get_bits::<8>(0));
        self.closed.d.next = self.close.val();
        self.climb.next = 0.into();
        self.fall.next = !self.next_rise.q.val().get_bits::<18>(0);
        self.trial.next = 0.into();
        if self.clear.val() {
            self.passes.d.next = 0.into();
            self.sum.d.next = 0.into();
            self.dividing.d.next = false;
        } else if self.add.val() {
            self.sum.d.next = self.sum.q.val() + bit_cast::<18, 12>(self.confidence.val());
        } else if self.close.val() {
            self.passes.d.next = self.passes.q.val() + 1;
            self.rise.d.next = self.next_rise.q.val();
            self.next_rise.d.next =
                bit_cast::<19, 18>(self.sum.q.val()) - bit_cast::<19, 18>(self.last_sum.q.val());
            self.last_sum.d.next = self.sum.q.val();
            self.sum.d.next = 0.into();
        } else if self.closed.q.val() {
            // The peak lies climb / (climb + fall) of the way from half a sample before the
            // middle pass to half a sample after. Each is zero if it goes the wrong way.
            if !self.rise.q.val().get_bit(18) {
                self.climb.next = bit_cast::<20, 19>(self.rise.q.val());
            }
            self.remainder.d.next = self.climb.val();
            self.divisor.d.next = self.climb.val();
            if self.next_rise.q.val().get_bit(18) {
                self.divisor.d.next = self.climb.val() + bit_cast::<20, 18>(self.fall.val());
            }
            self.quotient.d.next = 1.into();
            self.whole.d.next = self.passes.q.val().get_bits::<2>(0) - 3;
            self.dividing.d.next = (self.passes.q.val() == self.most_passes.val())
                | ((self.passes.q.val() >= 3) & self.next_rise.q.val().get_bit(18));
        } else if self.dividing.q.val() & !self.quotient.q.val().get_bit(8) {
            self.trial.next = (self.remainder.q.val() << 1) - self.divisor.q.val();
            if self.trial.val().get_bit(19) {
                self.remainder.d.next = self.remainder.q.val() << 1;
                self.quotient.d.next = self.quotient.q.val() << 1;
            } else {
                self.remainder.d.next = self.trial.val();
                self.quotient.d.next = (self.quotient.q.val() << 1) | 1;
            }
        }
    }
}
