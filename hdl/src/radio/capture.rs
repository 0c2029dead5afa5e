//! The receive bus: words in the radio's clock domain, samples in ours.

use aerogate_wire::Iq;
use rust_hdl::prelude::*;

use crate::common::Const;

/// Pairs the words of the receive bus, on the bus's own clock.
///
/// A word whose select line marks it as I always starts a new pair, and a Q that follows no I
/// is dropped, so a slipped word costs one sample and never swaps I and Q.
#[derive(LogicBlock, Default)]
struct Pairing {
    pub clock: Signal<In, Clock>,
    pub data: Signal<In, Bits<12>>,
    pub select: Signal<In, Bit>,
    pub select_high: Signal<In, Bit>,
    pub adc: Signal<In, Bit>,
    /// The last whole pair. It stands until the next.
    pub i: Signal<Out, Bits<12>>,
    pub q: Signal<Out, Bits<12>>,
    /// Bit 0 changes with every pair, and bit 1 with every second edge of the clock.
    pub toggles: Signal<Out, Bits<2>>,
    first: DFF<Bits<12>>,
    has_first: DFF<Bit>,
    pair_i: DFF<Bits<12>>,
    pair_q: DFF<Bits<12>>,
    pairs: DFF<Bits<2>>,
    edges: DFF<Bits<2>>,
    starts: Signal<Local, Bit>,
    sign: Const<12, { 1 << (Iq::BITS - 1) }>,
}

impl Logic for Pairing {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, has_first, pair_i, pair_q, pairs, edges);
        self.edges.d.next = self.edges.q.val() + 1;
        self.starts.next = self.select.val() == self.select_high.val();
        if self.adc.val() {
            self.starts.next = !self.has_first.q.val();
        }
        self.has_first.d.next = self.starts.val();
        self.first.d.next = self.data.val();
        if self.has_first.q.val() & !self.starts.val() {
            self.pair_i.d.next = self.first.q.val();
            self.pair_q.d.next = self.data.val();
            if self.adc.val() {
                self.pair_i.d.next = self.first.q.val() ^ self.sign.val();
                self.pair_q.d.next = 0.into();
            }
            self.pairs.d.next = self.pairs.q.val() ^ 1;
        }
        self.i.next = self.pair_i.q.val();
        self.q.next = self.pair_q.q.val();
        self.toggles.next = self.pairs.q.val() | (self.edges.q.val() & 2);
    }
}

/// Brings samples from the receive bus into the modem's clock domain.
///
/// Only toggles cross, each through two flip-flops. `arrived` is high for one clock, two to
/// three clocks after a pair was complete; `i` and `q` are steady then, and may be read only
/// then, provided that samples are at least four clocks apart. `select_high` and `adc` cross
/// unsynchronised: a change can spoil the sample under way.
#[derive(LogicBlock, Default)]
pub(super) struct Capture {
    pub clock: Signal<In, Clock>,
    /// The clock at the bus's pad, whoever drives it.
    pub bus_clock: Signal<In, Clock>,
    pub data: Signal<In, Bits<12>>,
    pub select: Signal<In, Bit>,
    /// Select is high during I.
    pub select_high: Signal<In, Bit>,
    /// Every second word is a real sample in offset binary, and select is ignored.
    pub adc: Signal<In, Bit>,
    pub i: Signal<Out, Bits<12>>,
    pub q: Signal<Out, Bits<12>>,
    pub arrived: Signal<Out, Bit>,
    /// Pulses while the bus's clock runs, whether or not its words pair up.
    pub clocked: Signal<Out, Bit>,
    pairing: Pairing,
    /// Three stages of both toggles, the newest lowest.
    stages: DFF<Bits<6>>,
}

impl Logic for Capture {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stages);
        self.pairing.clock.next = self.bus_clock.val();
        self.pairing.data.next = self.data.val();
        self.pairing.select.next = self.select.val();
        self.pairing.select_high.next = self.select_high.val();
        self.pairing.adc.next = self.adc.val();
        self.stages.d.next =
            (self.stages.q.val() << 2) | bit_cast::<6, 2>(self.pairing.toggles.val());
        self.i.next = self.pairing.i.val();
        self.q.next = self.pairing.q.val();
        self.arrived.next = self.stages.q.val().get_bit(2) ^ self.stages.q.val().get_bit(4);
        self.clocked.next = self.stages.q.val().get_bit(3) ^ self.stages.q.val().get_bit(5);
    }
}
