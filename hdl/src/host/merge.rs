//! Three streams of packets into one.

use rust_hdl::prelude::*;

use crate::common::ByteSink;

/// Takes whole packets from its sinks in turn, and passes their bytes on a clock later.
///
/// What follows it is always ready. A sink waits up to two clocks, and for the whole
/// of any packet under way.
#[derive(LogicBlock, Default)]
pub struct Merge {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Gives up the packet under way.
    pub reset: Signal<In, Bit>,
    /// One stream.
    pub first: ByteSink,
    /// Another.
    pub second: ByteSink,
    /// A third.
    pub third: ByteSink,
    /// The merged stream's byte.
    pub data: Signal<Out, Bits<8>>,
    /// It ends its packet.
    pub last: Signal<Out, Bit>,
    /// There is one on this clock.
    pub valid: Signal<Out, Bit>,
    turn: DFF<Bits<2>>,
    mid_packet: DFF<Bit>,
    octet: DFF<Bits<8>>,
    byte_last: DFF<Bit>,
    byte_valid: DFF<Bit>,
    offered: Signal<Local, Bit>,
    ends: Signal<Local, Bit>,
    /// The turn rests while no sink has a byte.
    wanted: Signal<Local, Bit>,
}

impl Logic for Merge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, turn, octet, byte_last, byte_valid, mid_packet);
        self.data.next = self.octet.q.val();
        self.last.next = self.byte_last.q.val();
        self.valid.next = self.byte_valid.q.val();
        self.first.ready.next = (self.turn.q.val() == 0) & !self.reset.val();
        self.second.ready.next = (self.turn.q.val() == 1) & !self.reset.val();
        self.third.ready.next = (self.turn.q.val() == 2) & !self.reset.val();
        if self.turn.q.val() == 0 {
            self.offered.next = self.first.valid.val();
            self.ends.next = self.first.last.val();
            self.octet.d.next = self.first.data.val();
        } else if self.turn.q.val() == 1 {
            self.offered.next = self.second.valid.val();
            self.ends.next = self.second.last.val();
            self.octet.d.next = self.second.data.val();
        } else {
            self.offered.next = self.third.valid.val();
            self.ends.next = self.third.last.val();
            self.octet.d.next = self.third.data.val();
        }
        self.byte_valid.d.next = self.offered.val();
        self.byte_last.d.next = self.ends.val();
        if self.offered.val() {
            self.mid_packet.d.next = !self.ends.val();
        }
        self.wanted.next =
            self.first.valid.val() | self.second.valid.val() | self.third.valid.val();
        if (self.offered.val() & self.ends.val())
            | (!self.offered.val() & !self.mid_packet.q.val() & self.wanted.val())
        {
            self.turn.d.next = self.turn.q.val() + 1;
            if self.turn.q.val() == 2 {
                self.turn.d.next = 0.into();
            }
        }
        if self.reset.val() {
            self.mid_packet.d.next = false;
            self.byte_valid.d.next = false;
        }
    }
}
