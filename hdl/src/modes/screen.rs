//! Following a reply's bits as they are sliced, to give up early on what is not one.

use rust_hdl::prelude::*;

use super::{LONG_BITS, SHORT_BITS};
use crate::common::Const;

/// A bit for each downlink format that exists. Every one from 24 up is DF24.
const FORMATS: usize = 1 << 0 | 1 << 4 | 1 << 5 | 1 << ALL_CALL | 0x3f << 16 | 0xff << 24;
/// The formats whose parity is not overlaid with the address.
const SELF_CHECKING: usize = 1 << ALL_CALL | 0b111 << 17;
const ALL_CALL: usize = 11;
const FORMAT_BITS: usize = 5;
/// An empty bit adds this to a tally that every other bit lowers by one.
const EMPTY_COST: usize = 4;
/// Noise takes the tally here in about 20 bits; a reply at 9 dB almost never does.
const HOLLOW: usize = 12;

/// Counts a pass's bits, reads the downlink format, and judges the signal.
///
/// The bit on the inputs comes out a clock later, on `valid`, with its `place`. The verdicts
/// hold until `clear`.
#[derive(LogicBlock, Default)]
pub struct Screen {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub level: Signal<In, Bits<12>>,
    pub take: Signal<In, Bit>,
    pub sliced_one: Signal<In, Bit>,
    pub sliced_confidence: Signal<In, Bits<12>>,
    pub empty: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub one: Signal<Out, Bit>,
    pub confidence: Signal<Out, Bits<12>>,
    /// Bits before this one.
    pub count: Signal<Out, Bits<7>>,
    /// Bits after it in the reply; past the end of a short one, this wraps.
    pub place: Signal<Out, Bits<7>>,
    /// It is after the format, with a confidence under half of `level`.
    pub weak_bit: Signal<Out, Bit>,
    /// Too many bits in a short stretch had no pulse.
    pub hollow: Signal<Out, Bit>,
    pub no_format: Signal<Out, Bit>,
    /// Half of the bits were weak.
    pub murky: Signal<Out, Bit>,
    pub long: Signal<Out, Bit>,
    pub all_call: Signal<Out, Bit>,
    pub overlaid: Signal<Out, Bit>,
    shown: DFF<Bit>,
    shown_one: DFF<Bit>,
    shown_confidence: DFF<Bits<12>>,
    shown_weak: DFF<Bit>,
    /// All ones before the first bit.
    shown_count: DFF<Bits<7>>,
    shown_place: DFF<Bits<7>>,
    /// Below a marker bit, which stops it on reaching the top.
    format: DFF<Bits<6>>,
    unknown: DFF<Bit>,
    is_all_call: DFF<Bit>,
    is_overlaid: DFF<Bit>,
    tally: DFF<Bits<5>>,
    /// Weak bits less the others, two's complement.
    balance: DFF<Bits<8>>,
    formats: Const<32, FORMATS>,
    self_checking: Const<32, SELF_CHECKING>,
    all_call_format: Const<FORMAT_BITS, ALL_CALL>,
    empty_cost: Const<5, EMPTY_COST>,
    hollow_tally: Const<5, HOLLOW>,
    short_first: Const<7, { SHORT_BITS - 1 }>,
    long_first: Const<7, { LONG_BITS - 1 }>,
    number: Signal<Local, Bits<FORMAT_BITS>>,
}

impl Logic for Screen {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, shown, shown_one, shown_confidence, shown_weak, shown_count);
        dff_setup!(
            self,
            clock,
            shown_place,
            format,
            unknown,
            is_all_call,
            is_overlaid,
            tally,
            balance
        );
        self.number.next = self.format.q.val().get_bits::<FORMAT_BITS>(0);
        self.valid.next = self.shown.q.val();
        self.one.next = self.shown_one.q.val();
        self.confidence.next = self.shown_confidence.q.val();
        self.count.next = self.shown_count.q.val();
        self.place.next = self.shown_place.q.val();
        self.weak_bit.next = self.shown_weak.q.val();
        self.hollow.next = self.tally.q.val() >= self.hollow_tally.val();
        self.no_format.next = self.unknown.q.val();
        self.murky.next = !self.balance.q.val().get_bit(7);
        self.long.next = self.format.q.val().get_bit(4);
        self.all_call.next = self.is_all_call.q.val();
        self.overlaid.next = self.is_overlaid.q.val();

        self.shown.d.next = self.take.val();
        if self.take.val() {
            self.shown_one.d.next = self.sliced_one.val();
            self.shown_confidence.d.next = self.sliced_confidence.val();
            self.shown_count.d.next = self.shown_count.q.val() + 1;
            self.shown_place.d.next = self.shown_place.q.val() - 1;
            if self.format.q.val() == 1 {
                self.shown_place.d.next = self.short_first.val();
                if self.sliced_one.val() {
                    self.shown_place.d.next = self.long_first.val();
                }
            }
            self.shown_weak.d.next = false;
            if self.format.q.val().get_bit(5) {
                self.shown_weak.d.next = self.sliced_confidence.val() < (self.level.val() >> 1);
                self.unknown.d.next = !self.formats.val().get_bit(self.number.val().index());
                self.is_overlaid.d.next =
                    !self.self_checking.val().get_bit(self.number.val().index());
                self.is_all_call.d.next = self.number.val() == self.all_call_format.val();
            } else {
                self.format.d.next =
                    (self.format.q.val() << 1) | bit_cast::<6, 1>(self.sliced_one.val().into());
            }
            if self.shown_weak.q.val() {
                self.balance.d.next = self.balance.q.val() + 1;
            } else {
                self.balance.d.next = self.balance.q.val() - 1;
            }
            if self.empty.val() & !self.hollow.val() {
                self.tally.d.next = self.tally.q.val() + self.empty_cost.val();
            } else if self.tally.q.val().any() & !self.hollow.val() {
                self.tally.d.next = self.tally.q.val() - 1;
            }
        }
        if self.clear.val() {
            self.shown.d.next = false;
            self.shown_weak.d.next = false;
            self.shown_count.d.next = 0x7f.into();
            self.format.d.next = 1.into();
            self.unknown.d.next = false;
            self.tally.d.next = 0.into();
            self.balance.d.next = 0.into();
        }
    }
}
