//! The sync word's correlator.

use aerogate_wire::uat::{SYNC_BITS, SYNC_WORD};
use rust_hdl::prelude::*;

use crate::common::Const;

/// Moves from the phase at the end of a sync word to its score.
pub(super) const LATENCY: usize = 6;
/// The score of a perfect match. That of noise has a standard deviation of about 5.
const PERFECT: usize = 3 * SYNC_BITS / 2;

/// Scores the last 36 bits against both sync words, at every sample.
///
/// The phase's move during a bit gives a vote from 0 (surely a zero) to 3 (surely a one).
/// A vote is sure if the move is well away from both 0 and half a turn, and neither of its
/// samples is weak. The score is how far the votes for the sync word are from a tie.
#[derive(LogicBlock, Default)]
pub(super) struct Correlator {
    pub clock: Signal<In, Clock>,
    /// Takes a phase and moves the pipeline.
    pub advance: Signal<In, Bit>,
    pub phase: Signal<In, Bits<6>>,
    pub weight: Signal<In, Bits<2>>,
    /// From 0 to [`PERFECT`].
    pub score: Signal<Out, Bits<6>>,
    /// It is the ground bursts' word that scored.
    pub ground: Signal<Out, Bit>,
    /// The last four phases, each under its weight, the newest lowest.
    recent: DFF<Bits<32>>,
    step: DFF<Bits<6>>,
    lesser_weight: DFF<Bits<2>>,
    twos: Agreement,
    ones: Agreement,
    /// Signed.
    balance: DFF<Bits<7>>,
    size: DFF<Bits<6>>,
    inverted: DFF<Bit>,
    /// The step's distance from 0 or half a turn, in sixteenths of a turn.
    margin: Signal<Local, Bits<2>>,
    sure: Signal<Local, Bit>,
    tie: Const<7, PERFECT>,
}

impl Logic for Correlator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, recent, step, lesser_weight, balance, size, inverted);
        clock!(self, clock, twos, ones);
        self.margin.next = 0.into();
        self.sure.next = false;
        if self.advance.val() {
            self.recent.d.next = (self.recent.q.val() << 8)
                | (bit_cast::<32, 2>(self.weight.val()) << 6)
                | bit_cast::<32, 6>(self.phase.val());
            self.step.d.next = self.phase.val() - self.recent.q.val().get_bits::<6>(24);
            self.lesser_weight.d.next = self.weight.val();
            if self.recent.q.val().get_bits::<2>(30) < self.weight.val() {
                self.lesser_weight.d.next = self.recent.q.val().get_bits::<2>(30);
            }

            self.margin.next = self.step.q.val().get_bits::<2>(2);
            if self.step.q.val().get_bit(4) {
                self.margin.next = !self.margin.val();
            }
            // Roughly, amplitude * |sin(step)| > 1/2.
            self.sure.next = (self.margin.val().get_bit(1) & self.lesser_weight.q.val().any())
                | (self.margin.val().any() & self.lesser_weight.q.val().get_bit(1));

            self.balance.d.next = (bit_cast::<7, 6>(self.twos.count.val()) << 1)
                + bit_cast::<7, 6>(self.ones.count.val())
                - self.tie.val();

            self.inverted.d.next = self.balance.q.val().get_bit(6);
            self.size.d.next = self.balance.q.val().get_bits::<6>(0);
            if self.balance.q.val().get_bit(6) {
                self.size.d.next = !self.balance.q.val().get_bits::<6>(0) + 1;
            }
        }
        self.twos.advance.next = self.advance.val();
        self.twos.vote.next = !self.step.q.val().get_bit(5);
        self.ones.advance.next = self.advance.val();
        self.ones.vote.next = self.step.q.val().get_bit(5) ^ self.sure.val();
        self.score.next = self.size.q.val();
        self.ground.next = self.inverted.q.val();
    }
}

/// Counts how many of every fourth of the last 144 inputs agree with the sync word, three
/// moves later. It adds whole rows of bits at once, which suits a simulator as well as an FPGA.
#[derive(LogicBlock, Default)]
struct Agreement {
    clock: Signal<In, Clock>,
    advance: Signal<In, Bit>,
    vote: Signal<In, Bit>,
    count: Signal<Out, Bits<6>>,
    /// One history for each of a bit's four samples. They go round, and the newest is first.
    history0: DFF<Bits<SYNC_BITS>>,
    history1: DFF<Bits<SYNC_BITS>>,
    history2: DFF<Bits<SYNC_BITS>>,
    history3: DFF<Bits<SYNC_BITS>>,
    /// Four columns whose bits are worth 1, 2, 2 and 4 agreements.
    columns: DFF<Bits<16>>,
    total: DFF<Bits<6>>,
    matched: Signal<Local, Bits<SYNC_BITS>>,
    sums: Signal<Local, Bits<12>>,
    carries: Signal<Local, Bits<12>>,
    a: Signal<Local, Bits<16>>,
    b: Signal<Local, Bits<16>>,
    c: Signal<Local, Bits<16>>,
    /// The ones in each column.
    tally: Signal<Local, Bits<16>>,
    sync_word: Const<SYNC_BITS, { SYNC_WORD as usize }>,
}

impl Logic for Agreement {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, history0, history1, history2, history3, columns, total);
        self.matched.next = 0.into();
        self.sums.next = 0.into();
        self.carries.next = 0.into();
        self.a.next = 0.into();
        self.b.next = 0.into();
        self.c.next = 0.into();
        self.tally.next = 0.into();
        if self.advance.val() {
            self.history0.d.next = self.history3.q.val() << 1;
            if self.vote.val() {
                self.history0.d.next = (self.history3.q.val() << 1) | 1;
            }
            self.history1.d.next = self.history0.q.val();
            self.history2.d.next = self.history1.q.val();
            self.history3.d.next = self.history2.q.val();

            // Twelve full adders, then four on their sums and four on their carries.
            self.matched.next = self.history0.q.val() ^ !self.sync_word.val();
            self.a.next = bit_cast::<16, 12>(self.matched.val().get_bits::<12>(0));
            self.b.next = bit_cast::<16, 12>(self.matched.val().get_bits::<12>(12));
            self.c.next = bit_cast::<16, 12>(self.matched.val().get_bits::<12>(24));
            self.sums.next = bit_cast::<12, 16>(self.a.val() ^ self.b.val() ^ self.c.val());
            self.carries.next = bit_cast::<12, 16>(
                (self.a.val() & self.b.val()) | (self.c.val() & (self.a.val() | self.b.val())),
            );
            self.tally.next = bit_cast::<16, 12>(self.sums.val());
            self.c.next = bit_cast::<16, 12>(self.carries.val());
            self.a.next = (self.tally.val() & 0xf) | ((self.c.val() << 8) & 0xf00);
            self.b.next = ((self.tally.val() >> 4) & 0xf) | ((self.c.val() << 4) & 0xf00);
            self.c.next = (self.tally.val() >> 8) | (self.c.val() & 0xf00);
            self.columns.d.next = (self.a.val() ^ self.b.val() ^ self.c.val())
                | (((self.a.val() & self.b.val())
                    | (self.c.val() & (self.a.val() | self.b.val())))
                    << 4);

            // Each column's four bits are added by half adders, in all columns at once.
            self.a.next = (self.columns.q.val() ^ (self.columns.q.val() >> 1)) & 0x5555;
            self.b.next = (self.columns.q.val() & (self.columns.q.val() >> 1)) & 0x5555;
            self.c.next =
                (self.a.val() & (self.a.val() >> 2)) | (self.b.val() ^ (self.b.val() >> 2));
            self.tally.next = ((self.a.val() ^ (self.a.val() >> 2)) & 0x1111)
                | ((self.c.val() & 0x1111) << 1)
                | ((self.b.val() & (self.b.val() >> 2) & 0x1111) << 2);
            self.total.d.next = bit_cast::<6, 3>(self.tally.val().get_bits::<3>(0))
                + (bit_cast::<6, 3>(self.tally.val().get_bits::<3>(4)) << 1)
                + (bit_cast::<6, 3>(self.tally.val().get_bits::<3>(8)) << 1)
                + (bit_cast::<6, 3>(self.tally.val().get_bits::<3>(12)) << 2);
        }
        self.count.next = self.total.q.val();
    }
}
