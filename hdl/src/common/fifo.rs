//! A queue of words.

use rust_hdl::prelude::*;

use super::Ram;

/// A first-in, first-out queue of `2^A` words of `W` bits, in RAM.
///
/// A word written to an empty queue is on `front` two clocks later, and one can be taken on
/// every clock. A `write` while `full` is ignored, so the writer counts those.
#[derive(LogicBlock, Default)]
pub struct Fifo<const W: usize, const A: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Empties it.
    pub reset: Signal<In, Bit>,
    /// Appends `data`.
    pub write: Signal<In, Bit>,
    /// The word to append.
    pub data: Signal<In, Bits<W>>,
    /// There is no room.
    pub full: Signal<Out, Bit>,
    /// It holds nothing, not even a word on its way to `front`.
    pub empty: Signal<Out, Bit>,
    /// The oldest word.
    pub front: Signal<Out, Bits<W>>,
    /// `front` holds a word.
    pub valid: Signal<Out, Bit>,
    /// Removes that word, if there is one.
    pub take: Signal<In, Bit>,
    words: Ram<W, A>,
    tail: DFF<Bits<A>>,
    head: DFF<Bits<A>>,
    shown: DFF<Bit>,
    stored: Signal<Local, Bit>,
}

impl<const W: usize, const A: usize> Logic for Fifo<W, A> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tail, head, shown);
        clock!(self, clock, words);
        self.stored.next = self.tail.q.val() != self.head.q.val();
        // Masking keeps the sum at A bits in Verilog too.
        self.full.next = bit_cast::<A, A>(self.tail.q.val() + 1) == self.head.q.val();
        self.empty.next = !self.stored.val() & !self.shown.q.val();
        self.front.next = self.words.read_data.val();
        self.valid.next = self.shown.q.val();

        self.words.write.next = false;
        self.words.write_address.next = self.tail.q.val();
        self.words.write_data.next = self.data.val();
        if self.write.val() & !self.full.val() {
            self.words.write.next = true;
            self.tail.d.next = self.tail.q.val() + 1;
        }

        self.words.read.next = false;
        self.words.read_address.next = self.head.q.val();
        if self.take.val() | !self.shown.q.val() {
            self.shown.d.next = self.stored.val();
            if self.stored.val() {
                self.words.read.next = true;
                self.head.d.next = self.head.q.val() + 1;
            }
        }

        if self.reset.val() {
            self.tail.d.next = 0.into();
            self.head.d.next = 0.into();
            self.shown.d.next = false;
        }
    }
}
