//! DC removal that pulses do not disturb.

use rust_hdl::prelude::*;

use crate::common::Const;

/// Samples on one side of the estimate that no reply can cause: the longest lasts 1,200.
const ONE_SIDED: usize = 2047;

/// Subtracts the running median from I or Q.
///
/// A mean would follow a strong reply and leave a tail that hides the next. The median moves by
/// `stride` 256ths of a step for each sample, however large. Everything advances on `step`, and
/// `centred` is two samples behind `sample`.
#[derive(LogicBlock, Default)]
pub struct DcTracker {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    /// Two's complement.
    pub sample: Signal<In, Bits<12>>,
    pub stride: Signal<In, Bits<12>>,
    /// Offset binary, saturated.
    pub centred: Signal<Out, Bits<12>>,
    /// The estimate is far off; high for one sample.
    pub lost: Signal<Out, Bit>,
    /// Two's complement, 13.8 bits: the spare top bit lets it overshoot full scale.
    median: DFF<Bits<21>>,
    difference: DFF<Bits<14>>,
    result: DFF<Bits<12>>,
    was_below: DFF<Bit>,
    run: DFF<Bits<11>>,
    one_sided: Const<11, ONE_SIDED>,
    below: Signal<Local, Bit>,
}

impl Logic for DcTracker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, median, difference, result, was_below, run);
        self.centred.next = self.result.q.val();
        self.lost.next = self.run.q.val() == self.one_sided.val();
        self.below.next = self.difference.q.val().get_bit(13);
        if self.step.val() {
            // Inverting a sign bit adds half the range, so both terms become unsigned.
            self.difference.d.next = (bit_cast::<14, 12>(self.sample.val() ^ 0x800) + 0x800)
                - bit_cast::<14, 13>(self.median.q.val().get_bits::<13>(8) ^ 0x1000);
            self.result.d.next = self.difference.q.val().get_bits::<12>(0) ^ 0x800;
            if self.below.val() {
                self.median.d.next = self.median.q.val() - bit_cast::<21, 12>(self.stride.val());
                if self.difference.q.val().get_bits::<2>(11) != 3 {
                    self.result.d.next = 0.into();
                }
            } else {
                self.median.d.next = self.median.q.val() + bit_cast::<21, 12>(self.stride.val());
                if self.difference.q.val().get_bits::<2>(11) != 0 {
                    self.result.d.next = 0xfff.into();
                }
            }
            self.was_below.d.next = self.below.val();
            self.run.d.next = 0.into();
            if self.below.val() == self.was_below.q.val() {
                self.run.d.next = self.run.q.val() + 1;
            }
        }
        if self.reset.val() {
            self.median.d.next = 0.into();
            self.difference.d.next = 0.into();
            self.result.d.next = 0x800.into();
            self.run.d.next = 0.into();
        }
    }
}
