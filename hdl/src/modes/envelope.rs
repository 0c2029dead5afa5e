//! From I and Q to the magnitude of each chip.

use rust_hdl::prelude::*;

use super::dc_tracker::DcTracker;
use crate::common::Const;

/// The DC trackers' strides, in 256ths of a step. They settle by shifting down through these.
const LEAP: usize = 8 * 256;
const WALK: usize = 128;
const CREEP: usize = 8;
const HOLD: usize = 1;
/// Samples spent leaping, and as many walking. The rest of 2,048 are spent creeping.
const GEAR_SAMPLES: usize = 256;

/// The size of the sum of the last four samples. Registers: two sums and the size.
#[derive(LogicBlock, Default)]
struct ChipFilter {
    clock: Signal<In, Clock>,
    step: Signal<In, Bit>,
    /// Offset binary.
    sample: Signal<In, Bits<12>>,
    size: Signal<Out, Bits<13>>,
    previous: DFF<Bits<12>>,
    /// The last three sums of two, the newest lowest.
    pairs: DFF<Bits<39>>,
    four: DFF<Bits<14>>,
    folded: DFF<Bits<13>>,
    pair: Signal<Local, Bits<13>>,
}

impl Logic for ChipFilter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, previous, pairs, four, folded);
        self.size.next = self.folded.q.val();
        self.pair.next =
            bit_cast::<13, 12>(self.sample.val()) + bit_cast::<13, 12>(self.previous.q.val());
        if self.step.val() {
            self.previous.d.next = self.sample.val();
            self.pairs.d.next = (self.pairs.q.val() << 13) | bit_cast::<39, 13>(self.pair.val());
            self.four.d.next = bit_cast::<14, 13>(self.pairs.q.val().get_bits::<13>(0))
                + bit_cast::<14, 13>(self.pairs.q.val().get_bits::<13>(26));
            self.folded.d.next = self.four.q.val().get_bits::<13>(0);
            if !self.four.q.val().get_bit(13) {
                self.folded.d.next = !self.four.q.val().get_bits::<13>(0);
            }
        }
    }
}

/// Removes DC, averages I and Q over four samples, and takes the magnitude, to within 3.5 %.
///
/// Four samples, not the chip's five, because every radio's own filter has already widened the
/// pulses. Everything advances on `step`, up to once a clock. `magnitude` is in steps of the
/// input, at most 2,816, and [`Self::LATENCY`] samples behind it. The DC estimate settles within
/// 0.1 ms of reset, or 0.3 ms of a jump.
#[derive(LogicBlock, Default)]
pub struct Envelope {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets the DC.
    pub reset: Signal<In, Bit>,
    /// There is a sample.
    pub step: Signal<In, Bit>,
    /// Its in-phase part, two's complement.
    pub i: Signal<In, Bits<12>>,
    /// Its quadrature part.
    pub q: Signal<In, Bits<12>>,
    /// The magnitude.
    pub magnitude: Signal<Out, Bits<12>>,
    /// The input has just started or jumped.
    pub settling: Signal<Out, Bit>,
    dc_i: DcTracker,
    dc_q: DcTracker,
    filter_i: ChipFilter,
    filter_q: ChipFilter,
    /// Samples since the jump; the top bit stops it.
    age: DFF<Bits<12>>,
    stride: DFF<Bits<12>>,
    larger: DFF<Bits<13>>,
    smaller: DFF<Bits<13>>,
    on_axis: DFF<Bits<14>>,
    off_axis: DFF<Bits<14>>,
    result: DFF<Bits<12>>,
    leap: Const<12, LEAP>,
    walk: Const<12, WALK>,
    creep: Const<12, CREEP>,
    hold: Const<12, HOLD>,
    first_gear: Const<12, GEAR_SAMPLES>,
    second_gear: Const<12, { 2 * GEAR_SAMPLES }>,
}

impl Envelope {
    /// Steps from the newest sample in the average to its magnitude.
    pub const LATENCY: usize = 8;
}

impl Logic for Envelope {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, age, stride, larger, smaller, on_axis, off_axis, result);
        clock!(self, clock, dc_i, dc_q, filter_i, filter_q);
        self.dc_i.reset.next = self.reset.val();
        self.dc_i.step.next = self.step.val();
        self.dc_i.sample.next = self.i.val();
        self.dc_i.stride.next = self.stride.q.val();
        self.filter_i.step.next = self.step.val();
        self.filter_i.sample.next = self.dc_i.centred.val();
        self.dc_q.reset.next = self.reset.val();
        self.dc_q.step.next = self.step.val();
        self.dc_q.sample.next = self.q.val();
        self.dc_q.stride.next = self.stride.q.val();
        self.filter_q.step.next = self.step.val();
        self.filter_q.sample.next = self.dc_q.centred.val();
        self.magnitude.next = self.result.q.val();
        self.settling.next = !self.age.q.val().get_bit(11);

        if self.step.val() {
            self.stride.d.next = self.hold.val();
            if self.settling.val() {
                self.age.d.next = self.age.q.val() + 1;
                if self.age.q.val() < self.first_gear.val() {
                    self.stride.d.next = self.leap.val();
                } else if self.age.q.val() < self.second_gear.val() {
                    self.stride.d.next = self.walk.val();
                } else {
                    self.stride.d.next = self.creep.val();
                }
            }
            if self.dc_i.lost.val() | self.dc_q.lost.val() {
                self.age.d.next = 0.into();
            }

            if self.filter_i.size.val() > self.filter_q.size.val() {
                self.larger.d.next = self.filter_i.size.val();
                self.smaller.d.next = self.filter_q.size.val();
            } else {
                self.larger.d.next = self.filter_q.size.val();
                self.smaller.d.next = self.filter_i.size.val();
            }
            // The greater of `larger` and 7/8 `larger` + 1/2 `smaller`.
            self.on_axis.d.next = bit_cast::<14, 13>(self.larger.q.val());
            self.off_axis.d.next =
                bit_cast::<14, 13>(self.larger.q.val() - (self.larger.q.val() >> 3))
                    + bit_cast::<14, 13>(self.smaller.q.val() >> 1);
            self.result.d.next = self.on_axis.q.val().get_bits::<12>(2);
            if self.off_axis.q.val() > self.on_axis.q.val() {
                self.result.d.next = self.off_axis.q.val().get_bits::<12>(2);
            }
        }
        if self.reset.val() {
            // A radio's DC is small, and leaping would disturb a reply at the very start.
            self.age.d.next = self.first_gear.val();
            self.stride.d.next = self.walk.val();
        }
    }
}
