//! The Mode A/C bracket detector.

use rust_hdl::prelude::*;

use super::{BRACKET, delay::Delay};

/// Finds pairs of pulses 20.3 µs apart. Everything advances on `step`.
///
/// A candidate is a peak of their sum at which both exceed 12 times the noise floor and neither
/// is twice the other. `found` is high on the step [`Self::LATENCY`] after the one that brought F1.
#[derive(LogicBlock, Default)]
pub struct Bracket {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub index: Signal<In, Bits<8>>,
    pub magnitude: Signal<In, Bits<12>>,
    /// In quarters of a step.
    pub floor: Signal<In, Bits<14>>,
    pub found: Signal<Out, Bit>,
    /// The mean of the two pulses.
    pub level: Signal<Out, Bits<12>>,
    first: Delay<12, BRACKET>,
    threshold: DFF<Bits<16>>,
    sum_1: DFF<Bits<13>>,
    alike_1: DFF<Bit>,
    sum_2: DFF<Bits<13>>,
    rose_2: DFF<Bit>,
    found_3: DFF<Bit>,
    level_3: DFF<Bits<12>>,
}

impl Bracket {
    /// The bracket and three stages.
    pub const LATENCY: usize = BRACKET + 3;
}

impl Logic for Bracket {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, threshold, sum_1, alike_1, sum_2, rose_2, found_3, level_3);
        clock!(self, clock, first);
        self.first.step.next = self.step.val();
        self.first.index.next = self.index.val();
        self.first.fresh.next = self.magnitude.val();
        self.found.next = self.found_3.q.val();
        self.level.next = self.level_3.q.val();
        if self.step.val() {
            self.threshold.d.next =
                bit_cast::<16, 14>(self.floor.val()) + (bit_cast::<16, 14>(self.floor.val()) << 1);
            self.sum_1.d.next =
                bit_cast::<13, 12>(self.magnitude.val()) + bit_cast::<13, 12>(self.first.old.val());
            self.alike_1.d.next = (bit_cast::<16, 12>(self.magnitude.val())
                > self.threshold.q.val())
                & (bit_cast::<16, 12>(self.first.old.val()) > self.threshold.q.val())
                & (self.magnitude.val() > (self.first.old.val() >> 1))
                & (self.first.old.val() > (self.magnitude.val() >> 1));
            self.sum_2.d.next = self.sum_1.q.val();
            self.rose_2.d.next = self.alike_1.q.val() & (self.sum_1.q.val() > self.sum_2.q.val());
            self.found_3.d.next = self.rose_2.q.val() & (self.sum_1.q.val() <= self.sum_2.q.val());
            self.level_3.d.next = self.sum_2.q.val().get_bits::<12>(1);
        }
    }
}
