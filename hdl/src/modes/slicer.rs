//! Soft decisions on pulse-position bits.

use rust_hdl::prelude::*;

/// Turns the two chips of a bit into a decision and its confidence, three clocks later.
///
/// A bit is its first chip less its second. A chip over 1.5 times the reply's `level` holds
/// someone else's pulse and says nothing, so it counts as `level`: the bit is then decided
/// by whether the other chip is empty. With `clip`, it counts as 1.5 times `level` instead, which
/// keeps the confidence smooth in time. `level` is steady from a clock before the first bit.
#[derive(LogicBlock, Default)]
pub struct Slicer {
    pub clock: Signal<In, Clock>,
    /// Forgets the bits under way.
    pub cancel: Signal<In, Bit>,
    pub level: Signal<In, Bits<12>>,
    pub clip: Signal<In, Bit>,
    pub take: Signal<In, Bit>,
    pub first: Signal<In, Bits<12>>,
    pub second: Signal<In, Bits<12>>,
    pub valid: Signal<Out, Bit>,
    pub one: Signal<Out, Bit>,
    pub confidence: Signal<Out, Bits<12>>,
    /// Neither chip reaches 7/16 of `level`.
    pub empty: Signal<Out, Bit>,
    ceiling: DFF<Bits<13>>,
    threshold: DFF<Bits<12>>,
    valid_1: DFF<Bit>,
    first_1: DFF<Bits<12>>,
    second_1: DFF<Bits<12>>,
    valid_2: DFF<Bit>,
    lead_2: DFF<Bits<13>>,
    empty_2: DFF<Bit>,
    valid_3: DFF<Bit>,
    one_3: DFF<Bit>,
    confidence_3: DFF<Bits<12>>,
    empty_3: DFF<Bit>,
    substitute: Signal<Local, Bits<12>>,
}

impl Logic for Slicer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ceiling, threshold, valid_1, first_1, second_1, valid_2, lead_2);
        dff_setup!(self, clock, empty_2, valid_3, one_3, confidence_3, empty_3);
        self.valid.next = self.valid_3.q.val();
        self.one.next = self.one_3.q.val();
        self.confidence.next = self.confidence_3.q.val();
        self.empty.next = self.empty_3.q.val();
        self.ceiling.d.next =
            bit_cast::<13, 12>(self.level.val()) + bit_cast::<13, 12>(self.level.val() >> 1);
        self.threshold.d.next = (self.level.val() >> 1) - (self.level.val() >> 4);
        self.substitute.next = self.level.val();
        if self.clip.val() {
            self.substitute.next = self.ceiling.q.val().get_bits::<12>(0);
        }
        self.valid_1.d.next = self.take.val() & !self.cancel.val();
        self.valid_2.d.next = self.valid_1.q.val() & !self.cancel.val();
        self.valid_3.d.next = self.valid_2.q.val() & !self.cancel.val();
        if self.take.val() | self.valid_1.q.val() | self.valid_2.q.val() {
            self.first_1.d.next = self.first.val();
            if bit_cast::<13, 12>(self.first.val()) > self.ceiling.q.val() {
                self.first_1.d.next = self.substitute.val();
            }
            self.second_1.d.next = self.second.val();
            if bit_cast::<13, 12>(self.second.val()) > self.ceiling.q.val() {
                self.second_1.d.next = self.substitute.val();
            }
            self.lead_2.d.next = bit_cast::<13, 12>(self.second_1.q.val())
                - bit_cast::<13, 12>(self.first_1.q.val());
            self.empty_2.d.next = (self.first_1.q.val() < self.threshold.q.val())
                & (self.second_1.q.val() < self.threshold.q.val());
            self.one_3.d.next = self.lead_2.q.val().get_bit(12);
            self.confidence_3.d.next = self.lead_2.q.val().get_bits::<12>(0);
            if self.lead_2.q.val().get_bit(12) {
                self.confidence_3.d.next = !self.lead_2.q.val().get_bits::<12>(0);
            }
            self.empty_3.d.next = self.empty_2.q.val();
        }
    }
}
