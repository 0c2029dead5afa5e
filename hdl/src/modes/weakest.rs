//! The least certain bits of a reply.

use rust_hdl::prelude::*;

/// Bits that a repair may flip.
const KEPT: usize = 8;

/// One rank of the list.
#[derive(LogicBlock, Default)]
struct Rank {
    clock: Signal<In, Clock>,
    write: Signal<In, Bit>,
    new_confidence: Signal<In, Bits<11>>,
    new_place: Signal<In, Bits<7>>,
    confidence: Signal<Out, Bits<11>>,
    place: Signal<Out, Bits<7>>,
    held_confidence: DFF<Bits<11>>,
    held_place: DFF<Bits<7>>,
}

impl Logic for Rank {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held_confidence, held_place);
        self.confidence.next = self.held_confidence.q.val();
        self.place.next = self.held_place.q.val();
        if self.write.val() {
            self.held_confidence.d.next = self.new_confidence.val();
            self.held_place.d.next = self.new_place.val();
        }
    }
}

/// Keeps the eight least confident of the bits offered, in order, at up to one a clock.
///
/// In `filled`, `select` and `flips`, bit `n` stands for rank `n`, the weakest being rank 0.
#[derive(LogicBlock, Default)]
pub struct Weakest {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub offer: Signal<In, Bit>,
    pub confidence: Signal<In, Bits<11>>,
    /// The bit's distance from the end of the reply, to offer it or to ask about it.
    pub place: Signal<In, Bits<7>>,
    /// The ranks in use.
    pub filled: Signal<Out, Bits<KEPT>>,
    /// One rank, whose place is `selected` within the clock.
    pub select: Signal<In, Bits<KEPT>>,
    pub selected: Signal<Out, Bits<7>>,
    /// Some ranks. `flipped` says within the clock whether one of them has `place`.
    pub flips: Signal<In, Bits<KEPT>>,
    pub flipped: Signal<Out, Bit>,
    ranks: [Rank; KEPT],
    in_use: DFF<Bits<KEPT>>,
    /// What the rank under consideration takes, if it gives way.
    incoming_confidence: Signal<Local, Bits<11>>,
    incoming_place: Signal<Local, Bits<7>>,
    remaining: Signal<Local, Bits<KEPT>>,
}

impl Logic for Weakest {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_use);
        self.filled.next = self.in_use.q.val();
        self.incoming_confidence.next = self.confidence.val();
        self.incoming_place.next = self.place.val();
        self.remaining.next = self.in_use.q.val();
        for n in 0..self.ranks.len() {
            self.ranks[n].clock.next = self.clock.val();
            self.ranks[n].write.next = false;
            self.ranks[n].new_confidence.next = self.incoming_confidence.val();
            self.ranks[n].new_place.next = self.incoming_place.val();
            self.incoming_confidence.next = self.confidence.val();
            self.incoming_place.next = self.place.val();
            if self.offer.val() {
                if !self.remaining.val().get_bit(0)
                    | (self.confidence.val() < self.ranks[n].confidence.val())
                {
                    self.ranks[n].write.next = true;
                    self.incoming_confidence.next = self.ranks[n].confidence.val();
                    self.incoming_place.next = self.ranks[n].place.val();
                }
                self.remaining.next = self.remaining.val() >> 1;
            }
        }
        if self.clear.val() {
            self.in_use.d.next = 0.into();
        } else if self.offer.val() {
            self.in_use.d.next = (self.in_use.q.val() << 1) | 1;
        }

        self.selected.next = 0.into();
        self.remaining.next = self.select.val();
        if self.select.val().any() {
            for n in 0..self.ranks.len() {
                if self.remaining.val().get_bit(0) {
                    self.selected.next = self.selected.val() | self.ranks[n].place.val();
                }
                self.remaining.next = self.remaining.val() >> 1;
            }
        }
        self.flipped.next = false;
        self.remaining.next = self.flips.val();
        if self.flips.val().any() {
            for n in 0..self.ranks.len() {
                if self.remaining.val().get_bit(0) & (self.ranks[n].place.val() == self.place.val())
                {
                    self.flipped.next = true;
                }
                self.remaining.next = self.remaining.val() >> 1;
            }
        }
    }
}
