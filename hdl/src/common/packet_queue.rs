//! A queue that keeps or drops packets whole.

use rust_hdl::prelude::*;

use super::{ByteSink, ByteSource, Ram};

/// Up to `2^A - 1` bytes of packets, in RAM.
///
/// `sink` is always ready. A packet reaches `source` two clocks after its last byte came, and
/// leaves at up to a byte a clock. One that does not fit is dropped whole, with a pulse on
/// `dropped` the clock after its last byte. `A` is at least 2.
#[derive(LogicBlock, Default)]
pub struct PacketQueue<const A: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Empties it.
    pub reset: Signal<In, Bit>,
    /// Packets in.
    pub sink: ByteSink,
    /// Forgets the packet under way on `sink`, and any byte on this clock.
    pub abandon: Signal<In, Bit>,
    /// Packets out.
    pub source: ByteSource,
    /// A packet did not fit.
    pub dropped: Signal<Out, Bit>,
    /// On the clock before, at least half of it was in use.
    pub half_full: Signal<Out, Bit>,
    /// It holds no finished packet.
    pub empty: Signal<Out, Bit>,
    bytes: Ram<9, A>,
    /// Where the next byte goes, and where the packet under way began.
    tail: DFF<Bits<A>>,
    committed: DFF<Bits<A>>,
    head: DFF<Bits<A>>,
    shown: DFF<Bit>,
    /// The packet under way has lost a byte.
    spoiled: DFF<Bit>,
    lost: DFF<Bit>,
    crowded: DFF<Bit>,
    after_tail: Signal<Local, Bits<A>>,
    in_use: Signal<Local, Bits<A>>,
    stored: Signal<Local, Bit>,
    word: Signal<Local, Bits<9>>,
    doubled: Signal<Local, Bits<A>>,
}

impl<const A: usize> Logic for PacketQueue<A> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tail, committed, head, shown, spoiled, lost, crowded);
        clock!(self, clock, bytes);
        self.after_tail.next = self.tail.q.val() + 1;
        self.in_use.next = self.tail.q.val() - self.head.q.val();
        // The top bit is set if doubling loses it.
        self.doubled.next = self.in_use.val() << 1;
        self.crowded.d.next = (self.doubled.val() >> 1) != self.in_use.val();
        self.half_full.next = self.crowded.q.val();
        self.dropped.next = self.lost.q.val();
        self.lost.d.next = false;

        self.sink.ready.next = true;
        // The word at the tail is always free, so it can be written before knowing that it fits.
        self.bytes.write.next = self.sink.valid.val();
        self.bytes.write_address.next = self.tail.q.val();
        self.bytes.write_data.next = bit_cast::<9, 8>(self.sink.data.val());
        if self.sink.last.val() {
            self.bytes.write_data.next = bit_cast::<9, 8>(self.sink.data.val()) | 0x100;
        }
        if self.abandon.val() {
            self.tail.d.next = self.committed.q.val();
            self.spoiled.d.next = false;
        } else if self.sink.valid.val() {
            if self.spoiled.q.val() | (self.after_tail.val() == self.head.q.val()) {
                self.tail.d.next = self.committed.q.val();
                self.spoiled.d.next = !self.sink.last.val();
                self.lost.d.next = self.sink.last.val();
            } else {
                self.tail.d.next = self.after_tail.val();
                if self.sink.last.val() {
                    self.committed.d.next = self.after_tail.val();
                }
            }
        }

        self.stored.next = self.committed.q.val() != self.head.q.val();
        self.empty.next = !self.stored.val() & !self.shown.q.val();
        self.word.next = self.bytes.read_data.val();
        self.source.data.next = self.word.val().get_bits::<8>(0);
        self.source.last.next = self.word.val().get_bit(8);
        self.source.valid.next = self.shown.q.val();
        self.bytes.read.next = false;
        self.bytes.read_address.next = self.head.q.val();
        if self.source.ready.val() | !self.shown.q.val() {
            self.shown.d.next = self.stored.val();
            if self.stored.val() {
                self.bytes.read.next = true;
                self.head.d.next = self.head.q.val() + 1;
            }
        }

        if self.reset.val() {
            self.tail.d.next = 0.into();
            self.committed.d.next = 0.into();
            self.head.d.next = 0.into();
            self.shown.d.next = false;
            self.spoiled.d.next = false;
        }
    }
}
