//! Level, DC and clipping of the samples that enter the receiver.

use aerogate_wire::radio::{CLIPPED_LIMIT, SUM_BITS};
use rust_hdl::prelude::*;

use crate::common::Const;

/// Counts clipped samples, and sums one [`aerogate_wire::radio::Quantity`] over a snapshot.
///
/// Both results include a sample two clocks after it was `valid`.
#[derive(LogicBlock, Default)]
pub(super) struct Meters {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Bits<12>>,
    pub q: Signal<In, Bits<12>>,
    pub valid: Signal<In, Bit>,
    /// The sample belongs to the snapshot.
    pub capturing: Signal<In, Bit>,
    /// Clears `sum` and takes `quantity`.
    pub start: Signal<In, Bit>,
    pub quantity: Signal<In, Bits<2>>,
    /// Clears `clipped`.
    pub clear: Signal<In, Bit>,
    pub sum: Signal<Out, Bits<SUM_BITS>>,
    pub clipped: Signal<Out, Bits<16>>,
    chosen: DFF<Bits<2>>,
    term: DFF<Bits<12>>,
    adding: DFF<Bit>,
    total: DFF<Bits<SUM_BITS>>,
    clipping: DFF<Bit>,
    clips: DFF<Bits<16>>,
    part: Signal<Local, Bits<12>>,
    extended: Signal<Local, Bits<SUM_BITS>>,
    sign_extension: Const<SUM_BITS, { (1 << SUM_BITS) - (1 << 12) }>,
    limit: Const<16, { CLIPPED_LIMIT as usize }>,
    /// The top eight bits of a part near each end of the range.
    highest: Const<8, 0x7f>,
    lowest: Const<8, 0x80>,
}

impl Logic for Meters {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, chosen, term, adding, total, clipping, clips);
        self.sum.next = self.total.q.val();
        self.clipped.next = self.clips.q.val();
        self.part.next = 0.into();
        self.extended.next = 0.into();
        self.adding.d.next = false;
        self.clipping.d.next = false;
        if self.valid.val() {
            self.clipping.d.next = (self.i.val().get_bits::<8>(4) == self.highest.val())
                | (self.i.val().get_bits::<8>(4) == self.lowest.val())
                | (self.q.val().get_bits::<8>(4) == self.highest.val())
                | (self.q.val().get_bits::<8>(4) == self.lowest.val());
        }
        if self.valid.val() & self.capturing.val() {
            self.adding.d.next = true;
            self.part.next = self.i.val();
            if self.chosen.q.val().get_bit(0) {
                self.part.next = self.q.val();
            }
            self.term.d.next = self.part.val();
            if self.chosen.q.val().get_bit(1) & self.part.val().get_bit(11) {
                self.term.d.next = !self.part.val();
            }
        }
        if self.adding.q.val() {
            self.extended.next = bit_cast::<SUM_BITS, 12>(self.term.q.val());
            if self.term.q.val().get_bit(11) {
                self.extended.next = self.extended.val() | self.sign_extension.val();
            }
            self.total.d.next = self.total.q.val() + self.extended.val();
        }
        if self.clipping.q.val() & ((self.clips.q.val() & self.limit.val()) == 0) {
            self.clips.d.next = self.clips.q.val() + 1;
        }
        if self.start.val() {
            self.chosen.d.next = self.quantity.val();
            self.adding.d.next = false;
            self.total.d.next = 0.into();
        }
        if self.clear.val() {
            self.clips.d.next = 0.into();
        }
    }
}
